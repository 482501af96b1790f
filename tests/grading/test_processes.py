"""The grader's processes: how they end, how they are timed, and where they write."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from grading import limits
from grading.errors import CommandError
from grading.kernels import kernel, temporary
from grading.stopping import signals_delayed, stop_event
from tests.grading import toy
from tools.kernel import ROOT
from tools.submissions import filled, lay_out

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals")

# A test that waits this long has hung. No result depends on the exact value.
HUNG_SECONDS = 300
SCRIPT = "import sys, _mclib_script; sys.exit(_mclib_script.main())"
# This ignores signals, leaves a daemon, and then holds the interpreter's lock for ever.
STUBBORN = """
import itertools, os, signal, subprocess
for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.SIG_IGN)
daemon = subprocess.check_output("setsid sleep 9999 >/dev/null & echo $!", shell=True)
with open({path!r} + ".part", "w") as file:
    print(os.getppid(), os.getpid(), int(daemon), file=file)
os.rename({path!r} + ".part", {path!r})
sum(itertools.repeat(0))
"""
# This adopts orphans, as `systemd --user` does, and runs its arguments.
SUBREAPER = """
import ctypes, subprocess, sys
assert ctypes.CDLL(None).prctl(36, 1, 0, 0, 0) == 0
grader = subprocess.Popen(sys.argv[1:])
print(grader.pid, flush=True)
sys.stdin.read()
"""


def wait_until(condition):
    deadline = time.monotonic() + HUNG_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def stubborn_run(tmp_path):
    """Start the command on an endless cell, and return it with the cell's processes."""
    right = toy.right_copy(toy.make_course(tmp_path, limit=9999))
    pids = tmp_path / "pids"
    book = filled(right, total=STUBBORN.format(path=str(pids)))
    lay_out(tmp_path, {"in/student_a.ipynb": book})
    (tmp_path / "temporary").mkdir()
    variables = {"TMPDIR": str(tmp_path / "temporary"), "PYTHONPATH": str(ROOT)}
    started = []

    def start(*wrapper, **options):
        command = [*wrapper, sys.executable, "-c", SCRIPT]
        command += ["grade", "1", "in", "--out", "out"]
        run = psutil.Popen(command, cwd=tmp_path, env=os.environ | variables, **options)
        started.append(run)
        wait_until(lambda: pids.exists() or run.poll() is not None)
        processes = [psutil.Process(int(pid)) for pid in pids.read_text().split()]
        started.extend(processes)
        return run, processes

    yield start
    for process in started:
        with suppress(psutil.Error):
            process.kill()


@pytest.mark.slow
def test_everything_ends_when_the_grader_is_killed(stubborn_run, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    subreaper, processes = stubborn_run(sys.executable, "-c", SUBREAPER, **pipes)
    assert list((tmp_path / "temporary").iterdir())
    os.kill(int(subreaper.stdout.readline()), signal.SIGKILL)
    wait_until(lambda: all(map(has_ended, processes)))
    assert not list((tmp_path / "temporary").iterdir())


@pytest.mark.slow
def test_closing_the_terminal_stops_the_run_and_writes_it_up(stubborn_run, tmp_path):
    window, terminal = os.openpty()

    def use_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        os.login_tty(terminal)

    run, processes = stubborn_run(preexec_fn=use_terminal)
    os.close(terminal)
    os.close(window)
    assert run.wait(HUNG_SECONDS) == 130
    wait_until(lambda: all(map(has_ended, processes)))
    assert "run the command again" in (tmp_path / "out/grades.csv").read_text()
    assert not list((tmp_path / "temporary").iterdir())


@pytest.mark.parametrize(
    ("handler", "stops"), [(signal.SIG_DFL, True), (signal.SIG_IGN, False)]
)
def test_a_hangup_stops_the_run_except_under_nohup(handler, stops):
    previous = signal.signal(signal.SIGHUP, handler)
    try:
        with stop_event() as stop:
            signal.raise_signal(signal.SIGHUP)
            assert stop.is_set() == stops
        assert signal.getsignal(signal.SIGHUP) == handler
    finally:
        signal.signal(signal.SIGHUP, previous)


def test_ctrl_c_does_not_kill_a_program_that_the_gradebook_needs():
    program = "import signal; signal.raise_signal(signal.SIGINT)"
    with stop_event() as stop:
        with signals_delayed():
            signal.raise_signal(signal.SIGINT)
            subprocess.run([sys.executable, "-S", "-c", program], check=True)
        assert stop.is_set()


@pytest.mark.parametrize("package", ["numpy", "nbgrader"])
def test_ctrl_c_during_an_import_ends_the_command_quietly(package, tmp_path):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    module, function = settings["project"]["scripts"]["mclib"].split(":")
    # As compiled modules do, this one turns KeyboardInterrupt into another error.
    (tmp_path / f"{package}.py").write_text(
        "import signal\n"
        "try: signal.raise_signal(signal.SIGINT)\n"
        "except KeyboardInterrupt: raise ImportError"
    )
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"from {module} import {function}; sys.exit({function}())"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, "grade", "1", "in", "--out", "out"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (130, "")


@pytest.mark.slow
@pytest.mark.parametrize("like_windows", [False, True])
def test_the_limits_count_the_whole_process_tree(like_windows, tmp_path, monkeypatch):
    if like_windows:
        launcher = tmp_path / "launcher"
        launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit\n')
        launcher.chmod(0o755)
        monkeypatch.setattr(sys, "executable", str(launcher))
        monkeypatch.setattr(kernel, "STATUS_SHOWS_SLEEP", False)
        monkeypatch.setattr(psutil.Process, "status", lambda _: psutil.STATUS_RUNNING)
    monkeypatch.setattr(limits, "WALL_CLOCK_FACTOR", HUNG_SECONDS)
    monkeypatch.setattr(limits, "MAX_PROCESSES", 1)
    kernel.prepare_home(tmp_path)

    with closing(kernel.Kernel(tmp_path, threading.Event())) as running:
        assert running.run(
            f"held = bytes({limits.MAX_MEMORY * 6 // 10})", 99
        ).kept_memory
        # The kernel only waits, and its one child computes until it is stopped.
        processes = list(running._tree.descendants)
        states = []
        is_computing = running._is_computing
        running._is_computing = lambda t: states.append(is_computing(t)) or states[-1]
        outcome = running.run(
            "import os\nif os.fork(): os.wait()\nelse:\n    while True: pass", 1
        )
    assert outcome.stop_reason == "ran past the limit of 1 s"
    assert outcome.seconds > 1  # so the limit by the clock did not stop it
    assert any(states)
    assert processes
    wait_until(lambda: all(map(has_ended, processes)))

    with closing(kernel.Kernel(tmp_path, threading.Event())) as running:
        assert running.run("import time; time.sleep(9999)", 0.5).seconds > 0.5


@pytest.fixture
def disk(monkeypatch, tmp_path):
    """Imitate a temporary folder that is full while the returned file exists."""
    is_full = tmp_path / "full"
    write_bytes = Path.write_bytes

    def write_unless_full(path, data):
        if is_full.exists() and path.name == "trial":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write_bytes(path, data)

    monkeypatch.setattr(Path, "write_bytes", write_unless_full)
    return is_full


def test_a_temporary_folder_that_cannot_be_written_is_named(
    grade, right, tmp_path, monkeypatch, capsys
):
    inbox = lay_out(tmp_path / "in", {"student_a.ipynb": right})
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    grade(inbox, status=1)
    assert f"temporary folder {tmp_path / 'gone'}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_disk_that_fills_during_a_notebook_costs_no_marks(
    grade, right, disk, tmp_path, capsys
):
    once = tmp_path / "once"
    fills = (
        f"import os\nif os.path.exists({str(once)!r}): total = 12\nelse:\n"
        f"    open({str(once)!r}, 'w'), open({str(disk)!r}, 'w')\n"
        "    raise OSError(28, os.strerror(28))"
    )
    inbox = lay_out(tmp_path / "in", {"student_a.ipynb": filled(right, total=fills)})
    grade(inbox, status=1)
    assert "set TMPDIR" in capsys.readouterr().err
    disk.unlink()
    row = grade(inbox)["student_a"]
    assert (row["status"], row["code_marks"]) == ("graded", "7")


def test_a_student_who_fills_the_disk_does_not_stop_the_class(disk, tmp_path):
    disk.touch()
    with pytest.raises(CommandError, match="No space left"):
        temporary.rule_out_full_disk(tmp_path, "an error")
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limits.MAX_WRITTEN_FILE_BYTES + 1)
    temporary.rule_out_full_disk(tmp_path, "an error")
