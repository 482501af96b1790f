"""Tell when a failure is the fault of the temporary folder, and not of the student."""

import errno
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from .. import limits
from ..errors import CommandError

# A kernel's own files take far less. The largest, the list of fonts, has about 50 kB.
MIN_FREE_BYTES = 1 * limits.MB

_NO_SPACE_MESSAGES = (os.strerror(errno.ENOSPC), "quota exceeded", "not enough space")


def require_temporary_space(needed: int = MIN_FREE_BYTES) -> None:
    """Stop the command unless this many bytes can be written in the temporary folder.

    Only writing them shows a quota, or a disk that has no room for another file name.
    """
    folder = "folder"
    try:
        folder = f"folder {tempfile.gettempdir()}"
        with tempfile.TemporaryDirectory(prefix="mclib-") as trial:
            Path(trial, "trial").write_bytes(bytes(needed))
    except OSError as error:
        raise CommandError(
            f"cannot write in the temporary {folder}, where the notebooks run: "
            f"{error.strerror or error}. Make room there, or set TMPDIR to another "
            "folder, and run the same command again. If a student's code fills it, add "
            "--jobs 1. No student has lost marks for this."
        ) from error


def rule_out_full_disk(home: Path, failure: str) -> None:
    """Stop the command if a lack of space may have caused a failure in ``home``.

    A student whose own files are over the limit for one file has caused it themselves.
    They must not keep the rest of the class from being graded.
    """
    if _size(home) > limits.MAX_WRITTEN_FILE_BYTES:
        return
    # The file that did not fit may have been deleted since, which leaves some room.
    if any(message in failure for message in _NO_SPACE_MESSAGES):
        require_temporary_space(limits.MAX_WRITTEN_FILE_BYTES)
    else:
        require_temporary_space()


def _size(folder: Path) -> int:
    """The bytes in all the files below a folder. Links are not followed."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).lstat().st_size
    return total
