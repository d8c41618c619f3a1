"""Weights as orders that can be placed: in whole shares, and paid for by each account's sales and cash."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.advice.trading.accounts import NO_TRADE, changes_by_account
from pbr_core.arrays import Floats
from pbr_core.client.book import LEAST_SLACK, Book
from pbr_core.problem.limits import Limits

CENT, PART = 0.01, 1e-4  # the least sum of money, and the least part of a share
DIGITS = 10  # of a number of shares, which is worked out from a value and a price


@dataclass(frozen=True, eq=False)
class Orders:
    """Sums are in money."""

    book: Book
    by_account: Floats  # (accounts, p). A purchase is positive, and cash is no order

    @property
    def cost(self) -> float:
        return float(np.abs(self.by_account).sum(axis=0) @ self.book.costs)

    @cached_property
    def gains(self) -> Floats:
        """(accounts, p): what each order realises, where that is taxed."""
        lots, size = self.book.lots, self.book.size
        return size * lots.summed(lots.closed_by(self.by_account / size) * lots.gain, self.by_account.shape)

    @property
    def realised_gain(self) -> float:
        return float(self.gains.sum())

    @property
    def tax(self) -> float:
        """Losses are set against gains, and earn no refund."""
        return self.book.tax_rate * max(self.realised_gain, 0.0)

    @property
    def cash_before(self) -> Floats:
        """By account, without the deposit."""
        return (self.book.cash - self.book.deposits) * self.book.size

    @property
    def cash_left(self) -> Floats:
        """By account."""
        book = self.book
        return book.cash * book.size - self.by_account.sum(axis=1) - np.abs(self.by_account) @ book.costs

    @property
    def weights(self) -> Floats:
        """As shares of the size before costs. What they lack of 1 is the cost, and any cash that is no asset."""
        book = self.book
        weights = book.start + self.by_account.sum(axis=0) / book.size
        weights[~book.is_order] = self.cash_left.sum() / book.size
        return np.where(np.abs(weights) < 1e-12, 0.0, weights)

    def but(self, account: int, money: Floats) -> "Orders":
        """With other orders in one account."""
        return Orders(self.book, np.where(np.arange(len(self.by_account))[:, None] == account, money, self.by_account))

    def table(self) -> pd.DataFrame:
        """A row for each account and asset but cash. Shares are NaN where there is no price."""
        book = self.book
        accounts, assets = np.nonzero(book.is_order & ((book.by_account != 0) | (self.by_account != 0)))
        held, money, prices = (
            book.size * book.by_account[accounts, assets],
            self.by_account[accounts, assets],
            book.prices[assets],
        )
        before, shares = _tidy(held / prices), _tidy(money / prices)
        columns = {
            **({"account": np.array(book.accounts)[accounts]} if len(book.accounts) > 1 else {}),
            "shares": shares,
            "price": prices,
            "money": money,
            "shares_before": before,
            "shares_after": _tidy(before + shares),
            "price_source": np.array(book.sources)[assets],
            **({"realised_gain": self.gains[accounts, assets] + 0.0} if book.taxed else {}),
            "value_before": held,
            "value_after": held + money,
        }
        return pd.DataFrame(columns, pd.Index([book.assets[j] for j in assets], name="asset", tupleize_cols=False))

    def placed(self) -> pd.DataFrame:
        """Account by account. The sales come first, since they pay for the purchases; each the largest first."""
        table = self.table()
        table = table[table["money"] != 0]
        accounts = pd.factorize(table["account"])[0] if "account" in table else np.zeros(len(table))
        return table.iloc[np.lexsort((-table["money"].abs(), table["money"] > 0, accounts))]


def _tidy(counts: Floats) -> Floats:
    return np.array([float(f"{count:.{DIGITS}g}") + 0.0 for count in counts])


def orders_for(weights: Floats, book: Book, limits: Limits | None) -> Orders:
    changes = changes_by_account(weights, book)
    limits = None if limits is None or limits.uncapped().broken_by(weights, book.slack) else limits
    orders, may_owe = (
        Orders(book, changes * book.is_order * book.size),
        min(float(weights @ ~book.is_order), 0.0) * book.size,
    )
    for account in np.flatnonzero(orders.by_account.any(axis=1)).tolist():
        after = book.by_account[account] + changes[account]
        cash = float(after @ ~book.is_order) * book.size
        least_cash = min(max(cash, may_owe), 0.0)
        orders = _after_costs(orders, account, (least_cash, max(cash, least_cash)), limits)
        orders = _rounded(orders, account, after, least_cash, limits)
    return orders


def _rounded(orders: Orders, account: int, after: Floats, least_cash: float, limits: Limits | None) -> Orders:
    """Each position is rounded down, so that the cash suffices; then up, where that is nearer and it still does."""
    book, wanted = orders.book, orders.by_account[account]
    held = book.by_account[account] * book.size
    lot = np.where(np.isnan(book.prices), CENT, book.prices * (PART if book.fractional else 1.0))
    lots = np.floor(wanted / lot + 1e-6)
    closes = (np.abs(after) < NO_TRADE) & (wanted != 0)
    crosses = (held > 0) & (after >= 0) & (lots * lot < -held)
    orders = orders.but(account, np.where(closes | crosses, -held, lots * lot))
    slack = float(lot[wanted != 0].max(initial=0.0)) / book.size
    for j in np.argsort(lots - wanted / lot, kind="stable"):
        money, more = orders.by_account[account], (lots[j] + 1) * lot[j]
        if abs(more - wanted[j]) < abs(money[j] - wanted[j]) and not closes[j]:
            tried = orders.but(account, np.where(np.arange(len(lot)) == j, more, money))
            if tried.cash_left[account] >= least_cash and not _breaks(limits, tried, slack, orders):
                orders = tried
    return orders


def _breaks(limits: Limits | None, orders: Orders, slack: float, earlier: Orders | None = None) -> bool:
    """Whether they break a limit by more than the slack, where any `earlier` ones did not."""
    if limits is None or (earlier is not None and _breaks(limits, earlier, slack)):
        return False
    after_costs = orders.weights / (1 - orders.cost / orders.book.size)
    is_capped = not orders.book.deposit and limits.broken_by(orders.weights, slack)
    return bool(is_capped or limits.uncapped().broken_by(after_costs, slack))


def _after_costs(plain: Orders, account: int, to_keep: tuple[float, float], limits: Limits | None) -> Orders:
    """The cash pays the costs; or else the purchases do, or the sales, or both. If each breaks a limit, all do."""
    book, money = plain.book, plain.by_account[account]
    after = (book.by_account[account] * book.size + money) * book.is_order
    slack = max(np.nan_to_num(np.fmin.reduce(book.prices)) / book.size, LEAST_SLACK) / 2

    def paid_from(payers: Floats, kept: float) -> Orders:
        found = plain
        for _ in range(30):  # the cost depends on the orders, which depend on the cost
            if (short := kept - found.cash_left[account]) < CENT / 100 and (found is plain or short > -CENT / 100):
                break
            taken = (money - found.by_account[account]).sum() + short
            found = plain.but(account, money - payers * min(taken / (payers.sum() or 1.0), 1.0))
        return found

    traded = np.maximum(after, 0.0) * (money != 0)
    payers = [np.maximum(money, 0.0), *([] if book.buy_only else [traded * (money < 0), traded])]
    ways = [paid_from(each, kept) for each in payers for kept in to_keep]
    ways += [] if book.buy_only else [paid_from(after, to_keep[1] * (1 - plain.cost / book.size))]
    paid = [way for way in ways if way.cash_left[account] >= to_keep[0] - CENT] or ways
    return next((way for way in paid if not _breaks(limits, way, slack)), paid[-1 if len(book.accounts) == 1 else 0])
