"""Talking to the provider. Authlib is imported on first use, and nothing is asked at start-up."""

import base64
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, NamedTuple
from urllib.parse import quote

from shared.concurrency import time_limit
from shared.errors import BadSetting, Forbidden, HearyeError, NotFound, Unavailable
from shared.extras import how_to_install
from shared.outbox.attempts import printable
from shared.runtime import settings

_REQUEST_SECONDS = 8
_CONVERSATION_SECONDS = 20
_NO_KEY = "the provider has no signing key; give its client one, such as RS256"

log = logging.getLogger(__name__)


class Flow(NamedTuple):
    """What a sign-in must remember between leaving for the provider and coming back."""

    state: str
    nonce: str
    verifier: str
    redirect_uri: str


def require_library() -> None:
    if settings().oidc_issuer and not (find_spec("authlib") and find_spec("requests")):
        remedy = how_to_install("oidc", "authlib<2", "requests")
        raise BadSetting(f"OIDC_ISSUER is set; {remedy}")


def begin(redirect_uri: str, asks_again: bool) -> tuple[str, Flow]:
    """The provider's page. With `asks_again` it wants a password even from someone signed in."""
    with _asking() as client:
        options = {"scope": _scopes(client.server_metadata)}
        made = client.create_authorization_url(
            redirect_uri, **options, **({"prompt": "login"} if asks_again else {})
        )
    return made["url"], Flow(made["state"], made["nonce"], made["code_verifier"], redirect_uri)


def finish(flow: Flow, code: str) -> dict[str, Any]:
    """The claims of whoever signed in."""
    with _asking() as client:
        metadata = client.server_metadata
        token = client.fetch_access_token(flow.redirect_uri, code=code, code_verifier=flow.verifier)
        required = {
            "iss": {"essential": True, "values": [metadata["issuer"]]},
            "aud": {"essential": True, "values": [settings().oidc_client_id]},
        }
        if not (claims := client.parse_id_token(token, flow.nonce, required)):
            raise Forbidden("the provider sent no ID token; its client needs the openid scope")
        # Some providers give names and groups only at the userinfo endpoint, not in the ID token.
        more = client.userinfo(token=token) if metadata.get("userinfo_endpoint") else claims
    if not (isinstance(subject := claims["sub"], str) and subject and subject.isprintable()):
        raise Forbidden("the provider's answer names no user")
    if more.get("sub") != subject:
        raise Forbidden("the provider's answers name different users")
    return {**claims, **more, "iss": claims["iss"]}


def check() -> None:
    """Reads the provider's description and keys. Only a sign-in can try the client's secret."""
    require_library()
    with _asking() as client:
        if not client.fetch_jwk_set()["keys"]:
            raise Unavailable(_NO_KEY)


def _scopes(metadata: dict[str, Any]) -> str:
    if given := settings().oidc_scopes.replace(",", " ").split():
        return " ".join(dict.fromkeys(["openid", *given]))
    needs_groups = settings().oidc_admin_group or settings().oidc_allowed_group
    has_groups = "groups" in metadata.get("scopes_supported", ())
    return "openid profile email" + (" groups" if needs_groups and has_groups else "")


@contextmanager
def _asking() -> Iterator[Any]:
    """A client for the provider. Any failure in the block becomes an error that says what to do."""
    if not settings().oidc_issuer:
        raise NotFound("single sign-on is off; see OIDC_ISSUER")
    from authlib.common.errors import AuthlibBaseError
    from joserfc.errors import JoseError
    from requests import exceptions

    failure: HearyeError = Unavailable("the sign-on provider did not answer in time; try again")
    try:
        with time_limit(_CONVERSATION_SECONDS):
            yield _discover()
            return
    except exceptions.JSONDecodeError:
        failure = Unavailable("the sign-on provider's answer is not JSON; see OIDC_ISSUER")
    except exceptions.SSLError:
        failure = Unavailable(
            "TLS to the sign-on provider failed; for a private CA, set REQUESTS_CA_BUNDLE"
        )
    except exceptions.RequestException as error:
        cause = getattr(error.response, "status_code", None) or type(error).__name__
        failure = Unavailable(f"the sign-on provider cannot be reached ({cause}); try again")
        if cause == 404:
            asked = printable(getattr(error.response, "url", ""))
            failure = Unavailable(f"the provider has no {asked} (404); see OIDC_ISSUER")
    except (AuthlibBaseError, JoseError) as error:
        is_ours = getattr(error, "error", "") == "invalid_client"
        advice = "; see OIDC_CLIENT_ID and OIDC_CLIENT_SECRET" * is_ours
        failure = Forbidden(f"the provider's answer was refused: {printable(error)}{advice}")
    except (AttributeError, KeyError, TypeError, ValueError, RuntimeError) as error:
        failure = Unavailable(f"the provider's answer could not be read: {printable(repr(error))}")
    log.warning("single sign-on: %s", failure)
    raise failure


def _discover() -> Any:
    """Read the provider's description each time, so that no browser is sent to one that is down."""
    from authlib.integrations.flask_client import FlaskOAuth2App

    issuer = settings().oidc_issuer.rstrip("/")
    client = FlaskOAuth2App(
        None,
        client_id=settings().oidc_client_id,
        client_secret=settings().oidc_client_secret,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={"code_challenge_method": "S256", "default_timeout": _REQUEST_SECONDS},
    )
    metadata = client.load_server_metadata()
    if str(metadata["issuer"]).rstrip("/") != issuer:
        raise Unavailable(
            f"the provider calls itself {printable(metadata['issuer'])}; see OIDC_ISSUER"
        )
    # A token must be signed with one of the provider's published keys.
    offered = metadata.get("id_token_signing_alg_values_supported") or ["RS256"]
    if not (signed := [each for each in offered if each != "none" and not each.startswith("HS")]):
        raise Unavailable(_NO_KEY)
    metadata["id_token_signing_alg_values_supported"] = signed
    methods = metadata.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
    client.client_kwargs["token_endpoint_auth_method"] = (
        _encoded_basic if "client_secret_basic" in methods else "client_secret_post"
    )
    return client


def _encoded_basic(
    client: Any, method: str, uri: str, headers: dict[str, str], body: str
) -> tuple[str, dict[str, str], str]:
    """Authlib omits the escaping of RFC 6749 2.3.1, so a secret with `+` or `%` would fail."""
    pair = ":".join(quote(each, safe="") for each in (client.client_id, client.client_secret))
    headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return uri, headers, body
