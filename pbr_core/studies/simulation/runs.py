"""The experiment that a scenario describes, through the staged cache."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbr_core.errors import PBRError
from pbr_core.markets.known_law import Frontier, NoLeastRisk
from pbr_core.markets.targets import GRID_SIZE, default_range
from pbr_core.methods.method import Method
from pbr_core.methods.outside import as_weights
from pbr_core.problem.mandate import Mandate
from pbr_core.problem.risk import SAME_RISK
from pbr_core.runtime.cache import NO_CACHE, Cache, cache_key
from pbr_core.runtime.threads import Progress, in_order, join_blocks, shows_the_pace
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.trials import Cloud, Design, make_design

CURVE_POINTS = 32
MOST_ASSETS = 100
MOST_WEIGHTS = 1_500_000  # trials × targets × assets: the sliders' own maximum

Watcher = Callable[[float, Callable[[], Experiment]], None]
"""Told the share done, with a way to get the trials so far, if there are any. It may raise to abandon the run."""


def watching(progress: Progress | None) -> Watcher | None:
    return None if progress is None else lambda done, _: progress(done)


def check_assets(assets: Sequence[str]) -> None:
    if len(assets) > MOST_ASSETS:
        raise PBRError(
            f"Simulations take at most {MOST_ASSETS} assets, and your data has {len(assets):,}. "
            "Choose fewer on the Your data page."
        )


def grid_mandate(scenario: Scenario, cache: Cache = NO_CACHE) -> Mandate:
    """At the Frontier page's targets."""
    if scenario.targets in ("none", "one"):
        return scenario.mandate if scenario.targets == "one" else scenario.mandate.at(None)
    ends = automatic_range(scenario, cache) if isinstance(scenario.targets, str) else scenario.targets
    return scenario.mandate.at(np.linspace(*ends, GRID_SIZE))


def has_one_target(scenario: Scenario) -> bool:
    """Whether the Frontier page runs the experiment of the pages that hold one portfolio."""
    same_target = scenario.targets == "one" or (scenario.targets == "none" and scenario.target is None)
    return same_target and not scenario.known_means


def automatic_range(scenario: Scenario, cache: Cache = NO_CACHE) -> tuple[float, float]:
    market, mandate = scenario.market, scenario.mandate.at(None)
    return cache.anchors.get(cache_key(("range", market, mandate)), lambda: default_range(market, mandate))


def design_of(scenario: Scenario, cache: Cache = NO_CACHE, *, one_target: bool = False) -> Design:
    """Over the grid of targets, or at the scenario's one `target`."""
    check_assets(scenario.asset_names)
    mandate = scenario.mandate if one_target else grid_mandate(scenario, cache)
    design = make_design(scenario.market, scenario.n, scenario.seed, mandate, cache=cache)
    return design.knowing_the_means() if scenario.known_means and not one_target else design


def run_design(
    design: Design, trials: int, methods: Sequence[Method], cache: Cache = NO_CACHE, progress: Watcher | None = None
) -> Experiment:
    most = MOST_WEIGHTS // design.frontier.weights.size
    if trials > most:
        raise PBRError(f"With {len(design.market.assets)} assets, at most {most:,} trials fit. Lower the trials.")
    blocks = design.blocks(trials)
    done: list[dict[str, Cloud]] = []

    def so_far() -> Experiment:
        return Experiment(design, methods, join_blocks(done))

    if progress is not None:
        progress(0.0, so_far)
    for block in in_order(lambda block: design.run(block, methods, cache), blocks):
        done.append(block)
        if progress is not None and len(done) < len(blocks) and shows_the_pace(len(done), len(blocks)):
            progress(len(done) / len(blocks), so_far)
    return so_far()


def run_scenario(
    scenario: Scenario, cache: Cache = NO_CACHE, progress: Watcher | None = None, *, one_target: bool = False
) -> Experiment:
    design = design_of(scenario, cache, one_target=one_target)
    return run_design(design, scenario.trials, scenario.methods, cache, progress)


def curve_of(scenario: Scenario, cache: Cache = NO_CACHE) -> Frontier | None:
    """The population frontier to draw: both its branches, as the clouds reach below the least CVaR's return."""
    market, mandate = scenario.market, scenario.mandate.at(None)

    def trace() -> Frontier | None:
        try:
            start, end = automatic_range(scenario, cache)
            low, high = start - 0.4 * (end - start), end + 0.15 * (end - start)
            if not isinstance(scenario.targets, str):
                low, high = min(low, scenario.targets[0]), max(high, scenario.targets[1])
            lowest, highest = mandate.limits.reach(market.true_means) if mandate.limits else (low, high)
            # The points crowd around the least CVaR, where the curve bends most.
            bend = 0.05 * (end - start) or 1.0
            first, last = np.arcsinh((np.array([max(low, lowest), min(high, highest)]) - start) / bend)
            return market.best_portfolios(mandate.at(start + bend * np.sinh(np.linspace(first, last, CURVE_POINTS))))
        except PBRError:
            return None  # the experiment's own targets are drawn instead

    return cache.anchors.get(cache_key(("curve", market, mandate, scenario.targets)), trace)


def better_without_target(scenario: Scenario, design: Design, cache: Cache = NO_CACHE) -> Frontier | None:
    """The true portfolio of least risk, if it has more return and less CVaR than the best at the first target."""
    if design.targets is None:
        return None
    try:
        free = design_of(scenario.without_target(), cache, one_target=True).frontier
    except NoLeastRisk:
        return None
    target, cvar = design.frontier.means[0], design.frontier.cvar[0]
    return free if target < free.means[0] and cvar - free.cvar[0] > SAME_RISK * abs(cvar) else None


class Benchmark(NamedTuple):
    """Fixed weights, and what they deliver under the true law."""

    method: Method
    mean: float
    cvar: float


def benchmarks_of(scenario: Scenario) -> list[Benchmark]:
    market, found = scenario.market, []
    for method in scenario.benchmarks:
        weights = as_weights(method.choose(pd.DataFrame(columns=list(market.assets))), list(market.assets))
        found.append(Benchmark(method, market.mean(weights), market.cvar(weights, scenario.beta)))
    return found
