"""The best point of the current face, on which every row keeps its side.

With x + Zᵀy running over the face, the cost is linear in y, and the two bounds are quadratics in it:
q₁ = |v|²/ball − 1 and q₂ = S/spread − 1. `balance.py` solves that problem.
"""

from pbr_core.solvers.active_set.balance import balance
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.solver_state import ABOVE, LINEAR, PENALIZED, Scalars, Work
from pbr_core.solvers.active_set.tolerances import BALANCED, LEAST_CURVATURE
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
    z = w.z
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
    face, width, m = w.basis[s.active :], s.width, s.d - 1
    per_ball, per_spread, first, second = 1.0 / s.ball, 1.0 / s.spread, w.ball_curve, w.spread_curve
    copy(w.g, 0.0, width)
    copy(w.b1, 0.0, width)
    copy(w.b_psi, 0.0, width)
    for j in range(s.d - s.active):
        z = face[j]
        scaled(first, per_ball, z, width)
        first[m] = 0.0  # the ball does not hold α…
        w.g[j], w.b1[j] = dot(z, w.gradient, width), dot(first, w.x, width)
        copy(w.h1[j], 0.0, width)
        copy(w.h_psi[j], 0.0, width)
        for i in range(j + 1):  # …but lends it a trace of curvature
            entry = dot(first, face[i], width) + LEAST_CURVATURE * per_ball * z[m] * face[i, m]
            w.h1[j, i] = w.h1[i, j] = entry
        if s.spread > 0.0:  # S curves by Σaaᵀ − ΣaΣaᵀ/n
            w.b_psi[j] = per_spread * dot(z, w.spread_gradient, width) - w.b1[j]
            combine(second, z, w.tail_gram, s.d, width)
            add(second, second, -dot(z, w.tail_sum, width) * s.per_scenario, w.tail_sum, width)
            for i in range(j + 1):
                entry = per_spread * dot(second, face[i], width) - w.h1[j, i]
                w.h_psi[j, i] = w.h_psi[i, j] = entry


@step
def choose_direction(s: Scalars, w: Work) -> bool:
    """Set the direction, and g₁ and g₂. False if no point of the face meets both bounds."""
    size, feasible = s.d - s.active, True
    if s.mode == LINEAR:  # there is no best point: go downhill until a row is in the way
        for j in range(size):
            w.y[j] = -dot(w.basis[s.active + j], w.gradient, s.width)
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
            # A blend that is still broken is kept: a new one could release the row that was just met, and go round.
            if c1 + s.theta * (c2 - c1) <= BALANCED:
                s.theta = min(max(c2, 0.0) / (max(c1, 0.0) + max(c2, 0.0)), 1.0 - LEAST_CURVATURE)
            s.tau *= 0.5
            feasible = False
        else:  # a vertex inside them
            s.g1 = s.g2 = 0.0
            return True
        s.g1 = (1.0 - s.theta) / (s.tau * s.ball)
        s.g2 = s.theta / (s.tau * s.spread) if s.spread > 0.0 else 0.0
    combine(w.direction, w.y, w.basis[s.active :], size, s.width)
    return feasible
