"""The secrets that `hearye up` makes once, and keeps in DATA_DIR."""

import fcntl
import os
import secrets
from pathlib import Path

from hearye.stack.data_dir import make_data_dir
from shared.environment import SECRETS_FILE, read_environment


def generate_missing(data_dir: Path) -> None:
    if not _missing():
        return
    make_data_dir(data_dir)
    descriptor = os.open(data_dir / SECRETS_FILE, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
    with os.fdopen(descriptor, "w") as kept:
        fcntl.flock(kept, fcntl.LOCK_EX)
        # The prefix keeps ADMIN_TOKEN from looking like an application's token.
        lines = "".join(f"{name}=hy_{secrets.token_hex(32)}\n" for name in _missing())
        kept.write("\n" + lines if kept.tell() else lines)
        kept.flush()
        os.fsync(kept)


def _missing() -> list[str]:
    known = read_environment()
    return [name for name in ("JWT_SECRET", "ADMIN_TOKEN") if name not in known]
