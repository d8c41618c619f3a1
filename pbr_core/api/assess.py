"""`assess`: what do these weights risk, now and in the long run, and where does that come from?"""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from pbr_core import checks
from pbr_core.advice.assessment import now_words
from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.shares_chart import shares_figure
from pbr_core.api.result import Display, Result
from pbr_core.client.case import Case
from pbr_core.client.intake import amended, case_of
from pbr_core.errors import PBRError
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.problem.by_name import as_pairs, places_of, with_guesses
from pbr_core.problem.estimates import Estimator
from pbr_core.text import what_a_bad_one_is

if TYPE_CHECKING:
    import plotly.graph_objects as go

FLATTERED = "If these weights were chosen by looking at this history, it flatters them. `outlook` allows for that."
LARGEST_SHOCK = 10.0


class Risks(Result):
    """Fractions per period. A figure for now is for the month after the last date, and NaN if the data cannot tell."""

    def __init__(self, case: Case) -> None:
        if case.held is None:
            raise PBRError("There are no weights to assess.", "Give them as a holding, or give the result of solve.")
        case.universe.match_whole(case.account.holding)
        self._case, self._assets = case, case.asset_names
        self._found = found = Assessment(case.task(), case.held.weights)
        self.cvar, self.value_at_risk = found.cvar, found.value_at_risk
        self.cvar_now, self.value_at_risk_now = found.cvar_now, found.value_at_risk_now
        self.weights = self._by_asset(found.weights, "weight")
        self.contributions = self._by_asset(found.contributions, "contribution")  # to the CVaR. They sum to 1
        self.contributions_now = self._by_asset(found.contributions_now, "contribution_now")

    def _by_asset(self, values: Any, name: str) -> pd.Series:
        return self._case.for_every_asset(pd.Series(values, self._assets, name=name))

    @cached_property
    def answer(self) -> str:
        risk = now_words.in_brief(self._found, self._case.period)
        return f"{risk} {now_words.source_of_risk(self._found, self._assets)}".rstrip()

    @cached_property
    def notes(self) -> tuple[str, ...]:
        found, period = self._found, self._case.period
        meaning = what_a_bad_one_is(period, found.beta)
        return (*self._case.notes, meaning, *now_words.now_notes(found, period), FLATTERED)

    def stress(self, shocks: Any) -> float:
        """The portfolio's return if the named assets have these returns, and the others move as they tend to."""
        return float(self._found.weights @ self._found.moves_with(self._placed(shocks)))

    def stress_in_words(self, shocks: Any) -> str:
        return now_words.after_a_shock(self._found, self._placed(shocks), self._assets)

    def _placed(self, shocks: Any) -> dict[int, float]:
        if not hasattr(shocks, "items") or not len(shocks):
            raise PBRError("A shock is a mapping of assets to returns, such as {'Stocks': -0.35}.")
        placed = {}
        for name, size in as_pairs("The shock", shocks, self._assets):
            if (place := places_of([name], self._assets)[0]) is None:
                raise PBRError(f"The data has no asset {with_guesses([name], self._assets)}.", "Correct its name.")
            placed[place] = checks.number(f"The shock to {name} (-0.35 is a fall of 35%)", size, -1, LARGEST_SHOCK)
        return placed

    def plot(self) -> "go.Figure":
        """Each asset's share of the money, beside its shares of the risk."""
        return to_plotly(shares_figure(self._found, self._assets))

    def _display(self) -> Display:
        return Display(self.answer, now_words.shares_table(self._found, self._assets), self.notes)


def assess(
    X: Any,
    weights: Any,
    beta: float = 0.95,
    *,
    benchmark: Any = None,
    risk_free: float | None = None,
    unsmooth: bool = True,
    estimator: Estimator | None = None,
) -> Risks:
    """The risk of fixed weights on the returns X: in the long run, and in the month after its last date.

    `weights` are given as a holding is, or as the result of `solve`, `outlook` or `rebalance`. With a `benchmark`, the
    figures are of the difference from it. `risk_free` is the rate per period on cash that X has no column for.
    """
    terms = {"beta": beta, "benchmark": benchmark, "risk_free": risk_free, "unsmooth": unsmooth}
    return Risks(amended(case_of(X), holding=weights, estimator=estimator, **terms))
