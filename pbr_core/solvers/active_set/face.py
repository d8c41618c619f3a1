"""The best point of the current face, on which every row keeps its side.

With x + Zᵀy running over the face, the cost is linear in y, and the two bounds are quadratics in it:
q₁ = |v|²/ball − 1 and q₂ = S/spread − 1. `balance.py` solves that problem.
"""

from pbr_core.solvers.active_set.balance import B1, B_PSI, BALANCED, H1, H_PSI, TINY, G, Y, balance
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.solver_state import ABOVE, LINEAR, PENALIZED, Scalars, Work
from pbr_core.solvers.active_set.vector import add, combine, copy, dot, if_above, scaled, sum_of


@step
def measure(s: Scalars, w: Work) -> None:
    """The gradients at x, and the mean and spread of z."""
    scaled(w.gradient, s.kappa, w.tail_sum, s.width)
    w.gradient[0] += s.linear
    if s.wanted > 0:
        w.gradient[s.d - 1] += 1.0
    for i in range(s.limits):
        if w.side[i] == ABOVE:
            for j in range(s.d):
                w.gradient[j] += w.price[i] * w.a[j, i]
    if s.spread == 0.0:
        return
    z = w.scratch
    if_above(z, w.side, w.residual, s.used)
    for i in range(s.limits):
        z[i] = 0.0
    total = sum_of(z, s.used)
    s.z_mean = total * s.per_scenario
    s.z_spread = dot(z, z, s.used) - total * s.z_mean
    for j in range(s.d):
        w.spread_gradient[j] = dot(w.a[j], z, s.used) - s.z_mean * w.tail_sum[j]


@step
def _restrict(s: Scalars, w: Work) -> None:
    """Write g, and the b and H of q₁ and of ψ = q₂ − q₁, in the face's coordinates."""
    face, width, m, vectors, matrices = w.basis[s.pins :], s.width, s.d - 1, w.vectors, w.matrices
    per_ball, per_spread, first, second = 1.0 / s.ball, 1.0 / s.spread, vectors[0], vectors[1]
    for padded in (G, B1, B_PSI):
        copy(vectors[padded], 0.0, width)
    for j in range(s.d - s.pins):
        z = face[j]
        scaled(first, per_ball, z, width)
        first[m] = 0.0  # the ball does not hold α…
        vectors[G, j], vectors[B1, j] = dot(z, w.gradient, width), dot(first, w.x, width)
        copy(matrices[H1, j], 0.0, width)
        copy(matrices[H_PSI, j], 0.0, width)
        for i in range(j + 1):  # …but lends it a trace of curvature
            entry = dot(first, face[i], width) + TINY * per_ball * z[m] * face[i, m]
            matrices[H1, j, i] = matrices[H1, i, j] = entry
        if s.spread > 0.0:  # S curves by Σaaᵀ − ΣaΣaᵀ/n
            vectors[B_PSI, j] = per_spread * dot(z, w.spread_gradient, width) - vectors[B1, j]
            combine(second, z, w.tail_gram, s.d, width)
            add(second, second, -dot(z, w.tail_sum, width) * s.per_scenario, w.tail_sum, width)
            for i in range(j + 1):
                entry = per_spread * dot(second, face[i], width) - matrices[H1, j, i]
                matrices[H_PSI, j, i] = matrices[H_PSI, i, j] = entry


@step
def aim(s: Scalars, w: Work) -> bool:
    """Set the direction, and g₁ and g₂. False if no point of the face meets both bounds."""
    size, feasible = s.d - s.pins, True
    if s.mode == LINEAR:  # there is no best point: go downhill until a row is in the way
        for j in range(size):
            w.vectors[Y, j] = -dot(w.basis[s.pins + j], w.gradient, s.width)
    else:
        length = 0.0
        for k in range(s.d - 1):
            length += w.x[k] ** 2
        c1 = length / s.ball - 1.0
        c2 = s.z_spread / s.spread - 1.0 if s.spread > 0.0 else -1.0
        if size > 0 or s.mode == PENALIZED:
            _restrict(s, w)
            feasible = balance(s, w, c1, c2 - c1)
        elif max(c1, c2) > BALANCED:  # a vertex outside the bounds
            s.theta = min(max(c2, 0.0) / (max(c1, 0.0) + max(c2, 0.0)), 1.0 - TINY)
            s.tau *= 0.5
            feasible = False
        else:  # a vertex inside them
            s.g1 = s.g2 = 0.0
            return True
        s.g1 = (1.0 - s.theta) / (s.tau * s.ball)
        s.g2 = s.theta / (s.tau * s.spread) if s.spread > 0.0 else 0.0
    combine(w.direction, w.vectors[Y], w.basis[s.pins :], size, s.width)
    return feasible
