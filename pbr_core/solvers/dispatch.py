"""Solve a batch on either engine."""

from dataclasses import replace

import numpy as np

from pbr_core.problem.status import Status
from pbr_core.solvers import fast, reference
from pbr_core.solvers.programs import Programs, Solutions, SolverInput

ENGINES = ("fast", "cvxpy")
ON_THE_BOUND = 1e-9  # a weight this near a bound is put on it, so that long-only never shows −0.00%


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
    if limits is not None and programs.targets is not None:
        for k, j in np.argwhere(wanted & (solutions.status == Status.FAILED)):  # a near miss can stall Clarabel
            low, high = limits.reach(estimates.mean[k])
            if not low <= np.broadcast_to(programs.targets, shape)[k, j] <= high:
                solutions.status[k, j] = Status.UNREACHABLE
    solutions.status[equal_means] = Status.EQUAL_MEANS
    solutions.status[singular] = Status.SINGULAR
    if limits is not None:
        for bound in (np.array(limits.low), np.array(limits.high)):
            np.copyto(solutions.weights, bound, where=np.abs(solutions.weights - bound) < ON_THE_BOUND)
    return solutions
