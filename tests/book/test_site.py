"""Run the notebooks in a real browser, from a plain host and under a sub-path."""

import csv
import re
import sys
from contextlib import ExitStack

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from mclib._cli import main
from tests.book import student
from tests.book.student import SUBPATH, cell_at, message
from tools import submissions
from tools.contents import parts
from tools.kernel import FORGET, ROOT, read
from tools.sets import set_names
from tools.site import visit

pytestmark = pytest.mark.slow

NOTEBOOKS = [p for pages in parts().values() for p in pages if p.suffix == ".ipynb"]
SETS = {path.stem: path for path in NOTEBOOKS if path.stem in set_names()}
RUN_UNSEEN = f"""async code => {{
  const {{ kernel }} = {visit.PANEL}.sessionContext.session;
  const reply = await kernel.requestExecute({{ code, store_history: false }}).done;
  return reply.content.status;
}}"""
SHOW_FILE = f"""async path => {{
  const file = await fetch(`../files/${{path}}`);
  {visit.PANEL}.model.fromJSON(await file.json());
}}"""
TYPE_IN = f"""([index, source]) =>
  {visit.PANEL}.model.cells.get(index).sharedModel.setSource(source)"""
IS_OUTPUT_FOLDED = f"(_, index) => {visit.PANEL}.content.widgets[index].outputHidden"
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


def page_of(path):
    return path.relative_to(ROOT).with_suffix(".html").as_posix()


def linked_file(site, path):
    """The file in JupyterLite that a notebook's page links to."""
    page = site / SUBPATH / page_of(path)
    link = BeautifulSoup(page.read_bytes(), "html.parser").select_one(".run-here a")
    app, name = link["href"].split("?path=")
    assert (page.parent / app).resolve() == site / SUBPATH / "lite/lab/index.html"
    return name


def further_imports(path):
    """What a notebook imports, other than what importing `mclib.course` loads."""
    code = "\n".join(c.source for c in read(path).cells if c.cell_type == "code")
    names = set(re.findall(r"(?m)^ *(?:import|from) (\w+)", code))
    loaded = {"mclib", "numpy", "scipy", "matplotlib", *sys.stdlib_module_names}
    return frozenset(names - loaded)


@pytest.fixture(scope="module")
def host(site):
    with visit.serve(site) as host:
        yield host


def follow_link(context, host, path):
    page = context.new_page()
    page.goto(student.address_of(host, page_of(path)))
    visit.follow_link(page)
    return page


@pytest.fixture(scope="module")
def show(browser, host, site):
    """Yield a function that shows a notebook in a tab, with no names defined.

    Python takes longer to start than most notebooks take to run. So they share it, if
    they import the same packages: an import is what makes a browser fetch a package.
    """
    tabs = {}

    def show(path):
        if (imports := further_imports(path)) not in tabs:
            context = stack.enter_context(student.computer(browser, host))
            tabs[imports] = follow_link(context, host, path)
        else:
            assert tabs[imports].evaluate(RUN_UNSEEN, FORGET) == "ok"
            tabs[imports].evaluate(SHOW_FILE, linked_file(site, path))
        shown = visit.shown(tabs[imports])
        assert student.text_of(shown) == student.text_of(read(path))
        return tabs[imports]

    with ExitStack() as stack:
        yield show


def complaints(notebook):
    """Errors, and anything on standard error that the library did not mean to say."""
    return [
        output.get("text") or "\n".join(output.traceback)
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.output_type == "error"
        or (output.get("name") == "stderr" and re.search(r"(?<!ity)Warn", output.text))
    ]


@pytest.mark.parametrize(
    "path", [p for p in NOTEBOOKS if p.stem not in SETS], ids=lambda path: path.stem
)
def test_a_page_runs_with_its_sliders_and_players_and_solutions_stay_folded(show, path):
    page = show(path)
    notebook = visit.run_all(page)
    assert complaints(notebook) == []
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    counts = [cell.execution_count for cell in code]
    assert counts == list(range(counts[0], counts[0] + len(code)))

    for index, cell in enumerate(notebook.cells):
        if "solution" in cell.metadata.get("tags", []) and cell.outputs:
            folded = cell_at(page, index)
            expect(folded.locator(".jp-InputPlaceholder")).to_be_visible()
            assert folded.evaluate(IS_OUTPUT_FOLDED, index)
            assert folded.locator(".jp-OutputArea-output:visible").count() == 0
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
def test_a_set_passes_with_its_solutions(show, name):
    assert hand_in(show(SETS[name]), submissions.solved(name)) == {}


def test_a_check_explains_indices_that_are_too_wide(show):
    page = show(SETS["8_simulation"])
    work = submissions.solved("8_simulation")
    answer = work["cells"][submissions.at(work, "shocks")]
    answer["source"] = answer["source"].replace(".astype(np.intp)", "")
    [(check, complaint)] = hand_in(page, work).items()
    assert check == "shocks_check"
    assert "Add .astype(np.intp)" in complaint


def test_a_set_is_done_kept_downloaded_and_graded(browser, host, tmp_path, monkeypatch):
    name = "3_rejection"
    work = submissions.solved(name)
    work = submissions.filled(work, best_bound="best_bound, acceptance = 4, 0.5")
    with student.computer(browser, host) as context:
        page = follow_link(context, host, SETS[name])
        assert list(hand_in(page, work)) == ["best_bound_check"]

        # After Stop and a restart, each check says what has to be run before it.
        student.command(page, "notebook:interrupt-kernel")
        with page.expect_worker():
            message(page, "only by restarting").get_by_text("Restart Python").click()
        check = submissions.at(work, "best_bound_check")
        assert "run the set-up cell first" in run_cell(page, check)[0].text
        run_cell(page, first_code_cell(page))
        assert "run your answer's cell first" in run_cell(page, check)[0].text

        page.close()
        page = follow_link(context, host, SETS[name])
        kept = [cell.source for cell in visit.shown(page).cells]
        assert kept == [cell["source"] for cell in work["cells"]]
        student.download_from_menu(page).save_as(tmp_path / "class" / "browser.ipynb")

    submissions.lay_out(tmp_path / "class", {"laptop.ipynb": work})
    monkeypatch.chdir(ROOT)
    out = tmp_path / "out"
    assert main(["grade", name, str(tmp_path / "class"), "--out", str(out)]) == 0
    with (out / "grades.csv").open(encoding="utf-8-sig") as file:
        rows = {row.pop("student"): row for row in csv.DictReader(file)}
    for row in rows.values():
        del row["version"]  # it is different for each student
    assert rows["browser"] == rows["laptop"]
    assert (rows["browser"]["status"], rows["browser"]["code_marks"]) == (
        "graded",
        "13",
    )


def first_code_cell(page):
    return [cell.cell_type for cell in visit.shown(page).cells].index("code")


def run_cell(page, index):
    page.evaluate(f"({visit.PANEL}).content.activeCellIndex = {index}")
    page.evaluate("jupyterapp.commands.execute('notebook:run-cell')")
    return visit.shown(page).cells[index].outputs


def run_alone(page, source):
    """The outputs of this code, typed over the notebook's first cell of code."""
    page.evaluate(TYPE_IN, [index := first_code_cell(page), source])
    return run_cell(page, index)


def test_the_repacked_runtime_is_small_compiled_and_still_helps(browser, site):
    with visit.serve(site) as host, student.computer(browser, host) as context:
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


def test_whole_draws_can_be_counted_and_squared_in_32_bits(show):
    [output] = run_alone(show(SETS["3_rejection"]), WHOLE_DRAWS)
    assert output.text == "[0, 0, 5] [10000000000, 10000000000]\n"


def test_a_page_opened_from_disk_hides_the_link(browser, site):
    with browser.new_page() as page:
        page.goto((site / SUBPATH / "lectures" / "06_rejection.html").as_uri())
        assert page.locator(".run-here").count() == 1
        assert not page.locator(".run-here").is_visible()
