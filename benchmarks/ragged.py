"""Extending a late listing, beside cutting every asset to its rows. Prints a Markdown table.

python -m benchmarks.ragged [FILE ...]    the bundled stocks, and each file; x_weekly.csv gives the period

In each case a third of the risky assets lose the first 70% of a window. The rows after the window judge the portfolio.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.real_league import history_at
from benchmarks.tuning import table
from pbr_core.data import History
from pbr_core.data.dead_assets import place_of_cash
from pbr_core.problem.risk import cvar

CASES, SEED, HIDDEN = 30, 2026, 0.7
SPANS = {"day": (1260, 504), "week": (260, 104), "month": (120, 60)}  # the window, and the rows that judge it


def cases(path: str | None) -> list[Any]:
    """The name; then for cutting and for extending, the promise's error and the CVaR that followed."""
    history = history_at(path)
    returns, cash = history.returns, place_of_cash(history.returns)
    returns = returns if cash is None else returns.drop(columns=returns.columns[cash])
    (window, ahead), rng, found = SPANS[history.period], np.random.default_rng(SEED), []
    for start in np.linspace(0, len(returns) - window - ahead, CASES).astype(int):
        whole, later = returns.iloc[start : start + window], returns.iloc[start + window :][:ahead]
        ragged = whole.copy()
        ragged.iloc[: int(HIDDEN * window), rng.permutation(whole.shape[1])[: whole.shape[1] // 3]] = np.nan
        with threadpool_limits(1):
            *fits, best = (
                pbr.solve(History(rows, [], history.period, history.periods_per_year), bounds=(0, None))
                for rows in (ragged.dropna(), ragged, whole)
            )
        missed = [abs(fit.cvar / cvar(-whole @ fit.weights, 0.95) - 1) for fit in fits]
        moved = [np.abs(fit.weights - best.weights).sum() / 2 for fit in fits]
        followed = [cvar(-later @ fit.weights, 0.95) / cvar(-later @ best.weights, 0.95) for fit in fits]
        found.append([*missed, *moved, *followed])
    return [Path(path).stem if path else "20 stocks", *np.mean(found, axis=0)]


def main() -> None:
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(cases, [None, *sys.argv[1:]]))
    rows.append(["Mean", *np.mean([row[1:] for row in rows], axis=0)])
    shown = [[name, f"{a:.0%}; {b:.0%}", f"{c:.0%}; {d:.0%}", f"{e:.3f}; {f:.3f}"] for name, a, b, c, d, e, f in rows]
    table(["History", "Error of the promised CVaR", "Money placed otherwise", "CVaR that followed"], shown)


if __name__ == "__main__":
    main()
