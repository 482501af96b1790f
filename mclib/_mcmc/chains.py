"""The draws of several Markov chains, and what can be learned from them."""

import pickle
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from .._averages.sample import Sample
from .._core import (
    Array,
    ArrayLike,
    Batch,
    Estimate,
    Function,
    UserFunction,
    count,
    finite,
    one_of_each_kind,
    pickled,
    report,
)
from .._diagnostics import chains, dependence, trapped
from .arviz_export import inference_data
from .chain_mean import chain_mean
from .layout import Layout, Run, by_coordinate
from .summary import Summary


class Chains(Sample):
    """Draws from several Markov chains, with the warnings from their diagnostics.

    The samplers return one. To check the draws of a sampler of your own, pass them in.
    The result is flagged if a chain does not move, is trapped in a region of low
    density, or has a trend, if the chains disagree, or if they are too short. No check
    can detect a region that all the chains have missed, so start them far apart.

    The standard error of a mean is sd / √ESS, with the effective sample size of the
    values that are averaged.

    Parameters
    ----------
    draws : array of shape (chain, draw) or (chain, draw, d)
    names : sequence of d strings, optional
        ``chains[name]`` gives the draws of one variable. By default there is a single
        variable, called "x".

    Attributes
    ----------
    draws : array of shape (chain, draw) or (chain, draw, d)
        The draws after warm-up. After a rejection, the previous draw is repeated.
    names : list of str
        A label for each coordinate.
    log_density : array of shape (chain, draw), or None
        The log target at each draw, from a sampler that has one.
    acceptance_rate : float
        The fraction of proposals accepted after warm-up, over all the chains.
    warmup : int
        How many steps each chain took before the first draw.
    tuning : dict
        The settings that were used after warm-up. In over 5,000 dimensions, a diagonal
        covariance is a sparse array.
    start, proposals, accepted : arrays, or None
        With ``record=True``: each chain's state before its first draw, the point
        proposed for each draw, and whether it was accepted.
    divergent : array of shape (chain, draw), or None
        For Hamiltonian Monte Carlo: whether the trajectory for each draw diverged.

    Examples
    --------
    >>> z = np.random.default_rng(1).standard_normal((4, 1000, 2))
    >>> chains = mc.Chains(z, names=["a", "b"])
    >>> chains["b"].shape, chains.reliable
    ((4, 1000), True)
    """

    def __init__(
        self,
        draws: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        _run: Run | None = None,
    ) -> None:
        run = _run or with_chain_checks(_run_from_draws(draws, names))
        self.draws = run.draws
        self._layout, self.names = run.layout, run.layout.labels()
        self.log_density, self.divergent = run.log_density, run.divergent
        self.warmup, self.tuning = run.warmup, dict(run.tuning)
        self.start, self.proposals = run.start, run.proposals
        self.accepted, self.acceptance_rate = run.accepted, run.acceptance_rate
        self.warnings, self._notes = run.warnings, run.notes
        self._tail_points, self._resume = run.tail_points, run.resume
        if _run is None:  # a sampler issues the warning itself
            report(self.warnings)

    def extend(self, n: int, *, progress: bool = True) -> "Chains":
        """Return these chains with ``n`` more draws each, and check them again.

        They continue from where they stopped, with the same tuning and no new warm-up.
        This object does not change. Chains that were pickled can be extended only if
        their functions could be pickled too. For a lambda, or a function defined in a
        notebook, that needs the package cloudpickle.
        """
        if self._resume is None:
            raise ValueError(
                "These chains have no sampler to go on with. Either they were made "
                "from an array, or they were pickled and their functions could not be."
            )
        resume = self._resume if callable(self._resume) else pickle.loads(self._resume)
        return resume(self, count(n, "n"), progress)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the sampler separately, so that a failure there loses no draws."""
        if not callable(self._resume):  # there is none, or it is pickled already
            return vars(self)
        with suppress(Exception):  # a function can hold anything, such as an open file
            return vars(self) | {"_resume": pickled(self._resume)}
        return vars(self) | {"_resume": None}

    def _variables(self) -> dict[str, Array]:
        return self._layout.unpack(np.atleast_3d(self.draws))

    def __getitem__(self, name: str) -> Array:
        if name in self._layout.examples:
            return self._variables()[name]
        if name in self.names:
            return by_coordinate(self.draws)[self.names.index(name)]
        raise KeyError(f"{name!r} is not among {list(self._layout.examples)}.")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.draws, dtype=dtype, copy=copy)

    def _points(self) -> Array:
        return self.draws.reshape(-1, *self.draws.shape[2:]).astype(float, copy=False)

    def _masses(self) -> Array:
        size = self.draws.shape[0] * self.draws.shape[1]
        return np.full(size, 1 / size)

    def _mean(self, y: Array) -> Estimate:
        return chain_mean(y.reshape(self.draws.shape[:2]), self.reliable)

    def _evaluate(self, f: UserFunction) -> tuple[Batch, Array]:
        if not self._layout.as_dict:
            return super()._evaluate(f)
        x = self._layout.unpack(self.draws.reshape(-1, len(self.names)))
        try:
            return x, f(x)
        except (KeyError, TypeError) as error:
            error.add_note(
                f"{f.name} gets one dictionary, whose keys are {list(x)}. Write it "
                f"like lambda p: p[{next(iter(x))!r}]."
            )
            raise

    def summary(self) -> Summary:
        """Tabulate each coordinate's mean, spread, quantiles and diagnostics.

        The ± is the Monte Carlo error of the mean, which a longer run shrinks. The sd
        and the quantiles describe the target. ``summary()[name]`` is a dictionary with
        the keys mean, se, sd, 5%, 50%, 95%, ess_bulk, ess_tail and rhat. The
        summary is itself a dictionary, so ``pandas.DataFrame(summary).T`` is its table.
        If the chains are flagged, every row has one more key, which says why.
        """
        return Summary(by_coordinate(self.draws), self.names, self.warnings)

    def to_arviz(
        self,
        *,
        log_likelihood: Function | None = None,
        posterior_predictive: Function | None = None,
        observed: ArrayLike | None = None,
    ) -> Any:
        """Pass the draws, and any divergences, to ArviZ for its plots and checks.

        The attributes of the result and of its posterior hold the ``warnings``, one to
        a line, and ``reliable``, as 1 or 0. ArviZ keeps "chain" and "draw" for its
        axes, so a variable of such a name gains an underscore, with a warning.

        Parameters
        ----------
        log_likelihood : function, optional
            Takes a batch of draws, as for `expect`, and returns a row for each, with
            the log likelihood of every observation. ``arviz.loo`` needs it.
        posterior_predictive : function, optional
            Takes the same batch, and returns a simulated copy of the data for each.
        observed : array, optional
            The data. Predictive plots need them too. All three are called "y" there.
        """
        data = None if observed is None else np.asarray(observed)
        functions = {
            "log_likelihood": log_likelihood,
            "posterior_predictive": posterior_predictive,
        }
        values = {
            name: self._evaluate(UserFunction(f, name, returns="array"))[1]
            for name, f in functions.items()
            if f is not None
        }
        return inference_data(
            self._variables(), self.divergent, values, data, self.warnings
        )

    def __repr__(self) -> str:
        m, n = self.draws.shape[:2]
        first = (
            f"{m} chain{'s' if m > 1 else ''} of {n:,} draws, "
            f"acceptance rate {self.acceptance_rate:.2f}"
        )
        return self._with_warnings("\n".join([first, *self._notes]))


def with_chain_checks(run: Run) -> Run:
    """Return the run with the warnings of the checks that apply to any chains."""
    labels = run.layout.labels()
    # A trapped chain also fails the other checks, so we report only that cause.
    found = trapped.check_trapped(run.log_density, len(labels)) or chains.check_chains(
        by_coordinate(run.draws), labels
    )
    return run._replace(warnings=one_of_each_kind([*run.warnings, *found]))


def _run_from_draws(draws: ArrayLike, names: Iterable[str] | None) -> Run:
    """Copy the user's own draws. A step counts as accepted if the chain moved."""
    x = np.array(finite(draws, "draws"), ndmin=2)
    if x.ndim > 3 or x.size == 0:
        raise ValueError(
            f"draws must have shape (chain, draw[, d]), but its shape is {x.shape}."
        )
    moved = np.atleast_3d(x[:, 1:] != x[:, :-1]).any(axis=2)
    rate = float(moved.sum() / max(moved.size, 1))
    layout = Layout.of_point(x.shape[2:], names)
    return Run(x, layout, rate, warnings=tuple(dependence.check_chain_axes(x)))
