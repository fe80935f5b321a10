"""A client for Hearye's API, over a socket or straight into the WSGI apps."""

import base64
import json
import secrets

import httpx
import jwt
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

ADMIN_TOKEN = "an-admin-token-for-tests"
PASSWORD = "correct horse"

SETTINGS = {
    "JWT_SECRET": "a-secret-for-tests-that-is-long-enough",
    "ADMIN_TOKEN": ADMIN_TOKEN,
    "ADMIN_PASSWORD": PASSWORD,
    "BCRYPT_ROUNDS": "4",
    "REGISTRATION_RATE_LIMIT": "off",
}


def ok(response, status=200):
    """The JSON of a response that has the expected status."""
    assert response.status_code == status, f"{response.status_code}: {response.text}"
    return response.json() if response.content else None


def error(response, status):
    """The cause that a response gives for the expected failure."""
    assert response.headers["Content-Type"].startswith("application/json")
    body = ok(response, status)
    assert list(body) == ["error"]
    return body["error"]


def basic_header(username, password=PASSWORD, encoding="utf-8"):
    pair = base64.b64encode(f"{username}:{password}".encode(encoding)).decode()
    return {"Authorization": f"Basic {pair}"}


class Api:
    """Requests that carry one credential, or none."""

    def __init__(self, client, headers=None):
        self.client, self.headers = client, headers or {}

    def request(self, method, path, json=None, headers=None, **options):
        headers = {**self.headers, **(headers or {})}
        return self.client.request(method, path, json=json, headers=headers, **options)

    def get(self, path, headers=None, **query):
        return self.request("GET", path, headers=headers, params=query or None)

    def post(self, path, json=None, **options):
        return self.request("POST", path, json, **options)

    def put(self, path, json=None, **options):
        return self.request("PUT", path, json, **options)

    def patch(self, path, json=None, **options):
        return self.request("PATCH", path, json, **options)

    def delete(self, path, **options):
        return self.request("DELETE", path, **options)

    def bearer(self, token):
        return Api(self.client, {"Authorization": f"Bearer {token}"})

    def basic(self, username, password=PASSWORD, encoding="utf-8"):
        return Api(self.client, basic_header(username, password, encoding))

    def log_in(self, username, password=PASSWORD):
        token = ok(self.post("/auth/login", {"username": username, "password": password}))["token"]
        return Account(self.client, token)

    def new_user(self, username=None):
        username = username or f"user-{secrets.token_hex(4)}"
        ok(self.post("/auth/register", {"username": username, "password": PASSWORD}), 201)
        return self.log_in(username)

    def socket(self, path="/ws", options=None, **query):
        address = self.client.build_request("GET", path, params=query).url
        defaults = {"additional_headers": self.headers, "max_size": None, "ping_interval": None}
        return Socket(
            connect(
                str(address).replace("http", "ws", 1),
                proxy=None,
                close_timeout=1,
                **defaults | (options or {}),
            )
        )


class Account(Api):
    def __init__(self, client, token):
        super().__init__(client, {"Authorization": f"Bearer {token}"})
        self.token, self.claims = token, jwt.decode(token, options={"verify_signature": False})
        account = ok(self.get("/auth/me"))
        self.id, self.username = account["id"], account["username"]

    def add_user(self):
        """An administrator adds a user, which works where registration is closed or limited."""
        account = {"username": f"user-{secrets.token_hex(4)}", "password": PASSWORD}
        ok(self.post("/api/v1/user", account), 201)
        return Api(self.client).log_in(account["username"])

    def new_app(self, name="backups", **fields):
        made = ok(self.post("/api/v1/application", {"name": name, **fields}), 201)
        return App(self.client, made["id"], made["token"])

    def new_device(self, name="phone"):
        made = ok(self.post("/api/v1/client", {"name": name}), 201)
        return Device(self.client, made["id"], made["token"])

    def inbox(self, **query):
        return ok(self.get("/api/v1/notification", **query))

    def messages(self, **query):
        return [each["message"] for each in self.inbox(**query)["notifications"]]


class App(Api):
    def __init__(self, client, id, token):
        super().__init__(client, {"X-App-Token": token})
        self.id, self.token, self.path = id, token, f"/api/v1/application/{id}"

    def send(self, message="hello", title="Title", **fields):
        return ok(self.post("/message", {"title": title, "message": message, **fields}))

    def send_batch(self, messages):
        batch = {"messages": [{"title": "Title", "message": str(each)} for each in messages]}
        return ok(self.post("/message/batch", batch))["notifications"]


class Device(Api):
    def __init__(self, client, id, token):
        super().__init__(client, {"X-Gotify-Key": token})
        self.id, self.token = id, token


class Socket:
    def __init__(self, connecting):
        self.connection = connecting.__enter__()

    def frame(self, seconds=15):
        return json.loads(self.connection.recv(seconds))

    def messages(self, count):
        return [self.frame()["notification"]["message"] for _ in range(count)]

    def close_code(self):
        """Read to the end. None if the server sent no close frame."""
        with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
            while True:
                self.connection.recv(30)
        return closed.value.rcvd and closed.value.rcvd.code

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()


def http_api(url):
    # Plain HTTP: `verify=False` only saves loading the certificate store for each client.
    return Api(httpx.Client(base_url=url, timeout=30, trust_env=False, verify=False))
