"""The methods under one loss limit, judged as an investor would judge them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pbr_core.advice.projection.fan import Horizon
from pbr_core.advice.projection.prospect import Prospect, as_forecast
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import design_of, run_design, watching
from pbr_core.lab.simulation.scores import FEWEST_TRIALS
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.runtime.cache import Cache
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario

BROKEN = 0.05  # a loss this far over the limit, as a share of it, has broken it
LATER_YEARS, MOST_SAMPLES = 1000, 50  # to count bad years in, and the samples whose forecasts are checked on them
ONE_YEAR = Horizon(years=1, paths=2000)


@dataclass(frozen=True, eq=False)
class LimitTest:
    """`table` has a row for each method, of averages over the samples that all of them solved.

    `cvar` and `mean` are true. `broken` is a share of samples. `turnover` is from one sample's portfolio to the next's.
    `usual_bad` and `our_bad` are the shares of `later_years` that fell below each forecast's one year in twenty.
    """

    experiment: Experiment
    limit: float
    table: pd.DataFrame
    later_years: int


def run_limit_test(scenario: Scenario, methods: Sequence[Method], cache: Cache, progress: Progress | None) -> LimitTest:
    """At the scenario's own limit, or else the CVaR of its holding or of equal weights."""
    design = design_of(replace(scenario.setup, targets="limit", known_means=False), cache)
    run, limit = run_design(design, scenario.trials, methods, cache, watching(progress)), design.cvar_limit
    trials = np.flatnonzero(run.compared[:, 0])
    if not limit > 0 or len(run.contenders) < len(methods) or len(trials) < FEWEST_TRIALS:
        raise PBRError("Too few samples gave every method a portfolio within the limit.")
    rows, weights = {}, np.stack([run.clouds[method.name].weights[:, 0] for method in methods], axis=1)
    for j, method in enumerate(methods):
        cloud, own = run.clouds[method.name], weights[trials, j]
        rows[method.name] = {
            "cvar": cloud.true_cvar[trials].mean(),
            "broken": (cloud.true_cvar[trials] > (1 + BROKEN) * limit).mean(),
            "mean": cloud.true_mean[trials].mean(),
            "largest": np.abs(own).max(axis=1).mean(),
            "turnover": np.abs(np.diff(own, axis=0)).sum(axis=1).mean(),
        }
    table, checked = pd.DataFrame.from_dict(rows, orient="index"), trials[:MOST_SAMPLES].tolist()
    if not scenario.periods_per_year:
        return LimitTest(run, limit, table, 0)
    each = math.ceil(LATER_YEARS / len(checked))
    table[["usual_bad", "our_bad"]] = np.mean(
        [_bad_years(scenario.simulated, k, weights[k], each) for k in checked], axis=0
    )
    return LimitTest(run, limit, table, each * len(checked))


def _bad_years(scenario: Scenario, trial: int, weights: Floats, years: int) -> Floats:
    """(methods, 2): the share of new years below the usual forecast's bad one, and below ours."""
    market, per_year = scenario.market, scenario.periods_per_year or 1.0
    sample = market.draw_trials(scenario.n, scenario.seed, range(trial, trial + 1))
    task = as_forecast(Task(sample, scenario.resolved))
    later = market.draw_trials(round(per_year), scenario.seed + 2, range(trial * years, (trial + 1) * years))
    losses, horizon = 1 - np.maximum(1 + weights @ later, 0).prod(axis=2), replace(ONE_YEAR, seed=trial, real=False)
    prospects = (Prospect(task, each, per_year=per_year) for each in weights)
    forecasts = np.array([[each.usual_fan(horizon).bad_year, each.fan(horizon).bad_year] for each in prospects])
    return np.asarray((losses[:, :, None] > forecasts).mean(axis=0))
