"""`rebalance`: should I move from what I hold, and how far?"""

import os
from collections.abc import Sequence
from functools import cached_property
from types import EllipsisType
from typing import Any, Unpack

import pandas as pd
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.api.methods import one_method
from pbr_core.api.request import USUAL_COST, Request, costs_of
from pbr_core.api.result import Display, Result
from pbr_core.data.reading.lists import as_list_source, read_positions
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.figures.turnover_chart import curve_figure
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.goals import HOLDING
from pbr_core.mandate.mandate import Terms
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.problem.by_name import as_pairs
from pbr_core.problem.positions import Positions, make_positions, match, refuse_unmatched
from pbr_core.studies.trading.proposal import (
    USUAL_SIZE,
    Agreement,
    Proposal,
    agreement_of,
    make_book,
    propose,
    trade_list,
)
from pbr_core.studies.trading.turnover_curve import curve_through
from pbr_core.wording import trade_words
from pbr_core.wording.money import Money
from pbr_core.wording.setting_notes import unmatched_notes


class Rebalancing(Result):
    """Figures are fractions of the portfolio, per period. Times `size`, they are money."""

    def __init__(self, proposal: Proposal, request: Request, notes: list[str]) -> None:
        self._proposal, saving = proposal, proposal.saving
        self._money = Money(proposal.book.size)
        self.verdict: str = proposal.verdict  # "trade" or "hold". The rest describes the proposal in either case
        self.weights: pd.Series = request.for_every_asset(proposal.fit.weights)
        self.expected: pd.Series = request.expected(proposal.fit)
        self.gain: float = saving.gain  # the CVaR saved, on rows that the fit did not see
        self.gain_low: float = saving.low  # of a 95% interval
        self.gain_high: float = saving.high
        self.return_change: float = proposal.return_change
        self.turnover: float = proposal.turnover
        self.cost: float = proposal.cost  # paid once
        self.size: float = proposal.book.size
        self.answer: str = trade_words.answer(proposal, self._money)
        self.notes: tuple[str, ...] = (*notes, *trade_words.trade_notes(proposal))

    @cached_property
    def _agreement(self) -> Agreement:
        return agreement_of(self._proposal.fit, self._proposal.book.holding, seed=0)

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

    def plot(self) -> "go.Figure":
        """CVaR against turnover, promised and to expect."""
        return to_plotly(curve_figure(self.curve, self._proposal))

    def _display(self) -> Display:
        key = [trade_words.trades_key(self.trades, self._agreement)] if self.turnover else []
        return Display(self.answer, trade_words.trades_table(self.trades, self._money), [*key, *self.notes])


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
    engine: str = "fast",
    unit: str | None = None,
    unmatched: str = "refuse",
    horizon: int | None = None,
    **terms: Unpack[Terms],
) -> Rebalancing:
    """Whether to trade from the `holding` to the portfolio that `solve` gives with the same options.

    With no goal it keeps the holding's return; `min_return=None` asks for the least risk. It sells nothing short that
    the holding does not, unless `bounds` or `max_leverage` is given.

    The holding is a mapping, a Series, one number per asset, or a list of positions as a table, a file or text. Its
    `unit` is "weights", "percent", "money" or "shares"; left out, the list shows it. A position that X lacks is
    refused, or with `unmatched="leave"` left as it is. `size` is the holding's value in money: by default its own, or
    a million. `cost` is a share of each trade, or a mapping for some assets. To trade, the saving must clearly cover
    that cost spread over `horizon` periods: by default, the usual step of a backtest.
    """
    request = Request.of(X)
    history, universe = request.history, request.universe
    assets, prices = universe.assets, history.last_prices
    positions = as_positions(holding, universe.listed, unit, prices)
    if checks.choice("unmatched", unmatched, ("refuse", "leave")) == "refuse":
        way_out = 'set unmatched="leave" (--leave-unmatched) to leave it as it is'
        refuse_unmatched(positions.shares, assets, way_out, universe.stopped)
    held = match(positions.shares, assets, universe.stopped)
    notes = [*history.cautions, *positions.notes, *unmatched_notes(held, positions.shares, assets)]
    if size is not None and positions.value and abs(checks.number("size", size) / positions.value - 1) > 1e-6:
        notes.append(f"The positions are worth {positions.value:,.0f}, and were scaled to the size of {size:,.0f}.")
    total = (positions.value or USUAL_SIZE) if size is None else checks.number("size", size, 0, 1e18, "(]")
    if target is None and "min_return" not in terms and terms.get("max_cvar") is None:
        terms["min_return"] = HOLDING
    if "bounds" not in terms and terms.get("max_leverage") is None:
        terms["bounds"] = Bounds(no_new_shorts=True)
    mandate = request.resolve(beta=beta, target=target, holding=positions, **terms)
    chosen, dial_notes = one_method(method, assets, r1, t, r2)
    book = make_book(
        held.weights,
        costs_of(cost, universe.listed)[[name not in universe.stopped for name in universe.listed]],
        total * held.part,
        history.period,
        history.periods_per_year,
        prices=None if prices is None else prices.reindex(list(assets)),
        horizon=None if horizon is None else checks.whole("horizon", horizon, 1),
    )
    return Rebalancing(propose(request.fit(mandate, chosen, engine), book), request, notes + dial_notes)


def as_positions(given: Any, assets: Sequence[Any], unit: str | None, prices: pd.Series | None) -> Positions:
    given = to_pandas(given)
    is_table = isinstance(given, pd.DataFrame) and any(kind.kind not in "fiu" for kind in given.dtypes)
    is_table |= isinstance(given, pd.DataFrame) and not isinstance(given.index, pd.RangeIndex) and len(given) > 1
    if is_table or isinstance(given, str | bytes | os.PathLike) or hasattr(given, "read"):
        return read_positions(as_list_source(given), assets, unit, prices)
    return make_positions(as_pairs("The holding", given, assets), unit, prices)
