"""The problems handed straight to Clarabel and to HiGHS, sharing no code with the package's solvers.

The variables are (w, α, z), and returns are rescaled to a typical standard deviation of one.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import optimize, sparse

from pbr_core.arrays import Floats
from pbr_core.problem.limits import Limits
from pbr_core.problem.risk import value_at_risk

LEAST_VARIANCE = 0.0


class Case(NamedTuple):
    returns: Floats  # (n, p)
    target: float | None
    beta: float  # LEAST_VARIANCE asks for that, in place of CVaR
    variance_cap: float = math.inf  # on wᵀΣ̂w
    tail_cap: float = math.inf  # on Var(z)
    limits: Limits | None = None
    covariance: Floats | None = None  # in place of the sample's

    def root(self) -> Floats:
        """R, with |Rw|² = wᵀΣ̂w."""
        if self.covariance is None:
            return (self.returns - self.returns.mean(axis=0)) / math.sqrt(len(self.returns) - 1)
        values, vectors = np.linalg.eigh(self.covariance)
        return (vectors * np.sqrt(values.clip(0))).T * (np.diag(self.covariance) > 0)


def objective(case: Case, weights: Floats) -> float:
    """What the weights score, with the lowest α that keeps Var(z) within its cap."""
    if case.beta == LEAST_VARIANCE:
        return float(np.linalg.norm(case.root() @ weights))
    losses = -case.returns @ weights
    alpha = float(value_at_risk(losses, case.beta))

    def excess(alpha: float) -> float:
        return float(np.maximum(losses - alpha, 0).std(ddof=1)) - math.sqrt(case.tail_cap)

    if excess(alpha) > 0:
        alpha = optimize.brentq(excess, alpha, losses.max(), xtol=1e-14 * losses.std())
    return alpha + float(np.maximum(losses - alpha, 0).mean()) / (1 - case.beta)


def by_clarabel(case: Case, accuracy: float = 1e-8, unit: float | None = None) -> tuple[str, Floats]:
    """Clarabel's status, and the weights. More variables: z's centre, and the sales behind each distance."""
    unit = unit or float(case.returns.std(axis=0).mean())
    returns, limits = case.returns / unit, case.limits
    means, returns = returns.mean(axis=0), returns[: 1 if case.beta == LEAST_VARIANCE else None]
    n, p = returns.shape
    distances = [] if limits is None else limits.distances()
    starts = np.cumsum([0, p, 1, n, 1, p])
    entries: list[tuple[Any, Any, Any]] = []
    sides: list[Floats] = []
    cones = []

    def add(cone: Any, side: Any, *parts: Any) -> None:
        """The rows  side − Σ partₖ·variableₖ ∈ cone. A part is a dense matrix, or (rows, columns, values)."""
        top = sum(map(len, sides))
        for part, start in zip(parts, starts, strict=False):
            if part is not None:
                rows, columns, values = part if isinstance(part, tuple) else (*part.nonzero(), part[part != 0])
                entries.append((top + rows, start + columns, values))
        sides.append(np.atleast_1d(side))
        cones.append(cone(len(sides[-1])))

    positive, each = clarabel.NonnegativeConeT, np.arange(n)
    minus_z = (each, each, -np.ones(n))
    add(clarabel.ZeroConeT, 1.0, np.ones((1, p)))
    if case.target is not None:
        add(clarabel.ZeroConeT, case.target / unit, means[None])
    add(positive, np.zeros(n), None, None, minus_z)
    if case.beta != LEAST_VARIANCE:
        add(positive, np.zeros(n), -returns, -np.ones((n, 1)), None if case.tail_cap == 0 else minus_z)
    if case.beta == LEAST_VARIANCE or case.variance_cap < math.inf:
        root = np.vstack([np.zeros(p), np.linalg.qr(case.root() / unit, mode="r")])
        first = np.eye(len(root), 1)
        if case.beta == LEAST_VARIANCE:  # α is then the standard deviation
            add(clarabel.SecondOrderConeT, np.zeros(len(root)), root, -first)
        else:
            add(clarabel.SecondOrderConeT, first[:, 0] * math.sqrt(case.variance_cap) / unit, root)
    if 0 < case.tail_cap < math.inf:
        side = np.r_[math.sqrt(case.tail_cap * (n - 1)) / unit, np.zeros(n)]
        add(clarabel.SecondOrderConeT, side, None, None, (each + 1, each, np.ones(n)), np.r_[0, -np.ones(n)][:, None])
    if limits is not None and len(limits.inequalities()[1]):
        add(positive, limits.inequalities()[1], limits.inequalities()[0])
    for place, (centre, radius) in enumerate(distances):
        skipped = [None] * (3 + place)
        add(positive, np.zeros(p), None, *skipped, -np.eye(p))
        add(positive, -centre, -np.eye(p), *skipped, -np.eye(p))
        add(positive, (radius - 1 + centre.sum()) / 2, None, *skipped, np.ones((1, p)))

    costs = np.r_[np.zeros(p), 1, np.full(n, 1 / (n * (1 - case.beta))), np.zeros(1 + p * len(distances))]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    matrix = sparse.csc_matrix((values, (rows, columns)), (sum(map(len, sides)), len(costs)))
    no_curvature = sparse.csc_matrix((len(costs), len(costs)))
    found = clarabel.DefaultSolver(no_curvature, costs, matrix, np.concatenate(sides), cones, settings).solve()
    return str(found.status), np.array(found.x[:p])


def by_highs(cases: Sequence[Case]) -> Floats:
    """(cases, p) empirical portfolios of one sample. Only the target changes, so each starts from the last basis."""
    import highspy

    returns, _, beta, _, _, limits, _ = cases[0]
    unit = float(returns.std(axis=0).mean())
    (n, p), returns, free = returns.shape, returns / unit, highspy.kHighsInf
    low, high = (np.full(p, -free), np.full(p, free)) if limits is None else limits.bounds
    equalities = np.array([returns.mean(axis=0), np.ones(p)])
    matrix = sparse.bmat([[equalities, None, None], [returns, np.ones((n, 1)), sparse.eye(n)]], format="csr")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.addVars(p + 1 + n, np.r_[low, -free, np.zeros(n)], np.r_[high, np.full(1 + n, free)])
    solver.changeColsCost(n + 1, np.arange(p, p + 1 + n), np.r_[1, np.full(n, 1 / (n * (1 - beta)))])
    lower, upper = np.r_[-free, 1, np.zeros(n)], np.r_[free, 1, np.full(n, free)]
    solver.addRows(n + 2, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    if limits is not None:
        for row, top in zip(*limits.sums, strict=True):
            solver.addRow(-free, top, p, np.arange(p), row)
        for centre, radius in limits.distances():  # Σ|w − c| = 1 − Σc + 2Σsales
            sales = solver.getNumCol() + np.arange(p)
            solver.addVars(p, np.zeros(p), np.full(p, free))
            solver.addRows(
                p, centre, np.full(p, free), 2 * p, 2 * np.arange(p), np.c_[:p, sales].ravel(), np.ones(2 * p)
            )
            solver.addRow(-free, (radius - 1 + centre.sum()) / 2, p, sales, np.ones(p))
    weights = []
    for case in cases:
        if case.target is not None:
            solver.changeRowBounds(0, case.target / unit, case.target / unit)
        solver.run()
        solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        weights.append(solver.getSolution().col_value[:p] if solved else [np.nan] * p)
    return np.array(weights)


def by_highs_dual(case: Case, method: str = "highs-ds") -> Floats:
    """The empirical portfolio, from the dual programme: a row for each asset, whose multiplier is its weight.

    The unknowns are each scenario's share of the tail, and a price for the budget, the target and each limit.
    A limit Σ|w − c| ≤ r has a price ν, and for each asset two parts of it, which lie between 0 and ν.
    """
    unit = float(case.returns.std(axis=0).mean())
    (n, p), returns, each = case.returns.shape, case.returns / unit, sparse.eye(case.returns.shape[1], format="csc")
    limits = case.limits or Limits((-math.inf,) * p, (math.inf,) * p)
    (low, high), (sums, tops) = limits.bounds, limits.sums
    floored, capped = np.isfinite(low), np.isfinite(high) & (high < low + 1 - low.sum() if min(low) > -np.inf else True)
    # Each block: its columns in the assets' rows, its gains, and its least value.
    blocks: list[tuple[Any, Any, float]] = [(returns.T, np.zeros(n), 0), (np.ones((p, 1)), [1.0], -np.inf)]
    if case.target is not None:
        blocks.append((returns.mean(axis=0)[:, None], [case.target / unit], -np.inf))
    blocks += [(each[:, floored], low[floored], 0), (-each[:, capped], -high[capped], 0), (-sums.T, -tops, 0)]
    ties = []
    for centre, radius in limits.distances():
        ties.append(sum(len(gains) for _, gains, _ in blocks))
        blocks += [(each, centre, 0), (-each, -centre, 0), (np.zeros((p, 1)), [-radius], 0)]
    gains = np.concatenate([gains for _, gains, _ in blocks])
    least = np.concatenate([np.full(len(gains), least) for _, gains, least in blocks])
    most = np.r_[np.full(n, 1 / (n * (1 - case.beta))), np.full(len(gains) - n, np.inf)]
    rows = sparse.vstack([sparse.hstack([sparse.csc_matrix(block[0]) for block in blocks]), np.arange(len(gains)) < n])
    within = [
        sparse.hstack(
            [
                sparse.csc_matrix((p, at)),
                each,
                each,
                -np.ones((p, 1)),
                sparse.csc_matrix((p, len(gains) - at - 2 * p - 1)),
            ]
        )
        for at in ties
    ]
    found = optimize.linprog(
        -gains,
        sparse.vstack(within) if ties else None,
        np.zeros(p * len(ties)) if ties else None,
        rows,
        np.r_[np.zeros(p), 1],
        np.c_[least, most],
        method=method,
        options={"presolve": False},
    )
    return -found.eqlin.marginals[:p] if found.status == 0 else np.full(p, np.nan)
