"""The reference engine: each problem as it stands on paper, solved by cvxpy and Clarabel."""

import math
import threading
import warnings
from functools import partial
from typing import Any

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.problem.geometry import ALL_CASH, square_root
from pbr_core.problem.status import Status
from pbr_core.runtime import stopping
from pbr_core.runtime.threads import stoppable
from pbr_core.solvers.programs import Programs, Solutions, SolverInput

ONE_AT_A_TIME = threading.Lock()  # cvxpy numbers its variables with a global counter
# Each accuracy, and whether to rescale the data. Clarabel sometimes stalls short of the first.
_ATTEMPTS = ((1e-10, True), (1e-8, True), (1e-8, False), (1e-7, True))


def solve(given: SolverInput, programs: Programs, wanted: Bools, into: Solutions) -> None:
    """Solve the wanted problems one by one."""
    for k, j in np.argwhere(wanted):
        with stopping.holding(ONE_AT_A_TIME):
            answer = _solve_one(given, programs, k, j)
        into.status[k, j], into.weights[k, j], into.multipliers[k, j], into.iterations[k, j] = answer


def _solve_one(given: SolverInput, programs: Programs, k: int, j: int) -> tuple[Status, Any, Any, int]:
    import cvxpy as cp

    estimates, limits, (_, p, n) = given.estimates, given.limits, given.estimates.scenarios.shape

    def pick(values: Floats | float) -> float:
        return float(np.broadcast_to(values, programs.shape(estimates))[k, j])

    # Returns are put in units of a typical standard deviation, to suit Clarabel's tolerances.
    unit = math.sqrt(np.trace(estimates.covariance[k]) / p)
    if programs.scale is not None and pick(programs.scale) > ALL_CASH * estimates.geometry.u0[k]:
        unit = pick(programs.scale)
    returns, mean = estimates.scenarios[k].T / unit, estimates.mean[k] / unit
    root = square_root(estimates.covariance[k]) / unit  # |root·w|² = wᵀΣ̂w

    w = cp.Variable(p)
    constraints = {"budget": cp.sum(w) == 1}
    if programs.targets is not None:
        constraints["target"] = mean @ w == pick(programs.targets) / unit
    if limits is not None:
        matrix, ceilings = limits.sums
        if len(ceilings):
            constraints["sums"] = matrix @ w <= ceilings
        for sign, ends in zip((-1, 1), limits.bounds, strict=True):
            if len(bounded := np.flatnonzero(np.isfinite(ends))):
                constraints[f"bounds {sign}"] = sign * w[bounded] <= sign * ends[bounded]
        if programs.turnover_cap is not None:
            limits = limits.with_cap(pick(programs.turnover_cap))
        for place, (middle, radius) in enumerate(limits.distances()):
            constraints[f"distance {place}"] = cp.norm1(w - middle) <= radius

    lambdas = [pick(programs.lambda0), pick(programs.lambda1) * unit, pick(programs.lambda2) * unit]
    sd_cap, tail_sd_cap = (math.sqrt(pick(cap)) / unit for cap in (programs.variance_cap, programs.tail_cap))
    if programs.objective == "variance":
        objective = cp.sum_squares(root @ w)
    else:
        alpha, z, centre = cp.Variable(), cp.Variable(n, nonneg=True), cp.Variable()
        deviations = (z - centre) / math.sqrt(n - 1)  # Var(z) is their least sum of squares over the centre
        objective = alpha + cp.sum(z) / (n * (1 - programs.beta)) - lambdas[0] * (mean @ w)
        constraints["excess"] = z >= -returns @ w - alpha
        if lambdas[1]:
            objective += lambdas[1] * cp.sum_squares(root @ w)
        if lambdas[2]:
            objective += lambdas[2] * cp.sum_squares(deviations)
        if sd_cap < math.inf:
            constraints["variance"] = cp.norm2(root @ w) <= sd_cap
        if tail_sd_cap == 0:  # the bound has no interior: it says that no loss exceeds α
            objective, constraints["excess"] = alpha, -returns @ w <= alpha
        elif tail_sd_cap < math.inf:
            constraints["tail"] = cp.norm2(deviations) <= tail_sd_cap

    program = cp.Problem(cp.Minimize(objective), list(constraints.values()))
    status = run_clarabel(program)
    if status != Status.OPTIMAL:
        return status, np.nan, np.nan, 0
    if "target" in constraints:
        lambdas[0] -= float(np.squeeze(constraints["target"].dual_value))
    for place, name, cap in ((1, "variance", sd_cap), (2, "tail", tail_sd_cap)):
        if name in constraints:  # the multiplier of sd ≤ cap, turned into that of sd² ≤ cap²
            lambdas[place] += float(np.squeeze(constraints[name].dual_value)) / (2 * cap)
    multipliers = np.divide(lambdas, [1, unit, unit]) if programs.objective == "cvar" else np.nan
    return status, w.value, multipliers, program.solver_stats.num_iters or 0


def run_clarabel(problem: Any) -> Status:
    import cvxpy as cp

    verdicts = {cp.OPTIMAL: Status.OPTIMAL, cp.UNBOUNDED: Status.UNBOUNDED, cp.INFEASIBLE: Status.UNREACHABLE}
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts={})
    for accuracy, rescale in _ATTEMPTS:
        answer = stoppable(partial(_clarabel, data, accuracy, rescale))
        stopping.check()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an inaccurate answer is refused below
                problem.unpack_results(answer, chain, inverse)
        except cp.SolverError:
            continue
        if problem.status in verdicts:
            return verdicts[problem.status]
    return Status.FAILED


def _clarabel(data: dict[str, Any], accuracy: float, rescale: bool) -> Any:
    """cvxpy would make this call itself, but with no way to stop it."""
    import clarabel
    from scipy import sparse

    from pbr_core.solvers.conic import clarabel_answer

    sizes = data["dims"]
    cones = [clarabel.ZeroConeT(sizes.zero), clarabel.NonnegativeConeT(sizes.nonneg)]
    cones += map(clarabel.SecondOrderConeT, sizes.soc)
    curvature = sparse.triu(data.get("P", sparse.csc_array((len(data["c"]),) * 2)), format="csc")
    return clarabel_answer(curvature, data["c"], data["A"], data["b"], cones, accuracy, rescale)
