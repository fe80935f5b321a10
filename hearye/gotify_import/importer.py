"""The import itself: one transaction, which can be repeated."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from hearye.gotify_import.ids import Ids
from hearye.gotify_import.report import Report
from hearye.gotify_import.source import Row, Source
from hearye.gotify_import.values import Values
from services.notifications.applications.actions import add_application, add_image
from services.notifications.gotify.messages import as_draft
from services.notifications.records import Record
from services.notifications.sending.drafts import Sender
from services.notifications.sending.storage import store_history
from shared.clock import now
from shared.credentials.tokens import hash_token
from shared.database import database
from shared.errors import Conflict, HearyeError
from shared.models import Application, Client, Imported, InboxEntry, Notification, User

_MESSAGES_AT_ONCE = 1000
_BCRYPT = re.compile(r"\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z0-9]{53}")


def import_gotify(
    source: Source, names: Mapping[str, str], dry_run: bool, advance: Callable[[int], None]
) -> Report:
    """`names` says which Hearye user a Gotify user becomes. `advance` counts messages read."""
    database().check_schema()
    with database().locked() as connection, Session(connection) as session:
        run = _Import(session, source, names)
        run.bring_accounts()
        if run.report.clashes:
            raise Conflict("\n  ".join(["nothing was imported, because:", *run.report.clashes]))
        run.bring_messages(advance)
        session.flush()
        if dry_run:
            connection.rollback()
        else:
            for ids in run.ids.values():
                ids.settle()
    return run.report


class _Import:
    def __init__(self, session: Session, source: Source, names: Mapping[str, str]) -> None:
        self.session, self.source, self.names = session, source, names
        self.report = Report()
        self.user_ids: dict[int, int] = {}
        self.applications: dict[int, tuple[Sender, Imported]] = {}

        is_new = not session.scalar(select(InboxEntry.user_id).filter_by(deleted_at=None).limit(1))
        if is_new:  # Deleted trial messages would be in the way of Gotify's ids.
            session.execute(delete(Notification))

        def ids(model: Any, table: str, reusable: bool) -> Ids:
            taken = set(session.scalars(select(model.id))) if reusable else None
            return Ids(session.connection(), model.__tablename__, source.highest_id(table), taken)

        self.ids = {
            # A user's id is never reused: a deleted user's login token would name the newcomer.
            "users": ids(User, "users", reusable=False),
            "applications": ids(Application, "applications", is_new),
            "clients": ids(Client, "clients", is_new),
            "messages": ids(Notification, "messages", is_new),
        }

    def bring_accounts(self) -> None:
        for row in self.source.rows("users"):
            self._bring_user(row)
        if not self.report.clashes:
            for row in self.source.rows("applications"):
                self._bring_application(row)
            for row in self.source.rows("clients"):
                self._bring_token_holder("clients", Client, row, self._add_client)
        if plugins := self.source.count("plugin_confs"):
            self.report.note("plugins are not carried", f"{plugins} configurations")

    def _bring_user(self, row: Row) -> None:
        values = Values(row, subject := f"user {row['id']}", self.report)
        name = values.text("name")
        if earlier := self.session.get(Imported, ("users", name)):
            self.report.known["users"] += 1
            if self.session.get(User, earlier.local_id):
                self.user_ids[row["id"]] = earlier.local_id
            return

        username = self.names.get(name, name)
        if user := self.session.scalar(User.named(username)):
            # Two administrators of one name are the operator. Anyone else may be a stranger.
            was_here = user.id not in self.user_ids.values()
            if name not in self.names and not (was_here and user.is_admin and row["admin"]):
                self.report.clashes.append(
                    f"user {name!r} clashes with {user.username!r}: add `--as {name}=NEW_NAME`, "
                    f"or `--as {name}={user.username}` if they are one person"
                )
                return
            self.report.known["users"] += 1
            self.report.note("joined an existing account, whose password stays", repr(name))
        else:
            if not _BCRYPT.fullmatch(password_hash := values.text("pass")):
                self.report.note("no usable password; reset it", subject)
                password_hash = ""
            user = User(
                id=self._new_id("users", row, subject),
                username=username,
                username_key=User.key_for(username),
                password_hash=password_hash,
                is_admin=bool(row["admin"]),
            )
            self.session.add(user)
        self.session.add(Imported(kind="users", source_key=name, local_id=user.id))
        self.user_ids[row["id"]] = user.id

    def _bring_token_holder(
        self, kind: str, model: Any, row: Row, add: Callable[[int, int, Row, Values], None]
    ) -> Imported | None:
        """An application or a client, which is known again by its Gotify token."""
        values = Values(row, subject := f"{kind[:-1]} {row['id']}", self.report)
        token_hash = hash_token(token := values.text("token"))
        if earlier := self.session.get(Imported, (kind, token_hash)):
            self.report.known[kind] += 1
            return earlier
        if row["user_id"] not in self.user_ids or not token:
            self.report.note("left out, having no user or no token", subject)
            return None
        if self.session.scalar(select(model.id).filter_by(token_hash=token_hash)):
            self.report.clashes.append(f"the token of {subject} is already in use here")
            return None
        add(
            local_id := self._new_id(kind, row, subject), self.user_ids[row["user_id"]], row, values
        )
        self.session.add(marker := Imported(kind=kind, source_key=token_hash, local_id=local_id))
        return marker

    def _bring_application(self, row: Row) -> None:
        marker = self._bring_token_holder("applications", Application, row, self._add_application)
        if marker and (found := self.session.get(Application, marker.local_id)):
            self.applications[row["id"]] = Sender(found.id, found.name, 0, ""), marker

    def _add_application(self, local_id: int, user_id: int, row: Row, values: Values) -> None:
        application = add_application(
            self.session,
            user_id,
            values.text("token"),
            id=local_id,
            token_style="gotify",
            name=values.text("name"),
            description=values.text("description"),
            default_priority=values.priority("default_priority"),
            last_used_at=values.time("last_used"),
        )
        if image := values.text("image"):
            try:
                add_image(self.session, application, self.source.image(image))
                self.report.added["images"] += 1
            except (OSError, HearyeError) as error:
                cause = error.strerror if isinstance(error, OSError) else error
                self.report.note(f"an image was left out ({cause})", f"application {row['id']}")

    def _add_client(self, local_id: int, user_id: int, row: Row, values: Values) -> None:
        self.session.add(
            Client(
                id=local_id,
                user_id=user_id,
                name=values.text("name"),
                token_hash=hash_token(values.text("token")),
                last_used_at=values.time("last_used"),
            )
        )

    def _new_id(self, kind: str, row: Row, subject: str) -> int:
        self.report.added[kind] += 1
        if (chosen := self.ids[kind].choose(row["id"])) != row["id"]:
            self.report.note("got a new id", f"{subject} is now {chosen}")
        return chosen

    def bring_messages(self, advance: Callable[[int], None]) -> None:
        self.session.flush()
        records = self._new_messages(advance)
        while some := list(islice(records, _MESSAGES_AT_ONCE)):
            store_history(self.session, some)
            self.report.added["messages"] += len(some)

    def _new_messages(self, advance: Callable[[int], None]) -> Iterator[Record]:
        ids, keep_ids = self.ids["messages"], None
        for row in self.source.rows("messages"):
            advance(1)
            values = Values(row, subject := f"message {row['id']}", self.report)
            if row["application_id"] not in self.applications:
                self.report.note("left out, having no application", subject)
                continue
            sender, marker = self.applications[row["application_id"]]
            if row["id"] <= marker.last_message_id:
                self.report.known["messages"] += 1
                continue
            marker.last_message_id = row["id"]
            # All keep their ids or none does, so that their order holds.
            if keep_ids is None and not (keep_ids := ids.is_free(row["id"])):
                self.report.note("this install has messages", "the imported ones get new ids")
            body = {
                "title": values.text("title"),
                "message": values.text("message"),
                "priority": values.priority("priority"),
                "extras": values.extras(),
            }
            local_id = ids.choose(row["id"], bool(keep_ids))
            yield as_draft(body).as_record(sender, local_id, values.time("date") or now())
