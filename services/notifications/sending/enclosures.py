"""Turning the drafts' uploads into attachments."""

from collections.abc import Sequence
from typing import Any

from services.notifications.attachments.actions import abandon, keep, name_of
from services.notifications.sending.drafts import Draft, Sender
from shared.http.fields import MAX_TEXT, shortened
from shared.http.uploads import MOST_FILES, Upload

# For each upload in turn: its attachment, or None if it was not kept.
Receipts = Sequence[dict[str, Any] | None]


def store_uploads(sender: Sender, drafts: Sequence[Draft]) -> Receipts:
    """Store the files before their message. If that is never stored, they are pruned."""
    return [keep(upload, sender.token_hash) for draft in drafts for upload in draft.uploads or ()]


def abandon_uploads(receipts: Receipts) -> None:
    if tokens := [each["token"] for each in receipts if each]:
        abandon(tokens)


def enclosed(drafts: Sequence[Draft], receipts: Receipts) -> Sequence[Draft]:
    """The drafts with the files that were kept, and a note about each that was not."""
    if not receipts:
        return drafts
    remaining, finished = iter(receipts), []
    for draft in drafts:
        kept, notes = list(draft.attachments or ()), []
        for upload in draft.uploads or ():
            if attachment := next(remaining):
                kept.append(attachment)
            elif not upload.is_optional:
                notes.append(_note(upload))
        message = shortened("\n\n".join([draft.message, *notes]), MAX_TEXT)
        finished.append(draft._replace(message=message, attachments=kept or None, uploads=None))
    return finished


def _note(upload: Upload) -> str:
    if upload.is_surplus:
        return f"[{name_of(upload)} was not kept: a message may have {MOST_FILES} files]"
    return f"[{name_of(upload)} was not kept: the quota for files is full]"
