import os
import re

import pytest
from click.testing import CliRunner

from hearye.cli import main
from tests.support.api import SETTINGS
from tests.support.processes import environment, free_port


@pytest.fixture
def hearye(database_url, tmp_path, monkeypatch):
    """Runs a command in this process, on the test's database, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", environment(DATABASE_URL=database_url, BCRYPT_ROUNDS=4))

    def run(*arguments, stdin=None, fails=False, **variables):
        result = CliRunner().invoke(
            main, list(map(str, arguments)), stdin, variables, catch_exceptions=False
        )
        assert bool(result.exit_code) is fails, result.output
        return result.output

    return run


@pytest.fixture
def doctor_finding(hearye):
    """One check's verdict and words. `doctor` fails in any case, since no server is running."""

    def run(check, url=None, **variables):
        url = url or f"http://127.0.0.1:{free_port()}"
        printed = hearye("doctor", "--url", url, fails=True, **SETTINGS, **variables)
        return re.search(rf"^(\w+) +{check} +(.*)", printed, re.MULTILINE).groups()

    return run
