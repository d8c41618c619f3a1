"""Every method's regret on the twelve cases of `benchmarks.tuning`. Prints Markdown tables.

python -m benchmarks.league          the built-in methods
python -m benchmarks.league robust   beside skfolio's distributionally robust CVaR, on far fewer trials
"""

import argparse

import numpy as np

from benchmarks.tuning import FRESH_SEED, Fit, cases, regrets, standings, table
from pbr_core.arrays import Floats
from pbr_core.methods.registry import all_methods
from pbr_core.methods.task import Task
from pbr_core.problem.status import Status
from pbr_core.solvers.programs import Solutions

RADII = (1e-4, 1e-3, 1e-2)  # of the Wasserstein ball, in units of return
ROBUST_SEED = 900_001
AVERSION = 100.0  # skfolio minimises aversion × CVaR − mean, so this leaves all but CVaR alone


def built_in() -> dict[str, Fit]:
    """Fixed-dial PBR is left out: it has no setting of its own."""
    methods = [method for method in all_methods().values() if method.meets_limits and not method.uses_dials]
    return {method.label: method.fit for method in methods}


def _robust_weights(returns: Floats, target: float | None, beta: float, radius: float) -> Floats:
    from skfolio.optimization import DistributionallyRobustCVaR

    mean = returns.mean(axis=0)
    model = DistributionallyRobustCVaR(
        risk_aversion=AVERSION,
        cvar_beta=beta,
        wasserstein_ball_radius=radius,
        min_weights=None,
        max_weights=None,
        add_constraints=None if target is None else lambda w: 1e3 * (mean @ w - target) == 0,
        solver_params={"tol_gap_abs": 1e-7, "tol_gap_rel": 1e-7},
    )
    return model.fit(returns).weights_


def robust(task: Task) -> Solutions:
    """One column per radius. Cross-validation would take hours, so it gets its best radius in hindsight."""
    target = None if task.targets is None else task.targets.item()
    solutions = Solutions.blank(len(task), len(RADII), task.p)
    solutions.status[:] = Status.OPTIMAL
    solutions.weights[:] = [[_robust_weights(x.T, target, task.beta, r) for r in RADII] for x in task.returns]
    return solutions


def league(trials: int = 200) -> None:
    results = [(case, regrets(case.design, trials, built_in())) for case in cases(FRESH_SEED)]
    standings(results)
    names = list(results[0][1])
    winners = [names[np.argmin([r[name].mean() for name in names])] for _, r in results]
    rows = [(case.market, case.n, *winners[i : i + 2]) for i, (case, _) in enumerate(results) if not case.targeted]
    table(["Least regret in", "n", "No target", "With a target"], rows)


def with_robust(trials: int = 5) -> None:
    fits = built_in() | {"Distributionally robust CVaR, best radius in hindsight": robust}
    standings([(case, regrets(case.design, trials, fits)) for case in cases(ROBUST_SEED) if case.n == 250])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", nargs="?", choices=["robust"])
    parser.add_argument("--trials", type=int)
    args = parser.parse_args()
    (with_robust if args.study else league)(*filter(None, [args.trials]))
