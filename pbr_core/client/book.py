"""An account on one history's assets: what is held, at what prices, and what it costs to change."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.client.account import USUAL_SIZE, Account
from pbr_core.client.case import Case
from pbr_core.client.plans import DAILY_PLAN, USUAL_PLANS
from pbr_core.data.history import History
from pbr_core.data.reading.lists.currencies import of_listing, symbol_of
from pbr_core.problem.by_name import places_of
from pbr_core.problem.rates import Span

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
    span: Span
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


def book_of(case: Case) -> Book:
    """With no holding, equal weights stand for one."""
    history, account, held, assets, money = case.sample, case.account, case.held, case.asset_names, case.universe.money
    prices, is_listed = _prices(history, account, money)
    listed, known = f"your list, {account.priced_at or 'undated'}", history.last_prices
    sources = np.where(is_listed, listed, f"the history, {(known is not None and known.name) or 'undated'}")
    return Book(
        assets,
        np.array(case.universe.start),
        np.where(np.arange(len(assets)) == money, 0.0, account.costs_of(assets)),
        case.invested,
        account.horizon or USUAL_PLANS.get(history.period, DAILY_PLAN)[1],
        case.span,
        prices,
        tuple(np.where(np.isnan(prices), "", sources).tolist()),
        money,
        tuple((name, math.nan if share is None else share * account.size) for name, share in held.others)
        if held
        else (),
        account.fractional,
        is_real=held is not None and (account.size_is_own or account.size != USUAL_SIZE or bool(account.prices)),
        has_holding=held is not None,
        priced_by_history=tuple(compress(assets, np.isfinite(prices) & ~is_listed)),
    )


def _prices(history: History, account: Account, money: int | None) -> tuple[Floats, Bools]:
    """The list's own, which are marked; or else the history's last, if that is in the same currency."""
    assets, known = list(history.returns.columns), history.last_prices
    last = np.full(len(assets), np.nan) if known is None else known.reindex(assets).to_numpy(float, copy=True)
    own = np.full(len(assets), np.nan)
    for place, (_, price) in zip(places_of(dict(account.prices), assets), account.prices, strict=True):
        if place is not None:
            own[place] = price
    markets = np.array([of_listing(str(name)) if "." in str(name) else "" for name in assets])
    for market in set(markets):
        alike = markets == market
        foreign = account.converted and not market
        last[alike] *= math.nan if foreign else _unit((own / last)[alike], market, account)
    prices = np.where(np.arange(len(assets)) == money, np.nan, np.where(np.isnan(own), last, own))
    return prices, ~np.isnan(own)


def _unit(ratios: Floats, market: str, account: Account) -> float:
    """The factor on the history's prices in one market, as the list's own prices there show it. NaN if unsure."""
    ratios, currency = ratios[np.isfinite(ratios)], account.currency
    if market and currency and not symbol_of(market).endswith(currency):
        return math.nan
    if not len(ratios):
        is_in_their_unit = account.listed.counted and not currency
        return math.nan if market == "GBP" and not is_in_their_unit else 1.0  # London quotes most shares in pence
    return next(
        (unit for unit in (1.0, PENCE) if (np.abs(np.log(ratios / unit)) < math.log(SAME_UNIT)).all()), math.nan
    )
