"""Turn a file's bytes into cells, whatever it is called and however it was saved."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .. import limits
from ..errors import Ungradable
from ..text import encodable

# These are tried in turn on a file that is not Unicode. In the East Asian encodings,
# one byte of a character can be the code of a backslash. Read in the wrong encoding,
# such a file is not valid JSON, and so the next encoding is tried.
_LEGACY_ENCODINGS = ("cp1252", "cp932", "gb18030", "big5", "latin-1")
_ARCHIVE = "an archive that you must unpack first"
# The first bytes of the kinds of file that students hand in by mistake.
_FILE_SIGNATURES = {
    b"%PDF": "a PDF",
    b"PK": "an office document",
    b"\xd0\xcf\x11\xe0": "an office document",
    b"{\\rtf": "an office document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"<": "a web page",
    b"\x1f\x8b": _ARCHIVE,
    b"Rar!": _ARCHIVE,
    b"7z\xbc": _ARCHIVE,
    b"BZh": _ARCHIVE,
    b"\xfd7zXZ": _ARCHIVE,
}
_PICTURE_TYPES = ("image/png", "image/jpeg", "image/gif", "image/webp")


@dataclass
class Cell:
    """What is taken from a student's cell. Its stored outputs are ignored.

    Graded folders store these fields, and a hash of this class's ``repr`` tells whether
    a student's work has changed. So neither the class nor its fields can be renamed.
    """

    code: bool  # false for Markdown and raw cells
    source: str
    id: str = ""  # Jupyter's id for the cell
    tag: str = ""  # nbgrader's id for the cell
    untouched: bool = False  # its checksum shows that it has not been edited
    pictures: dict[str, str] = field(default_factory=dict)  # attachments, as data URIs


def require_json(start: bytes) -> None:
    """Reject a file by its first bytes, so that a large useless one is not read."""
    # Remove the zero bytes of UTF-16 and UTF-32, a byte-order mark, and white space.
    stripped = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for signature, kind in _FILE_SIGNATURES.items():
        if start.startswith(signature) or stripped.startswith(signature):
            raise Ungradable(f"is {kind}, not a notebook")
    if not stripped:
        raise Ungradable("is empty")
    if not stripped.startswith(b"{"):
        raise Ungradable("is not a notebook")


def read_cells(content: bytes) -> tuple[list[Cell], list[str]]:
    """The cells of a notebook in format 3 or 4, and a note of any guessed encoding."""
    notebook, notes = _load(content)
    try:
        worksheets = notebook.get("worksheets", [notebook])  # only format 3 has these
        raw_cells = [cell for sheet in worksheets for cell in sheet["cells"]]
        if len(raw_cells) > limits.MAX_CELLS:
            raise Ungradable(f"has more than {limits.MAX_CELLS:,} cells")
        cells = [_read_cell(raw) for raw in raw_cells if isinstance(raw, dict)]
    except (AttributeError, KeyError, TypeError):
        raise Ungradable("is JSON, but not a notebook") from None
    if sum(len(cell.source) for cell in cells if cell.code) > limits.MAX_CODE_SIZE:
        megabytes = limits.MAX_CODE_SIZE // limits.MB
        raise Ungradable(f"has more than {megabytes} MB of code")
    return cells, notes


def _load(content: bytes) -> tuple[Any, list[str]]:
    """Parse JSON in an unknown encoding, and return it with a note of any guess."""
    try:
        return _parse_json(content.decode(json.detect_encoding(content))), []
    except UnicodeDecodeError:
        pass
    except (ValueError, RecursionError):
        raise Ungradable("is cut short or damaged") from None

    # If under a quarter of the characters beyond ASCII are invalid, the file is taken
    # to be UTF-8 with a few damaged bytes. In another encoding most would be invalid.
    text = content.decode("utf-8", "replace")
    non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if text.count("\ufffd") < non_ascii / 4:
        note = "Some letters were not UTF-8, and have been replaced."
        with suppress(ValueError, RecursionError):
            return _parse_json(text), [note]

    without_byte_order_mark = content.removeprefix(b"\xef\xbb\xbf")
    for encoding in _LEGACY_ENCODINGS:
        note = f"The file is not Unicode, and was read as {encoding}."
        with suppress(ValueError, RecursionError):
            return _parse_json(without_byte_order_mark.decode(encoding)), [note]
    raise Ungradable("is cut short or damaged")


def _parse_json(text: str) -> Any:
    """Parse JSON, allowing raw tabs in a string and padding after the end."""
    return json.loads(text.lstrip("\ufeff").rstrip("\0\x1a \r\n"), strict=False)


def _read_cell(raw: dict[str, Any]) -> Cell:
    """Read one cell's JSON. A field of the wrong type counts as empty."""
    cell_type = raw.get("cell_type")
    source = _as_text(raw.get("source") or raw.get("input"))
    source = source.replace("\r\n", "\n").replace("\r", "\n")
    if cell_type == "heading":
        source = f"## {source}"

    pictures = {}
    for name, bundle in _as_dict(raw.get("attachments")).items():
        for mime, data in _as_dict(bundle).items():
            if mime in _PICTURE_TYPES:
                base64 = "".join(_as_text(data).split())
                pictures[encodable(name)] = f"data:{mime};base64,{base64}"

    metadata = _as_dict(raw.get("metadata"))
    flags = _as_dict(metadata.get("nbgrader"))
    tag = _as_text(flags.get("grade_id"))
    # This is the checksum that nbgrader computes for a read-only code cell.
    checksum = hashlib.md5(f"{source}codeFalseFalseTrue{tag}".encode()).hexdigest()
    return Cell(
        code=cell_type == "code",
        source=source,
        id=_as_text(raw.get("id") or metadata.get("id")),
        tag=tag,
        untouched=checksum == flags.get("checksum"),
        pictures=pictures,
    )


def _as_text(value: Any) -> str:
    """A notebook stores a text either as one string or as a list of lines."""
    parts = value if isinstance(value, list) else [value]
    return encodable("".join(part for part in parts if isinstance(part, str)))


def _as_dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
