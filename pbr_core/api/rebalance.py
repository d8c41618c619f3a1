"""`rebalance`: should I move from what I hold, and how far?"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import EllipsisType
from typing import Any, Unpack

import pandas as pd
from plotly import graph_objects as go

from pbr_core.advice.assessment.fit_words import weights_table
from pbr_core.advice.projection.advice import advise
from pbr_core.advice.trading import order_words, trade_words
from pbr_core.advice.trading.agreement import Agreement, agreement_of, trade_list
from pbr_core.advice.trading.reasons import TRADE
from pbr_core.advice.trading.turnover_chart import curve_figure
from pbr_core.advice.trading.turnover_curve import curve_through
from pbr_core.api.projection import Projection, advised_projection
from pbr_core.api.result import Display, Result
from pbr_core.api.solve import idle_dials
from pbr_core.client.account import USUAL_COST
from pbr_core.client.case import Case
from pbr_core.client.intake import ADVICE, amended, case_of
from pbr_core.client.plans import PATHS
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.errors import PBRError
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.mandate.mandate import RebalanceTerms
from pbr_core.money import Money
from pbr_core.problem.estimates import Estimator


class Rebalancing(Result):
    """Figures are fractions of the portfolio, per period. Times `size`, they are money."""

    def __init__(self, case: Case, notes: Sequence[str] = ()) -> None:
        self._case, self._advice = case, advise(case)
        self._proposal = proposal = self._advice.proposal
        saving, currency = proposal.saving, case.account.currency or ""
        self._money = Money(proposal.book.size, currency)
        self.verdict: str = proposal.verdict  # "trade" or "hold". The rest describes the proposal in either case
        self.weights: pd.Series = case.for_every_asset(
            pd.Series(proposal.unrounded.weights, proposal.fit.weights.index, name="weight")
        )
        self.expected: pd.Series = pd.Series(proposal.after.means, proposal.fit.weights.index, name="expected")
        self.cvar, self.cvar_now = (
            proposal.after.cvar,
            proposal.after.cvar_now,
        )  # the long run's, and today's
        self.holding_cvar, self.holding_cvar_now = proposal.before.cvar, proposal.before.cvar_now
        self.gain: float = saving.estimate  # the CVaR saved, on rows that the fit did not see
        self.gain_low: float = saving.low  # of a 95% interval
        self.gain_high: float = saving.high
        self.return_change: float = proposal.return_change
        self.past_return_change: float = proposal.past_return_change  # if the past goes on
        self.tracking_error: float = proposal.after.tracking_error(case.periods_per_year)  # to expect, per year
        self.turnover: float = proposal.turnover
        self.cost: float = proposal.cost  # paid once
        self.size: float = proposal.book.size
        self.currency: str = currency
        self.orders: pd.DataFrame = proposal.advised.placed().drop(columns=["value_before", "value_after"])
        self.realised_gain: float = proposal.advised.realised_gain  # in money, by those orders, in taxed accounts
        self.tax: float = proposal.advised.tax  # likewise
        self.tax_rate: float = proposal.book.tax_rate
        self.cash_left: float = float(proposal.advised.cash_left.sum())
        self.left_alone: dict[str, float] = dict(proposal.book.left_alone)
        self.answer: str = trade_words.answer(proposal, self._money)
        self.notes: tuple[str, ...] = (
            *order_words.tax_notes(case.account),
            *trade_words.trade_notes(proposal),
            *case.notes,
            *notes,
        )

    @cached_property
    def _agreement(self) -> Agreement:
        return agreement_of(self._proposal, self._case.seed)

    @cached_property
    def trades(self) -> pd.DataFrame:
        """By asset: `holding`, `weight` and `trade`; `money`, `shares` if prices are known, and `cost` in money.

        `agreement` is the share of resamples that trade it the same way, and `firm` marks 90% or more.
        """
        return trade_list(self._proposal, self._agreement)

    @cached_property
    def curve(self) -> pd.DataFrame:
        """By `max_turnover`: `turnover`, `promised_cvar`, the `cvar` to expect, and the figures of this result."""
        return curve_through(self._proposal)

    def project(
        self,
        years: int = 10,
        flow: float | Mapping[int, float] = 0.0,
        *,
        fee: float = 0.0,
        inflation: float | None = None,
        real: bool = True,
        paths: int = PATHS,
        seed: int = 0,
    ) -> Projection:
        """The proposal beside the holding, at this size and after its cost and tax; on "hold", the holding alone."""
        plan: dict[str, Any] = {"years": years, "flow": flow, "inflation": inflation, "real": real, "paths": paths}
        return advised_projection(amended(self._case, seed=seed, fee=fee, **plan), self._advice)

    def order_file(self) -> pd.DataFrame:
        """The orders, the positions that stay or are left alone, the cash left, and the verdict."""
        return order_words.order_file(self._proposal, self._money)

    def sheets(self) -> dict[str, pd.DataFrame]:
        """Those of the workbook that the command writes."""
        return order_words.order_sheets(self._proposal, self.trades, self._money, list(self.notes))

    def plot(self) -> "go.Figure":
        """CVaR against turnover, promised and to expect."""
        return to_plotly(curve_figure(self.curve, self._proposal))

    def _display(self) -> Display:
        if self.verdict != TRADE:
            return Display(
                self.answer,
                weights_table(pd.Series(self._proposal.book.holding, self._proposal.book.assets)),
                ["There are no orders.", *self.notes],
            )
        orders = self._proposal.orders
        notes = [*order_words.order_notes(orders, self._money), trade_words.trades_key(self._agreement), *self.notes]
        return Display(self.answer, order_words.orders_table(orders, self._money, self._agreement), notes)


def rebalance(
    X: Any,
    holding: Any,
    size: float | None = None,
    cost: Any = USUAL_COST,
    *,
    method: Any = None,
    target: float | None = None,
    beta: float = 0.95,
    r1: float | None = None,
    t: float | None = None,
    r2: float | EllipsisType | None = ...,
    penalty: Any = None,
    engine: str = "fast",
    estimator: Estimator | None = None,
    unit: str | None = None,
    unmatched: str = "refuse",
    horizon: int | None = None,
    columns: Mapping[str, str | int] | None = None,
    names: Mapping[str, str] | None = None,
    currency: str | None = None,
    cash: float | None = None,
    client: str | None = None,
    fractional: bool = False,
    deposit: float = 0.0,
    deposit_account: str | None = None,
    buy_only: bool = False,
    tax_rate: float | None = None,
    untaxed: str | Sequence[str] | None = None,
    convert: bool = True,
    **terms: Unpack[RebalanceTerms],
) -> Rebalancing:
    """Whether to trade from the `holding` toward the portfolio that `solve` gives, and how far.

    With no goal it keeps the holding's return; `min_return=None` asks for the least risk. It sells nothing short that
    the holding does not, unless `bounds` is None or has a negative low end, or `max_leverage` is given.

    The holding is a mapping, a Series, one number per asset, or a list of positions as a table, a file or text. Its
    `unit` is "weights", "percent", "money" or "shares"; left out, the list shows it. A position that X lacks is
    refused, or with `unmatched="leave"` left as it is. `size` is the holding's value in money: by default its own, or
    a million. `cost` is a share of each trade, or a mapping for some assets. To trade, the saving must clearly cover
    that cost spread over `horizon` periods: by default, the usual step of a backtest.

    Where a list is unclear, `columns` says which is its name, quantity, price, value or weight; `names` which asset a
    name means; `currency` what all its values are in; `cash` how much is held; and `client` whose rows to read.
    Cash that X has no column for earns today's rate, `risk_free`. Orders are in whole shares, unless `fractional`.

    A `deposit` is invested, or raised if it is negative, in the `deposit_account`: by default, the largest taxed one.
    `buy_only` sells nothing. With a cost basis in the list, gains are taxed at `tax_rate`, by default 15%, but in the
    accounts that are `untaxed`: by default, those named for retirement. Returns in other currencies than the account's
    are converted with the history's exchange rates, unless `convert` is false.
    """
    if holding is None:
        raise PBRError("There is no holding to trade from.", "Give a mapping of assets to numbers, or a list.")
    answers = Answers(unit, columns or {}, names or {}, currency, cash, client)
    account = {"holding": holding, "answers": answers, "unmatched": unmatched, "size": size, "cost": cost}
    account |= {"deposit": deposit, "deposit_account": deposit_account, "buy_only": buy_only}
    account |= {"tax_rate": tax_rate, "untaxed": untaxed, "convert": convert}
    dials = {"r1": r1, "t": t, "r2": r2, "penalty": penalty}
    fitting = dials | {"method": method, "beta": beta, "target": target, "engine": engine, "estimator": estimator}
    case = amended(case_of(X, ADVICE), fractional=fractional, horizon=horizon, **account, **fitting, **terms)
    return Rebalancing(case, idle_dials(case.chosen_method, **dials))
