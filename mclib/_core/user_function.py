"""The one adapter for users' functions.

It calls a function on a batch of points, checks the shape of the result, and explains
the usual mistakes. A batch is an array with one point to a row or, where the variables
have names, a dictionary of such arrays.
"""

import importlib.util
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import numpy as np

from .inputs import Array, floats, integers

Function = Callable[[Any], Any]
Batch = Any  # an array, or a dictionary of arrays

# Words in NumPy's errors which show that a batch was taken for one point, each with the
# fix to suggest.
FIXES = {
    "broadcast": "To meet an array of data, a batch needs [:, None]",
    "core dimension": "Check the sizes, and write beta @ X.T for X @ beta",
    "not aligned": "Check the sizes, and write beta @ X.T for np.dot(X, beta)",
    "is ambiguous": "An if cannot test a batch, so use np.where",
}


class BatchError(ValueError, TypeError):
    """A function misread its batch. It replaces an error of either type."""


class UserFunction:
    """A function of points, adapted so that it returns one row of floats per point.

    ``returns`` says what a row is: a "number", a "point" (as for a gradient),
    "either" a number or a vector, or an "array" of any shape. Errors call the
    function ``name``.

    Calling the adapter checks the shape of the result, and that its values are finite.
    `unchecked` checks only the shape, and `call` checks nothing.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        vectorized: bool = True,
        returns: Literal["number", "point", "either", "array"] = "either",
    ) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be a function, but it is {function!r:.60}.")
        self.function, self.name = function, name
        self.vectorized, self.returns = vectorized, returns
        self._apply: Any = function if vectorized else partial(_one_at_a_time, function)
        self.needs_integers = self._called = self._works_on_batches = False
        self._shape_for_one: tuple[int, ...] = ()

    def __call__(self, x: Batch) -> Array:
        y = self.unchecked(x)
        if not np.isfinite(y).all():
            raise self._bad_value(
                x, y, ~np.isfinite(y), "It must be finite at every point."
            )
        return y

    def unchecked(self, x: Batch) -> Array:
        """Evaluate a batch, checking the shape of the result but not its values."""
        if not self._called:
            self._called = True
            self._try_another_size(x)
        try:
            y = self.call(x)
        except (TypeError, ValueError, IndexError) as error:
            if self.vectorized and (problem := self._explain(x, error)):
                raise self._misread(x, problem) from error
            raise
        # The usual results are recognised first, since a chain calls this at each step.
        usual_shape = x.shape if self.returns == "point" else (batch_size(x),)
        self._works_on_batches |= usual_shape[0] > 1
        if type(y) is np.ndarray and y.shape == usual_shape and y.dtype == float:
            return y
        return self._shaped(x, floats(y, f"The result of {self.name}"))

    def call(self, x: Batch, *more: Any) -> Any:
        """Pass a copy of the batch, since the function may write to its argument.

        A chain holds whole numbers as floats, which cannot overflow. If the function
        refuses such floats, as when it indexes a table, it is given integers in this
        call and all later ones.
        """
        if isinstance(x, dict):
            return self._apply({name: rows.copy() for name, rows in x.items()}, *more)
        if self.needs_integers and is_whole(x):
            return self._apply(integers(x), *more)
        try:
            return self._apply(x.copy(), *more)
        except (IndexError, TypeError) as error:
            # A function that uses ~, & or | may want booleans. With integers it would
            # run, and ~1 would silently be -2.
            on_bits = "'invert'" in str(error) or "'bitwise_" in str(error)
            if self.needs_integers:
                error.add_note(
                    f"It needs whole numbers, but was given {describe(x)}. A discrete "
                    "target needs its own proposal, such as stats.randint(0, 10)."
                )
            elif x.dtype.kind == "f" and is_whole(x) and not on_bits:
                with suppress(IndexError, TypeError):
                    result = self._apply(integers(x), *more)
                    self.needs_integers = True
                    return result
            raise

    def _try_another_size(self, x: Batch) -> None:
        """Make one extra call if the first batch is square or tiny.

        There, a function that means x[0] to be a coordinate can return the right shape.
        A batch of another size reveals the mistake.
        """
        n = batch_size(x)
        lengths = [length for rows in arrays(x) for length in rows.shape[1:]]
        if self.vectorized and n in (2, 3, *lengths):
            self.unchecked(select(x, np.arange(n + sum(lengths) + 2) % n))

    def _shaped(self, x: Batch, y: Array) -> Array:
        """Return the result in its proper shape, or raise an error."""
        n = batch_size(x)
        if n == 1 and y.shape[:1] != (1,) and self.vectorized:
            # SciPy drops the first axis if there is one point. So find the proper shape
            # once, from a batch of two.
            if not self._shape_for_one:
                self._shape_for_one = self.unchecked(select(x, [0, 0]))[:1].shape
            if y.size == np.prod(self._shape_for_one):
                y = y.reshape(self._shape_for_one)
        if self.returns == "number" and y.shape == (n, 1):
            return y.ravel()
        if self.returns == "either" and y.ndim > 2 and len(y) == n:
            raise BatchError(
                f"{self.name} returned shape {y.shape}, but each point's result must "
                "be a number or a vector. Flatten it, with reshape(len(result), -1)."
            )
        row_shape = y.shape[1:] if self.returns in ("either", "array") else ()
        wanted = x.shape if self.returns == "point" else (n, *row_shape)
        if y.shape != wanted:
            raise self._misread(x, f"returned shape {y.shape}, not {wanted}")
        return y

    def _explain(self, x: Batch, error: Exception) -> str | None:
        """Say what went wrong, if an error comes from misreading the batch."""
        frames = traceback.walk_tb(error.__traceback__)
        modules = [frame.f_globals.get("__name__", "") for frame, _ in frames]
        if any(module.startswith("pandas.") for module in modules):
            return f"fails inside pandas ({error}). Convert your data with .to_numpy()"
        if "positional arg" in str(error) and modules[-1].startswith("mclib."):
            if isinstance(x, dict):
                return None  # the caller adds a note on how to use the dictionary
            return f"wants more arguments, but gets one array or dictionary ({error})"
        hint = "".join(
            f". {fix}" for words, fix in FIXES.items() if words in str(error)
        )
        # Once batches have worked, a ValueError means a bad point, such as a singular
        # matrix. `sample` may meet thousands, so it must not pay for a test of each.
        if not (self._works_on_batches and isinstance(error, ValueError)):
            copied = for_each_array(np.copy, x)
            points = [select(copied, row) for row in range(batch_size(x))]
            with suppress(Exception):  # the function may fail on single points too
                for point in points:
                    self.function(point)
                return f"works on one point but fails on a batch ({error}){hint}"
        return f"fails ({error}){hint}" if hint else None

    def _misread(self, x: Batch, problem: str) -> BatchError:
        """The error for a function that does not treat its batch as rows of points."""
        if isinstance(x, dict):
            given = ", ".join(f"{name} of shape {v.shape}" for name, v in x.items())
            example = (
                "mu[:, None] to meet an array of data, beta[:, 0] for beta[0], and sum "
                "with axis=1"
            )
        else:
            given = f"points of shape {x.shape}"
            example = (
                "np.exp(x) for math.exp(x), and np.where(x > 0, a, b) for an if"
                if x.ndim == 1
                else "x[:, 0] for x[0], and np.sum(x**2, axis=1) for np.sum(x**2)"
            )
        advice = (
            "It is called on a whole batch, one point to a row, and must return one "
            f"result for each: write {example}. For a function of one point, pass "
            "vectorized=False."
            if self.vectorized
            else "With vectorized=False it is called on one point at a time. A log "
            "density must return one number, so add up its terms."
        )
        return BatchError(f"Given {given}, {self.name} {problem}. {advice}")

    def _bad_value(self, x: Batch, y: Array, bad: Array, advice: str) -> ValueError:
        """The error that names the first point with a ``bad`` value."""
        row = np.argwhere(bad)[0, 0]
        return ValueError(
            f"{self.name} returned {describe(y[row])} at the point "
            f"{describe(select(x, row))}. {advice}"
        )


class LogDensity(UserFunction):
    """A log density: -inf is outside the support, and NaN and +inf are errors."""

    def __init__(
        self, function: Function, name: str = "log_target", vectorized: bool = True
    ) -> None:
        super().__init__(function, name, vectorized, returns="number")

    def __call__(self, x: Batch) -> Array:
        y = self.unchecked(x)
        if not y[y.argmax()] < np.inf:  # quicker than max, and also finds a NaN
            raise self._bad_value(
                x,
                y,
                ~(y < np.inf),
                "A log density must be finite, or -np.inf outside its support.",
            )
        return y


def _one_at_a_time(function: Function, x: Batch) -> list[Any]:
    """Apply a function of one point to each point of a batch."""
    return [function(select(x, row)) for row in range(batch_size(x))]


def wherever_defined(
    f: Function,
    x: Batch,
    otherwise: float,
    tolerates: Callable[[Exception], bool] = lambda error: True,
) -> Array:
    """Return f's number for each point, with ``otherwise`` where it raises an error.

    A batch that fails is halved until the points that cause the failure are found.
    """
    try:
        return f(x)
    except Exception as error:
        if not tolerates(error):
            raise
    if (n := batch_size(x)) == 1:
        return np.array([otherwise])
    halves = select(x, slice(n // 2)), select(x, slice(n // 2, n))
    return np.hstack([wherever_defined(f, h, otherwise, tolerates) for h in halves])


def arrays(x: Batch) -> list[Array]:
    """The arrays that make up a batch."""
    return list(x.values()) if isinstance(x, dict) else [x]


def as_rows(x: Batch) -> Array:
    """The batch as one array of shape (n, d), with its variables side by side."""
    columns = [array.reshape(len(array), -1) for array in arrays(x)]
    return np.concatenate(columns, axis=1) if len(columns) > 1 else columns[0]


def batch_size(x: Batch) -> int:
    """The number of points in a batch."""
    return len(next(iter(x.values())) if isinstance(x, dict) else x)


def for_each_array(change: Function, x: Batch) -> Batch:
    """Make a batch of the same form, by applying ``change`` to each of its arrays."""
    return {k: change(v) for k, v in x.items()} if isinstance(x, dict) else change(x)


def select(x: Batch, rows: Any) -> Batch:
    """Take some rows of a batch. An integer takes one point."""
    return {k: v[rows] for k, v in x.items()} if isinstance(x, dict) else x[rows]


def is_whole(x: Array) -> bool:
    """Whether these numbers could be held as integers."""
    return bool(np.all((x == np.rint(x)) & (np.abs(x) < 2**53)))


def pickled(thing: Any) -> bytes:
    """Pickle something that holds a user's function, with cloudpickle if it is there.

    Plain pickle stores a function by name, which another process cannot look up if it
    is a lambda or was defined in a notebook. cloudpickle stores the code itself.
    """
    module = "cloudpickle" if importlib.util.find_spec("cloudpickle") else "pickle"
    return importlib.import_module(module).dumps(thing)


def describe(point: Any) -> str:
    """Write a point for an error message."""
    if isinstance(point, dict):
        return ", ".join(f"{name} = {describe(v)}" for name, v in point.items())
    text = np.array2string(np.asarray(point), precision=6, separator=",", threshold=12)
    return "".join(text.split()).replace(",", ", ")  # without the padding
