"""A small process between the grader and a kernel, which cleans up if the grader dies.

The kernel cannot do that itself, because a student's code may ignore signals, or hold
the interpreter's lock so that no other thread runs. The supervisor's standard input is
a pipe from the grader, which writes one byte to it to have the kernel ended. Every
operating system closes that pipe when the grader ends, whatever the reason.
"""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from .process_tree import ProcessTree

# How often to look for new descendants. Outside Linux, one whose parent has ended can
# be found only if it was seen before that.
UPDATE_SECONDS = 1
# A process may start another just before it is killed, so the killing is repeated. It
# is not repeated for ever, because a process that waits for a disk may not end.
MAX_KILL_ROUNDS = 500
KILL_ROUND_SECONDS = 0.01
# From Linux's header linux/prctl.h.
_PR_SET_CHILD_SUBREAPER = 36


def supervise(home: str, socket_folder: str, *command: str) -> None:
    """Run a command in ``home``/work. When it or the grader ends, end all the rest.

    If the grader has ended, the two folders are deleted as well.
    """
    # A signal that is sent to every process, as at logout, must not stop the cleaning.
    # An empty handler is used because the kernel would inherit SIG_IGN.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)
    if sys.platform == "linux":
        # A descendant whose parent ends now becomes our child, and stays in the tree.
        arguments = map(ctypes.c_ulong, (1, 0, 0, 0))
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *arguments)

    kernel = subprocess.Popen(command, cwd=Path(home, "work"), stdin=subprocess.DEVNULL)
    is_over = threading.Event()
    grader_has_ended = threading.Event()

    def watch_grader() -> None:
        if not os.read(sys.stdin.fileno(), 1):
            grader_has_ended.set()
        is_over.set()

    def watch_kernel() -> None:
        if sys.platform == "win32":
            kernel.wait()
        else:
            # This also collects the adopted children, which would stay as zombies.
            with suppress(ChildProcessError):  # no child is left
                while True:
                    if os.wait()[0] == kernel.pid:
                        is_over.set()
        is_over.set()

    for watch in (watch_grader, watch_kernel):
        threading.Thread(target=watch, daemon=True).start()
    tree = ProcessTree(psutil.Process())
    while not is_over.wait(UPDATE_SECONDS):
        tree.update()

    _end_descendants(tree)
    if grader_has_ended.is_set():
        for folder in (home, socket_folder):
            shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32":
        # The grader gave us a process group, which may hold a process that we missed.
        os.killpg(0, signal.SIGKILL)
    os._exit(0)  # an ordinary exit could wait for the thread that reads the pipe


def _end_descendants(tree: ProcessTree) -> None:
    """Kill the descendants, and wait until they can no longer write files."""
    for _ in range(MAX_KILL_ROUNDS):
        tree.update()
        if not tree.descendants:
            return
        tree.kill_descendants()
        time.sleep(KILL_ROUND_SECONDS)
