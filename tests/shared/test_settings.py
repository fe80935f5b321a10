import codecs
import os
import re
from dataclasses import fields

import pytest

from shared.errors import BadSetting
from shared.settings import Settings
from tests.support.processes import ROOT, environment

FILE = "# A comment\nexport JWT_SECRET='a $b #c'\n"
FILE += 'ALLOW_REGISTRATION = No\nLISTEN_ADDR=":9000" # all\n'


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", environment())


def test_with_nothing_set_the_documented_defaults_apply(tmp_path):
    settings = Settings.load()
    assert str(settings.listen_addr) == "127.0.0.1:8080"
    assert settings.database_url == f"sqlite:///{tmp_path}/data/hearye.db"
    assert (settings.cache_ttl, settings.message_rate_limit) == (5, (1200, 60))
    assert (settings.ws_ticket_seconds, settings.ws_ping_seconds, settings.ws_pong_seconds) == (
        30,
        54,
        60,
    )


@pytest.mark.parametrize(
    "raw",
    [FILE.encode(), codecs.BOM_UTF8 + FILE.replace("\n", "\r\n").encode(), FILE.encode("utf-16")],
    ids=["plain", "Notepad", "PowerShell"],
)
def test_an_environment_file_is_read_however_it_was_saved(tmp_path, raw):
    (tmp_path / ".env").write_bytes(raw)
    settings = Settings.load()
    assert (settings.jwt_secret, settings.allow_registration) == ("a $b #c", False)
    assert settings.listen_addr == ("0.0.0.0", 9000)


@pytest.mark.parametrize("line", ["ALLOW_REGISTRATION: false", "SITE_NAME=a\0b"])
def test_a_line_that_sets_nothing_stops_start_up(tmp_path, line):
    (tmp_path / ".env").write_text(f"WORKERS=2\n{line}\n")
    with pytest.raises(BadSetting, match="line 2"):
        Settings.load()


def test_the_environment_wins_over_the_file_which_wins_over_kept_secrets(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/secrets.env").write_text("JWT_SECRET=kept\nADMIN_TOKEN=kept\n")
    (tmp_path / ".env").write_text("WORKERS=2\nADMIN_TOKEN=\nJWT_SECRET=\n")
    os.environ["WORKERS"] = "3"
    settings = Settings.load()
    assert (settings.workers, settings.admin_token, settings.jwt_secret) == (3, "", "kept")


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("DATABASE_URL", "postgres://u:p@h/d", "postgresql+psycopg://u:p@h/d"),
        ("READ_ONLY", "False", False),
        ("READ_ONLY", "0", False),
        ("READ_ONLY", " YES ", True),
        ("LISTEN_ADDR", "[::1]:81", ("::1", 81)),
        ("LOGIN_RATE_LIMIT", "OFF", None),
        ("LOGIN_RATE_LIMIT", "5 per 10 minutes", (5, 600)),
        ("ADMIN_PASSWORD", " a ", " a "),
    ],
)
def test_everyday_spellings_are_understood(name, text, value):
    assert getattr(Settings.load({name: text}), name.lower()) == value


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("LISTEN_ADDR", "localhost"),
        ("LISTEN_ADDR", ":99999"),
        ("WORKERS", "0"),
        ("READ_ONLY", "maybe"),
        ("DATABASE_URL", "mysql://h/d"),
        ("MESSAGE_RATE_LIMIT", "fast"),
        ("WS_PING_SECONDS", "nan"),
        ("WS_PONG_SECONDS", "5"),
        ("WEBHOOK_ALLOW_NETWORKS", "lan"),
        ("BASE_URL", "https://a/b;c"),
        ("CORS_ORIGINS", "app.example"),
        ("SITE_URL", "example.org"),
        ("SITE_URL", "javascript:alert(1)"),
        ("SITE_URL", "https://?page=1"),
        ("SITE_URL", "https://[example.org"),
    ],
)
def test_a_bad_value_names_its_variable(name, text):
    with pytest.raises(BadSetting, match=f"^{name} must be"):
        Settings.load({name: text})


def test_the_docs_list_exactly_the_settings():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/configuration.md").read_text(), re.MULTILINE)
    assert set(re.findall("[A-Z_]{4,}", " ".join(rows))) == {
        each.name.upper() for each in fields(Settings)
    }
