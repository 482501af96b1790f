"""Check and lock the output folder, and write files in it safely."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from .errors import CommandError

# The subfolder that holds what the next run needs.
STATE_FOLDER = ".mclib-grade"
FORMAT_VERSION = 2
# What the command writes in the output folder. Anything else there is left alone.
OUTPUT_NAMES = (
    "grades.csv",
    "report.html",
    "feedback",
    "gradebook.db",
    "nbgrader_config.py",
    "source",
    "release",
    "submitted",
    "autograded",
)


def is_output_folder(folder: Path) -> bool:
    """Whether grading has written to this folder."""
    return (folder / STATE_FOLDER).is_dir()


@contextmanager
def lock_output_folder(out: Path, submissions: Path, set_name: str) -> Iterator[None]:
    """Create the folder if necessary, and keep other runs out of it."""
    _require_nothing_overwritten(out, submissions)
    is_new = not out.exists()
    (out / STATE_FOLDER).mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(out / STATE_FOLDER / "lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise CommandError(f"another run is grading into {out}. Wait for it.") from None
    try:
        _require_same_set(out, set_name)
        if is_new:
            write_atomically(out / ".gitignore", "# Students' work and marks\n*\n")
        yield
    finally:
        lock.release()


def write_atomically(path: Path, content: str | bytes, durable: bool = False) -> None:
    """Replace a file in one step, so that an interruption cannot leave half of it.

    A file that already has this content is not written again. A ``durable`` file also
    survives a power cut. That is slower, so it is for files that cannot be remade.
    """
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    if path.is_file() and path.read_bytes() == data:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.part")
    try:
        with temporary.open("wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _require_nothing_overwritten(out: Path, submissions: Path) -> None:
    """Refuse a folder in which grading would replace submissions or other files."""
    source = submissions.resolve()
    target = out.resolve()
    if source == target or any(source.is_relative_to(target / n) for n in OUTPUT_NAMES):
        raise CommandError(
            f"grading into {out} would write among the submissions. "
            "Choose another --out."
        )
    if out.exists() and not out.is_dir():
        raise CommandError(f"{out} is a file. Give --out a folder.")
    existing = [name for name in OUTPUT_NAMES if os.path.lexists(out / name)]
    if existing and not is_output_folder(out):
        raise CommandError(
            f"{out} already holds {existing[0]}, which this command did not write and "
            "will not replace. Choose another --out."
        )


def _require_same_set(out: Path, set_name: str) -> None:
    """Record the set in a new folder, and refuse another set or a newer format."""
    path = out / STATE_FOLDER / "set.json"
    stored: dict[str, Any] = {"format": FORMAT_VERSION, "set": set_name}
    if path.exists():
        try:
            stored = json.loads(path.read_bytes())
        except ValueError:
            raise CommandError(
                f"{path} is damaged. Delete it, and run again."
            ) from None
    if stored["format"] > FORMAT_VERSION:
        raise CommandError(f"{out} was written by a later release of mclib.")
    if stored["set"] != set_name:
        raise CommandError(
            f"{out} holds the marks for {stored['set']}. Give each set its own --out."
        )
    # An earlier release would ignore the ledger, so the new format keeps it out.
    stored["format"] = FORMAT_VERSION
    stored.setdefault("id", secrets.token_hex(8))
    write_atomically(path, json.dumps(stored), durable=True)
