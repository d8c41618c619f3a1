"""The theory beside simulation: clouds from the dualized problem, and the scatter against λ₁."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats, Ints
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.runs import check_assets
from pbr_core.lab.simulation.scores import by_target
from pbr_core.lab.simulation.trials import draw, frontier_of, split
from pbr_core.markets.known_law import Frontier
from pbr_core.markets.market import Market
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import is_solved
from pbr_core.runtime.cache import NO_CACHE, Cache, cache_key
from pbr_core.runtime.threads import Progress, collect
from pbr_core.theory.asymptotics import Asymptotics, predict
from pbr_core.theory.dualized import Penalties, solve_dualized
from pbr_core.theory.laws import NoTheory

SIZES = (250, 500, 1000, 2000)  # the paper's
REWARDS = (0.0, 1.0, 2.0, 4.0)  # λ₀
PENALTIES = (0.01, 0.03, 0.06, 0.1, 0.2, 0.35, 0.6, 1, 2, 3.5, 6, 10, 30, 100, 1000)  # λ₁


@dataclass(frozen=True, eq=False)
class Scatter:
    """K samples of n rows, each solved at J settings. Arrays are (K, J), and NaN where unsolved."""

    n: int
    settings: tuple[Penalties, ...]
    predicted: tuple[Asymptotics | None, ...]  # None where the theory does not apply
    true_mean: Floats
    true_cvar: Floats
    status: Ints

    @property
    def unsolved(self) -> Ints:
        return (~is_solved(self.status)).sum(axis=0)

    def summary(self) -> pd.DataFrame:
        """One row per setting: what the simulation gave, and what the theory predicts."""
        frame, solved, n = pd.DataFrame(self.settings), is_solved(self.status), self.n
        frame.insert(0, "n", n)
        frame["mean"], frame["sd_mean"] = by_target(self.true_mean, solved)
        frame["cvar"], frame["sd_cvar"] = by_target(self.true_cvar, solved)
        names = ("mean", "cvar", "sd_mean", "sd_cvar", "sd_cvar_first_order")
        frame[[f"predicted_{name}" for name in names]] = [
            (a.mean, a.expected_cvar(n), *a.scatter(n), a.sd_cvar / n**0.5) if a else (np.nan,) * 5
            for a in self.predicted
        ]
        return frame.assign(unsolved=self.unsolved)


def limit_or_none(market: Market, beta: float, penalties: Penalties, cache: Cache) -> Asymptotics | None:
    def attempt() -> Asymptotics | None:
        try:
            return predict(market, beta, penalties)
        except NoTheory:
            return None

    return cache.clouds.get(cache_key(("limit", market, beta, penalties)), attempt)


def run_scatter(
    market: Market,
    beta: float,
    n: int,
    settings: Sequence[Penalties],
    trials: int,
    seed: int,
    cache: Cache = NO_CACHE,
    progress: Progress | None = None,
) -> Scatter:
    """The samples are those of `simulate` with this seed. The weights have no limits."""
    check_assets(market.assets)
    settings = tuple(settings)

    def run(block: range) -> tuple[Floats, Floats, Ints]:
        def solve() -> tuple[Floats, Floats, Ints]:
            solved = solve_dualized(draw(market, n, seed, block, ResolvedMandate(), cache), beta, settings)
            return solved.weights @ market.true_means, market.true_tail(solved.weights, beta)[1], solved.status

        return cache.clouds.get(cache_key(("scatter", market, n, seed, block, beta, settings)), solve)

    done = collect(run, split(trials, n * len(market.assets)), progress)
    predicted = tuple(limit_or_none(market, beta, setting, cache) for setting in settings)
    return Scatter(n, settings, predicted, *map(np.concatenate, zip(*done, strict=True)))


def penalty_curves(
    market: Market,
    beta: float,
    n: int,
    rewards: Sequence[float] = REWARDS,
    lambda2: float = 0.0,
    penalties: Sequence[float] = PENALTIES,
    cache: Cache = NO_CACHE,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The predicted scatter at n rows, for each λ₀ and λ₁. NaN where the theory does not apply.

    `return_given_up` is the bias that pays for the penalties: how much less the portfolio earns, however
    large n grows, than the unpenalized one at the same λ₀.
    """
    rows = []
    for lambda0 in rewards:
        free = limit_or_none(market, beta, Penalties(lambda0), cache)
        for lambda1 in penalties:
            setting = Penalties(lambda0, lambda1, lambda2)
            a = limit_or_none(market, beta, setting, cache)
            figures = (*a.scatter(n), a.sd_cvar / n**0.5, a.mean, a.cvar) if a else (np.nan,) * 5
            rows.append((n, *setting, *figures, free.mean - a.mean if free and a else np.nan))
            if progress is not None:
                progress(len(rows) / (len(rewards) * len(penalties)))
    names = ("sd_mean", "sd_cvar", "sd_cvar_first_order", "mean", "cvar", "return_given_up")
    return pd.DataFrame(rows, columns=["n", *Penalties._fields, *names])


def frontier_across(market: Market, beta: float, returns: Sequence[float], cache: Cache = NO_CACHE) -> Frontier | None:
    """The frontier from one mean return to another, if there is one."""
    try:
        return frontier_of(market, ResolvedMandate(beta).at(np.linspace(returns[0], returns[1], 31)), cache)
    except PBRError:
        return None
