"""Call the user's functions on batches of points, and explain what goes wrong."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from .inputs import Array, floats

Function = Callable[[Any], Any]


def describe(point: Any) -> str:
    """Write a point for an error message."""
    text = np.array2string(np.asarray(point), precision=6, separator=",", threshold=12)
    return "".join(text.split()).replace(",", ", ")  # without the padding


class Batched:
    """A function of points, wrapped so that it returns one row of floats per point.

    ``returns`` says what a row is: a "number", a "point" (as for a gradient), or
    "either" a number or a vector. Calling the wrapper also insists on finite values;
    `unchecked` leaves the values to the caller.
    """

    def __init__(
        self,
        function: Function,
        name: str,
        vectorized: bool = True,
        returns: Literal["number", "point", "either"] = "either",
    ) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be a function, but it is {function!r:.60}.")
        self.function, self.name = function, name
        self.vectorized, self.returns = vectorized, returns
        self._result, self._tried = f"The result of {name}", False

    def __call__(self, x: Array) -> Array:
        y = self.unchecked(x)
        if not np.isfinite(y).all():
            self._refuse(x, y, ~np.isfinite(y), "It must be finite at every point.")
        return y

    def unchecked(self, x: Array) -> Array:
        """Evaluate a batch, checking the shape of the result but not its values."""
        if not self._tried and self.vectorized and len(x) in (2, 3, *x.shape[1:]):
            # In a square or tiny batch, x[0] can pass for a coordinate. Another size
            # of batch gives the mistake away.
            self._evaluate(x[np.arange(len(x) + sum(x.shape[1:]) + 2) % len(x)])
        self._tried = True
        return self._evaluate(x)

    def _evaluate(self, x: Array) -> Array:
        own = x.copy()  # the function may write to its argument
        try:
            raw = self.function(own) if self.vectorized else [*map(self.function, own)]
        except (TypeError, ValueError, IndexError) as error:
            if self.vectorized and self._takes_one_point(x):
                problem = f"works on one point but fails on a batch ({error})"
                raise self._not_batched(x, problem) from error
            raise
        y = floats(raw, self._result)
        if self.returns == "number" and y.shape == (len(x),):
            return y
        if self.returns == "number" and y.shape == (len(x), 1):
            return y.ravel()
        wanted = {
            "number": (len(x),),
            "point": x.shape,
            "either": (len(x), *y.shape[1:2]),
        }[self.returns]
        if y.shape != wanted:
            raise self._not_batched(x, f"returned shape {y.shape}, not {wanted}")
        return y

    def _takes_one_point(self, x: Array) -> bool:
        try:
            for point in x.copy():
                self.function(point)
        except Exception:
            return False
        return True

    def _not_batched(self, x: Array, problem: str) -> ValueError:
        message = f"Given points of shape {x.shape}, {self.name} {problem}."
        if not self.vectorized:
            return ValueError(message)
        example = (
            "np.exp(x) for math.exp(x), and np.where(x > 0, a, b) for an if"
            if x.ndim == 1
            else "x[:, 0] for x[0], and np.sum(x**2, axis=1) for np.sum(x**2)"
        )
        return ValueError(
            f"{message} It is called on a whole batch, one point to a row, and must "
            f"return one result for each: write {example}. For a function of one "
            "point, pass vectorized=False."
        )

    def _refuse(self, x: Array, y: Array, bad: Array, advice: str) -> None:
        row = np.argwhere(bad)[0, 0]
        raise ValueError(
            f"{self.name} returned {describe(y[row])} at the point "
            f"{describe(x[row])}. {advice}"
        )


class LogDensity(Batched):
    """A log density: -inf is outside the support, and NaN and +inf are errors."""

    def __init__(
        self, function: Function, name: str = "log_target", vectorized: bool = True
    ) -> None:
        super().__init__(function, name, vectorized, returns="number")

    def __call__(self, x: Array) -> Array:
        y = self.unchecked(x)
        if not y[y.argmax()] < np.inf:  # quicker than max, and also finds a NaN
            advice = "A log density must be finite, or -np.inf outside its support."
            self._refuse(x, y, ~(y < np.inf), advice)
        return y
