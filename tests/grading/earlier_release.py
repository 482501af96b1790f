"""A folder graded by release 40abe8c. docs/architecture.md says how it was made."""

import zipfile
from pathlib import Path

STORED = Path(__file__).with_name("stored") / "graded_by_40abe8c.zip"


def unpack_graded_folder(folder):
    """Put homework/, submissions/ and graded/ in the folder, and return it."""
    with zipfile.ZipFile(STORED) as archive:
        archive.extractall(folder)
    return folder
