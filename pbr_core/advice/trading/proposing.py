"""Which trade to propose: what money that comes or goes calls for, and beyond that, as much as pays."""

from dataclasses import replace

import numpy as np

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.refits import refits_of
from pbr_core.advice.trading.accounts import NO_TRADE, changes_by_account
from pbr_core.advice.trading.degrees import ONLY_IF_NEEDED, PRICE, Degrees
from pbr_core.advice.trading.proposal import LEAST_SAVING, Proposal
from pbr_core.advice.trading.reasons import TRADE, Reason
from pbr_core.advice.trading.saving import held_beside
from pbr_core.arrays import Floats
from pbr_core.client.book import Book
from pbr_core.errors import PBRError
from pbr_core.problem.goal import LossLimit, Return
from pbr_core.problem.limits import capped
from pbr_core.problem.risk import rows_in_tail
from pbr_core.problem.status import FAILURES, Status
from pbr_core.runtime.threads import Progress

DEARER = 2.5  # times the prices, for the cheap part of a trade. It is taken alone if the rest does not pay
LONG_TAIL = 100  # rows. With fewer, the CVaRs of two like trades differ mostly by chance
MOST_AIMS, OVERSHOOT = 3, 1.1


def propose(fit: Fit, book: Book, progress: Progress | None = None) -> Proposal:
    """Raises PBRError if there is no portfolio. With no holding to trade from, the method's own weights stand."""
    fit = require_solved(_within_reach(fit))
    if not book.has_holding:
        return Proposal(fit, book, fit.assessed(progress))
    if book.deposit or Proposal(fit, book, fit.assess(book.holding)).is_overdrawn:
        return _once_settled(fit, book, progress)
    return _worth_making(fit, book, progress)


def degrees_for(fit: Fit, book: Book) -> Degrees:
    """A cap on turnover takes the place of its price."""
    limits = fit.mandate.limits
    return Degrees(fit.method, book, PRICE if limits is None or limits.holding is None else 0.0)


def _within_reach(fit: Fit) -> Fit:
    """A holding may look safer than any portfolio is expected to be. Its return is then kept, and not its risk."""
    if fit.mandate.goal.holding is None or fit.status != Status.OVER_LIMIT:
        return fit
    return fit.under(replace(fit.mandate, goal=Return(holding=fit.mandate.goal.holding, at_least=True)))


def _weights(fit: Fit, degrees: Degrees) -> Floats:
    weights = degrees(fit.task, fit.solutions.weights, tidy=True)[0, 0]
    if np.isnan(weights).any():
        raise PBRError("The solver found no trade toward the method's portfolio.", "Try a cap on turnover.")
    return weights


def _judged(fit: Fit, weights: Floats, degrees: Degrees, progress: Progress | None = None) -> Proposal:
    """Each refit goes by the same degrees."""
    book = degrees.book
    if book.is_replayed and not isinstance(fit.mandate.goal, LossLimit) and not _tells_trades_apart(fit):
        promised = Proposal(fit, book, fit.assess(weights))
        if promised.is_needed or not promised.matters:  # whatever the refits would show
            return promised
    if np.abs(weights - book.start).max() < NO_TRADE:
        whole = fit.assessed(progress)  # which shows how far a holding that is near it is flattered
        idle = whole.refits and whole.refits._replace(weights=0 * whole.refits.weights + book.holding)
        return Proposal(fit, book, replace(held_beside(whole, book.holding), refits=idle))
    refits = fit.cache.anchors.result(refits_of, fit.task, fit.method, degrees, progress=progress)
    return Proposal(fit, book, Assessment(fit.task, weights, refits))


def _worth_making(fit: Fit, book: Book, progress: Progress | None) -> Proposal:
    whole = Proposal(fit, book, fit.assess(fit.weights))
    if (whole.is_out_of_bounds or whole.misses_the_goal) and not book.buy_only:
        return replace(whole, unrounded=fit.assessed(progress))
    found = _within_the_limit(fit, degrees := degrees_for(fit, book), progress)
    if found.is_held_already or found.after.why_unchecked or found.gives_return_away:
        return found
    if found.verdict == TRADE and not (degrees.price and _tells_trades_apart(fit)):
        return found
    dearer = Degrees(fit.method, book, DEARER * PRICE, DEARER)
    part = _judged(found.fit, _weights(found.fit, dearer), dearer)
    the_rest_saves = (found.saving.estimate - part.saving.estimate) / abs(found.before.cvar or 1.0)
    does_as_well = part.turnover < found.turnover - book.least_order and the_rest_saves < LEAST_SAVING / 2
    return replace(part, is_cut=True) if part.verdict == TRADE and (found.verdict != TRADE or does_as_well) else found


def _tells_trades_apart(fit: Fit) -> bool:
    return rows_in_tail(fit.rows, fit.mandate.beta) >= LONG_TAIL and not isinstance(fit.mandate.goal, LossLimit)


def _within_the_limit(fit: Fit, degrees: Degrees, progress: Progress | None) -> Proposal:
    """Where unseen rows show PBR+ over a loss limit, it aims that much lower."""
    for _ in range(MOST_AIMS):
        found, goal = _judged(fit, _weights(fit, degrees), degrees, progress), fit.mandate.goal
        if not (isinstance(goal, LossLimit) and fit.method.states_cvar_to_expect and found.excess_risk > 0):
            break
        fit = fit.under(fit.mandate.aiming(margin=goal.margin + OVERSHOOT * found.excess_risk))
        if fit.status in FAILURES:
            break
    return found


def _once_settled(fit: Fit, book: Book, progress: Progress | None) -> Proposal:
    """The least trade that settles the cash; and with it, whatever the lab would advise if it were then asked."""
    least = Degrees(fit.method, book, ONLY_IF_NEEDED)
    settled = book.after(changes_by_account(needed := _weights(fit, least), book))
    mandate, limits = fit.mandate, fit.mandate.limits
    if mandate.goal.holding is not None:
        mandate = mandate.aiming(holding=tuple(settled.holding.tolist()))
    if limits is not None and limits.holding is not None:
        spare = limits.max_turnover + abs(book.deposit) - np.abs(needed - book.start).sum()
        mandate = replace(mandate, limits=capped(limits, settled.holding, max(float(spare), 0.0)))
    again = _within_reach(fit.under(mandate))
    if again.status not in FAILURES and (more := _worth_making(again, settled, progress)).verdict == TRADE:
        both = _judged(fit, more.unrounded.weights, degrees_for(fit, book))
        return replace(both, is_cut=more.is_cut, decided=more.reason)
    found = _judged(fit, needed, least, progress)
    if not found.orders.by_account.any():
        return replace(found, decided=Reason.CASH_COVERS_IT if book.deposit < 0 else Reason.UNDER_A_SHARE)
    return replace(found, decided=Reason.DEPOSIT if book.deposit > 0 else Reason.WITHDRAWAL if book.deposit else None)
