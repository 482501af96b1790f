"""Repack the runtime's checked archives, so that the kernel starts sooner.

Most of a start goes on compiling Python, so the archives get bytecode for whatever a
first cell imports. Compression, and leaving out what nothing reads, make room for it.
"""

import json
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import playwright

from .packages import PRELOADED, Packages, named_by_hash, write_lock
from .pip import SiteError
from .runtime import sha256

HERE = Path(__file__).parent
STDLIB = "python_stdlib.zip"
UNREAD = re.compile(
    r"\.(h|pxd|pyi|pyx)$"  # for compilers and editors
    r"|^scipy/misc/\w+\.dat$|/sample_data/"  # pictures for other projects' tutorials
)


def repack(runtime: Path, packages: Packages) -> tuple[Packages, Path]:
    """Replace the archives that a start loads. Return the entries, and the stdlib."""
    with tempfile.TemporaryDirectory() as name:
        made, packages = Path(name), dict(packages)
        _rehearse(runtime, packages, made)
        for key in sorted(needed(PRELOADED, packages)):
            path = rewrite(runtime / packages[key]["file_name"], made / "site")
            changes = {"file_name": path.name, "sha256": sha256(path)}
            packages[key] = packages[key] | changes
        return packages, rewrite(runtime / STDLIB, made / "stdlib")


def needed(names: list[str], packages: Packages) -> set[str]:
    """These packages and all that they depend on, as the lock file spells them."""
    keys = {name.replace("_", "-").lower() for name in names}
    return keys.union(*(needed(packages[key]["depends"], packages) for key in keys))


def rewrite(archive: Path, made: Path) -> Path:
    """Add the files in ``made`` that belong to this archive, and rename it."""
    with zipfile.ZipFile(archive) as old:
        kept = [name for name in old.namelist() if not UNREAD.search(name)]
        files = {name: old.read(name) for name in kept}
    owned = {_owner(name) for name in files}
    for path in sorted(made.rglob("*.*")):
        if _owner(name := path.relative_to(made).as_posix()) in owned:
            files.pop(name.removesuffix("c"), None)  # a .pyc displaces its .py
            files[name] = path.read_bytes()
    with zipfile.ZipFile(archive, "w") as new:
        for name, content in files.items():  # undated, so that the hash is repeatable
            new.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)
    return named_by_hash(archive)


def _owner(name: str) -> str:
    """The top-level module or package that a file belongs to."""
    return re.split(r"[./]", name)[0]


def _rehearse(runtime: Path, packages: Packages, made: Path) -> None:
    lock = write_lock(runtime, packages)
    options = {
        "indexURL": str(runtime),
        "lockFileURL": str(lock),
        "packages": PRELOADED,
        "env": {"PYTHONHASHSEED": "0"},  # or the fonts are listed in a new order
    }
    # Playwright, which the tests need anyway, brings a Node of its own.
    node = shutil.which("node", path=Path(playwright.__file__).with_name("driver"))
    done = subprocess.run(
        [str(node), "rehearse.mjs", json.dumps(options), "rehearsal.py", made],
        cwd=HERE,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    lock.unlink()
    if done.returncode:
        raise SiteError(f"The course does not start in Pyodide.\n{done.stderr}")
