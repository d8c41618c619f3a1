"""What a backtest is to do: its windows, its methods, and whether the history allows them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats, Ints
from pbr_core.client.plans import DAILY_PLAN, USUAL_PLANS
from pbr_core.data.row_dates import row_name
from pbr_core.errors import PBRError, introduced
from pbr_core.methods.method import Method, check_rows
from pbr_core.problem.inputs import FEWEST_ROWS
from pbr_core.problem.rates import Span
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.text import plural


@dataclass(frozen=True)
class Plan:
    window: int
    step: int
    growing: bool
    costs: tuple[float, ...]  # by asset
    methods: tuple[Method, ...]
    span: Span
    holding: tuple[float, ...] | None = None  # the weights that every method starts from, if not cash
    risk_free: tuple[float, ...] | None = None  # for each row of the history
    money: int | None = None  # the place of the asset that is the holding's cash
    priced: tuple[int, ...] = ()  # the assets that were given as prices
    extend: bool = True  # a window takes in an asset that lacks some of its rows
    unsmooth: bool = False  # each window undoes the smoothing that it shows

    @property
    def period(self) -> str:
        return self.span.period

    @property
    def names(self) -> list[str]:
        return [method.name for method in self.methods]

    def later_rates(self) -> Floats | None:
        """The risk-free rates of the rows after the first window."""
        return None if self.risk_free is None else np.array(self.risk_free[self.window :])

    def method(self, name: str) -> Method:
        return self.methods[self.names.index(name)]

    def rows(self, end: int | np.integer[Any]) -> Ints:
        """The rows known when the order for row `end` is placed."""
        return np.arange(0 if self.growing else end - self.window, end)


def usual_plan(period: str, rows: int, assets: int) -> tuple[int, int]:
    """A window and a step that suit the period, and leave half of a short history to test on."""
    window, step = USUAL_PLANS.get(period, DAILY_PLAN)
    least = assets + 2 if rows > assets + 2 else FEWEST_ROWS  # enough for every method, if the history has that many
    return max(min(max(window, 3 * assets), rows // 2), least), step


def check_plan(frame: pd.DataFrame, plan: Plan, mandate: ResolvedMandate) -> None:
    rows, assets = frame.shape
    if plan.window >= rows:
        advice = "Shorten the window, or give" if rows > FEWEST_ROWS else "Give"
        raise PBRError(
            f"A window of {plan.window:,} rows needs at least {plan.window + 1:,} rows, and there are {rows:,}.",
            f"{advice} a longer history.",
        )
    if plan.window < FEWEST_ROWS:
        raise PBRError(f"A window of {plural(plan.window, 'row')} is too short.", f"Make it at least {FEWEST_ROWS}.")
    if mandate.limits_now and (fault := mandate.recency.fault(plan.window, mandate.beta)):
        raise PBRError(introduced("The window is too short for the loss limit. ", fault))
    if not frame.isna().any(axis=None):  # with gaps, each window has its own number of assets
        check_rows(plan.window, assets, plan.methods, mandate)
    if plan.risk_free is not None and (missing := np.isnan(plan.risk_free[plan.window :])).any():
        raise PBRError(
            f"The risk-free rate is missing on {plural(int(missing.sum()), 'row')} of the backtest, the first being "
            f"{row_name(frame.index[plan.window :][missing][0])}.",
            "Give a rate for each, or one number for all.",
        )
