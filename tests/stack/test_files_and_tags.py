import json
import os
import random
from pathlib import Path

import pytest

from tests.support.api import App, error, http_api, ok
from tests.support.databases import on_sqlite
from tests.support.processes import wait_until

MB = 2**20


@pytest.fixture
def send(hearye):
    return lambda token, *arguments, **options: hearye(token, "send", *arguments, **options)


def post(app, content):
    return app.post(
        "/message", data={"title": "t", "message": "m"}, files={"f": ("a.bin", content)}
    )


def peak_memory(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def test_the_largest_file_passes_through_a_worker_without_filling_its_memory(stack, app):
    content = random.Random(1).randbytes(15 * MB)
    (service,) = stack.services["notifications"]
    workers = service.children()
    # Without nginx, one connection stays with one worker, which a first upload can warm up.
    with http_api(service.url).client as client:
        direct = App(client, app.id, app.token)
        direct.get(ok(post(direct, content[: 2 * MB]))["attachments"][0]["url"])
        for worker in workers:
            Path(f"/proc/{worker.pid}/clear_refs").write_text("5")  # Resets the peak memory.
        before = [peak_memory(worker) for worker in workers]
        (attachment,) = ok(post(direct, content))["attachments"]
        assert direct.get(attachment["url"]).content == content
    growth = [peak_memory(worker) - was for worker, was in zip(workers, before, strict=True)]
    assert max(growth) < 7 * MB


@on_sqlite
def test_a_file_passes_nginx_up_to_its_limit_and_its_url_is_in_no_log(stack, api, app):
    content = os.urandom(15 * MB)
    url = ok(post(app, content))["attachments"][0]["url"]
    assert url.startswith(f"{stack.url}/file/")
    with api.client.stream("GET", url) as download:
        app.send("while the download stalls")
        assert download.read() == content
    assert api.get(url, {"Range": "bytes=3-5"}).content == content[3:6]
    error(api.get(url, {"Range": f"bytes={16 * MB}-"}), 416)
    assert "MAX_FILE_SIZE" in error(post(app, content * 2), 413)

    error(api.get(f"{url}/more"), 404)
    error(api.post(url), 405)
    wait_until(lambda: 'method=POST path="/file/"' in stack.access_log)
    (service,) = stack.services["notifications"]
    assert "/file/<name>" in service.log
    assert url.rpartition("/")[2][:40] not in stack.access_log + service.log + stack.proxy.log


@on_sqlite
def test_a_socket_is_filtered_by_tag_and_gets_attachments(user, app):
    for tags in ["other"], ["DB"]:
        app.send(f"stored {tags[0]}", tags=tags)
    with user.socket(tag="db", since=0) as socket:
        assert socket.messages(1) == ["stored DB"]
        app.send("untagged")
        fields = {"title": "t", "message": "live", "tags": "db,tada"}
        sent = ok(app.post("/message", data=fields, files={"f": ("a.txt", b"x")}))
        got = socket.frame()["notification"]
    assert (got["attachments"], got["tags"]) == (sent["attachments"], ["db", "tada"])


@on_sqlite
def test_send_takes_files_tags_and_buttons_with_either_shape_of_token(send, api, user, tmp_path):
    (tmp_path / 'größe "1".bin').write_bytes(content := os.urandom(2 * MB))
    trimmings = ["--tag", "tada", "--tag", "a,b", "--action", "x=1=https://example.org/?a=1,2"]
    trimmings += ["--url", "https://example.org/", "--markdown", "-t", "Títle"]
    files = ["--file", 'größe "1".bin', "-f", "/dev/stdin"]
    token = user.new_app(token_style="gotify").token
    printed = send(token, "líne\n--", *trimmings, *files, stdin="piped")
    assert printed.returncode == 0, printed.stderr
    send(token, "líne\n--", *trimmings)

    plain, full = user.inbox()["notifications"]
    assert full["id"] == printed.stdout.strip()
    assert [(each["name"], api.get(each["url"]).content) for each in full.pop("attachments")] == [
        ('größe "1".bin', content),
        ("stdin", b"piped"),
    ]
    assert plain["tags"] == ["tada", "a", "b"]
    assert plain["actions"] == [{"label": "x=1", "url": "https://example.org/?a=1,2"}]
    assert full | {name: plain[name] for name in ("id", "created_at")} == plain


@on_sqlite
def test_send_attaches_an_overlong_text_whole(send, api, user, app):
    text = "fírst\n" + "x" * 70_000 + "\nlast"
    assert "attached whole" in send(app.token, stdin=text).stderr
    (sent,) = user.inbox()["notifications"]
    assert api.get(sent["attachments"][0]["url"]).content.decode() == text


@on_sqlite
def test_send_retries_with_the_same_bytes_and_drops_a_text_too_large_to_attach(send, endpoint):
    def respond(request):
        if status := {1: 503, 2: 413}.get(len(endpoint.received)):
            return request.answer(status)
        request.answer(200, Content_Length=len(body := b'{"notifications": [{"id": "7"}]}'))
        return request.wfile.write(body)

    endpoint.respond = respond
    result = send("token", stdin="x" * (2 * MB), url=endpoint.url)
    assert (result.stdout, result.stderr[-10:]) == ("7\n", "left out.\n")
    first, retry, last = endpoint.received
    assert (first.headers, first.body) == (retry.headers, retry.body)
    assert len(first.body) > 2 * MB
    assert 65_500 < len(json.loads(last.body)["messages"][0]["message"]) <= 65_535
