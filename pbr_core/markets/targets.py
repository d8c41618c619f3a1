"""The grid of return targets."""

from typing import Any

import numpy as np

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.markets.known_law import KnownLaw, NoLeastRisk
from pbr_core.problem.resolved import ResolvedMandate

GRID_SIZE, MOST_TARGETS = 15, 200
CASH_RISK = 0.05  # of the median volatility
# The share of what a cap on turnover allows. Beyond it the frontier is all but flat, and few samples get there.
CAPPED_REACH = 0.5


def with_targets(market: KnownLaw, mandate: ResolvedMandate, targets: Any) -> ResolvedMandate:
    """At the user's targets: None is the default grid, and [None] is no target."""
    if targets is None:
        return mandate.at(np.linspace(*default_range(market, mandate), GRID_SIZE))
    listed = list(targets) if np.iterable(targets) and not isinstance(targets, str) else [targets]
    if len(listed) == 1 and listed[0] is None:
        return mandate.at(None)
    if not 1 <= len(listed) <= MOST_TARGETS or any(target is None for target in listed):
        raise PBRError(f"Give from 1 to {MOST_TARGETS} targets, or [None] alone for the portfolio of least risk.")
    return mandate.at([checks.number("Each target", target, -1e12, 1e12) for target in listed])


def default_range(market: KnownLaw, mandate: ResolvedMandate) -> tuple[float, float]:
    """From the least CVaR's return to where CVaR is twice that least, or as far as the limits allow.

    With cash, whose risk is next to none, it goes on to the return of equal weights.
    Where the least CVaR is not positive, or there is none, the same rule is applied to the standard deviation.
    """
    geometry, limits = market.true_moments.geometry, mandate.limits
    doubling = np.sqrt(3) * abs(geometry.mean_per_u1[0]) * geometry.u0[0]  # the rise in return that doubles the sd
    lowest, highest = limits.reach(market.true_means) if limits else (-np.inf, np.inf)
    try:
        least = market.best_portfolios(mandate.at(None))
        start, goal = float(least.means[0]), 2 * float(least.cvar[0])
    except NoLeastRisk:
        start, goal = float(np.clip(geometry.base_mean[0], lowest, highest)), 0.0
    end = min(start + doubling, highest)
    # Newton's method on a convex curve: after one step it falls to the root from above.
    for _ in range(50 if goal > 0 else 0):
        point = market.best_portfolios(mandate.at(end))
        miss, slope = float(point.cvar[0]) - goal, float(point.slope[0])
        if abs(miss) < 1e-9 * goal or (miss < 0 and end == highest):
            break
        step = end - miss / slope if slope > 0 else np.inf
        if abs(step - end) < 1e-6 * (end - start) and miss > 1e-4 * goal:  # the frontier's end has no one tangent
            step = end - 0.01 * (end - start)
        end = min(step, start + 4 * (end - start), highest)
    variances = np.diag(market.true_moments.covariance[0])
    if np.sqrt(variances.min()) < CASH_RISK * np.sqrt(np.median(variances)):
        end = max(end, min(float(market.true_means.mean()), highest))
    if limits is not None and limits.holding is not None and end == highest:
        end = start + CAPPED_REACH * (end - start)
    return start, float(end)
