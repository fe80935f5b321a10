import json

import pytest

from tests.support.api import ADMIN_TOKEN, App, http_api, ok
from tests.support.processes import HEARYE, Server, free_port
from tests.support.stack import MESSAGING


@pytest.fixture
def engine():
    """These commands are HTTP clients, so one database is enough."""
    return "sqlite"


def test_send_takes_an_argument_or_standard_input_with_either_shape_of_token(hearye, user):
    token = user.new_app(token_style="gotify").token
    printed = hearye(token, "send", "disk full", "-t", "Disk", "-p", 9, "-k", "disk").stdout
    hearye(user.new_app().token, "send", stdin="$(two)\nlínes\n")

    piped, given = user.inbox()["notifications"]
    assert piped["message"] == "$(two)\nlínes"
    expected = {
        "id": printed.strip(),
        "title": "Disk",
        "message": "disk full",
        "priority": 9,
        "key": "disk",
    }
    assert expected.items() <= given.items()


def test_send_delivers_an_alert_whatever_the_job_printed(hearye, user, app):
    hearye(app.token, "send", stdin="")
    hearye(app.token, "send", "größe caf\udce9")
    assert "left out" in hearye(app.token, "send", stdin="first\0" + "x" * 70_000 + "last").stderr
    long, mixed, empty = user.messages()
    assert (long[:6], long[-4:]) == ("first\ufffd", "last")
    assert "x\n[… 4,526 characters left out …]\nx" in long
    assert (mixed, empty) == ("größe caf\ufffd", "(empty)")


def test_send_retries_under_one_idempotency_key(hearye, endpoint):
    endpoint.respond = lambda request: request.answer(503)
    result = hearye("token", "send", "x", "--retries", 2, url=endpoint.url)
    assert (result.returncode, len(endpoint.received)) == (1, 3)
    assert len({each.headers["idempotency-key"] for each in endpoint.received}) == 1


def test_a_failure_is_one_line_that_names_the_cause(hearye, app):
    nowhere = f"http://127.0.0.1:{free_port()}"
    for result, cause in [
        (hearye("wrong", "send", "x"), "needs an application token"),
        (hearye(app.token, "send", "x", "-t", " "), "Error: title must not be blank"),
        (hearye(app.token, "send", "x", "--retries", 0, url=nowhere), f"cannot reach {nowhere}"),
        (hearye(app.token, "listen"), "not an application token"),
        (hearye(ADMIN_TOKEN, "announce", "t", "--end", "03/04/2026"), "ambiguous"),
    ]:
        assert (result.returncode, result.stderr.count("\n")) == (1, 1)
        assert cause in result.stderr


def test_announce_publishes(hearye, api):
    id = hearye(
        ADMIN_TOKEN, "announce", "Upgrade", "-c", "-", "-l", 2, "--tag", "Ops", stdin="*tonight*"
    ).stdout
    record = ok(api.get(f"/v1/announcements/{id.strip()}"))
    assert {
        "title": "Upgrade",
        "content": "*tonight*",
        "level": 2,
        "tags": ["ops"],
    }.items() <= record.items()


def test_announce_takes_a_levels_name(hearye, api):
    id = hearye(ADMIN_TOKEN, "announce", "t", "--level", "Warning").stdout.strip()
    assert ok(api.get(f"/v1/announcements/{id}"))["level"] == 2
    refused = hearye(ADMIN_TOKEN, "announce", "t", "--level", "loud")
    assert "info, notice, warning, critical" in refused.stderr


def test_listen_resumes_by_itself_and_prints_text_as_text(own_stack, tmp_path):
    stack = own_stack(services=MESSAGING)
    user, (service,) = stack.api.new_user(), stack.services["notifications"]
    app = user.new_app()
    app.send("\x1b]0;owned\x07")
    variables = {"HEARYE_URL": stack.url, "HEARYE_TOKEN": user.new_device().token}

    with (
        Server([*HEARYE, "listen", "--since", 0], None, tmp_path / "text", **variables) as text,
        Server([*HEARYE, "listen", "--json"], None, tmp_path / "json", **variables) as lines,
    ):
        text.wait_for(lambda: service.log.count("status=101") == 2 and text.log)
        assert text.log.endswith("[backups] Title: \\x1b]0;owned\\x07\n")

        stack.proxy.stop()
        App(http_api(service.url).client, app.id, app.token).send("while away")
        stack.proxy.start()
        lines.wait_for(lambda: "while away" in lines.log)
    notice, *printed = lines.log.splitlines()
    assert notice.startswith("Reconnecting")
    assert [json.loads(line)["message"] for line in printed] == ["while away"]
