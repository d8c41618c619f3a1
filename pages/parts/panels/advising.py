"""The visitor's proposal. It is worked out once, for all the pages that show it."""

from dataclasses import replace

from pages.parts.components.progress import Progress
from pages.parts.session import state
from pbr_core.problem.goal import LossLimit
from pbr_core.runtime.cache import cache_key
from pbr_core.scenarios.advising import advice_on, book_of, fit_of, proposal_of
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.projection.advice import Advice
from pbr_core.studies.trading.proposal import Proposal, or_smaller, whole_trade, within_reach
from pbr_core.wording.fit_words import require_solved


def proposal(now: Scenario) -> Proposal:
    """Size and costs change no weight, so a new one refits little. Raises PBRError if there is no portfolio."""
    fit, book = fit_of(now), book_of(now)
    key = cache_key((now.history, fit, book.holding))
    with Progress("Judging on unseen rows") as progress:
        if now.held is None:
            return replace(
                state.kept("untraded", key, lambda: proposal_of(now, require_solved(within_reach(fit)), progress)),
                book=book,
            )
        terms = cache_key((book.costs, book.prices, book.size, book.fractional, book.is_real))
        aim = (
            terms if isinstance(fit.task.mandate.goal, LossLimit) else None
        )  # within a loss limit, it depends on the rounding
        whole = state.kept(
            "proposal", (key, aim), lambda: whole_trade(require_solved(within_reach(fit)), book, progress)
        )
        return replace(state.kept("smaller", (key, terms), lambda: or_smaller(replace(whole, book=book))), book=book)


def advice(now: Scenario) -> Advice:
    return advice_on(now, proposal(now))
