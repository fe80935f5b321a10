"""`hearye up`, `hearye serve` and plain gunicorn."""

import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from shared.environment import read_file
from tests.support.api import SETTINGS, error, http_api, ok
from tests.support.processes import (
    HEARYE,
    ROOT,
    Server,
    free_port,
    require_program,
    run_hearye,
)
from tests.support.stack import is_healthy


@pytest.fixture
def up(tmp_path):
    with ExitStack() as running:

        def start(*flags, **variables):
            port = free_port()
            server = Server(
                [*HEARYE, "up", *flags],
                port,
                tmp_path / f"{port}.log",
                LISTEN_ADDR=f"127.0.0.1:{port}",
                **variables,
            )
            running.enter_context(server).wait_for(lambda: "Hearye is running" in server.log)
            return server

        yield start


def first_run(server):
    """The README's path, with the password that was printed."""
    api = http_api(server.url)
    admin = api.log_in("admin", re.search("only this once: (.+)", server.log)[1])
    with api.socket(ticket=ok(admin.get("/api/v1/ws/ticket"))["ticket"]) as stream:
        admin.new_app().send()
        assert stream.messages(1) == ["hello"]
    for path in (
        "/",
        "/docs",
        "/openapi.json",
        "/assets/swagger-ui.css",
        "/v1/announcements/widget.js",
        "/image/default.png",
        "/health/auth",
    ):
        assert api.get(path).status_code == 200, path
    assert "default-src 'none'" in api.get("/").headers["Content-Security-Policy"]
    error(api.get("/metrics"), 404)
    return api, admin


def assert_stops_cleanly(server, number):
    children = server.children()
    assert children
    server.send(number)
    assert server.process.wait(60) == 0
    assert not [each for each in children if each.is_running() and each.status() != "zombie"]


def test_up_makes_its_secrets_once_and_leaves_no_process_behind(up, tmp_path):
    require_program("nginx", "nginx")
    server = up(DATA_DIR="my data")
    assert f"running at {server.url}/" in server.log
    assert "nginx" in {each.name() for each in server.children()}
    api, admin = first_run(server)
    secrets_file = tmp_path / "my data/secrets.env"
    secrets = read_file(secrets_file)
    assert secrets_file.stat().st_mode & 0o777 == 0o600
    assert not [secret for secret in secrets.values() if secret in server.log]
    ok(api.bearer(secrets["ADMIN_TOKEN"]).post("/v1/announcements", {"title": "t"}), 201)

    with admin.socket() as stream:
        assert_stops_cleanly(server, signal.SIGINT)
        assert stream.close_code() == 1012

    again = up(DATA_DIR="my data")
    assert "only this once" not in again.log
    ok(http_api(again.url).bearer(admin.token).get("/auth/me"))

    for process in again.children():
        if "master [services.auth" in " ".join(process.cmdline()):
            process.kill()
    again.wait_for(lambda: "auth stopped" in again.log and is_healthy(f"{again.url}/health/auth"))
    assert_stops_cleanly(again, signal.SIGTERM)


def test_two_copies_run_side_by_side_one_of_them_without_nginx(up, tmp_path):
    other = up(DATA_DIR="other", ADMIN_PASSWORD="x")
    server = up("--no-nginx", ADMIN_TOKEN="")
    assert "without nginx" in server.log
    assert "nginx" not in {each.name() for each in server.children()}
    api, admin = first_run(server)

    assert list(read_file(tmp_path / "data/secrets.env")) == ["JWT_SECRET"]
    error(admin.post("/v1/announcements", {"title": "t"}), 503)
    assert "No current announcements" in api.get("/announcements").text
    assert ok(api.post("/auth/login", content=iter([b"{", b"}"])), 400)["error"].startswith(
        "username"
    )
    assert http_api(other.url).log_in("admin", "x").inbox()["total"] == 0
    api.client.close()
    assert_stops_cleanly(server, signal.SIGTERM)


def test_a_port_in_use_is_one_clear_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        result = run_hearye("up", folder=tmp_path, LISTEN_ADDR=address)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == f"Error: {address} is already in use; set another LISTEN_ADDR\n"


_STOPS_ITS_FIRST_WORKER = """
shipped_post_fork = post_fork

def post_fork(server, worker):
    shipped_post_fork(server, worker)
    if worker.age == 1:
        os.kill(os.getpid(), signal.SIGTERM)

def child_exit(server, worker):
    print("worker", worker.age, "ended", flush=True)
"""


def test_a_worker_that_is_told_to_stop_while_it_starts_does_so(tmp_path):
    port, config = free_port(), tmp_path / "gunicorn.conf.py"
    config.write_text((ROOT / "deploy/gunicorn.conf.py").read_text() + _STOPS_ITS_FIRST_WORKER)
    command = [sys.executable, "-m", "gunicorn", "--config", config, f"--bind=127.0.0.1:{port}"]
    with Server([*command, "wsgiref.simple_server:demo_app"], port, tmp_path / "log") as server:
        server.wait_for(lambda: "worker 1 ended" in server.log)
    assert "Traceback" not in server.log


def test_an_nginx_that_cannot_start_is_followed_by_the_way_to_do_without(tmp_path):
    (tmp_path / "nginx").symlink_to(shutil.which("false"))
    result = run_hearye("up", folder=tmp_path, LISTEN_ADDR=free_port(), PATH=tmp_path)
    assert result.returncode == 1
    assert "--no-nginx" in result.stderr.splitlines()[-1]


def test_serve_invents_no_secret_and_runs_no_migration(tmp_path):
    address = f"127.0.0.1:{free_port()}"
    for variables, cause in [({}, "JWT_SECRET is not set"), (SETTINGS, "run `hearye migrate`")]:
        result = run_hearye("serve", "auth", folder=tmp_path, LISTEN_ADDR=address, **variables)
        assert result.returncode == 1
        assert cause in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_plain_gunicorn_serves_requests_and_sockets_from_one_sync_worker(
    suite_with, database_url, tmp_path
):
    port, user = free_port(), suite_with().new_user()
    command = [
        sys.executable,
        "-m",
        "gunicorn",
        "--no-control-socket",
        "-b",
        f"127.0.0.1:{port}",
        "services.notifications.wsgi:app",
    ]
    with Server(command, port, tmp_path / "log", DATABASE_URL=database_url, **SETTINGS) as server:
        server.wait_for_port()
        direct = http_api(server.url)
        with direct.socket(token=user.token) as stream:
            ok(
                direct.post(
                    "/message", {"title": "t", "message": "m"}, headers=user.new_app().headers
                )
            )
            assert stream.messages(1) == ["m"]
    assert "Traceback" not in server.log


def test_a_built_wheel_runs_outside_the_checkout(up, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT,
        source,
        symlinks=True,
        ignore=shutil.ignore_patterns(".*", "data", "build", "node_modules", "*.egg-info"),
    )
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    shutil.rmtree(source)
    shutil.unpack_archive(*tmp_path.glob("*.whl"), tmp_path / "installed", "zip")

    first_run(up(PYTHONPATH=tmp_path / "installed", PYTHONDONTWRITEBYTECODE=""))
    assert (tmp_path / "installed/services/auth/__pycache__").exists(), (
        "the wheel's code did not run"
    )
