"""A linear cost under two quadratic bounds, with no other constraint:

    minimise gᵀy  subject to  qₖ(y) = cₖ + 2bₖᵀy + yᵀHₖy ≤ 0,  k = 1, 2.

Under the single blended bound (1−θ)q₁ + θq₂ ≤ 0 the answer is y = −H⁻¹(b + τg), where τ puts y on its
edge. Newton's method finds the θ at which both bounds hold. The second bound is stored as ψ = q₂ − q₁.
"""

import math

from pbr_core.arrays import Floats
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.padding import LANES
from pbr_core.solvers.active_set.solver_state import PENALIZED, Scalars, Work
from pbr_core.solvers.active_set.tolerances import (
    BALANCED,
    LARGEST_TAU,
    LAST_STEP,
    LEAST_CURVATURE,
    NEARLY_ZERO,
    PRECISION,
)
from pbr_core.solvers.active_set.vector import add, combine, copy, dot

MOST_NEWTON_STEPS = 60  # enough for bisection alone to find θ to a double's precision


@step
def _factor(w: Work, size: int, width: int, theta: float) -> None:
    """H = LDLᵀ, by elimination. L⁻¹ and 1/D are kept, so that no later step waits on a substitution."""
    factor, inverse, pivots = w.factor, w.inverse, w.reciprocals
    for j in range(size):
        add(factor[j], w.h1[j], theta, w.h_psi[j], width)
        copy(inverse[j], w.identity[j], width)
        pivots[j] = PRECISION * factor[j, j]
    for j in range(size):
        pivot = pivots[j] = 1.0 / max(factor[j, j], pivots[j])
        filled = j - j % LANES + LANES
        for i in range(j + 1, size):
            share = -factor[j, i] * pivot
            add(factor[i], factor[i], share, factor[j], width)
            add(inverse[i], inverse[i], share, inverse[j], filled)


@step
def _descend_by(w: Work, size: int, width: int, out: Floats, solved: Floats, tau: float) -> None:
    """out = −H⁻¹(b + τg), given L⁻¹b."""
    for j in range(size):
        w.half_solved[j] = -(solved[j] + tau * w.solved_g[j]) * w.reciprocals[j]
    combine(out, w.half_solved, w.inverse, size, width)


@step
def _imbalance(w: Work, size: int, width: int, c_psi: float, tau: float, gg: float) -> tuple[float, float, float]:
    """ψ at y, and its derivative and τ's by θ. With u = ∇ψ/2:

    τ' = −(gᵀH⁻¹u + ψ/2τ)/gᵀH⁻¹g,    y' = −H⁻¹(u + τ'g),    ψ' = 2uᵀy'.
    """
    u = w.psi_gradient
    combine(u, w.y, w.h_psi, size, width)
    add(u, u, 1.0, w.b_psi, width)
    psi = c_psi + dot(w.b_psi, w.y, width) + dot(u, w.y, width)
    uu, gu = 0.0, 0.0
    for j in range(size):
        solved = w.solved_u[j] = dot(w.inverse[j], u, width)
        uu += solved * solved * w.reciprocals[j]
        gu += solved * w.solved_g[j] * w.reciprocals[j]
    tau_slope = -(gu + 0.5 * psi / tau) / gg
    return psi, -2.0 * (uu + tau_slope * gu), tau_slope


@step
def balance(s: Scalars, w: Work, c1: float, c_psi: float) -> bool:
    """Find θ, τ and y. False if no y meets both bounds."""
    size, inverse = s.d - s.active, w.inverse
    width = -(-size // LANES) * LANES
    low, high, top = -1.0, 2.0, 1.0 - LEAST_CURVATURE  # the bracket of θ; outside [0, 1] while an end is untried
    for tries_left in range(MOST_NEWTON_STEPS, -1, -1):
        _factor(w, size, width, s.theta)
        add(w.b, w.b1, s.theta, w.b_psi, width)
        gg, room = NEARLY_ZERO, -c1 - s.theta * c_psi
        for j in range(size):
            g = w.solved_g[j] = dot(inverse[j], w.g, width)
            b = w.solved_b[j] = dot(inverse[j], w.b, width)
            gg += g * g * w.reciprocals[j]
            room += b * b * w.reciprocals[j]
        if s.mode != PENALIZED:
            # Where the bounds cannot be met, their multipliers rise until a row is released.
            s.tau = min(math.sqrt(room / gg), LARGEST_TAU) if room > 0.0 else 0.5 * s.tau
        _descend_by(w, size, width, w.y, w.solved_b, s.tau)
        if s.mode == PENALIZED:
            return True
        if room <= 0.0 or s.spread == 0.0:
            return room > 0.0
        psi, slope, tau_slope = _imbalance(w, size, width, c_psi, s.tau, gg)
        if abs(psi) < BALANCED or (s.theta == 0.0 and psi < 0.0) or (s.theta == top and psi > 0.0):
            break
        low, high = (s.theta, high) if psi > 0.0 else (low, s.theta)
        move = -psi / slope if slope < 0.0 else math.copysign(2.0, psi)
        if max(abs(psi), abs(move) / min(s.theta, 1.0 - s.theta), abs(move * tau_slope) / s.tau) < LAST_STEP:
            _descend_by(w, size, width, w.y_slope, w.solved_u, tau_slope)
            add(w.y, w.y, move, w.y_slope, width)
            s.theta, s.tau = s.theta + move, s.tau + move * tau_slope
            break
        guess = min(max(s.theta + move, 0.0), top)
        if not low < guess < high:
            guess = 0.5 * (max(low, 0.0) + min(high, top))
        if abs(guess - s.theta) < PRECISION or not tries_left:
            break
        s.theta = guess
    return True
