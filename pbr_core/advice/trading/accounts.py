"""Which account makes each trade. No money moves between them."""

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.client.book import Book

NO_TRADE = 1e-7  # a smaller change of weight is the solver's rounding


def changes_by_account(weights: Floats, book: Book) -> Floats:
    """(accounts, p) changes that lead to these weights. Each account's add up to its deposit."""
    wanted = np.where(np.abs(weights - book.start) < NO_TRADE, 0.0, weights - book.start) * book.is_order
    changes = wanted[None].copy() if len(book.accounts) == 1 else _closing(wanted, book)
    if len(book.accounts) > 1:
        left = wanted - changes.sum(axis=0)
        changes[book.main] += np.where(left < -NO_TRADE, left, 0.0)  # short sales
        changes += _buying(np.where(left > NO_TRADE, left, 0.0), -changes.sum(axis=1), book)
    return changes + np.outer(book.deposits - changes.sum(axis=1), ~book.is_order)


def _closing(wanted: Floats, book: Book) -> Floats:
    """The lots that bear the least tax go first. But an account that lacks cash must raise it itself."""
    lots, changes = book.lots, np.zeros(book.by_account.shape)
    left = np.abs(lots.share) * book.is_order[lots.asset]

    def close(i: int, most: float) -> None:
        if (amount := min(left[i], most)) > NO_TRADE:
            left[i] -= amount
            changes[lots.account[i], lots.asset[i]] -= np.sign(lots.share[i]) * amount

    def due(i: int) -> float:
        return float(np.sign(lots.share[i]) * (changes[:, lots.asset[i]].sum() - wanted[lots.asset[i]]))

    def lacking(i: int) -> float:
        return float(changes[lots.account[i]].sum() - book.cash[lots.account[i]])

    shorts, longs = (np.flatnonzero(side * lots.share > 0).tolist() for side in (-1, 1))
    for i in shorts:
        close(i, due(i))
    for i in [] if book.buy_only else longs:
        close(i, min(due(i), lacking(i)))
    for i in [] if book.buy_only else longs:  # another account then buys it back
        close(i, lacking(i))
    for i in longs:
        close(i, due(i))
    return changes


def _buying(purchases: Floats, raised: Floats, book: Book) -> Floats:
    """Each account spends what it raised and what was paid in, and then a like share of its older cash."""
    available = np.maximum(book.cash + raised, 0.0)
    fresh, total = np.clip(book.deposits + raised, 0.0, available), purchases.sum()
    budgets = fresh * min(total / (fresh.sum() or 1.0), 1.0)
    budgets += (available - fresh) * min((total - budgets.sum()) / ((available - fresh).sum() or 1.0), 1.0)
    bought, left, least = np.zeros(book.by_account.shape), purchases.copy(), book.least_order
    *smaller, largest = np.argsort(budgets)
    for account in (account for account in smaller if budgets[account] >= least):
        while (budget := budgets[account] - bought[account].sum()) > NO_TRADE and left.max() > NO_TRADE:
            asset = int(np.argmax(np.where(bought[account] > 0, left * NO_TRADE, left)))
            amount = min(budget, left[asset])
            leaves_a_sliver = NO_TRADE < abs(budget - left[asset]) < least < amount / 2
            amount -= least * (leaves_a_sliver and not bought[account, asset])
            bought[account, asset] += amount
            left[asset] -= amount
    bought[largest] = np.where(left > NO_TRADE, left, 0.0)
    return bought
