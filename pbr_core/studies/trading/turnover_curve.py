"""CVaR against turnover: the same method and the same judging, at each of a ladder of caps."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.limits import Conflict, capped
from pbr_core.problem.risk import cvar
from pbr_core.runtime.cache import NO_CACHE, Cache, cache_key
from pbr_core.runtime.threads import Progress
from pbr_core.studies.allocation.refits import fit_and_refits
from pbr_core.studies.trading.judging import Saving, saving
from pbr_core.studies.trading.orders import NO_TRADE
from pbr_core.studies.trading.proposal import Proposal

LADDER = np.array([2, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80, 100, 120, 150, 200, 300, 500, 1000]) / 100
FEWEST_CAPS, MOST_SEARCHED_CAPS = 3, 5
WORK = 2e8  # caps × rows × assets² that a page can wait for, for a method of the least effort
COLUMNS = ["max_turnover", "turnover", "promised_cvar", "cvar", "gain", "gain_low", "gain_high", "return_change"]


def curve_through(proposal: Proposal, progress: Progress | None = None, cache: Cache = NO_CACHE) -> pd.DataFrame:
    """A row for each cap that the mandate can be met within, for the proposal's own, and for none."""
    fit, holding, cap = proposal.fit, proposal.book.holding, cap_of(proposal)
    task = fit.task.within(fit.task.mandate.limits and fit.task.mandate.limits.uncapped())
    own = _row(task, holding, cap, proposal.weights, proposal.saving)
    ladder = cache.anchors.get(
        cache_key(("ladder", task, fit.method, holding)),
        lambda: _ladder(
            task, fit.method, holding, own if cap == math.inf and not proposal.book.rounds else None, progress
        ),
    )
    return pd.DataFrame(sorted([own, *(row for row in ladder.tolist() if row[0] != cap)]), columns=COLUMNS)


def _ladder(
    task: Task, method: Method, holding: Floats, uncapped: list[float] | None, progress: Progress | None
) -> Floats:
    """For a task with no cap of its own. `uncapped` is its row, if that is known."""
    least = least_turnover(task, method, holding)
    if uncapped is None:
        (free,), refits = fit_and_refits(task, method)
        uncapped = _row(task, holding, math.inf, free, saving(task, holding, free, refits))
    caps = _caps(least, uncapped[1], task, method)
    rows = [_row(task, holding, 0.0, holding, Saving(0.0, 0.0, 0.0, 0.0))] if least < NO_TRADE else []
    if len(caps):
        ladder = replace(task.within(capped(task.mandate.limits, holding, caps[0])), caps=caps)
        weights, refits = fit_and_refits(ladder, method, progress)
        for j, cap in enumerate(caps):
            rows.append(_row(task, holding, cap, weights[j], saving(task, holding, weights[j], refits, j)))
    return np.array([*rows, uncapped])


def cap_of(proposal: Proposal) -> float:
    limits = proposal.fit.task.mandate.limits
    return math.inf if limits is None else limits.max_turnover


def least_turnover(task: Task, method: Method, holding: Floats) -> float:
    """To meet the limits, and the target if the method does. Infinite if nothing does."""
    limits, ends = capped(task.mandate.limits, holding, math.inf), task.target_range
    means = task.estimates.mean[0] if method.meets_target and task.targets is not None else None
    if not limits.broken_by(holding) and (means is None or ends[0] <= means @ holding <= ends[1]):
        return 0.0
    try:
        return float(np.abs(limits.nearest(means, *ends) - holding).sum())
    except Conflict:
        return math.inf


def _caps(least: float, most: float, task: Task, method: Method) -> Floats:
    if not method.meets_limits or least == math.inf:
        return np.zeros(0)
    first = [math.ceil(100 * least + 0.01) / 100] if least >= NO_TRADE else []
    caps = np.unique(np.r_[first, LADDER[max([least, *first]) < LADDER]])
    caps = caps[~(caps >= most)]  # NaN, for a problem that only a cap bounds, keeps them all
    affordable = max(int(WORK / (method.effort * task.n * max(task.p, 10) ** 2)), FEWEST_CAPS)
    if task.mandate.needs_search:
        affordable = min(affordable, MOST_SEARCHED_CAPS)
    if len(caps) <= affordable:
        return caps
    spread = np.linspace(0, len(caps), affordable + 1 + (not first))[(not first) : -1]
    return caps[np.unique(spread.astype(int))]


def _row(task: Task, holding: Floats, cap: float, weights: Floats, saved: Saving) -> list[float]:
    held, promised = cvar(-np.stack([holding, weights]) @ task.returns[0], task.beta).tolist()
    turnover, change = float(np.abs(weights - holding).sum()), float(task.estimates.mean[0] @ (weights - holding))
    return [float(cap), turnover, promised, held - saved.gain, saved.gain, saved.low, saved.high, change]
