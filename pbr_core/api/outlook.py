"""`outlook`: one portfolio, and what to expect of it in place of what it promises."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from types import EllipsisType
from typing import Any, Unpack

import pandas as pd
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.advice.assessment import allocation_words, level_words
from pbr_core.advice.assessment.assessment import LEVEL
from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fitting import fit_of
from pbr_core.advice.assessment.next_year import YearRange, next_year
from pbr_core.advice.assessment.now_words import now_notes
from pbr_core.advice.assessment.outlook_chart import frontiers_figure
from pbr_core.advice.assessment.two_frontiers import two_frontiers
from pbr_core.advice.assessment.uncertainty import allocate
from pbr_core.api.result import Display, Result
from pbr_core.api.solve import idle_dials
from pbr_core.client.case import Case
from pbr_core.client.intake import amended, case_of
from pbr_core.errors import PBRError
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.figures.weight_charts import holdings_figure
from pbr_core.mandate.mandate import Keywords
from pbr_core.problem.estimates import Estimator


class Outlook(Result):
    """Fractions per period, with 90% intervals. A figure is NaN if it cannot be checked, and `notes` says why."""

    def __init__(self, case: Case, notes: Sequence[str] = ()) -> None:
        found = allocate(require_solved(fit_of(case)), case.seed)
        self._found, self._span = found, case.span
        self.weights: pd.Series = case.for_every_asset(found.fit.weights)
        self.weights_low: pd.Series = case.for_every_asset(found.table["low"].rename_axis(None))
        self.weights_high: pd.Series = case.for_every_asset(found.table["high"].rename_axis(None))
        self.expected: pd.Series = found.fit.means
        self.promised_cvar: float = found.fit.cvar
        self.promised_mean: float = found.fit.mean
        self.promised_tracking_error: float = found.fit.tracking_error(self._span.per_year)  # per year, if known
        self.tracking_error: float = found.assessment.tracking_error(self._span.per_year)
        self.cvar, self.cvar_low, self.cvar_high = found.assessment.cvar_interval
        self.cvar_now: float = found.assessment.cvar_now  # for the month after the last date
        self.mean, self.mean_low, self.mean_high = found.assessment.mean_interval
        self.notes = (
            *case.notes,
            *level_words.assumed_for(found.fit, found.assessment),
            *allocation_words.interval_notes(found),
            *now_notes(found.assessment, case.period),
            *allocation_words.allocation_notes(found),
            *notes,
        )

    @cached_property
    def next_year(self) -> YearRange | None:
        """`low` and `high` for the next year's CVaR alone. Such ranges `held` in so many of the `checked` years."""
        with suppress(PBRError):
            return next_year(self._found.assessment, self._span.per_year)
        return None

    @cached_property
    def frontier(self) -> pd.DataFrame:
        """By `target`: `promised_cvar`, and the `cvar`, `mean`, `mean_low` and `mean_high` to expect."""
        return two_frontiers(self._found.fit)

    def plot(self, chart: str = "weights") -> "go.Figure":
        """`chart` is weights, with their intervals, or frontier."""
        if checks.choice("chart", chart, ("weights", "frontier")) == "frontier":
            return to_plotly(frontiers_figure(self.frontier, self._found, self._span))
        spans = self.weights_low.to_numpy(), self.weights_high.to_numpy(), f"{LEVEL:.0%} of resamples"
        return to_plotly(
            holdings_figure(list(self.weights.index), self._found.fit.method, self.weights.to_numpy(), spans)
        )

    def _display(self) -> Display:
        year = allocation_words.next_year_note(self._found.assessment, self._span.per_year)
        sentence = allocation_words.describe(self._found, self._span)
        return Display(sentence, allocation_words.ranked_weights(self._found), [year, *self.notes])


def outlook(
    X: Any,
    target: float | None = None,
    method: Any = None,
    beta: float = 0.95,
    r1: float | None = None,
    r2: float | EllipsisType | None = ...,
    *,
    t: float | None = None,
    penalty: Any = None,
    engine: str = "fast",
    estimator: Estimator | None = None,
    seed: int = 0,
    **terms: Unpack[Keywords],
) -> Outlook:
    """The portfolio of `solve`, with an interval for each weight, and the CVaR and the return to expect of it.

    The forecasts come from rows that refits did not see. `seed` is that of the resamples behind the weights' intervals.
    """
    dials = {"r1": r1, "t": t, "r2": r2, "penalty": penalty}
    given = dials | {"method": method, "beta": beta, "target": target, "engine": engine, "estimator": estimator}
    case = amended(case_of(X), seed=seed, **given, **terms)
    return Outlook(case, idle_dials(case.chosen_method, **dials))
