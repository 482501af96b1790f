"""The code that runs inside a student's kernel, to set its limits and run the checks.

A check runs in its own namespace, with the libraries restored to their state at the
start. That protects it from accidents and simple tricks, but it is not a sandbox.
"""

import ast
import builtins
import io
import os
import sys
from contextlib import nullcontext, redirect_stderr, redirect_stdout, suppress
from types import ModuleType
from typing import Any

from IPython import get_ipython

from .. import limits

# These modules are restored before each check, and so are all the modules in mclib.
_RESTORED_MODULES = (
    "builtins",
    "math",
    "mclib",
    "numpy",
    "numpy.linalg",
    "numpy.random",
    "scipy.stats",
)
_OUTPUT_MESSAGES = ("stream", "display_data", "execute_result", "error", "clear_output")
# A long message counts as one more message for each this many characters.
_CHARACTERS_PER_MESSAGE = 20_000

# The names that the set's given code defines. The student's code cannot rebind these.
_given_namespace: dict[str, Any] = {}
# Each restored module or class, with the attributes that it had at the start.
_original_attributes: list[tuple[Any, dict[str, Any]]] = []


def launch() -> None:
    """Start a kernel in this process, with limits on memory, file size and output."""
    if sys.platform != "win32":
        import resource

        for kind, maximum in [
            (resource.RLIMIT_DATA, limits.MAX_MEMORY),
            (resource.RLIMIT_FSIZE, limits.MAX_WRITTEN_FILE_BYTES),
            (resource.RLIMIT_CORE, 0),
        ]:
            with suppress(ValueError, OSError):  # a lower limit is already set
                resource.setrlimit(kind, (maximum, maximum))
    from ipykernel.kernelapp import IPKernelApp

    application = IPKernelApp.instance()
    application.initialize()
    _OutputLimiter(application.shell)
    application.start()


def run_given_code(sources: list[str]) -> None:
    """Run the set's own code, and record the libraries before any student code runs."""
    shell = _shell()
    _given_namespace["__name__"] = "__main__"
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        for source in sources:
            for namespace in (_given_namespace, shell.user_ns):
                exec(shell.transform_cell(source), namespace)
    sys.path.insert(0, os.getcwd())  # so that the student can import their own modules
    shell.ask_exit = lambda: None  # so that exit() does not end the kernel
    shell.ast_transformers.append(_ContinueAfterErrors())
    _record_libraries()
    _report({"ready": True})


def run_check(source: str) -> None:
    """Run a check cell. No traceback is kept, since it could quote a hidden check."""
    restored = _restore_libraries()
    os.environ["NBGRADER_EXECUTION"] = "autograde"
    # The check sees the student's names, except any that hide a built-in or given one.
    namespace = {
        name: value
        for name, value in _shell().user_ns.items()
        if name not in vars(builtins)
    }
    namespace.update(_given_namespace)
    failure = None
    try:
        exec(compile(_shell().transform_cell(source), "<check>", "exec"), namespace)
    except BaseException as error:
        failure = [type(error).__name__, str(error)[: limits.MAX_ERROR_CHARACTERS]]
    _report({"restored": restored, "failure": failure})


def _report(content: dict[str, Any]) -> None:
    """Send data to the grader in the kernel's reply, apart from any printed output."""
    _shell().payload_manager.write_payload({"source": "mclib", **content})


def _shell() -> Any:
    """The running IPython shell, which is never None inside a kernel."""
    return get_ipython()


def _record_libraries() -> None:
    """Record the attributes of the restored modules, and of mclib's own classes."""
    for name, module in list(sys.modules.items()):
        in_mclib = name.startswith("mclib.")
        if not in_mclib and name not in _RESTORED_MODULES:
            continue
        owners: list[Any] = [module]
        if in_mclib:
            owners += [
                value
                for value in vars(module).values()
                if isinstance(value, type) and value.__module__ == name
            ]
        for owner in owners:
            _original_attributes.append((owner, _fixed_attributes(owner)))


def _fixed_attributes(owner: Any) -> dict[str, Any]:
    """The functions, classes, modules and constants of a module or class."""
    return {
        name: value
        for name, value in vars(owner).items()
        if name not in ("_", "input")  # the kernel itself changes these
        and (callable(value) or isinstance(value, ModuleType) or name.isupper())
    }


def _restore_libraries() -> list[str]:
    """Put back every attribute that the student replaced, and return their names."""
    restored = []
    for owner, attributes in _original_attributes:
        for name, value in attributes.items():
            if name not in owner.__dict__ or owner.__dict__[name] is not value:
                setattr(owner, name, value)
                restored.append(f"{owner.__name__}.{name}")
    return restored


class _ContinueAfterErrors(ast.NodeTransformer):
    """Wrap each statement in `try`, so that an error does not stop the rest of a cell.

    For example, an answer is still defined below the import of a missing package.
    """

    def visit_Module(self, node: ast.Module) -> ast.Module:
        for index, statement in enumerate(node.body):
            # A last expression must stay outside `try` for its value to be displayed,
            # and Python does not allow an import from __future__ inside it.
            is_displayed = statement is node.body[-1] and isinstance(
                statement, ast.Expr
            )
            if is_displayed or getattr(statement, "module", "") == "__future__":
                continue
            [wrapper] = ast.parse(
                "try: pass\nexcept BaseException: get_ipython().showtraceback()"
            ).body
            assert isinstance(wrapper, ast.Try)
            wrapper.body = [statement]
            node.body[index] = ast.copy_location(wrapper, statement)
        return node


class _OutputLimiter:
    """Drop a cell's output beyond the limits, before it is sent to the grader."""

    def __init__(self, shell: Any) -> None:
        self.reset()
        shell.events.register("pre_execute", self.reset)
        # IPython would otherwise keep its own copy of everything that is printed.
        shell._tee = lambda channel: nullcontext()
        self._original_send = shell.kernel.session.send
        shell.kernel.session.send = self.send
        for stream in (sys.stdout, sys.stderr):
            vars(stream)["write"] = self._limited(stream.write)

    def reset(self) -> None:
        """Start counting for a new cell."""
        self.characters_left = limits.MAX_CHARACTERS_PER_CELL
        self.messages_left = limits.MAX_MESSAGES_PER_CELL

    def send(
        self, stream: Any, message: Any, content: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        """Replace Jupyter's `Session.send`, which takes a whole message or its type."""
        is_whole = isinstance(message, dict)
        kind = message["header"]["msg_type"] if is_whole else message
        if kind in _OUTPUT_MESSAGES or kind.startswith(("comm_", "update_")):
            self.messages_left -= 1
            size = len(str(message["content"] if is_whole else content))
            if self.messages_left < 0 or size > limits.MAX_OUTPUT_PER_NOTEBOOK:
                return None
            self.messages_left -= size // _CHARACTERS_PER_MESSAGE
        return self._original_send(stream, message, content, *args, **kwargs)

    def _limited(self, write: Any) -> Any:
        """Wrap a stream's `write`, so that it stops at the limit for the cell."""

        def limited_write(text: str) -> int:
            allowed = self.characters_left
            self.characters_left -= len(text)
            if len(text) < allowed:
                write(text)
            elif allowed > 0:
                write(text[:allowed] + "\n[The rest was left out.]\n")
            return len(text)

        return limited_write
