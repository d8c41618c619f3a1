"""What is held, at what prices, and what it costs to change."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.data.account_cash import place_of_money
from pbr_core.data.history import History
from pbr_core.data.reading.lists.currencies import of_listing, symbol_of
from pbr_core.problem.by_name import places_of
from pbr_core.problem.positions import Matched, Positions
from pbr_core.studies.backtest.plan import DAILY_PLAN, USUAL_PLANS

USUAL_SIZE = 1e6
SAME_UNIT = 3.0  # prices of one share that differ by a larger factor are in different units
PENCE = 0.01
LEAST_SLACK, MOST_SLACK = 1e-4, 0.05


@dataclass(frozen=True, eq=False)
class Book:
    assets: tuple[Any, ...]
    holding: Floats  # (p,)
    costs: Floats  # (p,) as a share of the value traded
    size: float  # in money
    horizon: int  # the periods until the next rebalancing, over which a cost is spread
    period: str
    periods_per_year: float | None
    prices: Floats  # (p,) of one share; NaN where none is known
    sources: tuple[str, ...]  # of each price, with its date
    money: int | None = None  # the place of the asset that is the account's cash
    left_alone: tuple[tuple[str, float], ...] = ()  # the other positions, and their values
    fractional: bool = False  # parts of a share can be traded
    is_real: bool = False  # the size is the account's own, and no example
    has_holding: bool = True  # otherwise equal weights stand for one, and nothing is traded
    priced_by_history: tuple[Any, ...] = ()

    @property
    def slack(self) -> float:
        """By how much of the account its own orders may miss a limit: one share, or too little to trade."""
        share = np.fmax.reduce(self.prices, initial=0.0) / self.size if self.rounds and not self.fractional else 0.0
        return min(float(share), MOST_SLACK) + LEAST_SLACK

    @property
    def rounds(self) -> bool:
        """Whether the figures are those of the orders, in whole shares and after costs."""
        return self.is_real and bool(np.isfinite(self.prices).any())


def make_book(
    history: History,
    positions: Positions,
    held: Matched,
    costs: Floats,
    total: float,
    fractional: bool = False,
    horizon: int | None = None,
    is_real: bool = False,
) -> Book:
    """`total` is the value of all the positions, and `is_real` if the user gave it.

    The horizon is by default a backtest's usual step.
    """
    assets = tuple(history.returns.columns)
    money = place_of_money(history)
    prices, is_listed = _prices(history, positions, money)
    listed, known = f"your list, {positions.priced_at or 'undated'}", history.last_prices
    sources = np.where(is_listed, listed, f"the history, {(known is not None and known.name) or 'undated'}")
    return Book(
        assets,
        held.weights,
        np.where(np.arange(len(assets)) == money, 0.0, costs),
        total * held.part,
        horizon or USUAL_PLANS.get(history.period, DAILY_PLAN)[1],
        history.period,
        history.periods_per_year,
        prices,
        tuple(np.where(np.isnan(prices), "", sources).tolist()),
        money,
        tuple((name, math.nan if share is None else share * total) for name, share in held.others),
        fractional,
        is_real=is_real or total != USUAL_SIZE or bool(positions.prices),
        priced_by_history=tuple(compress(assets, np.isfinite(prices) & ~is_listed)),
    )


def _prices(history: History, positions: Positions, money: int | None) -> tuple[Floats, Bools]:
    """The list's own, which are marked; or else the history's last, if that is in the same currency."""
    assets, known = list(history.returns.columns), history.last_prices
    last = np.full(len(assets), np.nan) if known is None else known.reindex(assets).to_numpy(float, copy=True)
    own = np.full(len(assets), np.nan)
    for place, (_, price) in zip(places_of(dict(positions.prices), assets), positions.prices, strict=True):
        if place is not None:
            own[place] = price
    markets = np.array([of_listing(str(name)) if "." in str(name) else "" for name in assets])
    for market in set(markets):
        alike = markets == market
        foreign = positions.converted and not market
        last[alike] *= math.nan if foreign else _unit((own / last)[alike], market, positions.currency)
    prices = np.where(np.arange(len(assets)) == money, np.nan, np.where(np.isnan(own), last, own))
    return prices, ~np.isnan(own)


def _unit(ratios: Floats, market: str, currency: str) -> float:
    """The factor on the history's prices in one market, as the list's own prices there show it. NaN if unsure."""
    ratios = ratios[np.isfinite(ratios)]
    if market and currency and not symbol_of(market).endswith(currency):
        return math.nan
    if not len(ratios):
        return math.nan if market == "GBP" and currency else 1.0  # London quotes most shares in pence
    return next(
        (unit for unit in (1.0, PENCE) if (np.abs(np.log(ratios / unit)) < math.log(SAME_UNIT)).all()), math.nan
    )
