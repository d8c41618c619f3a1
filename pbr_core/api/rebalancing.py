"""`rebalance`: should I move from what I hold, and how far?"""

import os
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.api.given_methods import make_methods
from pbr_core.api.request import Request
from pbr_core.api.result import Display, Result
from pbr_core.arrays import Floats
from pbr_core.data.reading.lists import as_list_source, read_positions
from pbr_core.data.row_dates import oldest_first
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.figures.turnover_chart import curve_figure
from pbr_core.foreign_tables import to_pandas
from pbr_core.methods.dials import make_dials
from pbr_core.methods.registry import PLUS
from pbr_core.methods.task import make_task
from pbr_core.problem.by_name import as_pairs, per_asset
from pbr_core.problem.positions import Positions, make_positions, match, refuse_unmatched
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.trading.proposal import Agreement, Proposal, agreement_of, make_book, propose, trade_list
from pbr_core.studies.trading.turnover_curve import curve_through
from pbr_core.wording import trade_words
from pbr_core.wording.fit_words import idle_dial_notes, require_solved
from pbr_core.wording.lay_terms import Terms
from pbr_core.wording.setting_notes import unmatched_notes

if TYPE_CHECKING:
    from plotly.graph_objects import Figure as PlotlyFigure

USUAL_COST, COST_NAME = 0.001, "cost (0.001 is 0.1% of each trade)"


class Rebalancing(Result):
    """Figures are fractions of the portfolio, per period. Times `size`, they are money."""

    def __init__(self, proposal: Proposal, request: Request, notes: list[str]) -> None:
        self._proposal, saving = proposal, proposal.saving
        self._terms = Terms(Scenario(size=proposal.book.size, currency=""))
        self.verdict: str = proposal.verdict  # "trade" or "hold". The rest describes the proposal in either case
        self.weights: pd.Series = request.for_every_asset(proposal.fit.weights)
        self.gain: float = saving.gain  # the CVaR saved, on rows that the fit did not see
        self.gain_low: float = saving.low  # of a 95% interval
        self.gain_high: float = saving.high
        self.return_change: float = proposal.return_change
        self.turnover: float = proposal.turnover
        self.cost: float = proposal.cost  # paid once
        self.size: float = proposal.book.size
        self.answer: str = trade_words.answer(proposal, self._terms)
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

    def plot(self) -> "PlotlyFigure":
        """CVaR against turnover, promised and to expect."""
        return to_plotly(curve_figure(self.curve, self._proposal))

    def _display(self) -> Display:
        key = [trade_words.trades_key(self.trades, self._agreement)] if self.turnover else []
        return Display(self.answer, trade_words.trades_table(self.trades, self._terms), [*key, *self.notes])


def rebalance(
    X: Any,
    holding: Any,
    size: float | None = None,
    cost: Any = USUAL_COST,
    *,
    method: Any = PLUS,
    target: float | None = None,
    min_return: float | None = None,
    expected: Any = None,
    max_turnover: float | None = None,
    beta: float = 0.95,
    r1: float | None = None,
    t: float | None = None,
    r2: float | None = 1.0,
    engine: str = "fast",
    bounds: Any = None,
    groups: Any = None,
    max_leverage: float | None = None,
    unit: str | None = None,
    unmatched: str = "refuse",
    horizon: int | None = None,
) -> Rebalancing:
    """Whether to trade from the `holding` to the portfolio that `solve` gives with the same options.

    The holding is a mapping, a Series, one number per asset, or a list of positions as a table, a file or text. Its
    `unit` is "weights", "percent", "money" or "shares"; left out, the list shows it. A position that X lacks is
    refused, or with `unmatched="leave"` left as it is. `size` is the holding's value in money: by default its own, or
    a million. `cost` is a share of each trade, or a mapping for some assets. To trade, the saving must clearly cover
    that cost spread over `horizon` periods: by default, the usual step of a backtest.
    """
    request = Request.of(X)
    history, given = request.history, list(request.assets)
    frame, prices, stopped = oldest_first(history.returns), history.last_prices, history.stopped
    assets = list(frame.columns)
    positions = as_positions(holding, given, unit, prices)
    if checks.choice("unmatched", unmatched, ("refuse", "leave")) == "refuse":
        way_out = 'set unmatched="leave" (--leave-unmatched) to leave it as it is'
        refuse_unmatched(positions.shares, assets, way_out, stopped)
    held = match(positions.shares, assets, stopped)
    notes = [*history.cautions, *positions.notes, *unmatched_notes(held, positions.shares, assets)]
    if size is not None and positions.value and abs(checks.number("size", size) / positions.value - 1) > 1e-6:
        notes.append(f"The positions are worth {positions.value:,.0f}, and were scaled to the size of {size:,.0f}.")
    total = (positions.value or Scenario.size) if size is None else checks.number("size", size, 0, 1e18, "(]")
    weights = request.for_every_asset(pd.Series(held.weights, frame.columns))
    mandate = request.mandate(
        beta, target, bounds, groups, max_leverage,
        min_return=min_return, expected=expected, holding=weights.to_numpy(), max_turnover=max_turnover,
    )  # fmt: skip
    (chosen,) = make_methods([method], assets, make_dials(r1, t, r2))
    book = make_book(
        held.weights,
        _costs(cost, given)[request.assets.isin(frame.columns)],
        total * held.part,
        history.period,
        history.periods_per_year,
        prices=None if prices is None else prices.reindex(assets),
        horizon=None if horizon is None else checks.whole("horizon", horizon, 1),
    )
    proposal = propose(require_solved(Fit(make_task(frame, mandate, engine), chosen)), book)
    return Rebalancing(proposal, request, notes + idle_dial_notes(chosen, r1, t, r2))


def as_positions(given: Any, assets: list[Any], unit: str | None, prices: pd.Series | None) -> Positions:
    given = to_pandas(given)
    is_table = isinstance(given, pd.DataFrame) and any(kind.kind not in "fiu" for kind in given.dtypes)
    is_table |= isinstance(given, pd.DataFrame) and not isinstance(given.index, pd.RangeIndex) and len(given) > 1
    if is_table or isinstance(given, str | bytes | os.PathLike) or hasattr(given, "read"):
        return read_positions(as_list_source(given), assets, unit, prices)
    return make_positions(as_pairs("The holding", given, assets), unit, prices)


def _costs(given: Any, assets: list[Any]) -> Floats:
    costs = [given] * len(assets) if isinstance(given, Real | str | None) else per_asset("cost", given, assets)
    usual = [USUAL_COST if cost is None and given is not None else cost for cost in costs]
    return np.array([checks.number(COST_NAME, cost, 0, 0.5) for cost in usual])
