"""A fresh process imports only what it needs, which keeps idle memory and start-up time low."""

import json
import subprocess
import sys

import pytest

from tests.support.api import SETTINGS
from tests.support.databases import on_sqlite
from tests.support.processes import environment

FOR_FEATURES = {
    *("alembic", "apprise", "authlib", "cryptography", "emoji", "feedgenerator", "icalendar"),
    *("markdown_it", "nh3", "psycopg", "puremagic", "redis", "segno", "urllib3", "websockets"),
}

# What `hearye up` and then its workers do, in the same order.
A_FIRST_USE = """
from hearye.stack.gunicorn import import_common_libraries
import_common_libraries()

import threading
from gevent import monkey
made_early = (type(threading.Lock()), type(threading.RLock()), threading.Event, threading.local)
ours = [module for name, module in sys.modules.items() if name.startswith("shared.")]
assert ours
assert not [each for module in ours for each in vars(module).values() if type(each) in made_early]
assert "prometheus_client" not in sys.modules
warnings.simplefilter("error", monkey.MonkeyPatchWarning)
monkey.patch_all()

from werkzeug.test import Client
from hearye.all_in_one import app
client, account = Client(app), {"username": "ada", "password": "a long password"}
client.post("/auth/register", json=account)
login = {"Authorization": "Bearer " + client.post("/auth/login", json=account).json["token"]}
made = client.post("/api/v1/application", json={"name": "backups"}, headers=login).json
sender = {"X-App-Token": made["token"]}
assert client.post("/message", json={"title": "a", "message": "b"}, headers=sender).json["id"]
assert client.get("/v1/announcements").status_code == 200
"""


@pytest.fixture
def imported_by(tmp_path):
    def run(code, **variables):
        script = f"import json, sys, warnings\n{code}\nprint(json.dumps(list(sys.modules)))"
        result = subprocess.run(
            [sys.executable, "-c", script],
            cwd=tmp_path,
            env=environment(**variables),
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stderr
        return {name.partition(".")[0] for name in json.loads(result.stdout)}

    return run


@on_sqlite
def test_a_worker_imports_no_library_for_a_feature_that_is_unused(imported_by, database_url):
    assert not FOR_FEATURES & imported_by(A_FIRST_USE, **SETTINGS, DATABASE_URL=database_url)


def test_the_supervisor_of_one_worker_imports_no_framework(imported_by):
    assert not {"flask", "sqlalchemy"} & imported_by("import hearye.commands.running")


def test_send_imports_nothing_of_the_server(imported_by):
    heavy = {"flask", "gevent", "marshmallow", "sqlalchemy", "websockets", "werkzeug"}
    assert not heavy & imported_by("import hearye.cli, hearye.commands.terminal")
