"""`backtest`: would it have helped?"""

from functools import cached_property
from typing import Any, Unpack

import pandas as pd
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.api.methods import make_methods
from pbr_core.api.request import USUAL_COST, Request, costs_of, is_a_list, names_in, refuse_yearly_rates
from pbr_core.api.result import Display, Result
from pbr_core.data.index_column import with_index
from pbr_core.data.row_dates import dates_in_order
from pbr_core.data.screening import as_history_with_gaps
from pbr_core.errors import PBRError
from pbr_core.figures.backtest_charts import BY_METHOD
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.mandate import BacktestTerms, Mandate
from pbr_core.mandate.term import Universe
from pbr_core.methods.dials import make_dials
from pbr_core.methods.method import Method
from pbr_core.methods.outside import HOLDING, HOLDING_LABEL, mix_of
from pbr_core.runtime.threads import Progress
from pbr_core.studies.backtest.plan import DEFAULT_METHODS, Plan, usual_plan
from pbr_core.studies.backtest.tested import Tested, for_testing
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
    cost: Any = USUAL_COST,
    methods: Any = DEFAULT_METHODS,
    r1: float | None = None,
    t: float | None = None,
    r2: float | None = 1.0,
    risk_free: Any = None,
    extend: bool = True,
    progress: Progress | None = None,
    **terms: Unpack[BacktestTerms],
) -> Backtest:
    """Walk forward through the simple returns X, oldest first.

    Every `step` rows, each method is fitted on the `window` rows before (on all of them, if `growing`). Both
    suit the data's period if left out: 250 and 21 for days. `cost`, a number or a mapping by asset, is charged on every
    purchase and sale. The
    dials are those of the method "pbr". A window with no answer keeps the holding, and goes in `skipped`.
    `methods` are as in `simulate`, your own among them.

    NaN in X is a gap. Each window estimates what a late listing lacks, or with `extend=False` leaves it out. Every
    method starts from the `holding`, or else from cash, and a cap on turnover holds at each rebalancing, from the
    drifted weights. `risk_free` is a rate per period, a Series of them, or the name of a column of X, which is then no
    asset unless another argument names it. By default it is the return of cash, if X has any.
    """
    whole, dials = as_history_with_gaps(X), make_dials(r1, t, r2)
    dates_in_order(whole.returns.index)
    if is_a_list(to_pandas(terms.get("holding"))):
        terms["holding"] = dict(Request(whole, Universe.of(whole)).positions(terms["holding"]).shares)

    def on_the_assets(rate_is_asset: bool) -> tuple[Tested, tuple[Method, ...], Mandate]:
        tested = for_testing(whole, risk_free, rate_is_asset, names_in(terms.get("holding")))
        tested = tested._replace(history=with_index(tested.history, terms.get("benchmark")))
        mandate = Mandate.of(Universe.of(tested.history), beta=beta, target=target, **terms).for_a_call()
        return tested, make_methods(methods, tested.history.returns.columns, dials), mandate

    try:
        (history, rates), chosen, mandate = on_the_assets(rate_is_asset=False)
    except PBRError:  # an argument may name the rate's column
        (history, rates), chosen, mandate = on_the_assets(rate_is_asset=True)
    frame, period, per_year = history.returns, history.period, history.periods_per_year
    costs = (
        pd.Series(costs_of(cost, list(whole.returns)), whole.returns.columns)
        .reindex(frame.columns, fill_value=0.0)
        .tolist()
    )
    usual_window, usual_step = usual_plan(period, *frame.shape)
    universe = Universe.of(history)
    refuse_yearly_rates(mandate, history)
    held = mandate.held(universe)
    if held is not None and HOLDING not in [method.name for method in chosen]:
        chosen = (*chosen, mix_of(held.weights, frame.columns, HOLDING, HOLDING_LABEL, 0))
    plan = Plan(
        window=usual_window if window is None else checks.whole("window", window, 1),
        step=usual_step if step is None else checks.whole("step", step, 1, 10**9),
        growing=checks.flag("growing", growing),
        cost=min(costs),
        methods=chosen,
        period=period,
        periods_per_year=per_year,
        holding=None if held is None else tuple(held.weights.tolist()),
        risk_free=rates,
        costs=tuple(costs),
        extend=checks.flag("extend", extend),
    )
    return Backtest(**vars(walk(history, plan, mandate.resolve(universe, from_holding=False), progress)))
