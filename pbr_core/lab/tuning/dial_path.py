"""Along the dial t: the trade of bias against scatter, and how the best t moves with the amount of data."""

from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.errors import PBRError
from pbr_core.lab.simulation.runs import Setup, design_of
from pbr_core.lab.tuning.dial_map import DialScan, scan
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress

POSITIONS = 21
SIZES = (60, 125, 250, 500, 1000, 2500)
MOST_TRIALS_BY_SIZE = 200


def dial_path(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> DialScan:
    """t from 0 to 1, at the setup's r₂ and penalty."""
    settings = [replace(setup.dials, r1=None, t=i / (POSITIONS - 1)) for i in range(POSITIONS)]
    return scan(design_of(setup, cache, one_target=True), setup.trials, settings, cache, progress)


def bias_and_scatter(path: DialScan) -> pd.DataFrame:
    """Bias is the regret of the average portfolio, and scatter the rest of the average regret.

    Regret is convex in the weights, so neither is negative. Bias includes about scatter/trials of noise.
    """
    design = path.design
    average = path.outcomes.weight_sums.sum(axis=0) / path.compared.sum()
    bias = design.frontier.regret(design.market.mean(average), design.market.cvar(average, design.mandate.beta))
    table = path.table[["t", "regret", "regret_se"]]
    return table.assign(bias=bias, scatter=table["regret"] - bias)


def best_t_by_size(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> pd.DataFrame:
    """A row per n: the best t, the range that cannot be told from it, and the trials behind them."""
    design, rows = design_of(setup, cache, one_target=True), []
    cache = copy(cache)
    cache.samples = NO_CACHE.samples  # six sets of samples would push out the one that every page uses
    sizes = [n for n in SIZES if n >= len(design.market.assets) + 2]
    for n in sizes:
        try:
            path = dial_path(replace(setup, n=n, trials=min(setup.trials, MOST_TRIALS_BY_SIZE)), cache)
        except PBRError:
            rows.append((n, np.nan, np.nan, np.nan, 0))
        else:
            near = path.table.loc[path.table["near_best"], "t"]
            rows.append((n, path.table["t"][path.best], near.min(), near.max(), int(path.compared.sum())))
        if progress is not None:
            progress(sum(sizes[: len(rows)]) / sum(sizes))
    return pd.DataFrame(rows, columns=["n", "best_t", "lowest_t", "highest_t", "trials"])
