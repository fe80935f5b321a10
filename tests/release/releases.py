"""The releases, and running one version of Hearye: a release from git's history, or today's."""

import compileall
import json
import os
import signal
import subprocess
import sys
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import pytest
from click.testing import CliRunner

from hearye.cli import main
from tests.support.api import http_api
from tests.support.processes import ROOT, Server, environment, free_port, require_program

# Each version's commit. The tests in this folder run once for each.
RELEASES = {
    "1.0.0": "c703f5d",
}

# Today's code is installed in this Python too, so each process first checks which it has found.
_RUN_FROM_THE_TREE = """
import pathlib, runpy, sys
import hearye, services, shared

root, program, *sys.argv[1:] = sys.argv[1:]
for package in (hearye, services, shared):
    if not pathlib.Path(package.__file__).resolve().is_relative_to(root):
        sys.exit(f"{package.__name__} comes from {package.__file__}, not from {root}")
runpy.run_path(program, run_name="__main__")
"""


@dataclass(frozen=True)
class Version:
    """A source tree, which runs on this Python and its libraries."""

    root: Path

    def run(self, *arguments, folder, **variables):
        """Run a command of `hearye`, which must succeed."""
        self._finish(self._hearye(*arguments), folder, "", variables)

    def server(self, *arguments, folder, **variables):
        """`hearye up` or `hearye proxy` on a free port, not yet started."""
        port = free_port()
        variables |= {"LISTEN_ADDR": f"127.0.0.1:{port}", "PYTHONPATH": self.root}
        return Server(self._hearye(*arguments), port, folder / f"{port}.log", **variables)

    @contextmanager
    def up(self, folder, nginx=False, **variables):
        """The running server and a client for it. Without nginx it starts and ends much sooner."""
        if nginx:
            require_program("nginx", "nginx")
            server = self.server("up", folder=folder, **variables)
        else:  # It is killed at the end, so it cannot remove its temporary files.
            server = self.server("up", "--no-nginx", folder=folder, TMPDIR=folder, **variables)
        api = http_api(server.url)
        try:
            server.start().wait_for(lambda: "Hearye is running" in server.log)
            yield server, api
        finally:
            api.client.close()
            server.stop(signal.SIGTERM if nginx else signal.SIGKILL)

    def surface(self, folder, released=None):
        """What describe.py finds. Given a release's surface, it looks for that one's names."""
        command = self._python(Path(__file__).with_name("describe.py"), "surface.json")
        names = json.dumps(released and list(released["names"]))
        self._finish(command, folder, names, {"JWT_SECRET": "x" * 32})
        return json.loads((folder / "surface.json").read_text())

    def migrations(self):
        return {each.name: each.read_bytes() for each in self.root.glob("alembic/versions/*.py")}

    def _hearye(self, *arguments):
        return self._python(self.root / "hearye/__main__.py", *arguments)

    def _python(self, *arguments):
        return [sys.executable, "-P", "-c", _RUN_FROM_THE_TREE, *map(str, (self.root, *arguments))]

    def _finish(self, command, folder, stdin, variables):
        done = subprocess.run(
            command,
            cwd=folder,
            env=environment(**variables, PYTHONPATH=self.root),
            input=stdin,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, f"{command[5:]} failed:\n{done.stdout}{done.stderr}"


class _Today(Version):
    def run(self, *arguments, folder, **variables):
        """Run the command in this process, which saves a second of importing."""
        with chdir(folder), patch.dict(os.environ, environment(**variables), clear=True):
            done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == 0, done.output


TODAY = _Today(ROOT.resolve())


def check_out(commit, folder):
    git = require_program("git", "git")
    archive = subprocess.run([git, "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(
            f"needs commit {commit}: use a git clone, and `git fetch --unshallow` if it is "
            f"shallow ({archive.stderr.decode().strip()})"
        )
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    for package in ("hearye", "services", "shared"):  # So that no process compiles them again.
        compileall.compile_dir(folder / package, quiet=1)
    return Version(folder.resolve())
