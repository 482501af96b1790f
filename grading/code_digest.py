"""A digest of the code that decides marks, which ignores comments and docstrings."""

import ast
import functools
import hashlib
from pathlib import Path

_HAS_DOCSTRING = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def code_digest(root: Path) -> str:
    """Digest the library and the grader, which are both folders in ``root``."""
    paths = [*root.glob("mclib/**/*.py"), *root.glob("grading/*.py")]
    for package in root.glob("grading/*/__init__.py"):
        paths += package.parent.glob("*.py")
    digest = hashlib.sha256()
    for path in sorted(paths):
        name = path.relative_to(root)
        if _is_our_module(name):
            code = _without_documentation(path.read_bytes())
            digest.update(repr((name.as_posix(), code)).encode())
    return digest.hexdigest()


def _is_our_module(name: Path) -> bool:
    """Leave out editors' hidden copies, and the file that ``--out grading`` writes."""
    importable = all(part.isidentifier() for part in name.with_suffix("").parts)
    return importable and name.name != "nbgrader_config.py"


@functools.cache
def _without_documentation(source: bytes) -> str:
    """The code in a standard layout, without its comments and docstrings."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        # If grading needs this file, the error is reported when it is imported.
        return repr(source)
    for node in ast.walk(tree):
        if isinstance(node, _HAS_DOCSTRING) and ast.get_docstring(node) is not None:
            del node.body[0]
    return ast.unparse(tree)
