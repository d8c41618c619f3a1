"""The paper's experiment, a block of trials at a time: sample, solve, and score under the true law."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache as once
from functools import cached_property

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.markets.known_law import Frontier
from pbr_core.markets.market import Market
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.expected import believing
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.runtime.cache import NO_CACHE, Cache, cache_key
from pbr_core.solvers.programs import Solutions, SolverInput, batch_size

MOST_IN_BLOCK = 50

# glibc hands freed memory back to the system above twice the largest array that it has seen freed. Until it has
# seen a large one, each block pays to fault its arrays in again: a sixth of the time. This one is never touched.
np.empty(2**20)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cloud(Solutions):
    """One method's portfolios, with their figures as (trials, targets) arrays: NaN where they are unsolved."""

    true_mean: Floats
    true_cvar: Floats
    promised_mean: Floats
    promised_cvar: Floats
    regret: Floats


def split(trials: int, values_each: int, most: int = MOST_IN_BLOCK) -> list[range]:
    """The blocks depend on the size of a sample alone, so the number of threads cannot change a result."""
    size = batch_size(values_each, most)
    return [range(start, min(start + size, trials)) for start in range(0, trials, size)]


def draw(
    market: Market, n: int, seed: int, trials: range, mandate: ResolvedMandate, cache: Cache, known_means: bool = False
) -> SolverInput:
    def make() -> SolverInput:
        returns = market.draw_trials(n, seed, trials)
        if known_means:
            returns += (market.true_means - returns.mean(axis=2))[:, :, None]
        given = SolverInput(believing(sample_estimates(returns), mandate.expected), mandate.limits)
        _ = given.rows  # filled now, so that the cache counts its bytes
        return given

    return cache.samples.get(cache_key((market, n, seed, trials, mandate.limits, mandate.expected, known_means)), make)


@dataclass(frozen=True, eq=False)
class Design:
    """Everything about an experiment but its methods. Build one with `make_design`."""

    market: Market
    n: int
    seed: int
    mandate: ResolvedMandate
    engine: str
    frontier: Frontier = field(compare=False)  # it follows from the market and the mandate
    known_means: bool = False  # each sample is shifted to the true means

    @cached_property
    def key(self) -> Hashable:
        return cache_key(self)

    @property
    def targets(self) -> Floats | None:
        return self.mandate.target_array

    @property
    def cvar_limit(self) -> float:
        """In truth. NaN if there is none."""
        goal = self.market.in_figures(self.mandate).goal
        return goal.max_cvar if isinstance(goal, LossLimit) else np.nan

    def knowing_the_means(self) -> "Design":
        """On the same samples. The true means take the place of any that the user expects."""
        return replace(self, known_means=True, mandate=replace(self.mandate, expected=None))

    def blocks(self, trials: int) -> list[range]:
        return split(trials, self.n * len(self.market.assets), MOST_IN_BLOCK if self.engine == "fast" else 1)

    def task(self, trials: range, cache: Cache = NO_CACHE) -> Task:
        given = draw(self.market, self.n, self.seed, trials, self.mandate, cache, self.known_means)
        task = Task(given.estimates.scenarios, self.mandate, engine=self.engine, assets=self.market.assets)
        return task.resuming(given, cache.anchors, (self.key, trials))

    def score(self, task: Task, solutions: Solutions) -> Cloud:
        """Judge portfolios under the true law. There may be several in a row for each target."""
        weights = solutions.weights
        mean, cvar = weights @ self.market.true_means, self.market.true_tail(weights, task.beta)[1]
        by_target = (len(weights), len(self.frontier.cvar), -1)
        regret = self.frontier.regret(*(a.reshape(by_target).swapaxes(1, 2) for a in (mean, cvar)))
        regret = regret.swapaxes(1, 2).reshape(cvar.shape)
        regret[(regret < 0) & (regret > -1e-9 * np.abs(cvar))] = 0.0  # rounding only: a real fault stays visible
        return Cloud(
            **vars(solutions),
            true_mean=mean,
            true_cvar=cvar,
            promised_mean=(weights @ task.estimates.mean[:, :, None])[:, :, 0],
            promised_cvar=task.tails(weights).cvar,
            regret=regret,
        )

    def run(self, trials: range, methods: Sequence[Method], cache: Cache = NO_CACHE) -> dict[str, Cloud]:
        """One block, from whichever stages the cache still holds."""
        task = once(lambda: self.task(trials, cache))

        def cloud(method: Method) -> Cloud:
            fit = method.meet if isinstance(self.mandate.goal, LossLimit) else method.fit
            stage = cache.clouds if method.uses_dials else cache.anchors
            return stage.get((self.key, trials, method), lambda: self.score(task(), fit(task())))

        return {method.name: cloud(method) for method in methods}


def make_design(
    market: Market, n: int, seed: int, mandate: ResolvedMandate, engine: str = "fast", cache: Cache = NO_CACHE
) -> Design:
    return Design(market, n, seed, mandate, engine, frontier_of(market, mandate, cache))


def frontier_of(market: Market, mandate: ResolvedMandate, cache: Cache = NO_CACHE) -> Frontier:
    return cache.anchors.result(type(market).best_portfolios, market, mandate)
