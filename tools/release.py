"""Make the student copies of the homework: ``python -m tools.release [SET ...]``."""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path

from nbclient.exceptions import CellExecutionError
from nbgrader.utils import determine_grade

from grading.api import find_set_errors

from .files import find
from .kernel import execute
from .sets import HOMEWORK, cells, notebook, set_names


def nbgrader(course: Path, *arguments: str) -> None:
    """Run an nbgrader command in a course folder. Raise with its log if it fails."""
    command = [sys.executable, "-m", "nbgrader", *arguments]
    # nbgrader looks for alembic on the PATH, and the environment may not be activated.
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    result = subprocess.run(
        command,
        cwd=course,
        env=os.environ | {"PATH": path},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if result.returncode:
        raise RuntimeError(f"nbgrader {arguments[0]} failed.\n{result.stderr}")


def stage(names: Sequence[str], course: Path) -> None:
    """Lay out in ``course`` the real settings and the sources of the given sets."""
    shutil.copy(HOMEWORK / "nbgrader_config.py", course)
    for name in names:
        for path in find(HOMEWORK / "source" / name, "**/*"):
            copy = course / path.relative_to(HOMEWORK)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)


def student_copies(names: Sequence[str]) -> dict[Path, bytes]:
    """What belongs under ``release/``. It is made elsewhere, to spare any gradebook."""
    with tempfile.TemporaryDirectory() as folder:
        course = Path(folder)
        stage(names, course)
        nbgrader(course, "generate_assignment", "*", "--no-db")
        made = find(course, "release/**/*")
        return {path.relative_to(course): path.read_bytes() for path in made}


def require_readable(name: str) -> None:
    """Raise if the grader would misread the students' copies of a set."""
    if errors := find_set_errors(HOMEWORK, name):
        listed = "\n".join(f"- {error}" for error in errors)
        raise RuntimeError(f"The grader would misread {name}.\n{listed}")


def require_full_marks(name: str) -> None:
    """Run a set's solutions as grading would, and raise if a check does not pass."""
    try:
        book = execute(notebook(name), NBGRADER_EXECUTION="autograde")
    except CellExecutionError as error:
        cause = f"{error.ename}: {error.evalue}"
        raise RuntimeError(f"The solutions of {name} fail.\n{cause}") from None
    for label, cell in cells(book, "check").items():
        earned, possible = determine_grade(cell)
        if earned != possible:
            raise RuntimeError(f"The solutions of {name} lose marks in {label}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", metavar="SET", nargs="*", help="by default, every set")
    names = parser.parse_args().names or set_names()
    if unknown := sorted(set(names) - set(set_names())):
        parser.error(f"no set {unknown[0]!r}; the sets are {', '.join(set_names())}")
    try:
        for name in sorted(set(names)):
            require_readable(name)
        for name in sorted(set(names)):
            require_full_marks(name)
        copies = student_copies(sorted(set(names)))
    except RuntimeError as error:
        sys.exit(f"{error}\nNothing was released.")
    for path, content in copies.items():
        (HOMEWORK / path).parent.mkdir(parents=True, exist_ok=True)
        (HOMEWORK / path).write_bytes(content)
        print(f"wrote homework/{path.as_posix()}")


if __name__ == "__main__":
    main()
