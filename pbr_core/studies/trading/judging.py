"""The CVaR that a method's portfolio saves over a holding, on rows that the method did not see."""

from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.methods.task import Task
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.risk import SAME_RISK, cvar, value_at_risk
from pbr_core.studies.allocation.honest import at_own_volatility
from pbr_core.studies.allocation.margins import for_extension, margins
from pbr_core.studies.allocation.refits import Refits, check_failures, check_tail

LEVEL = 0.95  # as for the differences in a backtest
ROOM = 1.5  # for the error in a trade's own CVaR


class Saving(NamedTuple):
    """Fractions per period. NaN where it cannot be checked."""

    gain: float  # never more than the portfolio promises in its own sample
    low: float
    high: float
    unseen: float  # the gain on those rows, before that cap
    refits: int = 0
    failed: int = 0  # refits with no answer; their rows are left out for the holding too
    why_not: str = ""
    volatility: float = np.nan  # of the portfolio on those rows; never less than in its own sample


def saving(task: Task, holding: Floats, weights: Floats, refits: Refits, column: int = 0) -> Saving:
    """`weights` were fitted on the whole sample, and that column of the refits without each of its stretches."""
    returns, beta, refitted = task.returns[0], task.beta, refits.weights[:, column]
    counts = len(refitted), int(np.isnan(refitted[:, 0]).sum())
    if np.isnan(weights).any():
        return Saving(np.nan, np.nan, np.nan, np.nan, *counts, "There is no portfolio to judge.")
    try:
        check_tail(task)
        check_failures(counts[1], counts[0])
    except PBRError as error:
        return Saving(np.nan, np.nan, np.nan, np.nan, *counts, error.message)
    losses = np.stack([-holding @ returns, np.full(task.n, np.nan)])
    promised = float(cvar(losses[0], beta) - cvar(-weights @ returns, beta))
    for fitted, rows in zip(refitted, refits.held_out, strict=True):
        losses[1, rows] = -fitted @ returns[:, rows]
        if isinstance(
            task.mandate.goal, LossLimit
        ):  # a refit that has not seen a crash takes more risk than the portfolio in hand
            losses[1, rows] = at_own_volatility(-fitted @ returns, -weights @ returns)[rows]
    losses = losses[:, ~np.isnan(losses[1])]
    # With the VaR held fixed, CVaR is a mean over rows. It is flat in the VaR to first order.
    threshold = value_at_risk(losses, beta)[:, None]
    held, ours = threshold + np.maximum(losses - threshold, 0.0) / (1 - beta)
    unseen = float((held - ours).mean())
    # A saving that rests on a few rows may not recur, so their skew is no reason to be surer of it.
    below, above = margins(held - ours, len(held) * (1 - beta), LEVEL, only_widen=True)
    below, above = np.hypot([below, above], for_extension(task, weights - holding, LEVEL, of_cvar=True))
    # Refits differ from a holding even where the weights in hand hardly do. A trade moves the CVaR by at most its own.
    change = (weights - holding) @ returns
    worst, best = -max(float(cvar(-change, beta)), 0.0), max(float(cvar(change, beta)), 0.0)
    gain = max(min(unseen, promised), worst)
    highest = unseen + above if unseen >= worst else max(gain + above, promised)  # such refits say little of it
    figures = np.array([gain, min(unseen, promised) - below, highest]).clip(ROOM * worst, ROOM * best)
    figures[np.abs(figures) < SAME_RISK * abs(held.mean())] = 0.0
    gain, low, high = figures.tolist()
    volatility = max(losses[1].std(ddof=1), (weights @ returns).std(ddof=1))
    return Saving(gain, low, high, unseen, *counts, volatility=float(volatility))
