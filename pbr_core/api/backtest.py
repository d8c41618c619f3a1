"""`backtest`: would it have helped?"""

from functools import cached_property
from typing import Any, Unpack

import pandas as pd
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.api.methods import make_methods
from pbr_core.api.request import refuse_yearly_rates
from pbr_core.api.result import Display, Result
from pbr_core.data.row_dates import dates_in_order
from pbr_core.data.screening import as_history_with_gaps
from pbr_core.figures.backtest_charts import BY_METHOD
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.mandate.mandate import Keywords, Mandate
from pbr_core.mandate.term import Universe
from pbr_core.methods.dials import make_dials
from pbr_core.methods.outside import HOLDING, HOLDING_LABEL, mix_of
from pbr_core.runtime.threads import Progress
from pbr_core.studies.backtest.plan import DEFAULT_METHODS, Plan, usual_plan
from pbr_core.studies.backtest.risk_free import rates_of
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.studies.backtest.walk_forward import walk
from pbr_core.wording import backtest_words
from pbr_core.wording.backtest_tables import summary_key, summary_table


class Backtest(Result, TrackRecord):
    """Public: `returns`, `weights`, `turnover`, `skipped`, `sales` and `notes`.

    And the methods `summary`, `differences`, `tracking_error`, `episodes`, `verdict` and `plot`.
    """

    @cached_property
    def skipped(self) -> pd.DataFrame:
        """The date, method, status and cause of each window that had no answer."""
        return backtest_words.skipped(self)

    @cached_property
    def notes(self) -> list[str]:
        """What did not go to plan."""
        return backtest_words.notes(self)

    def verdict(self) -> str:
        """Whether it would have helped, in plain words. A difference is called only beyond the noise."""
        return backtest_words.verdict(self)

    def plot(self, chart: str = "growth") -> "go.Figure":
        """`chart` is growth, drawdown, promise, breaches or turnover."""
        return to_plotly(BY_METHOD[checks.choice("chart", chart, BY_METHOD)](self))

    def _display(self) -> Display:
        return Display(self.verdict(), summary_table(self), [summary_key(self), *self.notes])


def backtest(
    X: Any,
    window: int | None = None,
    step: int | None = None,
    beta: float = 0.95,
    target: float | None = None,
    *,
    growing: bool = False,
    cost: float = 0.001,
    methods: Any = DEFAULT_METHODS,
    r1: float | None = None,
    t: float | None = None,
    r2: float | None = 1.0,
    risk_free: Any = None,
    progress: Progress | None = None,
    **terms: Unpack[Keywords],
) -> Backtest:
    """Walk forward through the simple returns X, oldest first.

    Every `step` rows, each method is fitted on the `window` rows before (on all of them, if `growing`). Both
    suit the data's period if left out: 250 and 21 for days. `cost` is charged on every purchase and sale. The
    dials are those of the method "pbr". A window with no answer keeps the holding, and goes in `skipped`.
    `methods` are as in `simulate`, your own among them.

    NaN in X is a gap: each window uses the assets that have all its rows. Every method starts from the `holding`, or
    else from cash, and a cap on turnover holds at each rebalancing, from the drifted weights. `risk_free` is a rate
    per period, a Series of them, or the name of a column of X.
    """
    history = as_history_with_gaps(X)
    frame, period, per_year = history.returns, history.period, history.periods_per_year
    dates_in_order(frame.index)
    usual_window, usual_step = usual_plan(period, *frame.shape)
    chosen = make_methods(methods, frame.columns, make_dials(r1, t, r2))
    universe = Universe.of(history)
    mandate = Mandate.of(universe, beta=beta, target=target, **terms).for_a_call()
    refuse_yearly_rates(mandate, history)
    held = mandate.held(universe)
    if held is not None and HOLDING not in [method.name for method in chosen]:
        chosen = (*chosen, mix_of(held.weights, frame.columns, HOLDING, HOLDING_LABEL, 0))
    plan = Plan(
        window=usual_window if window is None else checks.whole("window", window, 1),
        step=usual_step if step is None else checks.whole("step", step, 1, 10**9),
        growing=checks.flag("growing", growing),
        cost=checks.number("cost (0.001 is 0.1% of each trade)", cost, 0, 0.5),
        methods=chosen,
        period=period,
        periods_per_year=per_year,
        holding=None if held is None else tuple(held.weights.tolist()),
        risk_free=rates_of(risk_free, history),
    )
    return Backtest(**vars(walk(history, plan, mandate.resolve(universe, from_holding=False), progress)))
