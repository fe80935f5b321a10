"""What earlier imports brought, and how a row of a Gotify file is known again.

Two files may use the same ids and the same names, so neither identifies a row. Tokens, salted
password hashes and Gotify 3's creation times do. Only hashes of them are stored.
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
_NO_ROW = 0


def _digest(*values: Any) -> str:
    return hash_token(ascii(values))


class Memory:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._markers: defaultdict[str, dict[str, Imported]] = defaultdict(dict)
        self._claims: defaultdict[int, list[Imported]] = defaultdict(list)
        for marker in session.scalars(select(Imported)):
            self._index(marker)
        self._settle_claims()

    def _index(self, marker: Imported) -> None:
        self._markers[marker.kind][marker.source_key] = marker
        if marker.kind == "applications" and marker.local_id != _NO_ROW:
            self._claims[marker.local_id].append(marker)

    def _settle_claims(self) -> None:
        """Stored markers may name one id twice. The application's token shows whose it is."""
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
        """An earlier marker with this key stays as it is."""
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
        """The id that this very user was given. The account may have been deleted since."""
        for trait in _traits(row, token_hashes):
            if marker := self.find(_USER_TRAIT, trait):
                return marker.local_id
        named = self.find("users", name)
        if named and self._bears_out(named.local_id, row, token_hashes):
            return named.local_id
        return None

    def _bears_out(self, user_id: int, row: Row, token_hashes: list[str]) -> bool:
        """For a user of whom only the name was stored: whether anything else agrees with it."""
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
        """If Gotify has given an imported application this new token, the marker of its old one.

        That marker's application and place in the messages pass to the new token.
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
    """Any one of these is enough, so that a new password, name or phone makes no new person."""
    traits = [_digest(user["id"], user["name"], user["pass"], user.get("oidc_id"))]
    if user.get("created_at"):
        traits.append(_origin(user))
    return traits + [_digest(user["id"], each) for each in token_hashes]


def _origin(row: Row, owner_id: int | None = None) -> str:
    return _digest(row["id"], row["name"], row.get("created_at"), owner_id)
