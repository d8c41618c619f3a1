"""What the active-set method keeps between its steps.

The unknown is x = (v, α), of length d. Every scenario and every limit is a *row*, with residual
rᵢ = cᵢ + aᵢᵀx and cost priceᵢ·max(rᵢ, 0). A scenario's residual is its loss minus α, at the price
κ = 1/(n(1−β)). A limit's residual is its excess, at a price so high that it is never worth paying.
The method minimises

    L(x) = α + linear·v₀ + Σ priceᵢ·max(rᵢ, 0) + ½g₁|v|² + ½g₂S,    S = Σzᵢ² − (Σzᵢ)²/n,  z = max(r, 0),

with g₁ and g₂ either given, or chosen so that |v|² ≤ ball and S ≤ spread.
"""

from typing import Any, NamedTuple

import numpy as np

from pbr_core.arrays import Floats, Ints

BELOW, PINNED, ABOVE = -1.0, 0.0, 1.0  # a row's side: the sign of its residual
LINEAR, BOUNDED, PENALIZED = 0, 1, 2  # g₁ and g₂ are zero, found, or given
SOLVED, UNBOUNDED, INFEASIBLE, FAILED = 0, 1, 2, 3

LANES = 8  # the working set is padded to a multiple of this, so that its loops vectorise whole
LIMIT_PRICE = 1e7  # far above any limit's multiplier, in units of the portfolio's standard deviation
JITTER = 1e-10  # each row is loosened by a different amount of this order, so that no two ever tie

SCALARS = np.dtype(
    [(name, np.int64) for name in ("n", "d", "fixed", "limits", "orthant", "size", "pins", "mode", "wanted")]
    + [(name, np.float64) for name in ("kappa", "linear", "ball", "spread", "scale", "leverage")]
    + [(name, np.float64) for name in ("g1", "g2", "theta", "tau", "z_mean", "z_spread", "margin")]
)
"""
n, d, fixed    scenarios; unknowns; leading coordinates that the equalities fix (1, or 2 with a target)
limits         limit rows, which open the working set; the last `orthant` of them express the leverage limit
size, wanted   rows in the working set; scenarios to take into the next one
pins           rows held at zero residual
theta, tau     g₁ = (1−θ)/(τ·ball) and g₂ = θ/(τ·spread)
margin         how far below α the last working set reached
"""
Scalars = Any  # one record of that dtype


class Work(NamedTuple):
    """One thread's arrays. Each is allocated once, for a whole batch."""

    x: Floats  # (d,)
    anchor: Floats  # (2,) the fixed coordinates
    direction: Floats  # (d,)
    gradient: Floats  # (d,) of the piecewise-linear part of L
    spread_gradient: Floats  # (d,) of S/2
    tail_sum: Floats  # (d,) Σaᵢ over the scenarios above α
    tail_gram: Floats  # (d, d) Σaᵢaᵢᵀ over the same
    basis: Floats  # (d, d) see basis.py
    pinned: Ints  # (d,) each pin's place in the working set
    pinned_row: Ints  # (d,) each pin's row
    eta: Floats  # (d,) each pin's multiplier
    vectors: Floats  # (10, d) scratch
    matrices: Floats  # (3, d, d) scratch
    signs: Floats  # (p,) the orthant in which the leverage limit is linear
    jitter: Floats  # (rows,)
    every: Floats  # (rows,) the residual of every row
    row: Ints  # (rows,) from here on, by place in the working set
    a: Floats  # (d, rows)
    residual: Floats
    side: Floats
    price: Floats
    rate: Floats  # the residual's change along the direction
    scratch: Floats


def allocate(rows: int, p: int, d: int) -> Work:
    """Arrays for samples of p assets with `rows` scenarios and limits together."""
    room = rows + 2 * LANES
    return Work(
        x=np.zeros(d),
        anchor=np.zeros(2),
        direction=np.zeros(d),
        gradient=np.zeros(d),
        spread_gradient=np.zeros(d),
        tail_sum=np.zeros(d),
        tail_gram=np.zeros((d, d)),
        basis=np.zeros((d, d)),
        pinned=np.zeros(d, np.int64),
        pinned_row=np.zeros(d, np.int64),
        eta=np.zeros(d),
        vectors=np.zeros((10, d)),
        matrices=np.zeros((3, d, d)),
        signs=np.ones(p),
        jitter=JITTER * (1.0 + np.random.default_rng(0).random(room)),
        every=np.zeros(room),
        row=np.zeros(room, np.int64),
        a=np.zeros((d, room)),
        residual=np.zeros(room),
        side=np.zeros(room),
        price=np.zeros(room),
        rate=np.zeros(room),
        scratch=np.zeros(room),
    )
