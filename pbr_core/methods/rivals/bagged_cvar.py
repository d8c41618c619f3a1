"""The average of the least-CVaR portfolios of many resamples, whose size is cross-validated."""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.methods.validation import cross_validate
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
            bag.returns[:] += (task.estimates.mean - bag.returns.mean(axis=2))[:, :, None]
            bags.append(bag.solve(Programs("cvar", task.targets, task.beta, wanted=wanted)).weights)
        solved = np.isfinite(bags).sum(axis=0)
        averages.append(np.nansum(bags, axis=0) / np.where(solved, solved, np.nan))
    return np.stack(averages, axis=2)


@dataclass(frozen=True)
class BaggedCvar(Method):
    def fit(self, task: Task) -> Solutions:
        weights = _candidates(task)
        votes = cross_validate(task, _candidates).votes * np.isfinite(weights).all(axis=3)
        total = votes.sum(axis=2)
        solutions = task.blank()
        blend = (votes[..., None] * np.nan_to_num(weights)).sum(axis=2)
        solutions.weights[:] = blend / np.where(total > 0, total, np.nan)[..., None]
        cause = np.where(is_solved(markowitz_of(task).status), Status.UNBOUNDED, markowitz_of(task).status)
        solutions.status[:] = np.where(total > 0, Status.OPTIMAL, cause)
        return solutions


METHOD = BaggedCvar(
    name="bagged-cvar",
    label="Bagged CVaR",
    about="Averages the least-CVaR portfolios of many resamples, of a cross-validated size.",
    colour="#dd5fb0",
    marker="cross",
    phrase="bagged CVaR",
)
