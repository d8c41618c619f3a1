"""`solve`: one portfolio from one sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from types import EllipsisType
from typing import Any, Unpack

import numpy as np
import pandas as pd
from plotly import graph_objects as go

from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fit_words import fit_notes, over_now_notes, promise, weights_table
from pbr_core.advice.assessment.fitting import Fit, fit_of
from pbr_core.advice.assessment.now_words import now_notes
from pbr_core.api.result import Display, Result
from pbr_core.client.case import Case
from pbr_core.client.intake import amended, case_of
from pbr_core.data.row_dates import oldest_first
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.figures.weight_charts import holdings_figure
from pbr_core.mandate.mandate import Keywords
from pbr_core.methods.anchors import Anchors, anchors_of
from pbr_core.methods.method import Method
from pbr_core.problem.estimates import Estimator


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Result):
    """Weights, and what they promise in their own sample, as fractions per period."""

    weights: pd.Series
    cvar: float
    cvar_now: float  # for the month after the last date; NaN if the data cannot tell
    value_at_risk: float
    mean: float
    status: str  # "optimal" or "below-floor"
    notes: tuple[str, ...]
    iterations: int  # of the solver, for this portfolio, and not for any folds
    method: str
    _fit: Fit
    answer: str
    expected: pd.Series  # the means that it used
    tracking_error: float  # per year, if its length is known; NaN with no benchmark

    @cached_property
    def _anchors(self) -> Anchors:
        return anchors_of(self._fit.settled, self._fit.method.penalty)

    @property
    def r1_floor(self) -> float:
        """The least r₁ that this sample allows; NaN if its empirical problem is unbounded."""
        return self._anchors.floor.item()

    @property
    def r1_achieved(self) -> float:
        """The portfolio's variance, or other penalty, over the empirical portfolio's."""
        penalised = self._anchors.estimates(self._fit.task) or self._fit.task.estimates
        return penalised.variance(self._fit.solutions.weights).item() / (self._anchors.penalty.item() or np.nan)

    @property
    def r2_achieved(self) -> float:
        """Likewise for its losses beyond its own VaR; NaN if the empirical one has none."""
        return self._fit.tails.z_variance.item() / (self._anchors.z_variance.item() or np.nan)

    def plot(self) -> "go.Figure":
        """The weights, largest first."""
        return to_plotly(holdings_figure(list(self.weights.index), self._fit.method, self.weights.to_numpy()))

    def _display(self) -> Display:
        return Display(self.answer, weights_table(self.weights), self.notes)


def solve(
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
    **terms: Unpack[Keywords],
) -> Portfolio:
    """The portfolio that `method` chooses from the returns X, rows by assets.

    `target` is the mean return per period, or None for the portfolio of least risk. `method` is a name, or your own
    as in `simulate`. It is PBR+ by default, or the paper's PBR if a dial is given: the first as `r1` (0.92) or as `t`,
    and `r2` (1, or None for no bound). A `penalty` takes the place of the variance in PBR's first bound: a name, or a
    function from a table of returns to a matrix. Raises PBRError if there is no answer.

    `min_return` is a target that may be exceeded, and `max_cvar` asks for the most return within a loss; either may be
    "holding". Both rest on shrunk means, which `prior_years` and `views` adjust. `expected` replaces the means of the
    assets that it names, or is "history" or "shrunk". With a `benchmark`, risk and return are those of the
    difference from it. `risk="now"` holds today's CVaR within `max_cvar` too. The other `terms` limit the
    weights, their number, or the trades.
    """
    dials = {"r1": r1, "t": t, "r2": r2, "penalty": penalty}
    given = dials | {"method": method, "beta": beta, "target": target, "engine": engine, "estimator": estimator}
    case = amended(case_of(X), **given, **terms)
    return portfolio_of(case, idle_dials(case.chosen_method, **dials))


def idle_dials(method: Method, r1: Any, t: Any, r2: Any, penalty: Any) -> list[str]:
    notes = []
    if (r1, t, r2) != (None, None, ...) and not method.uses_dials:
        notes.append(f"The dials have no effect on {method.in_prose}.")
    if penalty is not None and not method.takes_a_penalty:
        notes.append(f"The penalty has no effect on {method.in_prose}.")
    return notes


def portfolio_of(case: Case, notes: Sequence[str] = ()) -> Portfolio:
    fit = require_solved(fit_of(case, in_order=False))
    is_in_order = oldest_first(case.sample.returns) is case.sample.returns
    found = (fit if is_in_order else fit_of(case)).assess(fit.weights)
    return Portfolio(
        weights=case.for_every_asset(fit.weights),
        cvar=fit.cvar,
        cvar_now=found.cvar_now,
        value_at_risk=fit.tails.value_at_risk.item(),
        mean=fit.mean,
        status=fit.status.label,
        notes=(*case.notes, *over_now_notes(fit, found), *now_notes(found, case.period), *fit_notes(fit), *notes),
        iterations=fit.solutions.iterations.item(),
        method=fit.method.name,
        expected=fit.means,
        tracking_error=fit.tracking_error(case.periods_per_year),
        _fit=fit,
        answer=promise(fit, case.span, found),
    )
