"""Which trade to propose: the method's whole one, or a smaller one in its place."""

from dataclasses import replace

import numpy as np

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.refits import fit_and_refits
from pbr_core.advice.trading.orders import NO_TRADE
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.reasons import TRADE
from pbr_core.client.book import Book
from pbr_core.problem.goal import LossLimit, Return
from pbr_core.problem.limits import capped
from pbr_core.problem.status import FAILURES, Status
from pbr_core.runtime.threads import Progress

SMALLER_CAPS = np.array([0.02, 0.05, 0.1, 0.2, 0.4])
MOST_AIMS, OVERSHOOT = 3, 1.1


def propose(fit: Fit, book: Book, progress: Progress | None = None) -> Proposal:
    """Raises PBRError if there is no portfolio. With no holding to trade from, the method's own weights stand."""
    fit = require_solved(_within_reach(fit))
    if not book.has_holding:
        return Proposal(fit, book, fit.assessed(progress))
    whole = _whole_trade(fit, book, progress)
    if whole.is_overdrawn and not whole.pays and fit.method.meets_limits:
        return _repaying(whole)
    return _best_smaller(whole)


def _within_reach(fit: Fit) -> Fit:
    """A holding may look safer than any portfolio is expected to be. Its return is then kept, and not its risk."""
    if fit.mandate.goal.holding is None or fit.status != Status.OVER_LIMIT:
        return fit
    return fit.under(replace(fit.mandate, goal=Return(holding=fit.mandate.goal.holding, at_least=True)))


def _whole_trade(fit: Fit, book: Book, progress: Progress | None) -> Proposal:
    """Where unseen rows show PBR+ over a loss limit, it aims that much lower."""
    for _ in range(MOST_AIMS):
        found, goal = Proposal(fit, book, fit.assessed(progress)), fit.mandate.goal
        if not (isinstance(goal, LossLimit) and fit.method.states_cvar_to_expect and found.excess_risk > 0):
            break
        fit = fit.under(fit.mandate.aiming(margin=goal.margin + OVERSHOOT * found.excess_risk))
        if fit.status in FAILURES:
            break
    return found


def _capped(whole: Proposal, cap: float) -> Fit:
    mandate = whole.fit.mandate
    return whole.fit.under(replace(mandate, limits=capped(mandate.limits, whole.book.holding, cap)))


def _repaying(whole: Proposal) -> Proposal:
    """An overdraft is no reason to trade more than repays it, unless the holding misses the mandate in other ways."""
    book = whole.book
    fit = _capped(whole, -2 * float(book.holding[book.money]) * (1 + book.slack))
    return whole if fit.status in FAILURES else Proposal(fit, book, fit.assessed())


def _best_smaller(whole: Proposal) -> Proposal:
    fit, caps = whole.fit, SMALLER_CAPS[whole.turnover - NO_TRADE > SMALLER_CAPS]
    is_settled = whole.verdict == TRADE or whole.after.why_unchecked or whole.gives_return_away
    if is_settled or not (len(caps) and fit.method.meets_limits):
        return whole
    ladder = replace(_capped(whole, caps[0]).task, caps=caps)
    weights, refits = fit.cache.anchors.result(fit_and_refits, ladder, fit.method)
    seeks_return, paying = isinstance(fit.mandate.goal, LossLimit), []
    for j in np.flatnonzero(np.isfinite(weights[:, 0])):
        part = _capped(whole, caps[j])
        smaller = Proposal(part, whole.book, Assessment(part.task, weights[j], refits.column(j)), whole.turnover)
        if (seeks_return or smaller.saving.low > 0) and smaller.verdict == TRADE:
            paying.append(smaller)
    return max(paying, key=lambda each: each.return_change if seeks_return else each.saving.estimate, default=whole)
