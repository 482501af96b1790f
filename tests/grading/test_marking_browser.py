"""The marking pages in Chromium, from the first keystroke to the feedback."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from mclib._cli import main
from tests.grading import toy
from tests.grading.sheets import TOTAL, read_rows
from tools.browser import PATIENCE_MS, find_browser, launch, settle
from tools.submissions import added, filled, lay_out, text

pytestmark = pytest.mark.slow

A, B, C, D = (f"Student {letter}" for letter in "ABCD")
WRITING = """# My answer

#### By Student A

Since $\\frac{V}{A}$ is large. </script><script>window.ran = 1</script>"""
WIDE_FORMULA = "$$" + "x + " * 60 + "1$$"


@pytest.fixture(scope="module")
def browser():
    if find_browser() is None:
        pytest.skip("browser tests need Chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with launch() as browser:
        yield browser
    expect.set_options(timeout=None)


@pytest.fixture
def computer(browser):
    """One browser's storage. A script error or a request to a server fails the test."""
    faults = []
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(PATIENCE_MS)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda r: r.url.startswith("http") and faults.append(r.url))
    yield context
    context.close()
    assert not faults


class Course:
    """A graded class of four, of whom one sent a PDF."""

    def __init__(self, folder, right):
        self.folder = folder
        self.out = folder / "the marks"
        files = {
            f"{A}.ipynb": added(filled(right, why=WRITING), "setup", text(A)),
            f"{B}.ipynb": filled(right, why="A long answer.\n\n" * 60),
            f"{C}.ipynb": filled(right, working="my_working = 1", why=WIDE_FORMULA),
            f"{D}.pdf": b"%PDF",
        }
        self.inbox = lay_out(folder / "in", files)
        self.grade()

    def grade(self, *sheets):
        arguments = [toy.NAME, str(self.inbox), "--out", str(self.out), "--jobs", "1"]
        for sheet in sheets:
            arguments += ["--marks", str(sheet)]
        assert main(["grade", *arguments]) == 0
        return read_rows(self.out / "grades.csv")

    def open(self, computer, marker=None):
        page = computer.new_page()
        page.goto((self.out / "marking/why.html").as_uri())
        if marker:
            set_name(page, marker)
        return page

    def save(self, page):
        with page.expect_download() as download:
            page.keyboard.press("Control+s")
        path = self.folder / download.value.suggested_filename
        download.value.save_as(path)
        return path


@pytest.fixture
def course(homework, right, no_kernel, tmp_path, monkeypatch):
    monkeypatch.chdir(homework.folder.parent)
    return Course(tmp_path, right)


def set_name(page, marker):
    page.get_by_label("Your name").fill(marker)
    page.keyboard.press("Enter")


def answer(page, student):
    return page.locator("article", has=page.locator("h2", has_text=student))


def mark(page, student):
    return answer(page, student).locator(".mark")


def comment(page, student):
    return answer(page, student).locator(".comment")


def test_two_markers_share_the_class_on_one_computer(course, computer):
    page = course.open(computer)
    page.locator("#parts").select_option("2")
    sheets = []
    remark = '-1 for "θ"; =A1,\nand <b>more</b>'
    for part, marker in (("1", "Marker Á"), ("2", "Marker/B")):
        page.locator("#part").select_option(part)
        set_name(page, marker)
        expect(page.locator("#progress")).to_have_text(
            f"0 of 2 marked in part {part} of 2"
        )
        page.keyboard.type(f"{part},5\n{part}")
        page.keyboard.press("Tab")
        page.keyboard.type(remark)
        page.keyboard.press("Control+Enter")
        expect(page.locator("#save")).to_be_focused()
        page.reload()
        expect(page.locator("#progress")).to_contain_text("2 of 2 marked")
        expect(page.locator("#unsaved")).to_contain_text("2 entries not yet saved")
        sheets.append(course.save(page))
        expect(page.locator("#unsaved")).to_contain_text("All your entries are saved")

    names = ["1_shapes_why_Marker_Á.csv", "1_shapes_why_Marker_B.csv"]
    assert [sheet.name for sheet in sheets] == names
    header = "\ufeffstudent,why,why_comment,status,version\r\n"
    assert sheets[0].read_bytes().startswith(header.encode())
    first, second = map(read_rows, sheets)
    assert sorted([*first, *second]) == [A, B, C, D]
    assert list(first.values())[1]["why_comment"].startswith("'-1")

    rows = course.grade(*sheets)
    assert [rows[s]["why"] for s in [*first, *second]] == ["1.5", "1", "2.5", "2"]
    page.reload()
    expect(page.locator("#unsaved")).to_have_text("Nothing to save")
    for student in (list(first)[1], list(second)[1]):
        expect(comment(page, student)).to_have_value(remark)
        feedback = computer.new_page()
        feedback.goto(
            (course.out / f"feedback/{student.replace(' ', '_')}.html").as_uri()
        )
        assert '-1 for "θ"; =A1, and <b>more</b>' in feedback.inner_text("main")


def test_a_marker_corrects_a_sheet_that_has_been_read(course, computer):
    page = course.open(computer, "One")
    for student in (A, B, C):
        mark(page, student).fill("1")
    early = shutil.copy(course.save(page), course.folder / "early.csv")
    course.grade(early)

    # The page that is still open does not know that its sheet has been read.
    mark(page, A).fill("2")
    mark(page, B).fill("")
    page.reload()
    expect(page.locator("#unsaved")).to_contain_text("2 entries")
    mark(page, C).fill("3")
    late = course.save(page)
    versions = {s: row["version"].split(".")[0] for s, row in read_rows(late).items()}
    assert read_rows(early)[A]["version"].startswith(versions[A])
    assert not read_rows(early)[C]["version"].startswith(versions[C])
    rows = course.grade(late, early)
    assert [rows[s]["why"] for s in (A, B, C)] == ["2", "", "3"]
    assert {rows[s]["status"] for s in (A, B, C)} == {"graded"}


def test_a_dispute_and_new_work_are_shown(course, computer, right):
    pages = [course.open(computer), course.open(computer)]
    for page, value, marker in zip(pages, "12", ("One", "Two"), strict=True):
        mark(page, A).fill(value)
        set_name(page, marker)
    mark(pages[0], B).fill("3")
    sheets = [course.save(page) for page in pages]
    page = pages[0]
    mark(page, C).fill("2")
    course.grade(*sheets)
    new_work = filled(right, why="New.")
    lay_out(course.inbox, {f"{B}.ipynb": new_work, f"{C}.ipynb": new_work})
    assert course.grade()[A][TOTAL] == ""

    page.reload()
    expect(answer(page, A)).to_contain_text("2 in 1_shapes_why_Two.csv")
    expect(answer(page, B)).to_contain_text("changed since this mark was given")
    expect(answer(page, C)).to_contain_text("changed since your entry")
    expect(page.locator("#progress")).to_have_text("0 of 4 marked")
    for student in (A, B):
        answer(page, student).get_by_role("button", name="Keep this mark").click()
    expect(page.locator("#progress")).to_have_text("2 of 4 marked")
    rows = course.grade(course.save(page))
    assert [rows[s][TOTAL] for s in (A, B)] == ["8", "10"]
    assert {rows[s]["status"].count("ok") for s in (A, B)} == {0}


def test_tabs_markers_and_folders_keep_their_own_entries(course, computer):
    first = course.open(computer)
    mark(first, A).fill("1")  # before any name has been typed
    set_name(first, "One")
    second = course.open(computer)
    expect(mark(second, A)).to_have_value("1")
    comment(second, A).fill("Good.")
    mark(second, B).fill("2")
    expect(mark(first, B)).to_have_value("2")
    mark(first, A).fill("3")
    rows = read_rows(course.save(first))
    assert (rows[A]["why"], rows[A]["why_comment"], rows[B]["why"]) == (
        "3",
        "Good.",
        "2",
    )

    mark(first, C).fill("0")
    set_name(second, "Two")
    expect(mark(second, A)).to_have_value("")
    expect(second.locator("#other-entries")).to_contain_text("entries by “one”")
    first.reload()
    expect(mark(first, C)).to_have_value("0")
    first.get_by_label("Only unmarked").check()
    expect(first.locator("article:visible")).to_have_count(1)

    course.out = course.folder / "another class"
    course.grade()
    expect(mark(course.open(computer, "One"), A)).to_have_value("")


def test_an_invalid_mark_is_kept_but_left_out_of_the_sheet(course, computer):
    page = course.open(computer, "One")
    for typed in ("0", " 2,5 ", ".5", "3.", "２", "", "3.01", "-1", "1e0", "2/3", "x"):
        mark(page, A).fill(typed)
        is_invalid = typed in ("3.01", "-1", "1e0", "2/3", "x")
        expect(mark(page, A)).to_have_attribute("aria-invalid", str(is_invalid).lower())
    page.keyboard.press("Enter")
    expect(mark(page, A)).to_be_focused()
    expect(answer(page, A)).to_contain_text("A mark is a number from 0 to 3.")
    comment(page, A).fill("Nearly.")
    mark(page, B).fill("0.00000001")
    sheet = course.save(page)
    assert list(read_rows(sheet)) == [B]
    expect(page.locator("#save-result")).to_contain_text("Left out")
    assert course.grade(sheet)[B]["why"] == "0"
    page.reload()
    expect(mark(page, A)).to_have_value("x")
    expect(comment(page, A)).to_have_value("Nearly.")


FILL_STORAGE = """
for (let size = 2 ** 23, key = 0; size >= 1; ) {
  try { localStorage.setItem(key++, "x".repeat(size)); } catch { size /= 2; }
}"""
REFUSE_STORAGE = """
for (const name of ["localStorage", "sessionStorage"]) {
  Object.defineProperty(window, name, { get() { throw new Error("Denied"); } });
}"""
WARNS = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"


@pytest.mark.parametrize("script", [FILL_STORAGE, REFUSE_STORAGE], ids=["full", "off"])
def test_without_storage(course, computer, script):
    computer.add_init_script(script)
    page = course.open(computer)
    expect(page.get_by_role("alert")).to_contain_text("cannot keep your entries")
    assert not page.evaluate(WARNS)
    mark(page, A).fill("2")
    assert page.evaluate(WARNS)
    page.locator("#save").click()
    expect(page.get_by_label("Your name")).to_be_focused()
    page.keyboard.type("One")
    assert read_rows(course.save(page))[A]["why"] == "2"
    assert not page.evaluate(WARNS)


def test_hidden_names_and_layout(course, computer):
    page = course.open(computer)
    # Text is missing from inner_text while its answer is far from the window.
    show_all = ".answer { content-visibility: visible; }"
    page.add_style_tag(content=show_all)
    for words in (f"{D}.pdf", "my_working"):
        assert words in page.inner_text("main")
    page.get_by_label("Hide code").check()
    page.get_by_label("Hide names").check()
    page.reload()
    page.add_style_tag(content=show_all)
    page.get_by_text("Elsewhere in the notebook").click()
    visible = page.inner_text("main")
    assert "Student" not in visible
    assert "my_working" not in visible
    assert "it is a PDF" in visible
    assert "<script>window.ran = 1</script>" in visible
    assert page.evaluate("window.ran") is None

    mark(page, C).fill("9")
    for width, scheme in ((1280, "light"), (1280, "dark"), (360, "light")):
        page.set_viewport_size({"width": width, "height": 720})
        page.emulate_media(color_scheme=scheme)
        answer(page, B).get_by_text("A long answer.").nth(
            30
        ).scroll_into_view_if_needed()
        settle(page)
        expect(page.get_by_text("Be kind.")).to_be_in_viewport()
        expect(mark(page, B)).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        results = Axe().run(page)
        assert results.violations_count == 0, results.generate_report()
