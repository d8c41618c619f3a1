"""How often the years fall outside `project`'s fan, and outside the usual one. Prints Markdown tables.

python -m benchmarks.years real [FILE ...]    one year ahead, on the bundled stocks and each file
python -m benchmarks.years simulated          one year and ten, in the simulated markets
python -m benchmarks.years speed              10,000 paths over 30 years, beside a bootstrap row by row
"""

import sys
import timeit
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.goals import MARKETS
from benchmarks.real_league import history_at
from benchmarks.tuning import table
from pbr_core.arrays import Floats
from pbr_core.data import examples
from pbr_core.problem.expected import PRIOR_YEARS
from pbr_core.problem.premiums import yearly_premiums
from pbr_core.problem.rates import USUAL_RATE

YEAR = {"day": 252, "week": 52, "month": 12}
TRIALS, FITTED_YEARS, PATHS = 400, 5, 4000
COLUMNS = ["Below ours", "Inside ours", "Below the usual", "Inside the usual"]


def chasing(returns: pd.DataFrame) -> Floats:
    """The most return in the sample, long-only, at the volatility of equal weights."""
    scaled = (returns - returns.mean()).to_numpy() / returns.mean(axis=1).std(ddof=0) / np.sqrt(len(returns))
    w = cp.Variable(returns.shape[1], nonneg=True)
    cp.Problem(cp.Maximize(100 * returns.mean().to_numpy() @ w), [w.sum() == 1, cp.norm(scaled @ w) <= 1]).solve()
    found = np.array(w.value, float)
    return found / found.sum()


def outcomes(seen: pd.DataFrame, later: pd.DataFrame, weights: Floats, per_year: int, seed: int) -> list[bool]:
    """As COLUMNS, at the end of `later`."""
    found = pbr.project(
        seen, weights, len(later) // per_year, real=False, periods_per_year=per_year, paths=PATHS, seed=seed
    )
    wealth, ranges = np.prod(1 + later.to_numpy() @ weights), (found.quantiles, found.usual.quantiles)
    ends = [each.iloc[-1][[0.05, 0.95]] for each in ranges]
    return [flag for low, high in ends for flag in (wealth < low, low <= wealth <= high)]


def walk(path: str | None) -> Floats:
    """(starts, 2, 4): for the portfolio that chases the past, and for equal weights."""
    history = history_at(path)
    returns, year, found = history.returns, YEAR[history.period], []
    window, even = year * FITTED_YEARS * (2 if year == 12 else 1), np.full(returns.shape[1], 1 / returns.shape[1])
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for end in range(window, len(returns) - year + 1, year // 2):
            seen, later = returns.iloc[end - window : end], returns.iloc[end : end + year]
            found.append([outcomes(seen, later, weights, year, end) for weights in (chasing(seen), even)])
    return np.array(found, float).reshape(-1, 2, len(COLUMNS))


def shares(flags: Floats) -> list[str]:
    return [f"{share:.1%}" for share in flags.mean(axis=0)]


def real(*files: str) -> None:
    with ProcessPoolExecutor() as pool:
        found = np.concatenate(list(pool.map(walk, [None, *files])))
    rows = [[name, str(len(found)), *shares(found[:, j])] for j, name in enumerate(("Optimised", "Equal weights"))]
    table(["Portfolio", "Years", *COLUMNS], rows)


def trial(market: tuple[str, float | None], own_means: bool, seed: int) -> list[list[bool]]:
    """With the market's own means, or with means that are drawn from the prior."""
    law, end = pbr.market(*market), 252 * FITTED_YEARS
    returns = law.sample(end + 252 * 10, seed)
    if not own_means:
        usual = (USUAL_RATE + yearly_premiums(252 * law.true_covariance[None])[0]) / 252
        doubt = law.true_covariance / (252 * PRIOR_YEARS)
        returns += np.random.default_rng(seed).multivariate_normal(usual, doubt) - law.true_means
    returns = returns.clip(lower=-0.9)  # heavy tails can draw a loss of more than everything
    with threadpool_limits(1):
        weights = chasing(returns[:end])
        return [outcomes(returns[:end], returns[end : end + 252 * years], weights, 252, seed) for years in (1, 10)]


def simulated() -> None:
    """Each figure is the mean over the six markets, with their range."""
    rows = []
    with ProcessPoolExecutor() as pool:
        for label, own_means in (("As the prior has them", False), ("The paper's", True)):
            runs = (
                pool.map(partial(trial, market, own_means), range(TRIALS), chunksize=20) for market in MARKETS.values()
            )
            found = np.array([np.mean(list(run), axis=0) for run in runs])
            for j, years in enumerate(("1", "10")):
                rows.append(
                    [label, years, *(f"{x.mean():.1%} ({x.min():.0%} to {x.max():.0%})" for x in found[:, j].T)]
                )
    table(["True means", "Years ahead", *COLUMNS], rows)


def row_by_row(returns: Floats, per_year: int) -> Floats:
    """The usual bootstrap, a year of rows at a time."""
    logs, generator = np.log1p(returns), np.random.default_rng(0)
    years = [logs[generator.integers(len(logs), size=(per_year, 10_000))].sum(axis=0) for _ in range(30)]
    return np.quantile(np.exp(np.cumsum(years, axis=0)), [0.05, 0.5, 0.95], axis=1)


def speed() -> None:
    rows = []
    for name, per_year in (("industries", 12), ("stocks", 252)):
        history = examples.load(name)
        even, row = [1 / history.returns.shape[1]] * history.returns.shape[1], [f"{per_year}"]
        for work in (
            partial(pbr.project, history, even, 30),
            partial(row_by_row, history.returns.to_numpy() @ even, per_year),
        ):
            seconds = min(timeit.repeat(work, number=1, repeat=5))
            tracemalloc.start()
            work()
            row += [f"{seconds:.2f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"]
            tracemalloc.stop()
        rows.append(row)
    table(["Rows a year", "project, s", "MB", "Row by row, s", "MB"], rows)


if __name__ == "__main__":
    commands: dict[str, Any] = {"real": real, "simulated": simulated, "speed": speed}
    commands[sys.argv[1]](*sys.argv[2:])
