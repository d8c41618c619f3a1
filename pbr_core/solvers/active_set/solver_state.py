"""What the active-set method keeps between its steps.

The unknown is x = (v, α), of length d. Every scenario and every limit is a *row*, with residual
rᵢ = cᵢ + aᵢᵀx and cost priceᵢ·max(rᵢ, 0). A scenario's residual is its loss minus α, at the price
κ = 1/(n(1−β)). A limit's residual is its excess, at a price so high that it is never worth paying.
The method minimises

    L(x) = α + linear·v₀ + Σ priceᵢ·max(rᵢ, 0) + ½g₁|v|² + ½g₂S,    S = Σzᵢ² − (Σzᵢ)²/n,  z = max(r, 0),

with g₁ and g₂ either given, or chosen so that |v|² ≤ ball and S ≤ spread.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.solvers.active_set.compiler import INTERPRETED
from pbr_core.solvers.active_set.padding import LANES, aligned, padded
from pbr_core.solvers.active_set.tolerances import JITTER, LIMIT_JITTER

BELOW, ACTIVE, ABOVE = -1.0, 0.0, 1.0  # a row's side: the sign of its residual
LINEAR, BOUNDED, PENALIZED = 0, 1, 2  # g₁ and g₂ are zero, found, or given
SOLVED, UNBOUNDED, INFEASIBLE, FAILED = 0, 1, 2, 3


SCALARS = np.dtype(
    [
        (name, np.int64)
        for name in ("n", "d", "width", "fixed", "limits", "terms", "used", "active", "mode", "wanted", "iterations")
    ]
    + [(name, np.float64) for name in ("kappa", "linear", "ball", "spread", "scale", "room", "fineness")]
    + [(name, np.float64) for name in ("g1", "g2", "theta", "tau", "z_mean", "z_spread", "margin", "per_scenario")]
)
"""
n, d, fixed    scenarios; unknowns; leading coordinates that the equalities fix (1, or 2 with a target)
width          d, padded with zeros to whole SIMD blocks, as every vector of length d is
limits         limit rows, which open the working set; `terms` of them belong to limits on leverage and turnover
room           by how much this job loosens the last limit
fineness       the share of their jitter that the limits keep
used, wanted   rows in the working set; scenarios to take into the next one, or 0 if the problem has none
active         rows held at zero residual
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


def blank_scalars() -> np.ndarray:
    """One record, whose fields are attributes in compiled and in plain code alike."""
    return np.zeros(1, SCALARS).view(np.recarray) if INTERPRETED else np.zeros(1, SCALARS)


class Work(NamedTuple):
    """One thread's arrays, each with one meaning. They are allocated once, for a whole batch."""

    # Vectors of length d.
    x: Floats
    pull: Floats  # ∇L
    gradient: Floats  # of the piecewise-linear part of L
    spread_gradient: Floats  # of S/2
    direction: Floats  # of the line search
    picked: Floats  # one row of the working set
    tail_sum: Floats  # Σaᵢ over the scenarios above α
    eta: Floats  # each active row's multiplier
    drift: Floats  # how far each active row's residual is from where it should be
    correction: Floats  # the move in x that has that effect
    effects: Floats  # of each direction of the basis on the row that becomes active
    pivot: Floats  # the direction that moves that row alone
    freed: Floats  # the direction of a row that is released
    ball_curve: Floats  # q₁'s Hessian times one direction of the face
    spread_curve: Floats  # S's Hessian times the same
    # The problem on the face, in the symbols of balance.py.
    g: Floats
    b1: Floats
    b_psi: Floats
    b: Floats  # of the blended bound
    y: Floats
    y_slope: Floats  # dy/dθ
    psi_gradient: Floats  # u = ∇ψ/2
    solved_g: Floats  # L⁻¹g
    solved_b: Floats  # L⁻¹b
    solved_u: Floats  # L⁻¹u
    half_solved: Floats  # D⁻¹L⁻¹ of the right side in hand
    reciprocals: Floats  # 1/D
    # Matrices of d × d.
    h1: Floats
    h_psi: Floats
    factor: Floats  # H, as elimination leaves it
    inverse: Floats  # L⁻¹
    identity: Floats
    tail_gram: Floats  # Σaᵢaᵢᵀ over the scenarios above α
    basis: Floats  # see basis.py
    # By row of the whole problem.
    every: Floats  # the residual at x
    start_losses: Floats  # the loss, or the limit's left side, at the start
    # By place in the working set.
    residual: Floats
    side: Floats
    price: Floats
    rate: Floats  # the residual's change along the direction
    kinks: Floats  # the step at which the row changes side
    z: Floats  # a scenario's loss beyond α
    multipliers: Floats  # set by `certify`
    fresh_residual: Floats  # from the data, and not from the steps
    target_effect: Floats  # the residual's change with u₁
    a: Floats  # (d, places) the rows themselves
    # The rest.
    u: Floats  # (p,) the fixed coordinates, then a copy of v
    signs: Floats  # by limit: 1, or for a term the sign that keeps its residual below zero
    jitter: Floats  # by row
    stop: Ints  # (1,) another thread sets it, to abandon the batch
    owner: Ints  # by limit: the limit that this is a term of, or −1
    row: Ints  # by place in the working set: the row that is there
    place: Ints  # by row: its place in the working set
    above: Ints  # the places whose residual is positive
    active_place: Ints  # (d,) each active row's place in the working set
    active_row: Ints  # (d,) and the row that it is


_VECTORS, _MATRICES, _LONG = (
    Work._fields.index(end) - Work._fields.index(start) for start, end in pairwise(("x", "h1", "every", "a"))
)


@lru_cache(maxsize=16)
def _jitter(n: int, count: int) -> Floats:
    units = np.where(np.arange(count) < n, JITTER, LIMIT_JITTER)
    return units * (1.0 + np.random.default_rng(0).random(count))


def allocate(n: int, rows: int, p: int, d: int, owners: Ints, stop: Ints) -> Work:
    """Arrays for samples of p assets and n scenarios, with `rows` scenarios and limits together."""
    room, width = padded(rows) + LANES, padded(d)
    vectors, matrices, long = aligned(_VECTORS, width), aligned(_MATRICES, d, width), aligned(_LONG + d, room)
    vectors[:] = matrices[:] = long[:] = 0.0
    floats = (*vectors, *matrices, *long[:_LONG], long[_LONG:], np.zeros(p), np.ones(len(owners)), _jitter(n, room))
    work = Work._make((*floats, stop, owners, *np.zeros((3, room), np.int64), *np.zeros((2, d), np.int64)))
    work.identity[:] = np.eye(d, width)
    return work
