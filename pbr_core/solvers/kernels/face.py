"""The best point of the current face, on which every row keeps its side.

With x + Zᵀy running over the face, the cost is gᵀy and the two bounds are quadratics,

    qₖ(y) = cₖ + 2bₖᵀy + yᵀHₖy ≤ 0,    q₁ = |v|²/ball − 1,  q₂ = S/spread − 1.

Under the single bound (1−θ)q₁ + θq₂ ≤ 0 the answer is y = −H⁻¹(b + τg), where τ puts y on its edge.
Newton's method finds the θ at which both bounds hold.
"""

import math

from pbr_core.arrays import Floats
from pbr_core.solvers.kernels.compiler import step
from pbr_core.solvers.kernels.state import ABOVE, LINEAR, PENALIZED, Scalars, Work

TINY = 1e-10  # the curvature lent to α, and the least weight of the ball, so that H can be factored
BALANCE = 1e-10  # |q₂ − q₁| at which θ is found
G, B1, B2, SOLVED_G, SOLVED_B, Y, NORMAL, PIVOTS = 2, 3, 4, 5, 6, 7, 8, 9  # rows of `vectors`
H1, H2, FACTOR = 0, 1, 2  # layers of `matrices`


@step
def measure(s: Scalars, w: Work) -> None:
    """The gradients at x, and the mean and spread of z."""
    d = s.d
    for j in range(d):
        w.gradient[j] = s.kappa * w.tail_sum[j]
    w.gradient[0] += s.linear
    if s.wanted > 0:
        w.gradient[d - 1] += 1.0
    for i in range(s.limits):
        if w.side[i] == ABOVE:
            for j in range(d):
                w.gradient[j] += w.price[i] * w.a[j, i]
    if s.mode == LINEAR or s.spread == 0.0:
        return
    z, total, squares = w.scratch, 0.0, 0.0
    for i in range(s.size):
        z[i] = w.residual[i] if w.side[i] == ABOVE and i >= s.limits else 0.0
        total += z[i]
        squares += z[i] * z[i]
    s.z_mean = total / s.n
    s.z_spread = squares - total * s.z_mean
    for j in range(d):
        total = 0.0
        for i in range(s.size):
            total += w.a[j, i] * z[i]
        w.spread_gradient[j] = total - s.z_mean * w.tail_sum[j]


@step
def restrict(s: Scalars, w: Work) -> None:
    """Write g, and bₖ and Hₖ of both quadratics, in the face's coordinates."""
    d, m, pins, z, vectors, matrices = s.d, s.d - 1, s.pins, w.basis, w.vectors, w.matrices
    for j in range(d - pins):
        total = 0.0
        for k in range(d):
            total += z[pins + j, k] * w.gradient[k]
        vectors[G, j] = total
    if s.mode == LINEAR:
        return
    per_ball = 1.0 / s.ball
    for j in range(d - pins):
        total = 0.0
        for k in range(m):
            total += z[pins + j, k] * w.x[k]
        vectors[B1, j], vectors[B2, j] = total * per_ball, 0.0
        for i in range(j + 1):
            total = TINY * z[pins + j, m] * z[pins + i, m]
            for k in range(m):
                total += z[pins + j, k] * z[pins + i, k]
            matrices[H1, j, i], matrices[H2, j, i] = total * per_ball, 0.0
    if s.spread == 0.0:
        return
    per_spread = 1.0 / s.spread
    for j in range(d - pins):
        slope, along = 0.0, 0.0
        for k in range(d):
            slope += z[pins + j, k] * w.spread_gradient[k]
            along += z[pins + j, k] * w.tail_sum[k]
        vectors[B2, j] = slope * per_spread
        along /= s.n
        for i in range(d):  # (Σaaᵀ − ΣaΣaᵀ/n)·Zⱼ
            total = -along * w.tail_sum[i]
            for k in range(d):
                total += w.tail_gram[i, k] * z[pins + j, k]
            vectors[0, i] = total
        for i in range(j + 1):
            total = 0.0
            for k in range(d):
                total += z[pins + i, k] * vectors[0, k]
            matrices[H2, j, i] = total * per_spread


@step
def _factor(size: int, theta: float, vectors: Floats, matrices: Floats) -> None:
    """LDLᵀ of the blended H, and L⁻¹ of g and of the blended b. PIVOTS holds 1/D."""
    for j in range(size):
        diagonal = (1.0 - theta) * matrices[H1, j, j] + theta * matrices[H2, j, j]
        pivot, g, b = diagonal, vectors[G, j], (1.0 - theta) * vectors[B1, j] + theta * vectors[B2, j]
        for i in range(j):
            total = (1.0 - theta) * matrices[H1, j, i] + theta * matrices[H2, j, i]
            for k in range(i):
                total -= vectors[0, k] * matrices[FACTOR, i, k]
            vectors[0, i] = total
            entry = total * vectors[PIVOTS, i]
            matrices[FACTOR, j, i] = entry
            pivot -= total * entry
            g -= entry * vectors[SOLVED_G, i]
            b -= entry * vectors[SOLVED_B, i]
        vectors[PIVOTS, j] = 1.0 / max(pivot, 1e-15 * diagonal)
        vectors[SOLVED_G, j], vectors[SOLVED_B, j] = g, b


@step
def _solve(size: int, tau: float, vectors: Floats, matrices: Floats) -> None:
    """y = −H⁻¹(b + τg)."""
    for j in range(size):
        vectors[Y, j] = -(vectors[SOLVED_B, j] + tau * vectors[SOLVED_G, j]) * vectors[PIVOTS, j]
    for j in range(size - 1, 0, -1):
        value = vectors[Y, j]
        for i in range(j):
            vectors[Y, i] -= matrices[FACTOR, j, i] * value


@step
def _imbalance(size: int, tau: float, gg: float, gap: float, vectors: Floats, matrices: Floats) -> tuple:
    """ψ = q₂ − q₁ at y, and dψ/dθ = −2(uᵀH⁻¹u − (gᵀH⁻¹u)(gᵀH⁻¹u + ψ/2τ)/gᵀH⁻¹g), where u = ∇ψ/2."""
    psi = gap
    for j in range(size):
        vectors[NORMAL, j] = vectors[B2, j] - vectors[B1, j]
        psi += vectors[NORMAL, j] * vectors[Y, j]
    for j in range(size):
        value = vectors[Y, j]
        total = (matrices[H2, j, j] - matrices[H1, j, j]) * value
        for i in range(j):
            entry = matrices[H2, j, i] - matrices[H1, j, i]
            total += entry * vectors[Y, i]
            vectors[NORMAL, i] += entry * value
        vectors[NORMAL, j] += total
    uu, gu = 0.0, 0.0
    for j in range(size):
        total = vectors[NORMAL, j]
        psi += total * vectors[Y, j]
        for i in range(j):
            total -= matrices[FACTOR, j, i] * vectors[NORMAL, i]
        vectors[NORMAL, j] = total
        uu += total * total * vectors[PIVOTS, j]
        gu += total * vectors[SOLVED_G, j] * vectors[PIVOTS, j]
    return psi, -2.0 * (uu - gu * (gu + 0.5 * psi / tau) / gg)


@step
def balance(s: Scalars, vectors: Floats, matrices: Floats, c1: float, c2: float) -> bool:
    """Find θ, τ and y. False if no point of the face meets both bounds."""
    size = s.d - s.pins
    low, high, top = -1.0, 2.0, 1.0 - TINY  # the bracket of θ; outside [0, 1] while an end is untried
    for _ in range(60):
        theta = s.theta
        _factor(size, theta, vectors, matrices)
        gg, room = 1e-300, -(1.0 - theta) * c1 - theta * c2
        for j in range(size):
            gg += vectors[SOLVED_G, j] ** 2 * vectors[PIVOTS, j]
            room += vectors[SOLVED_B, j] ** 2 * vectors[PIVOTS, j]
        if s.mode != PENALIZED:
            # On a face that misses the bounds, raise their multipliers until a pin lets go.
            s.tau = min(math.sqrt(room / gg), 1e13) if room > 0.0 else 0.5 * s.tau
        _solve(size, s.tau, vectors, matrices)
        if s.mode == PENALIZED:
            return True
        if room <= 0.0 or s.spread == 0.0:
            return room > 0.0
        psi, slope = _imbalance(size, s.tau, gg, c2 - c1, vectors, matrices)
        if abs(psi) < BALANCE or (theta == 0.0 and psi < 0.0) or (theta == top and psi > 0.0):
            return True
        if psi > 0.0:
            low = theta
        else:
            high = theta
        guess = theta - psi / slope if slope < 0.0 else (2.0 if psi > 0.0 else -1.0)
        guess = min(max(guess, 0.0), top)
        if not low < guess < high:
            guess = 0.5 * (max(low, 0.0) + min(high, top))
        if abs(guess - theta) < 1e-15:
            break
        s.theta = guess
    s.theta = theta
    return True


@step
def aim(s: Scalars, w: Work) -> bool:
    """Set the direction, and g₁ and g₂. False if no point of the face meets both bounds."""
    d, size, feasible = s.d, s.d - s.pins, True
    if s.mode == LINEAR:
        for j in range(size):
            w.vectors[Y, j] = -w.vectors[G, j]
    else:
        length = 0.0
        for k in range(d - 1):
            length += w.x[k] * w.x[k]
        c1 = length / s.ball - 1.0
        c2 = s.z_spread / s.spread - 1.0 if s.spread > 0.0 else -1.0
        if size > 0 or s.mode == PENALIZED:
            feasible = balance(s, w.vectors, w.matrices, c1, c2)
        elif max(c1, c2) > BALANCE:  # a vertex outside the bounds
            s.theta = min(max(c2, 0.0) / (max(c1, 0.0) + max(c2, 0.0)), 1.0 - TINY)
            s.tau *= 0.5
            feasible = False
        else:  # a vertex inside them
            s.g1 = s.g2 = 0.0
            return True
        s.g1 = (1.0 - s.theta) / (s.tau * s.ball)
        s.g2 = s.theta / (s.tau * s.spread) if s.spread > 0.0 else 0.0
    for k in range(d):
        w.direction[k] = 0.0
    for j in range(size):
        value = w.vectors[Y, j]
        for k in range(d):
            w.direction[k] += value * w.basis[s.pins + j, k]
    return feasible
