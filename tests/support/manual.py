"""The manual's shell blocks, and a terminal to paste them into."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil

from tests.support.processes import ROOT, environment, free_port, require_program, wait_until

_BLOCK = re.compile(r"^(<!-- not run: .+ -->\n)?```sh\n((?s:.*?))^```$", re.MULTILINE)


class Page:
    """The blocks that are still to be run, and those that the page marks as not run."""

    def __init__(self, name):
        self.text = (ROOT / name).read_text()
        found = _BLOCK.findall(self.text)
        self.left = [block for mark, block in found if not mark]
        self.marked = [block for mark, block in found if mark]

    def take(self, words):
        block = next((each for each in self.left if words in each), None)
        assert block, f"no block that is left has {words!r}"
        self.left.remove(block)
        return block


class Terminal:
    """One bash, so that variables and jobs last from block to block. Any failure ends it.

    `replacements` turns the manual's addresses and placeholders into the test's own. The settings
    move Hearye's default address likewise, so that nothing reaches a server that is not ours.
    """

    def __init__(self, folder, **variables):
        require_program("curl", "curl")
        self.folder, self._numbers = folder, count()
        address = f"127.0.0.1:{free_port()}"
        self.url, self.replacements = f"http://{address}", {"127.0.0.1:8080": address}
        (folder / ".curlrc").write_text("silent\nshow-error\nfail-with-body\n")
        self._shell = subprocess.Popen(
            ["bash", "-e", "-o", "pipefail"],
            cwd=folder,
            stdin=subprocess.PIPE,
            text=True,
            env=environment(
                PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
                PYTHONPATH=ROOT,
                CURL_HOME=folder,
                no_proxy="*",
                LISTEN_ADDR=address,
                HEARYE_URL=self.url,
                BCRYPT_ROUNDS=4,
                **variables,
            ),
        )

    def run(self, block):
        """The block's standard output, once it has ended."""
        name = self._paste(block, ". ./{0}.sh >{0}.out 2>{0}.err </dev/null; : >{0}.done")
        self._wait(name, name.with_suffix(".done").exists)
        return name.with_suffix(".out").read_text()

    def start(self, block, until):
        """For a block that does not end: its output, once that holds `until`."""
        name = self._paste(block, ". ./{0}.sh >{0}.out 2>{0}.err </dev/null &")
        output = name.with_suffix(".out")
        self._wait(name, lambda: output.exists() and until in output.read_text())
        return output.read_text()

    def _paste(self, block, line):
        for written, ours in self.replacements.items():
            block = block.replace(written, ours)
        name = self.folder / f"block-{next(self._numbers)}"
        name.with_suffix(".sh").write_text(block)
        print(line.format(name.name), file=self._shell.stdin, flush=True)
        return name

    def _wait(self, name, condition):
        def transcript():
            return "\n".join(each.read_text() for each in self.folder.glob(f"{name.name}.*"))

        def check():
            assert self._shell.poll() is None, transcript()
            self._started.update(psutil.Process(self._shell.pid).children())
            return condition()

        wait_until(check, 60, transcript)

    def __enter__(self):
        # A failed block ends the shell, after which its jobs cannot be found through it.
        self._started = {psutil.Process(self._shell.pid)}
        return self

    def __exit__(self, *_):
        running = set(self._started)
        for process in self._started:
            with suppress(psutil.NoSuchProcess):
                running.update(process.children(recursive=True))
        for process in running:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        with suppress(AssertionError):
            wait_until(lambda: not any(map(_is_alive, running)), 10)
        for process in running:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self._shell.communicate()


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
