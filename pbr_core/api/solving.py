"""`solve`: one portfolio from one sample."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pbr_core.api.given_methods import make_methods
from pbr_core.api.request import Request
from pbr_core.api.result import Display, Result
from pbr_core.data.row_dates import oldest_first
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.figures.weight_charts import holdings_figure
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import make_dials
from pbr_core.methods.method import Method
from pbr_core.methods.task import make_task
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.wording.fit_words import fit_notes, idle_dial_notes, promise, require_solved, weights_table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure as PlotlyFigure


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Result):
    """Weights, and what they promise in their own sample, as fractions per period."""

    weights: pd.Series
    cvar: float
    value_at_risk: float
    mean: float
    r1_floor: float  # the least r₁ that this sample allows; NaN if its empirical problem is unbounded
    status: str  # "optimal" or "below-floor"
    r1_achieved: float  # the portfolio's variance over the empirical portfolio's
    r2_achieved: float  # likewise for its losses beyond its own VaR; NaN if the empirical one has none
    notes: tuple[str, ...]
    iterations: int  # of the solver, for this portfolio, and not for any folds
    _method: Method

    def plot(self) -> "PlotlyFigure":
        """The weights, largest first."""
        return to_plotly(holdings_figure(list(self.weights.index), self._method, self.weights.to_numpy()))

    def _display(self) -> Display:
        return Display(
            promise(self._method, self.mean, self.value_at_risk, self.cvar), weights_table(self.weights), self.notes
        )


def solve(
    X: Any,
    target: float | None = None,
    method: Any = "pbr",
    beta: float = 0.95,
    r1: float | None = None,
    r2: float | None = 1.0,
    *,
    t: float | None = None,
    engine: str = "fast",
    bounds: Any = None,
    groups: Any = None,
    max_leverage: float | None = None,
    min_return: float | None = None,
    expected: Any = None,
    holding: Any = None,
    max_turnover: float | None = None,
) -> Portfolio:
    """The portfolio that `method` chooses from the returns X, rows by assets.

    `target` is the mean return per period, or None for the portfolio of least risk. Give the first dial as
    `r1` (0.92 by default) or as `t`; `r2=None` removes the second bound. `method` is a name, or your own
    as in `simulate`. Raises PBRError if there is no answer.

    `min_return` is a target that may be exceeded. `expected` replaces the means of the assets that it names, or is
    "shrunk". `max_turnover` caps Σ|w − holding|.
    """
    request = Request.of(X)
    frame = request.history.returns
    mandate = request.mandate(
        beta,
        target,
        bounds,
        groups,
        max_leverage,
        min_return=min_return,
        expected=expected,
        holding=holding,
        max_turnover=max_turnover,
    )
    (chosen,) = make_methods([method], frame.columns, make_dials(r1, t, r2))
    fit = require_solved(
        Fit(make_task(oldest_first(frame) if chosen.weighs_by_age else frame, mandate, engine), chosen)
    )
    anchors = anchors_of(fit.settled)
    return Portfolio(
        weights=request.for_every_asset(fit.weights),
        cvar=fit.cvar,
        value_at_risk=fit.tails.value_at_risk.item(),
        mean=fit.mean,
        r1_floor=anchors.floor.item(),
        status=fit.status.label,
        r1_achieved=fit.task.estimates.variance(fit.solutions.weights).item() / (anchors.variance.item() or np.nan),
        r2_achieved=fit.tails.z_variance.item() / (anchors.z_variance.item() or np.nan),
        notes=(*request.history.cautions, *fit_notes(fit), *idle_dial_notes(chosen, r1, t, r2)),
        iterations=fit.solutions.iterations.item(),
        _method=chosen,
    )
