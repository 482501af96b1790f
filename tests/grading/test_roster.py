"""Reading a roster, choosing its column, and finding each student's line."""

import csv
import io

import pytest

from grading.errors import CommandError
from grading.records import Record
from grading.uploading.roster_column import column_for_set, named_column
from grading.uploading.roster_matching import Matcher
from grading.uploading.roster_reading import read_roster
from tests.grading import rosters
from tools.submissions import zipped

SYSTEMS = {
    "Canvas": rosters.CANVAS,
    "Moodle": rosters.MOODLE,
    "Blackboard": rosters.BLACKBOARD,
    "Brightspace": rosters.BRIGHTSPACE,
}


def read(text):
    return read_roster(text.encode(), "export.csv")


def cells(text, delimiter=","):
    lines = io.StringIO(text.removeprefix("\ufeff"), newline="")
    return list(csv.reader(lines, delimiter=delimiter))


def with_columns(*headings):
    table = [["Student", "ID", "Section", *headings]]
    table += [
        [name, "", "", *["10"] * len(headings)] for name in ("Points Possible", "A")
    ]
    return read("\n".join(map(",".join, table)))


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(
    ("delimiter", "encoding", "title"),
    [(",", "utf-8", ""), (";", "cp1252", "Marks\n\n"), ("\t", "utf-16", "")],
)
def test_every_cell_is_written_back_as_it_was(system, delimiter, encoding, title):
    table = cells(SYSTEMS[system])
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter).writerows(table)
    roster = read_roster((title + saved.getvalue()).encode(encoding), "export.csv")
    assert roster.system == system
    written = roster.to_csv([line.cells for line in roster.lines]).decode()
    keeps_semicolons = (system, delimiter) == ("Canvas", ";")
    assert cells(written, ";" if keeps_semicolons else ",") == table
    assert written.startswith("\ufeff") == (encoding != "utf-8")


@pytest.mark.parametrize("text", [rosters.CANVAS, rosters.BLACKBOARD])
def test_an_export_keeps_its_bytes(text):
    roster = read(text)
    assert roster.to_csv([line.cells for line in roster.lines]) == text.encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"xl/workbook.xml": b""}), "is a workbook"),
        (b"", "is empty"),
        (b"%PDF-1.4\n\x00\xff\xfe", "is not a gradebook export"),
        (b"student,status,code_marks\na,graded,7", "starts with 'student,status"),
        (b"Student,ID,Section,Homework 1\n", "lists no students"),
        (rosters.CANVAS[:-20].encode(), "10 headings, but 7 cells"),
        (rosters.CANVAS.replace('"C, Student"', "C, Student").encode(), "11 cells"),
        (rosters.CANVAS.replace('lines"', "lines").encode(), "quotation mark"),
        (rosters.MOODLE.replace("Maximum grade", "Scale").encode(), "on a scale"),
        (rosters.MOODLE.replace("10.00", "ten", 1).encode(), "each Maximum grade"),
        (rosters.CANVAS.replace("Student,ID", "ID,Student").encode(), "must start"),
        (rosters.BLACKBOARD.replace("Username", "Login").encode(), "no Username"),
        (b"Username,End-of-Line Indicator\n#sa1,#", "no Points Grade"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_roster_is_refused_with_the_cause(content, cause):
    with pytest.raises(CommandError, match=f"the roster export.csv .*{cause}"):
        read_roster(content, "export.csv")


@pytest.mark.parametrize(
    ("headings", "chosen"),
    [
        (["Homework 10 (1)", "Homework 1 (2)", "Quiz 1 (3)", "Homework 1.5 (4)"], "2"),
        (["HW01 (1)", "HW02 (2)"], "1"),
        (["Essay (1)", "Shapes (2)"], "2"),
        (["Problem set 1: shapes (1)", "Assignment 1 (2)"], "1"),
        (["Weekly work (5)"], "5"),
        (["Homework 10 (1)"], None),
        (["Homework 1a (1)", "Essay (2)"], None),
        (["Homework 1 (1)", "Homework 1 resubmission (2)"], None),
        (["Homework 1: Areas (1)", "Homework 2: Shapes (2)"], None),
        (["Quiz on shapes (1)", "Essay (2)"], None),
        (["Homework 1 Current Score", "Essay 2 (2)"], None),
    ],
)
def test_a_column_is_chosen_only_if_it_is_clearly_the_sets(headings, chosen):
    roster = with_columns(*headings)
    if chosen:
        assert column_for_set(roster, "1_shapes", 10).id == chosen
    else:
        with pytest.raises(CommandError, match="not clear") as error:
            column_for_set(roster, "1_shapes", 10)
        assert headings[-1] in str(error.value)


@pytest.mark.parametrize("typed", ["Homework 1 (77)", " homework  1", "hw1", "77", "1"])
def test_a_column_may_be_typed_in_several_ways(typed):
    assert named_column(read(rosters.CANVAS), typed).id == "77"


@pytest.mark.parametrize(
    ("text", "typed", "cause"),
    [
        (rosters.CANVAS, "Homework", "more than one"),
        (rosters.CANVAS, "Homework 1 (80)", "no column"),
        (rosters.CANVAS, "", "no column"),
        (rosters.CANVAS, "Final Score", "is a total"),
        (rosters.CANVAS, "Notes", "not an assignment"),
        (rosters.BLACKBOARD, "400", "is a total"),
        (rosters.BLACKBOARD.replace("10 Score", "10 Letter"), "hw1", "as Letter"),
        (rosters.BRIGHTSPACE.replace("Numeric", "Formula", 1), "hw1", "not a numeric"),
    ],
    ids=lambda value: value[:15].strip("\ufeff"),
)
def test_a_wrong_column_is_refused(text, typed, cause):
    with pytest.raises(CommandError, match=f"(?s){cause}.*Homework 1"):
        named_column(read(text), typed)


def test_a_worksheet_needs_only_the_columns_that_moodle_requires():
    roster = read("Last modified (grade),Identifier,Grade\n-,Participant 11,\n,Mean,")
    assert [line.system_id for line in roster.lines] == ["11"]
    assert (roster.columns[0].index, roster.columns[0].maximum) == (2, None)
    assert roster.format_number(2 / 3) == "0.67"


def record(name="", system="", system_id="", **fields):
    return Record("id", name, name, "", system, system_id, person=name, **fields)


def submitter(name, sid="", email=""):
    members = [{"name": name, "sid": sid, "email": email}]
    return record("submission", "Gradescope", members=members)


OTHER_HEADING = rosters.MOODLE_IN_GERMAN.replace("Gruppe", "Ryhmä")


@pytest.mark.parametrize(
    ("text", "work", "found"),
    [
        # A system's own id decides, and is never replaced by the name.
        (rosters.CANVAS, record("bstudent", "Canvas", "101"), "A"),
        (rosters.CANVAS, record("astudent", "Canvas", "999"), ""),
        (rosters.BLACKBOARD, record("", "Blackboard", "SB2"), "B"),
        (rosters.MOODLE, record("Participant", "Moodle", "12"), "B"),
        (rosters.MOODLE, record("Student Z", "Moodle", "12"), "B"),
        (rosters.MOODLE, record("Student A", "Moodle", "99"), ""),
        (rosters.MOODLE, record("Student A", "Moodle", "12"), ""),
        # A group's number is not a participant's.
        (rosters.MOODLE_IN_GERMAN, record("Lab 1", "Moodle", "13"), "AB"),
        (OTHER_HEADING, record("Lab 1", "Moodle", "13"), "AB"),
        (rosters.MOODLE_IN_GERMAN, record("Lab 9", "Moodle", "13"), ""),
        (rosters.MOODLE_IN_GERMAN, record("Lab 2", "Moodle", ""), ""),
        (rosters.MOODLE_IN_GERMAN, record("Lab 1-Student B", "Moodle", "12"), "B"),
        # Nor is one system's number another's.
        (rosters.CANVAS, record("Student B", "Moodle", "101"), "B"),
        (rosters.BRIGHTSPACE, record("Student B", "Brightspace", "123"), "B"),
        (rosters.BRIGHTSPACE, record("sc3 Student C", "Brightspace", "1"), "C"),
        (rosters.BRIGHTSPACE, record("Student C", "Brightspace", "1"), ""),
        (rosters.CANVAS, record("hw1_sb2"), "B"),
        (rosters.CANVAS, record("456"), "B"),
        (rosters.CANVAS, record("hw1_00456"), "B"),
        (rosters.CANVAS, record("hw1_101"), ""),
        (rosters.CANVAS, record("submission_00456"), ""),
        (rosters.CANVAS, record("bstudent_102"), "B"),
        (rosters.CANVAS, record("astudent_102"), ""),
        (rosters.CANVAS, record("student_e"), "É"),
        (rosters.CANVAS, record("student"), ""),
        (rosters.MOODLE, record("sb2"), "B"),
        (rosters.CANVAS, submitter("S. B.", email="sb2@example.org"), "B"),
        (rosters.CANVAS, submitter("S. B.", sid="101"), ""),
        (rosters.MOODLE, submitter("Student B"), "B"),
        (rosters.MOODLE, submitter("Student B", sid="999"), ""),
        (rosters.MOODLE, submitter("S. B.", email="sb2@example.com"), ""),
        (rosters.MOODLE, submitter("Student B", "00123", "sb2@example.org"), ""),
    ],
    ids=lambda value: "",
)
def test_work_is_matched_to_its_own_line_or_to_none(text, work, found):
    [match] = Matcher(read(text), [work], "1_shapes").match(work)
    initials = [line.name.replace("Student", "").strip(", ") for line in match.lines]
    assert "".join(initials) == found


def test_a_worksheet_in_another_language_needs_only_the_importers_columns():
    roster = read("ID,Bewertung,Zuletzt geändert (Bewertung)\nTeilnehmer/in11,,-")
    [column], [line] = roster.columns, roster.lines
    assert (roster.system, column.heading, line.system_id) == (
        "Moodle",
        "Bewertung",
        "11",
    )
