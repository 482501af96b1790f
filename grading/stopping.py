"""Let the instructor stop a run without losing the results that are finished."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_event() -> Iterator[threading.Event]:
    """Make Ctrl+C, `kill` and the closing of the terminal set an event."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    # `nohup` ignores SIGHUP, so that the run goes on without its terminal.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    stop = threading.Event()
    previous_handlers = {}
    # Python lets only the main thread set a signal handler.
    if threading.current_thread() is threading.main_thread():
        for number in numbers:
            previous_handlers[number] = signal.signal(number, lambda *_: stop.set())
    try:
        yield stop
    finally:
        stop.set()  # the threads must also end their kernels after an error
        for number, handler in previous_handlers.items():
            signal.signal(number, handler)


@contextmanager
def signals_delayed() -> Iterator[None]:
    """Keep the signals that stop a run from killing a program that is started here.

    A terminal sends them to our child processes too. nbgrader runs alembic when it
    creates a gradebook, and fails with a traceback if that program is killed.
    """
    if sys.platform == "win32":
        yield
        return
    numbers = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    # A child process inherits this mask. We get any signal once the mask is restored.
    previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)
