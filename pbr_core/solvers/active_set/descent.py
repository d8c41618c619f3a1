"""The active-set loop: find the best point of the face, search along the line to it, then add or release a row."""

import math

from pbr_core.solvers.active_set.basis import activate, release
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.face import choose_direction, measure
from pbr_core.solvers.active_set.solver_state import (
    ABOVE,
    ACTIVE,
    BELOW,
    FAILED,
    LINEAR,
    SOLVED,
    UNBOUNDED,
    Scalars,
    Work,
)
from pbr_core.solvers.active_set.tolerances import FAR, FLAT, NEARLY_ZERO, STEEP, WORTH_RELEASING
from pbr_core.solvers.active_set.vector import add, combine_long, dot, kinks_of, place_of_least, scaled
from pbr_core.solvers.active_set.working_set import change_tail

ARRIVED, CHANGED, ENDLESS = 0, 1, 2  # how a line search ends


@step
def _pull(s: Scalars, w: Work) -> float:
    """Set ∇L. Returns how much coarser than usual its rounding is, as it is while a limit is broken."""
    add(w.pull, w.gradient, s.g2, w.spread_gradient, s.width)
    alpha = w.pull[s.d - 1]
    add(w.pull, w.pull, s.g1, w.x, s.width)
    w.pull[s.d - 1] = alpha
    return max(1.0, math.sqrt(dot(w.gradient, w.gradient, s.width)) / STEEP) if s.limits else 1.0


@step
def line_search(s: Scalars, w: Work, cautious: bool) -> int:
    """Minimise L along the direction. L is a quadratic between the steps at which rows change side.

    There a row of speed ρ adds (price − g₂·mean z)·|ρ| to the slope. A scenario that joins the tail also adds ρ² to
    Σρᵢ², and ρ to Σρᵢ, in the curvature g₂(Σρᵢ² − (Σρᵢ)²/n); one that leaves takes them away.

    A cautious search stops at the first such step: slower, but it never leaves the bounds.
    """
    size, rate, kinks, noise = s.used, w.rate, w.kinks, _pull(s, w)
    slope, tail_rate = dot(w.pull, w.direction, s.width), dot(w.tail_sum, w.direction, s.width)
    length = math.sqrt(dot(w.direction, w.direction, s.width))
    if s.mode == LINEAR and slope >= -FLAT * noise * length:
        return ARRIVED
    slope = min(slope, -NEARLY_ZERO)
    curve = 0.0 if s.mode == LINEAR else -slope  # the face's best point is one whole step away
    combine_long(rate, w.direction, w.a, s.d, size)
    least = -FLAT * length
    kinks_of(kinks, w.residual, rate, w.side, least, size)

    at, z_mean, outcome, stop = 0.0, s.z_mean, ARRIVED, -1
    while True:
        place = place_of_least(kinks, size)
        nearest = kinks[place]
        if curve > 0.0 and slope + curve * (nearest - at) >= 0.0:
            at -= slope / curve
            break
        if nearest == math.inf:
            return ENDLESS
        slope += curve * (nearest - at)
        z_mean += tail_rate * (nearest - at) * s.per_scenario
        at, kinks[place], outcome = nearest, math.inf, CHANGED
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
        w.side[stop] = ACTIVE if activate(s, w, stop) else BELOW
    return ENDLESS if at * length > FAR else outcome


@step
def _active_index(s: Scalars, w: Work, place: int) -> int:
    for j in range(s.active):
        if w.active_place[j] == place:
            return j
    return -1


@step
def _price_of_crossing(s: Scalars, w: Work, owner: int) -> float:
    """A term that crosses zero goes from lowering its owner's sum to raising it: twice the owner's multiplier."""
    if w.side[owner] == ACTIVE:
        return -2.0 * min(dot(w.basis[_active_index(s, w, owner)], w.pull, s.width), 0.0)
    return 2.0 * w.price[owner] if w.side[owner] == ABOVE else 0.0


@step
def _flip(s: Scalars, w: Work, j: int) -> None:
    """Change the sign of the j-th active row, a term. Its owner changes with it, and the face stays the same."""
    place = w.active_place[j]
    owner, w.signs[place] = w.owner[place], -w.signs[place]
    for k in range(s.d):
        w.a[k, owner] += 2.0 * w.a[k, place]
        w.a[k, place] = -w.a[k, place]
    scaled(w.basis[j], -1.0, w.basis[j], s.width)
    if w.side[owner] == ACTIVE:
        add(w.basis[j], w.basis[j], 2.0, w.basis[_active_index(s, w, owner)], s.width)


@step
def release_worst(s: Scalars, w: Work) -> bool:
    """An active row's multiplier ηⱼ = −Dⱼᵀ∇L belongs in [0, price]. Release the one whose edge falls most steeply."""
    noise = _pull(s, w)
    worst, steepest, worst_squared = -1, (WORTH_RELEASING * noise) ** 2, 1.0
    owner, crossing = -1, 0.0
    for j in range(s.active):
        eta, squared = -dot(w.basis[j], w.pull, s.width), dot(w.basis[j], w.basis[j], s.width)
        w.eta[j] = eta
        place = w.active_place[j]
        price = w.price[place] - (s.g2 * s.z_mean if place >= s.limits else 0.0)
        if place < s.limits and w.owner[place] >= 0:
            if w.owner[place] != owner:
                owner = w.owner[place]
                crossing = _price_of_crossing(s, w, owner)
            price = crossing
        steepness = max(-eta, eta - price, 0.0) ** 2 / squared
        if steepness > steepest:
            worst, steepest, worst_squared = j, steepness, squared
    if worst < 0:
        return False
    place = w.active_place[worst]
    w.residual[place] = 0.0
    w.side[place] = BELOW if w.eta[worst] < 0.0 else ABOVE
    if w.side[place] == ABOVE and place >= s.limits:
        change_tail(s, w, place, 1.0)
    elif w.side[place] == ABOVE and w.owner[place] >= 0:
        _flip(s, w, worst)
        w.side[place], worst_squared = BELOW, dot(w.basis[worst], w.basis[worst], s.width)
    release(s, w, worst, math.sqrt(worst_squared))
    return True


@step
def descend(s: Scalars, w: Work, cautious: bool) -> int:
    """Solve the problem on the working set."""
    s.g1 = s.g2 = s.z_mean = 0.0
    most_steps = 100 + 40 * (s.d + s.terms) + (4 * s.used if cautious else 0)
    arrived = feasible = False
    most_outside = most_steps if cautious else 50 + 4 * s.d  # faces beyond the bounds: more, and it is going round
    for _ in range(most_steps):
        if w.stop[0]:
            break
        s.iterations += 1
        measure(s, w)
        if not arrived:
            feasible = choose_direction(s, w)
            most_outside -= not feasible
            if most_outside < 0:
                break
            if s.active < s.d:
                outcome = line_search(s, w, cautious)
                if outcome == ENDLESS:
                    return UNBOUNDED
                arrived = outcome == ARRIVED or (s.mode == LINEAR and s.active == s.d)
                continue
        if not release_worst(s, w) and feasible:
            return SOLVED
        arrived = False
    return FAILED
