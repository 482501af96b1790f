"""Run a rebuilt notebook, so that a failure in one cell does not affect the others."""

import re
import tempfile
import threading
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_output

from .. import limits
from ..errors import CommandError, Ungradable
from ..problem_sets.problem_set import ProblemSet
from ..problem_sets.statements import keep_statements
from ..repairs.rebuilding import RebuiltNotebook, Step
from ..text import join_names, one_line
from .kernel import IN_KERNEL, Kernel, Outcome, prepare_home
from .outputs import OutputCollector, error_output
from .temporary import require_temporary_space, rule_out_full_disk

# A cell is slow if it takes over this fraction of the time limit. After a restart, a
# slow cell that no answer needs is not run again in full.
SLOW_FRACTION = 0.1
# Each death of the kernel counts as at least 1/50 of the notebook's time limit, so that
# a notebook cannot go on restarting its kernel for ever.
MAX_KERNEL_DEATHS = 50

_OUT_OF_MEMORY = "ran out of memory"
_MISSING_PACKAGE = re.compile(r"^ModuleNotFoundError: No module named (.*)", re.M)


def run_notebook(
    rebuilt: RebuiltNotebook,
    modules: dict[str, str],
    homework: ProblemSet,
    stop: threading.Event,
) -> list[str]:
    """Fill in the notebook's outputs, and return notes of what went wrong.

    ``modules`` holds the student's own .py files, by name.
    """
    require_temporary_space()
    with tempfile.TemporaryDirectory(
        prefix="mclib-", ignore_cleanup_errors=True
    ) as folder:
        home = Path(folder)
        run = _NotebookRun(rebuilt, modules, homework, home, stop)
        try:
            prepare_home(home)
            run.run_all()
        except (OSError, Ungradable) as error:
            rule_out_full_disk(home, str(error))
            raise
        finally:
            run.close_kernel()
    return list(dict.fromkeys(run.notes))


def error_message(cell: NotebookNode) -> str | None:
    """The message of a cell's first error, if it has one."""
    errors = [output for output in cell.outputs if output.output_type == "error"]
    return errors[0].evalue if errors else None


class _NotebookRun:
    """One notebook's run. If the kernel dies, a new one repeats the earlier cells."""

    def __init__(
        self,
        rebuilt: RebuiltNotebook,
        modules: dict[str, str],
        homework: ProblemSet,
        home: Path,
        stop: threading.Event,
    ) -> None:
        self.rebuilt = rebuilt
        self.modules = modules
        self.homework = homework
        self.home = home
        self.stop = stop
        self.kernel: Kernel | None = None
        self.has_started = False  # a first kernel has run the given code
        self.collector = OutputCollector()
        self.history: list[str] = []  # the code that a new kernel must repeat
        self.total_seconds = 0.0
        self.student_seconds = 0.0  # this leaves out the checks and the repeats
        self.notes: list[str] = []

    def run_all(self) -> None:
        for step in self.rebuilt.steps:
            if step.kind == "check":
                step.cell.outputs = self._run_check(step)
            else:
                self._run_cell(step)
        self._recheck_later_versions()

    def close_kernel(self) -> None:
        if self.kernel:
            self.kernel.close()
        self.kernel = None

    def _recheck_later_versions(self) -> None:
        """Repeat each failed check whose answer was redefined further down."""
        labels = {p.marked_position: p.label for p in self.rebuilt.to_recheck}
        for step in self.rebuilt.steps:
            if step.kind != "check" or step.position not in labels:
                continue
            if error_message(step.cell) is None:
                continue
            outputs = self._run_check(step)
            if all(output.output_type != "error" for output in outputs):
                step.cell.outputs = outputs
                self.notes.append(
                    f"That version fails {labels[step.position]}, but the last in the "
                    "notebook passes, and has the marks."
                )

    def _run_cell(self, step: Step) -> None:
        """Run a cell that is not a check, and store its outputs in it."""
        time_limit = self.homework.time_limit
        time_is_short = self.student_seconds > limits.STUDENT_CELLS_FACTOR * time_limit
        if time_is_short and not step.needed:
            message = "This cell was not run, because there was not enough time."
            step.cell.outputs = [error_output("Skipped", message)]
            self.notes.append(
                "There was not enough time, so cells that no answer needs were skipped."
            )
            return

        source = step.cell.source
        outcome = self._run(source)
        self.student_seconds += outcome.seconds
        outputs = self.collector.outputs(outcome.messages)
        errors = "\n".join(o.evalue for o in outputs if o.output_type == "error")
        for package in _MISSING_PACKAGE.findall(errors):
            self.notes.append(
                f"It imports {one_line(package, 40)}, which is not installed."
            )
        stop_reason = outcome.stop_reason
        if not stop_reason and "MemoryError" in errors:
            stop_reason = _OUT_OF_MEMORY
        if stop_reason:
            outputs.append(error_output("Stopped", f"This cell {stop_reason}."))
            self.notes.append(f"A cell {self._location(step)} {stop_reason}.")
        step.cell.outputs = outputs

        needs_new_kernel = stop_reason or outcome.kept_memory
        if needs_new_kernel:
            self.close_kernel()  # this frees whatever the cell left behind
        is_slow = outcome.seconds > SLOW_FRACTION * time_limit
        if needs_new_kernel or (is_slow and not step.needed):
            self._remember_needed_parts(source)
        else:
            self.history.append(source)

    def _remember_needed_parts(self, source: str) -> None:
        """Add to the history only the definitions, and the values that answers use.

        The definitions are also added alone. They then remain if computing the values
        stops the next kernel too.
        """
        needed = self.rebuilt.needed_names
        definitions = keep_statements(source, lambda part: part.is_definition)
        with_values = keep_statements(
            source, lambda part: part.is_definition or bool(part.binds & needed)
        )
        self.history.append(definitions)
        if with_values != definitions:
            self.history.append(with_values)

    def _run_check(self, step: Step) -> list[NotebookNode]:
        """Run a problem's visible and hidden checks, and return the outputs to show."""
        source = self.homework.with_hidden_checks.cells[step.position].source
        outcome = self._run(f"{IN_KERNEL}.run_check({source!r})", store_history=False)
        # Printed text is dropped, since a passing check prints its hidden arguments.
        pictures = [m for m in outcome.messages if m["msg_type"] == "display_data"]
        outputs = self.collector.outputs(pictures)
        labels = {p.marked_position: p.label for p in self.homework.problems}
        label = labels[step.position]

        report = outcome.report
        if "failure" not in report:
            self.close_kernel()
            reason = outcome.stop_reason or "left the check unable to run"
            self.notes.append(f"The answer to {label} {reason}.")
            return [
                *outputs,
                error_output("Stopped", f"Stopped: your answer {reason}."),
            ]
        if report["restored"]:
            names = join_names(one_line(name, 60) for name in report["restored"])
            self.notes.append(
                f"Its code replaced {names}. That was undone for the checks."
            )
        if not report["failure"]:
            return [*outputs, new_output("stream", text="Passed every check.")]

        error_name, message = report["failure"]
        if "MemoryError" in error_name + message:
            self.close_kernel()
            self.notes.append(f"The answer to {label} {_OUT_OF_MEMORY}.")
        if error_name != "CheckFailed":
            message = f"{error_name}: {message}"
        return [*outputs, error_output(error_name, message)]

    def _run(self, code: str, store_history: bool = True) -> Outcome:
        """Run code, after starting a kernel if there is none."""
        while not (self.kernel and self.kernel.is_alive):
            self._start_kernel()
        return self._run_timed(self.kernel, code, store_history)

    def _run_timed(
        self, kernel: Kernel, code: str, store_history: bool = True
    ) -> Outcome:
        """Run code, and count its time against the limit for the whole notebook."""
        max_seconds = limits.NOTEBOOK_FACTOR * self.homework.time_limit
        if self.total_seconds > max_seconds:
            raise Ungradable(f"it was still running after {max_seconds:g} s")
        outcome = kernel.run(
            code, self.homework.time_limit, store_history=store_history
        )
        errors = [m["content"] for m in outcome.messages if m["msg_type"] == "error"]
        failures = [error.get("evalue") for error in errors]
        failures += outcome.report.get("failure") or []
        if failures or outcome.stop_reason:
            rule_out_full_disk(self.home, str(failures))
        if kernel.is_alive:
            self.total_seconds += outcome.seconds
        else:
            self.total_seconds += max(outcome.seconds, max_seconds / MAX_KERNEL_DEATHS)
        return outcome

    def _start_kernel(self) -> None:
        """Start a new kernel, and run the given code and the history in it.

        If part of the history fails, that part is dropped and the kernel is closed.
        The caller then tries again.
        """
        self.close_kernel()
        try:
            kernel = self.kernel = Kernel(self.home, self.stop)
        except OSError as error:
            if not self.has_started:
                raise
            raise Ungradable(f"its kernel could not be restarted: {error}") from error
        self._run_given_code(kernel)
        if not self.has_started:
            # These are written only now, or a student's matplotlib.py could be imported
            # by the given code.
            for name, text in self.modules.items():
                (self.home / "work" / name).write_text(text, "utf-8")
        self.has_started = True
        for index, source in enumerate(self.history):
            outcome = self._run_timed(kernel, source)
            errors = [m["content"].get("ename", "") for m in outcome.messages]
            if outcome.stop_reason or "MemoryError" in str(errors):
                del self.history[index]
                self.close_kernel()
                break

    def _run_given_code(self, kernel: Kernel) -> None:
        """Run the set's own cells. In the first kernel, a failure stops the command."""
        given = [
            step.cell.source for step in self.rebuilt.steps if step.kind == "given"
        ]
        code = f"{IN_KERNEL}.run_given_code({given!r})"
        outcome = kernel.run(code, limits.MAX_STARTUP_SECONDS)
        if outcome.report:
            return
        reply = outcome.reply
        cause = outcome.stop_reason or f"raised {reply['ename']}: {reply['evalue']}"
        rule_out_full_disk(self.home, cause)
        if self.has_started:
            raise Ungradable(f"its kernel could not be restarted: it {cause}")
        raise CommandError(f"the set's own code, before any student's, {cause}.")

    def _location(self, step: Step) -> str:
        """Where a cell is, such as "in problem 2"."""
        for problem in self.homework.problems:
            if problem.marked_position >= step.position:
                return f"in {problem.label}"
        return "at the end"
