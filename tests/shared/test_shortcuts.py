"""Each shortcut on the busy routes gives what the library's longer way gives."""

from datetime import UTC, datetime, timedelta, timezone
from itertools import combinations, product

import pytest
from flask import Flask, jsonify, request
from marshmallow import Schema, ValidationError

from services.notifications.gotify.protocol import GotifyOwnersMessageSchema
from services.notifications.inbox.schemas import InboxQuery
from services.notifications.sending.schemas import MessageSchema
from shared.clock import format_time
from shared.errors import InvalidInput
from shared.http.lean_flask import LeanFlask
from shared.http.schemas import SparseInput

_SHAPES = {
    "text": {"z": 'Tür "\\ \n\x00\x7f\u2028 🔔', "a": [None, True, 1.5, (1, 2)]},
    "huge": {"number": 2**70},
    "keys": {1: "one"},
    "time": {"at": datetime(2026, 3, 15, tzinfo=UTC)},
    "empty": [],
}


def _with_routes(app):
    @app.route("/shape/<name>/<int:status>", methods=["GET", "POST"])
    def shape(name, status):
        return jsonify(_SHAPES[name]), status

    @app.post("/körper")
    def body():
        return jsonify(
            type=request.mimetype, parameters=request.mimetype_params, size=request.content_length
        )

    return app.test_client()


def test_the_lean_app_answers_byte_for_byte_as_flask_does():
    plain = Flask("plain")
    plain.json.sort_keys = plain.json.ensure_ascii = False
    clients = _with_routes(plain), _with_routes(LeanFlask("lean"))
    cases = [
        {"path": f"/shape/{name}/{status}", "method": method}
        for name, status, method in product(_SHAPES, (200, 202, 204), ("GET", "HEAD", "PUT"))
    ]
    cases += [
        {"path": "/körper", "method": "POST", "data": b"abc", "headers": headers}
        for headers in (
            {},
            {"Content-Type": 'Text/Plain; Charset="latin-1"'},
            {"Content-Type": ";;="},
            {"Transfer-Encoding": "chunked"},
            {"Host": "a..b"},
        )
    ]
    for case in cases:
        expected, found = (
            (answer.status, answer.content_type, answer.content_length, answer.data)
            for answer in (client.open(**case) for client in clients)
        )
        assert found == expected, case


def test_the_lean_app_runs_hooks_and_checks_hosts_when_asked_to():
    app, calls = LeanFlask("lean"), []
    app.before_request(lambda: calls.append("before"))
    app.teardown_request(lambda _: calls.append("after"))
    app.config["TRUSTED_HOSTS"] = ["localhost"]
    client = _with_routes(app)
    assert client.get("/shape/empty/200").json == []
    assert calls == ["before", "after"]
    assert client.get("/shape/empty/200", headers={"Host": "other.test"}).status_code == 400


def _outcome(load, schema, given):
    try:
        return load(schema, given)
    except ValidationError as error:
        return list(error.messages.items())
    except InvalidInput as error:
        return str(error)


@pytest.mark.parametrize("schema", [MessageSchema(), GotifyOwnersMessageSchema(), InboxQuery()])
def test_sparse_input_loads_and_refuses_what_marshmallow_does(schema):
    required = {name: "text" for name, field in schema.load_fields.items() if field.required}
    values = (None, "", "10", "{", ["a"])
    cases = [{}, [], required] + [
        required | {second: value, first: other}
        for first, second in combinations([*schema.load_fields, "unknown"], 2)
        for value, other in product(values, repeat=2)
    ]
    for given in cases:
        assert _outcome(SparseInput.load, schema, given) == _outcome(Schema.load, schema, given)


def _descendants(parent):
    return [each for child in parent.__subclasses__() for each in (child, *_descendants(child))]


def test_no_sparse_input_has_a_hook_or_a_renamed_field():
    assert MessageSchema in _descendants(SparseInput)
    for schema in _descendants(SparseInput):
        assert not any(schema._hooks.values()), schema
        assert not any(each.data_key or each.attribute for each in schema().fields.values()), schema


def test_a_time_is_cut_to_the_second_and_never_rounded():
    late = datetime(999, 12, 31, 23, 59, 59, 999_999, UTC)
    assert format_time(late) == "0999-12-31T23:59:59Z"
    assert format_time(late, "milliseconds") == "0999-12-31T23:59:59.999Z"
    assert format_time(late.replace(tzinfo=timezone(timedelta(hours=2)))).endswith("59+02:00")
