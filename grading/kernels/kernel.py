"""Start a kernel in a folder of its own, run code in it, and enforce the limits."""

import os
import queue
import shutil
import signal
import site
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import psutil
from jupyter_client import BlockingKernelClient
from jupyter_client.connect import write_connection_file

from .. import limits
from .process_tree import ProcessTree

POLL_SECONDS = 0.2
# The supervisor needs a few hundredths of a second to end a kernel. After this long,
# the grader does it instead.
MAX_ENDING_SECONDS = 2
# A cell is said to keep memory if it adds this much, and over half the limit is in use.
MIN_MEMORY_GROWTH = 50 * limits.MB
# The path of a Unix socket may have only about 100 bytes, including its file name.
MAX_SOCKET_FOLDER_BYTES = 89
# Linux tells a process that waits for a processor from one that sleeps. On Windows,
# psutil calls every process "running" unless it is suspended.
STATUS_SHOWS_SLEEP = sys.platform == "linux"

# A kernel inherits only the environment variables that start with one of these. So a
# student's code cannot print the instructor's access tokens into the feedback.
_INHERITED_VARIABLES = (
    "PATH",
    "LANG",
    "LC_",
    "LD_",
    "DYLD_",
    "PYTHON",
    "OPENBLAS",
    "SYSTEMROOT",
)
# The program that a kernel starts with. It must find this copy of the grader, so our
# folder is searched first for that one import, and then moved to its usual place.
# Afterwards the name `grading` is removed from sys.modules, so that the student can
# import a grading.py of their own.
_LAUNCH = """
import sys
sys.path.insert(0, {root!r})
import grading
sys.path.insert({position}, sys.path.pop(0))
from grading.kernels import in_kernel
for name in [name for name in sys.modules if name.split(".")[0] == "grading"]:
    del sys.modules[name]
sys.modules["_mclib_in_kernel"] = in_kernel
in_kernel.launch()
"""
# The program of the supervisor, which starts the kernel.
_SUPERVISE = """
import sys
sys.path.insert(0, {root!r})
import grading
del sys.path[0]
from grading.kernels.supervisor import supervise
supervise(*sys.argv[1:])
"""
# An expression that gives the module `in_kernel` inside a kernel, and binds no name.
IN_KERNEL = "__import__('sys').modules['_mclib_in_kernel']"


class Interrupted(Exception):
    """The instructor has interrupted the run."""


@dataclass
class Outcome:
    """The result of running some code in a kernel."""

    messages: list[dict[str, Any]] = field(default_factory=list)  # its output
    reply: dict[str, Any] = field(default_factory=dict)
    # Why it did not finish, in words that can follow "This cell".
    stop_reason: str = ""
    seconds: float = 0
    kept_memory: bool = False  # it has left too little memory for the checks

    @property
    def report(self) -> dict[str, Any]:
        """The data that in_kernel.py sent with the reply, if it sent any."""
        payloads = self.reply.get("payload", [])
        return next((p for p in payloads if p.get("source") == "mclib"), {})


class Kernel:
    """A Jupyter kernel that works in ``home``/work.

    Closing it also ends every process that it has started, and so does the grader's
    death: see supervisor.py. The limits apply to all those processes together. On
    Windows they include the idle launcher through which a venv starts Python.
    """

    def __init__(self, home: Path, stop: threading.Event) -> None:
        self._stop = stop
        self._is_connected = False
        self._group_was_killed = False
        self._processes_at_start = 0
        (home / "work").mkdir(parents=True, exist_ok=True)
        self._socket_folder = tempfile.mkdtemp(prefix="mclib-")
        try:
            connection_file = self._write_connection_file()
            self._supervisor = _launch(home, self._socket_folder, connection_file)
        except BaseException:
            shutil.rmtree(self._socket_folder, ignore_errors=True)
            raise
        self._tree = ProcessTree(psutil.Process(self._supervisor.pid))
        self._client = BlockingKernelClient(connection_file=connection_file)
        self._client.load_connection_file()
        self._client.start_channels(stdin=False, hb=False, control=False)

    @property
    def is_alive(self) -> bool:
        return self._supervisor.poll() is None

    def run(
        self, code: str, time_limit: float, *, store_history: bool = True
    ) -> Outcome:
        """Run code, and kill the kernel if the code exceeds a limit.

        The student's code can read the history, so a check must not be stored there.
        """
        self._wait_until_connected()
        request = self._client.execute(
            code, store_history=store_history, allow_stdin=False, stop_on_error=False
        )
        outcome = Outcome()
        is_idle = False
        start_time = time.monotonic()
        last_poll = start_time
        cpu_time = self._tree.cpu_time()
        memory_before = self._tree.largest_allocation()
        while not (outcome.reply or outcome.stop_reason):
            # Output arrives until the kernel becomes idle. Then its reply is read.
            channel = (
                self._client.shell_channel if is_idle else self._client.iopub_channel
            )
            with suppress(queue.Empty):
                message = channel.get_msg(timeout=POLL_SECONDS)
                if message["parent_header"].get("msg_id") != request:
                    pass  # it belongs to an earlier request
                elif is_idle:
                    outcome.reply = message["content"]
                elif message["msg_type"] == "status":
                    is_idle = message["content"]["execution_state"] == "idle"
                elif len(outcome.messages) <= limits.MAX_MESSAGES_PER_CELL:
                    outcome.messages.append(message)
            if self._stop.is_set():
                raise Interrupted
            now = time.monotonic()
            if outcome.reply or now - last_poll < POLL_SECONDS:
                continue

            # Code that is computing is charged its processor time, so that a busy
            # machine costs the student nothing. Code that sleeps is charged real time.
            self._tree.update()
            previous_cpu_time = cpu_time
            cpu_time = self._tree.cpu_time()
            cpu_seconds = max(cpu_time - previous_cpu_time, 0)
            if self._is_computing(cpu_seconds):
                outcome.seconds += cpu_seconds
            else:
                outcome.seconds += now - last_poll
            # Code that uses several processors is charged no more than the real time.
            outcome.seconds = min(outcome.seconds, now - start_time)
            last_poll = now

            if self.is_alive:
                outcome.stop_reason = self._exceeded_limit()
            else:
                outcome.stop_reason = "killed the kernel"
            wall_clock_limit = limits.WALL_CLOCK_FACTOR * time_limit
            if outcome.seconds > time_limit or now - start_time > wall_clock_limit:
                outcome.stop_reason = f"ran past the limit of {time_limit:g} s"
        if outcome.stop_reason:
            self._kill()
        threshold = max(limits.MAX_MEMORY / 2, memory_before + MIN_MEMORY_GROWTH)
        outcome.kept_memory = self._tree.largest_allocation() > threshold
        return outcome

    def close(self) -> None:
        self._kill()
        self._client.stop_channels()
        shutil.rmtree(self._socket_folder, ignore_errors=True)

    def _write_connection_file(self) -> str:
        """Choose the kernel's sockets, and return the file that lists them."""
        path_is_short = len(os.fsencode(self._socket_folder)) <= MAX_SOCKET_FOLDER_BYTES
        use_unix_sockets = sys.platform != "win32" and path_is_short
        connection_file, _ = write_connection_file(
            os.path.join(self._socket_folder, "kernel.json"),
            ip=os.path.join(self._socket_folder, "k")
            if use_unix_sockets
            else "127.0.0.1",
            transport="ipc" if use_unix_sockets else "tcp",
            key=uuid.uuid4().hex.encode(),
        )
        return connection_file

    def _wait_until_connected(self) -> None:
        """Wait for a first message on the output channel. Earlier output is lost."""
        start_time = time.monotonic()
        while not self._is_connected and self.is_alive:
            if self._stop.is_set():
                raise Interrupted
            if time.monotonic() - start_time > limits.MAX_STARTUP_SECONDS:
                self._kill()
            self._client.kernel_info()
            with suppress(queue.Empty):
                self._is_connected = bool(self._client.iopub_channel.get_msg(timeout=1))
            self._tree.update()
            self._processes_at_start = len(self._tree.descendants)

    def _is_computing(self, cpu_seconds: float) -> bool:
        """Whether any of the processes is using a processor or waiting for one.

        ``cpu_seconds`` is the processor time that they have used since the last poll.
        """
        if STATUS_SHOWS_SLEEP:
            return psutil.STATUS_RUNNING in self._tree.statuses()
        return cpu_seconds > 0

    def _has_too_many_processes(self) -> bool:
        started = len(self._tree.descendants) - self._processes_at_start
        return started > limits.MAX_PROCESSES

    def _exceeded_limit(self) -> str:
        """Describe the limit on processes or memory that is exceeded, if one is."""
        if self._has_too_many_processes():
            return f"started more than {limits.MAX_PROCESSES} processes"
        if self._tree.resident_memory() > limits.MAX_MEMORY:
            return f"used more than {limits.MAX_MEMORY // limits.MB:,} MB of memory"
        return ""

    def _kill(self) -> None:
        """End the kernel and all that it has started."""
        pipe = self._supervisor.stdin
        assert pipe
        self._tree.update()
        # The supervisor is asked first, because it leaves no zombies. But processes
        # that are multiplying must all be killed at once.
        if self.is_alive and not self._has_too_many_processes():
            with suppress(OSError, subprocess.TimeoutExpired):
                os.write(pipe.fileno(), b"x")
                self._supervisor.wait(MAX_ENDING_SECONDS)
        # The group is killed only once, since its id may later go to another process.
        if sys.platform != "win32" and not self._group_was_killed:
            self._group_was_killed = True
            with suppress(OSError):
                os.killpg(self._supervisor.pid, signal.SIGKILL)
        self._tree.kill_descendants()
        self._supervisor.kill()
        self._supervisor.wait()
        pipe.close()  # only now, or the supervisor would delete the student's folder


def _launch(
    home: Path, socket_folder: str, connection_file: str
) -> subprocess.Popen[bytes]:
    """Start a supervisor, which starts the kernel."""
    # The kernel must use the mclib beside this grader, even if it is not installed.
    root = str(Path(__file__).resolve().parents[2])
    position = sys.path.index(root) if root in sys.path else 0
    # -P keeps the student's modules from replacing those of the kernel itself.
    python = [sys.executable, "-P", "-c"]
    supervisor = [*python, _SUPERVISE.format(root=root), str(home), socket_folder]
    kernel = [*python, _LAUNCH.format(root=root, position=position)]
    options = ["-f", connection_file, "--HistoryManager.enabled=False"]
    # In a session or console of their own, they get no signals from the terminal.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        [*supervisor, *kernel, *options],
        env=_environment(home),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=flags,
    )


def prepare_home(home: Path) -> None:
    """Make an empty folder ready to be the home folder of one student's kernels."""
    for name in ("temporary", "matplotlib"):
        (home / name).mkdir()
    # Without its cached list of fonts, Matplotlib would take seconds to make a new one.
    for fonts in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(fonts, home / "matplotlib")


def _environment(home: Path) -> dict[str, str]:
    """The environment variables of a kernel."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name.upper().startswith(_INHERITED_VARIABLES)
    }
    temporary = str(home / "temporary")
    return inherited | {
        # Files go into the kernel's own folder.
        "HOME": str(home),
        "USERPROFILE": str(home),
        "TMPDIR": temporary,
        "TEMP": temporary,
        "TMP": temporary,
        "MPLCONFIGDIR": str(home / "matplotlib"),
        # The instructor's packages can be imported, but pip cannot change them.
        "PYTHONUSERBASE": site.getuserbase(),
        "PIP_DRY_RUN": "1",
        "PIP_NO_INDEX": "1",
        # The results do not depend on the machine or on the run.
        "OPENBLAS_NUM_THREADS": "1",
        "OMP_NUM_THREADS": "1",
        "MKL_NUM_THREADS": "1",
        "TQDM_DISABLE": "1",
        "PYTHONUTF8": "1",
        "PYTHONHASHSEED": "0",
        # A failed check raises an error.
        "NBGRADER_EXECUTION": "autograde",
    }
