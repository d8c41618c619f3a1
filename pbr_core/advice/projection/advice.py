"""A proposal beside the holding that it starts from, ready to be projected."""

from dataclasses import dataclass, replace
from functools import cached_property

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.fitting import fit_of
from pbr_core.advice.projection.prospect import Prospect, as_forecast
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.proposing import propose
from pbr_core.advice.trading.reasons import TRADE
from pbr_core.client.book import book_of
from pbr_core.client.case import Case
from pbr_core.methods.outside import HELD_COLOUR, HOLDING_LABEL
from pbr_core.problem.rates import DAYS
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress


@dataclass(frozen=True, eq=False)
class Advice:
    proposal: Proposal

    @property
    def has_holding(self) -> bool:
        return self.proposal.book.has_holding

    @property
    def is_to_act(self) -> bool:
        if self.has_holding:
            return self.proposal.verdict == TRADE
        return self.offered is not None

    @cached_property
    def held(self) -> Prospect:
        found, label = self.proposal.before, HOLDING_LABEL if self.has_holding else "Equal weights"
        per_year, task = self.proposal.book.span.per_year or DAYS, as_forecast(self.proposal.fit.task)
        return Prospect(task, found.weights, per_year=per_year, label=label, colour=HELD_COLOUR, understated=_by(found))

    @cached_property
    def offered(self) -> Prospect | None:
        """The method's portfolio, whatever the verdict; unless it changes nothing, or breaks the limits."""
        proposal = self.proposal
        if not proposal.has_offer:
            return None
        label = "The proposal" if proposal.verdict == TRADE or not self.has_holding else "The alternative"
        cost = proposal.whole_cost if self.has_holding else 0.0
        colour, by = proposal.fit.method.colour, _by(proposal.after)
        return replace(self.held, weights=proposal.weights, label=label, colour=colour, cost=cost, understated=by)

    @property
    def side_by_side(self) -> list[Prospect]:
        """What is held, and then what is offered, if anything is."""
        return [self.held] if self.offered is None else [self.held, self.offered]

    @property
    def prospects(self) -> list[Prospect]:
        """The one that is advised comes first."""
        return self.side_by_side[::-1] if self.is_to_act else self.side_by_side


def advise(case: Case, progress: Progress | None = None, cache: Cache = NO_CACHE) -> Advice:
    """That which the library, Trades, Years ahead, Present and the report all show."""
    return Advice(propose(fit_of(case, cache), book_of(case), progress))


def _by(found: Assessment) -> float:
    """The factor by which the history understates its CVaR."""
    is_flattered = 0 < found.promised_cvar < found.cvar and found.task.benchmark is None
    return found.cvar / found.promised_cvar if is_flattered else 1.0
