"""Solve a batch on either engine."""

from dataclasses import replace
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.geometry import ALL_CASH
from pbr_core.problem.limits import Conflict, Limits
from pbr_core.problem.status import Status
from pbr_core.solvers import fast, reference
from pbr_core.solvers.programs import Programs, Solutions, SolverInput

ENGINES = ("fast", "cvxpy")
ON_THE_BOUND = 1e-9  # a weight this near a bound or the holding is put on it, so that long-only never shows −0.00%


def solve_all(given: SolverInput, programs: Programs, engine: str = "fast") -> Solutions:
    """Solve every wanted problem, or give the status that says why it has no answer."""
    estimates, limits = given.estimates, given.limits
    shape, geometry = programs.shape(estimates), estimates.geometry
    singular = np.broadcast_to(geometry.singular[:, None], shape)
    equal_means = np.broadcast_to(geometry.equal_means[:, None] & (programs.targets is not None), shape)
    wanted = programs.wanted & ~singular & ~equal_means
    if engine == "fast":
        solutions = fast.solve(given, replace(programs, wanted=wanted))
        solutions.fallback[:] = wanted = wanted & (solutions.status == Status.FAILED)
    else:
        solutions = Solutions.blank(*shape, estimates.mean.shape[1])
    reference.solve(given, programs, wanted, solutions)
    if limits is not None:
        for k, j in np.argwhere(wanted & (solutions.status == Status.FAILED)):  # a near miss can stall Clarabel
            if _is_out_of_reach(limits, estimates.mean[k], programs, shape, (k, j)):
                solutions.status[k, j] = Status.UNREACHABLE
    solutions.status[equal_means] = Status.EQUAL_MEANS
    solutions.status[singular] = Status.SINGULAR
    if geometry.cash.any():
        cash = geometry.cash[:, None, :]
        np.copyto(solutions.weights, cash, where=np.abs(solutions.weights - cash).max(2, keepdims=True) < ALL_CASH)
    if limits is not None:
        for bound in (np.array(ends) for ends in (limits.holding, limits.low, limits.high) if ends is not None):
            np.copyto(solutions.weights, bound, where=np.abs(solutions.weights - bound) < ON_THE_BOUND)
    return solutions


def _is_out_of_reach(limits: Limits, means: Floats, programs: Programs, shape: Any, place: tuple[int, int]) -> bool:
    if programs.turnover_cap is not None:
        limits = replace(limits, max_turnover=np.broadcast_to(programs.turnover_cap, shape)[place])
    try:
        low, high = limits.reach(means)
    except Conflict:
        return True
    return programs.targets is not None and not low <= np.broadcast_to(programs.targets, shape)[place] <= high
