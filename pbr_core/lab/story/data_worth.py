"""What a method is worth in data: how long a sample the empirical portfolio needs to match its regret.

Each of the experiment's samples is extended, a rung at a time, and the empirical portfolio is fitted again. Its
paired gap to the method falls about as 1/n, so crossings of zero are interpolated in 1/n. The bounds are where the
two ends of the gap's 95% interval cross.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.scores import FEWEST_TRIALS, estimate
from pbr_core.lab.simulation.trials import Design
from pbr_core.methods.anchors import anchors_of
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, collect

RUNGS = (1.25, 1.5, 2, 3, 4, 6, 8, 12, 16)  # multiples of n
# The climb ends before it has drawn this many returns, or this many times the experiment's own if that is more.
MOST_VALUES, MOST_MULTIPLE = 15_000_000, 5


class DataWorth(NamedTuple):
    """In rows. A figure is infinite if it lies beyond `longest`, the longest sample that was tried."""

    rows: float
    low: float
    high: float
    longest: int


def data_worth(
    experiment: Experiment, name: str, cache: Cache = NO_CACHE, progress: Progress | None = None
) -> DataWorth | None:
    """None unless that method beats the empirical portfolio beyond the noise."""
    design, trials = experiment.design, experiment.trials
    sizes, gaps = [design.n], [experiment.difference("empirical", name)]
    if gaps[0].sign <= 0:
        return None
    ours = np.where(experiment.compared, experiment.clouds[name].regret, np.nan)
    budget = max(MOST_VALUES / (trials * design.n * len(design.market.assets)), MOST_MULTIPLE)
    for rung, spent in zip(RUNGS, np.cumsum(RUNGS), strict=True):
        if gaps[-1].sign < 0 or spent > budget:
            break
        longer = replace(design, n=round(rung * design.n))
        gap = estimate(_empirical_regret(longer, trials, cache) - ours)
        if gap.trials < FEWEST_TRIALS:
            break
        sizes.append(longer.n)
        gaps.append(gap)
        if progress is not None:
            progress(len(gaps) / (1 + len(RUNGS)))
    rows, low, high = (crossing(sizes, [gap.value + side * gap.margin for gap in gaps]) for side in (0, -1, 1))
    return DataWorth(rows, low, high, sizes[-1])


def crossing(sizes: Sequence[int], gaps: Sequence[float]) -> float:
    """Where a gap that starts above zero first reaches it; infinite if it never does."""
    for i in range(1, len(sizes)):
        if gaps[i] <= 0:
            part = gaps[i - 1] / (gaps[i - 1] - gaps[i])
            return 1 / ((1 - part) / sizes[i - 1] + part / sizes[i])
    return math.inf


def _empirical_regret(design: Design, trials: int, cache: Cache) -> Floats:
    """Only the regrets are cached: the long samples would push out those that the pages use."""

    def solve(block: range) -> Floats:
        task = design.task(block)
        return design.score(task, anchors_of(task).empirical).regret

    key = ("empirical regret", design.key, trials)
    return cache.anchors.get(key, lambda: np.concatenate(collect(solve, design.blocks(trials))))
