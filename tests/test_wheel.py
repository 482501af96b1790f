"""Install the wheel and the handout away from the checkout, and use them."""

import os
import re
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from tests.grading.earlier_release import unpack_graded_folder
from tools.files import find
from tools.handout import NAME, write_handout
from tools.kernel import PATIENCE, ROOT, appendices, chapters
from tools.site.packages import library_wheel

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
# `jupyter execute` reads a notebook in the locale's encoding. JupyterLab uses UTF-8.
EXECUTE = f"""
import sys, nbclient, nbformat
notebook = nbformat.read(open(sys.argv[1], encoding="utf-8"), 4)
nbclient.execute(notebook, startup_timeout={PATIENCE})
"""
LIBRARY_ALONE = """
import start
from tools.installing.environment import Environment, Installer
environment = Environment(start.ROOT, start.PYTHON)
environment.create()
installer = Installer(start.ROOT, start.PYTHON, environment.packages())
installer.install(environment.source(), [])
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_has_the_course_and_no_solutions(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        assert not any(b"BEGIN SOLUTION" in archive.read(name) for name in names)
        for name in (name for name in names if "/homework/" in name):
            stored = ROOT / "homework/release" / name.partition("/homework/")[2]
            assert archive.read(name) == stored.read_bytes()  # so no hidden check
        assert not any(b"**Solution " in archive.read(name) for name in names)
        [terms] = [archive.read(n).decode() for n in names if n.endswith("/DATA.md")]
    assert all(
        f"`{n.rpartition('/')[2]}`" in terms for n in names if n.endswith(".csv")
    )
    assert {"LICENSE", "GPL-2.0.txt"} < {name.rpartition("/")[2] for name in names}
    assert "mclib/py.typed" in names
    packages = ("mclib/", "grading/", "_mclib_script.py", "monte_carlo_course-")
    assert all(name.startswith(packages) for name in names)
    sets = find(ROOT, "homework/release/*/*.ipynb")
    assert sum(name.endswith(".ipynb") for name in names) == len(
        [*chapters(), *appendices(), *sets]
    )


def unpacked(wheel, folder):
    """The environment in which Python uses this wheel, and not the checkout."""
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    variables = os.environ | {"PYTHONPATH": str(folder)}
    program = "import mclib; print(mclib.__file__)"
    found = run(sys.executable, "-c", program, cwd=folder.parent, env=variables)
    assert found.startswith(str(folder))
    return variables


@pytest.mark.slow
def test_the_wheel_grades_beside_a_users_own_grading_py(wheel, tmp_path):
    variables = unpacked(wheel, tmp_path / "site")
    course = unpack_graded_folder(tmp_path / "course")
    (course / "grading.py").write_text("raise SystemExit('the wrong module')")
    arguments = ["grade", "1", "submissions/student_b.ipynb", "--out", "grading"]
    printed = run(sys.executable, "-m", "mclib", *arguments, cwd=course, env=variables)
    assert "[1/1] student_b: 5" in printed
    assert (course / "grading/feedback/student_b.html").is_file()


def test_the_browsers_wheel_has_no_grader_and_works_without_it(tmp_path):
    wheel = library_wheel(tmp_path)
    with zipfile.ZipFile(wheel) as archive:
        folders = {name.split("/")[0] for name in archive.namelist()}
    importable = {name for name in folders if not name.endswith(".dist-info")}
    assert importable == {"mclib", "_mclib_script.py"}
    program = """
import sys
sys.modules["grading"] = None  # so that the checkout's copy cannot be imported
from mclib.course import checks
from mclib._cli import main
checks.value(12, 12)
sys.stderr = sys.stdout
assert main(["grade", "1", "submissions", "--out", "graded"]) == 1
"""
    variables = unpacked(wheel, tmp_path / "site")
    printed = run(sys.executable, "-c", program, cwd=tmp_path, env=variables)
    assert "grading is not installed" in printed


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a path with spaces")
    with zipfile.ZipFile(write_handout(folder)) as archive:
        archive.extractall(folder)
    return folder / NAME


def test_the_handout_has_that_wheel_and_only_what_installs_it(handout, wheel):
    assert (handout / wheel.name).read_bytes() == wheel.read_bytes()
    beside = {path.relative_to(handout).as_posix() for path in find(handout, "**/*")}
    assert {name for name in beside if not name.startswith("tools/installing/")} == {
        *("README.txt", "requirements.txt", "start.py", "tools/__init__.py"),
        wheel.name,
    }


@pytest.mark.slow
@pytest.mark.skipif(not os.environ.get("CI"), reason="downloads packages; set CI=true")
def test_the_handout_installs_the_library_alone_and_then_starts(handout, tmp_path):
    with_uv = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    variables = os.environ | ASCII_LOCALE | {"PATH": with_uv, "PYTHONPATH": ""}
    variables |= {"PYTHONDONTWRITEBYTECODE": "1", "JUPYTER_CONFIG_DIR": str(tmp_path)}
    away = {"cwd": handout, "env": variables}
    programs = handout / ".venv" / ("Scripts" if os.name == "nt" else "bin")

    run(sys.executable, "-c", LIBRARY_ALONE, **away)
    alone = """
import importlib.util, numpy as np, mclib as mc
assert importlib.util.find_spec("matplotlib") is None and "site-packages" in mc.__file__
print(mc.integrate(np.exp, 0, 1, 1e5, rng=1))
"""
    assert run(programs / "python", "-c", alone, **away).startswith("1.71")

    # With this setting JupyterLab prints its configuration, and ends.
    (tmp_path / "jupyter_server_config.py").write_text("c.ServerApp.show_config = True")
    assert "ServerApp" in run(sys.executable, "start.py", "my course", **away)
    # The compiler in the background shares that output, so it has ended too.
    assert list(handout.glob(".venv/**/scipy/stats/__pycache__/_stats_py.*.pyc"))
    frozen = run(programs / "python", "-m", "pip", "freeze", **away).splitlines()
    pins = (ROOT / "requirements.txt").read_text("utf-8").split()
    installed = {re.sub(r"[_.](?=.*==)", "-", line.lower()) for line in frozen}
    [unpinned] = installed - set(pins)
    assert unpinned.startswith("monte")
    assert not any(line.startswith(("sphinx", "nbgrader")) for line in installed)
    assert "kept" in run(programs / "mclib", "copy", "my course", **away)
    for name in ("lectures/03_*", "lectures/09_*", "homework/5_*/*"):
        [notebook] = (handout / "my course").glob(name)
        run(programs / "python", "-c", EXECUTE, notebook, **away)
