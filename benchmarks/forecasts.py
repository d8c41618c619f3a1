"""How honest `outlook` is. Prints Markdown tables.

python -m benchmarks.forecasts simulated        the bias of the return to expect, and both intervals' coverage
python -m benchmarks.forecasts years [FOLDER]   how often next year's range held, on real histories
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.real_league import histories
from benchmarks.tuning import MARKETS, PREMIUM, table
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.data import examples
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import PLUS, get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.resolved import ResolvedMandate

SEED = 600_000  # each sample adds its number
METHODS = ("empirical", "pbr", "markowitz", PLUS)


def _case(label: str, name: str, trials: int) -> Any:
    """The bias of the promise and of the forecast, and both intervals' coverage.

    The luck of the best portfolio in each sample averages zero. Taking it off the forecast's error leaves the bias as
    it is, and removes most of the noise in measuring it.
    """
    market, rows = pbr.market(*MARKETS[label]), []
    mandate = ResolvedMandate().at(market.true_moments.geometry.base_mean + 2 * PREMIUM)
    best = market.best_portfolios(mandate).weights[0]
    with threadpool_limits(1):
        for trial in range(trials):
            sample = market.sample(250, SEED + trial)
            luck = (sample.mean() - market.true_means) @ best
            fit = Fit(make_task(sample, mandate), get_method(name, Dials(t=0.5)))
            found = fit.assessed()
            risk, mean = found.cvar_interval, found.mean_interval
            true, cvar = market.mean(fit.weights), market.cvar(fit.weights)
            rows.append(
                (
                    fit.mean - true,
                    mean.estimate - true - luck,
                    mean.low <= true <= mean.high,
                    risk.low <= cvar <= risk.high,
                )
            )
    return np.mean(rows, axis=0)


def simulated(trials: int) -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for name in METHODS:
            promise, forecast, of_mean, of_cvar = np.transpose(
                list(pool.map(partial(_case, name=name, trials=trials), MARKETS))
            )
            spans = (
                f"{values.min():.0%} to {values.max():.0%}".replace("-", "−")
                for values in (forecast / promise, of_mean, of_cvar)
            )
            rows.append((get_method(name).label, *spans))
    table(["Method", "Bias of the return, over the promise's", "Its interval covered", "The CVaR's covered"], rows)


def years(folder: Path | None) -> None:
    rows = []
    for history in histories(folder, [example.key for example in examples.available()]):
        if history.period in ("day", "week"):
            found = pbr.outlook(history).next_year
            rows.append((history.name, found and f"{found.held} of {found.checked}"))
    table(["History", "Years in which PBR+'s range held"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["simulated", "years"])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--trials", type=int, default=1000)
    args = parser.parse_args()
    simulated(args.trials) if args.study == "simulated" else years(args.folder)
