"""A limit on the number of assets, and tracking an index. Prints Markdown tables.

python -m benchmarks.few_assets optimum              our choice of assets against HiGHS's mixed-integer optimum
python -m benchmarks.few_assets track STOCKS INDEX   30 of the stocks, walking forward, beside skfolio
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import pbr_core as pbr
from benchmarks.tuning import table
from pbr_core.data import examples

BETA, ROWS, WINDOWS = 0.95, 250, 10
NAMES, WINDOW, STEP, LIMITS = 30, 504, 63, (0.0, 0.08)


def best_possible(returns: pd.DataFrame, most: int, least: float) -> float:
    """The least CVaR, long-only. The unknowns are the weights, whether each is held, α, and the losses beyond it."""
    n, p = returns.shape
    w, held, alpha, beyond = (
        sparse.eye(k, 2 * p + 1 + n, at) for k, at in ((p, 0), (p, p), (1, 2 * p), (n, 2 * p + 1))
    )
    rules = [
        LinearConstraint(100 * returns.to_numpy() @ w + np.ones((n, 1)) @ alpha + beyond, lb=0),
        LinearConstraint(np.ones((1, p)) @ w, 1, 1),
        LinearConstraint(np.ones((1, p)) @ held, ub=most),
        LinearConstraint(w - held, ub=0),
        LinearConstraint(w - least * held, lb=0),
    ]
    costs = np.r_[np.zeros(2 * p), 1, np.full(n, 1 / (n * (1 - BETA)))]
    ends = Bounds(np.r_[np.zeros(2 * p), -np.inf, np.zeros(n)], np.r_[np.ones(2 * p), np.full(n + 1, np.inf)])
    whole = np.r_[np.zeros(p), np.ones(p), np.zeros(n + 1)]
    return float(
        milp(costs, integrality=whole, bounds=ends, constraints=rules, options={"mip_rel_gap": 1e-6}).fun / 100
    )


def optimum() -> None:
    """On evenly spaced windows of the bundled stocks since 2000. Tracking their average is the hard case."""
    stocks, rows = examples.load("stocks", start="2000").returns, []
    windows = [stocks.iloc[i : i + ROWS] for i in np.linspace(0, len(stocks) - ROWS, WINDOWS, dtype=int)]
    for most, least, tracks in ((3, 0.0, False), (5, 0.0, False), (20, 0.02, False), (20, 0.1, False), (5, 0.0, True)):
        found = []
        for window in windows:
            index, began = window.mean(axis=1) * tracks, time.perf_counter()
            limits: dict[str, Any] = {"max_assets": most, "min_position": least, "benchmark": index if tracks else None}
            ours = pbr.solve(window, method="empirical", bounds=(0, None), **limits).cvar
            between = time.perf_counter()
            best = best_possible(window.sub(index, axis=0), most, least)
            found.append([ours / best - 1, between - began, time.perf_counter() - between])
        gaps, seconds, theirs = np.transpose(found)
        case = f"Positions of {least:.0%} or more" if least else f"{most} of 20" + (", tracking" if tracks else "")
        rows.append([case, f"{gaps.mean():.2%}", f"{gaps.max():.2%}", f"{seconds.mean():.2f}", f"{theirs.mean():.2f}"])
    table(["Limit", "Above the optimum", "Worst", "Ours, s", "HiGHS, s"], rows)


def by_skfolio(index: pd.Series, names: int | None, returns: pd.DataFrame) -> pd.Series:
    """Its mixed-integer program is out of reach at this size, so it keeps its largest weights and solves again."""
    from skfolio.optimization import BenchmarkTracker

    def fit(table: pd.DataFrame) -> pd.Series:
        model = BenchmarkTracker(min_weights=LIMITS[0], max_weights=LIMITS[1]).fit(table, index[table.index])
        return pd.Series(model.weights_, table.columns)

    own = returns.add(index[returns.index], axis=0)  # a method is shown the differences
    return fit(own) if names is None else fit(own[fit(own).nlargest(names).index])


def track(stocks: str, index_file: str) -> None:
    history, index = pbr.read_returns(stocks), pd.read_csv(index_file, index_col=0, parse_dates=True).iloc[:, 0]
    entries: dict[str, tuple[str | Callable[..., Any], int | None]] = {
        "PBR+": ("pbr-plus", NAMES),
        "Empirical": ("empirical", NAMES),
        "skfolio, its 30 largest solved again": (partial(by_skfolio, index, NAMES), NAMES),
        "PBR+, any number": ("pbr-plus", None),
        "skfolio, any number": (partial(by_skfolio, index, None), None),
    }
    rows = []
    for label, (method, names) in entries.items():
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            done = pbr.backtest(
                history, WINDOW, STEP, methods={"it": method}, benchmark=index, bounds=LIMITS, max_assets=names
            )
        seconds, found = (time.perf_counter() - began) / len(done.turnover), done.summary().loc["it"]
        held = (done.weights["it"].abs() > 1e-4).sum(axis=1).mean()
        figures = f"{found['tracking_error']:.2%}", f"{held:.0f}", f"{found['turnover']:.0%}", f"{seconds:.1f}"
        rows.append([label, *figures, f"{found['unsolved']:.0f}"])
    table(["By", "Tracking error a year", "Names", "Turnover a quarter", "Seconds a window", "Unsolved"], rows)


if __name__ == "__main__":
    commands: dict[str, Any] = {"optimum": optimum, "track": track}
    commands[sys.argv[1]](*sys.argv[2:])
