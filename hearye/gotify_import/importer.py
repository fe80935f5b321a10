"""The import itself: one transaction, which can be repeated."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from hearye.gotify_import.ids import Ids
from hearye.gotify_import.memory import Memory
from hearye.gotify_import.report import Report
from hearye.gotify_import.source import Row, Source
from hearye.gotify_import.users import Users
from hearye.gotify_import.values import Values
from services.notifications.applications.actions import add_application, add_image
from services.notifications.gotify.messages import as_draft
from services.notifications.inbox.sweeping import sweep_all
from services.notifications.records import Record
from services.notifications.sending.drafts import Sender
from services.notifications.sending.storage import store_history
from shared import events
from shared.clock import now
from shared.database import database
from shared.errors import Conflict, HearyeError
from shared.models import Application, Client, Imported, InboxEntry, Membership, Notification, User

_MESSAGES_AT_ONCE = 1000


def import_gotify(
    source: Source, names: Mapping[str, str], dry_run: bool, advance: Callable[[int], None]
) -> Report:
    """`names` says which Hearye user a Gotify user becomes. `advance` counts messages read."""
    sweep_all()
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
        self.session, self.source = session, source
        self.report, self.memory = Report(), Memory(session)
        self.applications: dict[int, tuple[Sender, Imported]] = {}

        is_new = not session.scalar(select(InboxEntry.user_id).filter_by(deleted_at=None).limit(1))
        # With every inbox empty, deleted messages are purged, to free their ids for Gotify's.
        if is_new:
            session.execute(delete(Notification))
            session.execute(update(Membership).values(deleted_up_to=0))

        def ids(model: Any, table: str, reusable: bool) -> Ids:
            # An id from an earlier import stays taken even if its row was deleted, because that
            # import's marker (see memory.py) still points to it.
            taken = (
                self.memory.ids(table).union(session.scalars(select(model.id)))
                if reusable
                else None
            )
            return Ids(session.connection(), model.__tablename__, source.highest_id(table), taken)

        self.ids = {
            # A user's id is never reused: a deleted user's login token would name the newcomer.
            "users": ids(User, "users", reusable=False),
            "applications": ids(Application, "applications", is_new),
            "clients": ids(Client, "clients", is_new),
            "messages": ids(Notification, "messages", is_new),
        }
        self.users = Users(session, self.memory, self.ids["users"], names, self.report)

    def bring_accounts(self) -> None:
        self.users.bring(self.source)
        if not self.report.clashes:
            for row in self.source.rows("applications"):
                self._bring_application(row)
            for row in self.source.rows("clients"):
                self._bring_client(row)
        if plugins := self.source.count("plugin_confs"):
            self.report.note("plugins are not carried", f"{plugins} configurations")

    def _bring_token_holder(
        self, kind: str, model: Any, row: Row, add: Callable[[int, int, Row, Values], None]
    ) -> Imported | None:
        """Import an application or a client, unless an earlier import brought its Gotify token."""
        values = Values(row, subject := f"{kind[:-1]} {row['id']}", self.report)
        token_hash = values.token_hash()
        if token_hash and (earlier := self.memory.find(kind, token_hash)):
            self.report.known[kind] += 1
            return earlier
        if not (user := self.users.accounts.get(row["user_id"])) or not token_hash:
            self.report.note("left out, having no user or no token", subject)
            return None
        if self.session.scalar(select(model.id).filter_by(token_hash=token_hash)):
            self.report.clashes.append(f"the token of {subject} is already in use here")
            return None
        local_id = self.ids[kind].choose(row["id"])
        self.report.count_new(kind, row["id"], local_id)
        add(local_id, user.id, row, values)
        return self.memory.remember(kind, token_hash, local_id)

    def _bring_application(self, row: Row) -> None:
        subject, owner = f"application {row['id']}", self.users.accounts.get(row["user_id"])
        if owner:
            self._follow_new_token(row, owner.id, subject)
        marker = self._bring_token_holder("applications", Application, row, self._add_application)
        if not marker:
            return
        if owner:
            self.memory.remember_origin(row, owner.id, marker)
        if not (found := self.session.get(Application, marker.local_id)):
            return
        if self.memory.is_in_doubt(marker):
            self.report.note("gets no messages, because two imports claim its id here", subject)
        else:
            self.applications[row["id"]] = Sender(found.id, found.name, 0, ""), marker

    def _follow_new_token(self, row: Row, owner_id: int, subject: str) -> None:
        """Take a token that Gotify has regenerated, unless the token was also rotated in Hearye."""
        token_hash = Values(row, subject, Report()).token_hash()
        if not token_hash or not (old := self.memory.follow_new_token(row, owner_id, token_hash)):
            return
        if found := self.session.scalar(select(Application).filter_by(token_hash=old.source_key)):
            found.token_hash = token_hash
            self.report.note("took the new token that Gotify gave it", subject)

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
            created_at=values.time("created_at") or now(),
            last_used_at=values.time("last_used"),
        )
        if image := values.text("image"):
            try:
                add_image(self.session, application, self.source.image(image))
                self.report.added["images"] += 1
            except (OSError, HearyeError) as error:
                cause = error.strerror if isinstance(error, OSError) else error
                self.report.note(f"an image was left out ({cause})", f"application {row['id']}")

    def _bring_client(self, row: Row) -> None:
        values = Values(row, f"client {row['id']}", self.report)
        # Gotify 3 keeps an expired client until its next sweep, so the file may hold some. An
        # expiry that cannot be read counts as past.
        ended = row.get("expires_at") and (values.time("expires_at") or now())
        if not ended or ended > now():
            self._bring_token_holder("clients", Client, row, self._add_client)
            return
        here = self.session.scalar(select(Client).filter_by(token_hash=values.token_hash()))
        if not here:
            self.report.note("left out, having expired", self._describe_client(row), in_full=True)
        # It was imported before it expired, and expired only because it has used Hearye since.
        elif here.created_at < ended:
            self.report.known["clients"] += 1
        else:
            self.session.delete(here)
            events.publish(self.session, events.Kind.CREDENTIALS, here.user_id)
            what = "revoked, having expired before an earlier import brought it"
            self.report.note(what, self._describe_client(row), in_full=True)

    def _add_client(self, local_id: int, user_id: int, row: Row, values: Values) -> None:
        self.session.add(
            Client(
                id=local_id,
                user_id=user_id,
                name=values.text("name"),
                token_hash=values.token_hash(),
                created_at=values.time("created_at") or now(),
                last_used_at=values.time("last_used"),
            )
        )
        # A client that expires is still imported, because it may be more than a browser's session:
        # a phone that signed in through OIDC has one too.
        if row.get("expires_at"):
            what = "would expire in Gotify when unused, but lasts here until it is revoked"
            self.report.note(what, self._describe_client(row), in_full=True)

    def _describe_client(self, row: Row) -> str:
        user = self.users.accounts.get(row["user_id"])
        whose = f" of {user.username!r}" if user else ""
        return f"client {row['id']} ({row['name']!r}{whose})"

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
            # Either all messages keep their Gotify ids or none does, so that their order holds.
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
