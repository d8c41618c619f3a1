"""One problem, solved from wherever the last one ended."""

import math

from pbr_core.arrays import Floats
from pbr_core.solvers.active_set.basis import clear_pins
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.solver_state import BOUNDED, Scalars, Work
from pbr_core.solvers.active_set.vector import add, combine, dot, take

LARGEST_POLISH = 1e-7  # a larger move would be more than the removal of jitter


@step
def start_cold(s: Scalars, w: Work, rows: Floats, quantile: float) -> None:
    """Start at the Markowitz portfolio, with α near its VaR."""
    clear_pins(s, w)
    combine(w.every, w.u, rows, s.fixed, rows.shape[1])
    mean = 0.0
    for i in range(s.n):
        mean += w.every[i]
    for k in range(s.d):
        w.x[k] = 0.0
    w.x[s.d - 1] = mean * s.per_scenario + quantile
    s.margin = 0.3  # a first guess, which `gather` adapts
    if s.mode == BOUNDED:
        s.theta, s.tau = 0.0, 2.0 / math.sqrt(s.ball)
    for j in range(s.orthant - 1):
        w.signs[j] = 1.0 if w.every[s.n + s.limits - s.orthant + j] >= 0.0 else -1.0


@step
def return_to_pins(s: Scalars, w: Work, rows: Floats) -> None:
    """Move x so that the pinned residuals are zero again. Those of limits must be in `every` already."""
    for j in range(s.pins):
        i = w.pinned_row[j]
        residual = w.every[i]
        if i < s.n:
            residual = -w.x[s.d - 1] - w.jitter[i]
            for k in range(rows.shape[0]):
                residual += (w.u[k] if k < s.fixed else w.x[k - s.fixed]) * rows[k, i]
        w.vectors[0, j] = residual
    combine(w.direction, w.vectors[0], w.basis, s.pins, s.width)
    add(w.x, w.x, -1.0, w.direction, s.width)


@step
def change_orthant(s: Scalars, w: Work) -> bool:
    """Flip the sign of each weight that would gain more by crossing zero than the leverage costs.

    Like `report`, it reads the multipliers that `certify` has left in `scratch`.
    """
    changed, first = False, s.limits - s.orthant
    for j in range(s.orthant - 1):
        if w.scratch[first + j] > (2.0 + 1e-9) * w.scratch[s.limits - 1] + 1e-9:
            w.signs[j] = -w.signs[j]
            changed = True
    return changed


@step
def report(s: Scalars, w: Work, rows: Floats, coordinates: Floats, multipliers: Floats) -> None:
    """Write out the coordinates with the jitter taken off, and the multipliers."""
    d, largest, move = s.d, 0.0, w.direction
    for j in range(s.pins):
        w.vectors[0, j] = -w.jitter[w.pinned_row[j]]
    combine(move, w.vectors[0], w.basis, s.pins, s.width)
    for k in range(d):
        largest = max(largest, abs(move[k]))
    for k in range(s.fixed):
        coordinates[k] = s.scale * w.u[k]
    for k in range(d - 1):
        coordinates[s.fixed + k] = s.scale * (w.x[k] + (move[k] if largest < LARGEST_POLISH else 0.0))
    # ∂L/∂u₁: what a higher target costs, through every row and through the variance.
    effect, plain = w.rate, s.limits - s.orthant
    take(effect, rows[1], w.row, s.used)
    for i in range(s.limits):
        effect[i] *= s.scale if i < plain else 0.0
    slope = s.g1 * w.u[1] + dot(w.scratch, effect, s.used)
    for j in range(s.orthant - 1):
        net = w.scratch[s.limits - 1] - w.scratch[plain + j]
        slope += net * w.signs[j] * s.scale * rows[1, s.n + plain + j]
    multipliers[0] = slope
    multipliers[1] = 0.5 * s.g1 / s.scale
    multipliers[2] = 0.5 * s.g2 * (s.n - 1) / s.scale
