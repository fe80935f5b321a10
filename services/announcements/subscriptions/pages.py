"""The answers that a person sees: after a form, or behind a link in a mail."""

from flask import Response, jsonify, request

from services.announcements.subscriptions.phrases import phrases_in
from shared import languages
from shared.errors import HearyeError
from shared.http.address import public_url
from shared.http.failures import respond_to_failure
from shared.labels import label_language
from shared.templates import prompt_page


def browser_language() -> str | None:
    wishes = (tag for tag, quality in request.accept_languages if quality)
    return next(filter(None, map(languages.normalised, wishes)), None)


def page(
    language: str | None,
    heading: str,
    text: str = "",
    button: str = "",
    detail: str = "",
    status: int = 200,
) -> Response:
    """`heading`, `text` and `button` name phrases. `detail` is shown as it is."""
    language = label_language(filter(None, [language, *request.accept_languages.values()]))
    phrases = {"": "", **phrases_in(language)}
    words = f"{phrases[text]} {detail}".strip()
    link = None if button else (phrases["announcements"], f"{public_url()}/announcements")
    return prompt_page(phrases[heading], words, phrases[button], status, language, link)


def outcome(
    message: str, language: str | None, heading: str, text: str = "", status: int = 200
) -> Response:
    """A page for a person, and `message` for a program."""
    if _is_from_a_page():
        return page(language, heading, text, status=status)
    response = jsonify(message=message)
    response.status_code = status
    return response


def refusal(error: HearyeError) -> Response:
    response = respond_to_failure(error)
    if not _is_from_a_page():
        return response
    cause = str(error)
    shown = page(None, "failed", detail=f"{cause[0].upper()}{cause[1:]}.", status=error.status)
    shown.retry_after = response.headers.get("Retry-After")
    return shown


def _is_from_a_page() -> bool:
    return "text/html" in request.headers.get("Accept", "")
