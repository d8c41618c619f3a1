"""One portfolio from the user's history, with how sure its weights and its CVaR are."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import LEVEL, Assessment
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.refits import nearest_weights
from pbr_core.arrays import Floats
from pbr_core.methods.outside import runner_for
from pbr_core.problem.geometry import square_root
from pbr_core.runtime.threads import Progress, collect

RESAMPLES = (30, 200)  # fewest and most
MOST_SEARCHES = 50  # resamples, where each needs a search for its assets
WORK = 1e9  # resamples × rows × assets² that a page can wait for
# Resamples are seeded a batch at a time, so a change to the size of a batch would change every interval.
BATCH_VALUES, MOST_IN_BATCH = 2**19, 25


@dataclass(frozen=True, eq=False)
class Allocation:
    fit: Fit
    table: pd.DataFrame  # by asset: weight, low, high, cvar_share
    resamples: int
    unsolved: int  # resamples with no answer, which the intervals leave out
    assessment: Assessment


def allocate(fit: Fit, seed: int, progress: Progress | None = None) -> Allocation:
    """The fit must have been solved."""
    draws, found = fit.cache.anchors.result(bootstrap_weights, fit, seed, progress=progress), fit.assessed()
    solved = draws[np.isfinite(draws[:, 0])]
    low, high = np.full((2, len(fit.weights)), np.nan)
    if len(solved) >= len(draws) / 2:
        low, high = np.quantile(solved, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    table = pd.DataFrame({"weight": fit.weights, "low": low, "high": high, "cvar_share": found.contributions})
    return Allocation(fit, table.rename_axis("asset"), len(draws), len(draws) - len(solved), found)


def bootstrap_weights(fit: Fit, seed: int, progress: Progress | None = None) -> Floats:
    """(resamples, p): the weights refitted on rows drawn with replacement. NaN where there is no answer.

    Means that do not come from the rows alone are drawn from their own uncertainty instead.
    """
    n, p = fit.task.n, fit.task.p
    count = int(np.clip(WORK / (fit.method.effort * n * p * p), *RESAMPLES))
    if fit.mandate.needs_search:
        count = min(count, MOST_SEARCHES)
    size = int(np.clip(BATCH_VALUES // (n * p), 1, MOST_IN_BATCH))

    beliefs = fit.mandate.expected if fit.mandate.has_goal else None
    drawn = np.zeros(p, bool) if beliefs is None else beliefs.beyond_the_rows(p)
    root = square_root(fit.task.doubt) if drawn.any() else None

    def refit(start: int) -> Floats:
        rng = np.random.default_rng([seed, start])
        rows = rng.integers(n, size=(min(size, count - start), n))
        if fit.method.weighs_by_age:
            rows.sort(axis=1)
        task = fit.task.on_rows(rows)
        if root is not None:
            means = fit.task.estimates.mean + rng.standard_normal((len(rows), p)) @ root
            task = replace(task, means=means if drawn.all() else np.where(drawn, means, task.estimates.mean))
        return nearest_weights(task, fit.method.for_resamples(fit.solutions))[:, 0]

    return np.concatenate(collect(refit, range(0, count, size), progress, runner_for([fit.method])))
