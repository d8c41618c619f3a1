"""The working set: the limits, and the few scenarios whose losses are near or above α.

`rows[j, i]` is the effect of coordinate j on row i: n scenarios, then the limits, then padding.

A limit on leverage or turnover, Σ|wⱼ − cⱼ| ≤ L, is linear while each term keeps its sign. So each term is a row,
signⱼ·(wⱼ − cⱼ) ≤ 0, and the limit itself, their *owner*, is minus their sum. That is built here.
"""

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.padding import LANES
from pbr_core.solvers.active_set.solver_state import ACTIVE, Scalars, Work
from pbr_core.solvers.active_set.tolerances import LIMIT_PRICE
from pbr_core.solvers.active_set.vector import add, combine_long, copy, places_above, side_of, take

# The search for a margin that takes in enough scenarios. These bear on speed alone.
FIRST_MARGIN, LEAST_MARGIN, NARROW, WIDEN, MOST_WIDENINGS = 0.3, 1e-3, 0.85, 1.5, 200


@step
def evaluate(s: Scalars, w: Work, rows: Floats, ceilings: Floats) -> None:
    """The residual of every row at x, from the data."""
    n, every, alpha = s.n, w.every, w.x[s.d - 1]
    for k in range(s.d - 1):
        w.u[s.fixed + k] = w.x[k]
    combine_long(every, w.u, rows, rows.shape[0], rows.shape[1])
    for i in range(n):
        every[i] -= alpha + w.jitter[i]
    for i in range(s.limits):
        every[n + i] = w.signs[i] * (every[n + i] * s.scale - ceilings[i])
    for i in range(s.limits):  # a term comes before its owner
        if w.owner[i] >= 0:
            every[n + w.owner[i]] -= every[n + i]
        every[n + i] -= s.fineness * w.jitter[n + i] + (s.room if i == s.limits - 1 else 0.0)


@step
def gather_limits(s: Scalars, w: Work, rows: Floats) -> None:
    """Copy the limit rows to the head of the working set."""
    n, m = s.n, s.d - 1
    for i in range(s.limits):  # a term on the wrong side of zero must cost more than it saves its owner
        w.row[i], w.price[i], w.a[m, i] = n + i, LIMIT_PRICE * (4.0 if w.owner[i] >= 0 else 1.0), 0.0
    for j in range(m):
        for i in range(s.limits):
            w.a[j, i] = w.signs[i] * s.scale * rows[s.fixed + j, n + i]
        for i in range(s.limits if s.terms else 0):
            if w.owner[i] >= 0:
                w.a[j, w.owner[i]] -= w.a[j, i]


@step
def gather(s: Scalars, w: Work, rows: Floats) -> None:
    """Take about `wanted` of the largest losses, and note each row's side."""
    n, d, every, row = s.n, s.d, w.every, w.row
    scenarios, taken = row[s.limits :], 0
    for j in range(s.active):  # however far they have drifted, the active rows stay in
        every[w.active_row[j]] = 0.0
    if s.wanted > 0:
        s.margin = max(NARROW * s.margin, LEAST_MARGIN)
        for _ in range(MOST_WIDENINGS):
            taken = places_above(scenarios, every, -s.margin, n)
            if taken >= min(s.wanted, n):
                break
            s.margin *= WIDEN
    size = s.limits + taken
    s.used = -(-size // LANES) * LANES
    for j in range(d - 1):
        take(w.a[j, s.limits :], rows[s.fixed + j], scenarios, taken)
    take(w.residual, every, row, size)
    for i in range(np.uint64(s.limits), np.uint64(size)):
        w.a[d - 1, i], w.price[i] = -1.0, s.kappa
    for i in range(size, s.used):
        row[i], w.residual[i], w.price[i] = 0, -1.0, 0.0
        for j in range(d):
            w.a[j, i] = 0.0
    side_of(w.side, w.residual, s.used)
    for i in range(size):
        w.place[np.uint64(row[i])] = i
    for j in range(s.active):
        place = w.place[w.active_row[j]]
        w.active_place[j], w.residual[place], w.side[place] = place, 0.0, ACTIVE


@step
def change_tail(s: Scalars, w: Work, place: int, sign: float) -> None:
    """A scenario joins (sign = 1) or leaves (−1) the tail."""
    for j in range(s.d):
        w.picked[j] = w.a[j, place]
    add(w.tail_sum, w.tail_sum, sign, w.picked, s.width)
    if s.spread > 0.0:
        for j in range(s.d):
            add(w.tail_gram[j], w.tail_gram[j], sign * w.picked[j], w.picked, s.width)


@step
def count_tail(s: Scalars, w: Work) -> None:
    """Sum the scenarios above α afresh."""
    copy(w.tail_sum, 0.0, s.width)
    for j in range(s.d):
        copy(w.tail_gram[j], 0.0, s.width)
    for k in range(places_above(w.above, w.side, ACTIVE, s.used)):
        if w.above[k] >= s.limits:
            change_tail(s, w, w.above[k], 1.0)
