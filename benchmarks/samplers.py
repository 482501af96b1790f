"""Race the chains against emcee and BlackJAX: ``python -m benchmarks.samplers``."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import arviz
import blackjax
import emcee
import jax
import numpy as np

import mclib as mc
from mclib.course import data

from .report import publish, table
from .targets import Target, eight_schools, gaussian

jax.config.update("jax_enable_x64", True)

Run = Callable[[int], np.ndarray]  # seed -> draws of shape (chain, draw, d)
WALK_DRAWS, GRADIENT_DRAWS = 20_000, 2000
SEEDS, SEEDS_FOR_A_TARGET = 3, 9  # one short run's time can be a quarter off


def our_metropolis(target: Target, chains: int) -> Run:
    arguments = (target.log_target, np.zeros(target.d), WALK_DRAWS)
    return lambda seed: mc.metropolis(*arguments, chains=chains, rng=seed).draws


def our_hmc(target: Target, chains: int) -> Run:
    arguments = (target.log_target, target.gradient, np.zeros(target.d), GRADIENT_DRAWS)
    return lambda seed: mc.hmc(*arguments, chains=chains, rng=seed).draws


def their_ensemble(target: Target, chains: int) -> Run:
    walkers, warmup = max(chains, 2 * target.d + 2), 2000  # it needs more than 2d

    def run(seed: int) -> np.ndarray:
        sampler = emcee.EnsembleSampler(
            walkers, target.d, target.log_target, vectorize=True
        )
        start = np.random.default_rng(seed).standard_normal((walkers, target.d))
        stream = np.random.RandomState(seed).get_state()
        sampler.run_mcmc(emcee.State(start, random_state=stream), warmup + WALK_DRAWS)
        return sampler.get_chain(discard=warmup).swapaxes(0, 1)

    return run


def their_nuts(target: Target, chains: int) -> Run:
    def log_density(x: Any) -> Any:
        return target.log_density(x, jax.numpy)

    def one_chain(key: Any) -> Any:
        warm, keep = jax.random.split(key)
        tuner = blackjax.window_adaptation(
            blackjax.nuts,
            log_density,
            is_mass_matrix_diagonal=False,
            adaptation_info_fn=blackjax.adaptation.base.get_filter_adapt_info_fn(),
        )
        (state, tuned), _ = tuner.run(warm, jax.numpy.zeros(target.d), num_steps=1000)
        kernel = blackjax.nuts(log_density, **tuned)

        def step(state: Any, key: Any) -> tuple[Any, Any]:
            state, _ = kernel.step(key, state)
            return state, state.position

        return jax.lax.scan(step, state, jax.random.split(keep, GRADIENT_DRAWS))[1]

    def keys(seed: int) -> Any:
        return jax.random.split(jax.random.key(seed), chains)

    compiled = jax.jit(jax.vmap(one_chain)).lower(keys(0)).compile()  # not timed
    return lambda seed: np.asarray(compiled(keys(seed)))


def least_ess_per_second(run: Run, seed: int) -> float:
    """ArviZ judges every sampler, outside the timed part."""
    began = time.perf_counter()
    draws = run(seed)
    seconds = time.perf_counter() - began
    return min(arviz.ess(draws[..., i]) for i in range(draws.shape[2])) / seconds


def main() -> None:
    warnings.simplefilter("ignore", mc.ReliabilityWarning)
    schools = data.eight_schools()
    races = [
        ("`metropolis`", our_metropolis, "emcee", their_ensemble, 30),
        ("`hmc`", our_hmc, "BlackJAX NUTS", their_nuts, 1),
    ]
    rows = []
    for target in gaussian(), eight_schools(schools["effect"], schools["se"]):
        for chains in 64, 4:
            judged = chains == 64 and "Gaussian" in target.name
            seeds = range(SEEDS_FOR_A_TARGET if judged else SEEDS)
            for name, ours, peer, theirs, goal in races:
                runs = ours(target, chains), theirs(target, chains)
                rates = np.array(
                    [[least_ess_per_second(run, s) for run in runs] for s in seeds]
                )
                ratios = rates[:, 0] / rates[:, 1]
                ratio = np.median(ratios)
                verdict = f"{goal}×, {'met' if ratio >= goal else '**missed**'}"
                rows.append(
                    [
                        *(name, peer, target.name, str(chains)),
                        *(f"{rate:,.0f}" for rate in np.median(rates, axis=0)),
                        f"{ratio:.3g}× ({ratios.min():.3g}–{ratios.max():.3g})",
                        verdict if judged else "",
                    ]
                )
                print(*rows[-1], flush=True)
    heads = [
        "Sampler",
        "Peer",
        "Density",
        "Chains",
        "Ours",
        "Theirs",
        "Ratio",
        "Target",
    ]
    publish("speed.md", "samplers", table(heads, rows))


if __name__ == "__main__":
    main()
