"""Performance-based regularization: least sample CVaR, with both estimates' sampling variance bounded.

wᵀΣ̂w ≤ r₁ × the empirical portfolio's,    Var(z) ≤ r₂ × the empirical portfolio's,
r₁ = floor + t²(1 − floor).
"""

from collections.abc import Sequence

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.methods.method import Anchors, Dials, Method, Task, r1_at
from pbr_core.solvers.programs import Programs, Solutions, Status, is_solved

NO_ROOM = 1e-13  # r₁ this near the floor leaves only Markowitz
LEAST_T = 1e-5  # nearer Markowitz than this, the first bound's ball is too thin for either engine to certify


def first_ratio(anchors: Anchors, dials: Dials) -> Floats:
    """(K, J) r₁, from whichever dial is set."""
    floor = anchors.floor
    if dials.t is None:
        return np.full_like(floor, dials.r1)
    return r1_at(dials.t, floor)


def fit_ratios(task: Task, r1: Floats, r2: Floats, is_markowitz: Bools) -> Solutions:
    """Solve for (K, J·D) ratios: D in a row for each target. An infinite r₂ is no second bound.

    `is_markowitz` marks cells that take Markowitz even where the sample has no empirical portfolio.
    """
    anchors = task.anchors
    each = r1.shape[1] // anchors.floor.shape[1]

    def spread(values: Floats) -> Floats:
        return np.repeat(values, each, axis=1)

    floor, z_variance = spread(anchors.floor), spread(anchors.z_variance)
    is_markowitz = is_markowitz | (r1 <= floor + NO_ROOM)
    is_empirical = ~is_markowitz & (np.isnan(floor) | ((r1 == 1) & ((r2 >= 1) | (z_variance == 0))))
    widest = r1_at(LEAST_T, floor)
    thin = ~is_markowitz & (r1 < widest)
    solutions = task.solve(
        Programs(
            "cvar",
            None if task.targets is None else spread(task.targets),
            task.beta,
            variance_cap=np.where(thin, widest, r1) * spread(anchors.variance),
            tail_cap=np.where(np.isinf(r2), np.inf, np.minimum(r2, 1.0) * z_variance),
            wanted=~is_markowitz & ~is_empirical,
            scale=np.sqrt(spread(anchors.least_variance)),
        )
    )
    if thin.any():  # the answer leaves Markowitz in a straight line, so that at LEAST_T is scaled back along it
        share = np.sqrt((r1 - floor)[thin] / (widest - floor)[thin])
        start = spread(anchors.markowitz.weights)[thin]
        solutions.weights[thin] = start + share[:, None] * (solutions.weights[thin] - start)
        solutions.multipliers[thin, 1] /= share
    for where, end in ((is_markowitz, anchors.markowitz), (is_empirical, anchors.empirical)):
        sample, column = np.nonzero(where)
        for field in ("weights", "status", "multipliers") if len(sample) else ():
            getattr(solutions, field)[sample, column] = getattr(end, field)[sample, column // each]
    solutions.status[(r1 < floor - NO_ROOM) & is_solved(solutions.status)] = Status.BELOW_FLOOR
    return solutions


def fit_many(task: Task, settings: Sequence[Dials]) -> Solutions:
    """Solve for D settings at once. The result has J·D columns, in which the setting changes fastest."""
    samples, targets = task.anchors.floor.shape
    r1 = np.stack([first_ratio(task.anchors, dials) for dials in settings], axis=2).reshape(samples, -1)
    r2 = np.tile([dials.r2 or np.inf for dials in settings], targets)
    return fit_ratios(task, r1, r2, np.tile([dials.t == 0 for dials in settings], targets))


METHOD = Method(
    name="pbr",
    label="PBR",
    about="Minimises the sample's CVaR, among portfolios whose estimates can be trusted.",
    colour="#dc3f2c",
    marker="diamond",
    fit=lambda task, dials: fit_many(task, [dials]),
    uses_dials=True,
)
