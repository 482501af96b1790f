"""`sample`: choose a sampler for a log density, and run it until the checks pass."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._core import Kind, Seed, count, generator, progress_bar, require_memory
from .._diagnostics.runs import budget_spent
from .._mcmc.chain_mean import chain_mean
from .._mcmc.chains import Chains
from .._mcmc.driver import advance, checked, finish
from .._mcmc.layout import Run, by_coordinate
from ..algorithms.ess import bulk_ess
from .constraints import Constraint
from .initialization import initialize
from .model import Model
from .random_starts import checked_start
from .samplers import HamiltonianSampler, MixtureSampler, PosteriorSampler
from .warm_up import CHAINS, Ensemble, adapt_proposal

MIN_DRAWS = 40  # in a chain: twice what the checks on chains need
COPIES_OF_THE_DRAWS = 4  # a lower bound: joining rounds and finding ranks copy them
RESERVED_FOR_CHECKS = 100  # evaluations that are kept back from the budget
# The shares of the budget for the search for modes, and for each fit of the proposal.
# The trial of Hamiltonian Monte Carlo gets its share of what is left by then. Most of
# the budget is kept for the draws themselves.
SEARCH_SHARE, FIT_SHARE, HMC_TRIAL_SHARE = 1 / 4, 1 / 20, 1 / 4
# The steps in the first window of each fit. The first fit starts near the target, and
# is meant to be cheap. The second is needed only if the chains move slowly.
FIRST_FIT_WINDOW, SECOND_FIT_WINDOW = 12, 200
# A smaller ``ess`` does not lower the limits on evaluations, because the warm-up and
# the checks cost as much as before.
MIN_ESS_FOR_LIMITS = 1000
# The warnings that a longer run may remove, and those that need a different sampler.
# Chains are "sticky" if they sometimes stay at one point for very many steps.
# Rounds that are added while the mean of a coordinate would be flagged for a slow tail.
# Needed by test_sample_draws_more_until_its_means_have_no_slow_tail.
MAX_EXTRA_ROUNDS = 2
CURED_BY_LENGTH: set[Kind] = {"run_too_short", "unmixed_chains", "drifting_chains"}
CURED_BY_ANOTHER_SAMPLER: set[Kind] = {"sticky_chains", "stuck_chain"}


def sample(
    log_density: Callable[..., Any],
    parameters: Mapping[str, Constraint],
    *,
    ess: float = 1000,
    start: Mapping[str, Any] | None = None,
    max_evaluations: float | None = None,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> Chains:
    """Draw from a density of named parameters, until each has ``ess`` effective draws.

    The chains move on an unconstrained scale, and the library applies the transforms
    and their Jacobians. First, an optimiser searches for the density's modes from
    random starts. A mode is left out only if its mass is negligible, and the result
    says so. Then 32 chains fit a proposal, with a Student t for each mode, which is
    kept fixed after warm-up. If that is inefficient, the proposal is fitted again. If
    there is only one mode, Hamiltonian Monte Carlo with numerical gradients is then
    tried too, and the method with more effective draws for each evaluation is kept. A
    mode that the search does not find may be missed with no warning.

    A point is rejected if ``log_density`` gives NaN or +inf there, or raises an
    ArithmeticError or a ValueError, as for an overflow or a singular matrix. After
    warm-up such points are counted, and the result is flagged if they are common.

    Parameters
    ----------
    log_density : function
        Takes each parameter as a keyword, on its natural scale, in batches of shape
        (n,) or (n, k). Returns n log densities, up to a constant and with no Jacobian.
        For any constraint that has no class below, return -inf outside it.
    parameters : dict
        Maps each name to `Real`, `Positive`, `Interval`, `Simplex` or `Ordered`.
    ess : int
        The bulk effective sample size wanted for every coordinate. The run also
        continues until the checks pass, and they need an effective size of 400.
    start : dict, optional
        For any of the parameters, a value or several to scatter the starts around, or a
        SciPy distribution to draw them from. By default a real parameter starts within
        20 of 0, and a positive one within a factor of 7 of 1.
    max_evaluations : int, optional
        The largest number of points at which to evaluate the density. The default is
        (1000 + 200 d) max(ess, 1000), for d coordinates. If it is reached, the draws
        are returned with a warning. Even the shortest run needs about 2,000.
    vectorized : bool
        Pass False if ``log_density`` takes one point at a time.
    rng : int, SeedSequence, Generator or None
        The source of randomness.
    progress : bool
        Whether a long run shows a progress bar.

    Returns
    -------
    Chains
        On the natural scale. ``expect`` and ``quantile`` pass a dictionary of batches
        to their function. ``tuning`` has "method", "evaluations", "failures", and
        "thinning", the steps taken for each draw that is kept.

    Examples
    --------
    After 7 heads in 10 tosses, the exact mean is 2/3.

    >>> def log_density(p):
    ...     return 7 * np.log(p) + 3 * np.log(1 - p)
    >>> fit = mc.sample(log_density, {"p": mc.Interval(0, 1)}, rng=1)
    >>> fit.expect()
    0.6629 ± 0.0039
    """
    model = Model(log_density, parameters, vectorized)
    ess = count(ess, "ess")
    budget = max(ess, MIN_ESS_FOR_LIMITS) * (1000 + 200 * model.d)
    if max_evaluations is not None:
        budget = count(max_evaluations, "max_evaluations") - RESERVED_FOR_CHECKS
    # The optimiser has up to CHAINS starts, each with about ten matrices of size d × d.
    require_memory(CHAINS * 10 * model.d**2, "number of parameters")
    # There are at least as many draws as effective draws, if the budget allows them.
    require_memory(min(ess, budget) * model.d * COPIES_OF_THE_DRAWS, "ess")
    with progress_bar(None, "evaluations", progress) as bar, np.errstate(all="ignore"):
        model.watch = bar.update
        chains = Ensemble(model, generator(rng))
        sampler, run, found = _run(chains, checked_start(model, start), ess, budget)
    model.watch = None  # the result keeps the model, and a bar cannot be pickled
    if _needs_more(run, found, ess) or (found < ess and model.evaluations >= budget):
        reason = budget_spent(model.evaluations, run.draws.shape[1], found, ess)
        run = run._replace(warnings=(*run.warnings, reason))
    return finish(run, sampler, rng)


def _run(
    chains: Ensemble, start: dict, ess: int, budget: int
) -> tuple[PosteriorSampler, Run, float]:
    """Try a cheap sampler, and then a more expensive one if that is needed.

    Return the sampler that was used last, its run, and the run's smallest bulk ESS.
    """
    model, fit_budget = chains.model, FIT_SHARE * budget

    # First try the fitted proposal after a short warm-up. Its limit of 20 + 10 d
    # evaluations for each effective draw is half of what Hamiltonian Monte Carlo would
    # need in the best case. If the budget is too small for two attempts, this one may
    # use all of it.
    proposal = initialize(chains, start, SEARCH_SHARE * budget)
    efficiency = adapt_proposal(chains, proposal, FIRST_FIT_WINDOW, fit_budget)
    limit = model.evaluations + max(ess, MIN_ESS_FOR_LIMITS) * (20 + 10 * model.d)
    no_second_try = 2 * limit > budget
    first = MixtureSampler(chains, proposal, efficiency)
    run, found = _collect(first, ess, budget if no_second_try else limit)
    curable = CURED_BY_LENGTH | CURED_BY_ANOTHER_SAMPLER
    if no_second_try or not _needs_more(run, found, ess, curable):
        return first, run, found

    # Count that run as warm-up. Fit the proposal again, with more steps between fits.
    efficiency = max(found, 1) / first.spent
    chains.x, chains.log_p = first.x, first.log_p
    chains.steps += first.spent // CHAINS
    adapt_proposal(chains, proposal, SECOND_FIT_WINDOW, fit_budget)

    # Try Hamiltonian Monte Carlo too, unless it would have to move between modes, or
    # the first attempt was more efficient than it could be. Its trial is expensive.
    sticky = any(r.kind in CURED_BY_ANOTHER_SAMPLER for r in run.warnings)
    if (sticky or efficiency < 1 / (20 * model.d)) and chains.modes <= 1:
        axes = proposal.axes[proposal.weights.argmax()]
        stop_at = model.evaluations + HMC_TRIAL_SHARE * (budget - model.evaluations)
        hmc = HamiltonianSampler(chains, axes, stop_at)
        # The ESS is overestimated if chains stay at one point for long. In that case,
        # choose Hamiltonian Monte Carlo if it can finish within the budget.
        if hmc.efficiency > (ess / budget if sticky else efficiency):
            return hmc, *_collect(hmc, ess, budget)
    second = MixtureSampler(chains, proposal, efficiency)
    return second, *_collect(second, ess, budget)


def _collect(sampler: PosteriorSampler, ess: int, limit: float) -> tuple[Run, float]:
    """Draw in rounds, until the run is good enough or the evaluations reach ``limit``.

    Return the checked run, and the smallest bulk ESS of its coordinates.
    """
    evaluations = ess / sampler.efficiency  # for the next round
    run = None
    extra_rounds = 0
    while True:
        affordable = (limit - sampler.model.evaluations) / sampler.cost
        # Draw 10% more than the guess, so that one more round is seldom needed.
        n = math.ceil(min(1.1 * evaluations / sampler.cost, affordable))
        new = advance(sampler, max(n, 1 if run else MIN_DRAWS), False, lambda: None)
        run = new.after(run) if run else new
        found = float(np.nan_to_num([*map(bulk_ess, by_coordinate(run.draws))]).min())
        last = n >= affordable or any(r.kind == "interrupted" for r in run.warnings)
        may_add = found >= ess and not last and extra_rounds < MAX_EXTRA_ROUNDS
        if may_add and any(
            reason.kind == "slow_tail"
            for x in by_coordinate(run.draws)
            for reason in chain_mean(x).warnings
        ):
            extra_rounds += 1
        elif found >= ess or last:
            result = checked(sampler, run)
            if last or not _needs_more(result, found, ess):
                return result, found
        # Lengthen the run in proportion to the ESS that is missing, or by 70% if only
        # the checks fail. The ESS is noisy, so the increase is from 10% to 300%.
        growth = ess / max(found, 1) - 1 if found < ess else 0.7
        evaluations = sampler.cost * run.draws.shape[1] * np.clip(growth, 0.1, 3)


def _needs_more(
    run: Run, found: float, ess: int, curable: set[Kind] = CURED_BY_LENGTH
) -> bool:
    """Whether the run has too low an ESS or any warning, and all are ``curable``."""
    kinds = {reason.kind for reason in run.warnings}
    return kinds <= curable and (bool(kinds) or found < ess)
