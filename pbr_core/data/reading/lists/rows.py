"""Which rows of a list of holdings are positions, and which are cash, totals or lots."""

import re
from difflib import SequenceMatcher

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.lists.answers import UnclearList
from pbr_core.data.reading.lists.columns import CENT, PAST
from pbr_core.data.reading.lists.tables import ListTable, is_dated
from pbr_core.problem.by_name import has_cash_name
from pbr_core.text import listing

_TOTAL = re.compile(r"\b((sub)?totals?|sum|summe|gesamt\w*|totaal|totale?|totalt)\b")
_UNSETTLED = re.compile(r"\b(sweep|pending|core position)\b")
_NOT_CASH = re.compile(r"\b(etf|cows|flows?|dividends?|inc|corp|plc|bank|bancorp|power|withdraw\w*)\b")
_DESCRIBES = "name|description|company|security|product|bezeichnung|issuer"
_SOLD = {"short", "sell", "sold", "sale", "verkauf", "vente"}
_SIDES = _SOLD | {"long", "buy", "bought", "kauf", "achat"}
ALIKE_NAMES, ALIKE_PRICES = 0.6, 1.25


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


def signs(table: ListTable) -> Floats:
    """−1 for a row that a column calls short, or sold."""
    for column in np.where(table.kinds[2], table.cells, "").T:
        sides = [plain(cell).partition(" ")[0] for cell in column]
        if _SOLD & set(sides) and np.mean([side in _SIDES for side in sides if side]) > 0.6:
            return np.where([side in _SOLD for side in sides], -1.0, 1.0)
    return np.ones(len(table.cells))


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
    return ~surely_held & np.array([any(_TOTAL.search(plain(cell)) for cell in row) for row in table.cells], bool)


def totals(values: Floats, may_be: Bools, called: Bools, counted: bool) -> Bools:
    """The rows that equal the sum of a run of the others, above or below them, whatever they are called.

    Where positions are `counted` in shares, a row with none is suspect, and the run may end anywhere.
    """
    found, candidates = np.zeros(len(values), bool), np.flatnonzero(may_be & np.isfinite(values))
    for i in sorted(candidates, key=lambda i: (not called[i], abs(values[i]))):
        others = np.isfinite(values) & ~found & ~called & (np.arange(len(values)) != i)
        edges = np.r_[-1, np.flatnonzero(found | called | may_be), len(values)]
        above, below = edges[edges < i][-1], edges[edges > i][0]
        for rows in (np.r_[above + 1 : i][::-1], np.r_[i + 1 : below], np.r_[:i], np.r_[: len(values)]):
            sums = np.cumsum(values[rows[others[rows]]])[int(not (called[i] or counted)) :]
            found[i] |= _adds_up(sums if counted else sums[-1:], values[i], len(sums) + 1).any()
    return found


def refuse_two_securities(names: np.ndarray, described: np.ndarray, prices: Floats) -> None:
    """Lots of one security have one description, and one price."""
    first: dict[str, int] = {}
    for i, name in enumerate(names):
        j = first.setdefault(name, i)
        a, b = plain(described[i]), plain(described[j])
        unlike = a and b and a.split()[0] != b.split()[0] and SequenceMatcher(None, a, b).ratio() < ALIKE_NAMES
        if unlike and not 1 / ALIKE_PRICES < prices[i] / prices[j] < ALIKE_PRICES:
            both = described[j], described[i]
            cause = f"{name} stands for two different securities, {listing(both)}."
            raise UnclearList(cause, "Say which asset each is with", "names", both)


def cash_elsewhere(others: list[ListTable], invested: float) -> tuple[float, float | None]:
    """The cash that a summary states, and the total that proves it, if any does."""
    offered: list[float] = []
    figures = np.concatenate([[], *(table.rough.ravel() for table in others)])
    for table in (table for table in others if not is_dated(table)):
        labelled = np.array([any(map(means_cash, row)) for row in np.where(table.kinds[2], table.cells, "")], bool)
        headed = np.array([means_cash(heading) for heading in table.header], bool) & ~np.isin(
            range(len(table.header)), table.headed(PAST, range(len(table.header)))
        )
        offered += table.rough[(labelled[:, None] | headed) & np.isfinite(table.rough)].tolist()
    offered = list(dict.fromkeys(offered))
    for cash in sorted(offered, key=lambda amount: amount == 0):
        if _adds_up(figures, invested + cash, 100).any():
            return cash, invested + cash
    if len(offered) > 1:
        cause = (
            f"The file states cash of {listing(f'{cash:,.2f}' for cash in offered)}, and no total shows which is held."
        )
        raise UnclearList(cause, "Give it with", "cash")
    return sum(offered), None
