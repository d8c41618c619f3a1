"""An account on one history's assets: what is held, at what prices, and what it costs to change."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.client.account import USUAL_SIZE, Account
from pbr_core.client.case import Case
from pbr_core.client.lots import Lots, lots_of
from pbr_core.client.plans import DAILY_PLAN, USUAL_PLANS
from pbr_core.data.history import History
from pbr_core.data.reading.lists.currencies import of_listing, symbol_of
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import places_of
from pbr_core.problem.rates import Span

SAME_UNIT = 3.0  # prices of one share that differ by a larger factor are in different units
PENCE = 0.01
LEAST_ORDER, OF_A_POSITION = 0.0025, 0.25  # a smaller share of the account, and of an average position, is no order
LEAST_SLACK, MOST_SLACK = 1e-4, 0.05


@dataclass(frozen=True, eq=False)
class Book:
    assets: tuple[Any, ...]
    holding: Floats  # (p,) before any deposit
    costs: Floats  # (p,) as a share of the value traded
    size: float  # in money, with any deposit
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
    accounts: tuple[str, ...] = ("",)
    listed_lots: Lots | None = None  # of `start`
    taxed: tuple[str, ...] = ()  # the accounts whose gains count
    tax_rate: float = 0.0
    deposit: float = 0.0  # as a share of the size. A withdrawal is negative
    main: int = 0  # the account that it goes into
    buy_only: bool = False
    is_replayed: bool = False  # in a backtest, which needs only the verdict

    @cached_property
    def start(self) -> Floats:
        """The positions as shares of the size. What they lack of 1 is the deposit."""
        return self.holding * (1 - self.deposit)

    @cached_property
    def lots(self) -> Lots:
        return self.listed_lots or Lots.whole(self.start)

    @cached_property
    def by_account(self) -> Floats:
        """(accounts, p) of `start`."""
        return self.lots.summed(self.lots.share, (len(self.accounts), len(self.assets)))

    @cached_property
    def is_order(self) -> Bools:
        """The assets but cash."""
        return np.arange(len(self.assets)) != self.money

    @cached_property
    def deposits(self) -> Floats:
        """By account."""
        return self.deposit * (np.arange(len(self.accounts)) == self.main)

    @cached_property
    def cash(self) -> Floats:
        """By account, with the deposit."""
        return self.by_account @ ~self.is_order + self.deposits

    @property
    def is_plain(self) -> bool:
        """Whether nothing but the mandate bears on its trades."""
        return not (self.deposit or self.buy_only or (self.tax_rate and (self.lots.gain > 0).any()))

    @property
    def least_order(self) -> float:
        """As a share of the size."""
        return min(LEAST_ORDER, OF_A_POSITION / max(int(np.count_nonzero(self.holding)), 1))

    def after(self, changes: Floats) -> "Book":
        """Once these changes are made, by account and asset. They must use up the deposit."""
        return replace(
            self, holding=self.start + changes.sum(axis=0), deposit=0.0, listed_lots=self.lots.after(changes)
        )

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
    case.require_its_currency(to_trade=True)
    history, account, held, assets, money = case.sample, case.account, case.held, case.asset_names, case.universe.money
    prices, is_listed = _prices(history, account, money)
    listed, known = f"your list, {account.priced_at or 'undated'}", history.last_prices
    sources = np.where(is_listed, listed, f"the history, {(known is not None and known.name) or 'undated'}")
    holding, deposit = np.array(case.universe.start), case.deposit / (case.invested or 1.0)
    if not case.invested > 0:
        raise _too_little(f"The positions are worth {case.invested - case.deposit:,.0f}", case.deposit)
    book = Book(
        assets,
        holding,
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
        is_real=held is not None
        and (account.size_is_own or case.invested != USUAL_SIZE * held.part or bool(account.prices)),
        has_holding=held is not None,
        priced_by_history=tuple(compress(assets, np.isfinite(prices) & ~is_listed)),
        accounts=account.names if held else ("",),
        listed_lots=lots_of(case, holding * (1 - deposit)) if held and account.has_lots else None,
        taxed=tuple(account.taxed) if held else (),
        tax_rate=account.tax_rate,
        deposit=deposit,
        main=account.names.index(account.paid_into) if held else 0,
        buy_only=account.buy_only and held is not None,
    )
    if deposit < 0 and (worth := book.by_account[book.main].sum()) * (1 - book.costs.max()) < -deposit:
        way_out = "Take less, or take it from another account." if len(book.accounts) > 1 else "Take less."
        raise _too_little(f"{account.paid_into or 'The account'} holds {worth * book.size:,.0f}", case.deposit, way_out)
    if book.buy_only and (cash := book.cash[book.main]) < -1e-12 and deposit < 0:
        has = f"With no sales there is {(cash - deposit) * book.size:z,.0f} of cash"
        raise _too_little(has, case.deposit, "Allow sales, or take less.")
    return book


def _too_little(has: str, deposit: float, way_out: str = "Take less.") -> PBRError:
    return PBRError(f"{has}, which is too little for a withdrawal of {-deposit:,.0f} and its costs.", way_out)


def _prices(history: History, account: Account, money: int | None) -> tuple[Floats, Bools]:
    """The list's own, which are marked; or else the history's last, if that is in the same currency."""
    assets, known = list(history.returns.columns), history.last_prices
    last = np.full(len(assets), np.nan) if known is None else known.reindex(assets).to_numpy(float, copy=True)
    own = np.full(len(assets), np.nan)
    for place, (_, price) in zip(places_of(dict(account.prices), assets), account.prices, strict=True):
        if place is not None:
            own[place] = price
    markets = np.array([of_listing(str(name)) if "." in str(name) else "" for name in assets])
    is_converted = np.array(
        [any(x.kind == "converted" and name in x.assets for x in history.findings) for name in assets]
    )
    for market in set(markets):
        alike = markets == market
        is_foreign = not symbol_of(market).endswith(account.currency or "") if market else account.converted
        last[alike] *= _unit((own / last)[alike], market, account)
        last[alike & ~is_converted & is_foreign] = math.nan
    prices = np.where(np.arange(len(assets)) == money, np.nan, np.where(np.isnan(own), last, own))
    return prices, ~np.isnan(own)


def _unit(ratios: Floats, market: str, account: Account) -> float:
    """The factor on the history's prices in one market, as the list's own prices there show it. NaN if unsure."""
    ratios, currency = ratios[np.isfinite(ratios)], account.currency
    if not len(ratios):
        is_in_their_unit = account.listed.counted and not currency
        return math.nan if market == "GBP" and not is_in_their_unit else 1.0  # London quotes most shares in pence
    return next(
        (unit for unit in (1.0, PENCE) if (np.abs(np.log(ratios / unit)) < math.log(SAME_UNIT)).all()), math.nan
    )
