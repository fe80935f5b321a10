import os
import shutil
import signal
import socket
import subprocess
import tempfile
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from tests.support.api import App, error, ok
from tests.support.databases import Postgres, migrated, on_sqlite
from tests.support.processes import Server, free_port, require_program, run_hearye, wait_until
from tests.support.stack import MESSAGING, Stack
from tests.support.suite import Suite

MESSAGE = {"title": "t", "message": "m"}


def test_without_postgres_requests_get_503_and_everything_recovers_unaided(tmp_path):
    with Postgres() as postgres, Stack(tmp_path, migrated(postgres.empty_database())) as stack:
        api, user = stack.api, stack.api.new_user()
        app = user.new_app()
        notice = ok(stack.publisher.post("/v1/announcements", {"title": "Incident"}), 201)
        api.get("/v1/announcements")
        api.get("/announcements")

        with user.socket() as socket:
            postgres.stop()
            for response in (
                app.post("/message", MESSAGE),
                user.get("/auth/me"),
                api.get("/health"),
            ):
                assert "database" in error(response, 503)
                assert "Retry-After" in response.headers
            assert ok(api.get("/v1/announcements")) == [notice]
            assert ">Incident</a>" in api.get("/announcements").text
            stack.services["auth"][0].children()[0].kill()  # Its successor starts with no database.
            wait_until(lambda: "starting without the database" in stack.services["auth"][0].log)

            postgres.start()
            ok(user.get("/auth/me"))
            app.send("after a restart")
            assert socket.messages(1) == ["after a restart"]

            frozen = [psutil.Process(postgres.process.pid), *postgres.children()]
            with ExitStack() as thaw:
                for process in frozen:
                    process.suspend()
                    thaw.callback(process.resume)
                assert "database" in error(app.post("/message", MESSAGE), 503)
                assert socket.connection.ping().wait(10)
            app.send("after a freeze")
            assert socket.messages(1) == ["after a freeze"]
        assert not [each for each in stack.all_services if "Traceback" in each.log]


@pytest.fixture
def small_disk():
    folder = tempfile.mkdtemp(prefix="hearye-disk-")
    mount = ["mount", "-t", "tmpfs", "-o", "size=96m,mode=777", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        Path(folder).rmdir()
        pytest.skip("needs to mount a small tmpfs: run as root on Linux")
    yield Path(folder)
    subprocess.run(["umount", "--lazy", folder], check=True)
    Path(folder).rmdir()


def test_a_full_disk_gives_503_and_no_damage(engine, small_disk, tmp_path):
    with ExitStack() as running:
        url = f"sqlite:///{small_disk}/hearye.db"
        if engine == "postgres":
            postgres = running.enter_context(Postgres())
            (space := small_disk / "tables").mkdir()
            shutil.chown(space, postgres.user or os.getuid())
            postgres.execute(f"CREATE TABLESPACE small LOCATION '{space}'")
            url = postgres.empty_database("TABLESPACE small")
        stack = running.enter_context(Stack(tmp_path, migrated(url), MESSAGING))
        user = stack.api.new_user()
        app, ballast = user.new_app(), small_disk / "ballast"
        ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - 2**20))

        sent = []
        for _ in range(100):
            text = os.urandom(30_000).hex()
            if (
                response := app.post("/message", {"title": "t", "message": text})
            ).status_code != 200:
                break
            sent.insert(0, text)
        error(response, 503)
        assert sent
        assert user.messages(limit=100) == sent

        ballast.unlink()
        app.send("room again")
        assert user.messages(limit=100) == ["room again", *sent]
        assert user.inbox(limit=1)["total"] == len(sent) + 1
        if engine == "sqlite":
            suite = running.enter_context(closing(Suite(url)))
            assert suite.sql("PRAGMA integrity_check") == [("ok",)]


def test_public_reads_go_on_while_nginx_has_no_room_for_its_cache(
    new_database, small_disk, tmp_path
):
    options = {"by_command": True, "DATA_DIR": small_disk}
    with Stack(tmp_path, new_database("sqlite"), ["announcements"], **options) as stack:
        (service,) = stack.all_services
        flag, ballast = small_disk / f"run/{stack.proxy.port}/cache-paused", small_disk / "ballast"

        def publish_and_read(title):
            ok(stack.publisher.post("/v1/announcements", {"title": title}), 201)
            assert ok(stack.api.get("/v1/announcements"))[0]["title"] == title

        publish_and_read("Before")
        with pytest.raises(OSError, match="No space"):
            ballast.write_bytes(bytes(shutil.disk_usage(small_disk).total))
        wait_until(lambda: "cache is paused" in stack.proxy.log)
        publish_and_read("While full")
        doctor = run_hearye("doctor", folder=tmp_path, **stack.proxy.variables)
        assert "warn  disk           0 MiB free" in doctor.stdout

        ballast.unlink()
        wait_until(lambda: not flag.exists())
        publish_and_read("After")
        service.stop()
        assert ok(stack.api.get("/v1/announcements"))[0]["title"] == "After"


@pytest.fixture
def redis(tmp_path):
    port, program = free_port(), require_program("redis-server", "redis-server")
    command = [program, "--bind", "127.0.0.1", "--port", port, "--save", ""]
    with Server(command, port, tmp_path / "redis.log") as server:
        yield server.wait_for_port()


def test_redis_shares_limits_and_losing_it_stops_no_sender(suite_with, redis):
    limits = {"MESSAGE_RATE_LIMIT": "2/minute", "LOGIN_RATE_LIMIT": "1/minute"}
    one, two = (
        suite_with(RATE_LIMIT_STORAGE_URL=f"redis://127.0.0.1:{redis.port}", **limits)
        for _ in range(2)
    )
    app = one.new_user().new_app()
    elsewhere = App(two.client, app.id, app.token)
    statuses = [each.post("/message", MESSAGE).status_code for each in (app, elsewhere, elsewhere)]
    assert statuses == [200, 200, 429]
    login = {"username": "ada", "password": "wrong"}
    assert [each.post("/auth/login", login).status_code for each in (one, two)] == [401, 429]

    redis.stop()
    assert [app.post("/message", MESSAGE).status_code for _ in range(3)] == [200, 200, 429]


@on_sqlite
def test_a_burst_waits_its_turn_for_redis_and_is_counted_there(own_stack, redis):
    stack = own_stack(
        services=MESSAGING,
        RATE_LIMIT_STORAGE_URL=f"redis://127.0.0.1:{redis.port}",
        MESSAGE_RATE_LIMIT="150/hour",
    )
    app, (service,) = stack.api.new_user().new_app(), stack.services["notifications"]
    request = f"POST /message?title=t&message=m&token={app.token} HTTP/1.0\r\n\r\n".encode()
    (worker,) = service.children()
    with ExitStack() as opened:
        worker.suspend()  # So that it finds all the requests waiting at once.
        opened.callback(worker.resume)
        address = ("127.0.0.1", service.port)
        sockets = [opened.enter_context(socket.create_connection(address, 30)) for _ in range(400)]
        for each in sockets:
            each.sendall(request)
        worker.resume()
        statuses = Counter(each.recv(12)[-3:] for each in sockets)
    assert statuses == {b"200": 150, b"429": 250}
    assert "per worker" not in service.log


@on_sqlite
def test_a_large_deletion_finishes_by_itself_after_a_kill(tmp_path, database_url):
    def stored():
        with closing(Suite(database_url)) as direct:
            return direct.sql("SELECT count(*) FROM notifications")[0][0]

    with Stack(tmp_path, database_url, MESSAGING, MESSAGE_RATE_LIMIT="off") as stack:
        (service,) = stack.services["notifications"]
        users = [stack.api.new_user(), stack.api.new_user()]
        for app in [user.new_app() for user in users]:
            for _ in range(3):
                app.send_batch(range(1000))
        admin = stack.api.log_in("admin")

        ok(admin.delete(f"/api/v1/user/{users[0].id}"))  # An event wakes the other service.
        wait_until(lambda: stored() == 3000)

        service.stop(signal.SIGKILL)
        ok(admin.delete(f"/api/v1/user/{users[1].id}"))
        assert stored() == 3000
        service.start()
        wait_until(lambda: stored() == 0)
