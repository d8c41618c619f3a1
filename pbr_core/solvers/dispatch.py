"""Solve a batch on either engine."""

from dataclasses import replace

import numpy as np

from pbr_core.arrays import Bools
from pbr_core.problem.geometry import ALL_CASH, Geometry
from pbr_core.problem.limits import Conflict
from pbr_core.problem.status import Status
from pbr_core.solvers import fast, reference, sparse
from pbr_core.solvers.programs import ON_THE_BOUND, Programs, Solutions, SolverInput

ENGINES = ("fast", "cvxpy")
CLEAR_MISS = 1e-8  # more than the linear program's own tolerance


def solve_all(given: SolverInput, programs: Programs, engine: str = "fast") -> Solutions:
    """Solve every wanted problem, or give the status that says why it has no answer."""
    estimates, limits = given.estimates, given.limits
    shape, p = programs.shape(estimates), estimates.mean.shape[1]
    is_sparse = engine == "fast" and sparse.suits(p, limits)
    singular, equal_means, cash = sparse.faults(estimates) if is_sparse else _faults(estimates.geometry)
    singular = np.broadcast_to(singular[:, None], shape)
    equal_means = np.broadcast_to(equal_means[:, None] & (programs.targets is not None), shape)
    wanted = programs.wanted & ~singular & ~equal_means
    if engine == "fast":
        solutions = (sparse if is_sparse else fast).solve(given, replace(programs, wanted=wanted))
        _mark_unreachable(given, programs, wanted, solutions, CLEAR_MISS)  # Clarabel is slow to find that out
        solutions.fallback[:] = wanted = wanted & (solutions.status == Status.FAILED)
    else:
        solutions = Solutions.blank(*shape, p)
    reference.solve(given, programs, wanted, solutions)
    _mark_unreachable(given, programs, wanted, solutions, 0.0)  # a near miss can stall it
    solutions.status[equal_means] = Status.EQUAL_MEANS
    solutions.status[singular] = Status.SINGULAR
    if cash.any():
        cash = cash[:, None, :]
        np.copyto(solutions.weights, cash, where=np.abs(solutions.weights - cash).max(2, keepdims=True) < ALL_CASH)
    if limits is not None:
        for bound in (np.array(ends) for ends in (limits.holding, limits.low, limits.high) if ends is not None):
            np.copyto(solutions.weights, bound, where=np.abs(solutions.weights - bound) < ON_THE_BOUND)
    return solutions


def _faults(geometry: Geometry) -> tuple[Bools, Bools, Bools]:
    return geometry.singular, geometry.equal_means, geometry.cash


def _mark_unreachable(given: SolverInput, programs: Programs, wanted: Bools, into: Solutions, margin: float) -> None:
    """Those failures that a linear program shows to be out of reach, by this share of the range of the means."""
    if given.limits is None:
        return
    for k, j in np.argwhere(wanted & (into.status == Status.FAILED)):
        limits, means = given.limits, given.estimates.mean[k]
        if programs.turnover_cap is not None:
            limits = limits.with_cap(np.broadcast_to(programs.turnover_cap, wanted.shape)[k, j])
        try:
            low, high = limits.reach(means)
        except Conflict:
            into.status[k, j] = Status.UNREACHABLE
            continue
        target = low if programs.targets is None else np.broadcast_to(programs.targets, wanted.shape)[k, j]
        if target < low - margin * np.ptp(means) or target > high + margin * np.ptp(means):
            into.status[k, j] = Status.UNREACHABLE
