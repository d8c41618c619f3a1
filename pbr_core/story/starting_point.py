"""The portfolio that the story opens on: the user's holding, or else equal weights."""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.markets.long_run import long_run
from pbr_core.problem.extension import completed
from pbr_core.problem.risk import cvar
from pbr_core.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class StartingPoint:
    weights: Floats
    returns: Floats
    mean: float
    cvar: float
    is_real: bool  # the returns are the history's own


def starting_point(scenario: Scenario, simulated: bool) -> StartingPoint:
    """In the scenario's market, if the story goes on to simulate it. A history is its own resampled market."""
    count = len(scenario.asset_names)
    weights = np.full(count, 1 / count) if scenario.held is None else scenario.held.weights
    if scenario.history is not None and (scenario.model == "resampled" or not simulated):
        returns = completed(scenario.sample.returns).to_numpy() @ weights
        return StartingPoint(weights, returns, float(returns.mean()), float(cvar(-returns, scenario.beta)), True)
    market = scenario.market
    returns = long_run(market, weights, scenario.seed + 1)
    return StartingPoint(weights, returns, market.mean(weights), market.cvar(weights, scenario.beta), False)
