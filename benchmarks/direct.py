"""The problems handed straight to Clarabel and to HiGHS, sharing no code with the package's solvers.

The variables are (w, α, z), and returns are rescaled to a typical standard deviation of one.
"""

import math
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import optimize, sparse

from pbr_core.arrays import Floats
from pbr_core.problem.limits import Limits
from pbr_core.problem.risk import value_at_risk


class Case(NamedTuple):
    returns: Floats  # (n, p)
    target: float | None
    beta: float
    variance_cap: float = math.inf  # on wᵀΣ̂w
    tail_cap: float = math.inf  # on Var(z)
    limits: Limits | None = None


def objective(case: Case, weights: Floats) -> float:
    """What the weights score, with the lowest α that keeps Var(z) within its cap."""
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
        add(clarabel.ZeroConeT, case.target / unit, returns.mean(axis=0)[None])
    add(positive, np.zeros(n), None, None, minus_z)
    add(positive, np.zeros(n), -returns, -np.ones((n, 1)), None if case.tail_cap == 0 else minus_z)
    if case.variance_cap < math.inf:
        root = np.linalg.qr((returns - returns.mean(axis=0)) / math.sqrt(n - 1), mode="r")
        side = np.r_[math.sqrt(case.variance_cap) / unit, np.zeros(p)]
        add(clarabel.SecondOrderConeT, side, np.vstack([np.zeros(p), root]))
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


def by_highs(returns: Floats, targets: Floats, beta: float) -> Floats:
    """(targets, p) empirical portfolios. Only the target's row changes, so each solve starts from the last basis."""
    import highspy

    unit = float(returns.std(axis=0).mean())
    (n, p), returns, free = returns.shape, returns / unit, highspy.kHighsInf
    equalities = np.array([returns.mean(axis=0), np.ones(p)])
    matrix = sparse.bmat([[equalities, None, None], [returns, np.ones((n, 1)), sparse.eye(n)]], format="csr")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.addVars(p + 1 + n, np.r_[np.full(p + 1, -free), np.zeros(n)], np.full(p + 1 + n, free))
    solver.changeColsCost(n + 1, np.arange(p, p + 1 + n), np.r_[1, np.full(n, 1 / (n * (1 - beta)))])
    lower, upper = np.r_[0, 1, np.zeros(n)], np.r_[0, 1, np.full(n, free)]
    solver.addRows(n + 2, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    weights = []
    for target in targets / unit:
        solver.changeRowBounds(0, target, target)
        solver.run()
        solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        weights.append(solver.getSolution().col_value[:p] if solved else [np.nan] * p)
    return np.array(weights)
