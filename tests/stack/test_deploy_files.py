import re
import shutil
import ssl
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import httpx
import pytest
import yaml

from hearye import SERVICES
from hearye.stack import nginx
from shared.environment import read_file
from shared.settings import Settings
from tests.support.api import SETTINGS, Api, ok
from tests.support.processes import HEARYE, ROOT, Server, free_port, require_program
from tests.support.stack import is_healthy, outer_nginx
from tests.support.topics import listening, phone_of

DEPLOY = ROOT / "deploy"


@pytest.fixture
def engine():
    return "sqlite"


def test_systemd_accepts_the_units_and_rates_them_hardened(tmp_path):
    analyze = require_program("systemd-analyze", "systemd")
    units = sorted(shutil.copytree(DEPLOY / "systemd", tmp_path / "units").glob("*.service"))
    assert len(units) == 5
    for unit in units:
        unit.write_text(
            unit.read_text().replace("/opt/hearye/bin", str(Path(sys.executable).parent))
        )
    for arguments in (["verify"], ["security", "--offline=true", "--threshold=25"]):
        result = subprocess.run([analyze, *arguments, *units], capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        assert "hearye" not in result.stderr


def test_only_the_proxy_takes_the_environment_files_listen_addr(database_url, tmp_path):
    ports = {name: free_port() for name in ("proxy", *SERVICES)}
    in_file = {**SETTINGS, "DATABASE_URL": database_url, "LISTEN_ADDR": ports["proxy"]}
    in_file |= {f"{name.upper()}_ADDR": ports[name] for name in SERVICES}
    with ExitStack() as running:
        for name, port in ports.items():
            unit = (DEPLOY / f"systemd/hearye-{name}.service").read_text()
            arguments = re.search(r"^ExecStart=\S+ (.+)", unit, re.MULTILINE)[1]
            command = [*HEARYE, *re.sub(r":808\d", f":{port}", arguments).split()]
            server = running.enter_context(Server(command, port, tmp_path / name, **in_file))
        for name in SERVICES:
            url = f"http://127.0.0.1:{ports['proxy']}/health/{name}"
            server.wait_for(partial(is_healthy, url))


def test_the_shipped_nginx_config_is_valid_as_it_stands(tmp_path):
    shutil.copy(DEPLOY / "nginx.conf", tmp_path)
    result = subprocess.run(
        [*nginx.command(require_program("nginx", "nginx"), tmp_path), "-t"],
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr


def test_an_nginx_from_before_the_e_option_is_not_given_it(tmp_path):
    old = tmp_path / "nginx"
    old.write_text("#!/bin/sh\necho 'Usage: nginx [-?hvVtTq] [-c filename] [-p prefix]' >&2\n")
    old.chmod(0o755)
    assert "-e" not in nginx.command(str(old), tmp_path)


def test_the_tls_example_carries_requests_and_sockets_under_a_sub_path(
    own_stack, certificate, tmp_path
):
    port, folder = free_port(), tmp_path / "tls"
    base_url = f"https://127.0.0.1:{port}/hearye"
    stack = own_stack(BASE_URL=base_url)
    example = (DEPLOY / "nginx-tls.conf").read_text()
    for shipped, ours in [
        ("listen 443", f"listen 127.0.0.1:{port}"),
        ("http://127.0.0.1:8080", stack.url),
        ("location / ", "location /hearye "),
        ("/etc/letsencrypt/live/hearye.example.org/fullchain.pem", str(certificate[0])),
        ("/etc/letsencrypt/live/hearye.example.org/privkey.pem", str(certificate[1])),
    ]:
        assert shipped in example
        example = example.replace(shipped, ours)

    trust = ssl.create_default_context(cafile=certificate[0])
    with (
        outer_nginx(folder, port, example) as tls,
        httpx.Client(base_url=base_url, verify=trust, trust_env=False) as client,
    ):
        tls.wait_for_port()
        api = Api(client)
        user = api.new_user()
        with user.socket(options={"ssl": trust}) as socket:
            user.new_app().send()
            assert socket.messages(1) == ["hello"]
        with listening(phone := phone_of(user), "/alerts/json") as lines:
            assert lines.frame()["event"] == "open"
            assert ok(phone.post("/alerts", content="not held back")) == lines.frame()
        assert ok(api.get("/openapi.json"))["servers"] == [{"url": "/hearye"}]
        assert ok(api.log_in("admin").get("/api/admin/announcement"))["links"]["first"].startswith(
            f"{base_url}/api/"
        )
        for path in (
            "/",
            "/docs",
            "/health",
            "/health/auth",
            "/v1/announcements",
            "/v1/announcements/widget.js",
        ):
            assert api.get(path).status_code == 200, path
        assert client.get(base_url).headers["Location"] == "/hearye/"


def test_compose_passes_on_what_a_proxy_in_front_needs():
    given = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["hearye"]
    for name in ("BASE_URL", "TRUSTED_PROXIES"):
        assert given["environment"][name] == f"${{{name}:-}}"


def test_the_examples_close_registration():
    assert Settings.load(read_file(DEPLOY / "hearye.env.example")).allow_registration is False
    assert "ALLOW_REGISTRATION=false" in (DEPLOY / "Dockerfile").read_text()
    assert 'ALLOW_REGISTRATION: "false"' in (DEPLOY / "compose.yaml").read_text()
