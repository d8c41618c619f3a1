"""CVaR against turnover: the same method and the same judging, at each of a ladder of caps."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.refits import affordable, fit_and_refits
from pbr_core.advice.trading.accounts import NO_TRADE
from pbr_core.advice.trading.degrees import Degrees
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.saving import held_beside, saving
from pbr_core.arrays import Floats
from pbr_core.client.book import Book
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.limits import Conflict, capped
from pbr_core.runtime.threads import Progress

LADDER = np.array([2, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80, 100, 120, 150, 200, 300, 500, 1000]) / 100
SAME_TRADE = 1e-4
FEWEST_CAPS, MOST_SEARCHED_CAPS = 3, 5
COLUMNS = [
    "max_turnover",
    "turnover",
    "promised_cvar",
    "cvar",
    "gain",
    "gain_low",
    "gain_high",
    "return_change",
    "proposed",
]


def curve_through(proposal: Proposal, progress: Progress | None = None) -> pd.DataFrame:
    """A row for each cap that the mandate can be met within, for the proposal's own, and for none.

    With no cap of its own, the proposal's row has its turnover for one.
    """
    fit, book, cap = proposal.fit, proposal.book, cap_of(proposal)
    free = fit.under(replace(fit.mandate, limits=fit.mandate.limits and fit.mandate.limits.uncapped()))
    degrees = Degrees(fit.method, book, price=0.0)

    def along(task: Task) -> list[Assessment]:
        weights, refits = fit.cache.anchors.result(fit_and_refits, task, fit.method, degrees, progress=progress)
        return [Assessment(free.task, each, refits.column(j)) for j, each in enumerate(weights)]

    (whole,), least = along(free.task), least_turnover(free.task, fit.method, book.holding)
    found = {0.0: free.assess(book.holding)} if least < NO_TRADE and not book.deposit else {}
    if len(caps := _caps(least, _turnover(whole, book), free.task, fit.method)):
        ladder = replace(free.task.within(capped(free.mandate.limits, book.holding, caps[0])), caps=caps)
        found |= dict(zip(caps.tolist(), along(ladder), strict=True))
    own = _turnover(proposal.unrounded, book)
    if cap == math.inf and own < _turnover(whole, book) - SAME_TRADE:
        cap = own
    found |= {math.inf: whole} | {cap: proposal.after}
    rows = [[*_row(each, found[each], book), each == cap] for each in sorted(found)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _turnover(found: Assessment, book: Book) -> float:
    """Beyond what any deposit takes."""
    return max(float(np.abs(found.weights - book.start).sum()) - abs(book.deposit), 0.0)


def cap_of(proposal: Proposal) -> float:
    limits = proposal.fit.mandate.limits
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
    count = max(int(2 * affordable(task, method)), FEWEST_CAPS)
    if task.mandate.needs_search:
        count = min(count, MOST_SEARCHED_CAPS)
    if len(caps) <= count:
        return caps
    spread = np.linspace(0, len(caps), count + 1 + (not first))[(not first) : -1]
    return caps[np.unique(spread.astype(int))]


def _row(cap: float, found: Assessment, book: Book) -> list[float]:
    saved = saving(held_beside(found, book.holding), found)
    earned = found.task.estimates.mean[0] @ (found.weights - book.holding)
    return [cap, _turnover(found, book), found.promised_cvar, found.cvar, *saved, earned]
