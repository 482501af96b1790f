"""Write one page for each written question, on which markers enter their marks."""

import base64
import hashlib
import itertools
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from markupsafe import Markup

from ..bookkeeping.columns import STATUS, STUDENT, Columns
from ..bookkeeping.marks import Marks
from ..errors import CommandError
from ..folder import STATE_FOLDER, write_atomically
from ..problem_sets.problem_set import Problem, ProblemSet, Wording
from ..records import Records
from ..text import format_mark
from .marking_answers import Answer, find_answer
from .marking_names import NameFinder, words_in
from .templating import TEMPLATES, template

FOLDER = "marking"
# The parts of the page's script. Each uses only those before it.
_SCRIPTS = ("storage", "entries", "sheet", "answer", "page")
# This tag, within the first bytes of a file, shows that the file is one of our pages.
_SIGNATURE = '<meta name="generator" content="mclib grade: marking page">'
_SIGNATURE_BYTES = 1000


def write_marking_pages(
    out: Path, records: Records, rows: list[Marks], homework: ProblemSet
) -> dict[Problem, str]:
    """Write marking/QUESTION.html for each written question.

    Return the path of each page within ``out``. It has a number added if a file of the
    user's own has the usual name.
    """
    if not homework.written_problems:
        return {}
    sections = _render_answers(out, records, rows, homework)
    script = _script()
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    folder = _pages_folder(out, records)
    columns = Columns(homework)
    paths = {}
    for problem in homework.written_problems:
        current = _current_wording(problem, homework)
        comment = columns.comments[problem.grade_id]
        page = template("marking.html").render(
            homework=homework,
            problem=problem,
            current=current,
            # Those who had the current version come first.
            sections=[
                (wordings or (current,), answers)
                for wordings, answers in sorted(sections.pop(problem, {}).items())
            ],
            page_data={
                "folder": records.folder_id,
                "set": homework.name,
                "question": problem.name,
                "points": problem.points,
                "header": [STUDENT, problem.name, comment, STATUS, columns.version],
            },
            signature=Markup(_SIGNATURE),
            script=Markup(script),
            script_hash=script_hash,
        )
        path = _free_path(folder, problem)
        write_atomically(path, page)
        paths[problem] = path.relative_to(out).as_posix()
    return paths


def _render_answers(
    out: Path,
    records: Records,
    rows: list[Marks],
    homework: ProblemSet,
) -> dict[Problem, dict[tuple[Wording, ...], list[Markup]]]:
    """The HTML of every answer, by question and then by version of the question."""
    numbers = _answer_numbers(out, records.folder_id, list(map(_row_id, rows)))
    course_words = {
        word for cell in homework.with_solutions.cells for word in words_in(cell.source)
    }
    sections: dict[Problem, dict[tuple[Wording, ...], list[Markup]]] = {
        problem: defaultdict(list) for problem in homework.written_problems
    }
    for marks in sorted(rows, key=lambda row: numbers[_row_id(row)]):
        record = marks.record
        is_graded = marks.has_work and not record.why_not_graded
        cells = records.load_result(record).cells if is_graded else []
        names = NameFinder(record, course_words)
        for problem in homework.written_problems:
            if is_graded:
                answer = find_answer(cells, problem, homework)
            else:
                answer = Answer(wordings=tuple(homework.wordings.get(problem, [])))
            markup = template("marking_answer.html").render(
                marks=marks,
                problem=problem,
                answer=answer,
                names=names,
                row=_row_data(marks, problem, numbers[_row_id(marks)]),
            )
            sections[problem][answer.wordings].append(Markup(markup))
    return sections


def _row_id(marks: Marks) -> str:
    """A lasting id for a row. No record's id has a space, so these cannot collide."""
    return marks.record.id if marks.has_work else f"added {marks.record.student}"


def _row_data(marks: Marks, problem: Problem, number: int) -> dict[str, Any]:
    """What the page's script needs to know about one answer."""
    return {
        "id": _row_id(marks),
        "student": marks.record.student,
        "number": number,
        "work": marks.record.digest,
        "mark": format_mark(marks.shown(problem.name)),
        "comment": marks.comment(problem.grade_id),
        "needsReview": bool(
            marks.why_unsettled(problem.name) or marks.is_outdated(problem.name)
        ),
        "version": marks.version,
        "saves": marks.saves,
    }


def _answer_numbers(out: Path, folder_id: str, ids: list[str]) -> dict[str, int]:
    """Give each student a number that later runs keep, and that hides their name.

    The numbers of a run's new students follow the earlier ones, in a shuffled order.
    Shares of the class take the numbers in turn, so they are even, and late work moves
    nobody to another share.
    """
    path = out / STATE_FOLDER / "answer_numbers.json"
    try:
        numbers = dict(json.loads(path.read_bytes())) if path.exists() else {}
    except (ValueError, TypeError):
        raise CommandError(f"{path} is damaged. Delete it, and run again.") from None

    def shuffled_place(row_id: str) -> bytes:
        return hashlib.sha256(json.dumps([folder_id, row_id]).encode()).digest()

    for row_id in sorted(set(ids) - set(numbers), key=shuffled_place):
        numbers[row_id] = len(numbers) + 1
    write_atomically(path, json.dumps(numbers))
    return numbers


def _current_wording(problem: Problem, homework: ProblemSet) -> Wording:
    """The question's statement, which may take several cells, and its model answer."""
    position = problem.answer_position
    earlier = [p.marked_position for p in homework.problems]
    start = max((p for p in earlier if p < position), default=0)
    positions = [p for p in homework.positions("prose") if start < p < position]
    statement = "\n\n".join(
        homework.cells[p].source
        for p in positions or [homework.statement_position(problem)]
    )
    return Wording(statement, homework.with_solutions.cells[position].source)


def _script() -> str:
    parts = [(TEMPLATES / f"marking_{name}.js").read_text("utf-8") for name in _SCRIPTS]
    return "\n".join(['"use strict";', *parts])


def _pages_folder(out: Path, records: Records) -> Path:
    """The folder "marking", unless that is a file or the folder of submissions."""
    submissions = {record.origin for record in records.all}

    def is_usable(folder: Path) -> bool:
        is_file = os.path.lexists(folder) and not folder.is_dir()
        return not is_file and str(folder.resolve()) not in submissions

    return next(filter(is_usable, (out / f"{FOLDER}{s}" for s in _suffixes())))


def _free_path(folder: Path, problem: Problem) -> Path:
    """Where the question's page can be written without replacing a user's file."""
    stem = re.sub(r"[^\w-]", "_", problem.name)
    paths = (folder / f"{stem}{suffix}.html" for suffix in _suffixes())
    return next(p for p in paths if not os.path.lexists(p) or _is_our_page(p))


def _suffixes() -> Iterator[str]:
    """The endings that make a name unique: none, and then ".2", ".3" and so on."""
    yield ""
    for number in itertools.count(2):
        yield f".{number}"


def _is_our_page(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE.encode() in file.read(_SIGNATURE_BYTES)
