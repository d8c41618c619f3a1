"""The average of the least-CVaR portfolios of many resamples, whose size is cross-validated."""

from dataclasses import replace

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.method import Dials, Method, Task
from pbr_core.methods.validation import cross_validate
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs, Solutions, Status, is_solved

BAGS = 15
SIZES = (1.0, 0.6, 0.35, 0.2)  # of a bag, as a share of the sample
ROWS_PER_ASSET = 5  # a bag with fewer is often unbounded, or wild


def _candidates(task: Task) -> Floats:
    """(K, J, sizes, p). The average covers the bags that have an answer; NaN if none has."""
    samples, generator = task.samples, np.random.default_rng(0)
    averages = []
    for size in SIZES:
        rows = min(samples.n, max(round(size * samples.n), ROWS_PER_ASSET * samples.p))
        bags = []
        for drawn in generator.integers(samples.n, size=(BAGS, rows)):
            returns = samples.returns.take(drawn, 2)
            # Each bag is given the sample's mean, so that every bag, and so the average, meets the target.
            returns += (samples.mean - returns.mean(axis=2))[:, :, None]
            problems = Programs("cvar", task.targets, task.beta, wanted=is_solved(task.markowitz.status))
            bags.append(solve_all(replace(samples, returns=returns), problems, task.engine).weights)
        solved = np.isfinite(bags).sum(axis=0)
        averages.append(np.nansum(bags, axis=0) / np.where(solved, solved, np.nan))
    return np.stack(averages, axis=2)


def _fit(task: Task, dials: Dials) -> Solutions:
    weights = _candidates(task)
    votes = cross_validate(task, _candidates).votes * np.isfinite(weights).all(axis=3)
    total = votes.sum(axis=2)
    solutions = Solutions.blank(len(total), total.shape[1], task.samples.p)
    blend = (votes[..., None] * np.nan_to_num(weights)).sum(axis=2)
    solutions.weights[:] = blend / np.where(total > 0, total, np.nan)[..., None]
    cause = np.where(is_solved(task.markowitz.status), Status.UNBOUNDED, task.markowitz.status)
    solutions.status[:] = np.where(total > 0, Status.OPTIMAL, cause)
    return solutions


METHOD = Method(
    name="bagged-cvar",
    label="Bagged CVaR",
    about="Averages the least-CVaR portfolios of many resamples, of a cross-validated size.",
    colour="#dd5fb0",
    marker="cross",
    fit=_fit,
)
