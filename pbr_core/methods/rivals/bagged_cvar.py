"""The average of the least-CVaR portfolios of many resamples, whose size is cross-validated."""

from dataclasses import dataclass, replace

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.anchors import markowitz_of, without_inverse
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.methods.validation import blend, cross_validate
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Programs, Solutions

BAGS = 15
SIZES = (1.0, 0.6, 0.35, 0.2)  # of a bag, as a share of the sample
ROWS_PER_ASSET = 5  # a bag with fewer is often unbounded, or wild


def _candidates(task: Task) -> Floats:
    """(K, J, sizes, p). The average covers the bags that have an answer; NaN if none has."""
    generator, wanted = np.random.default_rng(0), is_solved(markowitz_of(task).status)
    averages = []
    for size in SIZES:
        rows = min(task.n, max(round(size * task.n), ROWS_PER_ASSET * task.p))
        bags = []
        for drawn in generator.integers(task.n, size=(BAGS, rows)):
            bag = task.on_rows([drawn])
            # Each bag is given the sample's mean, so that every bag, and so the average, meets the target.
            bag.returns[:] += (task.returns.mean(axis=2) - bag.returns.mean(axis=2))[:, :, None]
            estimates = replace(bag.estimates, mean=task.estimates.mean)
            bags.append(bag.solve(Programs("cvar", task.targets, task.beta, wanted=wanted), estimates).weights)
        solved = np.isfinite(bags).sum(axis=0)
        averages.append(np.nansum(bags, axis=0) / np.where(solved, solved, np.nan))
    return np.stack(averages, axis=2)


def _fit(task: Task) -> Solutions:
    weights, markowitz = _candidates(task), markowitz_of(task).status
    options = Solutions.blank(len(task), weights[0, ..., 0].size, task.p)
    options.weights[:] = weights.reshape(options.weights.shape)
    cause = np.repeat(np.where(is_solved(markowitz), Status.UNBOUNDED, markowitz), len(SIZES), axis=1)
    options.status[:] = np.where(np.isfinite(options.weights).all(axis=2), Status.OPTIMAL, cause)
    return blend(options, cross_validate(task, _candidates).votes)


@dataclass(frozen=True)
class BaggedCvar(Method):
    tunes_itself = True

    def needs_rows(self, mandate: ResolvedMandate) -> bool:
        return mandate.limits is None

    def fit(self, task: Task) -> Solutions:
        return without_inverse(task, _fit)


METHOD = BaggedCvar(
    name="bagged-cvar",
    label="Bagged CVaR",
    about="Averages the least-CVaR portfolios of many resamples, of a cross-validated size.",
    colour="#dd5fb0",
    marker="cross",
    phrase="bagged CVaR",
)
