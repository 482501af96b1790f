"""Start the kernel and draw a figure, then keep what that took the longest to make.

`repack.py` runs this inside Pyodide, whose bytecode the local Python cannot write. It
fills ``/made/site`` and ``/made/stdlib`` with files to add to the runtime's archives.
"""

import importlib.util
import marshal
import shutil
import sys
import sysconfig
from pathlib import Path

MADE = Path("/made")
SITE = Path(sysconfig.get_path("purelib")).resolve()
STDLIB = Path(shutil.__file__).parent  # a zip file
WITH_SOURCE = {"matplotlib", "mclib", "numpy", "scipy"}  # for `??` and tracebacks
FONT_LIST = "matplotlib/fontlist.json"  # the one that it comes with is out of date
FIRST_CELL = r"""
import matplotlib.pyplot as plt
from scipy import stats

from mclib.course import checks, setup, show

setup()
plt.hist(stats.norm.rvs(size=9, random_state=0), label=r"$\hat\mu$")
plt.legend()
show("A histogram.")
"""


def bytecode(source: bytes, path: Path) -> bytes:
    """A ``.pyc`` of PEP 552's unchecked kind, since unpacking changes a file's date."""
    code = compile(source, path, "exec", dont_inherit=True)
    header = importlib.util.MAGIC_NUMBER + (1).to_bytes(4, "little")
    return header + importlib.util.source_hash(source) + marshal.dumps(code)


def destination(path: Path) -> Path | None:
    """Where a module's bytecode goes: in ``__pycache__``, or in place of its source."""
    for root, name in [(STDLIB, "stdlib"), (SITE, "site")]:
        if path.is_relative_to(root):
            module = path.relative_to(root)
            if module.parts[0] in WITH_SOURCE:
                return MADE / name / importlib.util.cache_from_source(module)
            return MADE / name / module.with_suffix(".pyc")
    return None


def main() -> None:
    import piplite  # noqa: F401
    import pyodide_kernel  # noqa: F401

    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__  # the kernel took them
    exec(FIRST_CELL, {})
    for module in list(sys.modules.values()):
        spec = getattr(module, "__spec__", None)
        if not (spec and spec.has_location and spec.origin.endswith(".py")):
            continue
        path = Path(spec.origin)
        if target := destination(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(bytecode(spec.loader.get_data(spec.origin), path))
    shutil.copy(SITE / FONT_LIST, MADE / "site" / FONT_LIST)


if __name__ == "__main__":
    main()
