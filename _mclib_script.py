"""The start of the installed command ``mclib``.

It is outside the package, because importing any part of mclib first imports NumPy and
SciPy. That takes seconds, during which Ctrl+C would print a traceback.
"""

import os
import signal
from collections.abc import Sequence

# The usual exit status after Ctrl+C: 128 plus the number of the signal SIGINT.
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Import the command line, run it, and return its exit status."""
    # Catching KeyboardInterrupt is not enough, since an import may turn it into another
    # error. Nothing has been written yet, so the process can simply end.
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    from mclib._cli import main as run_command

    try:
        signal.signal(signal.SIGINT, handler)
        return run_command(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
