"""What the active-set method keeps between its steps.

The unknown is x = (v, α), of length d. Every scenario and every limit is a *row*, with residual
rᵢ = cᵢ + aᵢᵀx and cost priceᵢ·max(rᵢ, 0). A scenario's residual is its loss minus α, at the price
κ = 1/(n(1−β)). A limit's residual is its excess, at a price so high that it is never worth paying.
The method minimises

    L(x) = α + linear·v₀ + Σ priceᵢ·max(rᵢ, 0) + ½g₁|v|² + ½g₂S,    S = Σzᵢ² − (Σzᵢ)²/n,  z = max(r, 0),

with g₁ and g₂ either given, or chosen so that |v|² ≤ ball and S ≤ spread.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.solvers.active_set.simd import LANES, aligned, padded

BELOW, PINNED, ABOVE = -1.0, 0.0, 1.0  # a row's side: the sign of its residual
LINEAR, BOUNDED, PENALIZED = 0, 1, 2  # g₁ and g₂ are zero, found, or given
SOLVED, UNBOUNDED, INFEASIBLE, FAILED = 0, 1, 2, 3

LIMIT_PRICE = 1e7  # far above any limit's multiplier, in units of the portfolio's standard deviation
JITTER = 1e-10  # each row is loosened by a different amount of this order, so that no two ever tie
LIMIT_JITTER = 5e-12  # finer, since a sliver of a volatile asset is much risk in a calm portfolio

SCALARS = np.dtype(
    [
        (name, np.int64)
        for name in ("n", "d", "width", "fixed", "limits", "orthant", "used", "pins", "mode", "wanted", "iterations")
    ]
    + [(name, np.float64) for name in ("kappa", "linear", "ball", "spread", "scale", "leverage")]
    + [(name, np.float64) for name in ("g1", "g2", "theta", "tau", "z_mean", "z_spread", "margin", "per_scenario")]
)
"""
n, d, fixed    scenarios; unknowns; leading coordinates that the equalities fix (1, or 2 with a target)
width          d, padded with zeros to whole SIMD blocks, as every vector of length d is
limits         limit rows, which open the working set; the last `orthant` of them express the leverage limit
used, wanted   rows in the working set; scenarios to take into the next one, or 0 if the problem has none
pins           rows held at zero residual
scale          the unit of v, α and the losses: about the answer's standard deviation
linear         the cost of v₀, which sets the mean when there is no target
ball, spread   the bounds on |v|² and S; a spread of 0 is no bound
z_mean         Σzᵢ/n at x, where S is z_spread
per_scenario   1/n, or 0 if there are none
iterations     steps taken on this job, over all its attempts
theta, tau     g₁ = (1−θ)/(τ·ball) and g₂ = θ/(τ·spread)
margin         how far below α the last working set reached
"""
Scalars = Any  # one record of that dtype


class Work(NamedTuple):
    """One thread's arrays. Each is allocated once, for a whole batch."""

    x: Floats  # (d,)
    pull: Floats  # (d,) ∇L
    picked: Floats  # (d,) one row of the working set
    direction: Floats  # (d,)
    gradient: Floats  # (d,) of the piecewise-linear part of L
    spread_gradient: Floats  # (d,) of S/2
    tail_sum: Floats  # (d,) Σaᵢ over the scenarios above α
    eta: Floats  # (d,) each pin's multiplier
    u: Floats  # (p,) the fixed coordinates, then a copy of v
    identity: Floats  # (d, d)
    tail_gram: Floats  # (d, d) Σaᵢaᵢᵀ over the same
    basis: Floats  # (d, d) see basis.py
    pinned: Ints  # (d,) each pin's place in the working set
    pinned_row: Ints  # (d,) each pin's row
    vectors: Floats  # (10, d) scratch
    matrices: Floats  # (4, d, d) scratch
    signs: Floats  # (p,) the orthant in which the leverage limit is linear
    jitter: Floats  # (rows,)
    every: Floats  # (rows,) the residual of every row
    place: Ints  # (rows,) scratch
    row: Ints  # (rows,) from here on, by place in the working set
    a: Floats  # (d, rows)
    residual: Floats
    side: Floats
    price: Floats
    rate: Floats  # the residual's change along the direction
    scratch: Floats  # z in `measure`; the kinks in `walk`; after `certify`, the rows' multipliers


@lru_cache(maxsize=16)
def _jitter(n: int, count: int) -> Floats:
    units = np.where(np.arange(count) < n, JITTER, LIMIT_JITTER)
    return units * (1.0 + np.random.default_rng(0).random(count))


def allocate(n: int, rows: int, p: int, d: int) -> Work:
    """Arrays for samples of p assets and n scenarios, with `rows` scenarios and limits together."""
    room, width = padded(rows) + LANES, padded(d)
    short, square, long = aligned(18, width), aligned(7, d, width), aligned(6 + d, room)
    short[:] = square[:] = long[:] = 0.0
    square[0] = np.eye(d, width)
    return Work(
        x=short[0],
        pull=short[1],
        picked=short[2],
        direction=short[3],
        gradient=short[4],
        spread_gradient=short[5],
        tail_sum=short[6],
        eta=short[7],
        vectors=short[8:],
        identity=square[0],
        tail_gram=square[1],
        basis=square[2],
        matrices=square[3:],
        u=np.zeros(p),
        signs=np.ones(p),
        pinned=np.zeros(d, np.int64),
        pinned_row=np.zeros(d, np.int64),
        jitter=_jitter(n, room),
        place=np.zeros(room, np.int64),
        row=np.zeros(room, np.int64),
        every=long[0],
        residual=long[1],
        side=long[2],
        price=long[3],
        rate=long[4],
        scratch=long[5],
        a=long[6:],
    )
