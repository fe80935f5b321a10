"""A small and strict OpenID Connect provider on loopback, with one client."""

import base64
import hashlib
import json
import secrets
import time
from contextlib import suppress
from functools import cache
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

import httpx
import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support.api import Account, ok
from tests.support.stand_in import QuietHandler, StandIn

CLIENT_ID = "hearye"
CLIENT_SECRET = "a secret+with/all%20that:needs=escaping"


@cache
def rsa_key(name):
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


def _challenge(verifier):
    return base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().strip("=")


class _Handler(QuietHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.requests.append(address.path)
        with suppress(OSError):
            if not self.server.intercept(self):
                route = self.server.routes.get(address.path)
                given = dict(parse_qsl(address.query or body))
                self.answer(*route(self, given) if route else (404, {"error": "not_found"}))

    do_POST = do_GET

    def answer(self, status, body="", location=None):
        is_page = isinstance(body, str)
        content = (body if is_page else json.dumps(body)).encode()
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if is_page else "application/json")
        self.send_header("Content-Length", str(len(content)))
        if location:
            self.send_header("Location", location)
        self.end_headers()
        self.wfile.write(content)
        return True


class Provider(StandIn):
    """Signs in whoever `claims` describes. Give Hearye its `settings`."""

    def __init__(self):
        super().__init__(_Handler)
        self.settings = {
            "OIDC_ISSUER": self.url,
            "OIDC_CLIENT_ID": CLIENT_ID,
            "OIDC_CLIENT_SECRET": CLIENT_SECRET,
        }
        self.routes = {
            "/.well-known/openid-configuration": lambda *_: (200, self._metadata),
            "/authorize": self._authorize,
            "/token": self._exchange,
            "/userinfo": self._describe,
            "/keys": self._keys,
        }
        self.reset()

    def reset(self):
        self.claims = {"sub": "subject-1", "preferred_username": "ada"}
        self.refusal = None  # An OAuth error to send back, such as "access_denied".
        # Fields to change in the answer of the same name. A value of None leaves a field out.
        self.discovery, self.token, self.id_token, self.userinfo = {}, {}, {}, {}
        self.key_name = "first"  # The key that is published, and signs.
        self.signing = None  # Another (key, algorithm) to sign with.
        self.intercept = lambda request: False  # True if it has dealt with the request.
        self.requests, self.authorizations, self.issued = [], [], []
        self.grants, self._access = {}, {}

    @property
    def prompts(self):
        """How often it was told to ask for a password again."""
        return sum(each.get("prompt") == "login" for each in self.authorizations)

    @property
    def _metadata(self):
        usual = {
            "issuer": self.url,
            "authorization_endpoint": f"{self.url}/authorize",
            "token_endpoint": f"{self.url}/token",
            "userinfo_endpoint": f"{self.url}/userinfo",
            "jwks_uri": f"{self.url}/keys",
            "scopes_supported": ["openid", "profile", "email", "groups"],
            # More than a client should accept, as with Keycloak.
            "id_token_signing_alg_values_supported": ["RS256", "HS256", "none"],
            "token_endpoint_auth_methods_supported": ["client_secret_basic"],
        }
        return _overlaid(usual, self.discovery)

    def _keys(self, request, given):
        public = jwt.algorithms.RSAAlgorithm.to_jwk(rsa_key(self.key_name).public_key(), True)
        return 200, {"keys": [{**public, "kid": self.key_name}]}

    def _authorize(self, request, given):
        exact = {"client_id": CLIENT_ID, "response_type": "code", "code_challenge_method": "S256"}
        if not (
            exact.items() <= given.items()
            and given.keys() >= {"state", "nonce", "code_challenge"}
            and "openid" in given.get("scope", "").split()
            and given.get("redirect_uri", "").endswith("/auth/oidc/callback")
        ):
            return 400, {"error": "invalid_request"}
        self.authorizations.append(given)
        self.grants[code := secrets.token_urlsafe()] = {**given, "claims": dict(self.claims)}
        query = {"error": self.refusal} if self.refusal else {"code": code}
        return 302, "", f"{given['redirect_uri']}?{urlencode({**query, 'state': given['state']})}"

    def _is_client(self, request, given):
        if "client_secret_basic" in self._metadata["token_endpoint_auth_methods_supported"]:
            pair = base64.b64decode(request.headers.get("Authorization", "").removeprefix("Basic "))
            return list(map(unquote_plus, pair.decode().split(":"))) == [CLIENT_ID, CLIENT_SECRET]
        return (given.get("client_id"), given.get("client_secret")) == (CLIENT_ID, CLIENT_SECRET)

    def _exchange(self, request, given):
        if not self._is_client(request, given):
            return 401, {"error": "invalid_client"}
        grant = self.grants.pop(given.get("code"), None)
        if not (
            grant
            and given.get("grant_type") == "authorization_code"
            and given.get("redirect_uri") == grant["redirect_uri"]
            and _challenge(given.get("code_verifier", "")) == grant["code_challenge"]
        ):
            return 400, {"error": "invalid_grant"}
        claims = {
            "iss": self.url,
            "aud": CLIENT_ID,
            "sub": grant["claims"]["sub"],
            "nonce": grant["nonce"],
            "iat": int(time.time()),
            "exp": int(time.time()) + 300,
        }
        key, algorithm = self.signing or (rsa_key(self.key_name), "RS256")
        payload = json.dumps(_overlaid(claims, self.id_token)).encode()
        id_token = jwt.api_jws.encode(payload, key, algorithm, {"kid": self.key_name})
        self._access[access_token := secrets.token_urlsafe()] = grant["claims"]
        self.issued += [access_token, id_token]
        usual = {"token_type": "Bearer", "access_token": access_token, "id_token": id_token}
        return 200, _overlaid(usual, self.token)

    def _describe(self, request, given):
        claims = self._access.get(request.headers.get("Authorization", "").removeprefix("Bearer "))
        return (200, _overlaid(claims, self.userinfo)) if claims else (401, {})

    def visit(self, url):
        """Where a browser that opens the provider's page is sent on to."""
        assert url.startswith(f"{self.url}/"), url
        response = httpx.get(url, trust_env=False, verify=False)
        assert response.status_code == 302, response.text
        return response.headers["Location"]

    def arrive(self, api, **claims):
        """Sign on with `api`'s cookies, and return the `code` or `error` that the console gets."""
        self.claims = claims or self.claims
        leaving = api.get("auth/oidc/login")
        return arrival(leaving) or arrival(api.get(self.visit(leaving.headers["Location"])))

    def sign_in(self, api, **claims):
        arrived = self.arrive(api, **claims)
        assert list(arrived) == ["code"], arrived
        return Account(api.client, ok(api.post("auth/oidc/token", arrived))["token"])


def arrival(response):
    """The query, with `code` or `error`, of a redirect to the console's signed-in screen."""
    assert response.status_code == 302, response.text
    return dict(parse_qsl(response.headers["Location"].partition("/#/signed-in?")[2]))


def _overlaid(usual, changes):
    return {name: value for name, value in (usual | changes).items() if value is not None}
