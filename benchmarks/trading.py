"""How often `rebalance` says "trade", and how long trading takes. Prints Markdown tables.

python -m benchmarks.trading verdicts   in the simulated markets, from the true optimum and from equal weights
python -m benchmarks.trading speed      a cap on turnover beside long-only and cvxpy, and the curve
python -m benchmarks.trading degrees FOLDER   the advice, taken each quarter through real histories
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.goals import PLANS
from benchmarks.real_league import histories
from benchmarks.tuning import MARKETS, median_seconds, table
from pbr_core.advice.backtest.holding import hold
from pbr_core.arrays import Floats
from pbr_core.data import History
from pbr_core.mandate.mandate import resolve
from pbr_core.problem.risk import cvar

SEED = 810_000  # each sample adds its number


def _shares(label: str, long_only: bool, trials: int) -> list[str]:
    market, bounds = pbr.market(*MARKETS[label]), (0, None) if long_only else None
    best = market.best_portfolios(resolve(market.assets, bounds=bounds)).weights[0]
    said, covered = np.zeros(2), 0
    with threadpool_limits(1):
        for trial in range(trials):
            sample = market.sample(250, SEED + trial)
            for place, holding in enumerate((best, np.full(len(best), 1 / len(best)))):
                found = pbr.rebalance(sample, holding, bounds=bounds, min_return=None)
                said[place] += found.verdict == "trade"
            covered += found.gain_low <= market.cvar(holding) - market.cvar(found.weights) <= found.gain_high
    return [f"{count / trials:.1%}" for count in (*said, covered)]


def verdicts(trials: int = 200) -> None:
    cases = [(label, long_only) for long_only in (False, True) for label in MARKETS]
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(partial(_shares, trials=trials), *zip(*cases, strict=True)))
    rows = [
        (label, *(f"{free}; {long}" for free, long in zip(found[i], found[i + len(MARKETS)], strict=True)))
        for i, label in enumerate(MARKETS)
    ]
    head = [
        "Market",
        "“Trade”, from the true optimum",
        "“Trade”, from equal weights",
        "Its interval held the true gain",
    ]
    table(head, rows)


def speed(trials: int = 7) -> None:
    rows = []
    for n, p in ((250, 10), (2500, 50)):
        samples = [pbr.market("student-t", assets=p).sample(n, seed) for seed in range(trials)]
        capped: dict[str, Any] = {"holding": np.full(p, 1 / p), "max_turnover": 0.2}
        for method in ("empirical", "pbr", "pbr-plus"):

            def each(method: str = method, samples: list[Any] = samples, **options: Any) -> float:
                def work() -> list[Any]:
                    return [pbr.solve(X, method=method, t=0.5, bounds=(0, None), **options) for X in samples]

                return 1e3 * median_seconds(work, 3) / len(samples)

            plain, cap = each(), each(**capped)
            peer = f"{each(engine='cvxpy', **capped):,.0f}" if method == "empirical" else ""
            rows.append((f"{n:,} × {p}", method, f"{plain:.1f}", f"{cap:.1f}", f"{cap / plain:.2f}", peer))
    table(["Rows × assets", "Method", "Long-only, ms", "With a 20% cap too", "Ratio", "That in cvxpy"], rows)
    seconds = median_seconds(lambda: pbr.rebalance(samples[0], capped["holding"], bounds=(0, None)).curve, 5)
    print(f"The verdict and the curve of PBR+, long-only, at 2,500 × 50: {seconds:.2f} s")


def _advised(history: History) -> list[list[float]]:
    """From equal weights. A backtest keeps their return, and a client who asks each time keeps that of the day."""
    X, (window, step), year = history.returns, PLANS[history.period], history.periods_per_year or 1
    even, starts = np.full(X.shape[1], 1 / X.shape[1]), np.arange(0, len(X) - window, step)
    terms: dict[str, Any] = {"bounds": (0, None), "unsmooth": False}

    def asked(i: int, held: Floats) -> Floats:
        found = pbr.rebalance(replace(history, returns=X.iloc[starts[i] :][:window]), held, **terms)
        return found.weights.to_numpy() if found.verdict == "trade" else held

    with threadpool_limits(1):
        replay = pbr.backtest(history, window, step, methods="pbr-plus", holding=even, min_return="holding", **terms)
        lines = replay.records["pbr-plus"].holding, hold(X.to_numpy()[window:], starts, asked, 0.001, opening=even)
    plain = replay.returns["holding"].to_numpy()
    return [
        [
            float(cvar(-line.returns, 0.95) / cvar(-plain, 0.95)),
            100 * year * (line.returns - plain).mean(),
            100 * line.traded[0],
            100 * line.traded[1:].mean() * year / step,
        ]
        for line in lines
    ]


def degrees(folder: Path) -> None:
    found = list(histories(folder, ["stocks"]))
    with ProcessPoolExecutor() as pool:
        figures = np.array(list(pool.map(_advised, found)))
    head = ["CVaR", "Return, points a year", "First trade, %", "Turnover a year after it, %"]
    for way, title in enumerate(("Keeping equal weights' return", "Keeping the return of the day")):
        named = [
            *zip((history.name for history in found), figures[:, way], strict=True),
            ("Mean", figures[:, way].mean(0)),
        ]
        table([title, *head], [(name, *map(format, row, (".3f", "+.2f", ".0f", ".0f"))) for name, row in named])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["verdicts", "speed", "degrees"])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--trials", type=int)
    args = parser.parse_args()
    if args.study == "degrees":
        degrees(args.folder)
    else:
        {"verdicts": verdicts, "speed": speed}[args.study](*filter(None, [args.trials]))
