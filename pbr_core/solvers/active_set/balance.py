"""A linear cost under two quadratic bounds, with no other constraint:

    minimise gᵀy  subject to  qₖ(y) = cₖ + 2bₖᵀy + yᵀHₖy ≤ 0,  k = 1, 2.

Under the single blended bound (1−θ)q₁ + θq₂ ≤ 0 the answer is y = −H⁻¹(b + τg), where τ puts y on its
edge. Newton's method finds the θ at which both bounds hold. The second bound is stored as ψ = q₂ − q₁.
"""

import math

from pbr_core.arrays import Floats
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.simd import LANES
from pbr_core.solvers.active_set.solver_state import PENALIZED, Scalars, Work
from pbr_core.solvers.active_set.vector import add, combine, copy, dot

TINY = 1e-10  # the least weight of the first bound, so that H can always be factored
BALANCED = 1e-10  # |ψ| at which θ is found
LAST_STEP = 2e-5  # a Newton step this short leaves an error of its square, and needs no check
G, B1, B_PSI, Y, SOLVED_G, SOLVED_B, SOLVED_U, PIVOTS = range(2, 10)  # rows of `vectors`
H1, H_PSI, FACTOR, INVERSE = range(4)  # layers of `matrices`


@step
def _factor(w: Work, size: int, width: int, theta: float) -> None:
    """H = LDLᵀ, by elimination. INVERSE receives L⁻¹ and PIVOTS 1/D, so that no later step waits on a substitution."""
    factor, inverse, pivots = w.matrices[FACTOR], w.matrices[INVERSE], w.vectors[PIVOTS]
    for j in range(size):
        add(factor[j], w.matrices[H1, j], theta, w.matrices[H_PSI, j], width)
        copy(inverse[j], w.identity[j], width)
        pivots[j] = 1e-15 * factor[j, j]  # the least that a pivot can be trusted to be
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
    vectors = w.vectors
    for j in range(size):
        vectors[0, j] = -(solved[j] + tau * vectors[SOLVED_G, j]) * vectors[PIVOTS, j]
    combine(out, vectors[0], w.matrices[INVERSE], size, width)


@step
def _imbalance(w: Work, size: int, width: int, c_psi: float, tau: float, gg: float) -> tuple[float, float, float]:
    """ψ at y, and its derivative and τ's by θ. With u = ∇ψ/2:

    τ' = −(gᵀH⁻¹u + ψ/2τ)/gᵀH⁻¹g,    y' = −H⁻¹(u + τ'g),    ψ' = 2uᵀy'.
    """
    vectors, u = w.vectors, w.vectors[0]
    combine(u, vectors[Y], w.matrices[H_PSI], size, width)
    add(u, u, 1.0, vectors[B_PSI], width)
    psi = c_psi + dot(vectors[B_PSI], vectors[Y], width) + dot(u, vectors[Y], width)
    uu, gu = 0.0, 0.0
    for j in range(size):
        solved = vectors[SOLVED_U, j] = dot(w.matrices[INVERSE, j], u, width)
        uu += solved * solved * vectors[PIVOTS, j]
        gu += solved * vectors[SOLVED_G, j] * vectors[PIVOTS, j]
    tau_slope = -(gu + 0.5 * psi / tau) / gg
    return psi, -2.0 * (uu + tau_slope * gu), tau_slope


@step
def balance(s: Scalars, w: Work, c1: float, c_psi: float) -> bool:
    """Find θ, τ and y. False if no y meets both bounds."""
    size, vectors, inverse = s.d - s.pins, w.vectors, w.matrices[INVERSE]
    width = -(-size // LANES) * LANES
    low, high, top = -1.0, 2.0, 1.0 - TINY  # the bracket of θ; outside [0, 1] while an end is untried
    for tries_left in range(60, -1, -1):
        _factor(w, size, width, s.theta)
        add(vectors[1], vectors[B1], s.theta, vectors[B_PSI], width)
        gg, room = 1e-300, -c1 - s.theta * c_psi
        for j in range(size):
            g = vectors[SOLVED_G, j] = dot(inverse[j], vectors[G], width)
            b = vectors[SOLVED_B, j] = dot(inverse[j], vectors[1], width)
            gg += g * g * vectors[PIVOTS, j]
            room += b * b * vectors[PIVOTS, j]
        if s.mode != PENALIZED:
            # Where the bounds cannot be met, their multipliers rise until a pin lets go.
            s.tau = min(math.sqrt(room / gg), 1e13) if room > 0.0 else 0.5 * s.tau
        _descend_by(w, size, width, vectors[Y], vectors[SOLVED_B], s.tau)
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
            _descend_by(w, size, width, vectors[1], vectors[SOLVED_U], tau_slope)
            add(vectors[Y], vectors[Y], move, vectors[1], width)
            s.theta, s.tau = s.theta + move, s.tau + move * tau_slope
            break
        guess = min(max(s.theta + move, 0.0), top)
        if not low < guess < high:
            guess = 0.5 * (max(low, 0.0) + min(high, top))
        if abs(guess - s.theta) < 1e-15 or not tries_left:
            break
        s.theta = guess
    return True
