"""The empirical and Markowitz portfolios, which several methods start from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.task import Task
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Programs, Solutions

NO_CHOICE = 1 - 1e-12  # a floor above this means that the empirical and Markowitz portfolios are one
TIED_TAIL = 1e-12  # Var(z) below this share of the variance is rounding: the worst losses are all tied


@dataclass(frozen=True, eq=False)
class Anchors:
    """The two ends of PBR's dial, for each sample and target. No setting of the dials changes them."""

    markowitz: Solutions
    empirical: Solutions
    least_variance: Floats  # (K, J) Markowitz's
    variance: Floats  # (K, J) the empirical portfolio's
    z_variance: Floats  # (K, J) the empirical portfolio's; exactly 0 where its worst losses are tied

    @property
    def floor(self) -> Floats:
        """The least r₁ that can be met."""
        ratio = np.divide(self.least_variance, self.variance, np.ones_like(self.variance), where=self.variance != 0)
        return np.minimum(ratio, 1.0)


def markowitz_of(task: Task) -> Solutions:
    return task.shared(_markowitz)


def anchors_of(task: Task) -> Anchors:
    return task.shared(_anchors)


def _markowitz(task: Task) -> Solutions:
    return task.solve(Programs("variance", task.targets))


def _anchors(task: Task) -> Anchors:
    estimates, markowitz = task.estimates, markowitz_of(task)
    least, possible = estimates.variance(markowitz.weights), is_solved(markowitz.status)
    empirical = task.solve(
        Programs("cvar", task.targets, task.beta, wanted=possible, scale=np.sqrt(least), near=(markowitz.weights,))
    )
    empirical.status[~possible] = markowitz.status[~possible]
    variance, z_variance = estimates.variance(empirical.weights), task.tails(empirical.weights).z_variance
    z_variance[z_variance < TIED_TAIL * variance] = 0.0
    return Anchors(markowitz, empirical, least, variance, z_variance)


def without_inverse(task: Task, fit: Callable[[Task], Solutions]) -> Solutions:
    """`fit`, for a method whose answer does not depend on the covariance.

    The solver takes only its coordinates from that, so where it is singular any like it will do.
    """
    found = fit(task)
    singular = found.status == Status.SINGULAR
    if not singular.any():
        return found
    solutions = task.blank()
    solutions.take_from(found, ..., ...)
    solutions.take_from(
        fit(replace(task, estimator=lambda returns: replace(task.estimator(returns), ridge=1.0))), singular, singular
    )
    return solutions
