"""What `project` returns."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.advice.projection import year_words
from pbr_core.advice.projection.advice import Advice
from pbr_core.advice.projection.fan import SAFE, Fan, Horizon
from pbr_core.advice.projection.fan_chart import calendar_figure, fan_figure
from pbr_core.advice.projection.past import Past, require_a_year
from pbr_core.advice.projection.prospect import Prospect
from pbr_core.api.result import Display, Result
from pbr_core.client.case import Case
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.money import Money


class Wealth:
    """One fan, in the unit of the size."""

    def __init__(self, fan: Fan) -> None:
        self._fan = fan
        self.quantiles: pd.DataFrame = fan.quantiles  # by year
        self.bad_year: float = fan.bad_year * fan.horizon.size  # the first year loses this or more, 1 time in 20

    def chance_below(self, amount: float) -> pd.Series:
        """By year, that wealth is below this sum at the year's end. For 0, that the money has run out."""
        return self._fan.chance_below(checks.number("The sum", amount, 0))

    def safe_flow(self, risk: float = SAFE) -> float:
        """The largest steady yearly drawing, as a positive sum, that runs out on that share of paths.

        It starts when the plan's drawings do, or else after its last payment in. Earlier payments stay.
        """
        return self._fan.safe_flow(checks.number("The chance of running out (0.1 is 10%)", risk, 0, 1, "()"))


class Projection(Wealth, Result):
    def __init__(self, case: Case, prospect: Prospect, beside: Prospect | None, notes: Sequence[str] = ()) -> None:
        horizon = Horizon.of(case)
        super().__init__(prospect.fan(horizon))
        self._case, self._prospect, self._money = case, prospect, Money(horizon.size, case.account.currency or "")
        self.mean: float = prospect.mean  # the expected return per period, before inflation
        self.holding = None if beside is None else Projection(case, beside, None, notes)
        self.assumed: str = year_words.assumed(prospect, horizon)
        self.risk_free: float = prospect.beliefs.todays_rate  # today's rate, per period
        self.inflation: float = prospect.interest(horizon).inflation  # per year
        self.real: bool = horizon.real
        self.notes = (self.assumed, *year_words.assumptions(prospect, horizon), *case.notes, *notes)
        self.answer: str = year_words.answer(prospect, self._fan, self._money)

    @property
    def past(self) -> Past:
        """These weights through the history: `years`, `worst_year` and `falls`. It is hindsight."""
        return self._prospect.past

    @cached_property
    def usual(self) -> Wealth:
        """The usual Monte Carlo, which takes the history's mean and variance as known."""
        return Wealth(self._prospect.usual_fan(self._fan.horizon))

    def table(self, below: float | None = None, usual: bool = False) -> pd.DataFrame:
        """The main figures as text, with the chance of ending below a sum: by default, what was put in."""
        below = self._case.plan.wanted if below is None else checks.number("below", below, 0)
        return year_words.ahead_table(self._fans, self._money, below, self.usual._fan if usual else None)

    def plot(self, chart: str = "fan", usual: bool = False) -> "go.Figure":
        """`chart` is fan, with the usual one beside it on request, or past."""
        if checks.choice("chart", chart, ("fan", "past")) == "past":
            return to_plotly(calendar_figure([prospect for prospect, _ in self._fans]))
        return to_plotly(fan_figure(self._fans, self._money, self.usual._fan if usual else None))

    @property
    def hindsight(self) -> str:
        return f"{year_words.worst_years([prospect for prospect, _ in self._fans])} {year_words.HINDSIGHT}"

    @property
    def _fans(self) -> list[tuple[Prospect, Fan]]:
        return [(each._prospect, each._fan) for each in (self, self.holding) if each is not None]

    def _display(self) -> Display:
        return Display(self.answer, self.table(), [self.assumed, self.hindsight, *self.notes[1:]])


def advised_projection(case: Case, advice: Advice) -> Projection:
    require_a_year(len(case.sample.returns), case.periods_per_year)
    return Projection(case, advice.prospects[0], advice.held if advice.is_to_act else None)
