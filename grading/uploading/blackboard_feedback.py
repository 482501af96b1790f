"""Put feedback in Blackboard's sheet, since it has no bulk upload of files."""

import html
import re

from ..bookkeeping.marks import Marks
from ..problem_sets.problem_set import ProblemSet, grade_id
from ..text import format_mark
from .roster import Column, Roster

# The text that we add ends with this, so that it can be found in a later export.
_END = "End of the marks."


def feedback_index(roster: Roster, column: Column) -> int | None:
    """The position of the column's "Feedback to Learner", if the export has it."""
    return _index_after(roster, column, "feedback to learner")


def add_feedback(
    row: list[str], roster: Roster, column: Column, marks: Marks, homework: ProblemSet
) -> None:
    """Write the feedback in the row, below any that someone entered in Blackboard."""
    index = feedback_index(roster, column)
    if index is None:
        return
    start = f"Marks for {homework.name}:"
    ours = f"(<br>)*{re.escape(_as_html(start))}.*?{re.escape(_END)}"
    theirs = re.sub(ours, "", row[index], flags=re.S)

    # Blackboard's SMART_TEXT shows HTML, and keeps line breaks as PLAIN_TEXT does.
    format_index = _index_after(roster, column, "feedback format")
    if format_index is not None and row[format_index].strip() in ("", "PLAIN_TEXT"):
        if row[format_index].strip():
            theirs = _as_html(theirs)
        row[format_index] = "SMART_TEXT"
    text = _as_html("\n".join([start, *_feedback_lines(marks, homework), _END]))
    row[index] = f"{theirs}<br><br>{text}" if theirs.strip() else text


def _feedback_lines(marks: Marks, homework: ProblemSet) -> list[str]:
    """Each problem's mark, with the message of its check and any comments."""
    lines = []
    start = 0
    for problem in homework.problems:
        mark = marks.mark(problem.name)
        if mark is not None:
            score = f"{format_mark(mark)} of {format_mark(problem.points)}"
            lines.append(f"{problem.label.capitalize()}: {score}")
        lines.append(marks.record.messages.get(problem.name, ""))
        cells = homework.cells[start : problem.marked_position + 1]
        lines += [marks.comment(grade_id(cell)) for cell in cells if grade_id(cell)]
        start = problem.marked_position + 1
    lines.append(f"Total: {format_mark(marks.total)} of {format_mark(homework.points)}")
    lines.append(marks.comment(""))
    return [line for line in lines if line]


def _as_html(text: str) -> str:
    """Escape a text, so that neither a browser nor a spreadsheet acts on it."""
    escaped = "<br>".join(html.escape(text, quote=False).splitlines())

    def as_references(signs: re.Match[str]) -> str:
        return "".join(f"&#{ord(sign)};" for sign in signs[0])

    # Some spreadsheets start a new cell after a semicolon, and would see a formula.
    return re.sub(r"(?:^|(?<=;))(\s*[=+@-])+", as_references, escaped)


def _index_after(roster: Roster, column: Column, heading: str) -> int | None:
    """The position of a heading that comes before the next column of grades."""
    later = [other.index for other in roster.columns if other.index > column.index]
    for index in range(column.index + 1, min(later, default=len(roster.headings))):
        if roster.headings[index].strip().lower() == heading:
            return index
    return None
