"""The frontier that a method promises on a history, and the one to expect of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.refits import affordable, fit_and_refits, why_no_tail
from pbr_core.errors import PBRError
from pbr_core.runtime.threads import Progress

TARGETS = (4, 9)  # fewest and most
SHORT_OF_THE_EDGE = 0.95  # at the very top, the limits leave one portfolio
COLUMNS = ["target", "promised_cvar", "cvar", "mean", "mean_low", "mean_high"]


def two_frontiers(fit: Fit, progress: Progress | None = None) -> pd.DataFrame:
    """From the return of least risk up to that of the best asset. NaN where a target cannot be checked."""
    task, method = fit.task, fit.method
    if not method.meets_target:
        raise PBRError(f"{method.label} ignores the return target, so it has no frontier.")
    if why := why_no_tail(task):
        raise PBRError(why)
    free, limits = task.without_target(), task.mandate.limits
    means = free.estimates.mean[0]
    start = float(method.fit(free).weights[0, 0] @ means)
    top = min(max(means.max(), start + np.ptp(means) / 2), np.inf if limits is None else limits.reach(means)[1])
    if not top - start > 1e-6 * np.ptp(means) > 0:
        raise PBRError(
            "There is no frontier to draw: no portfolio within the limits earns more than that of least risk."
        )
    count = int(np.clip(2 * affordable(task, method), *TARGETS))
    if task.mandate.needs_search:
        count = TARGETS[0]
    targets = start + SHORT_OF_THE_EDGE * (top - start) * np.linspace(0, 1, count) ** 1.3
    exact = replace(free, mandate=free.mandate.at(targets))
    weights, refits = fit.cache.anchors.result(fit_and_refits, exact, method, progress=progress)
    table = pd.DataFrame(np.nan, range(count), COLUMNS).assign(target=targets)
    for j in np.flatnonzero(np.isfinite(weights[:, 0])):
        found = Assessment(exact, weights[j], refits.column(j))
        if not found.why_unchecked:
            table.iloc[j, 1:] = found.promised_cvar, found.cvar, *found.mean_interval_on(task.for_stated_returns())
    return table
