"""A release is used and then stopped, and today's Hearye starts on what it left."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from shared.environment import read_file
from tests.release.readings import answers_to, list_readings
from tests.release.releases import TODAY
from tests.release.rows import read_rows
from tests.release.stored import Stored, import_from_gotify, store_everything
from tests.support.api import Api
from tests.support.endpoint import Endpoint

# These settings have no secret, so that the release makes its own.
SETTINGS = {"BCRYPT_ROUNDS": 4, "WEBHOOK_ALLOW_NETWORKS": "127.0.0.1/32"}
_RELEASE_SETTINGS = {
    **SETTINGS,
    "WS_TICKET_SECONDS": 3600,
    "WEBHOOK_TIMEOUT_SECONDS": 5,
    "WEBHOOK_RETRY_SECONDS": ",".join(["1"] * 100),
}


@dataclass
class Left:
    """What the release left when it stopped. Its folder has backup.db too."""

    folder: Path
    database_url: str
    stored: Stored
    secrets: dict
    rows: dict
    readings: list
    answers: dict
    endpoint: Endpoint
    # The latest request that each application's webhook got, by the application's name.
    attempts: dict


@dataclass
class Opened:
    """Today's Hearye, running. Its rows and answers were taken before any test could write."""

    left: Left
    folder: Path
    database_url: str
    api: Api
    rows: dict
    answers: dict
    # How many requests the endpoint had got before it started.
    earlier_requests: int


def use_release(release, folder, database_url, endpoint):
    variables = {**_RELEASE_SETTINGS, "DATABASE_URL": database_url}
    with release.up(folder, **variables) as (server, api):
        import_from_gotify(release, folder, **variables)
        stored = store_everything(api, server.log, endpoint)
        secrets = read_file(folder / "data/secrets.env")
        readings = list_readings(api, stored, secrets["ADMIN_TOKEN"])
        answers = answers_to(api, readings)
        api.client.close()
        server.stop()
    release.run("backup", "backup.db", folder=folder, **variables)
    attempts = {each.path.rpartition("/")[2]: each for each in endpoint.received}
    endpoint.respond = lambda request: request.answer(204)
    rows = read_rows(database_url)
    return Left(folder, database_url, stored, secrets, rows, readings, answers, endpoint, attempts)


def copy_data_folder(left, folder):
    # A named pipe cannot be copied.
    shutil.copytree(left.folder / "data", folder / "data", ignore=shutil.ignore_patterns("*-wake"))


def restore(left, folder, database_url):
    (folder / "data").mkdir()
    shutil.copy(left.folder / "data/secrets.env", folder / "data")
    TODAY.run("restore", left.folder / "backup.db", folder=folder, DATABASE_URL=database_url)


@contextmanager
def start_today(left, folder, database_url, nginx):
    earlier_requests = len(left.endpoint.received)
    with TODAY.up(folder, nginx, **SETTINGS, DATABASE_URL=database_url) as (_, api):
        rows = read_rows(database_url)
        answers = answers_to(api, left.readings)
        yield Opened(left, folder, database_url, api, rows, answers, earlier_requests)
