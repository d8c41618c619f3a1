"""The proof that a point is optimal: feasibility, stationarity and the duality gap, from fresh residuals."""

import math

from pbr_core.solvers.kernels.compiler import step
from pbr_core.solvers.kernels.state import ABOVE, BOUNDED, FAILED, INFEASIBLE, SOLVED, Scalars, Work
from pbr_core.solvers.kernels.vector import dot

TOLERANCE = 1e-8  # of each test, in standard deviations of the portfolio
OUT_OF_REACH = 1e3  # limits that no point within this many times |v| can meet are infeasible


@step
def certify(s: Scalars, w: Work) -> int:
    """Check x against every row, in the working set or not. Leaves each row's multiplier in `scratch`."""
    n, d, every, y = s.n, s.d, w.every, w.scratch
    total, squares, length = 0.0, 0.0, 0.0
    for i in range(n if s.wanted > 0 else 0):
        z = max(every[i], 0.0)
        total += z
        squares += z * z
    spread = max(squares - total * total / n, 0.0)
    for k in range(d - 1):
        length += w.x[k] ** 2
    price = s.kappa - s.g2 * total / n  # what a scenario pays on entering the tail

    # Multipliers that are feasible for the dual, and the gap Σ(priceᵢ·max(rᵢ, 0) − yᵢrᵢ) that they leave.
    gap, excess, weight = price * total, 0.0, 1.0
    for i in range(s.used):
        y[i] = (w.price[i] if i < s.limits else price) if w.side[i] == ABOVE else 0.0
    for j in range(s.pins):
        place = w.pinned[j]
        y[place] = min(max(w.eta[j], 0.0), w.price[place] if place < s.limits else price)
    for i in range(s.limits):
        excess = max(excess, every[n + i])
        weight += y[i]
    for i in range(s.used):
        residual = every[w.row[i]]
        if i >= s.limits:
            gap -= y[i] * residual
            y[i] += s.g2 * residual if w.side[i] == ABOVE else 0.0
        else:
            gap += y[i] * max(-residual, 0.0)

    # Stationarity: e_α + linear·e₀ + g₁v + Σyᵢaᵢ = 0.
    error = 0.0
    for k in range(d):
        slope = s.g1 * w.x[k] if k < d - 1 else (1.0 if s.wanted > 0 else 0.0)
        slope += s.linear if k == 0 else 0.0
        error += (slope + dot(y, w.a[k], s.used)) ** 2

    tolerance = TOLERANCE * (1.0 + math.sqrt(length))
    if s.mode == BOUNDED:
        gap += 0.5 * s.g1 * max(s.ball - length, 0.0) + 0.5 * s.g2 * max(s.spread - spread, 0.0)
        if math.sqrt(length) > math.sqrt(s.ball) + tolerance:
            return FAILED
        if s.spread > 0.0 and math.sqrt(spread) > math.sqrt(s.spread) + tolerance:
            return FAILED
    slack = 1.0 + 1e-4 * weight  # large multipliers round more coarsely
    if not (math.sqrt(error) <= TOLERANCE * slack and gap <= tolerance * slack and price >= 0.0):
        return FAILED
    if excess <= TOLERANCE:
        return SOLVED
    # Farkas: with no scenarios v = −Σyᵢaᵢ, so a point within the limits has length ≥ Σyᵢrᵢ/|v| − |v|.
    owed = 0.0
    for i in range(s.limits):
        owed += y[i] * every[n + i]
    return INFEASIBLE if s.wanted == 0 and owed > OUT_OF_REACH * (1.0 + length) else FAILED
