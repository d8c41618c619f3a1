"""A method's portfolios from the least risk to the most return, for a slider to move through."""

from typing import NamedTuple

import numpy as np

from pbr_core.advice.assessment.fitting import Fit
from pbr_core.arrays import Floats
from pbr_core.methods.loss_limit import highest_means

STOPS, FEW_STOPS = 25, 7
SHORT_OF_THE_EDGE = 0.98


class Stop(NamedTuple):
    mean: float
    cvar: float  # in the sample
    weights: Floats
    keeps: bool  # it has the holding's return


def goal_scale(fit: Fit) -> list[Stop]:
    """For a fit that keeps the holding's return. The first is the least risk. Empty if there is no choice."""
    task, method = fit.task, fit.method
    means, path, free = task.estimates.mean[0], method.path(task), task.without_target()
    least, kept = path.fit(free).weights[0, 0], task.target_range[0]
    start = float(least @ means)
    top = min(max(means.max(), start + np.ptp(means)), highest_means(task).item())
    if not top - start > 1e-6 * np.ptp(means) > 0:
        return []
    targets = start + SHORT_OF_THE_EDGE * (top - start) * np.linspace(0, 1, FEW_STOPS if method.tunes_itself else STOPS)
    if start < kept <= top:
        targets[1 + np.abs(targets[1:] - kept).argmin()] = kept
    weights = np.vstack([least, path.fit(free.aiming_at(targets[None, 1:])).weights[0]])
    stops = map(Stop, targets.tolist(), task.tails(weights[None]).cvar[0].tolist(), weights, (targets == kept).tolist())
    return [stop for stop in stops if np.isfinite(stop.cvar)]
