"""Name and pack the feedback as each system's bulk upload requires."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..bookkeeping.marks import Marks
from ..downloads.brightspace import read_attempt
from ..problem_sets.problem_set import ProblemSet
from ..records import Record, Records
from .feedback_notebook import feedback_notebook
from .roster import BRIGHTSPACE, CANVAS, MOODLE, Line

_PAGE = "feedback.html"
# The files that Canvas can be given in return for one with the same extension.
_CANVAS_EXTENSION = re.compile(r"\.(ipynb|json|zip|html?)$|\.ipynb\.txt$", re.I)


def feedback_name(record: Record, system: str, line: Line | None) -> str:
    """The path of a student's feedback in the zip, or "" if it cannot be uploaded.

    ``line`` gives a Moodle participant's number for work that came in another way.
    """
    if system == MOODLE and record.system == MOODLE:
        return _moodle_name(record.person, record.system_id)
    if system == MOODLE and line and line.system_id:
        return _moodle_name(line.name, line.system_id)
    if system == record.system == CANVAS:
        return _canvas_name(record)
    if system == record.system == BRIGHTSPACE:
        return _brightspace_name(record.download_name)
    return ""


def feedback_zip(
    feedback: dict[str, Marks], out: Path, records: Records, homework: ProblemSet
) -> bytes:
    """Pack the feedback. The pages in feedback/ must have been written."""

    def files() -> Iterator[tuple[str, bytes]]:
        for name, marks in sorted(feedback.items()):
            page = (out / "feedback" / f"{marks.page}.html").read_bytes()
            if name.lower().endswith((".html", ".htm")):
                yield name, page
            elif name.lower().endswith(".zip"):
                yield name, _pack([(_PAGE, page)])
            else:
                yield name, feedback_notebook(marks, records, homework)

    return _pack(files())


def _moodle_name(person: str, number: str) -> str:
    """Moodle splits the folder's name at underscores, and reads only the number."""
    name = re.sub(r'[_/\\:*?"<>|]', " ", person).strip(" .") or "Participant"
    return f"{name}_{number}_assignsubmission_file_/{_PAGE}"


def _brightspace_name(download_name: str) -> str:
    """Keep the ids, the name and the date, as a folder or as the start of the name."""
    attempt = read_attempt(download_name)
    if attempt is None:
        return ""
    if attempt.file:
        return download_name.removesuffix(attempt.file) + _PAGE
    return f"{download_name}/{_PAGE}"


def _canvas_name(record: Record) -> str:
    """The name of the student's own file, changed only where Canvas would misread it.

    Canvas shows a returned file under the name of the one that was handed in. So the
    feedback must be the same kind of file, or the student could not open it.
    """
    ids = rf"(?P<name>.*_)??(?P<ids>{re.escape(record.system_id)}_\d+)_(?P<file>.+)"
    found = re.fullmatch(ids, record.download_name)
    if not found or not _CANVAS_EXTENSION.search(found["file"]):
        return ""
    # Canvas takes the first two numbers for the ids, and a group's name may have one.
    name = re.sub(r"(?<![^_])(\d+_)", r"n\1", found["name"] or "")
    # It also ignores a file whose last part starts with "link".
    file = re.sub(r"(?<![^_])(link[^_]*)$", r"feedback-\1", found["file"])
    return f"{name}{found['ids']}_{file}"


def _pack(files: Iterable[tuple[str, bytes]]) -> bytes:
    """A zip with no times in it, so that the same files always give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()
