"""The experiment that a scenario describes, through the staged cache."""

from collections.abc import Callable, Sequence

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.markets.market_base import Frontier, Market
from pbr_core.markets.targets import GRID_SIZE, default_range
from pbr_core.methods.method import Dials
from pbr_core.problem.rates import check_reach
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import in_order
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.trials import Block, Design, join, make_design

CURVE_POINTS = 32
MOST_ASSETS = 100
MOST_WEIGHTS = 1_500_000  # trials × targets × assets: the sliders' own maximum

Watcher = Callable[[float, Callable[[], Experiment]], None]
"""Told the share done, with a way to get the trials so far. It may raise to abandon the run."""


def check_assets(market: Market) -> None:
    if len(market.assets) > MOST_ASSETS:
        raise PBRError(
            f"Simulations take at most {MOST_ASSETS} assets, and your data has {len(market.assets)}. "
            "Choose fewer on the Your data page."
        )


def grid_of(scenario: Scenario, cache: Cache = NO_CACHE) -> Floats | None:
    """The Frontier page's targets."""
    if scenario.targets == "none":
        return None
    if scenario.targets == "one":
        return _one_target(scenario, cache)
    ends = automatic_range(scenario, cache) if isinstance(scenario.targets, str) else scenario.targets
    return np.linspace(*ends, GRID_SIZE)


def _one_target(scenario: Scenario, cache: Cache) -> Floats | None:
    if scenario.target is None:
        return None
    market, limits = scenario.market, scenario.resolved_limits
    if limits is not None:
        reach = cache.anchors.get(("reach", market._key, limits), lambda: limits.reach(market._expected))
        check_reach(scenario.target, reach)
    return np.array([scenario.target])


def has_one_target(scenario: Scenario) -> bool:
    """Whether the Frontier page runs the experiment of the pages that hold one portfolio."""
    return scenario.targets == "one" or (scenario.targets == "none" and scenario.target is None)


def automatic_range(scenario: Scenario, cache: Cache = NO_CACHE) -> tuple[float, float]:
    market, limits = scenario.market, scenario.resolved_limits
    key = ("range", market._key, scenario.beta, limits)
    return cache.anchors.get(key, lambda: default_range(market, scenario.beta, limits))


def design_of(scenario: Scenario, cache: Cache = NO_CACHE, *, one_target: bool = False) -> Design:
    """Over the grid of targets, or at the scenario's one `target`."""
    market = scenario.market
    check_assets(market)
    targets = _one_target(scenario, cache) if one_target else grid_of(scenario, cache)
    return make_design(market, scenario.n, scenario.beta, scenario.seed, targets, scenario.resolved_limits, cache=cache)


def run_design(
    design: Design,
    trials: int,
    dials: Dials,
    methods: Sequence[str],
    cache: Cache = NO_CACHE,
    progress: Watcher | None = None,
) -> Experiment:
    most = MOST_WEIGHTS // design.frontier.weights.size
    if trials > most:
        raise PBRError(f"With {len(design.market.assets)} assets, at most {most:,} trials fit. Lower the trials.")
    blocks = design.blocks(trials)
    done: list[Block] = []

    def so_far() -> Experiment:
        return Experiment(design, dials, join(done))

    for block in in_order(lambda block: design.run(block, dials, methods, cache), blocks):
        done.append(block)
        if progress is not None and len(done) < len(blocks):
            progress(len(done) / len(blocks), so_far)
    return so_far()


def run_scenario(
    scenario: Scenario, cache: Cache = NO_CACHE, progress: Watcher | None = None, *, one_target: bool = False
) -> Experiment:
    design = design_of(scenario, cache, one_target=one_target)
    return run_design(design, scenario.trials, scenario.dials, scenario.methods, cache, progress)


def curve_of(scenario: Scenario, cache: Cache = NO_CACHE) -> Frontier | None:
    """The population frontier to draw: both its branches, as the clouds reach below the least CVaR's return."""
    market, limits = scenario.market, scenario.resolved_limits

    def trace() -> Frontier | None:
        try:
            start, end = automatic_range(scenario, cache)
            low, high = start - 0.4 * (end - start), end + 0.15 * (end - start)
            if not isinstance(scenario.targets, str):
                low, high = min(low, scenario.targets[0]), max(high, scenario.targets[1])
            lowest, highest = limits.reach(market._expected) if limits else (low, high)
            # The points crowd around the least CVaR, where the curve bends most.
            bend = 0.05 * (end - start) or 1.0
            first, last = np.arcsinh((np.array([max(low, lowest), min(high, highest)]) - start) / bend)
            return market._best(start + bend * np.sinh(np.linspace(first, last, CURVE_POINTS)), scenario.beta, limits)
        except PBRError:
            return None  # the experiment's own targets are drawn instead

    return cache.anchors.get(("curve", market._key, scenario.beta, limits, scenario.targets), trace)
