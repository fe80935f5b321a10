"""One of everything that a route can name, and every operation in the API's document."""

import re
from functools import cache
from typing import NamedTuple

from sqlalchemy import select

from hearye.openapi import document
from shared.models import Base
from shared.outbox.push_subscriptions import EXAMPLE_SUBSCRIPTION
from shared.settings import Settings
from tests.support.api import ADMIN_TOKEN, PASSWORD, SETTINGS, Api, basic_header, ok

# Everything that only the owner may see contains this text.
PRIVATE = "private-7f3a"
# The owner's topic, closed to others. The OpenAPI document's example names it too.
TOPIC = "backups"


class Operation(NamedTuple):
    method: str
    path: str
    schemes: tuple
    body: dict | None

    def __str__(self):
        return f"{self.method} {self.path}"


@cache
def operations():
    return [
        Operation(
            method.upper(),
            # A hook's format belongs to no user, so every caller names the same one.
            path.replace("/hook/{format_name}", "/hook/slack"),
            tuple(name for each in described.get("security", []) for name in each),
            described.get("requestBody", {}).get("content"),
        )
        for path, item in document(Settings.load(SETTINGS))["paths"].items()
        for method, described in item.items()
        if method != "parameters"
    ]


# A `Suite` does no background work, so nothing is ever sent there.
MAIL_SETTINGS = {
    "SMTP_URL": "smtp://127.0.0.1:1",
    "MAIL_FROM": "hearye@example.org",
    "BASE_URL": "https://hearye.example.org",
}


class Person:
    """A user with a credential of each kind."""

    def __init__(self, account, topic=None):
        self.account, self.device = account, account.new_device(PRIVATE)
        self.app = account.new_app(
            PRIVATE, webhook_url=f"https://hooks.invalid/{PRIVATE}", topic=topic
        )
        self.lent_token = ok(self.device.get("/application"))[0]["token"]

    def presenting(self, scheme):
        """The headers and query of the credential that the document calls `scheme`."""
        return {
            "login": (self.account.headers, {}),
            "adminToken": ({"Authorization": f"Bearer {ADMIN_TOKEN}"}, {}),
            "appToken": (self.app.headers, {}),
            "appTokenInQuery": ({}, {"token": self.app.token}),
            "gotifyAppToken": ({"X-Gotify-Key": self.app.token}, {}),
            "clientToken": (self.device.headers, {}),
            "ntfyToken": ({"Authorization": f"Bearer {self.device.token}"}, {}),
            "basic": (basic_header(self.account.username, PASSWORD), {}),
        }[scheme]


class World:
    """`owner` is an administrator, so that one person can call every route."""

    def __init__(self, api):
        self.api, self.owner = api, Person(api.admin(), TOPIC)
        ok(api.get("/api/v1/push/key"))
        owner, app = self.owner.account, self.owner.app
        member, blocked = api.new_user(), api.new_user()
        api.new_user("on-call")
        ok(owner.post(f"{app.path}/member", {"username": member.username}), 201)
        theirs = blocked.new_app()
        ok(blocked.post(f"{theirs.path}/member", {"username": owner.username}), 201)
        ok(owner.delete(f"{theirs.path}/member/{owner.id}?block=true"))
        self.image = api.get("/image/default.png").content
        sent = app.send(PRIVATE, PRIVATE, key="backup")
        ok(app.post(f"/{TOPIC}", content=PRIVATE))
        later = {"title": PRIVATE, "message": PRIVATE, "delay": 3600}
        browser = {"kind": "push", "name": PRIVATE, "subscription": EXAMPLE_SUBSCRIPTION}
        embargoed = {"title": PRIVATE, "start_at": "2999-01-01"}
        held_back = ok(owner.post("/v1/announcements", embargoed), 201)["id"]
        update = ok(owner.post(f"/v1/announcements/{held_back}/updates", {"content": PRIVATE}), 201)
        # The value for each path parameter. A route with a new one fails until it is added here.
        self.ids = {
            "announcement_id": held_back,
            "application_id": app.id,
            "client_id": self.owner.device.id,
            "delivery_id": 1,
            "destination_id": ok(owner.post("/api/v1/destination", browser), 201)["id"],
            "format_name": "grafana",
            "key": "backup",
            "waiting_id": ok(app.post("/message", later), 202)["id"],
            "invitation_id": ok(owner.post("/api/v1/invitation", {"note": PRIVATE}), 201)["id"],
            "message_id": sent["id"],
            "name": "0" * 32 + ".png",
            "notification_id": sent["id"],
            "owner_id": blocked.id,
            "sequence_id": "backup",
            "topic": TOPIC,
            "topics": TOPIC,
            "update_id": update["id"],
            "user_id": member.id,
        }

    def call(self, operation, headers, query=None):
        """Call an operation on the owner's records, with the document's example as the body."""
        path = re.sub(r"{(\w+)}", lambda found: str(self.ids[found[1]]), operation.path)
        content, options = operation.body or {}, {}
        if "application/json" in content:
            options["json"] = content["application/json"]["example"]
        elif "text/plain" in content:
            options["content"] = content["text/plain"]["example"]
        elif content:
            options["files"] = {"file": self.image}
        if operation.path == "/message" and operation.method == "POST":
            options["json"] = {**options["json"], "appid": self.ids["application_id"]}
        if "{topics}" in operation.path:  # A stream is polled, so that it ends.
            query = {**(query or {}), "poll": 1}
        caller = Api(self.api.client, headers)
        return caller.request(operation.method, path, params=query or None, **options)

    def rows(self):
        """All that is stored, but for when each device was last used."""
        return self.api.sql_many(
            select(*(each for each in table.c if each.name != "last_used_at")).order_by(
                *table.primary_key
            )
            for table in Base.metadata.sorted_tables
        )
