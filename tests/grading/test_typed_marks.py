"""What markers type: in grades.csv, in sheets of their own, and in Formgrader."""

import pytest
from sqlalchemy import make_url
from traitlets.config import PyFileConfigLoader

from grading import command
from grading.errors import CommandError
from mclib._cli import main
from tests.grading.faults import failing
from tests.grading.sheets import (
    TOTAL,
    edited,
    in_formgrader,
    read_rows,
    save_rows,
    without_columns,
)
from tools.submissions import filled, lay_out

pytestmark = pytest.mark.usefixtures("no_kernel")


@pytest.fixture
def inbox(tmp_path, right):
    wrong = filled(right, total="total = 0")
    files = {"a.ipynb": right, "b.ipynb": wrong, "c.pdf": b"%PDF"}
    return lay_out(tmp_path / "in", files)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def first(grade, inbox):
    """The rows after the first run."""
    return grade(inbox)


@pytest.fixture
def save(grade, inbox, out):
    """Save rows as grades.csv, with some cells changed, and run the command."""

    def save(rows, encoding="utf-8", **changes):
        save_rows(out / "grades.csv", edited(rows, **changes), encoding)
        return grade(inbox)

    return save


@pytest.fixture
def hand_back(grade, inbox, tmp_path):
    """Run the command with a marker's sheet, which is some text or some rows."""

    def hand_back(name, sheet):
        path = tmp_path / name
        if isinstance(sheet, str):
            path.write_text(sheet, "utf-8")
        else:
            save_rows(path, sheet)
        return grade(inbox, marks=path)

    return hand_back


def page(out, student):
    return (out / "feedback" / f"{student}.html").read_text("utf-8")


@pytest.mark.parametrize("dropped", [(), ("version",), ("version", "status", TOTAL)])
def test_a_second_markers_copy_does_not_erase_the_firsts_marks(first, save, dropped):
    copy = without_columns(first, *dropped)
    save(copy, a={"why": "2"})
    rows = save(copy, b={"why": "3"})
    assert [rows[name][TOTAL] for name in "abc"] == ["9", "8", ""]


@pytest.mark.parametrize("dropped", [(), ("version",), ("version", "status", TOTAL)])
@pytest.mark.parametrize("as_markers_sheet", [False, True])
def test_old_automatic_marks_do_not_become_overrides(
    first, grade, inbox, right, save, hand_back, dropped, as_markers_sheet
):
    grade(lay_out(inbox, {"b.ipynb": right}))
    stale = edited(without_columns(first, *dropped), b={"why": "1"})
    row = (hand_back("m.csv", stale) if as_markers_sheet else save(stale))["b"]
    assert (row["code_marks"], row["why"], row[TOTAL]) == ("7", "1", "8")


@pytest.mark.parametrize(
    ("answer", "mark"),
    [({"status": "OK"}, "2"), ({"why": "2.5"}, "2.5"), ({"why": ""}, "3")],
)
def test_a_disagreement_is_kept_until_the_instructor_settles_it(
    first, hand_back, save, out, capsys, answer, mark
):
    hand_back("one.csv", edited(first, a={"why": "2"}))
    for _ in range(2):
        rows = hand_back("two.csv", "student,why\na,3")
        question = "why was given 2 in one.csv and 3 in two.csv."
        assert question in rows["a"]["status"]
        assert question in capsys.readouterr().out
        assert question in (out / "report.html").read_text("utf-8")
        assert rows["a"][TOTAL] == ""
        assert "not marked yet" in page(out, "a")
        assert "one.csv" not in page(out, "a")
    save(rows, a=answer)
    row = hand_back("two.csv", "student,why\na,3")["a"]
    assert (row["why"], row["status"]) == (mark, "graded")


def test_markers_who_agree_are_not_asked(first, hand_back):
    hand_back("one.csv", edited(first, a={"why": "2"}))
    row = hand_back("two.csv", edited(first, a={"why": "2,0"}))["a"]
    assert (row["status"], row[TOTAL]) == ("graded", "9")


@pytest.mark.parametrize("has_version", [False, True])
def test_a_marker_can_correct_their_own_sheet(first, hand_back, has_version):
    copy = first if has_version else {"a": {"student": "a"}}
    for earlier, mark in [(None, "2"), ("2", "3"), ("3", "2")]:
        row = hand_back("m.csv", edited(copy, a={"why": mark}))["a"]
        assert (row["why"], float(row[TOTAL])) == (mark, 7 + float(mark))
        assert (f"why was {earlier} in m.csv" in row["status"]) == bool(earlier)
    # Another marker's file, saved under the same name, has a blank there.
    assert hand_back("m.csv", edited(copy, a={"why": ""}))["a"]["why"] == "2"


@pytest.mark.parametrize("name", ["m.csv", "moved.csv"])
@pytest.mark.parametrize("later", ["3", ""])
def test_reading_a_sheet_again_does_not_undo_a_later_change(
    first, hand_back, save, name, later
):
    save(hand_back("m.csv", "student,why\na,2"), a={"why": later})
    row = hand_back(name, "student,why\na,2")["a"]
    assert (row["why"], row["status"]) == (later, "graded")


@pytest.mark.parametrize("dropped", [(), ("version",)])
def test_a_mark_can_be_changed_emptied_and_typed_again(first, save, out, dropped):
    rows = first
    for mark in ["2", "3", "2", "", "2", ""]:
        rows = save(without_columns(rows, *dropped), a={"why": mark})
        assert rows["a"]["why"] == mark
        assert "was given" not in rows["a"]["status"]
    assert "Show all 4" in (out / "report.html").read_text("utf-8")


def test_a_mark_from_formgrader_is_cleared_only_there(
    first, grade, inbox, save, out, capsys
):
    in_formgrader(out, "a", manual_score=2)
    assert save(grade(inbox), a={"why": ""})["a"]["why"] == "2"
    assert "can be cleared only there" in capsys.readouterr().out
    in_formgrader(out, "a", manual_score=None)
    assert grade(inbox)["a"]["why"] == ""


@pytest.mark.parametrize("mark", ["40", "-1"])
def test_a_mark_out_of_range_counts_only_when_confirmed(first, save, out, mark):
    rows = save(first, a={"why": mark})
    assert f"why has {mark} of 3" in rows["a"]["status"]
    assert (rows["a"]["why"], rows["a"][TOTAL]) == (mark, "")
    assert f"{mark} of 3" not in page(out, "a")
    row = save(rows, a={"status": "ok"})["a"]
    assert (row["status"], float(row[TOTAL])) == ("graded", 7 + float(mark))


def test_formgraders_extra_credit_is_not_questioned(first, grade, inbox, out):
    in_formgrader(out, "a", manual_score=3, extra_credit=1)
    for _ in range(2):
        assert grade(inbox)["a"][TOTAL] == "11"
    assert in_formgrader(out, "a", read="extra_credit") == 1


def test_ok_clears_the_note_that_the_work_has_changed(first, grade, inbox, right, save):
    save(first, b={"why": "1"})
    rows = grade(lay_out(inbox, {"b.ipynb": right}))
    assert "changed since you marked why" in rows["b"]["status"]
    row = save(rows, b={"status": "ok"})["b"]
    assert (row["why"], "changed since" in row["status"]) == ("1", False)


def test_comments_reach_the_student_as_text(first, hand_back, save, out):
    rows = hand_back(
        "m.csv",
        "student,why_comment,comment,private\n"
        'a,"-1: use θ,\nnot <b>x</b>",=1+1,=Hidden\n'
        "c,For the PDF,,",
    )
    assert (rows["a"]["comment"], rows["a"]["private"]) == ("'=1+1", "'=Hidden")
    assert in_formgrader(out, "a", read="comment") == "-1: use θ,\nnot <b>x</b>"
    # This code page has no θ, and that must not count as an edit.
    assert save(rows, encoding="cp1252") == rows
    assert "-1: use θ,\nnot &lt;b&gt;x" in page(out, "a")
    assert "<p>=1+1" in page(out, "a")
    assert "Hidden" not in page(out, "a")
    assert "For the PDF" in page(out, "c")


def test_two_markers_comments_are_both_shown(first, hand_back, save, out):
    hand_back("one.csv", "student,why,comment\na,2,First")
    rows = hand_back("two.csv", "student,comment\na,Second")
    assert "First" in page(out, "a") and "Second" in page(out, "a")
    assert rows["a"][TOTAL] == "9"
    assert save(rows, a={"comment": "Both"})["a"]["status"] == "graded"
    assert "First" not in page(out, "a")


def test_a_total_is_never_partial(first, save, capsys):
    # These are the values of a spreadsheet's formula for the sum of each row.
    rows = save(first, a={"why": "1", TOTAL: "8"}, b={TOTAL: "5"}, c={TOTAL: "0"})
    assert [rows[name][TOTAL] for name in "abc"] == ["8", "", ""]
    assert "sum of an unfinished row for b and c" in capsys.readouterr().out
    rows = save(rows, a={"why": "2"}, c={"area": "1", "why": "3"})
    assert (rows["a"][TOTAL], rows["c"][TOTAL]) == ("9", "")
    rows = save(rows, a={TOTAL: "6"}, b={TOTAL: "5", "status": "ok"})
    assert (rows["a"][TOTAL], rows["b"][TOTAL]) == ("6", "5")
    assert save(rows, a={TOTAL: ""})["a"][TOTAL] == "9"


def test_your_own_rows_and_columns_outlive_a_stale_sheet(
    first, grade, inbox, right, save
):
    own = {"student": "d", "status": "on paper", "area": "absent", "why": "3"}
    save(first | {"d": own}, a={"Days late": "2"})
    rows = save(first)
    assert own.items() <= rows["d"].items()
    assert rows["a"]["Days late"] == "2"

    rows = grade(lay_out(inbox, {"d.ipynb": right}))
    assert rows["d"]["why"] == "3"
    assert "area has 'absent', which is not a mark" in rows["d"]["status"]
    rows = save(rows, d={"area": ""}, a={"Days late": ""})
    assert rows["d"][TOTAL] == "10"
    assert "Days late" not in save(without_columns(rows, "Days late"))["a"]


def test_a_misspelt_name_keeps_its_marks_until_they_are_moved(
    first, hand_back, save, capsys
):
    rows = hand_back("m.csv", "student,why\naa,2\nb,1")
    assert (rows["aa"]["why"], rows["b"]["why"]) == ("2", "1")
    assert "keeps rows for aa, with no work" in capsys.readouterr().out
    rows = save(rows, a={"why": "2"}, aa={"why": ""})
    del rows["aa"]
    save(rows)
    assert list(hand_back("m.csv", "student,why\naa,2\nb,1")) == ["a", "b", "c"]


def test_a_sheet_may_be_given_on_the_first_run(hand_back):
    row = hand_back("m.csv", "student,why\na,2")["a"]
    assert (row["status"], row[TOTAL]) == ("graded", "9")


def test_rows_sorted_without_their_versions_do_no_harm(first, save):
    rows = save(first, a={"why": "2"})
    swapped = {x: {"version": rows[y]["version"]} for x, y in ("ab", "ba")}
    assert save(rows, **swapped) == rows


def test_edits_made_while_the_pages_are_written_are_kept(
    first, grade, inbox, out, monkeypatch
):
    write_pages = command.write_pages

    def edit_once(*arguments, **options):
        monkeypatch.setattr(command, "write_pages", write_pages)
        save_rows(out / "grades.csv", edited(first, a={"why": "2"}))
        in_formgrader(out, "b", manual_score=1)
        return write_pages(*arguments, **options)

    monkeypatch.setattr(command, "write_pages", edit_once)
    rows = grade(inbox)
    assert (rows["a"]["why"], rows["b"]["why"]) == ("2", "1")
    assert "9 of 10" in page(out, "a")


def test_a_formgrader_edit_just_after_it_was_read_is_not_overwritten(
    first, grade, inbox, save, out, monkeypatch
):
    update = command.Gradebook.update

    def edit_first(*arguments):
        in_formgrader(out, "a", manual_score=1)
        update(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(command.Gradebook, "update", edit_first)
        save(first, a={"why": "2"})
    assert "2 in grades.csv and 1 in Formgrader" in grade(inbox)["a"]["status"]


@pytest.mark.parametrize(
    "lost",
    [
        "grades.csv",
        "gradebook.db",
        ".mclib-grade/marks.json",
        ".mclib-grade/students/a.json",
        "autograded/a/1_shapes/1_shapes.ipynb",
    ],
)
def test_no_one_file_holds_the_only_copy(first, grade, inbox, save, out, lost):
    save(first, a={"why": "2", "comment": "Good"}, c={"code_marks": "6"})
    (out / lost).unlink()
    rows = grade(inbox)
    assert (rows["a"][TOTAL], rows["a"]["comment"]) == ("9", "Good")
    assert (rows["c"]["code_marks"], in_formgrader(out, "a")) == ("6", 2)


def test_an_older_copy_of_formgraders_database_undoes_nothing(
    first, grade, inbox, save, out
):
    backup = (out / "gradebook.db").read_bytes()
    save(first, a={"why": "2"})
    (out / "gradebook.db").write_bytes(backup)
    assert (grade(inbox)["a"]["why"], in_formgrader(out, "a")) == ("2", 2)


def test_a_damaged_ledger_is_not_replaced(first, grade, inbox, out, capsys):
    (out / ".mclib-grade/marks.json").write_text("[{")
    grade(inbox, status=1)
    assert "marks.json is damaged" in capsys.readouterr().err
    assert read_rows(out / "grades.csv") == first


@pytest.mark.parametrize("name", ["my%20marks", "a?b#c", "100%"])
def test_any_path_can_hold_the_database(grade, inbox, tmp_path, name):
    out = tmp_path / name
    grade(inbox, out)
    in_formgrader(out, "a", manual_score=2)
    assert grade(inbox, out)["a"]["why"] == "2"
    config = PyFileConfigLoader("nbgrader_config.py", str(out)).load_config()
    assert make_url(config.CourseDirectory.db_url).database == str(out / "gradebook.db")


def test_a_row_without_a_version_that_is_passed_over_is_reported(
    first, grade, inbox, right, hand_back, capsys
):
    grade(lay_out(inbox, {"b.ipynb": right}))
    assert hand_back("m.csv", "student,total\nb,0")["b"]["total"] == "2"
    assert "not taken as changes: total for b" in capsys.readouterr().out


def test_a_dispute_between_joined_rows_says_which_row_had_which(
    first, grade, inbox, save
):
    save(first, a={"why": "1"}, b={"why": "2"})
    lines = ["grade", "1", str(inbox), "--out", str(inbox.parent / "out")]
    assert main([*lines, "--same-student", "a", "b"]) == 0
    rows = grade(inbox)
    assert list(rows) == ["b", "c"]
    assert "1 in grades.csv for a and 2 in grades.csv for b" in rows["b"]["status"]


def test_a_row_can_be_added_to_give_a_zero(first, save):
    assert save(first | {"d": {"student": "d", TOTAL: "0"}})["d"][TOTAL] == "0"


@pytest.mark.parametrize(
    "sheet",
    [
        f"student,Q4,{TOTAL}\na,2,2",
        f"student,volume,Q4,{TOTAL}\na,4,2,6",
        "student,area,code_marks,Q4\na,1,1,2",
    ],
)
def test_a_markers_sum_of_their_own_columns_is_not_the_total(
    first, hand_back, capsys, sheet
):
    assert hand_back("m.csv", sheet)["a"][TOTAL] == "9"
    assert "is the sum of an unfinished row for a" in capsys.readouterr().out


def test_ok_for_another_question_does_not_accept_a_partial_total(first, save):
    rows = save(first, c={"why": "4"})
    assert save(rows, c={"status": "ok", TOTAL: "4"})["c"][TOTAL] == ""


def test_old_sums_in_a_copy_without_versions_are_not_typed(first, save, hand_back):
    rows = save(first, a={"why": "2", "volume": "2"})
    copy = without_columns(rows, "version")
    rows = hand_back("m.csv", edited(copy, a={"why": "3", "volume": "3"}))
    row = save(rows, a={"why": "3", "volume": "3"})["a"]
    assert (row["code_marks"], row[TOTAL]) == ("6", "9")


@pytest.mark.parametrize("later", ["3", ""])
def test_a_longer_sheet_under_a_new_name_does_not_undo_a_later_change(
    first, hand_back, save, later
):
    save(hand_back("m.csv", edited(first, a={"why": "2"})), a={"why": later})
    rows = hand_back("m (1).csv", edited(first, a={"why": "2"}, b={"why": "1"}))
    assert (rows["a"]["why"], rows["a"]["status"]) == (later, "graded")
    assert rows["b"]["why"] == "1"


def test_a_marker_who_changes_their_mind_does_not_speak_for_another(first, hand_back):
    for mark in "23":
        hand_back("one.csv", edited(first, a={"why": mark}))
    row = hand_back("two.csv", edited(first, a={"why": "2"}, b={"why": "1"}))["a"]
    assert "3 in one.csv and 2 in two.csv" in row["status"]


@pytest.mark.parametrize("later", ["3", ""])
def test_a_sheet_that_only_agreed_can_be_given_again(first, hand_back, save, later):
    sheet = "student,why,comment\na,2,Good"
    save(first, a={"why": "2", "comment": "Good"})
    save(hand_back("m.csv", sheet), a={"why": later, "comment": ""})
    row = hand_back("m.csv", sheet)["a"]
    assert (row["why"], row["comment"], row["status"]) == (later, "", "graded")


@pytest.mark.parametrize("as_markers_sheet", [False, True])
@pytest.mark.parametrize("change", [{"why": "2"}, {"area": "0"}, {"comment": "Hm"}])
def test_an_edit_that_is_undone_in_the_same_copy_is_reported(
    first, hand_back, save, capsys, as_markers_sheet, change
):
    for rows in (edited(first, a=change), edited(first, a={"comment": ""})):
        capsys.readouterr()
        row = (hand_back("m.csv", rows) if as_markers_sheet else save(rows))["a"]
    assert change.items() <= row.items()
    [column] = change
    assert f"They are kept: {column} for a." in capsys.readouterr().out


def test_a_blank_without_a_version_never_withdraws_an_override(first, hand_back):
    hand_back("m.csv", "student,volume\na,2\nb,")
    rows = hand_back("m.csv", "student,volume\na,\nb,3")
    assert (rows["a"]["volume"], rows["b"]["volume"]) == ("2", "3")


def test_a_sheet_without_versions_that_agrees_is_a_second_opinion(
    first, grade, inbox, hand_back, tmp_path
):
    one = save_rows(tmp_path / "one.csv", edited(first, a={"why": "2"}))
    two = save_rows(tmp_path / "two.csv", {"a": {"student": "a", "why": "2"}})
    grade(inbox, marks=[one, two])
    row = hand_back("one.csv", edited(first, a={"why": "3"}))["a"]
    assert "2 in two.csv and 3 in one.csv" in row["status"]


def test_a_markers_copy_leaves_your_own_cells_alone(first, save, hand_back):
    rows = save(first, a={"Late": "-1 for a day"})
    assert hand_back("m.csv", rows) == rows


def test_a_dropped_student_can_lose_a_mark_from_formgrader(
    first, grade, inbox, save, hand_back, out
):
    in_formgrader(out, "a", manual_score=2)
    rows = grade(inbox)
    (inbox / "a.ipynb").unlink()
    (out / ".mclib-grade/students/a.json").unlink()
    rows = save(save(rows), a={"why": ""})
    assert (rows["a"]["why"], rows["a"]["status"]) == ("", "")
    del rows["a"]
    save(rows)
    assert list(hand_back("m.csv", first)) == ["b", "c"]


def test_extra_credit_alone_is_not_a_mark_of_zero(first, grade, inbox, out):
    in_formgrader(out, "a", extra_credit=1)
    assert grade(inbox)["a"][TOTAL] == ""
    in_formgrader(out, "a", manual_score=2)
    assert grade(inbox)["a"][TOTAL] == "10"


@pytest.mark.parametrize("name", ["104", "StudentD_104"])
def test_marks_typed_before_the_work_arrives_find_it(
    first, grade, inbox, right, hand_back, name
):
    hand_back("m.csv", f"student,why\n{name},2")
    late = lay_out(inbox.parent / "late", {"studentd_104_9004_set.ipynb": right})
    for _ in range(2):
        rows = grade(late)
        assert list(rows) == ["a", "b", "c", "studentd_104"]
        assert rows["studentd_104"][TOTAL] == "9"


def test_a_marking_pages_edits_to_two_joined_rows_are_both_read(
    first, inbox, out, hand_back
):
    join = ["--same-student", "a", "b"]
    assert main(["grade", "1", str(inbox), "--out", str(out), *join]) == 0
    sheet = (
        "student,why,version\n"
        f"a,1,{first['a']['version']}.page.200\n"
        f"b,2,{first['b']['version']}.page.100"
    )
    assert "why was given 1" in hand_back("m.csv", sheet)["b"]["status"]


def test_a_private_column_stays_private_in_a_copy_without_comment(
    first, save, hand_back, out
):
    rows = save(first, a={"comment": "Good", "Comments": "Copied from b?"})
    hand_back("m.csv", without_columns(rows, "comment"))
    assert "Copied" not in page(out, "a")


@pytest.mark.parametrize("name", ["set.json", "results/a.json"])
def test_a_damaged_file_is_named(first, grade, inbox, out, capsys, name):
    (out / ".mclib-grade" / name).write_text("")
    grade(inbox, status=1)
    assert f"{name.split('/')[-1]} is damaged" in capsys.readouterr().err


def test_a_full_disk_in_nbgraders_own_code_logs_no_traceback(
    first, out, homework, caplog
):
    gradebook = command.Gradebook(out, homework)
    with pytest.raises(CommandError, match="disk is full"), failing("full disk", 0):
        gradebook.add_submission("d", homework.student_copy)
    assert "Traceback" not in caplog.text


def test_a_zero_for_no_work_must_be_settled_when_work_arrives(
    first, grade, inbox, right, save
):
    save(first | {"d": {"student": "d", TOTAL: "0"}})
    rows = grade(lay_out(inbox, {"d.ipynb": right}))
    assert f"{TOTAL} was typed before any work" in rows["d"]["status"]
    assert "0 of 10" not in page(inbox.parent / "out", "d")
    assert save(rows, d={"status": "ok"})["d"][TOTAL] == "0"
    assert "0 of 10" in page(inbox.parent / "out", "d")


def test_deleting_the_column_of_comments_says_that_they_stay(first, save, capsys):
    rows = save(first, a={"comment": "Hm"})
    assert "still see them" not in capsys.readouterr().out
    assert save(without_columns(rows, "comment")) == rows
    assert "no longer has comment, but" in capsys.readouterr().out


def test_a_typed_total_is_asked_about_when_its_parts_change(first, save, hand_back):
    rows = save(first, a={"why": "1", TOTAL: "6"})
    assert rows["a"]["status"] == "graded"
    rows = hand_back("m.csv", edited(rows, a={"why": "3"}))
    assert "added up to 8, and they now add up to 10" in rows["a"]["status"]
    assert save(rows, a={"status": "ok"})["a"]["status"] == "graded"


def test_a_mistyped_mark_can_be_corrected_in_the_open_sheet(first, save):
    save(first, a={"why": "22"})
    row = save(first, a={"why": "2"})["a"]
    assert (row["status"], row[TOTAL]) == ("graded", "9")


def test_a_misspelt_row_can_be_joined_to_its_student(first, hand_back, inbox, out):
    hand_back("m.csv", "student,why\naa,2")
    arguments = ["grade", "1", str(inbox), "--out", str(out), "--same-student"]
    assert main([*arguments, "aaa", "a"]) == 1
    for _ in range(2):
        assert main([*arguments, "aa", "a"]) == 0
        rows = read_rows(out / "grades.csv")
        assert (list(rows), rows["a"][TOTAL]) == (["a", "b", "c"], "9")


def test_a_sheet_may_give_brightspaces_number(grade, right, tmp_path):
    folder = "5502-77 - Student A - Sep 20, 2026 1035 PM"
    inbox = lay_out(tmp_path / "in", {f"{folder}/work.ipynb": right})
    (tmp_path / "m.csv").write_text("student,why\n5502,2")
    [row] = grade(inbox, marks=tmp_path / "m.csv").values()
    assert row[TOTAL] == "9"
