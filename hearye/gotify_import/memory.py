"""What earlier imports brought, and how a row of a Gotify file is recognised again.

Each imported thing leaves a marker: an `Imported` row, which maps a key to the thing's id here.
Two files may use the same ids and the same names, so neither can be that key alone. Tokens, salted
password hashes and Gotify 3's creation times can. Only hashes of them are stored.
"""

from collections import defaultdict
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from hearye.gotify_import.source import Row
from shared.credentials.tokens import hash_token
from shared.models import Application, Client, Imported, User

# Markers of the kinds "applications" and "clients" are keyed by token hash, and "users" by name.
_USER_TRAIT, _APPLICATION_ORIGIN = "user traits", "application origins"
# The `local_id` of a marker that has lost its application to another marker.
_NO_ROW = 0


def _digest(*values: Any) -> str:
    return hash_token(ascii(values))


class Memory:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._markers: defaultdict[str, dict[str, Imported]] = defaultdict(dict)
        # For each application's id here, the markers that point to it.
        self._claims: defaultdict[int, list[Imported]] = defaultdict(list)
        for marker in session.scalars(select(Imported)):
            self._index(marker)
        self._settle_claims()

    def _index(self, marker: Imported) -> None:
        self._markers[marker.kind][marker.source_key] = marker
        if marker.kind == "applications" and marker.local_id != _NO_ROW:
            self._claims[marker.local_id].append(marker)

    def _settle_claims(self) -> None:
        """Where several markers point to one application, keep the one that matches its token."""
        for local_id, claims in self._claims.items():
            if len(claims) == 1 or not (found := self._session.get(Application, local_id)):
                continue
            if rightful := [each for each in claims if each.source_key == found.token_hash]:
                for marker in set(claims) - set(rightful):
                    marker.local_id = _NO_ROW
                claims[:] = rightful

    def find(self, kind: str, key: str) -> Imported | None:
        return self._markers[kind].get(key)

    def remember(self, kind: str, key: str, local_id: int) -> Imported:
        """The marker with this key, added if there is none. An existing one is not changed."""
        if not (marker := self.find(kind, key)):
            marker = Imported(kind=kind, source_key=key, local_id=local_id, last_message_id=0)
            self._session.add(marker)
            self._index(marker)
        return marker

    def ids(self, kind: str) -> set[int]:
        return {marker.local_id for marker in self._markers[kind].values()}

    def is_in_doubt(self, application: Imported) -> bool:
        """Whether another marker names the same id, with no token left to choose between them."""
        return len(self._claims[application.local_id]) > 1

    def find_user(self, row: Row, name: str, token_hashes: list[str]) -> int | None:
        """The id that an earlier import gave this user. The account may have been deleted since."""
        for trait in _traits(row, token_hashes):
            if marker := self.find(_USER_TRAIT, trait):
                return marker.local_id
        named = self.find("users", name)
        if named and self._bears_out(named.local_id, row, token_hashes):
            return named.local_id
        return None

    def _bears_out(self, user_id: int, row: Row, token_hashes: list[str]) -> bool:
        """Whether the row's password or tokens show that it is this account, and not a namesake."""
        user, password = self._session.get(User, user_id), row["pass"]
        if user and password and password in (user.password_hash, user.password_hash.encode()):
            return True
        known = [
            each
            for each in token_hashes
            if self.find("applications", each) or self.find("clients", each)
        ]
        owners = select(Application.owner_id).where(Application.token_hash.in_(known))
        holders = select(Client.user_id).where(Client.token_hash.in_(known))
        return bool(known) and set(self._session.scalars(owners.union(holders))) <= {user_id}

    def remember_user(self, row: Row, name: str, token_hashes: list[str], user_id: int) -> None:
        self.remember("users", name, user_id)
        for trait in _traits(row, token_hashes):
            self.remember(_USER_TRAIT, trait, user_id)

    def remember_origin(self, row: Row, owner_id: int, application: Imported) -> None:
        if row.get("created_at") and self._claims[application.local_id] == [application]:
            self.remember(_APPLICATION_ORIGIN, _origin(row, owner_id), application.local_id)

    def follow_new_token(self, row: Row, owner_id: int, token_hash: str) -> Imported | None:
        """If this is a new token for an imported application, return the old token's marker.

        The new token's marker takes over the application, and the id of its last imported message.
        """
        origin = self.find(_APPLICATION_ORIGIN, _origin(row, owner_id))
        if not origin or self.find("applications", token_hash):
            return None
        if len(claims := self._claims[origin.local_id]) != 1:
            return None
        old = claims.pop()
        new = self.remember("applications", token_hash, old.local_id)
        new.last_message_id, old.local_id = old.last_message_id, _NO_ROW
        return old


def _traits(user: Row, token_hashes: list[str]) -> list[str]:
    """Keys that identify a Gotify user.

    One match is enough, so a user who changed their password, name or phone is still recognised.
    """
    traits = [_digest(user["id"], user["name"], user["pass"], user.get("oidc_id"))]
    if user.get("created_at"):
        traits.append(_origin(user))
    return traits + [_digest(user["id"], each) for each in token_hashes]


def _origin(row: Row, owner_id: int | None = None) -> str:
    """A key for a Gotify 3 row that stays the same when its token or password changes."""
    return _digest(row["id"], row["name"], row.get("created_at"), owner_id)
