import json
import signal

from prometheus_client.parser import text_string_to_metric_families

from hearye import SERVICES
from tests.support.api import SETTINGS, http_api
from tests.support.databases import on_sqlite
from tests.support.processes import free_port, run_hearye, wait_until
from tests.support.senders import Reader, Sender, acknowledged_to
from tests.support.stack import MESSAGING


def test_a_reload_fails_no_request_and_a_restart_loses_no_message(own_stack):
    stack = own_stack(services=MESSAGING, workers=2, MESSAGE_RATE_LIMIT="off")
    user, (service,) = stack.api.new_user(), stack.services["notifications"]
    app, reader = user.new_app(), Reader(user)
    senders = [Sender(stack.url, app, f"sender{number}") for number in range(6)]

    def let_messages_flow():
        goal = len(acknowledged_to(senders)) + 50
        wait_until(lambda: len(acknowledged_to(senders)) > goal, 60)

    try:
        for thread in (*senders, reader):
            thread.start()
        let_messages_flow()
        old_workers = set(service.children())
        service.send(signal.SIGHUP)
        wait_until(lambda: not old_workers & set(service.children()), 60)
        let_messages_flow()
        assert [failure for sender in senders for failure in sender.failures] == []

        service.stop()
        service.start()
        let_messages_flow()
    finally:
        for sender in senders:
            sender.finish()
    wait_until(lambda: len(reader.received) >= len(acknowledged_to(senders)))
    reader.stopping.set()
    assert reader.received == acknowledged_to(senders)
    assert reader.connections >= 3


def test_metrics_add_up_across_workers_and_logs_can_be_json(own_stack):
    stack = own_stack(services=MESSAGING, workers=2, LOG_FORMAT="json")
    user, (service,) = stack.api.new_user(), stack.services["notifications"]
    # Loopback is not allowed here, so these deliveries stay pending.
    app, direct = user.new_app(webhook_url=stack.url), http_api(service.url)

    def value(name, **labels):
        families = text_string_to_metric_families(
            direct.get("/metrics", headers={"Connection": "close"}).text
        )
        samples = [sample for family in families for sample in family.samples]
        return sum(
            each.value
            for each in samples
            if each.name == name and labels.items() <= each.labels.items()
        )

    sockets = [user.socket() for _ in range(10)]
    for _ in range(20):
        response = direct.post(
            "/message",
            {"title": "t", "message": "m"},
            headers={**app.headers, "Connection": "close"},
        )
    assert {value("hearye_requests_total", route="/message", status="200") for _ in range(6)} == {
        20
    }
    assert (value("hearye_sockets"), value("hearye_webhook_backlog")) == (10, 20)
    wait_until(lambda: value("hearye_delivery_lag_seconds_count") >= 20)

    for worker in service.children():
        worker.kill()
    for socket in sockets:
        assert socket.close_code() is None
    wait_until(lambda: value("hearye_sockets") == 0)
    assert value("hearye_requests_total", route="/message") == 20

    (line,) = [
        each for each in service.log.splitlines() if response.headers["X-Request-Id"] in each
    ]
    assert {"method": "POST", "path": "/message", "status": 200}.items() <= json.loads(line).items()
    assert json.loads(wait_until(lambda: stack.access_log).splitlines()[0])["request_id"]


def test_doctor_passes_a_healthy_stack_and_names_what_is_wrong(stack, tmp_path):
    healthy = run_hearye("doctor", folder=tmp_path, **stack.proxy.variables)
    assert healthy.returncode == 0, healthy.stdout
    assert "/ws/announcements answers a ping" in healthy.stdout
    assert "the same in all three services" in healthy.stdout

    (tmp_path / ".env").write_text("allow_registraton=false\nEDITOR=vi\n")
    only_auth = stack.services["auth"][0].url
    broken = run_hearye("doctor", "--url", only_auth, folder=tmp_path, JWT_SECRET="short")
    assert broken.returncode == 1
    for finding in (
        "did you mean ALLOW_REGISTRATION",
        "JWT_SECRET is shorter",
        "run `hearye migrate`",
        "FAIL  WebSocket",
    ):
        assert finding in broken.stdout


@on_sqlite
def test_doctor_names_the_services_and_instances_that_have_another_secret(own_stack, tmp_path):
    stack = own_stack(instances=2)

    def finding(**variables):
        result = run_hearye("doctor", folder=tmp_path, **stack.proxy.variables | variables)
        assert result.returncode == 1
        (line,) = [each for each in result.stdout.splitlines() if each.startswith("FAIL")]
        return line

    assert f"in {', '.join(SERVICES)}" in finding(JWT_SECRET="another" * 5)

    usual, odd = stack.services["notifications"]
    odd.stop()
    odd.variables["JWT_SECRET"] = "another" * 5
    odd.start().wait_for_health()
    line = finding()
    assert f"notifications at 127.0.0.1:{odd.port}" in line
    assert not [word for word in (str(usual.port), "auth", "announcements") if word in line]


def test_doctor_says_once_that_nothing_is_running(new_database, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    variables = {**SETTINGS, "DATABASE_URL": new_database("sqlite"), "LISTEN_ADDR": address}
    result = run_hearye("doctor", folder=tmp_path, **variables)
    assert (result.returncode, result.stdout.count("FAIL")) == (1, 1)
    assert f"nothing is running at http://{address}/" in result.stdout
