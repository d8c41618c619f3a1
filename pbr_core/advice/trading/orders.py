"""Weights as orders that can be placed: in whole shares, and paid for by the sales and the cash."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.client.book import Book
from pbr_core.problem.limits import Limits

NO_TRADE = 1e-7  # a smaller change of weight is the solver's rounding
CENT, PART = 0.01, 1e-4  # the least sum of money, and the least part of a share
DIGITS = 10  # of a number of shares, which is worked out from a value and a price


@dataclass(frozen=True, eq=False)
class Orders:
    book: Book
    money: Floats  # (p,) a purchase is positive. Cash is no order

    @property
    def cost(self) -> float:
        return float(np.abs(self.money) @ self.book.costs)

    @property
    def cash_before(self) -> float:
        book = self.book
        return 0.0 if book.money is None else float(book.holding[book.money] * book.size)

    @property
    def cash_left(self) -> float:
        return self.cash_before - float(self.money.sum()) - self.cost

    @property
    def weights(self) -> Floats:
        """As shares of the size before costs. What they lack of 1 is the cost, and any cash that is no asset."""
        weights = self.book.holding + self.money / self.book.size
        if self.book.money is not None:
            weights[self.book.money] = self.cash_left / self.book.size
        return np.where(np.abs(weights) < 1e-12, 0.0, weights)

    def table(self) -> pd.DataFrame:
        """A row for each asset but cash. Shares are NaN where there is no price."""
        book = self.book
        before, shares = (_tidy(sums / book.prices) for sums in (book.holding * book.size, self.money))
        columns = {
            "shares": shares,
            "price": book.prices,
            "money": self.money,
            "shares_before": before,
            "shares_after": _tidy(before + shares),
            "price_source": book.sources,
        }
        table = pd.DataFrame(columns, pd.Index(book.assets, name="asset"))
        return table[np.arange(len(table)) != book.money]

    def placed(self) -> pd.DataFrame:
        """The sales first, since they pay for the purchases; each the largest first."""
        table = self.table()
        table = table[table["money"] != 0]
        return table.iloc[np.lexsort((-table["money"].abs(), table["money"] > 0))]


def _tidy(counts: Floats) -> Floats:
    return np.array([float(f"{count:.{DIGITS}g}") + 0.0 for count in counts])


def no_orders(book: Book) -> Orders:
    return Orders(book, np.zeros(len(book.holding)))


def orders_for(weights: Floats, book: Book, limits: Limits | None) -> Orders:
    """Each position is rounded down, so that the cash suffices; then up, where that is nearer and it still does."""
    held, wanted = book.holding * book.size, _after_costs(weights, book, limits).money
    lot = np.where(np.isnan(book.prices), CENT, book.prices * (PART if book.fractional else 1.0))
    lots = np.floor(wanted / lot + 1e-6)
    closes = (np.abs(weights) < NO_TRADE) & (wanted != 0)
    crosses = (held > 0) & (weights >= 0) & (lots * lot < -held)
    money = np.where(closes | crosses, -held, lots * lot)
    least_cash = min(0.0, 0.0 if book.money is None else float(weights[book.money] * book.size))
    slack = float(lot[wanted != 0].max(initial=0.0)) / book.size
    for j in np.argsort(lots - wanted / lot, kind="stable"):
        more = money.copy()
        more[j] = (lots[j] + 1) * lot[j]
        tried = Orders(book, more)
        nearer = abs(more[j] - wanted[j]) < abs(money[j] - wanted[j]) and not closes[j]
        if nearer and tried.cash_left >= least_cash and not _breaks(limits, tried, slack, Orders(book, money)):
            money = more
    return Orders(book, money)


def _breaks(limits: Limits | None, orders: Orders, slack: float, earlier: Orders | None = None) -> bool:
    """Whether they break a limit by more than the slack, where any `earlier` ones did not."""
    if limits is None or (earlier is not None and _breaks(limits, earlier, slack)):
        return False
    after_costs = orders.weights / (1 - orders.cost / orders.book.size)
    return bool(limits.uncapped().broken_by(after_costs, slack) or limits.broken_by(orders.weights, slack))


def _after_costs(weights: Floats, book: Book, limits: Limits | None) -> Orders:
    """The cash pays the costs, or else the purchases do. If that breaks a limit, every position does."""
    changes = np.where(np.abs(weights - book.holding) < NO_TRADE, 0.0, weights - book.holding)
    is_order = np.arange(len(changes)) != book.money
    plain = Orders(book, is_order * changes * book.size)
    bought, cash = np.maximum(plain.money, 0.0), float(weights @ ~is_order) * book.size
    slack = np.fmin.reduce(book.prices, initial=np.inf) / book.size / 2 if np.isfinite(book.prices).any() else NO_TRADE
    for kept in (min(cash, 0.0), cash):
        short = max(kept - plain.cash_left, 0.0)
        trimmed = Orders(book, plain.money - bought * min(short / (bought @ (1 + book.costs) or 1.0), 1.0))
        if trimmed.cash_left >= kept - CENT and not _breaks(limits, trimmed, slack):
            return trimmed
    shared = plain
    for _ in range(30):  # the cost depends on the orders, which depend on the cost
        shared = Orders(book, is_order * (weights * (book.size - shared.cost) - book.holding * book.size))
    return shared
