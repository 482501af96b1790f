"""Act on a graded folder as markers do: in a spreadsheet, and in Formgrader."""

import csv

from nbgrader.api import Gradebook
from sqlalchemy import URL

from tests.grading.toy import NAME

TOTAL = "overall_total"  # the small course has a problem called total


def read_rows(path):
    """A sheet's rows, by student."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def save_rows(path, rows, encoding="utf-8", delimiter=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        columns = list({name: 0 for row in rows.values() for name in row})
        writer = csv.DictWriter(file, columns, delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows.values())
    return path


def edited(rows, **changes):
    """A copy of the rows, with some cells of the named students changed."""
    return {name: row | changes.get(name, {}) for name, row in rows.items()}


def without_columns(rows, *columns):
    return {
        name: {column: cell for column, cell in row.items() if column not in columns}
        for name, row in rows.items()
    }


def in_formgrader(out, student, cell="why", read="manual_score", **fields):
    """Set fields of a grade, or its `comment`, as Formgrader does. Then read one."""
    url = URL.create("sqlite", database=str(out / "gradebook.db"))
    with Gradebook(url, "monte-carlo") as book:

        def locate(field):
            if field == "comment":
                return book.find_comment(cell, NAME, NAME, student), "manual_comment"
            return book.find_grade(cell, NAME, NAME, student), field

        for field, value in fields.items():
            setattr(*locate(field), value)
        book.db.commit()
        return getattr(*locate(read))
