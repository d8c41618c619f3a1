"""The working set: the limits, and the few scenarios whose losses are near or above α.

`rows[j, i]` is the effect of coordinate j on row i: n scenarios, then the limits.

The limit Σ|w| ≤ L is linear within one orthant. It takes p rows, signⱼ·wⱼ ≥ 0, and then one more,
Σ signⱼ·wⱼ ≤ L, which is built here from the others.
"""

from pbr_core.arrays import Floats
from pbr_core.solvers.kernels.compiler import step
from pbr_core.solvers.kernels.state import ABOVE, BELOW, LANES, LIMIT_PRICE, LINEAR, PINNED, Scalars, Work


@step
def evaluate(s: Scalars, w: Work, rows: Floats, ceilings: Floats) -> None:
    """The residual of every row at x, from the data."""
    n, every, fixed = s.n, w.every, s.fixed
    stored = rows.shape[1]
    first, second, alpha = w.anchor[0], w.anchor[1], w.x[s.d - 1]
    for i in range(stored):
        every[i] = first * rows[0, i] + second * rows[1, i]
    for j in range(s.d - 1):
        value = w.x[j]
        for i in range(stored):
            every[i] += value * rows[fixed + j, i]
    for i in range(n):
        every[i] -= alpha + w.jitter[i]
    plain, gross = s.limits - s.orthant, 0.0
    for i in range(plain):
        every[n + i] = every[n + i] * s.scale - ceilings[i] - w.jitter[n + i]
    for j in range(s.orthant - 1):
        held = w.signs[j] * every[n + plain + j] * s.scale
        gross += held
        every[n + plain + j] = -held - w.jitter[n + plain + j]
    if s.orthant:
        every[stored] = gross - s.leverage - w.jitter[stored]


@step
def gather_limits(s: Scalars, w: Work, rows: Floats) -> None:
    """Copy the limit rows to the head of the working set."""
    n, m, plain = s.n, s.d - 1, s.limits - s.orthant
    for i in range(s.limits):
        w.row[i], w.price[i], w.a[m, i] = n + i, LIMIT_PRICE, 0.0
    for j in range(m):
        gross = 0.0
        for i in range(plain):
            w.a[j, i] = s.scale * rows[s.fixed + j, n + i]
        for i in range(s.orthant - 1):
            held = w.signs[i] * s.scale * rows[s.fixed + j, n + plain + i]
            w.a[j, plain + i] = -held
            gross += held
        if s.orthant:
            w.a[j, s.limits - 1] = gross
    for i in range(s.orthant - 1):
        w.price[plain + i] = 4.0 * LIMIT_PRICE  # leaving the orthant must cost more than it saves


@step
def gather(s: Scalars, w: Work, rows: Floats) -> None:
    """Take about `wanted` of the largest losses, and note each row's side."""
    n, d, every, row = s.n, s.d, w.every, w.row
    size = s.limits
    if s.wanted > 0:
        s.margin = max(0.7 * s.margin, 1e-3)
        for _ in range(200):
            count, cut = 0, -s.margin
            for i in range(n):
                count += every[i] > cut
            if count >= min(s.wanted, n):
                break
            s.margin *= 1.2
        for i in range(n):
            row[size] = i
            size += every[i] > cut
    for j in range(d - 1):
        for i in range(s.limits, size):
            w.a[j, i] = rows[s.fixed + j, row[i]]
    for i in range(s.limits, size):
        w.a[d - 1, i], w.price[i] = -1.0, s.kappa
    for i in range(size):
        w.residual[i] = every[row[i]]
        w.side[i] = ABOVE if w.residual[i] > 0.0 else BELOW
    for j in range(s.pins):
        place = _place_of(w.pinned_row[j], n, s.limits, size, row)
        w.pinned[j], w.residual[place], w.side[place] = place, 0.0, PINNED
    s.size = -(-size // LANES) * LANES
    for i in range(size, s.size):
        row[i], w.residual[i], w.side[i], w.price[i] = 0, -1.0, BELOW, 0.0
        for j in range(d):
            w.a[j, i] = 0.0


@step
def _place_of(wanted: int, n: int, low: int, high: int, row: Floats) -> int:
    """Where a row sits in the working set, whose scenarios are in rising order."""
    if wanted >= n:
        return wanted - n
    place = low
    for i in range(low, high):
        place += row[i] < wanted
    return place


@step
def count_tail(s: Scalars, w: Work) -> None:
    """Sum the scenarios above α afresh."""
    for j in range(s.d):
        w.tail_sum[j] = 0.0
        for k in range(s.d):
            w.tail_gram[j, k] = 0.0
    for i in range(s.limits, s.size):
        if w.side[i] == ABOVE:
            change_tail(s, w.a, w.tail_sum, w.tail_gram, w.vectors, i, 1.0)


@step
def change_tail(s: Scalars, a: Floats, total: Floats, gram: Floats, vectors: Floats, i: int, sign: float) -> None:
    """A scenario joins (sign = 1) or leaves (−1) the tail."""
    for j in range(s.d):
        vectors[0, j] = a[j, i]
        total[j] += sign * a[j, i]
    if s.mode != LINEAR and s.spread > 0.0:
        for j in range(s.d):
            value = sign * vectors[0, j]
            for k in range(s.d):
                gram[j, k] += value * vectors[0, k]
