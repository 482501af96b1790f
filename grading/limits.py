"""Limits on what a submission may contain, use and print.

They are meant to be far above what an honest answer needs, and to stop an accident such
as an endless loop. docs/submissions.md lists them for instructors. The time limit for
one cell is not here, because the course's nbgrader_config.py sets it.
"""

from typing import NamedTuple

MB = 1_000_000


class ArchiveLimit(NamedTuple):
    """The most that may be unpacked from a zip."""

    max_bytes: int
    max_entries: int


# Limits on the files that are read.
MAX_NOTEBOOK_BYTES = 50 * MB
CLASS_ARCHIVE = ArchiveLimit(max_bytes=2000 * MB, max_entries=100_000)
# This covers one student's zip together with all the zips inside it.
STUDENT_ARCHIVE = ArchiveLimit(max_bytes=500 * MB, max_entries=20_000)
MAX_ARCHIVE_DEPTH = 4
MAX_CELLS = 1000
MAX_CODE_SIZE = 1 * MB
# Only the start of a longer cell is compared with a statement, to bound the time.
MAX_COMPARED_CHARACTERS = 10_000

# Limits on the code that is run.
MAX_MEMORY = 2000 * MB
MAX_PROCESSES = 32
MAX_WRITTEN_FILE_BYTES = 100 * MB
# The time for a kernel to start, and then the time for it to run the given code.
MAX_STARTUP_SECONDS = 300
# The next three are multiples of the time limit for one cell.
# The wall-clock time for one cell, including time spent waiting for a processor.
WALL_CLOCK_FACTOR = 5
# The time for all the student's cells. After it, only what the answers need is run.
STUDENT_CELLS_FACTOR = 3
# The time for the whole notebook, including the checks.
NOTEBOOK_FACTOR = 20

# Limits on the output that is kept.
MAX_CHARACTERS_PER_CELL = 20_000
MAX_OUTPUTS_PER_CELL = 100
# One output, such as printed text, may arrive in several messages from the kernel.
MAX_MESSAGES_PER_CELL = 10 * MAX_OUTPUTS_PER_CELL
MAX_OUTPUT_PER_NOTEBOOK = 10 * MB
MAX_ERROR_CHARACTERS = 2000
