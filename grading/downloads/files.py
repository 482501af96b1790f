"""List the files in a folder or a zip, and read those that could be notebooks.

Nothing is unpacked to disk, so the name of a zip's entry is never used as a path.
"""

import io
import itertools
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO

from .. import limits
from ..errors import CommandError, Ungradable
from ..folder import is_output_folder
from ..text import one_line
from .gradescope import METADATA_FILE
from .reading import Cell, read_cells, require_json

PathParts = tuple[str, ...]

# Files and folders that operating systems, editors and tools leave behind.
_IGNORED_NAMES = re.compile(
    r"\._.*|~\$.*|\.(ipynb_checkpoints|ds_store|git.*|venv|virtual_documents|vscode"
    r"|idea|jupyter|ipython|cache|trash.*|~.*)|__macosx|__pycache__|site-packages"
    r"|thumbs\.db|desktop\.ini",
    re.I,
)
# These formats are zips inside, but hold no notebooks.
_ZIPPED_DOCUMENTS = (".docx", ".xlsx", ".pptx", ".odt", ".ods", ".pages", ".npz")
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    NotImplementedError,
)
# Two bits of an entry's flags, as the zip format defines them.
_ENCRYPTED_FLAG = 0x1
_UTF8_NAME_FLAG = 0x800


@dataclass
class File:
    """A file or folder among the submissions."""

    parts: PathParts  # its path within the submissions
    modified: float = 0
    cells: list[Cell] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    fault: str = ""  # why it cannot be graded, such as "is empty"
    text: str = ""  # the content of a small .py or .txt file, or of metadata
    is_folder: bool = False

    @property
    def name(self) -> str:
        return self.parts[-1]

    @property
    def parent(self) -> PathParts:
        return self.parts[:-1]

    @property
    def path(self) -> str:
        return "/".join(self.parts)


@dataclass
class _ArchiveBudget:
    """A count of what has been unpacked from an archive and from those inside it."""

    limit: limits.ArchiveLimit
    size: int = 0
    entries: int = 0

    def add(self, archive: zipfile.ZipFile) -> None:
        """Count an archive, and raise `Ungradable` if that passes the limit."""
        self.size += sum(entry.file_size for entry in archive.infolist())
        self.entries += len(archive.infolist())
        if self.size > self.limit.max_bytes:
            megabytes = self.limit.max_bytes // limits.MB
            raise Ungradable(f"unpacks to more than {megabytes:,} MB")
        if self.entries > self.limit.max_entries:
            raise Ungradable(f"has more than {self.limit.max_entries:,} entries")


def read_submissions(path: Path) -> list[File]:
    """Every file and folder in the submissions, including those inside zips."""
    try:
        if path.is_dir():
            return list(_read_folder(path, (), {path.resolve()}))
        with path.open("rb") as stream:
            if _is_zip(path.name, stream.read(4)) or path.suffix.lower() == ".zip":
                budget = _ArchiveBudget(limits.CLASS_ARCHIVE)
                return list(_read_zip(stream, (), budget, depth=0))
        return _read_from_disk(path, (_printable_name(path),))
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}.") from error
    except Ungradable as fault:
        raise CommandError(f"{path} {fault}, so nothing was graded.") from None


def _read_folder(folder: Path, parts: PathParts, above: set[Path]) -> Iterator[File]:
    """Read a folder. ``above`` holds the folders around it, to stop a loop of links."""
    for path in sorted(folder.iterdir()):
        if _IGNORED_NAMES.fullmatch(path.name):
            continue
        inner = (*parts, _printable_name(path))
        try:
            if not path.is_dir():
                yield from _read_from_disk(path, inner)
            elif path.resolve() not in above and not is_output_folder(path):
                yield File(inner, is_folder=True)
                yield from _read_folder(path, inner, above | {path.resolve()})
        except OSError as error:
            yield File(inner, fault=f"cannot be opened ({error.strerror})")


def _read_from_disk(path: Path, parts: PathParts) -> list[File]:
    if not path.is_file():
        return [File(parts, fault="is a broken link, or not a file")]
    status = path.stat()
    file = File(parts, modified=status.st_mtime)
    return _read_file(file, status.st_size, lambda: path.open("rb"), None, depth=0)


def _read_zip(
    stream: IO[bytes], parts: PathParts, budget: _ArchiveBudget, depth: int
) -> Iterator[File]:
    """Read the entries of a zip. The zip of the whole class has depth 0."""
    try:
        archive = zipfile.ZipFile(stream)
    except _ZIP_ERRORS:
        raise Ungradable("is a zip that is cut short or damaged") from None
    budget.add(archive)
    for entry in archive.infolist():
        names = re.split(r"[/\\]", _entry_name(entry))
        names = [name for name in names if name.strip(". ")]  # this drops "." and ".."
        # An ignored file is dropped, but its folder is listed. A student who handed in
        # nothing else then still has a row.
        kept = list(
            itertools.takewhile(lambda name: not _IGNORED_NAMES.fullmatch(name), names)
        )
        if not kept:
            continue
        file = File((*parts, *map(one_line, kept)))
        with suppress(ValueError, OverflowError, OSError):
            file.modified = datetime(*entry.date_time).timestamp()
        if kept != names or entry.filename.endswith(("/", "\\")):
            file.is_folder = True
        elif entry.flag_bits & _ENCRYPTED_FLAG:
            file.fault = "is locked with a password"
        elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile can bound the size of its output for these two methods only.
            file.fault = "is compressed in an unusual way, so unpack it first"
        else:
            opener = partial(archive.open, entry)
            # Each zip directly inside the class's zip gets a budget of its own.
            inner_budget = budget if depth > 0 else None
            yield from _read_file(file, entry.file_size, opener, inner_budget, depth)
            continue
        yield file


def _read_file(
    file: File,
    size: int,
    opener: Callable[[], IO[bytes]],
    budget: _ArchiveBudget | None,
    depth: int,
) -> list[File]:
    """Fill in a file's cells or its fault. For a zip, list what is inside instead."""
    try:
        with opener() as stream:
            start = stream.read(1024)
            is_zip = _is_zip(file.name, start)
            if size < _max_text_bytes(file.name):
                start += stream.read(size)
                file.text = start.decode("utf-8-sig", "replace")
            if is_zip:
                max_bytes = limits.STUDENT_ARCHIVE.max_bytes
            else:
                require_json(start)
                max_bytes = limits.MAX_NOTEBOOK_BYTES
            if size > max_bytes:
                raise Ungradable(f"is larger than {max_bytes // limits.MB} MB")
            content = start + stream.read(size)
        if not is_zip:
            file.cells, file.notes = read_cells(content)
        elif depth >= limits.MAX_ARCHIVE_DEPTH:
            raise Ungradable("is a zip inside too many others")
        else:
            budget = budget or _ArchiveBudget(limits.STUDENT_ARCHIVE)
            inside = _read_zip(io.BytesIO(content), file.parts, budget, depth + 1)
            return [File(file.parts, is_folder=True), *inside]
    except Ungradable as fault:
        file.fault = str(fault)
    except (OSError, *_ZIP_ERRORS) as error:
        file.fault = f"cannot be read ({one_line(str(error), 80)})"
    return [file]


def _max_text_bytes(name: str) -> int:
    """The size below which the text of a file with this name is kept."""
    if name == METADATA_FILE:
        return limits.MAX_NOTEBOOK_BYTES  # it may hold the output of every attempt
    return limits.MAX_CODE_SIZE if name.endswith((".py", ".txt")) else 0


def _is_zip(name: str, start: bytes) -> bool:
    has_signature = start.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    return has_signature and not name.lower().endswith(_ZIPPED_DOCUMENTS)


def _printable_name(path: Path) -> str:
    """A file's name, read as UTF-8 whatever the locale is."""
    return one_line(os.fsencode(path.name).decode("utf-8", "replace"))


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Decode a name. Many programs write UTF-8 without setting the flag for it."""
    if not entry.flag_bits & _UTF8_NAME_FLAG:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename
