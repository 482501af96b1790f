from contextlib import suppress

import pytest

from grading import command
from grading.kernels.outputs import error_output
from mclib._cli import main
from tests.grading import toy
from tests.grading.sheets import read_rows


@pytest.fixture(scope="session")
def homework(tmp_path_factory):
    return toy.make_course(tmp_path_factory.mktemp("a course"))


@pytest.fixture
def blank(homework):
    return toy.blank_copy(homework)


@pytest.fixture
def right(homework):
    return toy.right_copy(homework)


@pytest.fixture
def no_kernel(monkeypatch):
    """Run notebooks in this process, which is quicker. Lists those that were run."""
    runs = []

    def run(rebuilt, modules, homework, stop):
        runs.append(rebuilt)
        scope = {}
        for step in rebuilt.steps:
            if step.kind != "check":
                with suppress(Exception):
                    exec(step.cell.source, scope)
                continue
            try:
                exec(homework.with_hidden_checks.cells[step.position].source, scope)
            except Exception as error:
                step.cell.outputs = [error_output(type(error).__name__, str(error))]
        return []

    monkeypatch.setattr(command, "run_notebook", run)
    monkeypatch.setattr("nbgrader.api.get_alembic_version", lambda: "0")  # takes 1 s
    return runs


@pytest.fixture
def grade(homework, tmp_path, monkeypatch):
    """Run the command in the toy course, and return grades.csv's rows by student."""
    monkeypatch.chdir(homework.folder.parent)

    def grade(
        submissions, out=tmp_path / "out", status=0, name=toy.NAME, jobs=1, **options
    ):
        """Any other option is given as a value or a list, as in marks=[path, path]."""
        arguments = [name, str(submissions), "--out", str(out), "--jobs", str(jobs)]
        for option, values in options.items():
            for value in values if isinstance(values, list) else [values]:
                arguments += [f"--{option}", str(value)]
        assert main(["grade", *arguments]) == status
        if status != 1:
            return read_rows(out / "grades.csv")

    return grade
