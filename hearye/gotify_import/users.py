"""Which account each of Gotify's users becomes."""

import re
from collections import defaultdict
from collections.abc import Mapping

from sqlalchemy.orm import Session

from hearye.gotify_import.ids import Ids
from hearye.gotify_import.memory import Memory
from hearye.gotify_import.report import Report
from hearye.gotify_import.source import Row, Source
from hearye.gotify_import.values import Values
from shared.clock import now
from shared.models import User

_BCRYPT = re.compile(r"\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z0-9]{53}")
_RESET = "set one with `hearye user reset-password NAME`"


class Users:
    def __init__(
        self, session: Session, memory: Memory, ids: Ids, names: Mapping[str, str], report: Report
    ) -> None:
        self._session, self._memory, self._ids = session, memory, ids
        self._names, self._report = names, report
        # The Hearye account for each Gotify user id that has one.
        self.accounts: dict[int, User] = {}

    def bring(self, source: Source) -> None:
        token_hashes = defaultdict(list)
        for table in ("applications", "clients"):
            for row in source.rows(table):
                if token_hash := Values(row, table, Report()).token_hash():
                    token_hashes[row["user_id"]].append(token_hash)
        for row in source.rows("users"):
            self._bring(row, token_hashes[row["id"]])

    def _bring(self, row: Row, token_hashes: list[str]) -> None:
        values = Values(row, f"user {row['id']}", self._report)
        name = values.text("name")
        if user_id := self._memory.find_user(row, name, token_hashes):
            self._report.known["users"] += 1
            user = self._session.get(User, user_id)
        elif self._may_have_been_brought(name, token_hashes):
            self._report.note(
                "left out, because a user of this name was imported before; "
                "for another person, add `--as NAME=NEW_NAME`",
                repr(name),
                in_full=True,
            )
            return
        elif user := self._join_or_add(row, name, values):
            user_id = user.id
        else:
            return
        self._memory.remember_user(row, name, token_hashes, user_id)
        if user:
            self.accounts[row["id"]] = user

    def _may_have_been_brought(self, name: str, token_hashes: list[str]) -> bool:
        """Whether an unrecognised user may be the one of this name that an earlier import brought.

        A user with no token cannot be recognised after a change of password, and one whose account
        was deleted here must not come back.
        """
        named = self._memory.find("users", name)
        if not named or name in self._names:
            return False
        return not token_hashes or not self._session.get(User, named.local_id)

    def _join_or_add(self, row: Row, name: str, values: Values) -> User | None:
        username = self._names.get(name, name)
        if not (user := self._session.scalar(User.named(username))):
            return self._add(row, username, values)
        # If both are administrators, they are taken to be the operator, and are joined. Any other
        # two users of one name may be different people.
        was_here = user not in self.accounts.values()
        if name not in self._names and not (was_here and user.is_admin and row["admin"]):
            self._report.clashes.append(
                f"user {name!r} clashes with {user.username!r}: add `--as {name}=NEW_NAME`, "
                f"or `--as {name}={user.username}` if they are one person"
            )
            return None
        self._report.known["users"] += 1
        self._report.note("joined an existing account, whose password stays", repr(name))
        return user

    def _add(self, row: Row, username: str, values: Values) -> User:
        if not _BCRYPT.fullmatch(password_hash := values.text("pass")):
            password_hash = ""
            cause = "only OIDC and no password" if row.get("oidc_id") else "no usable password"
            self._report.note(f"{cause}; {_RESET}", repr(username), in_full=True)
        elif row.get("oidc_id"):
            self._report.note("OIDC is not carried; the password is", repr(username), in_full=True)
        user = User(
            id=self._ids.choose(row["id"]),
            username=username,
            username_key=User.key_for(username),
            password_hash=password_hash,
            is_admin=bool(row["admin"]),
            created_at=values.time("created_at") or now(),
        )
        self._session.add(user)
        self._report.count_new("users", row["id"], user.id)
        return user
