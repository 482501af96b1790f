"""Run the notebooks in a real browser, from a plain host and under a sub-path."""

import csv
import re
import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from mclib._cli import main
from tests.book.conftest import once_for_all_workers
from tools import submissions
from tools.browser import PATIENCE_MS
from tools.kernel import ROOT, chapters, read
from tools.sets import set_names
from tools.site import visit
from tools.site.__main__ import add_to

pytestmark = pytest.mark.slow
expect.set_options(timeout=PATIENCE_MS)

SUBPATH = "teaching/monte carlo"
TYPE_IN = f"""([index, source]) =>
  {visit.PANEL}.model.cells.get(index).sharedModel.setSource(source)"""
START = """
import inspect, os, sys
import mclib.course
from scipy import stats

def compiled(module):
    return module.__file__.endswith(".pyc") or os.path.exists(module.__cached__)

names = "asyncio IPython numpy scipy.stats matplotlib.pyplot mclib.course".split()
print(
    [name for name in names if not compiled(sys.modules[name])],
    get_ipython().kernel.complete("stats.kste", 10)["matches"],
    inspect.getsource(mclib.integrate).startswith("def integrate("),
)
"""
WHOLE_DRAWS = """
import numpy as np
import mclib as mc
from scipy import stats

small = mc.truncated(stats.poisson(3), 1.5, 2.5, 5, rng=1)
large = mc.truncated(stats.poisson(1e5), 1e5 - 0.5, 1e5 + 0.5, 2, rng=1)
print(np.bincount(small).tolist(), (large**2).tolist())
"""


@pytest.fixture
def site(book, testrun_uid):
    """The top folder of a host that has a copy of the book, with JupyterLite."""
    top = ROOT / "_build" / "test-site"

    def build():
        shutil.rmtree(top, ignore_errors=True)
        add_to(shutil.copytree(book, top / SUBPATH))

    once_for_all_workers("site", testrun_uid, build)
    return top


@pytest.fixture
def student(browser, site):
    """Yield a tab, and a function that follows a page's link. No request may leave."""
    with visit.serve(site) as host, browser.new_context() as context:
        requests = []
        context.on("request", lambda request: requests.append(request.url))
        page = context.new_page()

        def follow(name):
            address = f"{host.address}/{SUBPATH}/{name.removesuffix('.ipynb')}.html"
            page.goto(address, timeout=PATIENCE_MS)
            visit.follow_link(page)

        yield page, follow
        assert [u for u in requests if not u.startswith((host.address, "blob:"))] == []


def complaints(notebook):
    """Errors, and anything on standard error that the library did not mean to say."""
    return [
        output.get("text") or "\n".join(output.traceback)
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.output_type == "error"
        or (output.get("name") == "stderr" and re.search(r"(?<!ity)Warn", output.text))
    ]


@pytest.mark.parametrize("path", chapters(), ids=lambda path: path.stem)
def test_a_chapter_runs_with_its_checks_sliders_and_players(student, path):
    page, follow = student
    follow(f"lectures/{path.name}")
    notebook = visit.run_all(page)
    assert complaints(notebook) == []
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))

    for index, cell in enumerate(notebook.cells):
        if cell.cell_type != "code" or not re.search(
            r"\b(explore|play)\(", cell.source
        ):
            continue
        page.evaluate(f"{visit.PANEL}.content.scrollToItem({index})")
        explorer = page.locator(f"[data-windowed-list-index='{index}'] .mclib")
        picture = explorer.locator("img")
        handle = explorer.locator(".noUi-handle").first
        before = picture.get_attribute("src")
        if (step := explorer.get_by_role("button", name="Step")).count():
            step.press("Enter")
        else:
            at_start = float(handle.get_attribute("aria-valuenow")) == 0
            handle.press("ArrowRight" if at_start else "ArrowLeft")
        expect(picture).not_to_have_attribute("src", before)


def hand_in(page, work):
    """Type the work in and run it. Return each check's complaint, by its name."""
    for index, cell in enumerate(work["cells"]):
        page.evaluate(TYPE_IN, [index, cell["source"]])
    notebook = visit.run_all(page)
    assert complaints(notebook) == []
    checks = [c for c in notebook.cells if "check" in c.metadata.get("tags", [])]
    assert all(cell.outputs for cell in checks)
    return {
        submissions.tag(cell): " ".join(output.text.split())
        for cell in checks
        for output in cell.outputs
        if output.get("name") == "stderr"
    }


@pytest.mark.parametrize("name", set_names())
def test_a_set_passes_with_its_solutions(student, name):
    page, follow = student
    follow(f"homework/release/{name}/{name}")
    assert hand_in(page, submissions.solved(name)) == {}


def test_a_check_explains_indices_that_are_too_wide(student):
    page, follow = student
    follow("homework/release/8_simulation/8_simulation")
    work = submissions.solved("8_simulation")
    answer = work["cells"][submissions.at(work, "shocks")]
    answer["source"] = answer["source"].replace(".astype(np.intp)", "")
    [(check, complaint)] = hand_in(page, work).items()
    assert check == "shocks_check"
    assert "Add .astype(np.intp)" in complaint


def test_a_set_is_done_kept_downloaded_and_graded(student, site, tmp_path, monkeypatch):
    page, follow = student
    name = "3_rejection"
    work = submissions.solved(name)
    work = submissions.filled(work, best_bound="best_bound, acceptance = 4, 0.5")
    follow(f"homework/release/{name}/{name}")
    assert list(hand_in(page, work)) == ["best_bound_check"]

    # It saves itself. Then the site is released anew, with a change to this very set.
    page.wait_for_function(f"!{visit.PANEL}.model.dirty")
    served = site / SUBPATH / "lite" / "files" / "homework" / name / f"{name}.ipynb"
    newer = read(served)
    newer.cells[0].source += " A new release."
    nbformat.write(newer, served)
    page.reload()
    visit.wait_for_notebook(page)
    kept = [cell.source for cell in visit.shown(page).cells]
    assert kept == [cell["source"] for cell in work["cells"]]

    page.get_by_role("menuitem", name="File", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="Download", exact=True).click()
    download.value.save_as(tmp_path / "class" / "browser.ipynb")
    submissions.lay_out(tmp_path / "class", {"laptop.ipynb": work})
    monkeypatch.chdir(ROOT)
    out = tmp_path / "out"
    assert main(["grade", name, str(tmp_path / "class"), "--out", str(out)]) == 0
    with (out / "grades.csv").open(encoding="utf-8-sig") as file:
        rows = {row.pop("student"): row for row in csv.DictReader(file)}
    assert rows["browser"] == rows["laptop"]
    assert (rows["browser"]["status"], rows["browser"]["code_marks"]) == (
        "graded",
        "13",
    )


def run_alone(page, source):
    """The outputs of this code, typed over the notebook's first cell of code."""
    index = [cell.cell_type for cell in visit.shown(page).cells].index("code")
    page.evaluate(TYPE_IN, [index, source])
    page.evaluate(f"({visit.PANEL}).content.activeCellIndex = {index}")
    page.evaluate("jupyterapp.commands.execute('notebook:run-cell')")
    return visit.shown(page).cells[index].outputs


def test_the_repacked_runtime_is_small_compiled_and_still_helps(browser, site):
    with visit.serve(site) as host, browser.new_context() as context:
        page = context.new_page()
        page.goto(f"{host.address}/{SUBPATH}/lectures/06_rejection.html")
        before = host.sent
        visit.follow_link(page)
        start = run_alone(page, START)
        assert host.sent - before < 60e6
        assert "".join(out.text for out in start) == "[] ['stats.kstest'] True\n"
        [total] = run_alone(page, "import pandas; print(pandas.Series([1, 2]).sum())")
        assert total.text == "3\n"
        [error] = run_alone(page, "import json; json.loads('{')")  # it has no source
        assert error.evalue.startswith("Expecting property name")


def test_whole_draws_can_be_counted_and_squared_in_32_bits(student):
    page, follow = student
    follow("lectures/06_rejection")
    [output] = run_alone(page, WHOLE_DRAWS)
    assert output.text == "[0, 0, 5] [10000000000, 10000000000]\n"


def test_a_page_opened_from_disk_hides_the_link(browser, site):
    with browser.new_page() as page:
        page.goto((site / SUBPATH / "lectures" / "06_rejection.html").as_uri())
        assert page.locator(".run-here").count() == 1
        assert not page.locator(".run-here").is_visible()
