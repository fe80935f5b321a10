"""Filling the templates. Style and script are inline, so a cached page needs nothing else."""

import base64
import hashlib
from datetime import UTC
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from services.announcements.page.labels import LABELS, LANGUAGE_NAMES
from services.announcements.page.language import Choice
from services.announcements.page.links import Links
from services.announcements.page.prose import prose, summary
from services.announcements.site import site_name
from shared.announcements import wording_for
from shared.http.address import public_url
from shared.labels import direction, label_language, labels_in
from shared.outbox.mail import missing_settings
from shared.runtime import per_app, settings
from shared.site_logo import SVG, LinkedLogo, LogoFile, read_logo

_FOLDER = Path(__file__).parent / "templates"


@per_app
def logo() -> LinkedLogo | LogoFile | None:
    return read_logo(settings())


@cache
def source(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(prose=prose, summary=summary, utc=lambda time: time.astimezone(UTC))
    environment.globals.update(
        inline=lambda name: Markup(source(name)), language_names=LANGUAGE_NAMES
    )
    return environment


@per_app
def content_policy() -> str:
    def by_hash(name: str) -> str:
        digest = hashlib.sha256(source(name).encode()).digest()
        return f"'sha256-{base64.b64encode(digest).decode()}'"

    found = logo()
    images = found.origin if isinstance(found, LinkedLogo) else "'self'"
    return (
        f"default-src 'none'; style-src {by_hash('page.css')}; script-src {by_hash('page.js')}; "
        f"img-src {images} data:; connect-src 'self'; worker-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    )


def render(template: str, choice: Choice, root: str, **values: Any) -> str:
    lang, labelled = choice.language if choice.is_named else "", label_language([choice.language])
    links, absolute = Links(root, lang), Links(f"{public_url()}/", lang)
    logo_url = preview_image = ""
    match logo():
        case LinkedLogo(url, _):
            logo_url = preview_image = url
        case LogoFile(_, content_type):
            logo_url = links.to("announcements/logo", lang="")
            if content_type != SVG:  # The sites that show link previews do not draw SVG.
                preview_image = absolute.to("announcements/logo", lang="")
    page = _environment().get_template(template)
    return page.render(
        values,
        site=settings(),
        site_name=site_name(),
        logo_url=logo_url,
        preview_image=preview_image,
        links=links,
        absolute=absolute,
        choice=choice,
        label_language=labelled,
        direction=direction(labelled),
        labels=labels_in(labelled, LABELS),
        worded=lambda announcement: wording_for(announcement, [choice.language]),
        can_mail=not missing_settings(),
    )
