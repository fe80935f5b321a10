"""A command that cannot go on says, in one line, what it looked at and what to do."""

import sys
from pathlib import Path

import pytest

from hearye.stack.data_dir import make_data_dir
from shared.errors import BadSetting
from tests.support.processes import free_port, run_hearye


@pytest.fixture
def engine():
    return "sqlite"


@pytest.mark.parametrize(
    "command", ["backup backup.db", "user list", "prune", "copy-db sqlite:///copy.db"]
)
def test_in_the_wrong_folder_a_command_names_the_path_and_makes_nothing(hearye, tmp_path, command):
    said = hearye(*command.split(), fails=True, DATABASE_URL="")
    assert f"there is no database at {tmp_path}/data/hearye.db; set DATA_DIR" in said
    assert list(tmp_path.iterdir()) == []


def test_in_the_wrong_folder_doctor_first_says_that_there_is_no_data(hearye, tmp_path):
    said = hearye("doctor", fails=True, DATABASE_URL="", LISTEN_ADDR=f"127.0.0.1:{free_port()}")
    assert said.startswith(f"FAIL  database       there is no database at {tmp_path}/data/")
    assert "openssl" not in said
    assert list(tmp_path.iterdir()) == []


def test_with_data_and_no_secret_doctor_says_how_to_make_one(hearye):
    assert "openssl rand" in hearye("doctor", fails=True, LISTEN_ADDR=f"127.0.0.1:{free_port()}")


def test_doctor_reads_any_setting_under_a_forced_ascii_locale(tmp_path):
    (tmp_path / ".env").write_bytes(
        f"DATA_DIR=données\nLISTEN_ADDR=127.0.0.1:{free_port()}".encode()
    )
    locale = {"LC_ALL": "C", "PYTHONUTF8": 0, "PYTHONCOERCECLOCALE": 0}
    result = run_hearye("doctor", folder=tmp_path, MAIL_FROM="Tür <a@example.org>", **locale)
    assert result.stderr == ""
    assert f"there is no database at {tmp_path}/données/hearye.db" in result.stdout


def test_making_or_saving_an_empty_database_names_it(hearye, user, tmp_path):
    stray = f"{tmp_path}/data/hearye.db"
    assert f"Started an empty database in {stray}" in hearye("migrate", DATABASE_URL="")
    assert f"Warning: {stray} has no users" in hearye("backup", "empty.db", DATABASE_URL="")
    assert "Warning" not in hearye("backup", "real.db")
    assert stray in hearye("restore", "real.db", DATABASE_URL="")


@pytest.mark.parametrize("command", ["up", "proxy", "migrate", "restore file"])
def test_a_data_dir_that_cannot_be_made_is_named_with_its_setting(hearye, tmp_path, command):
    (tmp_path / "file").touch()  # Unlike a folder's permissions, this stops root too.
    variables = {"DATA_DIR": "file/data", "DATABASE_URL": "", "LISTEN_ADDR": str(free_port())}
    (line,) = hearye(*command.split(), fails=True, **variables).splitlines()
    assert f"{tmp_path}/file/data" in line
    assert "set DATA_DIR" in line


@pytest.mark.parametrize("intact_bytes", [0, 4096])
def test_restoring_over_a_damaged_file_says_what_to_move(hearye, user, tmp_path, intact_bytes):
    hearye("backup", "backup.db")
    whole, damaged = (tmp_path / "backup.db").read_bytes(), tmp_path / "hearye.db"
    damaged.write_bytes(whole[:intact_bytes].ljust(len(whole), b"x"))
    here = {"DATABASE_URL": "", "DATA_DIR": str(tmp_path)}

    (line,) = hearye("restore", "backup.db", "--replace", fails=True, **here).splitlines()
    assert f"{damaged} is damaged" in line
    assert "move hearye.db* out" in line
    for each in tmp_path.glob("hearye.db*"):
        each.unlink()
    hearye("restore", "backup.db", **here)
    assert user.username in hearye("user", "list", **here)


def test_copy_db_without_the_driver_gives_the_command_that_installs_it(hearye, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    said = hearye("copy-db", f"postgresql://127.0.0.1:{free_port()}/hearye", fails=True)
    assert f"{Path(sys.executable).name} -m pip install 'psycopg[binary]'" in said
    assert "DATABASE_URL" not in said


def test_a_data_folder_that_cannot_be_written_names_its_setting(tmp_path, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_, **__: False)  # Root can write anywhere.
    with pytest.raises(BadSetting, match="Permission denied; set DATA_DIR"):
        make_data_dir(tmp_path)
