"""Everything that the story is told from. It depends on no sum of money, title or name."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from pbr_core.data import examples
from pbr_core.errors import PBRError
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.markets.known_law import NoLeastRisk
from pbr_core.methods.method import Method
from pbr_core.methods.registry import PAPER_METHODS, PLUS, get_method, get_methods
from pbr_core.problem.rates import Rate
from pbr_core.problem.status import is_solved
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, stage
from pbr_core.scenarios.backtests import as_tested, backtest_of
from pbr_core.scenarios.scenario import Scenario
from pbr_core.story.evidence import Evidence, gather
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.uncertainty import Allocation, allocate
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.runs import better_without_target, design_of, run_design, run_setup
from pbr_core.studies.trading.proposal import Proposal, propose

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
    fit: Fit | None = None  # on the user's history
    allocation: Allocation | None = None  # if that fit is solved
    proposal: Proposal | None = None  # if there is a holding too

    @property
    def cast(self) -> tuple[str, str, str]:
        return cast_of(self.method)


def followed(scenario: Scenario) -> Method:
    """The empirical portfolio is what the story measures against, so it cannot be its subject."""
    return get_method(PLUS if scenario.method == "empirical" else scenario.method, scenario.dials)


def with_followed(scenario: Scenario) -> Scenario:
    """With that method among those that it runs."""
    name = followed(scenario).name
    rivals = scenario.rivals if name in PAPER_METHODS + scenario.rivals else (name, *scenario.rivals)
    return replace(scenario, rivals=rivals, backtested=tuple(dict.fromkeys((*scenario.backtested, name))))


def cast_of(method: Method) -> tuple[str, str, str]:
    """The plain optimiser, the method followed, and its rival."""
    return "empirical", method.name, "pbr" if method.name == "markowitz" else "markowitz"


def essentials(scenario: Scenario) -> Scenario:
    """Equal for scenarios with equal findings."""
    plain = Scenario()
    shown = {name: getattr(plain, name) for name in ("title", "firm", "currency", "size")}
    return replace(scenario.without_page_choices(), method=scenario.method, **shown)


def find(scenario: Scenario, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Findings:
    """Raises PBRError if there is neither a market to simulate nor a portfolio for a history."""
    method = followed(scenario)
    try:
        found = _simulate(scenario, method, cache, progress)
    except PBRError as error:
        found = Findings(scenario, method, error)
    if scenario.history is not None:
        found = _decide(scenario, found, stage(progress, 0.55, 0.65))
    if found.evidence is None and found.allocation is None:
        if isinstance(found.experiment, PBRError):
            raise found.experiment
        return found
    replayed = scenario if scenario.history is not None else _industries(scenario)
    cast = get_methods(cast_of(method), scenario.dials)
    yardstick = as_tested(replayed).benchmarks[0] if replayed.held else get_method("equal-weights")
    methods = cast + (yardstick,) * (yardstick.name != method.name)
    return replace(
        found,
        markets=_tried(lambda: _calm_and_crashes(scenario, cast, cache)),
        replayed=replayed,
        replay=_tried(lambda: backtest_of(replayed, stage(progress, 0.7, 1), cache, methods)),
    )


def _decide(scenario: Scenario, found: Findings, progress: Progress | None) -> Findings:
    try:
        fit = Fit(scenario.task(), found.method)
    except PBRError:
        return found  # the simulation has met the same fault
    if not is_solved(fit.solutions.status).all():
        return replace(found, fit=fit)
    proposal = None if scenario.held is None else propose(fit, scenario.book(scenario.held))
    return replace(found, fit=fit, allocation=allocate(fit, scenario.seed, progress), proposal=proposal)


def _tried(work: Callable[[], T]) -> T | PBRError:
    try:
        return work()
    except PBRError as error:
        return error


def _simulate(scenario: Scenario, method: Method, cache: Cache, progress: Progress | None) -> Findings:
    """Samples are as long as the user's history, so that the figures are those of the portfolio fitted on it."""
    told = with_followed(scenario)
    if scenario.history is not None:
        rows, assets = scenario.sample.returns.shape
        told = replace(told, n=rows, trials=min(told.trials, max(MOST_VALUES // (rows * assets), FEWEST_TRIALS)))
    if told.mandate.min_return and told.target is not None:
        with suppress(NoLeastRisk):
            if design_of(told.without_target().setup, cache, one_target=True).frontier.means[0] >= told.target:
                told = told.without_target()
    if told.mandate.aim is not None and told.mandate.goal is None:  # like with like: the least risk may be all cash
        count = len(told.asset_names)
        told = told.but(target=Rate(told.market.mean(told.held.weights if told.held else [1 / count] * count)))
    experiment = run_setup(told.setup, cache, stage(progress, 0, 0.25), one_target=True)
    if not experiment.compares_the_papers_methods or method.name not in experiment.contenders:
        return Findings(told, method, experiment)
    evidence = gather(told, experiment, method.name, cache, stage(progress, 0.25, 0.55))
    return Findings(
        told, method, experiment, evidence, better_without_target(told.setup, experiment.design, cache) is not None
    )


def _portable(scenario: Scenario) -> Scenario:
    """The settings that mean the same for any assets."""
    given = scenario.values()
    kept = {name: given[name] for name in ("beta", "max_leverage", "r1", "t", "r2", "seed", "cost")}
    return Scenario().but(bounds=replace(scenario.mandate.bounds, assets=()), **kept)


def _industries(scenario: Scenario) -> Scenario:
    return replace(_portable(scenario), history=examples.load("industries"), example="industries")


def _calm_and_crashes(scenario: Scenario, cast: tuple[Method, ...], cache: Cache) -> tuple[Experiment, Experiment]:
    """On the built-in stocks, with no target. A user's history holds its own crashes, so it cannot be made calm."""
    base = _portable(scenario)
    if scenario.history is None:
        base = replace(base, assets=scenario.assets, n=scenario.n, trials=scenario.trials)
    else:
        bounds = Bounds(0.0 if base.mandate.bounds.low == 0 or base.mandate.bounds.no_new_shorts else None)
        base = base.but(bounds=bounds, max_leverage=None, trials=min(scenario.trials, base.trials))
    more = max(min(CRASH_TRIALS * base.trials, MOST_VALUES // (base.n * base.assets)), base.trials)
    calm, crashes = (
        run_design(design_of(replace(base, model=model).setup, cache, one_target=True), trials, cast, cache)
        for model, trials in (("gaussian", base.trials), ("uneven-crash", more))
    )
    if not all(run.compared.any() and len(run.contenders) == len(cast) for run in (calm, crashes)):
        raise PBRError("In one of the two markets, no sample gave every method an answer.")
    return calm, crashes
