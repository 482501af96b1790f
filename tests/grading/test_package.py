"""The grader as a package beside the library: its name, and what an edit reruns."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

import grading
import mclib
from grading import api
from grading.problem_sets import problem_set
from tests.grading import toy
from tests.grading.earlier_release import unpack_graded_folder
from tools.files import find
from tools.fingerprint import fingerprint
from tools.kernel import ROOT
from tools.submissions import filled, lay_out, zipped

MODULE = '''"""A module."""
def tolerance():
    """A function."""
    return 0.1  # a comment
'''


@pytest.fixture
def checkout(tmp_path):
    """A copy of the library and the grader, with one more module in each."""
    folder = tmp_path / "checkout"
    for package in ("mclib", "grading"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, folder / package, ignore=ignore)
        (folder / package / "example.py").write_text(MODULE)
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_an_edit_of_the_grader_does_not_rerun_the_book(checkout, monkeypatch):
    monkeypatch.setattr(mclib, "__file__", str(checkout / "mclib/__init__.py"))
    before = fingerprint()
    edit(checkout / "grading/example.py", "0.1", "0.2")
    assert fingerprint() == before
    edit(checkout / "mclib/example.py", "0.1", "0.2")
    assert fingerprint() != before


@pytest.mark.parametrize("package", ["mclib", "grading"])
def test_only_an_edit_of_code_regrades_the_class(
    checkout, grade, no_kernel, right, tmp_path, monkeypatch, package
):
    monkeypatch.setattr(problem_set, "ROOT", checkout)
    inbox = lay_out(tmp_path / "in", {"student_a.ipynb": right})
    path = checkout / package / "example.py"
    grade(inbox)
    edit(path, "A module.", "Other words.")
    edit(path, '    """A function."""\n', "\n")
    edit(path, "a comment", "another comment")
    path.with_name("._example.py").write_bytes(b"\x00\x05")
    grade(inbox)
    assert len(no_kernel) == 1
    edit(path, "0.1", "0.2")
    grade(inbox)
    assert len(no_kernel) == 2


def test_tools_import_only_the_names_that_the_grader_declares():
    declared = {f"{m.__name__}.{name}" for m in (grading, api) for name in m.__all__}
    imported = set()
    for folder in ("tools", "benchmarks", "book/_ext"):
        for path in find(ROOT / folder, "**/*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import):
                    imported |= {alias.name for alias in node.names}
                elif isinstance(node, ast.ImportFrom) and node.level == 0:
                    imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert {name for name in imported if name.split(".")[0] == "grading"} == declared


def test_the_pdf_builder_can_import_role_without_the_graders_dependencies():
    # With -S, no installed package can be imported.
    command = [sys.executable, "-S", "-c", "from grading import role"]
    subprocess.run(command, cwd=ROOT, check=True)


@pytest.mark.slow
@pytest.mark.parametrize("own", ["grading.py", "grading/__init__.py"])
def test_a_lecturer_and_a_student_may_each_have_a_module_called_grading(tmp_path, own):
    right = toy.right_copy(toy.make_course(tmp_path))
    book = filled(right, total="from grading import TOTAL\ntotal = TOTAL")
    work = zipped({"work.ipynb": book, "grading.py": b"TOTAL = 12"})
    lay_out(tmp_path, {"in/student_a.zip": work, own: b"raise SystemExit('wrong')"})
    done = subprocess.run(
        [sys.executable, "-m", "mclib", "grade", "1", "in", "--out", "grading"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])},
        capture_output=True,
        text=True,
    )
    assert "[1/1] student_a: 7" in done.stdout, done.stderr


@pytest.mark.slow
def test_marks_in_the_graders_own_folder_are_kept_and_never_packaged(checkout):
    unpack_graded_folder(checkout)
    for name in ("pyproject.toml", ".gitignore", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    own_files = find(checkout, "grading/**/*")
    command = [sys.executable, "-m", "mclib", "grade", "1"]
    command += ["submissions/student_b.ipynb", "--out", "grading"]
    for expected in ("[1/1] student_b: 5", "0 to run"):
        printed = subprocess.check_output(command, cwd=checkout, text=True)
        assert expected in printed
    [wheel] = WheelBuilder(str(checkout)).build(versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.startswith("grading/")]
    assert sorted(checkout / name for name in names) == own_files
