"""Solve a batch on either engine, and measure portfolios on their samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.risk import var_rank
from pbr_core.solvers import fast, reference
from pbr_core.solvers.active_set.simd import aligned, padded
from pbr_core.solvers.active_set.tail import measure_tails
from pbr_core.solvers.programs import Programs, Samples, Solutions, Status

ENGINES = ("fast", "cvxpy")
ON_THE_BOUND = 1e-9  # a weight this near a bound is put on it, so that long-only never shows −0.00%


def solve_all(samples: Samples, problems: Programs, engine: str = "fast") -> Solutions:
    """Solve every wanted problem, or give the status that says why it has no answer."""
    shape, geometry = problems.shape(samples), samples.geometry
    singular = np.broadcast_to(geometry.singular[:, None], shape)
    equal_means = np.broadcast_to(geometry.equal_means[:, None] & (problems.targets is not None), shape)
    wanted = problems.wanted & ~singular & ~equal_means
    if engine == "fast":
        solutions = fast.solve(samples, replace(problems, wanted=wanted))
        solutions.fallback[:] = wanted = wanted & (solutions.status == Status.FAILED)
    else:
        solutions = Solutions.blank(*shape, samples.p)
    reference.solve(samples, problems, wanted, solutions)
    if samples.limits is not None and problems.targets is not None:
        for k, j in np.argwhere(wanted & (solutions.status == Status.FAILED)):  # a near miss can stall Clarabel
            low, high = samples.limits.reach(samples.mean[k])
            if not low <= np.broadcast_to(problems.targets, shape)[k, j] <= high:
                solutions.status[k, j] = Status.UNREACHABLE
    solutions.status[equal_means] = Status.EQUAL_MEANS
    solutions.status[singular] = Status.SINGULAR
    if samples.limits is not None:
        for bound in (np.array(samples.limits.low), np.array(samples.limits.high)):
            np.copyto(solutions.weights, bound, where=np.abs(solutions.weights - bound) < ON_THE_BOUND)
    return solutions


class Tails(NamedTuple):
    value_at_risk: Floats
    cvar: Floats
    z_variance: Floats  # of the losses in excess of the VaR


def portfolio_tails(returns: Floats, weights: Floats, beta: float) -> Tails:
    """The figures of `pbr_core.risk`, compiled, for (K, J, p) weights on (K, p, n) returns. NaN gives NaN."""
    n, out = returns.shape[2], np.empty((*weights.shape[:2], 3))
    returns, weights = (
        np.require(array, float, ["C", "A", "W"]) for array in (returns, weights)
    )  # the one compiled type
    scratch, places = aligned(2, padded(n)), np.empty(n, np.int64)
    measure_tails(returns, weights, n - var_rank(n, beta), 1 / (n * (1 - beta)), scratch, places, out)
    return Tails(out[..., 0], out[..., 1], out[..., 2])


def tails(losses: Floats, beta: float) -> Tails:
    """The same, along the last axis of losses."""
    rows = losses.reshape(-1, 1, losses.shape[-1])
    found = portfolio_tails(rows, np.full((len(rows), 1, 1), -1.0), beta)
    return Tails(*(figure.reshape(losses.shape[:-1]) for figure in found))


def sample_tails(samples: Samples, weights: Floats, beta: float) -> Tails:
    """What portfolios promise: always from their weights, and never from a solver's variables."""
    return portfolio_tails(samples.returns, weights, beta)
