from typing import cast

from flask import g, request

from services.notifications.applications.queries import get_owned
from shared.credentials.guards import check_login, current_user_id, guard
from shared.models import Application


@guard("login")
def require_owner() -> None:
    """Require the owner before the body is read, so that a 403 comes before a 400."""
    check_login()
    g.application = get_owned(current_user_id(), (request.view_args or {})["application_id"])


def owned_application() -> Application:
    return cast(Application, g.application)
