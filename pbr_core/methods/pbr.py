"""Performance-based regularization: least sample CVaR, with both estimates' sampling variance bounded.

wᵀΣ̂w ≤ r₁ × the empirical portfolio's,    Var(z) ≤ r₂ × the empirical portfolio's,
r₁ = floor + t²(1 − floor).
"""

from collections.abc import Sequence

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.base import Anchors, Dials, Method, Task
from pbr_core.solvers.problem import Problems, Solutions, Status, is_solved

NO_ROOM = 1e-13  # r₁ this near the floor leaves only Markowitz


def first_ratio(anchors: Anchors, dials: Dials) -> Floats:
    """(K, J) r₁, from whichever dial is set."""
    floor = anchors.floor
    if dials.t is None:
        return np.full_like(floor, dials.r1)
    return 1 - (1 - dials.t**2) * (1 - floor)


def fit_many(task: Task, settings: Sequence[Dials]) -> Solutions:
    """Solve for D settings at once. The result has J·D columns, in which the setting changes fastest."""
    anchors = task.anchors

    def spread(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, len(settings), axis=1)

    floor, z_variance = spread(anchors.floor), spread(anchors.z_variance)
    r1 = np.stack([first_ratio(anchors, dials) for dials in settings], axis=2).reshape(floor.shape)
    per_setting = np.array([(np.nan if d.r2 is None else d.r2, d.t == 0) for d in settings]).T
    r2, t_is_zero = np.tile(per_setting, anchors.floor.shape[1])
    is_markowitz = (r1 <= floor + NO_ROOM) | (t_is_zero == 1)
    is_empirical = ~is_markowitz & (np.isnan(floor) | ((r1 == 1) & (~(r2 < 1) | (z_variance == 0))))
    solutions = task.solve(
        Problems(
            "cvar",
            None if task.targets is None else spread(task.targets),
            task.beta,
            variance_cap=r1 * spread(anchors.variance),
            tail_cap=np.where(np.isnan(r2), np.inf, r2 * z_variance),
            wanted=~is_markowitz & ~is_empirical,
            scale=np.sqrt(spread(anchors.least_variance)),
        )
    )
    for where, end in ((is_markowitz, anchors.markowitz), (is_empirical, anchors.empirical)):
        sample, column = np.nonzero(where)
        for field in ("weights", "status", "multipliers"):
            getattr(solutions, field)[sample, column] = getattr(end, field)[sample, column // len(settings)]
    solutions.status[(r1 < floor - NO_ROOM) & is_solved(solutions.status)] = Status.BELOW_FLOOR
    return solutions


METHOD = Method(
    name="pbr",
    label="PBR",
    about="Minimises the sample's CVaR, among portfolios whose estimates can be trusted.",
    colour="#dc3f2c",
    marker="diamond",
    fit=lambda task, dials: fit_many(task, [dials]),
    uses_dials=True,
)
