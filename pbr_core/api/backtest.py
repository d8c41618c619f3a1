"""`backtest`: would it have helped?"""

from functools import cached_property
from typing import Any, Unpack

import pandas as pd
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.advice.backtest import backtest_words, promise_words
from pbr_core.advice.backtest.backtest_charts import BY_METHOD
from pbr_core.advice.backtest.backtest_tables import summary_key, summary_table
from pbr_core.advice.backtest.tested import amended_for_a_backtest
from pbr_core.advice.backtest.time_machine import time_machine
from pbr_core.advice.backtest.time_machine_chart import machine_figure
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.advice.backtest.walk_forward import walk
from pbr_core.api.result import Display, Result
from pbr_core.client.account import USUAL_COST
from pbr_core.client.case import Case
from pbr_core.client.plans import DEFAULT_METHODS
from pbr_core.data import History
from pbr_core.data.row_dates import dates_in_order
from pbr_core.data.screening import as_history_with_gaps
from pbr_core.errors import PBRError
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.mandate.mandate import BacktestTerms
from pbr_core.problem.estimates import Estimator
from pbr_core.runtime.threads import Progress


class Backtest(Result, TrackRecord):
    """Public: `returns`, `weights`, `turnover`, `stated`, `skipped`, `sales` and `notes`.

    And the methods `summary`, `differences`, `tracking_error`, `episodes`, `promises`, `verdict` and `plot`.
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
        return backtest_words.whole_verdict(self)

    def promises(self) -> pd.DataFrame:
        """By method: whether the stated VaR and CVaR were borne out, with a `verdict` in words.

        `var_breaches` is the share of `rows` beyond the VaR, and `cvar_ratio` the CVaR that came over that stated.
        `kupiec`, `christoffersen` and `acerbi_szekely` are p-values. `held` is whether all pass, or None if there
        were too few rows. Those are of the long run's promise; each with `_now` after it, of today's.
        """
        return promise_words.figures(self)

    def plot(self, chart: str = "growth") -> "go.Figure":
        """`chart` is growth, drawdown, promise, breaches, turnover; or dates, for the time machine's cloud."""
        if checks.choice("chart", chart, [*BY_METHOD, "dates"]) != "dates":
            return to_plotly(BY_METHOD[chart](self))
        if not self.comparable or (machine := time_machine(self, backtest_words.subject(self))) is None:
            raise PBRError("No date is followed by enough rows to have a CVaR.", "Give a longer history.")
        return to_plotly(machine_figure(machine))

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
    penalty: Any = None,
    risk_free: Any = None,
    extend: bool = True,
    estimator: Estimator | None = None,
    progress: Progress | None = None,
    **terms: Unpack[BacktestTerms],
) -> Backtest:
    """Walk forward through the simple returns X, oldest first.

    Every `step` rows, each method is fitted on the `window` rows before (on all of them, if `growing`). Both
    suit the data's period if left out: 250 and 21 for days. `cost`, a number or a mapping by asset, is charged on every
    purchase and sale. The dials are those of the method "pbr", and the `penalty` is also that of "pbr-tuned". A window
    with no answer keeps the holding, and goes in `skipped`.
    `methods` are as in `simulate`, your own among them.

    NaN in X is a gap. Each window estimates what a late listing lacks, or with `extend=False` leaves it out. Every
    method starts from the `holding`, or else from cash, and a cap on turnover holds at each rebalancing, from the
    drifted weights. `risk_free` is a rate per period, a Series of them, or the name of a column of X, which is then no
    asset unless another argument names it. By default it is the return of cash, if X has any.
    """
    whole = as_history_with_gaps(X)
    dates_in_order(whole.returns.index)
    replay = {"window": window, "rebalance": step, "growing": growing, "cost": cost, "extend": extend}
    fitting = {"beta": beta, "target": target, "r1": r1, "t": t, "r2": r2, "penalty": penalty, "estimator": estimator}
    case = Case(history=X if isinstance(X, History) else whole)
    return backtest_result(amended_for_a_backtest(case, methods, risk_free, **replay, **fitting, **terms), progress)


def backtest_result(case: Case, progress: Progress | None = None) -> Backtest:
    return Backtest(**vars(walk(case, progress)))
