"""The empirical portfolio and that of least penalty, such as Markowitz, which several methods start from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.penalties import VARIANCE, Penalty, with_trace
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import Estimates
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Programs, Solutions

NO_CHOICE = 1 - 1e-12  # a floor above this means that the dial's two ends are one portfolio
TIED_TAIL = 1e-12  # Var(z) below this share of the variance is rounding: the worst losses are all tied
RIDGE = 3e-7  # of each asset's variance, added to a singular penalty: with less, the fast engine's certificate fails


@dataclass(frozen=True, eq=False)
class Anchors:
    """The two ends of PBR's dial, for each sample and target. No setting of the dials changes them."""

    safest: Solutions  # of least penalty
    empirical: Solutions
    least_penalty: Floats  # (K, J) the safest portfolio's
    penalty: Floats  # (K, J) the empirical portfolio's
    z_variance: Floats  # (K, J) the empirical portfolio's; exactly 0 where its worst losses are tied
    scale: Floats  # (K, J) the safest portfolio's standard deviation
    matrices: Floats | None = None  # (K, p, p) the penalty's, unless it is the covariance
    allowance: Floats | float = 0.0  # (K, J) what a ridge adds to `penalty`. Every bound is raised by as much

    @property
    def floor(self) -> Floats:
        """The least r₁ that can be met."""
        ratio = np.divide(self.least_penalty, self.penalty, np.ones_like(self.penalty), where=self.penalty != 0)
        return np.minimum(ratio, 1.0)

    def estimates(self, task: Task) -> Estimates | None:
        """For the solver, which bounds whatever it is given as the covariance."""
        return None if self.matrices is None else _stating(task, self.matrices)


def markowitz_of(task: Task) -> Solutions:
    return task.shared(_markowitz)


def anchors_of(task: Task, penalty: Penalty = VARIANCE) -> Anchors:
    return task.shared(_anchors if penalty.is_the_papers else _UnderPenalty(penalty))


def empirical_of(task: Task) -> Solutions:
    return without_inverse(task, lambda given: anchors_of(given).empirical)


def _markowitz(task: Task) -> Solutions:
    return task.solve(Programs("variance", task.targets))


def _anchors(task: Task) -> Anchors:
    estimates, markowitz = task.estimates, markowitz_of(task)
    least, possible = estimates.variance(markowitz.weights), is_solved(markowitz.status)
    empirical = task.solve(
        Programs("cvar", task.targets, task.beta, wanted=possible, scale=np.sqrt(least), near=(markowitz.weights,))
    )
    empirical.status[~possible] = markowitz.status[~possible]
    variance = estimates.variance(empirical.weights)
    return Anchors(markowitz, empirical, least, variance, _z_variance(task, empirical, variance), np.sqrt(least))


def _z_variance(task: Task, empirical: Solutions, variance: Floats) -> Floats:
    z_variance = task.tails(empirical.weights).z_variance
    return np.where(z_variance < TIED_TAIL * variance, 0.0, z_variance)


@dataclass(frozen=True)
class _UnderPenalty:
    penalty: Penalty

    def __call__(self, task: Task) -> Anchors:
        matrices, ridge = _for_the_solver(self.penalty.on(task), task.estimates.variances)
        stated, empirical = _stating(task, matrices), task.shared(empirical_of)
        safest = task.solve(Programs("variance", task.targets), stated)
        anchors = Anchors(
            safest,
            empirical,
            stated.variance(safest.weights),
            stated.variance(empirical.weights),
            _z_variance(task, empirical, task.estimates.variance(empirical.weights)),
            np.sqrt(task.estimates.variance(safest.weights).clip(0)),
            matrices,
            np.einsum("kjp,kp->kj", empirical.weights**2, ridge),
        )
        return replace(anchors, safest=_with_ties_broken(task, anchors)) if ridge.any() else anchors


def _with_ties_broken(task: Task, anchors: Anchors) -> Solutions:
    """Under a singular penalty many portfolios have the least. The dial ends on the one of least CVaR."""
    cap, tied = anchors.least_penalty + anchors.allowance, np.asarray(anchors.allowance) > 0
    programs = Programs("cvar", task.targets, task.beta, cap, wanted=tied, scale=anchors.scale)
    found = task.solve(replace(programs, near=(anchors.safest.weights,)), anchors.estimates(task))
    return anchors.safest.replaced(is_solved(found.status), found)


def _stating(task: Task, matrices: Floats) -> Estimates:
    return replace(task.estimates.with_covariance(matrices), is_relative=True)


def _for_the_solver(matrices: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """A penalty at the size of the covariance, with a (K, p) ridge if some trade would leave it unchanged."""
    matrices, diagonal = with_trace(matrices, variances.sum(axis=1)), np.eye(variances.shape[1])
    is_free_cash = (variances == 0) & (np.einsum("kii->ki", matrices) < RIDGE * variances.mean(axis=1, keepdims=True))
    matrices = matrices * ~(is_free_cash[:, :, None] | is_free_cash[:, None, :])
    own = np.einsum("kii->ki", matrices)
    units = np.maximum(variances, own)
    sd = np.sqrt(np.where(is_free_cash, 1.0, units))
    with_budget = matrices + own.min(axis=1)[:, None, None]  # as `whiten` has it
    least = np.linalg.eigvalsh(with_budget / sd[:, :, None] / sd[:, None, :] + diagonal * is_free_cash[:, None, :])
    ridge = np.where(least[:, :1] < RIDGE, RIDGE - least[:, :1].clip(max=0), 0.0) * units
    return matrices + ridge[:, :, None] * diagonal, ridge


def without_inverse(task: Task, fit: Callable[[Task], Solutions]) -> Solutions:
    """`fit`, for a method whose answer does not depend on the covariance.

    The solver takes only its coordinates from that, so where it is singular any like it will do.
    """
    found = fit(task)
    singular = found.status == Status.SINGULAR
    if not singular.any():
        return found
    ridged = replace(task, estimator=lambda returns: replace(task.estimator(returns), ridge=1.0))
    return found.replaced(singular, fit(ridged))
