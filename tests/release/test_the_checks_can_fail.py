"""A copy of the first release is edited. Each check must name the harmful edits, and no other."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.release import surface_breaks
from tests.release.differences import differences
from tests.release.front_door import misrouted
from tests.release.openapi_breaks import openapi
from tests.release.releases import Version, check_out
from tests.release.rows import read_rows

pytestmark = pytest.mark.xdist_group("release")
first_release = pytest.mark.parametrize("release", ["1.0.0"], indirect=True)

_MOVED = """
def __getattr__(name):
    if name == "format_time":
        return lambda moment, precision="seconds", zone=None: ""
    raise AttributeError(name)


def _format_time("""

# For each file, the text to find and what replaces it.
HARMLESS = {
    "shared/clock.py": {"\ndef format_time(": _MOVED},
    "shared/pruning.py": {"def prune_events()": "def prune_events(*, limit=None)"},
    "services/auth/users/queries.py": {
        "@query\ndef list_users(session: Session)": "def list_users()"
    },
    "services/auth/clients/routes.py": {"<id:client_id>": "<id:device_id>"},
    "services/auth/clients/schemas.py": {
        "class ClientSchema(Schema):": "class ClientSchema(Schema):\n    kind = fields.String()",
        "name = Text(required=True, trim=True)": "name = Text(999)\n    kind = Text()",
    },
}
HARMFUL = {
    "alembic/versions/0001_create_the_tables.py": {"def upgrade": "\ndef upgrade"},
    "deploy/nginx.conf": {
        "location /version { proxy_pass http://auth; }": "",
        "/image { proxy_pass http://notifications": "/image { proxy_pass http://auth",
        "try_files /docs.html": "try_files /nothing.html",
    },
    "setup.cfg": {
        "redis = redis>=5\n": "",
        "    %(redis)s\n": "",
        "hearye = hearye.cli": "hy = hearye.cli",
    },
    "shared/settings.py": {
        "webhook_retry_seconds": "webhook_waits",
        "86400)] = 5": "86400)] = 6",
    },
    "hearye/cli.py": {'    "doctor": "doctor:doctor",\n': ""},
    "hearye/commands/terminal.py": {
        '"-k", "--key"': '"--key"',
        '"--author"': '"--author", required=True',
        '"tags", multiple=True': '"tags"',
        "default=8": "default=3",
    },
    "hearye/commands/running.py": {"click.Choice(SERVICES)": "click.Choice(SERVICES[1:])"},
    "services/auth/sessions/routes.py": {
        'blueprint.put("/password")': 'blueprint.post("/password")'
    },
    "services/auth/links/schemas.py": {
        'note = Text(trim=True, load_default=""': "note = Text(trim=True, required=True",
        "Whole(1, 7 * _DAY, load_default=_DAY)": "Whole(1, _DAY, load_default=60)",
        "    note = fields.String(required=True)\n": "",
    },
    "services/notifications/inbox/schemas.py": {
        "    priority = Whole(0, 10)\n": "",
        "offset = fields.Integer(required=True)": "offset = fields.String()",
    },
    "services/notifications/applications/schemas.py": {
        'Choice("hex", "gotify")': 'Choice("hex")',
    },
    "services/notifications/sending/schemas.py": {"    markdown = Flag()\n": ""},
    "shared/http/reader.py": {"BODY_LIMIT": "_BODY_LIMIT"},
    "hearye/transfer/copying.py": {"replace: bool = False": "replace: bool"},
    "services/notifications/applications/actions.py": {"**fields: Any": "fields: Any = None"},
    "shared/credentials/tokens.py": {
        "def is_hex_token(token: str)": "def is_hex_token(text: str)",
        "def refusal(token: str, needed: str, where: str)": "def refusal(token, where, needed)",
        "def new_hex_token()": "def new_hex_token(size)",
    },
    "shared/models/announcements.py": {"def shown_content": "def _shown_content"},
    "hearye/stack/supervisor.py": {"def reap(self)": "def reap(self, seconds)"},
    "services/notifications/webhooks/queries.py": {
        "@query\ndef count_pending": "def count_pending"
    },
    "hearye/all_in_one.py": {"auth.wsgi": "auth.app"},
}


@pytest.fixture(scope="module")
def damaged(release, tmp_path_factory):
    root = shutil.copytree(release.root, tmp_path_factory.mktemp("damaged") / "tree", symlinks=True)
    for name, edits in (*HARMLESS.items(), *HARMFUL.items()):
        text = (root / name).read_text()
        for old, new in edits.items():
            assert old in text, (name, old)
            text = text.replace(old, new)
        (root / name).write_text(text)
    (root / "services/auth/wsgi.py").rename(root / "services/auth/app.py")
    return Version(root.resolve())


@pytest.fixture(scope="module")
def breaks(damaged, released_surface, tmp_path_factory):
    later = damaged.surface(tmp_path_factory.mktemp("surface"), released_surface)
    return lambda part, find: sorted(find(released_surface[part], later[part]))


@first_release
def test_a_changed_method_is_seen(breaks):
    assert breaks("routes", surface_breaks.routes) == ["PUT /auth/password is gone from auth"]


@first_release
def test_a_route_that_nginx_loses_or_sends_elsewhere_is_seen(damaged, released_surface, tmp_path):
    methods = ("GET", "HEAD", "OPTIONS")
    assert set(misrouted(damaged, released_surface, tmp_path)) == {
        "GET /docs is gone",
        *(f"{method} /version reaches no service" for method in methods),
        *(f"{method} /image/7 reaches auth /image/7" for method in methods),
    }


@first_release
def test_lost_narrowed_and_newly_required_fields_are_seen(breaks):
    found = [each.replace(" > application/json", "") for each in breaks("openapi", openapi)]
    application, link = "POST /api/v1/application", "POST /api/v1/user/{user_id}/reset-link"
    assert found == [
        "GET /api/v1/invitation: answer > 200 > invitations[] > note is gone",
        "GET /api/v1/notification: answer > 200 > offset may be left out",
        "GET /api/v1/notification: answer > 200 > offset may be string",
        "GET /api/v1/notification: request > query priority is gone",
        f"{application}/{{application_id}}/message: request > body > markdown is gone",
        f"{application}/{{application_id}}/token: request > body > token_style refuses gotify",
        f"{application}: request > body > token_style refuses gotify",
        "POST /api/v1/invitation: request > body > note defaults to None, not ''",
        "POST /api/v1/invitation: request > body > note is newly required",
        f"{link}: request > body > expires_in defaults to 60, not 86400",
        f"{link}: request > body > expires_in has a tighter maximum",
        "POST /message/batch: request > body > messages[] > markdown is gone",
        "POST /message: request > body > markdown is gone",
        "PUT /auth/password is gone",
    ]


@first_release
def test_a_lost_setting_and_a_changed_default_are_seen(breaks):
    assert breaks("settings", surface_breaks.settings) == [
        "CACHE_TTL defaults to 6, not 5",
        "WEBHOOK_RETRY_SECONDS is gone",
    ]


@first_release
def test_lost_and_changed_commands_and_options_are_seen(breaks):
    assert breaks("commands", surface_breaks.commands) == [
        "hearye announce: --author is newly required",
        "hearye announce: --tag has 'repeats' None, not True",
        "hearye doctor is gone",
        "hearye send: --retries has 'default' 3, not 8",
        "hearye send: -k is gone",
        "hearye serve: argument 1 refuses announcements",
    ]


@first_release
def test_a_lost_extra_and_a_renamed_program_are_seen(breaks):
    assert breaks("packaging", surface_breaks.packaging) == [
        "extra redis is gone",
        "program hearye is gone",
    ]


@first_release
def test_lost_names_and_changed_call_shapes_are_seen(breaks):
    tokens = "shared.credentials.tokens"
    assert [each.partition(" (")[0] for each in breaks("names", surface_breaks.names)] == [
        "hearye.stack.nginx:Nginx.reap newly requires `seconds`",
        "hearye.stack.supervisor:Child.reap newly requires `seconds`",
        "hearye.transfer.copying:copy_into newly requires `replace`",
        "services.auth.wsgi is gone",
        "services.auth.wsgi:app is gone",
        "services.notifications.applications.actions:add_application does not take **fields",
        "services.notifications.applications.actions:create_application does not take **fields",
        "services.notifications.webhooks.queries:count_pending newly requires `session`",
        f"{tokens}:is_hex_token does not take `token`",
        f"{tokens}:is_hex_token newly requires `text`",
        f"{tokens}:new_hex_token newly requires `size`",
        f"{tokens}:refusal does not take `needed` as argument 2; add new ones at the end",
        f"{tokens}:refusal does not take `where` as argument 3; add new ones at the end",
        "shared.http.reader:BODY_LIMIT is gone",
        "shared.models.announcements:Announcement.shown_content is gone",
        "shared.settings:Settings does not take `webhook_retry_seconds`",
        "shared.settings:Settings.webhook_retry_seconds is gone",
    ]


@first_release
def test_an_edited_migration_is_seen(release, damaged):
    assert list(surface_breaks.migrations(release.migrations(), damaged.migrations())) == [
        "0001_create_the_tables.py has changed"
    ]


def test_a_changed_value_a_lost_row_and_a_lost_column_are_seen_but_not_a_new_one(tmp_path):
    def rows_after(script):
        with closing(sqlite3.connect(tmp_path / "any.db")) as database:
            database.executescript(script)
        return read_rows(f"sqlite:///{tmp_path}/any.db")

    before = rows_after("""
        CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT, note TEXT);
        INSERT INTO users VALUES (1, 'a', NULL), (2, 'b', NULL);
    """)
    after = rows_after("""
        UPDATE users SET name = 'A' WHERE id = 1;
        UPDATE users SET id = 3 WHERE id = 2;
        ALTER TABLE users RENAME note TO remark;
    """)
    assert list(differences(before, after)) == [
        "users > (1,) > name is 'A', not 'a'",
        "users > (1,) > note is gone",
        "users > (2,) is gone",
    ]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ({"list": [{"read": True, "new": 1}], "new": 1}, []),
        ({"list": [{"read": 1}]}, ["list[0] > read is 1, not True"]),
        ({"list": [{}]}, ["list[0] > read is gone"]),
        ({"list": []}, ["list is [], not [{'read': True}]"]),
    ],
)
def test_an_answer_may_gain_keys_and_differ_in_nothing_else(later, expected):
    assert list(differences({"list": [{"read": True}]}, later)) == expected


def test_a_tree_that_would_borrow_todays_code_does_not_run(tmp_path):
    with pytest.raises(AssertionError, match="hearye comes from"):
        Version(tmp_path).run("--version", folder=tmp_path)


def test_a_commit_that_the_history_lacks_skips_with_advice(tmp_path):
    with pytest.raises(pytest.skip.Exception, match="git fetch --unshallow"):
        check_out("0" * 40, tmp_path)
