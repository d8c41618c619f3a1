"""Limits on the number and the size of positions. They are convex again once it is settled which assets are held.

A *support* settles that: for each asset, +1 if it is held long, −1 if short, and 0 if not at all.
"""

import math
from dataclasses import replace

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.limits import BROKEN, SLACK, Limits

SEARCH_SECONDS = 5.0
WIDEST = 10.0  # stands for no bound on a weight, where an integer program needs one


def support_of(weights: Floats) -> Ints:
    return np.where(np.abs(weights) > BROKEN, np.sign(weights), 0).astype(np.int64)


def must_hold(limits: Limits) -> Bools:
    low, high = limits.bounds
    return np.asarray((low > 0) | (high < 0))


def on_support(
    limits: Limits, support: Ints, sized: bool = True, beside: Bools | bool = False
) -> tuple[Ints, Limits | None]:
    """The places of the assets to solve for, and their limits; None if those plainly conflict.

    Unless `sized`, a position may be of any size. A solver needs two assets, so a lone one gets a partner at zero.
    Those marked `beside` are there at zero too.
    """
    places = np.flatnonzero((support != 0) | beside)
    if len(places) < 2:
        places = np.sort(np.argsort(support == 0, kind="stable")[:2])
    (low, high), sides, least = limits.bounds[:, places], support[places], limits.min_position if sized else 0.0
    if least:
        low = np.where(sides > 0, np.maximum(low, least), low)
        high = np.where(sides < 0, np.minimum(high, -least), high)
    low, high = np.where(sides == 0, 0.0, low), np.where(sides == 0, 0.0, high)
    part = replace(limits.only(places).convex(), low=tuple(low.tolist()), high=tuple(high.tolist()))
    if limits.holding is not None:
        holding = np.array(limits.holding)
        sold = float(np.abs(np.delete(holding, places)).sum())
        part = replace(part, holding=tuple(holding[places].tolist()), max_turnover=limits.max_turnover - sold)
    conflicts = (low > high).any() or low.sum() > 1 + SLACK or high.sum() < 1 - SLACK or part.max_turnover < 0
    return places, None if conflicts or must_hold(limits)[support == 0].any() else part


def some_support(limits: Limits, liked: Floats) -> Ints | None:
    """One that meets all the limits, with as much of the `liked` weights in it as a short search finds.

    The unknowns are the weights, whether each is long, whether it is short, and its gap to each distance's centre.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    p, distances, least = len(liked), limits.distances(), limits.min_position
    (low, high), (matrix, ceilings) = np.clip(limits.bounds, -WIDEST, WIDEST), limits.sums
    size, total = p * (3 + len(distances)), np.ones((1, p))
    weights, long, short, *gaps = (sparse.eye(p, size, start) for start in range(0, size, p))
    rules = [
        LinearConstraint(total @ weights, 1, 1),
        LinearConstraint(total @ (long + short), ub=limits.max_assets),
        LinearConstraint(long + short, ub=1),
        LinearConstraint(weights - sparse.diags(np.maximum(high, 0)) @ long + least * short, ub=0),
        LinearConstraint(weights - sparse.diags(np.minimum(low, 0)) @ short - least * long, lb=0),
    ]
    if len(ceilings):
        rules.append(LinearConstraint(matrix @ weights, ub=ceilings))
    for gap, (centre, radius) in zip(gaps, distances, strict=True):
        rules += [LinearConstraint(weights - gap, ub=centre), LinearConstraint(weights + gap, lb=centre)]
        rules.append(LinearConstraint(total @ gap, ub=radius))
    rest = np.zeros(size - 3 * p)
    found = milp(
        -np.r_[np.zeros(p), np.maximum(liked, 0), np.maximum(-liked, 0), rest],
        integrality=np.r_[np.zeros(p), np.ones(2 * p), rest],
        bounds=Bounds(np.r_[low, np.zeros(2 * p), rest], np.r_[high, high > 0, low < 0, rest + math.inf]),
        constraints=rules,
        options={"time_limit": SEARCH_SECONDS, "mip_rel_gap": 0.1},
    )
    return None if found.x is None else np.rint(found.x[p : 2 * p] - found.x[2 * p : 3 * p]).astype(np.int64)
