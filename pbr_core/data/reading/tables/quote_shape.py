"""Know one asset's quote by its numbers, whatever its headings: open, high, low, close, change and volume."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats

FEWEST_ROWS, FEWEST_WITHOUT_OPEN, FEWEST_UNCROSSED = 8, 12, 24  # in fewer, different assets keep their order by chance
NEARLY_ALL = 0.98  # of the rows: real quotes have a slip or two
MOST = 0.9  # enough for the close, if the open is surely one; or a slip would leave the open to stand for it
FEWEST_CHAINED = 4  # rows, if each opens where the last one closed
# A period's range, in typical moves of the close. It is about 2; assets that merely keep their order lie further apart.
WIDEST, WIDEST_WITHOUT_OPEN = 8, 4
CROSSING = 0.2  # open and close change places on half the rows, and two assets almost never
VOLUME_STEP, TIMES_A_PRICES = 0.12, 8  # in logs, from row to row


class Quote(NamedTuple):
    low: int
    high: int
    between: list[int]  # open and close, and perhaps an average


def find_quote(x: Floats, strict: bool) -> Quote | None:
    """`x` is rows in order of time, by columns. `strict` is for headings that look like tickers."""
    priced = [j for j in range(x.shape[1]) if np.mean(x[:, j] > 0) > 0.8 and not (x[:, j] < 0).any()]
    x = x[(x[:, priced] > 0).all(axis=1)]
    priced = [j for j in priced if not any(np.array_equal(x[:, i], x[:, j]) for i in priced if i < j)]
    if len(x) < FEWEST_CHAINED:
        return None
    below = {(i, j): np.mean(x[:, i] <= x[:, j]) for i, j in permutations(priced, 2)}
    quotes = []
    for low, high in (pair for pair, share in below.items() if share >= MOST):
        within = {j: min(below[low, j], below[j, high]) for j in priced if j not in (low, high)}
        between = [j for j, share in within.items() if share >= MOST]
        if max(within.values(), default=0) >= NEARLY_ALL or (len(between) > 1 and _is_chained(x, between)):
            quotes.append(Quote(low, high, between))
    return max(
        (q for q in quotes if q.between and _is_one_asset(x, q, strict)), key=lambda q: len(q.between), default=None
    )


def flat_quote(x: Floats) -> int | None:
    """A fund has one price a day, which a site gives four times."""
    x = x[np.isfinite(x[:, np.isfinite(x).any(axis=0)]).all(axis=1)]
    priced = [j for j in range(x.shape[1]) if len(x) and (x[:, j] > 0).all()]
    same = [j for j in priced if np.array_equal(x[:, j], x[:, priced[0]])]
    return same[0] if len(same) in (4, 5) and len(priced) <= len(same) + 1 and np.ptp(x[:, same[0]]) else None


def _is_chained(x: Floats, between: list[int]) -> bool:
    gaps = (np.abs(x[1:, a] - x[:-1, b]).mean() / np.abs(np.diff(x[:, b])).mean() for a, b in permutations(between, 2))
    return bool(min(gaps) < 0.3)


def _is_one_asset(x: Floats, quote: Quote, strict: bool) -> bool:
    first, last = x[:, quote.between[0]], x[:, quote.between[-1]]
    span, step = x[:, quote.high] - x[:, quote.low], np.abs(np.diff(last)).mean()
    if not span[0] and np.count_nonzero(span) > 0.9 * len(span):  # indices that start from one base
        return False
    if len(quote.between) == 1:
        place = (last - x[:, quote.low])[span > 0] / span[span > 0]
        wanders = len(place) >= FEWEST_WITHOUT_OPEN and np.abs(np.diff(place)).mean() > 0.15
        return bool(not strict and wanders and span.mean() <= WIDEST_WITHOUT_OPEN * step)
    if len(x) < FEWEST_ROWS:
        return bool(not strict and _is_chained(x, quote.between) and span.mean() <= WIDEST / 2 * step)
    sides = np.sign(first - last)[first != last]
    cross = len(sides) > 4 and np.mean(sides[1:] != sides[:-1]) >= (2 * CROSSING if strict else CROSSING)
    wary = strict or len(x) < FEWEST_UNCROSSED
    near = np.abs(first - last).mean() <= (2 if cross else 1) * step
    return bool(span.mean() <= (WIDEST / 2 if strict else WIDEST) * step and near and (cross or not wary))


def is_change_of(column: Floats, price: Floats) -> bool:
    """Whether a column is the price's change, in money, as a fraction or in percent; or the price of the row before."""
    moves, ratios = np.diff(price), price[1:] / price[:-1] - 1
    for given, change in ((0, moves), (0, ratios), (0, 100 * ratios), (price[1:], -moves)):
        misses = np.abs(column[1:] - given - change)
        known = np.isfinite(misses)
        if known.sum() >= 4 and np.median(misses[known]) < 0.04 * np.median(np.abs(change[known])):
            return True
    return False


def close_of(x: Floats, quote: Quote) -> tuple[int, str] | None:
    """The close, and how it was told from the open; or None if it cannot be."""
    between, others = quote.between, [j for j in range(x.shape[1]) if j not in (quote.low, quote.high)]
    changed = [j for j in between if any(is_change_of(x[:, k], x[:, j]) for k in others if k != j)]
    if len(changed) == 1:
        return changed[0], "another column is its change, or its last value"
    follows: dict[int, float] = {}
    for opening, close in permutations(between, 2):
        gap, reverse = (np.abs(x[1:, a] - x[:-1, b]) for a, b in ((opening, close), (close, opening)))
        wins, cases = np.sum(gap < reverse), np.sum(gap < reverse) + np.sum(gap > reverse)
        if wins - cases / 2 > 1.25 * np.sqrt(cases) and np.nanmedian(gap) < 0.6 * np.nanmedian(reverse):
            follows[close] = min(follows.get(close, np.inf), float(np.nanmean(gap)))
    if follows:
        return min(follows, key=follows.__getitem__), "each row opens near its last value"
    first = min(quote.low, quote.high)
    if abs(quote.high - quote.low) == 1 and first - 1 in between and first + 2 in between:
        return first + 2, "the columns lie in the usual order of open, high, low and close"
    return None


def adjusted_of(x: Floats, close: int) -> int | None:
    """A later column that is the close times a factor, which changes only now and then, and ends near 1."""
    for j in range(close + 1, x.shape[1]):
        factor, moves = np.log(x[:, j] / x[:, close]), np.abs(np.diff(np.log(x[:, close])))
        factor = factor[np.isfinite(factor)]
        ends_near_one = len(factor) >= 0.8 * len(x) and factor.any() and -3 < factor[-1] < 1e-3
        if ends_near_one and np.quantile(np.abs(np.diff(factor)), 0.6) < 0.05 * np.nanmedian(moves):
            return j
    return None


def beside_prices(x: Floats) -> list[int]:
    """With no high and low: the columns that are a price's change, or that jump about as only a volume does."""
    steps = {}
    for j, column in enumerate(x.T):
        if len(logs := np.log(column[column > 0])) >= max(FEWEST_ROWS, 0.8 * len(x)) and not (column < 0).any():
            steps[j] = np.diff(logs)
    sizes = {j: float(np.median(np.abs(step))) for j, step in steps.items()}
    prices = [j for j, size in sizes.items() if 0 < size < VOLUME_STEP]
    if not prices:
        return []
    roughest, found = max(sizes[j] for j in prices), []
    for j in set(range(x.shape[1])) - set(prices):
        if j in steps and sizes[j] > TIMES_A_PRICES * roughest and np.nanmedian(x[:, j]) >= 100:
            if np.all(np.nan_to_num(x[:, j]) % 1 == 0) or steps[j][1:] @ steps[j][:-1] < 0:
                found.append(j)
        elif any(is_change_of(x[:, j], x[:, price]) for price in prices):
            found.append(j)
    return sorted(found)


def differ_by_payouts(first: Floats, second: Floats) -> bool:
    """Whether two moving prices are apart by a sum that hardly ever changes, and is not nil."""
    gap = first - second
    moves, changes = np.abs(np.diff(first)), np.abs(np.diff(gap))
    moving = moves > 1e-9
    is_apart = bool(np.nan_to_num(np.abs(gap)).max(initial=0) > 1e-9)
    return bool(is_apart and moving.sum() >= FEWEST_ROWS and (changes[moving] < 1e-9).mean() > 0.9)
