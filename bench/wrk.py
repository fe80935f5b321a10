"""Load from wrk, for a bounded time."""

import json
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

_SCRIPT = """
wrk.method = "{method}"
wrk.body = {body}
function done(summary, latency)
  local errors = summary.errors
  io.write(string.format("\\n[%f, %f, %f, %d]\\n", summary.requests / summary.duration * 1e6,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3,
    errors.connect + errors.write + errors.timeout + errors.status))
end
"""


class Load(NamedTuple):
    rate: float
    median_ms: float
    p99_ms: float


@dataclass(frozen=True)
class Target:
    url: str
    headers: Mapping[str, str] = field(default_factory=dict)
    body: Any = None

    def load(self, seconds: int, connections: int = 32, may_fail: bool = False) -> Load:
        """Any answer but a success spoils the figure, unless `may_fail` says it is expected."""
        body = f"[==[{json.dumps(self.body)}]==]" if self.body else "nil"
        headers = {"Content-Type": "application/json", **self.headers}
        with tempfile.TemporaryDirectory() as folder:
            script = Path(folder) / "script.lua"
            script.write_text(_SCRIPT.format(method="POST" if self.body else "GET", body=body))
            command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=60s"]
            command += [f"--header={name}: {value}" for name, value in headers.items()]
            output = subprocess.check_output([*command, "-s", str(script), self.url], text=True)
        *figures, failures = json.loads(output.splitlines()[-1])
        if failures and not may_fail:
            raise RuntimeError(f"{failures} requests to {self.url} failed:\n{output}")
        return Load(*figures)
