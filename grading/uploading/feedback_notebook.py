"""A student's feedback as a notebook, with the same contents as their feedback page."""

import re
from collections.abc import Iterator

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..bookkeeping.marks import Marks
from ..problem_sets.problem_set import Problem, ProblemSet, grade_id
from ..records import Records
from ..roles import role
from ..text import format_mark

# Code and maths, in which Markdown leaves "<" alone, or else the start of an HTML tag.
_CODE_OR_TAG = re.compile(
    r"(?P<ticks>`+)[^`]+(?P=ticks)|(?P<dollars>\$\$?)[^$<]*(<[^$>]*)?(?P=dollars)"
    r"|(?P<tag><(?=[A-Za-z/!?]))"
)


def feedback_notebook(marks: Marks, records: Records, homework: ProblemSet) -> bytes:
    """The student's work as it was run, with the marks, the hints and the comments.

    Each cell is made anew, because the stored cells' metadata can hold a marking guide.
    """
    cells = [_summary(marks, homework)]
    problems = {problem.grade_id: problem for problem in homework.problems}
    stored = (
        [] if marks.record.why_not_graded else records.load_result(marks.record).cells
    )
    for cell in stored:
        name = grade_id(cell)
        if role(cell) != "check":
            cells.append(_copy(cell))
        if name in problems:
            cells.append(_result(problems[name], cell, marks))
        if name and marks.comment(name):
            cells.append(new_markdown_cell(_comment(marks.comment(name))))
    if not stored:
        cells += _comments_without_work(marks)

    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # the default is random, and would change the zip
    notebook = new_notebook(cells=cells)
    if "kernelspec" in homework.student_copy.metadata:
        notebook.metadata.kernelspec = homework.student_copy.metadata.kernelspec
    return str(nbformat.v4.writes(notebook)).encode("utf-8", "replace")


def _summary(marks: Marks, homework: ProblemSet) -> NotebookNode:
    """The first cell, with the total, a table of the marks and the general comment."""
    record = marks.record
    table = ["| Part | Name | Marks |", "|:--|:--|--:|"]
    for problem in homework.problems:
        label = problem.label.capitalize()
        table.append(f"| {label} | `{problem.name}` | {_score(problem, marks)} |")
    paragraphs = [
        f"# Feedback: {format_mark(marks.total)} of {format_mark(homework.points)}",
        "\n".join(table),
    ]
    if marks.comment(""):
        paragraphs.append(_comment(marks.comment("")))
    if record.why_not_graded:
        reason = _as_text(record.why_not_graded)
        paragraphs.append(f"Your work could not be graded by the checks: {reason}.")
    else:
        paragraphs.append(
            "Your work was moved into a fresh copy of the set and run again. Grading "
            "adds checks with other arguments, so an answer can pass in your notebook "
            "and fail here."
        )
        paragraphs += [f"- {_as_text(note)}" for note in record.notes]
    return new_markdown_cell("\n\n".join(paragraphs))


def _copy(cell: NotebookNode) -> NotebookNode:
    """A cell without its metadata. The outputs of the given code are left out too."""
    if cell.cell_type == "code":
        is_given = grade_id(cell) and role(cell) == "given"
        return new_code_cell(cell.source, outputs=[] if is_given else cell.outputs)
    copy = new_markdown_cell(cell.source)
    if cell.get("attachments"):
        copy.attachments = cell.attachments
    return copy


def _result(problem: Problem, cell: NotebookNode, marks: Marks) -> NotebookNode:
    """A problem's mark, with the message and the pictures of its check."""
    heading = f"**{problem.label.capitalize()}: {_score(problem, marks)}**"
    if not problem.is_written and marks.is_typed(problem.name):
        heading += ", set by your instructor"
    paragraphs = [heading]
    pictures: dict[str, dict[str, str]] = {}
    for output in cell.get("outputs", []):
        message = output.get("evalue") or output.get("text") or ""
        paragraphs += [_as_text(line) for line in message.splitlines() if line.strip()]
        for mime, picture in output.get("data", {}).items():
            if mime.startswith("image/"):
                pictures[f"picture-{len(pictures) + 1}"] = {mime: picture}
    paragraphs += [
        f"![A picture from the check](attachment:{name})" for name in pictures
    ]
    result = new_markdown_cell(_quote("\n\n".join(paragraphs)))
    if pictures:
        result.attachments = pictures
    return result


def _comments_without_work(marks: Marks) -> Iterator[NotebookNode]:
    """The comments on the answers of a notebook that could not be run."""
    for name in marks.columns.comments:
        if name and marks.comment(name):
            yield new_markdown_cell(f"## `{name}`\n\n{_comment(marks.comment(name))}")


def _score(problem: Problem, marks: Marks) -> str:
    mark = marks.mark(problem.name)
    if mark is None:
        return "not marked separately"
    return f"{format_mark(mark)} of {format_mark(problem.points)}"


def _comment(markdown: str) -> str:
    """A marker's comment. Its Markdown and maths work, but HTML is shown as text."""
    text = _CODE_OR_TAG.sub(lambda m: "&lt;" if m["tag"] else m[0], markdown)
    return _quote(f"**Your instructor's comment**\n\n{text}")


def _as_text(text: str) -> str:
    """Escape what Markdown would treat as formatting."""
    return re.sub(r"([\\`*_<>\[\]$&#|~])", r"\\\1", text.strip())


def _quote(markdown: str) -> str:
    """Make a block quotation, which sets the feedback apart from the student's work."""
    return "\n".join(f"> {line}".rstrip() for line in markdown.splitlines())
