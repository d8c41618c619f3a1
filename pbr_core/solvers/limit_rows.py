"""Limits as the rows that the fast engine works on."""

from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.problem.limits import Limits


class LimitRows(NamedTuple):
    """A plain row says cᵀw ≤ h. A row with an owner is one *term*, |cᵀw − h|, added to its owner's left side."""

    matrix: Floats  # (m, p)
    ceilings: Floats  # (m,)
    owners: Ints  # (m,) −1 for a plain row


def limit_rows(limits: Limits | None, p: int) -> LimitRows:
    """A cap on turnover is the last. A term whose sign the bounds settle needs no row of its own."""
    if limits is None:
        return LimitRows(np.zeros((0, p)), np.zeros(0), np.zeros(0, np.int64))
    (matrix, ceilings), low, high = limits.inequalities(), np.array(limits.low), np.array(limits.high)
    owners = np.full(len(ceilings), -1, np.int64)
    for centre, radius in limits.distances():
        signs = np.where(centre <= low, 1.0, np.where(centre >= high, -1.0, 0.0))
        terms = np.flatnonzero(signs == 0)
        matrix = np.vstack([matrix, np.eye(p)[terms], signs])
        ceilings = np.r_[ceilings, centre[terms], radius + signs @ centre]
        owners = np.r_[owners, np.full(len(terms), len(ceilings) - 1), -1]
    return LimitRows(matrix, ceilings, owners)
