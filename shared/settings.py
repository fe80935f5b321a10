"""Every setting, with its default. The variable's name is the field's, in capitals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from shared import setting_types as parse
from shared.environment import DEFAULT_DATA_DIR, read_environment
from shared.errors import BadSetting
from shared.setting_types import Address, MailServer, Network, Rate

Switch = Annotated[bool, parse.boolean]
Seconds = Annotated[float, parse.seconds]
Limit = Annotated[Rate | None, parse.rate_or_off]
Networks = Annotated[tuple[Network, ...], parse.networks]
Addresses = Annotated[tuple[Address, ...], parse.addresses]
Cap = Annotated[int | None, parse.count_or_off]
Text = Annotated[str, str]

_HOUR = 3600.0
_OIDC_SETTINGS = ("OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET")


@dataclass(frozen=True, repr=False)
class Settings:
    listen_addr: Annotated[Address, parse.address] = Address("127.0.0.1", 8080)
    base_url: Annotated[str, parse.base_url] = ""
    data_dir: Annotated[Path, Path] = Path(DEFAULT_DATA_DIR)
    database_url: Annotated[str, parse.database_url] = ""
    workers: Annotated[int, parse.whole_number(1, 256)] = 1
    trusted_proxies: Networks = ()
    cors_origins: Annotated[tuple[str, ...], parse.origins] = ()
    log_format: Annotated[str, parse.one_of("text", "json")] = "text"
    rate_limit_storage_url: Annotated[str, parse.limit_storage_url] = "memory://"
    announcements_addr: Addresses = ()
    auth_addr: Addresses = ()
    notifications_addr: Addresses = ()

    jwt_secret: Text = ""
    admin_token: Text = ""
    admin_username: Text = "admin"
    admin_password: Text = ""
    allow_registration: Switch = True
    login_rate_limit: Limit = Rate(10, 60)
    bcrypt_rounds: Annotated[int, parse.whole_number(4, 16)] = 12

    cache_ttl: Annotated[int, parse.whole_number(0, 86400)] = 5
    read_only: Switch = False
    announcement_retention_days: Annotated[int | None, parse.days_or_off] = None

    message_rate_limit: Limit = Rate(1200, 60)
    ws_ticket_seconds: Seconds = 30
    ws_ping_seconds: Seconds = 54
    ws_pong_seconds: Seconds = 60
    ws_anonymous_limit: Annotated[int, parse.whole_number(0, 10**6)] = 20
    webhook_allow_networks: Networks = ()
    webhook_timeout_seconds: Seconds = 10
    webhook_retry_seconds: Annotated[tuple[float, ...], parse.seconds_list] = (
        *(5, 30, 120, 600, 1800),
        *(2 * _HOUR, 6 * _HOUR, 12 * _HOUR, 30 * _HOUR),
    )

    login_names_limit: Limit = Rate(50, 600)
    registration_rate_limit: Limit = Rate(100, 3600)
    max_applications_per_user: Cap = 500
    max_clients_per_user: Cap = 200
    max_destinations_per_user: Cap = 50
    max_waiting_per_application: Cap = 1000

    smtp_url: Annotated[MailServer | None, parse.mail_server] = None
    mail_from: Annotated[str, parse.mail_sender] = ""
    mail_rate_limit: Limit = Rate(10, 3600)

    max_file_size: Annotated[int, parse.size] = 15 * 2**20
    file_quota: Annotated[int, parse.size] = 500 * 2**20
    anonymous_rate_limit: Limit = Rate(60, 60)

    site_name: Text = ""
    site_url: Annotated[str, parse.web_address] = ""
    site_logo: Text = ""
    site_language: Annotated[str, parse.language] = "en"

    password_login: Switch = True
    oidc_issuer: Annotated[str, parse.web_address] = ""
    oidc_client_id: Text = ""
    oidc_client_secret: Text = ""
    oidc_admin_group: Text = ""
    oidc_allowed_group: Text = ""
    oidc_groups_claim: Text = "groups"
    oidc_scopes: Text = ""
    oidc_session_hours: Annotated[int, parse.whole_number(1, 90 * 24)] = 24

    @classmethod
    def load(cls, variables: Mapping[str, str] | None = None) -> Self:
        """Read `variables`, or the environment and its files. An empty value is an unset one."""
        variables = read_environment() if variables is None else variables
        values: dict[str, Any] = {}
        for field in fields(cls):
            name = field.name.upper()
            text = variables.get(name, "")
            if text := text if name == "ADMIN_PASSWORD" else text.strip():
                read: Callable[[str], Any] = cls.__annotations__[field.name].__metadata__[0]
                try:
                    values[field.name] = read(text)
                except ValueError as error:
                    raise BadSetting(f"{name} must be {error}") from None

        values["data_dir"] = values.get("data_dir", cls.data_dir).expanduser().resolve()
        values.setdefault("database_url", f"sqlite:///{values['data_dir']}/hearye.db")
        settings = cls(**values)
        if settings.ws_pong_seconds <= settings.ws_ping_seconds:
            raise BadSetting("WS_PONG_SECONDS must be greater than WS_PING_SECONDS")
        given = {name: getattr(settings, name.lower()) for name in _OIDC_SETTINGS}
        if any(given.values()) and (missing := [name for name in given if not given[name]]):
            raise BadSetting(f"single sign-on also needs {' and '.join(missing)}")
        return settings

    @cached_property
    def base_path(self) -> str:
        """The sub-path that Hearye lives under: `/hearye`, or nothing."""
        return urlsplit(self.base_url).path

    @property
    def is_open_to_all(self) -> bool:
        """Whether anyone may register."""
        return self.allow_registration and self.password_login

    @property
    def largest_upload(self) -> int:
        """The bytes in one request: a few files of the largest size, and the text beside them."""
        return 4 * self.max_file_size + 2**20

    def require_jwt_secret(self) -> None:
        if not self.jwt_secret:
            raise BadSetting(
                "JWT_SECRET is not set; give all three services the same one, "
                "such as the output of `openssl rand -hex 32`"
            )
