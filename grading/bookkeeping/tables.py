"""Read a sheet of marks however a spreadsheet saved it, and keep its text as text."""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ..errors import CommandError
from .columns import STUDENT, simple_heading

# Excel saves plain CSV in the machine's code page, and does not record which that is.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp950")
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# The first bytes of an .xlsx or .ods file, and of an .xls file.
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A number with a decimal point or a decimal comma, and perhaps a small exponent.
_NUMBER = re.compile(r"[-+]?(\d{1,6}([.,]\d*)?|[.,]\d+)([eE][-+]0\d)?", re.ASCII)
# Keyboards for Chinese and Japanese type these forms of the digits.
_FROM_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
# Where a spreadsheet could start a formula. Some start a new cell after a semicolon.
_FORMULA_START = r"(^|;)(?=\s*[=+@-])"
_ESCAPED_FORMULA_START = r"(^|;)'(?=\s*[=+@-])"

Value = float | str | None  # a mark, some text, or an empty cell


@dataclass
class Table:
    """The headings of a sheet, and the rows below them with their line numbers."""

    headings: list[str]
    rows: list[tuple[int, list[str]]]


def decode(content: bytes, names: Collection[str] = ()) -> tuple[str, str]:
    """A file's text and encoding: Unicode, or the code page that gives most names."""
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding), encoding
    except UnicodeDecodeError:
        texts = {page: content.decode(page, "replace") for page in _CODE_PAGES}
        best = max(texts, key=lambda page: sum(name in texts[page] for name in names))
        return texts[best], best


def read_table(content: bytes, path: Path, names: Collection[str]) -> Table | None:
    """Read the table under the heading "student", or return None if there is none.

    The right delimiter is the one that gives that heading. Lines above it are ignored.
    """
    if content.startswith(WORKBOOK_SIGNATURES):
        raise CommandError(f"{path} is a workbook or a zip. Save it as CSV UTF-8.")
    text, _ = decode(content, names)
    lines = io.StringIO(text, newline="").readlines()
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            cells = [cell.strip().strip('"') for cell in line.split(delimiter)]
            if len(cells) > 1 and STUDENT in map(simple_heading, cells):
                (_, headings), *rows = _split(lines, index, delimiter, path)
                # The word may have been only a part of a cell in quotation marks.
                if STUDENT in map(simple_heading, headings):
                    return Table(headings, [row for row in rows if any(row[1])])
    return None


def _split(
    lines: list[str], start: int, delimiter: str, path: Path
) -> list[tuple[int, list[str]]]:
    """The cells of each row from ``start``, with the number of its first line."""
    # Without `strict`, a quote that is not closed would hide all the rows after it.
    reader = csv.reader(
        lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows = []
    line = start + 1
    try:
        for cells in reader:
            rows.append((line, [_plain(cell) for cell in cells]))
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise CommandError(
            f"{path}, line {line}, cannot be read as CSV ({error}). Is a quotation "
            "mark missing? Save it again from a spreadsheet."
        ) from None
    return rows


def _plain(text: str) -> str:
    return re.sub(r"\r\n?", "\n", text).strip()


def parse_mark(cell: str) -> Value:
    """The number in a cell. An empty cell gives None, and other text is unchanged.

    >>> parse_mark("2,5"), parse_mark(""), parse_mark("2/3")
    (2.5, None, '2/3')
    """
    number = cell.translate(_FROM_FULL_WIDTH)
    if _NUMBER.fullmatch(number):
        return float(number.replace(",", "."))
    return cell or None


def escape_formula(text: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would run as a formula."""
    return re.sub(_FORMULA_START, r"\1'", text)


def unescape_formula(text: str) -> str:
    """Undo `escape_formula`.

    >>> unescape_formula(escape_formula("-1 for the sign; =A1"))
    '-1 for the sign; =A1'
    """
    return re.sub(_ESCAPED_FORMULA_START, r"\1", text)


def is_same(cell: Value, written: Value) -> bool:
    """Whether a cell holds what was written there, apart from the effects of saving.

    >>> is_same("Use ? here", "Use θ here"), is_same("Use θ here", "Use ? here")
    (True, False)
    """
    if isinstance(cell, str) and isinstance(written, str):
        return agrees_where_readable(_plain(cell), _plain(written))
    if isinstance(cell, float | int) and isinstance(written, float | int):
        # A spreadsheet saves only as many digits as it shows.
        return math.isclose(cell, written, abs_tol=1e-6)
    return cell == written


def simple_name(name: str) -> str:
    """Remove what spreadsheets change: apostrophes, spaces, leading zeros and case."""
    name = unicodedata.normalize("NFC", name).replace("\u2019", "'")
    return " ".join(name.split()).lstrip("'0").lower()


def agrees_where_readable(cell: str, written: str) -> bool:
    """Whether they agree, where ? stands for letters that the file could not hold."""
    cell = unicodedata.normalize("NFC", cell)
    written = unicodedata.normalize("NFC", written)
    readable_parts = re.split("[?\ufffd]+", cell)
    lost_letters = r"(?:[^\x00-\x7f]|\?)+"
    pattern = lost_letters.join(map(re.escape, readable_parts))
    return bool(re.fullmatch(pattern, written))
