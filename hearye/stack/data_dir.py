"""The folder that Hearye keeps its files in."""

import errno
import os
from pathlib import Path

from shared.errors import BadSetting


def make_data_dir(path: Path) -> None:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not os.access(path, os.W_OK | os.X_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as error:
        raise BadSetting(
            f"cannot keep data in {path}: {error.strerror}; "
            "set DATA_DIR to a folder that this user can write"
        ) from None
