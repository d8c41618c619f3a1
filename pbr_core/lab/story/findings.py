"""Everything that the method's story is told from. It depends on no sum of money, title or name."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.arrays import Floats
from pbr_core.client.plans import SpendingPlan
from pbr_core.data import examples
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import better_without_target, design_of, run_design, run_setup
from pbr_core.lab.story.evidence import Evidence, gather
from pbr_core.lab.story.limit_test import LimitTest, run_limit_test
from pbr_core.mandate.goals import HOLDING
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.markets.known_law import NoLeastRisk
from pbr_core.methods.method import Method
from pbr_core.methods.registry import PAPER_METHODS, PLUS, get_method, get_methods
from pbr_core.problem.rates import Rate
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, stage
from pbr_core.scenarios.backtests import backtest_of
from pbr_core.scenarios.scenario import Scenario

T = TypeVar("T")
MOST_VALUES, FEWEST_TRIALS = 2_000_000, 20  # returns in the samples of a long history, and the least that are drawn
CRASH_TRIALS = 5  # times as many samples: one with few crashes in it has a huge regret, so averages are noisy


@dataclass(frozen=True, eq=False)
class Findings:
    """A part that could not be worked out is the error that says why."""

    simulated: Scenario  # as it was simulated
    method: Method  # the one that the story follows
    experiment: Experiment | PBRError
    evidence: Evidence | None = None  # None unless the methods can be compared
    needless_target: bool = False
    markets: tuple[Experiment, Experiment] | PBRError | None = None  # calm, and with crashes
    replayed: Scenario | None = None
    replay: TrackRecord | PBRError | None = None
    limit_test: LimitTest | PBRError | None = None

    @property
    def cast(self) -> tuple[str, str, str]:
        return cast_of(self.method)


def followed(scenario: Scenario) -> Method:
    """The empirical portfolio is what the story measures against, so it cannot be its subject."""
    return get_method(PLUS) if scenario.method == "empirical" else scenario.chosen_method


def with_followed(scenario: Scenario) -> Scenario:
    """With that method among those that it runs."""
    name = followed(scenario).name
    rivals = scenario.rivals if name in PAPER_METHODS + scenario.rivals else (name, *scenario.rivals)
    return scenario.but(rivals=rivals, backtested=tuple(dict.fromkeys((*scenario.replay.backtested, name))))


def cast_of(method: Method) -> tuple[str, str, str]:
    """The plain optimiser, the method followed, and its rival."""
    return "empirical", method.name, "pbr" if method.name == "markowitz" else "markowitz"


def essentials(scenario: Scenario) -> Scenario:
    """All that `find` is shown, so that its findings are kept while the rest changes."""
    plain = scenario.without_page_choices().but(client="", title="", firm="", logo=None, plan=SpendingPlan())
    return plain.but(account=scenario.for_a_backtest().account)


def starting_weights(scenario: Scenario) -> Floats:
    """The holding's, or else equal."""
    return np.array(scenario.universe.start)


def find(scenario: Scenario, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Findings:
    """Raises PBRError if there is neither a market to simulate nor a history to replay."""
    method = followed(scenario)
    cast = get_methods(cast_of(method), scenario.dials)
    try:
        found = _simulate(scenario, method, cache, stage(progress, 0, 0.5))
    except PBRError as error:
        if scenario.history is None:
            raise
        found = Findings(scenario, method, error)
    if found.evidence is not None:
        limited = _as_sampled(scenario.simulated)
        found = replace(
            found, limit_test=_tried(lambda: run_limit_test(limited, cast, cache, stage(progress, 0.5, 0.65)))
        )
    elif scenario.history is None:
        return found
    replayed = scenario if scenario.history is not None else _industries(scenario).but(min_return=HOLDING)
    yardstick = () if replayed.held or method.name == "equal-weights" else ("equal-weights",)
    compared = replayed.but(backtested=(*cast, *yardstick), mixes=())
    return replace(
        found,
        markets=_tried(lambda: _calm_and_crashes(scenario, cast, cache)),
        replayed=replayed,
        replay=_tried(lambda: backtest_of(compared, stage(progress, 0.7, 1), cache)),
    )


def _tried(work: Callable[[], T]) -> T | PBRError:
    try:
        return work()
    except PBRError as error:
        return error


def _as_sampled(scenario: Scenario) -> Scenario:
    """Samples are as long as the user's history, so that the figures are those of a portfolio fitted on it."""
    if scenario.history is None:
        return scenario
    rows, assets = scenario.sample.returns.shape
    return replace(scenario, n=rows, trials=min(scenario.trials, max(MOST_VALUES // (rows * assets), FEWEST_TRIALS)))


def _at_one_return(scenario: Scenario, cache: Cache) -> Scenario:
    """Like with like: its own target, or else the holding's return; but no less than the least risk earns."""
    if scenario.mandate.target is not None and scenario.target is not None:
        return scenario
    wanted = scenario.target
    if wanted is None:
        wanted = scenario.market.mean(starting_weights(scenario.simulated))
    with suppress(NoLeastRisk):
        least = design_of(scenario.without_target().setup, cache, one_target=True).frontier.means[0]
        if scenario.target is not None and least <= wanted:
            return scenario
        wanted = max(wanted, least)
    return scenario.but(target=Rate(float(wanted)))


def _simulate(scenario: Scenario, method: Method, cache: Cache, progress: Progress | None) -> Findings:
    told = _at_one_return(_as_sampled(with_followed(scenario.simulated)), cache)
    experiment = run_setup(told.setup, cache, stage(progress, 0, 0.45), one_target=True)
    if not experiment.compares_the_papers_methods or method.name not in experiment.contenders:
        return Findings(told, method, experiment)
    evidence = gather(told, experiment, method.name, cache, stage(progress, 0.45, 1))
    return Findings(
        told, method, experiment, evidence, better_without_target(told.setup, experiment.design, cache) is not None
    )


def _portable(scenario: Scenario) -> Scenario:
    """The settings that mean the same for any assets."""
    given = scenario.values()
    kept = {name: given[name] for name in ("beta", "max_leverage", "r1", "t", "r2", "penalty", "seed", "cost")}
    return Scenario().but(bounds=replace(scenario.mandate.bounds, assets=()), **kept)


def _industries(scenario: Scenario) -> Scenario:
    return replace(_portable(scenario), history=examples.load("industries"), example="industries")


def _calm_and_crashes(scenario: Scenario, cast: tuple[Method, ...], cache: Cache) -> tuple[Experiment, Experiment]:
    """On the built-in stocks, at one return. A user's history holds its own crashes, so it cannot be made calm."""
    base = _portable(scenario)
    if scenario.has_built_in_stocks:
        base = replace(base, assets=scenario.assets, n=scenario.n, trials=scenario.trials)
    else:
        bounds = Bounds(0.0 if base.mandate.bounds.low == 0 or base.mandate.bounds.no_new_shorts else None)
        base = base.but(bounds=bounds, max_leverage=None, trials=min(scenario.trials, base.trials))
    more = max(min(CRASH_TRIALS * base.trials, MOST_VALUES // (base.n * base.assets)), base.trials)

    def run(model: str, trials: int) -> Experiment:
        setup = _at_one_return(replace(base, model=model), cache).setup
        return run_design(design_of(setup, cache, one_target=True), trials, cast, cache)

    calm, crashes = run("gaussian", base.trials), run("uneven-crash", more)
    if not all(each.compared.any() and len(each.contenders) == len(cast) for each in (calm, crashes)):
        raise PBRError("In one of the two markets, no sample gave every method an answer.")
    return calm, crashes
