"""Keys that are made on first use and kept in the database, for every worker and every backup."""

from collections.abc import Callable

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from shared.database import database
from shared.database.prepared import Prepared
from shared.models import ServerKey

_KEY = Prepared(select(ServerKey.value).where(ServerKey.name == bindparam("name")))


def server_key(name: str, make: Callable[[], str]) -> str:
    if found := database().fetch(_KEY, name=name):
        return str(found[0][0])
    value = make()

    def keep(session: Session) -> str:
        if not (kept := session.get(ServerKey, name)):
            session.add(kept := ServerKey(name=name, value=value))
        return kept.value

    return database().write(keep)
