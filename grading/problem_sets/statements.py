"""Find which names a cell's code defines and uses, without running it.

As in Python's own manual, a statement "binds" a name if it gives the name a value, by
assignment, definition or import. A "stub" is an answer that has not been filled in.
"""

import ast
import functools
import re
import symtable
import textwrap
import warnings
from collections.abc import Callable
from dataclasses import dataclass

# This stands for the unknown names that `from module import *` binds.
STAR_IMPORT = "*"

_PARSE_ERRORS = (SyntaxError, ValueError, RecursionError, MemoryError)
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)
# A line that only IPython understands, such as `%matplotlib inline` or `x = !ls`.
_LINE_MAGIC = re.compile(r"^([ \t]*)(?:\w+ *= *)?[%!]+[A-Za-z{./ ].*$", re.M)
_TIME_MAGIC = re.compile(r"^([ \t]*)%time +", re.M)
# A cell magic whose body is not Python, such as `%%bash`.
_OTHER_LANGUAGE = re.compile(r"\s*%%(?!time\b|capture\b|prun\b)")
# A shell command or an installer, with any continuation lines.
_SHELL_COMMAND = re.compile(
    r"^([ \t]*)((?:!(?!=)|%?(?:pip3?|conda|mamba|uv) +(?:pip +)?(?:un)?install\b)"
    r"(?:.*\\\n)*.*)$",
    re.M,
)
# The name in `def name(` or `name =` at the start of a line.
_BOUND_NAME = re.compile(r"^(?:def +(?=\w+ *\()|(?=\w+ *=))(\w+)", re.M)


@dataclass(frozen=True)
class Statement:
    """One top-level statement, with the comments above it."""

    text: str
    normalized: str  # the code in a standard layout, without comments
    binds: frozenset[str] = frozenset()
    reads: frozenset[str] = frozenset()
    is_definition: bool = False  # an import, a function or a class
    is_stub: bool = False  # a function with no body, or `name = ...`
    calls_check: bool = False  # it calls one of the course's checks


@functools.lru_cache(maxsize=4096)
def statements(source: str) -> tuple[Statement, ...]:
    """Split a cell into statements. A cell that is not valid Python counts as one."""
    source = textwrap.dedent(source)
    if _OTHER_LANGUAGE.match(source):
        return (Statement(source, source),)
    tree = _parse(source) or _parse(_without_magics(source))
    if tree is None:
        return (Statement(source, source, frozenset(_BOUND_NAME.findall(source))),)

    # Statements that share a line, separated by semicolons, are kept together.
    groups: list[list[ast.stmt]] = []
    for node in tree.body:
        if groups and node.lineno == groups[-1][-1].end_lineno:
            groups[-1].append(node)
        else:
            groups.append([node])

    lines = source.split("\n")
    found = []
    start = 0
    for group in groups:
        # The last statement also takes any comments at the end of the cell.
        end = len(lines) if group is groups[-1] else group[-1].end_lineno or start
        found.append(_describe("\n".join(lines[start:end]), group))
        start = end
    return tuple(found)


def keep_statements(source: str, wanted: Callable[[Statement], bool]) -> str:
    """The cell's code with only the wanted statements."""
    parts = statements(source)
    kept = [part.text for part in parts if wanted(part)]
    return source if len(kept) == len(parts) else "\n".join(kept).strip("\n")


def bound_names(source: str) -> set[str]:
    """The names to which the cell gives a value, other than by a stub."""
    filled_in = [part for part in statements(source) if not part.is_stub]
    return {name for part in filled_in for name in part.binds}


def used_names(source: str) -> set[str]:
    """The global names that the cell uses, inside its functions or outside."""
    return {name for part in statements(source) for name in part.reads}


def normalized(source: str) -> tuple[str, ...]:
    """The cell's statements in a form that ignores layout and comments."""
    return tuple(part.normalized for part in statements(source))


def without_shell_commands(source: str) -> str:
    """Comment out installers and shell commands, which could change the machine."""
    if _parse(source):
        return source

    def commented_out(command: re.Match[str]) -> str:
        indent, text = command.groups()
        return f"{indent}pass  # not run: {' '.join(text.split())}"

    return _SHELL_COMMAND.sub(commented_out, source)


def compiles(source: str) -> bool:
    """Whether the cell is valid Python, with no IPython syntax."""
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(source, "cell", "exec", dont_inherit=True)
    except _PARSE_ERRORS:
        return False
    return True


def _parse(source: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except _PARSE_ERRORS:
        return None


def _without_magics(source: str) -> str:
    """Turn IPython's syntax into Python, keeping each statement on its own line."""
    untimed = _TIME_MAGIC.sub(r"\1", source)
    return _LINE_MAGIC.sub(r"\1pass", untimed)


def _describe(text: str, nodes: list[ast.stmt]) -> Statement:
    """Analyse the nodes that were parsed from this text."""
    try:
        code = "\n".join(map(ast.unparse, nodes))
        table = symtable.symtable(code, "cell", "exec")
    except _PARSE_ERRORS:
        return Statement(text, text)
    bound = {
        symbol.get_name()
        for symbol in table.get_symbols()
        if symbol.is_assigned() or symbol.is_imported()
    }
    if re.search(r"^from \S+ import \*$", code, re.M):
        bound.add(STAR_IMPORT)
    is_definition = all(isinstance(node, _DEFINITIONS) for node in nodes)
    has_check = any(map(_is_call_of_check, ast.walk(nodes[-1])))
    return Statement(
        text,
        normalized=code,
        binds=frozenset(bound),
        reads=frozenset(_globals_read(table)),
        is_definition=is_definition,
        is_stub=all(map(_is_stub, nodes)),
        calls_check=has_check and not is_definition,
    )


def _globals_read(table: symtable.SymbolTable) -> set[str]:
    """The global names that are read in a scope, or in the scopes inside it."""
    is_top_level = table.get_type() == "module"
    names = {
        symbol.get_name()
        for symbol in table.get_symbols()
        if symbol.is_referenced() and (is_top_level or symbol.is_global())
    }
    for inner in table.get_children():
        names |= _globals_read(inner)
    return names


def _is_call_of_check(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Name(id="checks"), attr=name)):
            # A student may have a list or dictionary of their own called `checks`.
            return not hasattr([], name) and not hasattr({}, name)
    return False


def _is_stub(node: ast.stmt) -> bool:
    match node:
        case ast.Assign(value=ast.Constant(value=value)):
            return value is ...
        case ast.FunctionDef(body=body):
            return all(map(_is_placeholder, body))
    return False


def _is_placeholder(node: ast.stmt) -> bool:
    """Whether it is `pass`, a docstring, `...` or `raise NotImplementedError`."""
    match node:
        case ast.Pass() | ast.Expr(value=ast.Constant()):
            return True
        case ast.Raise(exc=ast.expr() as error):
            return ast.unparse(error).startswith("NotImplementedError")
    return False
