"""The relaxed problem and its dual, each solved on its own: a check on Theorem 1.

With k = 1/(1−β), the primal minimises α + (k/n)Σz subject to

    wᵀμ̂ = R [ν₁],  wᵀ1 = 1 [ν₂],  wᵀΣ̂w/n ≤ U₁ [γ₁],  k²Var(z)/n ≤ U₂ [γ₂],  z ≥ 0 [η₁],  z ≥ −Xw − α [η₂].

With a = ν₁μ̂ + ν₂1 + Xᵀη₂ and d = η₁ + η₂ − k/n, the dual maximises

    Rν₁ + ν₂ − U₁γ₁ − U₂γ₂ − n·aᵀΣ̂⁻¹a/(4γ₁) − n(n−1)·dᵀd/(4k²γ₂)   subject to  Ση₂ = 1,  Ση₁ = k − 1.

Both are posed in units of the returns' typical standard deviation, to suit Clarabel's tolerances.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import Dials
from pbr_core.methods.pbr import first_ratio
from pbr_core.methods.task import Task
from pbr_core.problem.status import Status
from pbr_core.solvers import reference


@dataclass(frozen=True, eq=False)
class Bounded:
    """One penalized problem, with no limits on the weights."""

    returns: Floats  # (n, p)
    target: float
    beta: float
    u1: float
    u2: float

    @property
    def unit(self) -> float:
        return math.sqrt(self.returns.var(axis=0).mean())


@dataclass(frozen=True, eq=False)
class Primal:
    value: float  # above the sample's CVaR when the second bound binds, because α then exceeds the VaR
    weights: Floats
    slack: float  # the most that any zᵢ differs from max(lossᵢ − α, 0), in standard deviations of the loss


def bounded_problem(task: Task, dials: Dials, sample: int = 0, column: int = 0) -> Bounded:
    """The bounds that the dials set on one sample and target of a task."""
    if task.targets is None or dials.r2 is None or task.mandate.limits is not None:
        raise PBRError("The dual is stated for a return target, both bounds, and no limits on the weights.")
    anchors, n, cell = anchors_of(task), task.n, (sample, column)
    return Bounded(
        task.returns[sample].T,
        float(np.broadcast_to(task.targets, anchors.floor.shape)[cell]),
        task.beta,
        float((first_ratio(anchors, dials) * anchors.penalty)[cell]) / n,
        dials.r2 * float(anchors.z_variance[cell]) / (n * (1 - task.beta) ** 2),
    )


def solve_primal(problem: Bounded) -> Primal:
    import cvxpy as cp

    (n, p), unit, k = problem.returns.shape, problem.unit, 1 / (1 - problem.beta)
    returns = problem.returns / unit
    root = np.linalg.cholesky(np.cov(returns.T)).T
    with reference.ONE_AT_A_TIME:
        w, alpha, z, centre = cp.Variable(p), cp.Variable(), cp.Variable(n, nonneg=True), cp.Variable()
        constraints = [
            returns.mean(axis=0) @ w == problem.target / unit,
            cp.sum(w) == 1,
            cp.norm2(root @ w) <= math.sqrt(n * problem.u1) / unit,
            cp.norm2(z - centre) <= math.sqrt(n * (n - 1) * problem.u2) / (k * unit),
            z >= -returns @ w - alpha,
        ]
        value = _solve(cp.Problem(cp.Minimize(alpha + k / n * cp.sum(z)), constraints))
    weights = np.asarray(w.value)
    losses = -returns @ weights
    slack = np.abs(z.value - np.maximum(losses - alpha.value, 0)).max() / losses.std()
    return Primal(value * unit, weights, float(slack))


def dual_value(problem: Bounded) -> float:
    import cvxpy as cp

    n, unit, k = len(problem.returns), problem.unit, 1 / (1 - problem.beta)
    returns = problem.returns / unit
    whitener = np.linalg.inv(np.linalg.cholesky(np.cov(returns.T)))
    with reference.ONE_AT_A_TIME:
        nu, eta1, eta2 = cp.Variable(2), cp.Variable(n, nonneg=True), cp.Variable(n, nonneg=True)
        lambdas = cp.Variable(2, nonneg=True)  # λ₁ and λ₂ stand for γ₁ and γ₂: they are nearer to 1
        a, d = nu[0] * returns.mean(axis=0) + nu[1] + returns.T @ eta2, eta1 + eta2 - k / n
        objective = (
            problem.target / unit * nu[0]
            + nu[1]
            - n * (problem.u1 * lambdas[0] + problem.u2 / k**2 * lambdas[1]) / unit**2
            - cp.quad_over_lin(whitener @ a / 2, lambdas[0])
            - cp.quad_over_lin(math.sqrt(n - 1) * d / 2, lambdas[1])
        )
        return unit * _solve(cp.Problem(cp.Maximize(objective), [cp.sum(eta2) == 1, cp.sum(eta1) == k - 1]))


def _solve(problem: Any) -> float:
    if reference.run_clarabel(problem) != Status.OPTIMAL:
        raise PBRError("These bounds leave no best portfolio.", "Raise r₁ above the sample's floor.")
    return float(problem.value)
