"""What the marking pages hold. test_marking_browser.py tests how they behave."""

import html
import json
import re

import pytest

from grading.records import Record
from grading.reporting.marking_names import NameFinder
from tools.submissions import HOMEWORK, added, code, filled, lay_out, load, text


def answers(path):
    """Each student's data and HTML, in the order of the page."""
    pattern = r"<article[^>]*data-row='([^']*)'>(.*?)</article>"
    found = re.findall(pattern, path.read_text("utf-8"), re.S)
    rows = [json.loads(data) | {"html": markup} for data, markup in found]
    return {row["student"]: row for row in rows}


def words(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def test_each_kind_of_answer(grade, right, blank, no_kernel, tmp_path):
    unanswered = filled(right, why=blank["cells"][-1]["source"])
    files = {
        "worked.ipynb": added(filled(right, working="above = 1"), "why", code("b = 2")),
        "empty.ipynb": unanswered,
        "misplaced.ipynb": added(unanswered, "area_check", text("Tins roll well.")),
        "scan.pdf": b"%PDF",
    }
    grade(lay_out(tmp_path / "in", files))
    rows = answers(tmp_path / "out/marking/why.html")
    shown = {student: words(row["html"]) for student, row in rows.items()}

    for part in ("To save metal.", "above = 1", "b = 2"):
        assert part in shown["worked"]
    assert "def area" not in shown["worked"]
    assert "Elsewhere" not in shown["worked"]
    assert "automatic mark is zero" in shown["empty"]
    assert "Working" not in shown["empty"]
    assert "may be in another cell" in shown["misplaced"]
    assert "Tins roll well." in shown["misplaced"]
    assert "because it is a PDF" in shown["scan"]
    marks = {student: row["mark"] for student, row in rows.items()}
    assert marks == {"worked": "", "empty": "0", "misplaced": "", "scan": ""}
    assert 'href="marking/why.html"' in (tmp_path / "out/report.html").read_text(
        "utf-8"
    )


def test_late_work_moves_nobody_to_another_share(grade, right, no_kernel, tmp_path):
    def numbers_after(letters):
        files = {f"Student {letter}.pdf": b"%PDF" for letter in letters}
        grade(lay_out(tmp_path / "in", files | {"Student Z.ipynb": right}))
        rows = answers(tmp_path / "out/marking/why.html")
        return {student: row["number"] for student, row in rows.items()}

    first = numbers_after("CDEFGHIJKLMNOPQ")
    # A shuffle of 16 names is in alphabetical order once in 2e13 runs.
    assert list(first) != sorted(first)
    second = numbers_after("ABR")
    assert first.items() <= second.items()
    assert list(second.values()) == list(range(1, 20))


@pytest.mark.parametrize(
    ("own", "ours"),
    [("marking/why.html", "marking/why.2.html"), ("marking", "marking.2/why.html")],
)
def test_a_users_file_is_not_replaced(grade, right, no_kernel, tmp_path, own, ours):
    out = lay_out(tmp_path / "out", {own: b"My own notes"})
    for student in ("Student A", "Student B"):
        grade(lay_out(tmp_path / "in", {f"{student}.ipynb": right}))
        assert student in answers(out / ours)
    assert (out / own).read_bytes() == b"My own notes"
    assert f'href="{ours}"' in (out / "report.html").read_text("utf-8")


def test_nothing_is_written_among_the_submissions(grade, right, no_kernel, tmp_path):
    inbox = lay_out(tmp_path / "out/marking", {"Student A.ipynb": right})
    grade(inbox)
    assert [path.name for path in inbox.iterdir()] == ["Student A.ipynb"]
    assert "Student A" in answers(tmp_path / "out/marking.2/why.html")


def test_each_version_of_a_question_has_its_guide(
    grade, no_kernel, tmp_path, monkeypatch
):
    monkeypatch.chdir(HOMEWORK.parent)
    old = load(HOMEWORK.parent / "tests/homework/stored/5_mcmc.json")
    new = load(HOMEWORK / "release/5_mcmc/5_mcmc.ipynb")
    files = {
        "Student A.ipynb": filled(old, stale_values="Mine.", trust="Eighth."),
        "Student B.ipynb": filled(new, coal_working="for_question_8 = 1"),
        "Student C.pdf": b"%PDF",
    }
    grade(lay_out(tmp_path / "in", files), name="5_mcmc")
    page = (tmp_path / "out/marking/stale_values.html").read_text("utf-8")
    guides = {}
    for section in re.findall(r"<section.*?</section>", page, re.S):
        (student,) = set(re.findall(r"Student [ABC]", section))
        phrases = ("two interleaved chains", "all three consequences")
        guides[student] = [phrase in section for phrase in phrases]
    assert guides == {
        "Student A": [True, False],
        "Student B": [False, True],
        "Student C": [True, True],
    }
    for other_question in ("Eighth.", "for_question_8", "Elsewhere"):
        assert other_question not in page
    assert "for_question_8" in (tmp_path / "out/marking/trust.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("student", "written", "expected"),
    [
        ("onestudent_12345", "By Student One, 12345.", "By *, *."),
        ("Student Één_7", "student een found 7, as Een said", "* found 7, as * said"),
        ("Student O'Two", "<p>Student O&#x27;Two &lt;b&gt;</p>", "<p>* &lt;b&gt;</p>"),
        ("Student Maxwell", "Maxwell, by Student Maxwell", "Maxwell, by *"),
        ("Student Long", "a long run", "a long run"),
        ("ann", "nan, says ann", "nan, says *"),
        ("code", '<pre class="code">x</pre>', '<pre class="code">x</pre>'),
    ],
)
def test_a_name_in_the_work_is_tagged(student, written, expected):
    finder = NameFinder(Record("id", student, student, ""), {"maxwell"})
    tag = r'<span class="own-name">.*?</span></span>'
    assert re.sub(tag, "*", str(finder.tagged(written))) == expected
