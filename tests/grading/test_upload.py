"""The whole way back, with the uploads read by each system's rules."""

import html
import io
import re

import nbformat
import pytest
from nbformat.v4 import new_output

from grading.guides import GUIDE
from grading.records import Records
from mclib._cli import main
from tests.grading import importers, rosters, toy
from tests.grading.sheets import TOTAL, edited, read_rows, save_rows
from tools.submissions import filled, lay_out, zipped

pytestmark = pytest.mark.usefixtures("no_kernel")

COMMENT = "=1+1 <script>x</script>;=2, and $a<b$"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def wrong(right):
    return filled(right, area=toy.WRONG_AREA)  # this fails problems 1 and 3


@pytest.fixture
def round_trip(grade, tmp_path, out):
    """Grade a download, and then type marks for the rows that have each key's text."""

    def round_trip(files, export, typed, encoding="utf-8", **options):
        inbox = lay_out(tmp_path / "in", files)
        roster = tmp_path / "export.csv"
        roster.write_bytes(export.encode(encoding))
        rows = grade(inbox, roster=roster, **options)
        assert roster.read_bytes() == export.encode(encoding)
        roster.unlink()  # the next run must use the copy
        for key, cells in typed.items():
            name = next((name for name in rows if key in name), key)
            rows[name] = rows.get(name, {"student": name}) | cells
        save_rows(out / "grades.csv", rows)
        grade(inbox)
        return out / "upload/marks.csv", out / "upload/feedback.zip"

    return round_trip


def listed(out, title):
    """The text of one of the lists in the report's section on the upload."""
    report = (out / "report.html").read_text("utf-8")
    found = re.search(rf'colspan="2">[^<]*{title}.*?<tbody>(.*?)</tbody>', report, re.S)
    return " ".join(html.unescape(re.sub("<.*?>", " ", found[1])).split())


def page(out, key):
    [path] = (out / "feedback").glob(f"*{key}*")
    return path.read_bytes()


def test_canvas(round_trip, grade, right, wrong, out, tmp_path, capsys):
    files = {
        "astudent_101_501_work.ipynb": right,
        "bstudent_LATE_102_502_my_links.ipynb": wrong,
        "cstudent_103_503_work.ipynb": right,
        "dstudent_104_504_work.ipynb": right,
        "zstudent_199_599_work.ipynb": right,
    }
    typed = {key: {"why": "2.5"} for key in ("101", "102", "104", "199")}
    sheet, feedback = round_trip(files, rosters.CANVAS, typed)
    assert importers.canvas_grades(sheet, 77) == {101: 9.5, 102: 4.5}
    expected = rosters.CANVAS.partition('"C, Student"')[0]
    expected = expected.replace("17.50,,", "17.50,9.5,").replace(",4.00,", ",4.5,")
    assert sheet.read_bytes() == expected.encode()
    assert set(importers.canvas_comments(feedback)) == {("101", "501"), ("102", "502")}

    assert listed(out, "unfinished") == "cstudent_103 why is not marked"
    assert listed(out, "handed nothing in") == "É, Student (105) the roster has 2.00"
    assert listed(out, "not on the roster") == "zstudent_199"
    assert "D, Student (104) Canvas has them as excused" in listed(
        out, "another reason"
    )
    assert listed(out, "different grade") == "B, Student (102) 4.00 becomes 4.5"
    assert "not on the roster:\n  zstudent_199\n" in capsys.readouterr().out

    # A rerun gives the same bytes. New work and a withdrawn mark change them.
    before = feedback.read_bytes()
    feedback.unlink()
    rows = grade(tmp_path / "in")
    assert feedback.read_bytes() == before
    save_rows(out / "grades.csv", edited(rows, astudent_101={"why": ""}))
    grade(lay_out(tmp_path / "late", {"bstudent_102_600_work.ipynb": right}))
    assert importers.canvas_grades(sheet, 77) == {102: 9.5}
    assert set(importers.canvas_comments(feedback)) == {("102", "600")}
    assert listed(out, "work has changed") == "B, Student (102) why"


def test_canvas_feedback_is_the_kind_of_file_that_was_handed_in(round_trip, right, out):
    files = {
        "team_1_101_501_work.ipynb": right,
        "bstudent_102_502_work.zip": zipped({"work.ipynb": right}),
        "cstudent_103_503_work.pdf": b"%PDF-1.4",
        "anon_Ab3dE_505_work.ipynb": right,
    }
    typed = {key: {TOTAL: "7.25"} for key in ("team", "102", "103", "anon")}
    export = re.sub(r"(\d)\.(\d)", r"\1|\2", rosters.CANVAS).replace(",", ";")
    export = export.replace("|", ",").replace("; Student", ", Student")
    sheet, feedback = round_trip(files, export, typed)
    assert importers.canvas_grades(sheet, 77) == {101: 7.25, 102: 7.25, 103: 7.25}
    assert ";17,50;7,25;" in sheet.read_text("utf-8")
    comments = importers.canvas_comments(feedback)
    assert set(comments) == {("101", "501"), ("102", "502"), ("Ab3dE", "505")}
    inside = importers.files(io.BytesIO(comments["102", "502"]))
    assert inside == {"feedback.html": page(out, "102")}
    assert listed(out, "page yourself").startswith("C, Student (103)")
    assert "If this is a group" in listed(out, "check who")
    assert "Canvas hides who this is" in listed(out, "another reason")


def test_the_feedback_notebook_has_the_marks_and_no_secret(
    round_trip, grade, wrong, out, tmp_path
):
    typed = {"101": {"why": "2", "why_comment": COMMENT, "comment": "Well done."}}
    files = {"astudent_101_501_work.ipynb": wrong}
    _, feedback = round_trip(files, rosters.CANVAS, typed)
    # A real run can also store a marking guide, and pictures from a check.
    records = Records(out)
    stored = records.load_result(records.all[0])
    stored.cells[-1].metadata[GUIDE] = [["An earlier question", "Be kind."]]
    picture = {"image/png": "AAAA", "text/plain": "A plot"}
    stored.cells[4].outputs.append(new_output("display_data", picture))
    records.save_result(records.all[0], stored)
    grade(tmp_path / "in")

    text = importers.canvas_comments(feedback)["101", "501"].decode()
    notebook = nbformat.reads(text, 4)
    nbformat.validate(notebook)
    shown = "\n".join(cell.source for cell in notebook.cells)
    wanted = ["Feedback: 4 of 10", "Problem 1: 0 of 1", "Question 4: 2 of 3"]
    wanted += ["That is the edge.", toy.WRONG_AREA, "To save metal.", "Well done."]
    wanted += ["=1+1 &lt;script>x&lt;/script>;=2, and $a<b$"]
    assert [part for part in wanted if part not in shown] == []
    assert '"image/png": "AAAA"' in text
    secrets = [str(toy.SECRET), "checks.function", "r*r*math.pi", "Be kind", "nbgrader"]
    assert [secret for secret in secrets if secret in text] == []


def test_moodle(round_trip, right, wrong, out):
    files = {
        "Student A_11_assignsubmission_file/work.ipynb": right,
        "Participant_12_assignsubmission_file_work.ipynb": wrong,
        "Student C_13_assignsubmission_file/work.ipynb": right,
        "Student D_14_assignsubmission_file/work.ipynb": right,
    }
    typed = {key: {"why": "3"} for key in ("11", "12", "14")}
    typed["se5"] = {TOTAL: "6"}  # a row for work that was handed in on paper
    sheet, feedback = round_trip(files, rosters.MOODLE, typed)
    grades = {11: (10, "Two\nlines"), 12: (5, ""), 15: (6, "")}
    assert importers.moodle_grades(sheet, 10) == grades
    pages = {11: page(out, "11"), 12: page(out, "12"), 15: page(out, "se5")}
    assert importers.moodle_feedback(feedback) == pages
    assert "Student D (14) Moodle has locked" in listed(out, "another reason")
    assert listed(out, "check who").startswith("se5 matched to Student É (15)")


def test_moodle_groups_in_german_on_another_scale(round_trip, right, out, capsys):
    files = {
        "Lab 1_13_assignsubmission_file/work.ipynb": right,
        "Lab 2_11_assignsubmission_file/work.ipynb": right,
    }
    typed = {"Lab 1": {"why": "2"}, "Student D": {TOTAL: "4"}}
    sheet, feedback = round_trip(files, rosters.MOODLE_IN_GERMAN, typed)
    grades = importers.moodle_grades(sheet, 25, ",", rosters.GERMAN_WORDS)
    assert grades == {11: (22.5, ""), 12: (22.5, ""), 14: (10, "")}
    assert '"22,5"' in sheet.read_text("utf-8")
    # Participant 14's feedback would have gone to the group with that number.
    assert importers.moodle_feedback(feedback) == {13: page(out, "Lab_1")}
    assert "the marks were scaled to 25" in capsys.readouterr().out


def test_blackboard(round_trip, grade, right, wrong, out, tmp_path):
    files = {
        f"Homework 1_{user}_attempt_2026-09-20-10-00-00_work.ipynb": book
        for user, book in {"sa1": wrong, "sb2": right, "sc3": right}.items()
    }
    typed = {"sa1": {"why": "1", "why_comment": COMMENT}, "sb2": {"why": "3"}}
    export = rosters.BLACKBOARD.removeprefix("\ufeff").replace('","', '"\t"')
    sheet, feedback = round_trip(files, export, typed, encoding="utf-16")
    grades = importers.blackboard_grades(sheet, 409)
    assert {user: mark for user, (mark, _) in grades.items()} == {"sa1": 3, "sb2": 10}
    text = grades["sa1"][1]
    assert set(re.findall("<.*?>", text)) == {"<br>"}
    assert not re.search(r"(^|;)\s*=", text)
    assert COMMENT in html.unescape(text) and "That is the edge." in text
    assert grades["sb2"][1].startswith("See me &lt;today&gt;<br><br>Marks for")
    assert not feedback.exists()
    assert "no bulk upload" in (out / "report.html").read_text("utf-8")

    # An export that already has our feedback does not get it twice.
    grade(tmp_path / "in", roster=lay_out(tmp_path, {"e": sheet.read_bytes()}) / "e")
    assert importers.blackboard_grades(sheet, 409) == grades
    assert "copy of an earlier marks.csv" in (out / "report.html").read_text("utf-8")


def test_brightspace(round_trip, right, wrong, out):
    files = {
        "201-900 - Student A - Sep 20, 2026 1035 PM/work.ipynb": right,
        "202-900 - Student B - Sep 20, 2026 935 PM - a - b.ipynb": wrong,
        "203-900 - Student C - Sep 20, 2026 1035 PM/work.ipynb": right,
    }
    typed = {f"Student {letter}": {"why": "3"} for letter in "ABC"}
    sheet, feedback = round_trip(files, rosters.BRIGHTSPACE, typed)
    assert importers.brightspace_grades(sheet, "Homework 1") == {
        "00123": 10,
        "00456": 5,
    }
    pages = {"201-900": page(out, "Student_A"), "202-900": page(out, "Student_B")}
    assert importers.brightspace_feedback(feedback) == pages
    assert (
        "202-900 - Student B - Sep 20, 2026 935 PM - feedback.html"
        in importers.files(feedback)
    )
    assert "several lines fit" in listed(out, "another reason")
    assert listed(out, "handed nothing in") == "Student É (01213)"


def test_each_member_of_a_gradescope_group_has_the_mark(round_trip, right, out):
    metadata = b"""\
submission_7:
  :submitters:
  - {":name": Student A, ":sid": "00123", ":email": sa1@example.org}
  - {":name": Student B, ":sid": null, ":email": sb2@example.org}
  - {":name": Student Z, ":sid": "999", ":email": sz9@example.org}
"""
    files = {"submission_7/work.ipynb": right, "submission_metadata.yml": metadata}
    sheet, feedback = round_trip(files, rosters.CANVAS, {"Student A": {"why": "1"}})
    assert importers.canvas_grades(sheet, 77) == {101: 8, 102: 8}
    assert listed(out, "not on the roster").startswith("Student Z (in")
    assert not feedback.exists()


def test_two_rows_for_one_line_are_both_left_out(round_trip, right, out):
    files = {f"{name}/work.ipynb": right for name in ("sa1", "00123", "sb2")}
    typed = {"sa1": {"why": "3"}, "sb2": {"why": "3"}}
    sheet, _ = round_trip(files, rosters.CANVAS, typed)
    assert importers.canvas_grades(sheet, 77) == {102: 10}
    assert "00123 and sa1 have a row of marks each" in listed(out, "another reason")


def test_the_column_is_remembered_for_a_new_export(round_trip, grade, right, tmp_path):
    files = {"astudent_101_501_work.ipynb": right}
    sheet, _ = round_trip(files, rosters.CANVAS, {"101": {"why": "3"}}, column="hw 10")
    lay_out(tmp_path, {"new.csv": rosters.CANVAS.encode()})
    grade(tmp_path / "in", roster=tmp_path / "new.csv")
    assert importers.canvas_grades(sheet, 80) == {101: 20}
    grade(tmp_path / "in", column="77")
    assert importers.canvas_grades(sheet, 77) == {101: 10}
    assert importers.canvas_grades(sheet, 80) == {101: 17.5}


def test_a_bad_roster_stops_the_command_before_any_notebook_runs(
    grade, no_kernel, right, tmp_path, out, capsys
):
    work = {"Student A_91_assignsubmission_file/work.ipynb": right}
    inbox = lay_out(tmp_path / "in", work)
    lay_out(tmp_path, {"m": rosters.MOODLE.encode(), "c": rosters.CANVAS.encode()})
    for options, cause in [
        ({"column": "77"}, "Give both"),
        ({"roster": tmp_path / "missing"}, "is not a file"),
        ({"roster": tmp_path / "c", "column": "Essay"}, "\n  Homework 1 (77)"),
        ({"roster": tmp_path / "m"}, "this assignment's grading worksheet"),
    ]:
        grade(inbox, status=1, **options)
        assert cause in capsys.readouterr().err
    assert no_kernel == []
    grade(inbox)
    assert not (out / "upload").exists()


def test_a_users_files_in_upload_are_never_lost(grade, right, tmp_path, out):
    inbox = lay_out(tmp_path / "in", {"astudent_101_501_work.ipynb": right})
    export = rosters.CANVAS.encode()
    own = {"marks.csv": export, "feedback.zip": b"my zip", "notes.txt": b"my notes"}
    folder = lay_out(out / "upload", own)

    def contents(folder):
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    grade(inbox)
    grade(inbox, status=1, roster=folder / "marks.csv")
    assert contents(folder) == own

    grade(inbox, roster=lay_out(tmp_path, {"export.csv": export}) / "export.csv")
    assert set(contents(folder)) == {"marks.csv", "notes.txt"}
    (folder / "marks.csv").write_bytes(b"edited")
    grade(inbox)
    # The command's own files are replaced without a copy.
    rows = edited(read_rows(out / "grades.csv"), astudent_101={"why": "3"})
    save_rows(out / "grades.csv", rows)
    grade(inbox)
    copies = contents(out / ".mclib-grade/edited")
    kept = [data for name, data in copies.items() if name.endswith(tuple(own))]
    assert sorted(kept) == sorted([export, b"my zip", b"edited"])
    assert importers.canvas_grades(folder / "marks.csv", 77) == {101: 10}


def test_a_row_can_be_given_its_id_on_the_roster(
    round_trip, grade, right, out, tmp_path
):
    files = {"5503-77 - Stu B - Sep 20, 2026 1035 PM/work.ipynb": right}
    sheet, feedback = round_trip(files, rosters.BRIGHTSPACE, {"Stu": {"why": "2"}})
    assert listed(out, "not on the roster") == "Stu B_5503"
    arguments = ["grade", "1", str(tmp_path / "in"), "--out", str(out)]
    assert main([*arguments, "--same-student", "Stu B_5503", "sb2"]) == 0
    grade(tmp_path / "in")
    assert sheet.read_text("utf-8").splitlines()[1].startswith("#00456,#sb2,B,")
    assert ",9," in sheet.read_text("utf-8")
    assert len(importers.files(feedback)) == 1


def test_a_wrong_download_does_no_lasting_harm(
    round_trip, grade, right, out, tmp_path, capsys
):
    files = {"astudent_101_501_work.ipynb": right}
    _, feedback = round_trip(files, rosters.CANVAS, {"101": {"why": "2"}})
    grade(feedback.rename(tmp_path / "moved.zip"), status=1)
    assert "was written by this command" in capsys.readouterr().err
    grade(lay_out(tmp_path / "other", {"astudent_101_900_hw4.pdf": b"%PDF"}))
    grade(tmp_path / "in")
    assert set(importers.canvas_comments(feedback)) == {("101", "501")}
