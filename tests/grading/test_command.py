"""The output folder over several runs: late work, marks by hand, and refusals."""

import os
import signal
import subprocess
import sys

import filelock
import pytest

from grading import command
from grading.problem_sets import problem_set
from tests.grading.sheets import in_formgrader, save_rows
from tests.grading.toy import NAME, WRONG_AREA
from tools.submissions import filled, lay_out, zipped

pytestmark = pytest.mark.usefixtures("no_kernel")


@pytest.fixture
def inbox(tmp_path, right):
    files = {
        "a.ipynb": right,
        "é.ipynb": filled(right, total="total = 0"),
        "007.pdf": b"%PDF",
    }
    return lay_out(tmp_path / "the class", files)


def snapshot(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_every_student_has_a_row_and_a_rerun_runs_only_what_is_new(
    grade, inbox, right, no_kernel, tmp_path
):
    before = snapshot(inbox)
    rows = grade(inbox)
    assert [list(row.values())[:-1] for row in rows.values()] == [
        ["007", "not graded: 007.pdf is a PDF, not a notebook", *[""] * 6],
        ["a", "graded", "7", "1", "2", "4", "", ""],
        ["é", "graded", "5", "1", "0", "4", "", ""],
    ]
    assert list(rows["a"]) == [
        "student",
        "status",
        "code_marks",
        "area",
        "total",
        "volume",
        "why",
        "overall_total",  # because this set has a problem called total
        "version",
    ]
    assert grade(inbox) == rows
    assert (len(no_kernel), snapshot(inbox)) == (2, before)

    late = tmp_path / "late.zip"
    late.write_bytes(zipped({"007.ipynb": right, "é.ipynb": right, "a.ipynb": b"{"}))
    for batch in (late, inbox):  # the first download must not undo the second
        rows = grade(batch)
        assert [row["code_marks"] for row in rows.values()] == ["7", "7", "7"]
        assert "It replaces é.ipynb" in rows["é"]["status"]
    assert len(no_kernel) == 4


@pytest.mark.parametrize(
    ("encoding", "delimiter", "mark"),
    [("utf-8-sig", ",", "2.5"), ("cp1252", ";", "2,5"), ("utf-16", "\t", " 2.50")],
)
def test_marks_typed_in_a_spreadsheet_are_kept(
    grade, inbox, tmp_path, encoding, delimiter, mark
):
    rows, out = grade(inbox), tmp_path / "out"
    rows["é"] |= {"why": mark, "total": "1", "Remarks": "Très bien; 10/10"}
    rows["007"] |= {"student": "7", "code_marks": "6"}  # as Excel leaves the name
    rows["paper"] = {"student": "paper", "why": "3"}
    save_rows(out / "grades.csv", rows, encoding, delimiter)
    for _ in range(2):
        rows = grade(inbox)
        assert list(rows["é"].values())[2:8] == ["6", "1", "1", "4", "2.5", "8.5"]
        assert rows["é"]["Remarks"] == "Très bien; 10/10"
        assert (rows["007"]["code_marks"], rows["paper"]["why"]) == ("6", "3")
        assert len(rows) == 4
    assert in_formgrader(out, "é") == 2.5
    rows["é"]["total"] = ""
    save_rows(out / "grades.csv", rows)
    assert grade(inbox)["é"]["total"] == "0"


def test_formgraders_marks_outlive_new_work_a_stale_sheet_and_the_database(
    grade, inbox, right, tmp_path
):
    stale, out = grade(inbox), tmp_path / "out"
    in_formgrader(out, "a", manual_score=2, comment="<b>Good")
    assert grade(inbox)["a"]["why"] == "2"
    save_rows(out / "grades.csv", stale)
    lay_out(inbox, {"a.ipynb": filled(right, area=WRONG_AREA)})
    row = grade(inbox)["a"]
    assert (row["code_marks"], row["why"]) == ("2", "2")
    assert "changed since you marked why" in row["status"]
    (out / "gradebook.db").unlink()
    rows = grade(inbox)
    assert rows["a"] == row
    assert "&lt;b&gt;Good" in (out / "feedback/a.html").read_text("utf-8")

    in_formgrader(out, "a", manual_score=3)
    rows["a"]["why"] = "1"
    save_rows(out / "grades.csv", rows)
    row = grade(inbox)["a"]
    assert (row["why"], in_formgrader(out, "a")) == ("1", 1)
    assert "3 in Formgrader and 1 in grades.csv" in row["status"]


def test_a_sheet_that_cannot_be_understood_is_left_alone(
    grade, inbox, tmp_path, capsys
):
    rows, out = grade(inbox), tmp_path / "out"
    rows["a"]["why"] = "2/3"
    save_rows(out / "grades.csv", rows)
    before = (out / "grades.csv").read_bytes()
    grade(inbox, status=1)
    assert "line 3, column why: '2/3' is not a mark" in capsys.readouterr().err
    assert (out / "grades.csv").read_bytes() == before


def test_an_interrupted_run_is_written_up_and_resumes(
    grade, inbox, no_kernel, monkeypatch
):
    run = command.run_notebook

    def interrupted(rebuilt, modules, homework, stop):
        os.kill(os.getpid(), signal.SIGINT)
        stop.wait()
        return run(rebuilt, modules, homework, stop)

    with monkeypatch.context() as patch:
        patch.setattr(command, "run_notebook", interrupted)
        rows = grade(inbox, status=130)
    assert (rows["a"]["code_marks"], rows["é"]["code_marks"]) == ("7", "")
    assert "run the command again" in rows["é"]["status"]
    assert (grade(inbox)["é"]["code_marks"], len(no_kernel)) == ("5", 2)


def test_a_changed_set_is_graded_again(grade, inbox, no_kernel, monkeypatch):
    grade(inbox)
    monkeypatch.setattr(problem_set.ProblemSet, "digest", lambda self: "another")
    grade(inbox)
    assert len(no_kernel) == 4


def test_names_stay_text_and_stay_inside(grade, right, tmp_path):
    names = [
        "../../up",
        "/etc/root",
        "=1+1",
        "@x",
        "<script>x",
        "<SCRIPT>X",
        "..\\win",
        "con",
    ]
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.zip").write_bytes(
        zipped({f"{n}.ipynb": b"" for n in names} | {"-2.ipynb": right})
    )
    out = tmp_path / "in/deep/out"
    rows = grade(tmp_path / "in/a.zip", out)
    assert (
        len(rows)
        == len(names) + 1
        == len({p.name.lower() for p in out.glob("feedback/*")})
    )
    assert not any(
        v.startswith(tuple("=+-@")) for r in rows.values() for v in r.values()
    )
    assert "<script>" not in (out / "report.html").read_text("utf-8").lower()
    assert [p.name for p in snapshot(tmp_path) if out not in p.parents] == ["a.zip"]
    assert grade(tmp_path / "in/a.zip", out) == rows


def test_namesakes_stay_apart_over_runs(grade, right, tmp_path):
    inbox = lay_out(tmp_path / "in", {"section 2/a.ipynb": right, "b.pdf": b"%PDF"})
    grade(inbox)
    lay_out(inbox, {"section 1/a.ipynb": filled(right, total="total = 0")})
    marks = {name: row["code_marks"] for name, row in grade(inbox).items()}
    assert marks == {"a": "7", "section 1/a": "5", "b": ""}


def test_two_notebooks_named_after_the_set_stay_apart(grade, right, tmp_path):
    for folder, book in (("new", right), ("late", filled(right, total="total = 0"))):
        rows = grade(lay_out(tmp_path / folder, {f"{NAME}.ipynb": book}))
    assert [row["code_marks"] for row in rows.values()] == ["7", "5"]
    assert grade((tmp_path / "late").rename(tmp_path / "old")) == rows


def test_the_folder_may_be_among_the_submissions_and_hold_other_things(grade, inbox):
    out = lay_out(inbox / "marks [1]?", {"notes.md": b"mine"})
    assert list(grade(inbox, out)) == list(grade(inbox, out)) == ["007", "a", "é"]
    assert (out / "notes.md").read_bytes() == b"mine"


def test_refusals_name_the_cause(grade, inbox, tmp_path, capsys, monkeypatch):
    def refusal(*arguments, **options):
        grade(*arguments, status=1, **options)
        return capsys.readouterr().err

    mine = lay_out(tmp_path / "mine", {"grades.csv": b"mine"})
    assert "already holds grades.csv" in refusal(inbox, mine)
    assert snapshot(mine) == {mine / "grades.csv": b"mine"}
    assert "among the submissions" in refusal(inbox, inbox)
    assert "is a file" in refusal(inbox, mine / "grades.csv")
    assert "No such file" in refusal(tmp_path / "typo.zip")
    assert "no submissions" in refusal(mine)
    assert "The sets are 1_shapes, 3_rejection" in refusal(inbox, name="9")
    assert not (tmp_path / "out").exists()
    grade(inbox)
    assert "holds the marks for 1_shapes" in refusal(inbox, name="3")
    with filelock.FileLock(tmp_path / "out/.mclib-grade/lock"):
        assert "another run" in refusal(inbox)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(problem_set, "ROOT", tmp_path / "site-packages")
    assert "Run this in the course's folder" in refusal(inbox)


def test_grading_is_loaded_only_when_asked_and_names_its_extra():
    program = """
import sys, mclib._cli
assert not [name for name in sys.modules if "grading" in name or "nbgrader" in name]
sys.modules["psutil"] = None
sys.exit(mclib._cli.main(["grade", "1", "x", "--out", "y"]))
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert 'install --editable ".[grade]"' in done.stderr


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere file names are Unicode")
def test_a_rerun_in_a_locale_that_cannot_spell_a_name_gets_advice(tmp_path):
    (tmp_path / "class.zip").write_bytes(zipped({"é.pdf": b"%PDF", "a.pdf": b"%PDF"}))

    def run(utf8):
        return subprocess.run(
            [sys.executable, "-m", "mclib", "grade", "2", "class.zip", "--out", "out"],
            env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": utf8},
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
        )

    assert run("1").returncode == 0
    sheet, refused = (tmp_path / "out" / "grades.csv").read_bytes(), run("0")
    assert refused.returncode == 1
    assert "Set PYTHONUTF8=1" in refused.stderr
    assert run("1").returncode == 0
    assert (tmp_path / "out" / "grades.csv").read_bytes() == sheet
