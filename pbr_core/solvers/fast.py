"""The fast engine: turns problems into jobs for the compiled kernel, and its coordinates into weights."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.geometry import ALL_CASH
from pbr_core.problem.status import Status
from pbr_core.runtime import stopping
from pbr_core.runtime.threads import stoppable
from pbr_core.solvers import interior
from pbr_core.solvers.active_set import batch, solver_state
from pbr_core.solvers.active_set.padding import padded
from pbr_core.solvers.active_set.tolerances import CALM, FINEST, THINNEST_BALL
from pbr_core.solvers.programs import Programs, Solutions, SolverInput

_STATUS = np.zeros(4, np.int8)
_STATUS[[solver_state.SOLVED, solver_state.UNBOUNDED, solver_state.INFEASIBLE, solver_state.FAILED]] = (
    Status.OPTIMAL,
    Status.UNBOUNDED,
    Status.UNREACHABLE,
    Status.FAILED,
)
WORST_LOSS_PRICE = 2.0  # at any price above 1 for a loss beyond α, α becomes the worst loss
INTERIOR_FROM, MANY_IN_A_ROW = (130, 300), 8  # free assets: for a few jobs on a sample, and for more than this many
LONG_CALL = 1e9  # programs × rows × assets², from which a batch may take a tenth of a second


class Priced(NamedTuple):
    """Answers, with what prices the assets that were left out. Unreachable ones have the least broken weights."""

    solutions: Solutions
    prices: Floats  # (K, J, n + limits) each row's multiplier
    alpha: Floats  # (K, J)
    lambda1: Floats  # (K, J)


def solve(given: SolverInput, programs: Programs) -> Solutions:
    """Solve the wanted problems. Those whose certificate fails come back as FAILED."""
    nothing = np.empty((*programs.shape(given.estimates), 0))
    return _solve(given, programs, nothing, nothing)[0]


def solve_from(given: SolverInput, programs: Programs, weights: Floats, alpha: Floats) -> Priced:
    """`solve`, from (K, J, p) weights and their α. Where they are NaN, from the last answer."""
    coordinates = np.linalg.solve(given.estimates.geometry.basis, weights.transpose(0, 2, 1)).transpose(0, 2, 1)
    starts = np.ascontiguousarray(np.concatenate([coordinates, alpha[..., None]], axis=2))
    prices = np.full((*alpha.shape, given.estimates.scenarios.shape[2] + len(given.limit_rows.ceilings) + 1), np.nan)
    solutions, lambda1 = _solve(given, programs, starts, prices)
    return Priced(solutions, prices[..., :-1], prices[..., -1], lambda1)


def _solve(given: SolverInput, programs: Programs, starts: Floats, prices: Floats) -> tuple[Solutions, Floats]:
    geometry, shape = given.estimates.geometry, starts.shape[:2]
    coordinates = np.full((*shape, geometry.basis.shape[1]), np.nan)
    multipliers = np.full((*shape, 3), np.nan)
    outcomes = np.full(shape, solver_state.FAILED, np.int8)
    iterations = np.zeros(shape, np.int32)
    u1 = np.zeros(shape) if programs.targets is None else geometry.u1(np.broadcast_to(programs.targets, shape))
    if programs.objective == "variance" and given.limits is None:  # Markowitz is v = 0
        wanted = np.broadcast_to(programs.wanted, shape)
        coordinates[..., 0], coordinates[..., 1], coordinates[..., 2:] = geometry.u0[:, None], u1, 0.0
        coordinates[~wanted], outcomes[wanted] = np.nan, solver_state.SOLVED
    elif np.any(programs.wanted):
        jobs = _jobs(given, programs, u1)
        answers = coordinates, multipliers, prices, outcomes, iterations
        if _suits_interior(given, jobs):
            _run_interior(given, programs, jobs, *answers)
        if not np.isnan(jobs[..., batch.SCALE]).all():
            _run_kernel(given, programs, jobs, starts, *answers)
    lambda1 = multipliers[..., 1].copy()
    if programs.objective == "variance":
        multipliers[:] = np.nan
    elif programs.targets is None:
        multipliers[..., 0] = programs.lambda0
    else:
        multipliers[..., 0] /= np.where(geometry.equal_means, np.inf, geometry.mean_per_u1)[:, None]
    weights = coordinates @ geometry.basis.transpose(0, 2, 1)
    return Solutions(weights, _STATUS[outcomes], multipliers, np.zeros(shape, bool), iterations), lambda1


def _jobs(given: SolverInput, programs: Programs, u1: Floats) -> Floats:
    """(K, J, columns) jobs. Each is scaled to unit variance, so that no tolerance depends on the unit of returns."""
    estimates = given.estimates
    u0, n = estimates.geometry.u0[:, None], estimates.scenarios.shape[2]
    least_variance = estimates.geometry.base_variance[:, None] + u1**2
    scale = np.sqrt(least_variance)
    if programs.scale is not None:
        scale = np.broadcast_to(programs.scale, u1.shape)
    elif given.limits is not None:  # limits can force far more risk: no less than equal weights, say
        scale = np.maximum(scale, np.sqrt(np.abs(estimates.covariance.mean(axis=(1, 2))))[:, None])
    # Cash has no risk to measure in. Take the risk that the cap allows, or u₀ if it allows none.
    no_risk, allowed = ALL_CASH * u0, np.fmin(np.sqrt(np.abs(programs.variance_cap)), u0)
    scale = np.where(scale < no_risk, np.where(allowed < no_risk, u0, allowed), scale)
    jobs = np.zeros((*u1.shape, batch.COLUMNS))
    if given.limits is not None:
        calm = CALM * np.sqrt(estimates.variances.max(axis=1, keepdims=True))
        jobs[..., batch.FINENESS] = np.maximum(scale / np.maximum(calm, scale), FINEST)
    if programs.turnover_cap is not None and given.limits is not None:
        jobs[..., batch.ROOM] = programs.turnover_cap - given.limits.distances()[-1].radius
    jobs[..., batch.SCALE] = np.where(programs.wanted, scale, np.nan)
    jobs[..., batch.U0], jobs[..., batch.U1] = u0 / scale, u1 / scale
    if programs.objective == "variance":
        jobs[..., batch.G1] = 1.0
        return jobs
    tail_cap = np.asarray(programs.tail_cap)
    jobs[..., batch.KAPPA] = np.where(tail_cap == 0, WORST_LOSS_PRICE, 1 / (n * (1 - programs.beta)))
    if np.isfinite(programs.variance_cap).any():
        ball = np.maximum((programs.variance_cap - least_variance) / scale**2, THINNEST_BALL)
        jobs[..., batch.BALL] = np.where(np.isfinite(ball), ball, 0.0)
        jobs[..., batch.SPREAD] = np.where(np.isfinite(tail_cap), tail_cap * (n - 1) / scale**2, 0.0)
    if programs.targets is None:
        jobs[..., batch.SLOPE] = -programs.lambda0 * estimates.geometry.mean_per_u1[:, None]
    jobs[..., batch.G1] = 2 * programs.lambda1 * scale
    jobs[..., batch.G2] = 2 * programs.lambda2 * scale / (n - 1)
    return jobs


def _suits_interior(given: SolverInput, jobs: Floats) -> bool:
    """With many free assets. The kernel keeps its lead for longer where each job can start from the last."""
    p, in_a_row = given.estimates.mean.shape[1], np.isfinite(jobs[..., batch.SCALE]).sum(axis=1).max()
    least = INTERIOR_FROM[int(in_a_row > MANY_IN_A_ROW)]
    return p >= least and not given.limit_rows.distances and not jobs[..., batch.G2].any()


def _run_interior(given: SolverInput, programs: Programs, jobs: Floats, *answers: np.ndarray) -> None:
    """Fills in the answers as the kernel does, and strikes out the jobs that it settles."""
    coordinates, multipliers, prices, outcomes, iterations = answers
    ceilings = given.limit_rows.ceilings
    n = given.estimates.scenarios.shape[2]
    fixed = 1 + (programs.targets is not None)
    for k, j in np.argwhere(np.isfinite(jobs[..., batch.SCALE])):
        job, scale = jobs[k, j], jobs[k, j, batch.SCALE]
        losses = given.rows[k, :, : n if job[batch.KAPPA] else 0]
        limits = scale * given.rows[k, :, n : n + len(ceilings)]
        u = job[[batch.U0, batch.U1]][:fixed]
        terms = job[[batch.KAPPA, batch.SLOPE, batch.G1, batch.BALL, batch.SPREAD]].tolist()
        found = interior.solve(
            interior.Job(u @ losses[:fixed], losses[fixed:], ceilings - u @ limits[:fixed], limits[fixed:], *terms)
        )
        variance = given.estimates.geometry.base_variance[k] / scale**2 + job[batch.U1] ** 2 + found.v @ found.v
        if found.outcome == solver_state.SOLVED and variance < CALM**2:
            continue  # its certificate is in the job's unit, which is too coarse for so calm a portfolio
        outcomes[k, j], iterations[k, j] = found.outcome, found.steps
        if found.outcome == solver_state.SOLVED:
            coordinates[k, j] = scale * np.r_[u, found.v]
            target_price = found.g1 * job[batch.U1] + found.prices @ np.r_[losses[1], limits[1]]
            multipliers[k, j] = target_price, found.g1 / (2 * scale), found.g2 * (n - 1) / (2 * scale)
            if prices.shape[2]:
                of_losses, of_limits = np.split(found.prices, [losses.shape[1]])
                prices[k, j] = np.r_[of_losses, np.zeros(n - len(of_losses)), scale * of_limits, scale * found.alpha]
        if found.outcome != solver_state.FAILED:
            job[batch.SCALE] = np.nan


def _run_kernel(given: SolverInput, programs: Programs, jobs: Floats, *arrays: np.ndarray) -> None:
    (_, ceilings, owners, _), rows, (_, p, n) = given.limit_rows, given.rows, given.estimates.scenarios.shape
    scalars = solver_state.blank_scalars()
    fixed = 1 if programs.targets is None else 2
    scalars["n"], scalars["d"], scalars["fixed"] = n, p - fixed + 1, fixed
    scalars["per_scenario"] = 1 / n if n else 0.0
    scalars["width"] = padded(p - fixed + 1)
    scalars["limits"], scalars["terms"] = len(ceilings), (owners >= 0).sum()

    def run() -> None:
        stop = stopping.new_flag() if (flag := stopping.flag()) is None else flag
        work = solver_state.allocate(n, rows.shape[2], p, p - fixed + 1, owners, stop)
        batch.solve_batch(scalars, work, rows, ceilings, jobs, NormalDist().inv_cdf(programs.beta), *arrays)

    if jobs[..., 0].size * rows.shape[2] * p**2 > LONG_CALL:
        stoppable(run)
    else:
        run()
    stopping.check()
