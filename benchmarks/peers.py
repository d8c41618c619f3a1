"""Other ways to solve the same problems. Each takes the cases of one sample, and yields their weights in turn."""

import math
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.direct import Case, by_clarabel, by_highs, by_highs_dual
from pbr_core.arrays import Floats
from pbr_core.problem.estimates import sample_estimates
from pbr_core.solvers.programs import SolverInput

Peer = Callable[[Sequence[Case]], Iterator[Floats]]
PERCENT = 100  # Clarabel's default tolerances suit returns in percent
WIDE = 100.0  # stands for no bound, where a library insists on one


def _cvxpy_problem(case: Case, target: Any, sd_cap: Any, tail_sd_cap: Any) -> tuple[Any, Any]:
    import cvxpy as cp

    returns = PERCENT * case.returns
    n, p = returns.shape
    w, alpha, z = cp.Variable(p), cp.Variable(), cp.Variable(n, nonneg=True)
    rules = [cp.sum(w) == 1, returns.mean(axis=0) @ w == target, z >= -returns @ w - alpha]
    if case.variance_cap < math.inf:
        rules.append(cp.norm2(np.linalg.cholesky(np.cov(returns.T)).T @ w) <= sd_cap)
    if case.tail_cap < math.inf:  # a free centre keeps the variance of z sparse
        rules.append(cp.norm2(z - cp.Variable()) <= math.sqrt(n - 1) * tail_sd_cap)
    return cp.Problem(cp.Minimize(alpha + cp.sum(z) / (n * (1 - case.beta))), rules), w


def _numbers(case: Case) -> Floats:
    return PERCENT * np.array([case.target, math.sqrt(case.variance_cap), math.sqrt(case.tail_cap)])


def cvxpy_rebuilt(cases: Sequence[Case]) -> Iterator[Floats]:
    for case in cases:
        problem, w = _cvxpy_problem(case, *_numbers(case))
        problem.solve("CLARABEL", max_threads=1)
        yield w.value


def cvxpy_parametrised(cases: Sequence[Case]) -> Iterator[Floats]:
    import cvxpy as cp

    numbers = cp.Parameter(3)
    problem, w = _cvxpy_problem(cases[0], numbers[0], numbers[1], numbers[2])
    for case in cases:
        numbers.value = np.nan_to_num(_numbers(case), posinf=0)
        problem.solve("CLARABEL", max_threads=1)
        yield w.value


def clarabel_direct(cases: Sequence[Case]) -> Iterator[Floats]:
    return (weights if "Solved" in status else np.nan * weights for status, weights in map(by_clarabel, cases))


def highs_warm(cases: Sequence[Case]) -> Iterator[Floats]:
    return iter(by_highs(cases))


def highs_dual(cases: Sequence[Case]) -> Iterator[Floats]:
    return map(by_highs_dual, cases)


def highs_dual_interior(cases: Sequence[Case]) -> Iterator[Floats]:
    return (by_highs_dual(case, "highs-ipm") for case in cases)


def benders(cases: Sequence[Case]) -> Iterator[Floats]:
    """From fortitudo-tech, which is under the GPL, and so in no extra. A cap on turnover adds a variable per asset."""
    from fortitudo.tech import MeanCVaR

    for case in cases:
        returns, (n, p) = case.returns, case.returns.shape
        rows, tops = (np.zeros((1, p)), np.ones(1)) if case.limits is None else case.limits.inequalities()
        sums, sides = [np.ones(p)], [1.0]
        if case.target is not None:
            sums, sides = [*sums, PERCENT * returns.mean(axis=0)], [1.0, PERCENT * case.target]
        equalities = np.array(sums)
        for centre, radius in [] if case.limits is None else case.limits.distances():  # Σ|w − c| = 2Σsales
            each = np.eye(p)
            rows = np.block([[rows, 0 * rows], [-each, -each], [0 * each, -each], [np.zeros(p), np.ones(p)]])
            tops = np.r_[tops, -centre, np.zeros(p), radius / 2]
            returns, equalities = np.c_[returns, np.zeros((n, p))], np.c_[equalities, 0 * equalities]
        options = {"demean": False, "maxiter": 100_000}
        model = MeanCVaR(
            returns, rows, tops, equalities, np.array(sides), equalities[0], alpha=case.beta, options=options
        )
        yield model.efficient_portfolio()[:p, 0]


def skfolio(cases: Sequence[Case]) -> Iterator[Floats]:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    for case in cases:
        excess = PERCENT * (case.returns.mean(axis=0) - case.target)
        model = MeanRisk(
            risk_measure=RiskMeasure.CVAR,
            cvar_beta=case.beta,
            min_weights=None,
            max_weights=None,
            add_constraints=lambda w: excess @ w == 0,  # noqa: B023 (a second parameter would be given the model)
        )
        yield model.fit(case.returns).weights_


def riskfolio(cases: Sequence[Case]) -> Iterator[Floats]:
    import riskfolio as rp

    returns = pd.DataFrame(PERCENT * cases[0].returns).rename(columns=str)
    model = rp.Portfolio(returns, sht=True, uppersht=WIDE, upperlng=WIDE, budgetsht=WIDE, alpha=1 - cases[0].beta)
    model.assets_stats(method_mu="hist", method_cov="hist")
    for case in cases:
        excess = PERCENT * (case.returns.mean(axis=0) - case.target)
        model.ainequality, model.binequality = np.array([excess, -excess]), np.zeros((2, 1))
        yield model.optimization(model="Classic", rm="CVaR", obj="MinRisk").to_numpy()[:, 0]


def pyportfolioopt(cases: Sequence[Case]) -> Iterator[Floats]:
    from pypfopt import EfficientCVaR

    for case in cases:
        returns, excess = PERCENT * case.returns, PERCENT * (case.returns.mean(axis=0) - case.target)
        model = EfficientCVaR(returns.mean(axis=0), returns, case.beta, (-WIDE, WIDE), solver="CLARABEL")
        model.add_constraint(lambda w, excess=excess: excess @ w == 0)
        model.min_cvar()
        yield model.weights


def fast_engine(cases: Sequence[Case]) -> Iterator[Floats]:
    """It also takes several samples in one batch."""
    from pbr_core.solvers.dispatch import solve_all
    from pbr_core.solvers.programs import Programs

    samples = [list(group) for _, group in groupby(cases, lambda case: id(case.returns))]
    wanted = np.arange(max(map(len, samples))) < np.array([[len(sample)] for sample in samples])
    numbers = np.full((3, *wanted.shape), [[[0.0]], [[np.inf]], [[np.inf]]])
    numbers[:, wanted] = np.transpose([[case.target, case.variance_cap, case.tail_cap] for case in cases])
    problems = Programs("cvar", numbers[0], cases[0].beta, numbers[1], numbers[2], wanted=wanted)
    returns = np.array([sample[0].returns.T for sample in samples], order="C")
    return iter(solve_all(SolverInput(sample_estimates(returns), cases[0].limits), problems).weights[wanted])


OURS = "Fast engine"
PEERS: dict[str, Peer] = {
    OURS: fast_engine,
    "cvxpy, rebuilt": cvxpy_rebuilt,
    "cvxpy, parametrised": cvxpy_parametrised,
    "Clarabel": clarabel_direct,
    "HiGHS, warm": highs_warm,
    "HiGHS, dual": highs_dual,
    "HiGHS, dual, interior": highs_dual_interior,
    **({"Benders": benders} if find_spec("fortitudo") else {}),
    "skfolio": skfolio,
    "Riskfolio-Lib": riskfolio,
    "PyPortfolioOpt": pyportfolioopt,
}
SOLVE_PBR = list(PEERS)[:4]  # the rest have no quadratic bound on z
TAKE_LIMITS = [name for name in PEERS if name.startswith((OURS, "Clarabel", "HiGHS", "Benders"))]  # as set up here
ALL_AT_ONCE = (OURS, "HiGHS, warm")
