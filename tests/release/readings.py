"""Asking every read route about the stored data, with the credentials that the release gave out."""

import json

import feedparser
import icalendar

from tests.support.api import ok

_ALL_FIELDS = "announcement_id,title,content,level,author,start_at,end_at,archived_at,updated_at"


def list_readings(api, stored, admin_token):
    """The requests to make, as (who asks, token, path). `api` is the release's, for the ids."""
    readings = [("anyone", None, path) for path in _public_paths()]
    readings += [("publisher", admin_token, path) for path in _schedule_paths()]
    readings += [("admin", stored.logins["admin"], f"/api/v1/{n}") for n in ("user", "invitation")]
    for name, token in stored.logins.items():
        readings += [(name, token, path) for path in _account_paths(api.bearer(token))]
    # Last, because using a device's token may change the `last_used_at` that is listed above.
    for name, token in stored.devices.items():
        readings += [(f"{name}'s phone", token, path) for path in _gotify_paths(api.bearer(token))]
    return readings


def _public_paths():
    yield from ("/health", "/auth/options")
    for query in ("", "archived=true&render=html", "tag=B&archived=true", "limit=1&offset=1"):
        yield f"/v1/announcements?{query}"
    for name in (*range(1, 8), "feed.atom", "feed.atom?tag=b", "calendar.ics"):
        yield f"/v1/announcements/{name}"


def _schedule_paths():
    for status in ("current", "scheduled", "expired", "archived", "all"):
        yield f"/api/admin/announcement?filter[status]={status}"
    yield "/api/admin/announcement?filter[status]=all&sort=-announcement_id&page[size]=2"
    for id in range(1, 8):
        yield f"/api/admin/announcement/{id}?fields[announcement]={_ALL_FIELDS}&include=tags"


def _account_paths(user):
    yield from ("/auth/me", "/api/v1/client", "/api/v1/notification/unread")
    yield from ("/api/v1/application", "/api/v1/application?shared=true")
    # HTML is not stored, and may improve, so only the plainest Markdown is rendered.
    yield from ("/api/v1/notification?limit=100", "/api/v1/notification?q=bold&render=html")
    inbox = ok(user.get("/api/v1/notification", limit=100))["notifications"]
    if not (ids := [int(each["id"]) for each in inbox]):
        return
    for query in ("read=true", "read=false", "priority=10", "q=GRÖSSE", "limit=2&offset=1"):
        yield f"/api/v1/notification?{query}"
    # The whole range is asked for, to include deleted, replaced and other people's notifications.
    yield from (f"/api/v1/notification/{id}" for id in range(min(ids), max(ids) + 1))
    for app in ok(user.get("/api/v1/application", shared=True))["applications"]:
        yield f"/api/v1/notification?app_id={app['id']}"
        yield f"/api/v1/application/{app['id']}/member"
        if app["name"] != "due":  # This application's webhook is still being delivered.
            yield f"/api/v1/application/{app['id']}/webhook"


def _gotify_paths(phone):
    yield from ("/current/user", "/client", "/application", "/message", "/message?limit=2")
    for app in ok(phone.get("/application")):
        yield from (f"/application/{app['id']}/message", f"/{app['image']}")


def answers_to(api, readings):
    answers = {}
    for who, token, path in readings:
        response = (api.bearer(token) if token else api).get(path)
        # A refusal keeps its status; its wording may improve.
        body = _body(response, path) if response.is_success else None
        answers[f"{who}: GET {path}"] = {"status": response.status_code, "body": body}
    return answers


def _body(response, path):
    text = response.text.replace(str(response.url.netloc, "ascii"), "hearye.test")
    match response.headers["Content-Type"].partition(";")[0]:
        case "application/json" if path == "/application":
            # Each client may be lent its own token for sending, so only the type is compared.
            return [{**each, "token": type(each["token"])} for each in json.loads(text)]
        case "application/json" if path == "/client":  # This request itself moves `lastUsed`.
            return [{**each, "lastUsed": type(each["lastUsed"])} for each in json.loads(text)]
        case "application/json":
            return json.loads(text)
        case "application/atom+xml":
            # 1.0 links an entry to its JSON, not to its page. The ids are compared as they are.
            text = text.replace('href="http://hearye.test/v1/', 'href="http://hearye.test/')
            return [dict(entry) for entry in feedparser.parse(text.encode()).entries]
        case "text/calendar":
            events = icalendar.Calendar.from_ical(text).walk("VEVENT")
            return [{name: value.to_ical() for name, value in each.items()} for each in events]
        case media_type:
            return [media_type, response.content]
