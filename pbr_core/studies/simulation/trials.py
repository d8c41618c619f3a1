"""The paper's experiment, a block of trials at a time: sample, solve, and score under the true law."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache as once
from typing import TypeVar

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.markets.market_base import Frontier, Market
from pbr_core.methods import get_method
from pbr_core.methods.method import Anchors, Dials, Task
from pbr_core.problem.limits import Limits
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.solvers.dispatch import sample_tails
from pbr_core.solvers.programs import Samples, Solutions, batch_size

T = TypeVar("T")
MOST_IN_BLOCK = 50

# glibc hands freed memory back to the system above twice the largest array that it has seen freed. Until it has
# seen a large one, each block pays to fault its arrays in again: a sixth of the time. This one is never touched.
np.empty(2**20)


@dataclass(frozen=True, eq=False)
class Cloud:
    """One method's portfolios, as (trials, targets) arrays. Figures are NaN where the status is unsolved."""

    weights: Floats  # (K, J, p)
    status: Ints
    true_mean: Floats
    true_cvar: Floats
    promised_mean: Floats
    promised_cvar: Floats
    regret: Floats
    multipliers: Floats  # (K, J, 3), as in Solutions
    fallback: Bools


@dataclass(frozen=True, eq=False)
class Block:
    clouds: dict[str, Cloud]
    floors: Floats  # (K, J) the least feasible r₁
    tied_tails: Bools  # (K, J) U₂ = 0, so that the value of r₂ has no effect


def join(parts: Sequence[T]) -> T:
    """Join blocks, or clouds, along their trials."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)  # type: ignore[return-value,arg-type]
    if isinstance(first, dict):
        return {name: join([part[name] for part in parts]) for name in first}  # type: ignore[return-value,index]
    return type(first)(*(join([getattr(part, f.name) for part in parts]) for f in fields(first)))  # type: ignore[arg-type]


def split(trials: int, values_each: int, most: int = MOST_IN_BLOCK) -> list[range]:
    """The blocks depend on the size of a sample alone, so the number of threads cannot change a result."""
    size = batch_size(values_each, most)
    return [range(start, min(start + size, trials)) for start in range(0, trials, size)]


def draw(market: Market, n: int, seed: int, trials: range, limits: Limits | None, cache: Cache) -> Samples:
    def make() -> Samples:
        samples = Samples(market._draw(n, seed, trials), limits)
        _ = samples.rows  # filled now, so that the cache counts its bytes
        return samples

    return cache.samples.get((market._key, n, seed, trials, limits), make)


@dataclass(frozen=True, eq=False)
class Design:
    """Everything about an experiment that the dials leave alone. Build one with `make_design`."""

    market: Market
    n: int
    beta: float
    seed: int
    targets: Floats | None  # (J,), or None for the portfolio of least risk
    limits: Limits | None
    engine: str
    frontier: Frontier

    def blocks(self, trials: int) -> list[range]:
        return split(trials, self.n * len(self.market.assets), MOST_IN_BLOCK if self.engine == "fast" else 1)

    def key(self, trials: range) -> Hashable:
        targets = None if self.targets is None else self.targets.tobytes()
        return self.market._key, self.n, self.seed, trials, self.limits, self.beta, targets, self.engine

    def task(self, trials: range, cache: Cache = NO_CACHE) -> Task:
        """These trials' samples, with their empirical and Markowitz solutions."""
        samples = draw(self.market, self.n, self.seed, trials, self.limits, cache)
        task = Task(samples, None if self.targets is None else self.targets[None], self.beta, self.engine)
        return replace(task, known_anchors=cache.anchors.get(self.key(trials), lambda: task.anchors))

    def score(self, samples: Samples, solutions: Solutions) -> Cloud:
        """Judge portfolios under the true law. There may be several in a row for each target."""
        weights = solutions.weights
        mean, cvar = weights @ self.market._expected, self.market._tail(weights, self.beta)[1]
        by_target = (len(weights), len(self.frontier.cvar), -1)
        regret = self.frontier.regret(*(a.reshape(by_target).swapaxes(1, 2) for a in (mean, cvar)))
        regret = regret.swapaxes(1, 2).reshape(cvar.shape)
        regret[(regret < 0) & (regret > -1e-9 * np.abs(cvar))] = 0.0  # rounding only: a real fault stays visible
        promised_mean = (weights @ samples.mean[:, :, None])[:, :, 0]
        promised = sample_tails(samples, weights, self.beta).cvar
        return Cloud(
            weights,
            solutions.status,
            mean,
            cvar,
            promised_mean,
            promised,
            regret,
            solutions.multipliers,
            solutions.fallback,
        )

    def run(self, trials: range, dials: Dials, methods: Sequence[str], cache: Cache = NO_CACHE) -> Block:
        """One block, from whichever stages the cache still holds."""
        task: Callable[[], Task] = once(lambda: self.task(trials, cache))

        def cloud(name: str) -> Cloud:
            method = get_method(name)
            shelf, setting = (cache.clouds, dials) if method.uses_dials else (cache.anchors, None)
            key = (self.key(trials), name, setting)
            return shelf.get(key, lambda: self.score(task().samples, method.fit(task(), dials)))

        anchors: Anchors = cache.anchors.get(self.key(trials), lambda: task().anchors)
        return Block({name: cloud(name) for name in methods}, anchors.floor, anchors.z_variance == 0)


def make_design(
    market: Market,
    n: int,
    beta: float,
    seed: int,
    targets: Floats | None,
    limits: Limits | None = None,
    engine: str = "fast",
    cache: Cache = NO_CACHE,
) -> Design:
    key = ("frontier", market._key, beta, limits, None if targets is None else targets.tobytes())
    frontier = cache.anchors.get(key, lambda: market._best(targets, beta, limits))
    return Design(market, n, beta, seed, targets, limits, engine, frontier)
