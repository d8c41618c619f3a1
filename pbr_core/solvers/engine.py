"""Solve a batch on either engine, and measure portfolios on their samples."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.risk import var_rank
from pbr_core.solvers import fast, reference
from pbr_core.solvers.kernels.tail import measure_tails
from pbr_core.solvers.problem import Problems, Samples, Solutions, Status

ENGINES = ("fast", "cvxpy")
ON_THE_BOUND = 1e-9  # a weight this near a bound is put on it, so that long-only never shows −0.00%


def solve_all(samples: Samples, problems: Problems, engine: str = "fast") -> Solutions:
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


def tails(losses: Floats, beta: float) -> Tails:
    """The figures of `pbr_core.risk` along the last axis, compiled. A row of NaN gives NaN."""
    n = losses.shape[-1]
    rows = np.ascontiguousarray(losses, dtype=float).reshape(-1, n)
    out = np.empty((len(rows), 3))
    measure_tails(rows, n - var_rank(n, beta), 1 / (n * (1 - beta)), np.empty(n + 1), out)
    return Tails(*(column.reshape(losses.shape[:-1]) for column in out.T))


def sample_tails(samples: Samples, weights: Floats, beta: float) -> Tails:
    """What (K, J, p) portfolios promise, always from their weights and never from a solver's variables."""
    block = max(1, 2**16 // (weights.shape[1] * samples.n))  # samples whose losses fit in the cache
    parts = [
        tails(-weights[k : k + block] @ samples.returns[k : k + block], beta) for k in range(0, len(weights), block)
    ]
    return Tails(*map(np.concatenate, zip(*parts, strict=True)))
