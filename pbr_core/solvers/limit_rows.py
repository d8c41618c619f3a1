"""Limits as the rows that the fast engine works on."""

from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.problem.limits import Limits, between


class LimitRows(NamedTuple):
    """A plain row says cᵀw ≤ h. A row with an owner is one *term*, |cᵀw − h|, added to its owner's left side."""

    matrix: Floats  # (m, p)
    ceilings: Floats  # (m,)
    owners: Ints  # (m,) −1 for a plain row
    distances: tuple[int, ...] = ()  # the row of each limit on leverage or turnover


def limit_rows(limits: Limits | None, free: Ints, base: Floats) -> LimitRows:
    """On y, where the portfolio is `base` with y added to the assets `free`, and Σy = 1.

    The linear limits come first, and a cap on turnover last. A cap that the others' least weights imply needs no
    row, nor does a term whose sign the bounds settle.
    """
    if limits is None:
        return LimitRows(np.zeros((0, len(free))), np.zeros(0), np.zeros(0, np.int64))
    (low, high), (sums, tops), each = limits.bounds[:, free] - base[free], limits.sums, np.eye(len(free))
    implied = high >= low + 1 - low.sum() if np.isfinite(low).all() else False
    bounds, ends = between(each, low, np.where(implied, np.inf, high))
    matrix, ceilings = np.vstack([sums[:, free], bounds]), np.concatenate([tops - sums @ base, ends])
    owners, distances = np.full(len(ceilings), -1, np.int64), []
    for whole_centre, radius in limits.distances():
        centre, spent = (whole_centre - base)[free], np.abs(np.delete(whole_centre - base, free)).sum()
        signs = np.where(centre <= low, 1.0, np.where(centre >= high, -1.0, 0.0))
        terms = np.flatnonzero(signs == 0)
        matrix = np.vstack([matrix, each[terms], signs])
        ceilings = np.concatenate([ceilings, centre[terms], [radius - spent + signs @ centre]])
        distances.append(len(ceilings) - 1)
        owners = np.concatenate([owners, np.full(len(terms), distances[-1]), [-1]])
    return LimitRows(matrix, ceilings, owners, tuple(distances))
