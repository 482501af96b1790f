"""The command line: ``mclib copy`` for a student, ``mclib grade`` for an instructor."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import TextIO

PACKAGE = Path(__file__).resolve().parent
# The usual exit status after Ctrl+C: 128 plus the number of the signal SIGINT.
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="mclib", description="The Monte Carlo course."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    summary = "make your own copy of the notebooks; never overwrites a file"
    copy = commands.add_parser("copy", help=summary, description=summary)
    copy.add_argument("folder", metavar="DIR", type=Path, help="where to put them")
    summary = "mark a class's homework; never changes a submission"
    grade = commands.add_parser(
        "grade",
        help=summary,
        description=summary,
        epilog="Run it in the course's folder. Run it again to resume, to add late "
        "work, or to read marks that were entered by hand. See docs/grading.md.",
    )
    grade.add_argument("set", metavar="SET", help="such as 3_rejection, or just 3")
    grade.add_argument(
        "submissions",
        metavar="SUBMISSIONS",
        type=Path,
        help="a zip or folder, as from Canvas, Moodle, Blackboard, Brightspace or "
        "Gradescope, or one notebook",
    )
    grade.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        required=True,
        help="a folder for this set's marks and feedback",
    )
    grade.add_argument(
        "--jobs",
        metavar="N",
        type=int,
        help="notebooks to run at once; by default, one for each processor",
    )
    grade.add_argument(
        "--marks",
        metavar="SHEET",
        type=Path,
        action="extend",
        nargs="+",
        default=[],
        help="sheets that markers have handed back, as CSV; may be repeated",
    )
    grade.add_argument(
        "--roster",
        metavar="EXPORT",
        type=Path,
        help="the grades that Canvas, Moodle, Blackboard or Brightspace exports, to be "
        "filled in as DIR/upload/marks.csv; later runs remember it",
    )
    grade.add_argument(
        "--column",
        metavar="HEADING",
        help="the roster's column for the marks, if the choice is not clear",
    )
    grade.add_argument(
        "--same-student",
        metavar=("EARLIER", "LATER"),
        nargs=2,
        action="append",
        default=[],
        help="join two rows of grades.csv, or a row and an id on the roster; may "
        "be repeated",
    )
    options = parser.parse_args(arguments)
    if options.command == "copy":
        return _copy(options.folder.expanduser())
    if options.jobs is not None and options.jobs < 1:
        grade.error("--jobs must be at least 1")
    try:
        is_own_process = arguments is None
        if is_own_process and signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            # An import may turn KeyboardInterrupt into another error, or ignore it. The
            # grader replaces this handler while it has anything to write.
            signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
        return _grade(options)
    except KeyboardInterrupt:
        return INTERRUPTED


def import_from_grader(module: str) -> ModuleType:
    """Import one of the grader's modules, such as "command".

    A plain import could find a user's own grading.py, since ``python -m`` and nbgrader
    search the working folder first. So our folder is searched first for this one name.
    """
    if not (PACKAGE.parent / "grading" / "__init__.py").is_file():
        raise ModuleNotFoundError("the grader is not installed", name="grading")
    sys.path.insert(0, str(PACKAGE.parent))
    try:
        importlib.import_module("grading")
    finally:
        sys.path.remove(str(PACKAGE.parent))
    return importlib.import_module(f"grading.{module}")


def _grade(options: argparse.Namespace) -> int:
    """Run ``mclib grade``, and return its exit status."""
    # start.py runs this file alone for ``copy``, where a relative import would fail.
    try:
        command = import_from_grader("command")
        errors = import_from_grader("errors")
    except ModuleNotFoundError as error:
        _print_error(
            f"mclib grade: {error.name} is not installed. In the course's folder, run: "
            'python -m pip install --editable ".[grade]"'
        )
        return 1
    submissions = options.submissions.expanduser()
    out = options.out.expanduser()
    marks = [path.expanduser() for path in options.marks]
    roster = options.roster.expanduser() if options.roster else None
    try:
        finished = command.grade(
            options.set,
            submissions,
            out,
            options.jobs,
            _print,
            marks=marks,
            roster=roster,
            column=options.column,
            same_student=options.same_student,
        )
    except errors.CommandError as error:
        _print_error(f"mclib grade: {error}")
        return 1
    except OSError as error:
        _print_error(
            f"mclib grade: {error}. Put that right, and run the same command again. "
            "No mark has been lost."
        )
        return 1
    except UnicodeEncodeError as error:
        _print_error(
            f"mclib grade: a name cannot be written in {error.encoding} ({error}). "
            "Set PYTHONUTF8=1 in the environment, and run the same command again."
        )
        return 1
    if not finished:
        _print_error("mclib grade: stopped. Run the same command to resume.")
        return INTERRUPTED
    return 0


def _copy(folder: Path) -> int:
    """Run ``mclib copy``, and return its exit status."""
    notebooks = list(_notebooks())
    if not notebooks:
        _print_error("mclib copy: this installation has no notebooks. Reinstall it.")
        return 1
    added = 0
    for source, name in notebooks:
        try:
            was_copied = _copy_if_missing(source, folder / name)
        except OSError as error:
            _print_error(f"mclib copy: cannot write {folder / name}: {error}")
            return 1
        if was_copied:
            added += 1
            _print(f"added {name}")
        else:
            _print(f"kept  {name}")
    _print(f"Added {added} and kept {len(notebooks) - added} in {folder.resolve()}")
    return 0


def _notebooks() -> Iterator[tuple[Path, Path]]:
    """Yield each notebook with its name in the copy, from a wheel or a checkout."""
    packaged = PACKAGE / "course" / "_notebooks"
    checkout = PACKAGE.parent
    folders_in_checkout = {
        "lectures": "lectures",
        "appendices": "appendices",
        "homework": "homework/release",
    }
    for part, in_checkout in folders_in_checkout.items():
        folder = packaged / part if packaged.is_dir() else checkout / in_checkout
        for source in sorted(folder.rglob("*.ipynb")):
            name = source.relative_to(folder)
            # Skip hidden files and folders, such as Jupyter's checkpoints.
            if not any(piece.startswith(".") for piece in name.parts):
                yield source, part / name


def _copy_if_missing(source: Path, target: Path) -> bool:
    """Copy a file unless the target exists, and return whether it was copied."""
    if os.path.lexists(target):
        return False
    content = source.read_bytes()
    target.parent.mkdir(parents=True, exist_ok=True)
    file = target.open("xb")  # "x" refuses a file that has appeared in the meantime
    try:
        with file:
            file.write(content)
    except BaseException:
        target.unlink()  # otherwise the next run would keep an incomplete notebook
        raise
    return True


def _print(line: str, stream: TextIO | None = None) -> None:
    """Print a line, with escapes for any characters that the terminal cannot encode."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "ascii"
    line = line.encode(encoding, "backslashreplace").decode(encoding)
    try:
        print(line, file=stream, flush=True)
    except OSError:
        # The terminal or pipe has closed, which must not stop the marks being written.
        # Python would fail again at exit on the unwritten text, so that is discarded.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def _print_error(line: str) -> None:
    _print(line, sys.stderr)
