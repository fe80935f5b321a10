import re

import schemathesis
from hypothesis import given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance

from services import announcements, auth, notifications
from shared.settings import Settings
from tests.support.api import SETTINGS, ok


def test_the_document_has_every_route_of_the_three_services(stack):
    document = ok(stack.api.get("/openapi.json"))
    documented = {
        (method.upper(), path)
        for path, item in document["paths"].items()
        for method in item.keys() - {"parameters"}
    }
    served = {
        (method, re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule))
        for service in (announcements, auth, notifications)
        for rule in service.create_app(Settings.load(SETTINGS)).url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert document["openapi"] == "3.1.0"
    # The public page is for people, and no part of the API.
    assert documented == {
        (method, path)
        for method, path in served
        if path != "/metrics" and not path.startswith("/announcements")
    }
    schemathesis.openapi.from_dict(document).validate()


def test_schemathesis_finds_no_500_and_no_answer_that_departs_from_the_document(own_stack):
    stack = own_stack(LOGIN_RATE_LIMIT="off")
    admin = stack.api.log_in("admin")
    app, device = admin.new_app(topic="backups"), admin.new_device()
    app.send()
    stack.publisher.post("/v1/announcements", {"title": "t"})
    credentials = {"login": admin, "adminToken": admin, "appToken": app, "clientToken": device}
    document = schemathesis.openapi.from_url(f"{stack.url}/openapi.json")
    document.config.generation.update(with_security_parameters=False)
    checks = [not_a_server_error, content_type_conformance, response_schema_conformance]
    succeeded = set()

    def check(case, headers):
        if isinstance(case.body, dict):
            for name in ("webhook_url", "subscription", "url"):  # The stack would dial these.
                case.body.pop(name, None)
        for name in {"topic", "topics"}.intersection(case.path_parameters or ()):
            case.path_parameters[name] = "backups"
            case.query = {"poll": 1}  # A stream would never end.
        case.headers = {**(case.headers or {}), **headers}
        response = case.call(base_url=stack.url)
        case.validate_response(response, checks=checks)
        if response.status_code < 300:
            succeeded.add(case.operation.label)

    # Operations that revoke a credential or delete a record go last, as the others need both.
    operations = sorted(
        (result.ok() for result in document.get_all_operations()),
        key=lambda each: (
            bool(re.search("password|logout", each.path)),
            each.method == "delete",
            "/token" in each.path,
        ),
    )
    for operation in operations:
        schemes = [name for each in operation.definition.raw.get("security", []) for name in each]
        caller = next((credentials[name] for name in schemes if name in credentials), stack.api)
        if "ntfyToken" in schemes:
            caller = stack.api.bearer(device.token)
        cases = operation.as_strategy() | operation.as_strategy(
            schemathesis.GenerationMode.NEGATIVE
        )
        settings(max_examples=6)(given(case=cases)(check))(headers=caller.headers)
    assert len(succeeded) > len(operations) / 2
