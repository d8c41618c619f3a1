"""An experiment from its setup, through the staged cache."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbr_core.errors import PBRError
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.trials import Cloud, Design, make_design
from pbr_core.markets.known_law import Frontier, NoLeastRisk
from pbr_core.markets.market import Market
from pbr_core.markets.targets import GRID_SIZE, default_range
from pbr_core.methods.dials import Dials
from pbr_core.methods.method import Method
from pbr_core.methods.outside import Outside, as_weights, runner_for
from pbr_core.methods.registry import PAPER_METHODS, get_methods
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import SAME_RISK
from pbr_core.runtime.cache import NO_CACHE, Cache, cache_key
from pbr_core.runtime.threads import Progress, join_blocks, shows_the_pace

CURVE_POINTS = 32
MOST_ASSETS = 100
MOST_WEIGHTS = 1_500_000  # trials × targets × assets: the sliders' own maximum

Watcher = Callable[[float, Callable[[], Experiment]], None]
"""Told the share done, with a way to get the trials so far, if there are any. It may raise to abandon the run."""


@dataclass(frozen=True, eq=False)
class Setup:
    """What is simulated, and how PBR is set."""

    market: Market
    n: int
    trials: int
    seed: int
    mandate: ResolvedMandate  # at its one target, or at none
    targets: str | tuple[float, float]  # a grid: "auto", "none", "one", or (lowest, highest)
    dials: Dials
    rivals: tuple[str, ...] = ()
    known_means: bool = False
    at_limit: ResolvedMandate | None = None  # with a loss limit as its goal, for the `targets` "limit"

    def without_target(self) -> "Setup":
        return replace(self, mandate=self.mandate.at(None))


def watching(progress: Progress | None) -> Watcher | None:
    return None if progress is None else lambda done, _: progress(done)


def check_assets(assets: Sequence[str]) -> None:
    if len(assets) > MOST_ASSETS:
        raise PBRError(
            f"Simulations take at most {MOST_ASSETS} assets, and your data has {len(assets):,}.",
            "Choose fewer on the Your data page.",
        )


def grid_mandate(setup: Setup, cache: Cache = NO_CACHE) -> ResolvedMandate:
    """At the Frontier page's targets."""
    if setup.targets == "limit" and setup.at_limit is not None:
        return limit_mandate(setup)
    if setup.targets in ("none", "one"):
        return setup.mandate if setup.targets == "one" else setup.mandate.at(None)
    ends = automatic_range(setup, cache) if isinstance(setup.targets, str) else setup.targets
    return setup.mandate.at(np.linspace(*ends, GRID_SIZE))


def limit_mandate(setup: Setup) -> ResolvedMandate:
    """With the limit as one figure for every sample."""
    assert setup.at_limit is not None
    return setup.market.in_figures(setup.at_limit)


def automatic_range(setup: Setup, cache: Cache = NO_CACHE) -> tuple[float, float]:
    return cache.anchors.result(default_range, setup.market, setup.mandate.at(None))


def design_of(setup: Setup, cache: Cache = NO_CACHE, *, one_target: bool = False) -> Design:
    """Over the grid of targets, or at the setup's one `target`."""
    mandate = setup.mandate if one_target else grid_mandate(setup, cache)
    design = make_design(setup.market, setup.n, setup.seed, mandate, cache=cache)
    return design.knowing_the_means() if setup.known_means and not one_target else design


def run_design(
    design: Design, trials: int, methods: Sequence[Method], cache: Cache = NO_CACHE, progress: Watcher | None = None
) -> Experiment:
    most = MOST_WEIGHTS // design.frontier.weights.size
    if trials > most:
        raise PBRError(f"With {len(design.market.assets)} assets, at most {most:,} trials fit.", "Lower the trials.")
    blocks = design.blocks(trials)
    done: list[dict[str, Cloud]] = []

    def so_far() -> Experiment:
        return Experiment(design, methods, join_blocks(done))

    if progress is not None:
        progress(0.0, so_far)
    for block in runner_for([*methods, design.market])(lambda block: design.run(block, methods, cache), blocks):
        done.append(block)
        if progress is not None and len(done) < len(blocks) and shows_the_pace(len(done), len(blocks)):
            progress(len(done) / len(blocks), so_far)
    return so_far()


def run_setup(
    setup: Setup, cache: Cache = NO_CACHE, progress: Watcher | None = None, *, one_target: bool = False
) -> Experiment:
    design = design_of(setup, cache, one_target=one_target)
    return run_design(design, setup.trials, get_methods(PAPER_METHODS + setup.rivals, setup.dials), cache, progress)


def curve_of(setup: Setup, cache: Cache = NO_CACHE) -> Frontier | None:
    """The population frontier to draw: both its branches, as the clouds reach below the least CVaR's return."""
    market, mandate = setup.market, setup.mandate.at(None)
    limit = limit_mandate(setup) if setup.targets == "limit" else None

    def trace() -> Frontier | None:
        try:
            start, end = automatic_range(setup, cache)
            low, high = start - 0.4 * (end - start), end + 0.15 * (end - start)
            if not isinstance(setup.targets, str):
                low, high = min(low, setup.targets[0]), max(high, setup.targets[1])
            elif limit is not None:  # the clouds lie on both sides of it
                high = max(high, start + 1.6 * (float(market.best_portfolios(limit).means[0]) - start))
            lowest, highest = mandate.limits.reach(market.true_means) if mandate.limits else (low, high)
            # The points crowd around the least CVaR, where the curve bends most.
            bend = 0.05 * (end - start) or 1.0
            first, last = np.arcsinh((np.array([max(low, lowest), min(high, highest)]) - start) / bend)
            return market.best_portfolios(mandate.at(start + bend * np.sinh(np.linspace(first, last, CURVE_POINTS))))
        except PBRError:
            return None  # the experiment's own targets are drawn instead

    return cache.anchors.get(cache_key(("curve", market, mandate, setup.targets, limit)), trace)


def better_without_target(setup: Setup, design: Design, cache: Cache = NO_CACHE) -> Frontier | None:
    """The true portfolio of least risk, if it has more return and less CVaR than the best at the first target."""
    if design.targets is None:
        return None
    try:
        free = design_of(setup.without_target(), cache, one_target=True).frontier
    except NoLeastRisk:
        return None
    target, cvar = design.frontier.means[0], design.frontier.cvar[0]
    return free if target < free.means[0] and cvar - free.cvar[0] > SAME_RISK * abs(cvar) else None


class Benchmark(NamedTuple):
    """Fixed weights, and what they deliver under the true law."""

    method: Method
    mean: float
    cvar: float


def place_benchmarks(mixes: Sequence[Outside], market: Market, beta: float) -> list[Benchmark]:
    found = []
    for method in mixes:
        weights = as_weights(method.choose(pd.DataFrame(columns=list(market.assets))), list(market.assets))
        found.append(Benchmark(method, market.mean(weights), market.cvar(weights, beta)))
    return found
