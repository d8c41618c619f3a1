"""Keeping a return, and keeping a loss limit. Prints Markdown tables.

python -m benchmarks.goals real [FILE ...]    the bundled stocks, and each file; x_weekly.csv gives the period
python -m benchmarks.goals mixes FILE STOCKS,BONDS[,OTHER...] ...    from 60/40, with the others on offer
python -m benchmarks.goals simulated          true CVaR over a binding limit, and where the prior hurts
python -m benchmarks.goals speed              a loss limit, in least-risk solves
"""

import sys
import timeit
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.real_league import history_at
from benchmarks.tuning import table
from pbr_core.advice.assessment.refits import nearest_weights
from pbr_core.advice.backtest.windows import Windows
from pbr_core.methods.method import Method
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import Task
from pbr_core.problem.risk import cvar
from pbr_core.solvers.programs import Solutions

PLANS = {"day": (756, 63), "week": (156, 13), "month": (120, 3)}  # each rebalances every quarter
RESAMPLES, TRIALS, SEED = 30, 500, 2026
MARKETS: dict[str, tuple[str, float | None]] = {
    "Gaussian": ("gaussian", None),
    "Elliptical": ("elliptical", None),
    "Student t": ("student-t", None),
    "Mixture, λ = 1": ("mixture", 1.0),
    "Mixture, λ = 0.2": ("mixture", 0.2),
    "Uneven crashes": ("uneven-crash", None),
}


@dataclass(frozen=True)
class Michaud(Method):
    """The average of Markowitz's answers to the same goal on resamples."""

    def fit(self, task: Task) -> Solutions:
        rows = np.random.default_rng(0).integers(task.n, size=(RESAMPLES, task.n))
        drawn = nearest_weights(task.on_rows(rows), get_method("markowitz"))
        found = task.blank()
        found.weights[:], found.status[:] = np.nanmean(drawn.reshape(RESAMPLES, len(task), 1, -1), axis=0), 0
        return found

    meet = fit


def by_skfolio(means: str, returns: pd.DataFrame) -> Any:
    from skfolio import RiskMeasure, moments, optimization, prior

    return optimization.MeanRisk(
        objective_function=optimization.ObjectiveFunction.MAXIMIZE_RETURN,
        risk_measure=RiskMeasure.CVAR,
        max_cvar=float(cvar(-returns.mean(axis=1), 0.95)),
        prior_estimator=prior.EmpiricalPrior(mu_estimator=getattr(moments, means)()),
    ).fit(returns)


MICHAUD, PAST = Michaud(name="michaud", label="Michaud", colour="#000000", marker="x"), {"expected": "history"}
KEEP, LIMIT = {"min_return": "holding"}, {"max_cvar": "holding"}
ADVISED = "PBR+, as advised"
ENTRIES: dict[tuple[str, str], tuple[Any, dict[str, Any]]] = {
    ("Its return", "PBR+"): ("pbr-plus", KEEP),
    ("Its return", ADVISED): ("pbr-plus", KEEP),
    ("Its return", "Markowitz"): ("markowitz", KEEP),
    ("Its return", "Markowitz, history's means"): ("markowitz", KEEP | PAST),
    ("Its return", "Michaud, history's means"): (MICHAUD, KEEP | PAST),
    ("Its CVaR", "PBR+"): ("pbr-plus", LIMIT),
    ("Its CVaR", ADVISED): ("pbr-plus", LIMIT),
    ("Its CVaR", "Empirical"): ("empirical", LIMIT),
    ("Its CVaR", "skfolio, history's means"): (partial(by_skfolio, "EmpiricalMu"), {}),
    ("Its CVaR", "skfolio, its shrunk means"): (partial(by_skfolio, "ShrunkMu"), {}),
    ("Its CVaR", "skfolio, equilibrium means"): (partial(by_skfolio, "EquilibriumMu"), {}),
    ("Its CVaR", "Michaud, history's means"): (MICHAUD, LIMIT | PAST),
}


def trading(as_advised: bool) -> AbstractContextManager[Any]:
    """Otherwise PBR+ trades all the way, as its rivals do."""
    return nullcontext() if as_advised else patch.object(Windows, "is_advised", lambda windows, method: False)


def walk(job: tuple[str | None, tuple[str, str]]) -> list[float]:
    path, (method, terms) = job[0], ENTRIES[job[1]]
    history = history_at(path)
    p = history.returns.shape[1]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"), trading(job[1][1] == ADVISED):
        done = pbr.backtest(
            history, *PLANS[history.period], methods={"it": method}, holding=[1 / p] * p, bounds=(0, None), **terms
        )
    ours, held = (done.summary().loc[name] for name in ("it", "holding"))
    gain = 100 * (history.periods_per_year or 1) * (ours["mean"] - held["mean"])
    return [
        ours["cvar"] / held["cvar"],
        gain,
        4 * ours["turnover"],
        done.weights["it"].max(axis=1).mean(),
        ours["unsolved"],
    ]


def real(*files: str) -> None:
    paths, rows = [None, *files], []
    with ProcessPoolExecutor() as pool:
        for entry in ENTRIES:
            risk, gain, turnover, largest, unsolved = np.array(
                list(pool.map(walk, [(path, entry) for path in paths]))
            ).T
            figures = f"{risk.mean():.2f} ({risk.max():.2f})", f"{gain.mean():+.1f} ({(gain < 0).sum()})"
            rows.append([*entry, *figures, f"{turnover.mean():.0%}", f"{largest.mean():.0%}", f"{unsolved.sum():.0f}"])
    columns = "CVaR (worst)", "Return (histories that lost)", "Turnover", "Largest position", "Unsolved"
    table(["Keeping", "By", *columns], rows)


def mixes(path: str, *sets: str) -> None:
    """Each set names the stocks and the bonds that are held, and then any other funds, or * for all but cash."""
    history, rows = pbr.read_returns(path), []
    for names in sets:
        stocks, bonds, *others = names.split(",")
        funds = history.returns.drop(columns="Cash") if others == ["*"] else history.returns[[stocks, bonds, *others]]
        with warnings.catch_warnings(action="ignore"), trading(as_advised=False):
            terms: dict[str, Any] = KEEP | {"holding": {stocks: 0.6, bonds: 0.4}, "bounds": (0, None)}
            done = pbr.backtest(funds, *PLANS[history.period], methods={"it": "pbr-plus"}, **terms)
        ours, held = (done.summary().loc[name] for name in ("it", "holding"))
        gain = 100 * (history.periods_per_year or 1) * (ours["mean"] - held["mean"])
        rows.append([names, f"{ours['cvar'] / held['cvar']:.2f}", f"{gain:+.1f}", f"{ours['unsolved']:.0f}"])
    table(["Funds", "CVaR", "Return", "Unsolved"], rows)


def simulated() -> None:
    rows = []
    for label, (model, lam) in MARKETS.items():
        law = pbr.market(model, lam)
        limit, methods = law.cvar([0.1] * 10), ["pbr-plus", "empirical"]
        run = partial(pbr.simulate, law, trials=TRIALS, seed=SEED, max_cvar=limit, bounds=(0, None))
        runs = run(methods=methods), run(methods=methods[:1], prior_years=1)
        usual, trusting = runs[0].summary(), runs[1].summary().iloc[0]
        ours = usual.loc["pbr-plus"]
        ratios = (f"{risk / limit:.3f}" for risk in (*usual["true_cvar"], trusting["true_cvar"]))
        returns = (f"{100 * 252 * np.nanmean(each.clouds['pbr-plus'].true_mean):.0f}" for each in runs)
        rows.append([label, *ratios, *returns, f"{ours['unsolved'] / TRIALS:.0%}"])
    table(["Market", "PBR+", "Empirical", "PBR+, Y = 1", "Its true return, % a year", "At Y = 1", "It refused"], rows)


def speed() -> None:
    rows = []
    for n, p in ((250, 10), (2500, 50)):
        returns = pbr.market("student-t", assets=p).sample(n)
        limit, row = float(cvar(-returns.mean(axis=1), 0.95)), [f"{n:,} × {p}"]
        for method in ("pbr-plus", "empirical", "pbr", "markowitz"):
            solves = (partial(pbr.solve, returns, method=method, bounds=(0, None), max_cvar=c) for c in (None, limit))
            least, within = (min(timeit.repeat(solve, number=1, repeat=7)) for solve in solves)
            row.append(f"{within / least:.1f}")
        rows.append(row)
    table(["Rows × assets", "PBR+", "Empirical", "PBR", "Markowitz"], rows)


if __name__ == "__main__":
    commands: dict[str, Any] = {"real": real, "mixes": mixes, "simulated": simulated, "speed": speed}
    commands[sys.argv[1]](*sys.argv[2:])
