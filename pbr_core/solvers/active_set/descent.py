"""The active-set loop: aim at the best point of the face, walk toward it, then pin a row or release one."""

import math

from pbr_core.solvers.active_set.basis import pin, release
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.face import aim, measure
from pbr_core.solvers.active_set.simd import each, positive, where
from pbr_core.solvers.active_set.solver_state import (
    ABOVE,
    BELOW,
    FAILED,
    LINEAR,
    PINNED,
    SOLVED,
    UNBOUNDED,
    Scalars,
    Work,
)
from pbr_core.solvers.active_set.vector import add, combine_long, dot, place_of_least
from pbr_core.solvers.active_set.working_set import change_tail

ARRIVED, CHANGED, ENDLESS = 0, 1, 2  # how a walk ends
FLAT = 1e-11  # a slope or a rate this small, for a unit step, is rounding
WORTH_RELEASING = 1e-10  # the least fall in L, for a unit step, for which a pin is released
FAR = 1e7  # this many standard deviations away, the problem is unbounded

# The step at which each row changes side. A row that moves away from zero, or is pinned, never does.
_crossings = each(lambda residual, rate, side, least: where(side * rate < least, positive(-residual / rate), math.inf))


@step
def _pull(s: Scalars, w: Work) -> float:
    """Set ∇L. Returns how much coarser than usual its rounding is, as it is while a limit is broken."""
    add(w.pull, w.gradient, s.g2, w.spread_gradient, s.width)
    alpha = w.pull[s.d - 1]
    add(w.pull, w.pull, s.g1, w.x, s.width)
    w.pull[s.d - 1] = alpha
    return max(1.0, 1e-3 * math.sqrt(dot(w.gradient, w.gradient, s.width))) if s.limits else 1.0


@step
def walk(s: Scalars, w: Work, cautious: bool) -> int:
    """Minimise L along the direction. L is a quadratic between the steps at which rows change side.

    There a row of speed ρ adds (price − g₂·mean z)·|ρ| to the slope. A scenario that joins the tail also adds ρ² to
    Σρᵢ², and ρ to Σρᵢ, in the curvature g₂(Σρᵢ² − (Σρᵢ)²/n); one that leaves takes them away.

    A cautious walk stops at the first such step: slower, but it never leaves the bounds.
    """
    size, rate, when, noise = s.used, w.rate, w.scratch, _pull(s, w)
    slope, tail_rate = dot(w.pull, w.direction, s.width), dot(w.tail_sum, w.direction, s.width)
    length = math.sqrt(dot(w.direction, w.direction, s.width))
    if s.mode == LINEAR and slope >= -FLAT * noise * length:
        return ARRIVED
    slope = min(slope, -1e-300)
    curve = 0.0 if s.mode == LINEAR else -slope  # the face's best point is one whole step away
    combine_long(rate, w.direction, w.a, s.d, size)
    least = -FLAT * length
    _crossings(when, w.residual, rate, w.side, least, size)

    at, z_mean, outcome, stop = 0.0, s.z_mean, ARRIVED, -1
    while True:
        place = place_of_least(when, size)
        nearest = when[place]
        if curve > 0.0 and slope + curve * (nearest - at) >= 0.0:
            at -= slope / curve
            break
        if nearest == math.inf:
            return ENDLESS
        slope += curve * (nearest - at)
        z_mean += tail_rate * (nearest - at) * s.per_scenario
        at, when[place], outcome = nearest, math.inf, CHANGED
        scenario, side, speed = place >= s.limits, w.side[place], rate[place]
        slope += (w.price[place] - (s.g2 * z_mean if scenario else 0.0)) * abs(speed)
        stopping = cautious or slope >= least * noise
        if scenario and (side == ABOVE or not stopping):
            change_tail(s, w, place, -side)
        if stopping:
            stop = place
            break
        w.side[place] = -side
        if scenario:
            after = tail_rate - side * speed
            curve += s.g2 * (-side * speed * speed - (after * after - tail_rate * tail_rate) * s.per_scenario)
            tail_rate = after

    add(w.x, w.x, at, w.direction, s.width)
    add(w.residual, w.residual, at, rate, size)
    if stop >= 0:
        w.residual[stop] = 0.0
        w.side[stop] = PINNED if pin(s, w, stop) else BELOW
    return ENDLESS if at * length > FAR else outcome


@step
def release_worst(s: Scalars, w: Work) -> bool:
    """A pin's multiplier ηⱼ = −Dⱼᵀ∇L belongs in [0, price]. Release the one whose edge falls most steeply."""
    noise = _pull(s, w)
    worst, steepest, worst_squared = -1, (WORTH_RELEASING * noise) ** 2, 1.0
    for j in range(s.pins):
        eta, squared = -dot(w.basis[j], w.pull, s.width), dot(w.basis[j], w.basis[j], s.width)
        w.eta[j] = eta
        place = w.pinned[j]
        price = w.price[place] - (s.g2 * s.z_mean if place >= s.limits else 0.0)
        steepness = max(-eta, eta - price, 0.0) ** 2 / squared
        if steepness > steepest:
            worst, steepest, worst_squared = j, steepness, squared
    if worst < 0:
        return False
    place = w.pinned[worst]
    w.residual[place] = 0.0
    w.side[place] = BELOW if w.eta[worst] < 0.0 else ABOVE
    if w.side[place] == ABOVE and place >= s.limits:
        change_tail(s, w, place, 1.0)
    release(s, w, worst, math.sqrt(worst_squared))
    return True


@step
def descend(s: Scalars, w: Work, cautious: bool) -> int:
    """Solve the problem on the working set."""
    s.g1 = s.g2 = s.z_mean = 0.0
    patience = 100 + 40 * s.d + (4 * s.used if cautious else 0)
    arrived = feasible = False
    for _ in range(patience):
        s.iterations += 1
        measure(s, w)
        if not arrived:
            feasible = aim(s, w)
            if s.pins < s.d:
                outcome = walk(s, w, cautious)
                if outcome == ENDLESS:
                    return UNBOUNDED
                arrived = outcome == ARRIVED or (s.mode == LINEAR and s.pins == s.d)
                continue
        if not release_worst(s, w) and feasible:
            return SOLVED
        arrived = False
    return FAILED
