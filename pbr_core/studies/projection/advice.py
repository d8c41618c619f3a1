"""A proposal beside the holding that it starts from, ready to be projected."""

from dataclasses import dataclass
from functools import cached_property

from pbr_core.methods.outside import BENCHMARK_STYLES, HOLDING_LABEL
from pbr_core.methods.task import Task
from pbr_core.problem.rates import DAYS
from pbr_core.studies.projection.prospect import Prospect, cautiously
from pbr_core.studies.trading.proposal import TRADE, Proposal

HELD_COLOUR = BENCHMARK_STYLES[0][0]


@dataclass(frozen=True, eq=False)
class Advice:
    proposal: Proposal
    has_holding: bool = True  # otherwise equal weights stand for one, and nothing is traded

    @cached_property
    def cautious(self) -> Task:
        return cautiously(self.proposal.fit.task)

    @property
    def is_to_act(self) -> bool:
        if self.has_holding:
            return self.proposal.verdict == TRADE
        return self.offered is not None

    @cached_property
    def held(self) -> Prospect:
        book, label = self.proposal.book, HOLDING_LABEL if self.has_holding else "Equal weights"
        return Prospect(self.cautious, book.holding, book.periods_per_year or DAYS, label, HELD_COLOUR)

    @cached_property
    def offered(self) -> Prospect | None:
        """The method's portfolio, whatever the verdict; unless it changes nothing, or breaks the limits."""
        proposal = self.proposal
        if proposal.is_held_already or proposal.is_out_of_bounds:
            return None
        label = "The proposal" if proposal.verdict == TRADE or not self.has_holding else "The alternative"
        is_flattered = 0 < proposal.cvar < self.cvar_to_expect and proposal.fit.task.benchmark is None
        optimism = self.cvar_to_expect / proposal.cvar if is_flattered else 1.0
        cost = proposal.cost if self.has_holding else 0.0
        colour = proposal.fit.method.colour
        return Prospect(self.cautious, proposal.weights, self.held.per_year, label, colour, cost, optimism)

    @property
    def cvar_to_expect(self) -> float:
        """Of the method's portfolio. NaN where it cannot be checked."""
        return self.proposal.holding_cvar - self.proposal.saving.gain

    @property
    def prospects(self) -> list[Prospect]:
        """The one that is advised comes first."""
        if self.offered is None:
            return [self.held]
        return [self.offered, self.held] if self.is_to_act else [self.held, self.offered]
