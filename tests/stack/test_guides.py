"""The README's and the guides' commands, pasted into a shell as a reader would."""

import json
import re
import sqlite3
import ssl
import subprocess
from contextlib import closing
from functools import cache
from types import SimpleNamespace

import httpx
import pytest
from markdown_it import MarkdownIt

from tests.hearye.test_gotify_import import APP_TOKEN, HASH, TABLES
from tests.support.api import Api, http_api, ok
from tests.support.mailbox import Mailbox
from tests.support.manual import Page, Terminal
from tests.support.processes import ROOT, free_port, is_listening, require_program, wait_until
from tests.support.push_service import PushService
from tests.support.stack import is_healthy, outer_nginx

pytestmark = pytest.mark.xdist_group("guides")

RUNNING = "Hearye is running"


def guide(name):
    return Page(f"docs/guides/{name}.md")


def password_in(output):
    return re.search(r"shown only this once: (\S+)", output)[1]


def verdicts_in(output):
    return {line[6:19].strip(): line[:4].strip() for line in output.splitlines()}


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    """What a reader has after the README: `hearye up`, and a terminal with its variables."""
    readme, status_page = Page("README.md"), guide("status-page")
    with (
        Mailbox() as mailbox,
        Terminal(tmp_path_factory.mktemp("readme"), **mailbox.settings) as terminal,
        closing((api := http_api(terminal.url)).client),
    ):
        terminal.run(f"export BASE_URL={terminal.url}")
        terminal.run(status_page.take("SITE_NAME"))  # Run first, to spare a restart.
        welcome = terminal.start(readme.take("hearye up"), RUNNING)
        api.log_in("admin", password_in(welcome))
        sent = json.loads(terminal.run(readme.take("user create")))
        ada = api.log_in("ada", terminal.run('printf %s "$PASSWORD"'))
        yield SimpleNamespace(
            readme=readme,
            status_page=status_page,
            terminal=terminal,
            mailbox=mailbox,
            api=api,
            ada=ada,
            sent=sent,
        )


def test_the_readme_sends_a_message_and_hears_it(first_day):
    assert (first_day.sent["title"], first_day.sent["message"]) == ("Backup", "Done")
    first_day.terminal.start(first_day.readme.take("hearye listen"), "[cron] Backup: Done")
    assert not first_day.readme.left


def test_a_cron_job_is_watched(first_day):
    page, terminal, ada = guide("cron"), first_day.terminal, first_day.ada

    def waiting():
        return [each["message"] for each in ok(ada.get("/api/v1/scheduled"))["scheduled"]]

    terminal.run(page.take("hearye send"))
    assert "No backup for 25 hours" in waiting()
    terminal.run(page.take("message=Missed"))
    assert "Missed" in waiting()
    assert "No backup for 25 hours" not in waiting()

    crontab = terminal.run(page.take("0 3 * * *")).splitlines()
    variables = dict(line.split("=", 1) for line in crontab[:3]) | {"PYTHONPATH": str(ROOT)}
    for name, body in [("backup.sh", "true"), ("sync.sh", "echo no route; false")]:
        (script := terminal.folder / name).write_text(f"#!/bin/sh\n{body}\n")
        script.chmod(0o700)
    for line in crontab[3:]:
        job = line.split(maxsplit=5)[5]
        subprocess.run(["sh", "-c", job], cwd=terminal.folder, env=variables, check=True)
    assert "No backup for 25 hours" in waiting()
    assert ada.messages(q="Sync failed") == ["no route"]

    assert json.loads(terminal.run(page.take("/key/backup")))["state"] == "scheduled"
    terminal.run(page.take("Only a drill"))
    assert wait_until(lambda: ada.messages(q="Backup", min_priority=8)) == ["Only a drill"]
    terminal.run(page.take("DELETE"))
    assert ada.messages(q="drill") == []
    assert not page.left


def test_an_alert_escalates_until_it_is_acknowledged(first_day, endpoint):
    page, terminal, mailbox = guide("escalation"), first_day.terminal, first_day.mailbox
    terminal.replacements |= {
        "after=600": "after=1",
        "after=1200": "after=2",
        "tgram://BOT_TOKEN/CHAT_ID": endpoint.url.replace("http", "json"),
    }
    terminal.run(page.take("/auth/email"))
    (confirmation,) = mailbox.wait_for(to="ada@example.org")
    ok(first_day.api.post("/auth/email/confirm", {"token": confirmation.token}))
    assert json.loads(terminal.run(page.take("kind=email")))["after"] == 1
    assert json.loads(terminal.run(page.take("tgram://")))["after"] == 2

    terminal.run(page.take("hearye send"))
    alert = mailbox.wait_for(2, to="ada@example.org")[1]
    assert "Water in the cellar" in alert.text
    assert b"Water in the cellar" in endpoint.wait_for(1)[0].body
    assert first_day.api.post(alert.link("Acknowledge")).status_code == 200
    outcome = json.loads(terminal.run(page.take("/key/cellar")))
    assert (outcome["state"], outcome["read_by"][0]["username"]) == ("read", "ada")
    assert not page.left

    for each in ok(first_day.ada.get("/api/v1/destination"))["destinations"]:
        ok(first_day.ada.delete(f"/api/v1/destination/{each['id']}"))


def test_a_status_page_shows_an_incident_and_planned_work(first_day):
    page, terminal, api = first_day.status_page, first_day.terminal, first_day.api

    def titles(**query):
        return [each["title"] for each in ok(api.get("/v1/announcements", **query))]

    terminal.run(page.take("Search is slow"))
    assert titles() == ["Search is slow"]
    terminal.run(page.take("--update"))
    terminal.run(page.take("Database upgrade"))
    assert (titles(), titles(upcoming="true")) == ([], ["Database upgrade"])
    shown = api.get("/announcements/" + terminal.run('printf %s "$ID"')).text
    for words in ("Example Cloud", "half rebuilt", "<strong>Fixed.</strong>"):
        assert words in shown
    assert not page.left


def test_gotifys_and_ntfys_senders_move_in(first_day):
    page, terminal = guide("moving-in"), first_day.terminal
    with closing(sqlite3.connect(terminal.folder / "gotify.db", isolation_level=None)) as gotify:
        for table, columns in TABLES.items():
            gotify.execute(f"CREATE TABLE {table} (id integer primary key, {columns})")
        gotify.execute("INSERT INTO users VALUES (1, 'bob', ?, 0)", [HASH])
        gotify.execute(
            "INSERT INTO applications VALUES (1, ?, 1, 'NAS', '', 0, '', 5, NULL)", [APP_TOKEN]
        )
    terminal.replacements |= {"/path/to/": "", "GOTIFY_APP_TOKEN": APP_TOKEN}
    terminal.run(page.take("import gotify"))
    terminal.run(page.take("Moved in"))
    assert first_day.api.log_in("bob", "pw").messages() == ["Moved in"]

    terminal.run(page.take("anonymous_send"))
    sent, polled = map(json.loads, terminal.run(page.take("poll=1")).splitlines())
    assert (sent["message"], polled) == ("Someone is here", sent)
    assert first_day.api.get("/doorbell/json", poll=1).status_code == 403
    assert not page.left


def test_troubleshooting_finds_the_state_and_a_way_back_in(first_day):
    require_program("nginx", "nginx")
    page, terminal, api = guide("troubleshooting"), first_day.terminal, first_day.api
    assert verdicts_in(terminal.run(page.take("doctor")))["WebSocket"] == "ok"
    code = terminal.run(page.take("sign-in-link")).strip().partition("code=")[2]
    login = ok(api.post("/auth/oidc/token", {"code": code}))["token"]
    assert ok(api.bearer(login).get("/auth/me"))["username"] == "admin"
    api.log_in("admin", password_in(terminal.run(page.take("reset-password"))))
    assert "cron" in terminal.run(page.take("/hook"))
    log = page.take("access.log")
    wait_until(lambda: 'path="/hook" status=200' in terminal.run(log))
    assert "destinations" in json.loads(terminal.run(page.take("/destination")))
    assert not page.left


def test_a_push_rings_through_tls(tmp_path, certificate):
    page, port = guide("phone"), free_port()
    domain, trust = f"127.0.0.1:{port}", ssl.create_default_context(cafile=certificate[0])
    variables = {"SSL_CERT_FILE": certificate[0], "WEBHOOK_ALLOW_NETWORKS": "127.0.0.1"}
    with Terminal(tmp_path, **variables) as terminal:
        terminal.replacements["hearye.example.org"] = domain
        welcome = terminal.start(page.take("hearye up"), RUNNING)
        terminal.run(page.take("nginx-tls.conf"))
        site = (tmp_path / "hearye.conf").read_text()
        for shipped, ours in [
            ("listen 443", f"listen {domain}"),
            ("http://127.0.0.1:8080", terminal.url),
            (f"/etc/letsencrypt/live/{domain}/fullchain.pem", str(certificate[0])),
            (f"/etc/letsencrypt/live/{domain}/privkey.pem", str(certificate[1])),
        ]:
            assert shipped in site
            site = site.replace(shipped, ours)
        with (
            outer_nginx(tmp_path / "tls", port, site) as tls,
            httpx.Client(base_url=f"https://{domain}", verify=trust, trust_env=False) as client,
            PushService() as service,
        ):
            tls.wait_for_port()
            assert f"wss://{domain}" in terminal.run(page.take("doctor"))
            admin = Api(client).log_in("admin", password_in(welcome))
            phone = service.subscribe(admin)
            terminal.replacements["PASTE_THE_TOKEN"] = admin.new_app().token
            terminal.run(page.take("hearye send"))
            pushed = phone.wait_for(1)[0].notification
    assert pushed["body"] == "Hello, phone"
    assert pushed["navigate"].startswith(f"https://{domain}/")
    assert not page.left


def test_three_services_run_on_a_new_postgres_database(tmp_path, postgres):
    require_program("nginx", "nginx")
    page, ports = guide("three-services"), {each: free_port() for each in (8081, 8082, 8083)}
    psql = require_program("psql", "postgresql-client")
    with Terminal(tmp_path) as terminal, closing((api := http_api(terminal.url)).client):
        terminal.replacements |= {
            "sudo -u postgres psql": f"{psql} {postgres.url_of('postgres')}",
            # The test server's superuser already has the name `hearye`.
            "ROLE hearye": "ROLE reader",
            "OWNER hearye": "OWNER reader",
            "//hearye:": "//reader:",
            ":5432/": f":{postgres.port}/",
            **{f"127.0.0.1:{written}": f"127.0.0.1:{ours}" for written, ours in ports.items()},
        }
        terminal.run(page.take("CREATE DATABASE"))
        terminal.run(page.take("DATABASE_URL"))
        password = password_in(terminal.run(page.take("migrate")))
        terminal.run(page.take("hearye serve"))
        for url in (*(f"http://127.0.0.1:{port}" for port in ports.values()), terminal.url):
            wait_until(lambda url=url: is_healthy(f"{url}/health"), 60)
        checks = terminal.run(page.take("doctor"))
        assert "postgresql" in checks
        assert verdicts_in(checks)["JWT_SECRET"] == "ok"
        admin = api.log_in("admin", password)
        admin.new_app().send()
        assert admin.messages() == ["hello"]
        terminal.run(page.take("kill"))
        assert not any(map(is_listening, [*ports.values(), httpx.URL(terminal.url).port]))
    assert not page.left


def test_every_guide_is_listed_and_admits_what_is_not_run():
    names = {path.stem for path in (ROOT / "docs/guides").glob("*.md")}
    readme = Page("README.md")
    assert names == set(re.findall(r"\(docs/guides/([\w-]+)\.md\)", readme.text))
    for page in (readme, *map(guide, names)):
        assert page.text.count("```") == 2 * len(page.left + page.marked), "a block is not `sh`"
        assert not page.marked or "not run" in re.sub("<!--.*-->", "", page.text).lower()


@cache
def anchors_and_links(path):
    tokens = MarkdownIt().enable("table").parse(path.read_text())
    headings = [tokens[at + 1] for at, each in enumerate(tokens) if each.type == "heading_open"]
    anchors = {re.sub(r"[^\w -]", "", each.content.lower()).replace(" ", "-") for each in headings}
    inline = [child for each in tokens for child in each.children or ()]
    return anchors, [
        link for each in inline if (link := each.attrGet("href") or each.attrGet("src"))
    ]


def test_every_relative_link_and_anchor_resolves():
    broken, checked = [], 0
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for link in anchors_and_links(page)[1]:
            if "://" in link:
                continue
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            checked += 1
            if not target.exists() or (anchor and anchor not in anchors_and_links(target)[0]):
                broken.append(f"{page.name}: {link}")
    assert checked > 100
    assert broken == []
