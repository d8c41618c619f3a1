"""One problem, solved from wherever the last one ended."""

import math

from pbr_core.arrays import Floats
from pbr_core.solvers.active_set.basis import activate, clear_active
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.solver_state import BOUNDED, Scalars, Work
from pbr_core.solvers.active_set.tolerances import LARGEST_POLISH, TOUCHING, WORTH_CROSSING
from pbr_core.solvers.active_set.vector import add, combine, dot, take
from pbr_core.solvers.active_set.working_set import FIRST_MARGIN


@step
def start_afresh(s: Scalars, w: Work, rows: Floats, ceilings: Floats, quantile: float, start: Floats) -> None:
    """Start at the given coordinates and α; or, if there are none, at Markowitz with α near its VaR."""
    clear_active(s, w)
    for k in range(s.d - 1):
        w.x[k] = w.u[s.fixed + k] = start[s.fixed + k] / s.scale if len(start) else 0.0
    combine(w.start_losses, w.u, rows, rows.shape[0] if len(start) else s.fixed, rows.shape[1])
    mean = 0.0
    for i in range(s.n):
        mean += w.start_losses[i]
    w.x[s.d - 1] = start[rows.shape[0]] / s.scale if len(start) else mean * s.per_scenario + quantile
    s.margin = FIRST_MARGIN
    if s.mode == BOUNDED:
        s.theta, s.tau = 0.0, 2.0 / math.sqrt(s.ball)
    for i in range(s.limits if s.terms else 0):
        w.signs[i] = -1.0 if w.owner[i] >= 0 and w.start_losses[s.n + i] * s.scale >= ceilings[i] else 1.0


@step
def activate_touching(s: Scalars, w: Work) -> None:
    """Make active every row that x lies on, as far as they are independent."""
    for place in range(s.used):
        if s.active < s.d and abs(w.residual[place]) < TOUCHING:
            activate(s, w, place)


@step
def restore_active(s: Scalars, w: Work, rows: Floats) -> None:
    """Move x so that the active residuals are zero again. Those of limits must be in `every` already."""
    for j in range(s.active):
        i = w.active_row[j]
        residual = w.every[i]
        if i < s.n:
            residual = -w.x[s.d - 1] - w.jitter[i]
            for k in range(rows.shape[0]):
                residual += (w.u[k] if k < s.fixed else w.x[k - s.fixed]) * rows[k, i]
        w.drift[j] = residual
    combine(w.correction, w.drift, w.basis, s.active, s.width)
    add(w.x, w.x, -1.0, w.correction, s.width)


@step
def correct_signs(s: Scalars, w: Work) -> bool:
    """Flip each term that would gain more by crossing zero than its owner charges. The descent leaves few, if any.

    Like `report`, it reads the multipliers that `certify` has left.
    """
    changed = False
    for i in range(s.limits):
        if w.owner[i] >= 0 and w.multipliers[i] > (2.0 + WORTH_CROSSING) * w.multipliers[w.owner[i]] + WORTH_CROSSING:
            w.signs[i] = -w.signs[i]
            changed = True
    return changed


@step
def report(s: Scalars, w: Work, rows: Floats, coordinates: Floats, multipliers: Floats) -> None:
    """Write out the coordinates with the jitter taken off, and the multipliers."""
    d, largest, move = s.d, 0.0, w.correction
    for j in range(s.active):
        w.drift[j] = -w.jitter[w.active_row[j]] * (1.0 if w.active_row[j] < s.n else s.fineness)
    combine(move, w.drift, w.basis, s.active, s.width)
    for k in range(d):
        largest = max(largest, abs(move[k]))
    for k in range(s.fixed):
        coordinates[k] = s.scale * w.u[k]
    for k in range(d - 1):
        coordinates[s.fixed + k] = s.scale * (w.x[k] + (move[k] if largest < LARGEST_POLISH else 0.0))
    # ∂L/∂u₁: what a higher target costs, through every row and through the variance.
    effect = w.target_effect
    take(effect, rows[1], w.row, s.used)
    for i in range(s.limits):
        effect[i] *= w.signs[i] * s.scale
    for i in range(s.limits):
        if w.owner[i] >= 0:
            effect[w.owner[i]] -= effect[i]
    multipliers[0] = s.g1 * w.u[1] + dot(w.multipliers, effect, s.used)
    multipliers[1] = 0.5 * s.g1 / s.scale
    multipliers[2] = 0.5 * s.g2 * (s.n - 1) / s.scale


@step
def report_prices(s: Scalars, w: Work, prices: Floats) -> None:
    """Write out each row's multiplier, as it applies to the row before any change of sign, and then α."""
    for i in range(len(prices)):
        prices[i] = 0.0
    for place in range(s.limits, s.used):
        prices[w.row[place]] += w.multipliers[place]
    for i in range(s.limits):
        owed = w.multipliers[w.owner[i]] if w.owner[i] >= 0 else 0.0
        prices[s.n + i] = s.scale * w.signs[i] * (w.multipliers[i] - owed)
    prices[s.n + s.limits] = s.scale * w.x[s.d - 1]
