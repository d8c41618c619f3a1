"""The proof that a point is optimal: feasibility, stationarity and the duality gap, from fresh residuals."""

import math

from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.solver_state import ABOVE, BOUNDED, FAILED, INFEASIBLE, SOLVED, Scalars, Work
from pbr_core.solvers.active_set.tolerances import COARSE_MULTIPLIERS, OUT_OF_REACH, TOLERANCE
from pbr_core.solvers.active_set.vector import add_if_above, dot, if_above, take


@step
def certify(s: Scalars, w: Work) -> int:
    """Check x against every row, in the working set or not. Sets `multipliers`."""
    n, d, every, y = s.n, s.d, w.every, w.multipliers
    total, squares, v_squared = 0.0, 0.0, 0.0
    for i in range(n if s.wanted > 0 else 0):
        z = max(every[i], 0.0)
        total += z
        squares += z * z
    spread = max(squares - total * total * s.per_scenario, 0.0)
    for k in range(d - 1):
        v_squared += w.x[k] ** 2
    price = s.kappa - s.g2 * total * s.per_scenario  # what a scenario pays on entering the tail

    # Multipliers that are feasible for the dual, and the gap Σ(priceᵢ·max(rᵢ, 0) − yᵢrᵢ) that they leave.
    gap, excess, weight, residual = price * total, 0.0, 1.0, w.fresh_residual
    if_above(y, w.side, price, s.used)
    for i in range(s.limits):
        y[i] = w.price[i] if w.side[i] == ABOVE else 0.0
    for j in range(s.active):
        place = w.active_place[j]
        y[place] = min(max(w.eta[j], 0.0), w.price[place] if place < s.limits else price)
    take(residual, every, w.row, s.used)
    for i in range(s.limits):
        excess = max(excess, residual[i])
        weight += y[i]
        gap += y[i] * max(-residual[i], 0.0)
        residual[i] = 0.0
    gap -= dot(y, residual, s.used)
    add_if_above(y, y, s.g2, residual, w.side, s.used)  # the bound on S raises the tail's multipliers

    # Stationarity: e_α + linear·e₀ + g₁v + Σyᵢaᵢ = 0.
    error = 0.0
    for k in range(d):
        slope = s.g1 * w.x[k] if k < d - 1 else (1.0 if s.wanted > 0 else 0.0)
        slope += s.linear if k == 0 else 0.0
        error += (slope + dot(y, w.a[k], s.used)) ** 2

    tolerance = TOLERANCE * (1.0 + math.sqrt(v_squared))
    if s.mode == BOUNDED:
        gap += 0.5 * s.g1 * max(s.ball - v_squared, 0.0) + 0.5 * s.g2 * max(s.spread - spread, 0.0)
        if math.sqrt(v_squared) > math.sqrt(s.ball) + tolerance:
            return FAILED
        if s.spread > 0.0 and math.sqrt(spread) > math.sqrt(s.spread) + tolerance:
            return FAILED
    slack = 1.0 + weight / COARSE_MULTIPLIERS
    if not (math.sqrt(error) <= TOLERANCE * slack and gap <= tolerance * slack and price >= 0.0):
        return FAILED
    if excess <= TOLERANCE:
        return SOLVED
    # Farkas: with no scenarios v = −Σyᵢaᵢ, so a point within the limits has length ≥ Σyᵢrᵢ/|v| − |v|.
    # The test puts that beyond about OUT_OF_REACH·(1/|v| + |v|).
    owed = 0.0
    for i in range(s.limits):
        owed += y[i] * every[n + i]
    return INFEASIBLE if s.wanted == 0 and owed > OUT_OF_REACH * (1.0 + v_squared) else FAILED
