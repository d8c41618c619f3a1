"""Every method, walking forward through real histories. Prints Markdown tables.

python -m benchmarks.real_league                    the two bundled histories
python -m benchmarks.real_league FOLDER             each file in a folder; a name such as x_weekly.csv gives the period
python -m benchmarks.real_league FOLDER --bundled stocks --methods pbr-plus,pbr-tuned

Every figure is relative to the yardstick: the least variance on scikit-learn's Ledoit-Wolf covariance.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.tuning import table
from pbr_core.advice.backtest.block_bootstrap import resampled_figures
from pbr_core.arrays import Floats
from pbr_core.data import History, examples
from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.method import Method
from pbr_core.methods.registry import all_methods
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import Estimates
from pbr_core.solvers.programs import Solutions

BETA, COST = 0.95, 0.001
PERIODS = {"daily": "day", "weekly": "week", "monthly": "month"}
PLANS = {"day": (250, 21), "week": (156, 4), "month": (120, 3)}  # window and step, whatever the number of assets
YARDSTICK = "yardstick"
SKFOLIO = {
    "skfolio-cvar": "skfolio: least CVaR",
    "LedoitWolf": "skfolio: least variance, Ledoit-Wolf",
    "DenoiseCovariance": "skfolio: least variance, denoised",
    "GerberCovariance": "skfolio: least variance, Gerber",
    "EWCovariance": "skfolio: least variance, exponentially weighted",
}


def _ledoit_wolf(estimates: Estimates) -> Floats:
    from sklearn.covariance import ledoit_wolf

    return np.array([ledoit_wolf(returns.T)[0] for returns in estimates.scenarios])


class Yardstick(Method):
    def fit(self, task: Task) -> Solutions:
        return markowitz_of(task.with_covariance(_ledoit_wolf))


def method_of(name: str | Method, long_only: bool) -> Any:
    if name == YARDSTICK:
        return Yardstick(name=name, label=name, colour="#000000", marker="x")
    if isinstance(name, Method) or name not in SKFOLIO:
        return name
    from skfolio import RiskMeasure, moments
    from skfolio.optimization import MeanRisk
    from skfolio.prior import EmpiricalPrior

    limits = {"min_weights": 0.0 if long_only else None, "max_weights": None}
    if name == "skfolio-cvar":
        return MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=BETA, **limits)
    return MeanRisk(prior_estimator=EmpiricalPrior(covariance_estimator=getattr(moments, name)()), **limits)


class Entry(NamedTuple):
    """One method on one history. Arrays hold the history's own figure, and then each resample's."""

    cvar: Floats
    yearly_mean: Floats
    turnover: Floats
    unsolved: int
    ruined: bool


def run(history: History, method: str | Method, long_only: bool) -> Entry:
    """Resamples are seeded by the length of the history alone, so every method gets the same rows."""
    name, (window, step) = "method", PLANS.get(history.period, (None, None))
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        methods, bounds = {name: method_of(method, long_only)}, (0, None) if long_only else None
        result = pbr.backtest(
            history, window, step, BETA, cost=COST, methods=methods, t=0.5, bounds=bounds, unsmooth=False
        )
    row, returns = result.summary().loc[name], result.returns[name]
    cvar, mean, _ = resampled_figures(returns.fillna(0.0).to_numpy()[None], BETA)[:, 0]
    traded = result.turnover[name].iloc[1:].fillna(0.0).to_numpy()
    return Entry(
        np.r_[row["cvar"], cvar],
        np.r_[row["mean"], mean] * (history.periods_per_year or 1),
        np.r_[row["turnover"], resampled_figures(traded[None], BETA)[1, 0]],
        int(row["unsolved"]),
        bool(returns.isna().any()),
    )


def history_at(path: str | Path | None) -> History:
    """A name such as x_weekly.csv gives the period. With no file, the bundled stocks."""
    if path is None:
        return examples.load("stocks")
    return pbr.read_returns(path, frequency=next((p for word, p in PERIODS.items() if word in Path(path).stem), None))


def histories(folder: Path | None, bundled: list[str]) -> Iterator[History]:
    for path in sorted(folder.iterdir()) if folder else ():
        try:
            history = history_at(path)
        except pbr.PBRError as error:
            print(f"Left out {path.name}: {error}\n")
            continue
        gaps = {finding.kind for finding in history.findings} & {"late-listing", "early-end"}
        if gaps or history.returns.shape[1] < 2:
            print(f"Left out {path.name}: {'its assets do not share their dates' if gaps else 'it has one asset'}.\n")
        else:
            yield history
    yield from map(examples.load, bundled)


def with_interval(values: Floats, form: str) -> str:
    low, high = np.quantile(values[1:], [0.025, 0.975])
    return f"{values[0]:{form}} ({low:{form}} to {high:{form}})".replace("-", "−")


def standing(entries: list[Entry], yardsticks: list[Entry]) -> list[Any]:
    """CVaR and turnover are geometric means over the histories, and return a plain one.

    A history in which the method was ruined, or never invested, has no figures. That is said beside the rest.
    """
    pairs = [(e, y) for e, y in zip(entries, yardsticks, strict=True) if np.isfinite(e.cvar[0]) and not e.ruined]
    if not pairs:
        return ["inf", "", "", "", "it held no portfolio to the end"]
    cvar, mean, turnover = (np.array([[e[i] for e in side] for side in zip(*pairs, strict=True)]) for i in range(3))
    ratios, ruined, unsolved = cvar[0] / cvar[1], sum(e.ruined for e in entries), sum(e.unsolved for e in entries)
    trouble = ([f"{unsolved:,} unsolved"] if unsolved else []) + ([f"ruined in {ruined}"] if ruined else [])
    if len(pairs) < len(entries):
        trouble.append(f"figures cover only {len(pairs)} of the histories")
    return [
        with_interval(np.exp(np.log(ratios).mean(axis=0)), ".3f"),
        f"{ratios[:, 0].max():.3f}",
        with_interval(100 * (mean[0] - mean[1]).mean(axis=0), "+z.1f"),
        with_interval(np.exp(np.log(turnover[0] / turnover[1]).mean(axis=0)), ".2f"),
        ", ".join(trouble),
    ]


def league(found: list[History], methods: Mapping[str, str | Method]) -> None:
    """The methods are keyed by their labels."""
    print("Histories:", "; ".join(f"{h.name}, {len(h.returns):,} × {h.returns.shape[1]}" for h in found), "\n")
    with ProcessPoolExecutor() as pool:
        for title, long_only in (("Short sales allowed", False), ("Long-only", True)):
            jobs = {
                label: [pool.submit(run, history, method, long_only) for history in found]
                for label, method in {YARDSTICK: YARDSTICK, **methods}.items()
            }
            results = {}
            for label, parts in jobs.items():
                results[label] = [part.result() for part in parts]
                print(f"{title}: {label} is done.", file=sys.stderr)
            rows = [[label, *standing(results[label], results[YARDSTICK])] for label in methods]
            head = [title, "CVaR", "Worst history", "Return, points a year", "Turnover", "Trouble"]
            table(head, sorted(rows, key=lambda row: float(row[1].split()[0])))


def main() -> None:
    labels = {name: method.label for name, method in all_methods().items()} | {"pbr": "PBR, t = 0.5"} | SKFOLIO
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--bundled", nargs="*", choices=[example.key for example in examples.available()])
    parser.add_argument("--methods", default=",".join(labels), help="default: %(default)s")
    args = parser.parse_args()
    names = args.methods.split(",")
    if unknown := set(names) - set(labels):
        parser.error(f"no method is called {', '.join(sorted(unknown))}")
    if args.folder is not None and not args.folder.is_dir():
        parser.error(f"{args.folder} is not a folder")
    usual = [] if args.folder else [example.key for example in examples.available()]
    found = list(histories(args.folder, usual if args.bundled is None else args.bundled))
    if not found:
        parser.error("there is no history to run on")
    league(found, {labels[name]: name for name in names})


if __name__ == "__main__":
    main()
