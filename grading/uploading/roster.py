"""A sheet of grades that a learning management system (LMS) has exported."""

import csv
import io
import re
from dataclasses import dataclass, field

CANVAS = "Canvas"
MOODLE = "Moodle"
BLACKBOARD = "Blackboard"
BRIGHTSPACE = "Brightspace"

Rows = list[list[str]]

# Canvas shows and compares grades to two places, and so does Moodle by default.
DECIMAL_PLACES = 2
_NUMBER = re.compile(r"(?P<whole>-?[\d.,]*?)([.,](?P<fraction>\d+))?", re.ASCII)


@dataclass(frozen=True)
class Column:
    """A column of the roster that holds grades, or looks as if it does."""

    index: int
    heading: str
    title: str  # the heading without the id and the maximum
    id: str = ""
    maximum: float | None = None
    fault: str = ""  # why marks cannot go in it, such as "is a total"


@dataclass(eq=False)
class Line:
    """One student's line in the roster."""

    cells: list[str]
    name: str  # empty if the export has no names
    system_id: str = ""  # the id that the same system puts in its download
    other_ids: list[str] = field(default_factory=list)  # such as an email address
    is_locked: bool = False  # the system will not accept a new grade

    @property
    def label(self) -> str:
        """The name and an id, by which an instructor can find the line."""
        ids = [text for text in (self.system_id, *self.other_ids) if text]
        if self.name and ids:
            return f"{self.name} ({ids[0]})"
        return self.name or "".join(ids[:1])


@dataclass
class Roster:
    """The sheet, and what is needed to write it back in a form that imports."""

    system: str
    headings: list[str]
    columns: list[Column]
    lines: list[Line]
    # Canvas has rows below the headings that describe the assignments.
    rows_above_lines: Rows = field(default_factory=list)
    # Moodle's word for "Participant", which replaces each name in blind marking.
    participant_word: str = ""

    delimiter: str = ","
    line_end: str = "\r\n"
    has_byte_order_mark: bool = False
    notes: list[str] = field(default_factory=list)  # on how the file was read

    @property
    def ids(self) -> set[str]:
        """Every id, username and address by which a line can be named."""
        return {
            x for line in self.lines for x in (line.system_id, *line.other_ids) if x
        }

    def format_number(self, number: float) -> str:
        """Write a grade with the decimal sign that the sheet's own grades have."""
        text = f"{number:.{DECIMAL_PLACES}f}".rstrip("0").rstrip(".")
        return text.replace(".", self._decimal_sign())

    def to_csv(self, rows: Rows) -> bytes:
        """The sheet in UTF-8, with these rows in place of the students' lines."""
        text = io.StringIO()
        # Blackboard's documentation asks for quotation marks around every cell, which
        # is what unix_dialect adds.
        dialect = csv.unix_dialect if self.system == BLACKBOARD else csv.excel
        for row in [self.headings, *self.rows_above_lines, *rows]:
            # The writer quotes a cell with a line break only if its own line end has
            # that character, so it is given both, and its line end is then replaced.
            one_row = io.StringIO()
            writer = csv.writer(
                one_row, dialect, delimiter=self.delimiter, lineterminator="\r\n"
            )
            writer.writerow(row)
            text.write(one_row.getvalue().removesuffix("\r\n") + self.line_end)
        encoding = "utf-8-sig" if self.has_byte_order_mark else "utf-8"
        return text.getvalue().encode(encoding, "replace")

    def _decimal_sign(self) -> str:
        indices = [column.index for column in self.columns]
        if self.system == MOODLE and indices[0] + 1 < len(self.headings):
            indices.append(indices[0] + 1)  # the maximum, which is never blank
        for row in [*self.rows_above_lines, *(line.cells for line in self.lines)]:
            for index in indices:
                # A sign before three digits may only separate the thousands.
                if found := re.fullmatch(r"\d+([.,])\d\d?", row[index].strip()):
                    return found[1]
        return "."


def parse_number(text: str) -> float | None:
    """A number in which the last point or comma is the decimal sign, or else None.

    >>> parse_number("1.000,50"), parse_number("18"), parse_number("EX")
    (1000.5, 18.0, None)
    """
    found = _NUMBER.fullmatch("".join(text.split()))
    if not found or not re.search(r"\d", found[0]):
        return None
    whole = re.sub("[.,]", "", found["whole"])
    return float(f"{whole}.{found['fraction'] or 0}")


def heading_key(heading: str) -> str:
    """A heading in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading).lower()


def find_headings(headings: list[str], *wanted_keys: str) -> list[int]:
    """The positions of those of the wanted headings that are present."""
    keys = [heading_key(heading) for heading in headings]
    return [keys.index(key) for key in wanted_keys if key in keys]


def filled_cells(row: list[str], indices: list[int]) -> list[str]:
    """The cells at these positions that are not empty."""
    return [row[index].strip() for index in indices if row[index].strip()]
