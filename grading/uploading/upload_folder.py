"""Remember the roster between runs, and write upload/ without losing anyone's file."""

import base64
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..errors import CommandError
from ..folder import STATE_FOLDER, write_atomically
from ..problem_sets.problem_set import ProblemSet
from ..records import Record, Records
from .feedback_zip import feedback_zip
from .roster import MOODLE, Column, Roster
from .roster_column import column_for_set, named_column
from .roster_matching import Matcher
from .roster_reading import read_roster
from .upload import Upload

FOLDER = "upload"
SHEET = "marks.csv"
ZIP = "feedback.zip"
_STORED_ROSTER = "roster.json"
_WRITTEN = "upload.json"  # the digests of the files that the command has written
MAX_NAMES_SHOWN = 4  # in the terminal; the report has them all


@dataclass
class ChosenRoster:
    """A roster that has been checked, and its column for the marks."""

    roster: Roster
    column: Column
    file_name: str
    content: bytes
    is_new: bool  # it was given in this run, and not in an earlier one


def choose_roster(
    path: Path | None,
    typed_column: str | None,
    submissions: Path,
    out: Path,
    homework: ProblemSet,
    people: list[str],
) -> ChosenRoster | None:
    """Read the roster that was given, or else the last one. Nothing is written."""
    if path is None and not (out / STATE_FOLDER / _STORED_ROSTER).is_file():
        if typed_column is not None:
            raise CommandError("--column names a column of the --roster. Give both.")
        return None
    _require_inputs_elsewhere(path, submissions, out)
    try:
        file_name, content, last_heading = _load_stored_roster(out)
    except (OSError, ValueError, KeyError, TypeError):
        if path is None:
            raise CommandError(
                f"the copy of the roster in {out} is damaged. Give --roster again."
            ) from None
        last_heading = ""
    if path is not None:
        if not path.is_file():
            raise CommandError(f"the roster {path} is not a file.")
        file_name = path.name
        content = path.read_bytes()

    # A roster may have the words of a name in another order than the download has.
    names = {word for person in people for word in person.split()}
    roster = read_roster(content, str(path or file_name), names)
    if _digest(content) in _written_digests(out):
        roster.notes.append(
            f"The roster is a copy of an earlier {SHEET}, so it lacks anyone who was "
            f"left out then. Give --roster the export from {roster.system}."
        )
    as_before = [c for c in roster.columns if c.heading == last_heading and not c.fault]
    if typed_column is not None:
        column = named_column(roster, typed_column)
    elif len(as_before) == 1:
        [column] = as_before
    elif roster.system == MOODLE:
        [column] = roster.columns  # a worksheet is for one assignment
    else:
        column = column_for_set(roster, homework.name, homework.points)
    return ChosenRoster(roster, column, file_name, content, is_new=path is not None)


def require_not_feedback(submissions: Path, out: Path) -> None:
    """Refuse our own feedback.zip, whose files are named like a system's download."""
    written = _written_digests(out)
    if written and submissions.is_file() and submissions.stat().st_size:
        with submissions.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if digest in written:
            raise CommandError(
                f"{submissions} was written by this command, for the upload. Give the "
                "download of the students' work."
            )


def remember_roster(
    chosen: ChosenRoster, out: Path, records: list[Record], set_name: str
) -> None:
    """Store the roster for later runs, unless it is another assignment's worksheet."""
    from_moodle = [record for record in records if record.system == MOODLE]
    if chosen.is_new and chosen.roster.system == MOODLE and from_moodle:
        matcher = Matcher(chosen.roster, records, set_name)
        if not any(match.lines for r in from_moodle for match in matcher.match(r)):
            raise CommandError(
                f"the roster {chosen.file_name} has none of the participants or groups "
                "in the download. Moodle numbers them anew for each assignment, so "
                "download this assignment's grading worksheet."
            )
    stored = {
        "file": chosen.file_name,
        "content": base64.b64encode(chosen.content).decode(),
        "column": chosen.column.heading,
    }
    write_atomically(
        out / STATE_FOLDER / _STORED_ROSTER, json.dumps(stored), durable=True
    )


def write_upload(
    upload: Upload,
    out: Path,
    records: Records,
    homework: ProblemSet,
    print_line: Callable[[str], None],
) -> None:
    """Write the sheet and the zip. A file that someone else wrote is copied first."""
    contents = {SHEET: upload.roster.to_csv(upload.rows), ZIP: b""}
    if upload.feedback:
        contents[ZIP] = feedback_zip(upload.feedback, out, records, homework)

    # The digests are stored first, so that after an interruption the old files and the
    # new ones are both known to be ours.
    written = sorted({*_written_digests(out), *map(_digest, contents.values())})
    write_atomically(out / STATE_FOLDER / _WRITTEN, json.dumps(written))

    for name, content in contents.items():
        path = out / FOLDER / name
        if path.is_file() and _digest(existing := path.read_bytes()) not in written:
            copy = out / STATE_FOLDER / "edited" / f"{_digest(existing)[:12]}-{name}"
            write_atomically(copy, existing, durable=True)
            print_line(f"Your own {path} has been kept as {copy}.")
        try:
            if content:
                write_atomically(path, content)
            else:
                path.unlink(missing_ok=True)  # an earlier run's zip is out of date
        except PermissionError:
            raise CommandError(
                f"cannot replace {path}, which is now out of date. Close it, and run "
                "the command again. Nothing will need grading twice."
            ) from None


def print_upload_summary(
    upload: Upload, out: Path, print_line: Callable[[str], None]
) -> None:
    roster = upload.roster
    lines = [
        f"For {roster.system}, {out / FOLDER / SHEET} has the marks of "
        f'{len(upload.rows)} of {len(roster.lines)}, in "{upload.column.heading}".'
    ]
    if upload.feedback:
        lines.append(f"The feedback is in {out / FOLDER / ZIP}.")
    lines += upload.warnings
    for title, entries in upload.lists().items():
        lines.append(f"{title}:")
        for entry in entries[:MAX_NAMES_SHOWN]:
            lines.append(f"  {entry.name}: {entry.detail}".removesuffix(": "))
        if len(entries) > MAX_NAMES_SHOWN:
            lines.append(f"  and {len(entries) - MAX_NAMES_SHOWN} more, in the report")
    for line in lines:
        print_line(line)


def _load_stored_roster(out: Path) -> tuple[str, bytes, str]:
    """The last roster's file name, its content, and the heading of its column."""
    stored = json.loads((out / STATE_FOLDER / _STORED_ROSTER).read_bytes())
    return stored["file"], base64.b64decode(stored["content"]), stored["column"]


def _written_digests(out: Path) -> list[str]:
    """The digests of all the files that the command has written in upload/."""
    try:
        return list(json.loads((out / STATE_FOLDER / _WRITTEN).read_bytes()))
    except (OSError, ValueError, TypeError):
        return []  # a file of ours is then copied before it is replaced, which is safe


def _require_inputs_elsewhere(
    roster: Path | None, submissions: Path, out: Path
) -> None:
    """Refuse to write upload/ where that would change the roster or the submissions."""
    folder = out / FOLDER
    if folder.exists() and not folder.is_dir():
        raise CommandError(f"{folder} is a file, where a folder is needed. Rename it.")
    if roster and _is_same(roster, folder / SHEET):
        raise CommandError(
            f"the roster cannot be {folder / SHEET}, which this command replaces. If "
            "it is your export, move it elsewhere. To use the last roster again, leave "
            "out --roster."
        )
    if _is_same(submissions, folder) or _is_same(submissions, folder / ZIP):
        raise CommandError(
            f"filling in the roster would write among the submissions in {folder}. "
            "Move them elsewhere."
        )


def _is_same(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
