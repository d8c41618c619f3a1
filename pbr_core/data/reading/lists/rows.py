"""Which rows of a list of holdings are positions, and which are cash, totals or lots."""

import re
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.lists.answers import NO_COLUMN, UnclearList
from pbr_core.data.reading.lists.columns import CENT, PAST, place_of
from pbr_core.data.reading.lists.currencies import mark_in
from pbr_core.data.reading.lists.tables import WHEN_BOUGHT, ListTable, is_dated
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import CASH, has_cash_name
from pbr_core.text import listing

_TOTAL = re.compile(r"\b((sub)?totals?|sum|summe|gesamt\w*|totaal|totale?|totalt)\b")
_NO_SUM = "rates?|price|fx|exchange|kurs|percent"
_DEBIT_OR_CREDIT = re.compile(r"\d ?(DR|CR|Dr|Cr)\b")
_UNSETTLED = re.compile(r"\b(sweep|pending|core position|margin (balance|loan|debit)|money fund)\b")
_NOT_CASH = re.compile(r"\b(etf|cows|flows?|dividends?|inc|corp|plc|bank|bancorp|power|withdraw\w*)\b")
_DESCRIBES = "name|description|company|security|product|bezeichnung|issuer"
SOLD = {"short", "sell", "sold", "sale", "verkauf", "vente"}
BOUGHT = {"long", "buy", "bought", "kauf", "achat"}
_SIDE_HEADINGS = "side|direction|[lb] s|long short|buy sell|position|transaction|action|type|order|trade"
_NO_SIDES = "term|period|duration|tax|rating|analysts?|recommendation|consensus|signal|opinion|view"
_SHORT_SECTION = re.compile(r"shorts?( (positions?|holdings?|sales?|stocks?|equities|book))?|.*\bsold short")
_AFTER_SIDE = re.compile(r" (positions?|sales?|sell|short|stocks?|to \w+)$")
_FUND = re.compile(r"\b(index|fund|etf|trust|admiral|inc|plc|se|sa)\b")
ALIKE_NAMES, ALIKE_PRICES = 0.6, 1.25
OTHER_PRICE, FAR_PRICES = 1.005, 3.0


def descriptions(table: ListTable, name: int) -> tuple[np.ndarray, bool]:
    """The other text that differs most from row to row, and whether its heading says that it names the security."""
    words = np.where(table.kinds[2], table.cells, "")
    others = [j for j in range(words.shape[1]) if j != name and words[:, j].any()]
    headed = [j for j in table.headed(_DESCRIBES, others) if not table.headed("account|type|portfolio", [j])]
    varied = [j for j in others if len(set(words[:, j])) > max(len(words) / 2, 2)]
    best = max(headed or varied, key=lambda j: len(set(words[:, j])), default=None)
    return np.full(len(words), "", object) if best is None else words[:, best], bool(headed)


def means_cash(label: str) -> bool:
    return (has_cash_name(label.strip("* ")) or bool(_UNSETTLED.search(plain(label)))) and not _NOT_CASH.search(
        plain(label)
    )


def labelled_otherwise(table: ListTable) -> Bools:
    """The rows that have words beside a currency's code, of which none means cash."""
    labels = (
        [cell for cell in row if cell and cell != mark_in(cell)] for row in np.where(table.kinds[2], table.cells, "")
    )
    return np.array([bool(words) and not any(map(means_cash, words)) for words in labels], bool)


def signs(table: ListTable, side: str | int | None) -> Floats:
    """−1 for a row that is short, or sold: by its section's title, or by a column. `side` is the user's answer."""
    short = np.zeros(len(table.cells), bool)
    if side == NO_COLUMN:
        return 1.0 - short
    short[[i for i, title in enumerate(table.sections) if _SHORT_SECTION.fullmatch(plain(title))]] = True
    for j in range(len(table.header)) if side is None else [place_of(table, side)]:
        is_side = side is not None or bool(table.headed(_SIDE_HEADINGS, [j]))
        sold, bought = (SOLD | {"s", "withdrawal", "withdraw"}, BOUGHT | {"l", "b"}) if is_side else (SOLD, BOUGHT)
        words = [_AFTER_SIDE.sub("", plain(cell)) for cell in np.where(table.kinds[2][:, j], table.cells[:, j], "")]
        if sold.isdisjoint(words) or not (is_side or np.mean([x in sold | bought for x in words if x]) > 0.6):
            continue
        if side is None and table.headed(_NO_SIDES, [j]):
            continue
        names = table.cells[:, table.names]
        closes_purchases = "short" not in words and set(names[np.isin(words, list(sold))]) <= set(
            names[np.isin(words, list(bought))]
        )
        if table.header[j] and not is_side and not closes_purchases:
            cause = (
                f"The column {quote(table.header[j])} may mark short positions or sales, or may mean something else."
            )
            raise UnclearList(cause, f"Name it as the side, or say that the side is {NO_COLUMN}, with", "columns")
        short |= np.isin(words, list(sold))
    return np.where(short, -1.0, 1.0)


def lots(table: ListTable, names: np.ndarray, values: Floats) -> Bools:
    """The rows below a position that have no name of their own, or are called lots, and add up to it."""
    under = (names == "") | np.array([any(plain(cell) == "lot" for cell in row) for row in table.cells])
    found = np.zeros(len(names), bool)
    for first in np.flatnonzero(~under):
        run = int(np.r_[under[first + 1 :], False].argmin())
        sums = np.nancumsum(values[first + 1 : first + 1 + run])
        if (hits := np.flatnonzero(_adds_up(sums, values[first], run))).size:
            found[first + 1 : first + 2 + hits[0]] = True
    return found


def _adds_up(sums: Floats | float, total: float, count: int) -> Bools:
    return np.abs(np.asarray(sums) - total) <= min(CENT * max(count, 1), 1e-3 * abs(total)) + 1e-5 * abs(total)


def is_called_total(texts: np.ndarray) -> Bools:
    """As a whole, unlike a fund with Total in its name."""
    return np.array([bool(_TOTAL.fullmatch(plain(text).removeprefix("grand "))) for text in texts], bool)


def called_totals(table: ListTable, surely_held: Bools) -> Bools:
    """A fund with Total in its name is a total only if its value proves that."""
    words = ([plain(cell) for cell in row] for row in table.cells)
    return ~surely_held & np.array([any(_TOTAL.search(x) and not _FUND.search(x) for x in row) for row in words], bool)


def totals(values: Floats, may_be: Bools, called: Bools, in_shares: Bools) -> Bools:
    """The rows that equal the sum of a run of the others, above or below them, whatever they are called.

    Where positions are counted `in_shares`, a row with none is suspect, and the run may end anywhere.
    """
    counted = bool(in_shares.any())
    found, candidates = np.zeros(len(values), bool), np.flatnonzero(may_be & np.isfinite(values))
    for i in sorted(candidates, key=lambda i: (not called[i], abs(values[i]))):
        others = np.isfinite(values) & ~found & ~called & (np.arange(len(values)) != i)
        edges = np.r_[-1, np.flatnonzero(found | called | may_be), len(values)]
        above, below = edges[edges < i][-1], edges[edges > i][0]
        for rows in (np.r_[above + 1 : i][::-1], np.r_[i + 1 : below], np.r_[:i], np.r_[: len(values)]):
            run = rows[others[rows]]
            alone = counted and (len(run) == 1 or not in_shares[run[:1]].any())
            sums = np.cumsum(values[run])[0 if called[i] or alone else 1 :]  # two positions may well be equal
            found[i] |= _adds_up(sums if counted else sums[-1:], values[i], len(sums) + 1).any()
    # Round sums add up by chance. A list that has subtotals opens or closes with one.
    marked = (found | called)[np.isfinite(values)]
    return found if counted or marked[:1].any() or marked[-1:].any() else found & called


def refuse_several_dates(table: ListTable, names: np.ndarray, prices: Floats, held: Bools) -> None:
    """Lots have one price, whenever they were bought. Statements of several dates are not to be added up."""
    for j in np.flatnonzero(table.kinds[0][held].all(axis=0)).tolist():
        lines = pd.DataFrame({"name": names, "date": table.cells[:, j], "price": prices})[held]
        by_name, dates = lines.groupby("name"), lines["date"].nunique()
        repeated = by_name["date"].nunique()
        repriced = (repeated > 1) & (by_name["price"].max() > OTHER_PRICE * by_name["price"].min())
        restated = lines["price"].isna().all() and (repeated == dates).sum() > 1 < dates
        if repriced.any() or (restated and not table.headed(WHEN_BOUGHT, [j])):
            cause = f"The list gives {repeated.idxmax()} as of {repeated.max()} dates, so its rows cannot be added up."
            raise PBRError(cause, "Keep the latest date's rows, with today's prices.")


def refuse_several_statements(names: pd.Series, dates: pd.Series) -> None:
    """Likewise, by the dates in their titles."""
    repeated = dates[dates != ""].groupby(names[names != CASH]).nunique()
    if (repeated > 1).any():
        cause = f"The list gives {repeated.idxmax()} as of {repeated.max()} dates, so its rows cannot be added up."
        raise PBRError(cause, "Keep the latest date's statement.")


def refuse_two_prices(names: np.ndarray, prices: Floats) -> None:
    """An option, say, that is listed under its stock's name."""
    by_name = pd.Series(np.abs(prices)).where(lambda price: price > 0).groupby(names)
    if (apart := by_name.max() > FAR_PRICES * by_name.min()).any():
        cause = f"{apart.idxmax()} has rows at very different prices, so they are not all one security."
        raise PBRError(cause, "Give the other its own name, or leave it out.")


def refuse_unread_cash(table: ListTable) -> None:
    for _, text in table.remarks:
        if means_cash(text) and _DEBIT_OR_CREDIT.search(text):
            raise UnclearList(f"The cash in {quote(text)} may be held or owed.", "Give it, with its sign, with", "cash")


def refuse_two_securities(names: np.ndarray, described: np.ndarray, prices: Floats) -> None:
    """Lots of one security have one description, and one price."""
    first: dict[str, int] = {}
    for i, name in enumerate(names):
        j = first.setdefault(name, i)
        a, b = plain(described[i]), plain(described[j])
        unlike = a and b and a.split()[0] != b.split()[0] and SequenceMatcher(None, a, b).ratio() < ALIKE_NAMES
        ratio = max(prices[i] / prices[j], prices[j] / prices[i])
        if (unlike and not 0 < ratio < ALIKE_PRICES) or (a != b and ratio > FAR_PRICES):
            both = described[j], described[i]
            cause = f"{name} stands for two different securities, {listing(both)}."
            raise UnclearList(cause, "Say which asset each is with", "names", both)


def cash_elsewhere(others: list[ListTable], total: float, listed: Floats) -> tuple[float, float | None, str]:
    """The cash that a summary states beyond the amounts `listed` in the total; any sum that proves it; its currency."""
    offered: dict[float, str] = {}
    called_cash = set()  # a number beside a currency's code alone may be anything
    figures = np.concatenate([[], *(table.rough.ravel() for table in others)])
    for table in (table for table in others if not is_dated(table)):
        labelled = np.array([any(map(means_cash, row)) for row in np.where(table.kinds[2], table.cells, "")], bool)
        headed = np.array([means_cash(heading) for heading in table.header], bool)
        present = np.isfinite(table.rough) & ~np.isin(range(len(headed)), table.headed(f"{PAST}|{_NO_SUM}"))
        for i, j in np.argwhere((labelled[:, None] | headed) & present):
            if any(
                means_cash(cell) and cell != mark_in(cell) for cell in (*table.cells[i], *table.header, table.above)
            ):
                called_cash.add(table.rough[i, j])
            offered[table.rough[i, j]] = mark_in(table.cells[i, j]) or mark_in(" ".join(table.cells[i]))
    amounts = [cash for cash in offered if cash and not _adds_up(np.r_[listed, listed.sum()], cash, 1).any()]
    for cash in amounts:
        if _adds_up(figures, total + cash, 100).any():
            return cash, total + cash, ""
    if not amounts or (len(listed) and _adds_up(figures, total, 100).any()):
        return 0.0, total if _adds_up(figures, total, 100).any() else None, ""
    if len(amounts) > 1 or len(listed) or amounts[0] not in called_cash:
        stated = listing(f"{cash:,.2f}" for cash in (*listed, *amounts))
        raise UnclearList(
            f"The file states cash of {stated}, and no total shows which is held.", "Give it with", "cash"
        )
    return amounts[0], None, offered[amounts[0]]
