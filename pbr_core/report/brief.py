"""The figures of a client's proposal. Each is worked out and rounded once, so that no page contradicts another."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pbr_core.advice.assessment import level_words, now_words
from pbr_core.advice.projection import year_words
from pbr_core.advice.projection.advice import Advice
from pbr_core.advice.projection.fan import Fan, Horizon
from pbr_core.advice.projection.past import require_a_year
from pbr_core.advice.projection.prospect import Prospect
from pbr_core.advice.trading import trade_words
from pbr_core.errors import PBRError
from pbr_core.lab.story.lay_words import LayWords
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import opening, percent


@dataclass(frozen=True, eq=False)
class Brief:
    scenario: Scenario
    advice: Advice

    @cached_property
    def lay(self) -> LayWords:
        return LayWords(self.scenario.but(size=self.scenario.invested))

    @cached_property
    def why_no_years(self) -> str:
        """Empty if the history can be projected."""
        try:
            require_a_year(self.advice.proposal.fit.rows, self.scenario.periods_per_year)
        except PBRError as error:
            return error.message
        return ""

    @cached_property
    def fans(self) -> dict[Prospect, Fan]:
        """The one that is advised comes first."""
        prospects = [] if self.why_no_years else self.advice.prospects
        return {prospect: prospect.fan(Horizon.of(self.scenario)) for prospect in prospects}

    @property
    def bad_periods(self) -> list[str]:
        """The losses to expect of what is held and of what is offered, as the Trades page has them."""
        proposal = self.advice.proposal
        both = proposal.before, proposal.after
        before, after = (trade_words.loss_in_money(proposal, x.cvar, self.lay) for x in both)
        return [before, "not known" if proposal.after.why_unchecked else after]

    @property
    def bad_periods_now(self) -> list[str]:
        """The same for the coming month. Empty if the history cannot tell."""
        proposal = self.advice.proposal
        both = () if proposal.before.why_not_now else (proposal.before.cvar_now, proposal.after.cvar_now)
        return [trade_words.loss_in_money(proposal, x, self.lay) if math.isfinite(x) else "not known" for x in both]

    @property
    def as_of(self) -> str:
        return f"as of {now_words.date_of(self.advice.proposal.before, self.lay.period)}"

    @property
    def and_now(self) -> str:
        """To follow the holding's long-run loss."""
        now = self.bad_periods_now
        return f" in the long run, and {now[0]} {self.as_of}" if now else " on average"

    @property
    def bad_period(self) -> str:
        return f"a bad {trade_words.period_of(self.advice.proposal)}"

    def expected(self, prospect: Prospect) -> str:
        return self.lay.year.percent(prospect.mean)

    def past(self, prospect: Prospect) -> str:
        return self.lay.year.percent(prospect.past_mean)

    @property
    def assumed(self) -> str:
        """For the portfolio that is advised."""
        first = self.advice.prospects[0]
        if self.fans:
            return year_words.assumed(first, Horizon.of(self.scenario))
        return level_words.assumed(first.beliefs, first.mean)

    def bad_year(self, prospect: Prospect) -> str:
        return year_words.bad_year(self.fans[prospect], self.lay)

    @property
    def cost(self) -> str:
        """Of the orders; with no holding, of buying the whole portfolio."""
        proposal = self.advice.proposal
        if not self.advice.has_holding:
            return f"{self.lay.money(float(abs(proposal.weights) @ proposal.book.costs), 2)} once"
        return trade_words.cost_in_words(proposal, self.lay)

    def table(self) -> pd.DataFrame:
        """What is held; and beside it what is offered, if anything is."""
        advice, lay, columns = self.advice, self.lay, {}
        for place, prospect in enumerate(advice.side_by_side):
            rows = {
                f"Expected return a {lay.year}": self.expected(prospect),
                "Return if the past goes on (hindsight)": self.past(prospect),
                f"Loss on {self.bad_period}{', in the long run' * bool(self.bad_periods_now)}": self.bad_periods[place],
            }
            if self.bad_periods_now:
                rows[f"The same, {self.as_of}"] = self.bad_periods_now[place]
            if self.fans:
                rows |= year_words.figures(
                    self.fans[prospect], prospect.mean * prospect.per_year, lay, self.scenario.plan.wanted
                )
                worst = prospect.past.worst_year.change
                rows["Worst twelve months in the past"] = f"{lay.money(worst)} ({percent(worst, 0)})"
            if advice.proposal.fit.is_relative:
                found = advice.proposal.before if prospect is advice.held else advice.proposal.after
                rows[f"Tracking error a {lay.year}"] = percent(found.tracking_error(lay.year.per_year), 1)
            columns[opening(prospect.label)] = rows
        return pd.DataFrame(columns)
