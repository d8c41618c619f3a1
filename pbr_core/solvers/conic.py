"""A small convex program, put to Clarabel directly. cvxpy would take ten times as long to pose it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pbr_core.arrays import Floats, Ints
from pbr_core.runtime import stopping

Terms = Mapping[range, Any]
"""For each run of unknowns, its coefficients: a row, a matrix of rows, or `OneEach`."""


class OneEach(NamedTuple):
    """Each unknown is in one row: by default, in one of its own."""

    coefficients: Floats | float
    rows: Ints | None = None


def _entries(given: Any, count: int) -> tuple[Any, Any, Any]:
    """Their rows, columns and values."""
    if isinstance(given, OneEach):
        columns = np.arange(count)
        return columns if given.rows is None else given.rows, columns, np.broadcast_to(given.coefficients, count)
    matrix = np.atleast_2d(given)
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def clarabel_answer(
    curvature: Any, prices: Floats, rows: Any, ceilings: Floats, cones: list[Any], accuracy: float, rescale: bool = True
) -> Any:
    """It can be stopped."""
    settings, stop = clarabel.DefaultSettings(), stopping.flag()
    settings.verbose, settings.equilibrate_enable, settings.max_threads = False, rescale, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    solver = clarabel.DefaultSolver(curvature, prices, rows, ceilings, cones, settings)
    solver.set_termination_callback(lambda _: stop is not None and bool(stop[0]))
    return solver.solve()


class Program:
    """Minimise yᵀCy + pricesᵀx, where y are the first unknowns of x, and have no price and no range."""

    def __init__(self, curvature: Floats) -> None:
        self.first = range(len(curvature))
        self._curvature, self._prices = curvature, [np.zeros(len(curvature))]
        self._entries: list[tuple[Any, Any, Any]] = []
        self._ceilings: list[Floats] = []
        self._cones: list[Any] = []

    def unknowns(self, prices: ArrayLike, most: Floats | None = None) -> range:
        """One for each price. None is negative."""
        start = sum(map(len, self._prices))
        self._prices.append(np.atleast_1d(np.asarray(prices, float)))
        added = range(start, start + len(self._prices[-1]))
        self.at_most({added: OneEach(-1.0)}, np.zeros(len(added)))
        if most is not None:
            self.at_most({added: OneEach(1.0)}, most)
        return added

    def equal(self, terms: Terms, sums: ArrayLike) -> None:
        self._add(terms, sums, clarabel.ZeroConeT)

    def at_most(self, terms: Terms, ceilings: ArrayLike) -> None:
        self._add(terms, ceilings, clarabel.NonnegativeConeT)

    def within(self, root: Floats, offset: Floats, radius: float, beyond: Terms) -> None:
        """|root·y + offset| ≤ radius + the row `beyond`."""
        terms = {self.first: np.vstack([np.zeros(len(self.first)), -root]), **{x: -row for x, row in beyond.items()}}
        self._add(terms, np.r_[radius, offset], clarabel.SecondOrderConeT)

    def _add(self, terms: Terms, ceilings: ArrayLike, cone: Any) -> None:
        ceilings, above = np.atleast_1d(np.asarray(ceilings, float)), sum(map(len, self._ceilings))
        for unknowns, coefficients in terms.items():
            rows, columns, values = _entries(coefficients, len(unknowns))
            self._entries.append((above + rows, unknowns.start + columns, values))
        self._ceilings.append(ceilings)
        self._cones += [cone(len(ceilings))] * bool(len(ceilings))

    def solved(self) -> Floats | None:
        """y, or None if there is no answer."""
        prices, ceilings = np.concatenate(self._prices), np.concatenate(self._ceilings)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (len(ceilings), len(prices)))
        rows, columns, values = _entries(2 * np.triu(self._curvature), len(self.first))
        curvature = sparse.csc_array((values, (rows, columns)), (len(prices),) * 2)
        found = clarabel_answer(curvature, prices, matrix, ceilings, self._cones, 1e-9)
        stopping.check()
        is_solved = found.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
        return np.array(found.x[: len(self.first)]) if is_solved else None
