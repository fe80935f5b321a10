import os

import pytest
from click.testing import CliRunner

from hearye.cli import main
from tests.support.processes import environment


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
