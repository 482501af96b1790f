"""A small course whose checks take no time."""

import shutil

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from grading.problem_sets.problem_set import ProblemSet
from tools.submissions import HOMEWORK, filled, load

NAME = "1_shapes"
SECRET = 7919  # in the hidden check alone
AREA = "def area(r):\n    return math.pi * r**2"
VOLUME = "def volume(r, h):\n    return area(r) * h"
WRONG_AREA = "def area(r):\n    return 2 * math.pi * r"
FLAGS = {
    "given": (False, False, True),
    "answer": (False, True, False),
    "check": (True, False, True),
    "written": (True, True, False),
}


def cell(kind, name, source, points=None):
    flags = dict(zip(("grade", "solution", "locked"), FLAGS[kind], strict=True))
    flags |= {"grade_id": name, "schema_version": 3, "task": False}
    flags |= {"points": points} if points else {}
    make = new_markdown_cell if kind == "written" else new_code_cell
    return make(source, metadata={"nbgrader": flags})


def answer(name, stub, solution):
    indent = solution[: len(solution) - len(solution.lstrip())]
    lines = [stub, f"{indent}### BEGIN SOLUTION", solution, f"{indent}### END SOLUTION"]
    return cell("answer", name, "\n".join(lines))


def make_course(folder, limit=60):
    """Write the course, and return the set."""
    cells = [
        new_markdown_cell("# Set 1: Shapes\n\nThree problems and a question."),
        cell("given", "setup", "import math\n\nfrom mclib.course import checks"),
        new_markdown_cell("## Problem 1. A disc (1 mark)\n\nReturn $\\pi r^2$."),
        answer("area", 'def area(r):\n    """Its area."""', "    return r*r*math.pi"),
        cell(
            "check",
            "area_check",
            "# Check of problem 1\n_slip = {'That is the edge.': 6 * math.pi}\n"
            "checks.function(area, 9 * math.pi, args=(3,), mistakes=_slip)\n"
            f"### BEGIN HIDDEN TESTS\n_r = {SECRET} / 100\n"
            "checks.function(area, math.pi * _r**2, args=(_r,))\n"
            "### END HIDDEN TESTS",
            1,
        ),
        new_markdown_cell("## Problem 2. A count (2 marks)\n\nAdd up the `sides`."),
        cell("given", "data", "sides = [3, 4, 5]"),
        answer("total", "total = ...", "total = sides[0] + 9"),
        cell(
            "check", "total_check", "# Check of problem 2\nchecks.value(total, 12)", 2
        ),
        new_markdown_cell("## Problem 3. A tin (4 marks)\n\nUse your `area`."),
        answer(
            "volume", 'def volume(r, h):\n    """Its volume."""', "    return h*area(r)"
        ),
        cell(
            "check",
            "volume_check",
            "# Check of problem 3\nchecks.function(volume, 36 * math.pi, args=(3, 4))",
            4,
        ),
        new_markdown_cell(
            "## Question 4. Why? (3 marks)\n\nExplain why tins are round."
        ),
        answer("working", "# Your working for question 4", "print(1)"),
        cell("written", "why", "A model answer. **Marking guide.** Be kind.", 3),
    ]
    for number, each in enumerate(cells):
        each.id = f"cell-{number}"
    homework = folder / "homework"
    path = homework / "source" / NAME / f"{NAME}.ipynb"
    path.parent.mkdir(parents=True)
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    shutil.copytree(HOMEWORK / "source/3_rejection", homework / "source/3_rejection")
    settings = (HOMEWORK / "nbgrader_config.py").read_text("utf-8")
    settings += f"\nc.Execute.timeout = {limit}\n"
    (homework / "nbgrader_config.py").write_text(settings, "utf-8")
    return ProblemSet(homework, NAME)


def blank_copy(homework):
    path = homework.folder / "blank.ipynb"
    nbformat.write(homework.student_copy, path)
    return load(path)


def right_copy(homework):
    answers = {"area": AREA, "total": "total = sum(sides)", "volume": VOLUME}
    return filled(blank_copy(homework), **answers, why="To save metal.")
