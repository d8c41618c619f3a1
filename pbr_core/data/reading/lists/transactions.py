"""A list of what was done is no list of what is held: its prices are those of other days."""

import re

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.lists.columns import NEAR_PRICE, Columns, off_price
from pbr_core.data.reading.lists.rows import BOUGHT, SOLD
from pbr_core.data.reading.lists.tables import ListTable, is_dated
from pbr_core.errors import PBRError

_TRADES = (BOUGHT | SOLD) - {"long", "short"}
_OTHER_EVENTS = {"dividend", "dividende", "div", "fee", "interest", "tax", "split", "transfer", "reinvestment"}
_OF_SALES_AND_ORDERS = "^proceeds|date sold|closed date|date closed|sale date|order type|limit price"
_OF_TODAY = r"current|last|latest|market|mkt|close|closing|nav|ltp|aktuell\w*"


def refuse_events(table: ListTable) -> None:
    """Dividends, fees or the like, with dates or beside purchases; or the headings of sales and of orders."""
    has_events = any(events & _OTHER_EVENTS and (events & _TRADES or is_dated(table)) for events in _events(table))
    if has_events or table.headed(_OF_SALES_AND_ORDERS):
        raise _refusal()


def refuse_old_prices(table: ListTable, columns: Columns, last_prices: Floats) -> None:
    """Dated purchases and sales are lots only where the list has today's price beside each."""
    priced = [j for j in (columns.price, columns.value) if j is not None]
    dated = (j for j in range(len(table.header)) if table.kinds[0][:, j].mean() > 0.5)
    if not priced or table.headed(_OF_TODAY, priced) or all(len(set(table.cells[:, j]) - {""}) < 2 for j in dated):
        return
    off = 0.0 if columns.price is None else off_price(table.rough[:, columns.price], last_prices)
    years = set(re.findall(r"(?<!\d)\d{4}(?!\d)", " ".join(table.cells[table.kinds[0]])))
    far = off > NEAR_PRICE and (off < np.inf or len(years) > 2)
    if any(events & _TRADES for events in _events(table)) or (far and columns.value is None):
        raise _refusal()


def _events(table: ListTable) -> list[set[str]]:
    """For each column that is mostly kinds of event, those that it has."""
    known, found = _TRADES | _OTHER_EVENTS | {"deposit", "withdrawal"}, []
    for j in set(range(len(table.header))) - {table.names}:
        cells = [known.intersection(plain(cell).split()[:2]) for cell in table.cells[table.kinds[2][:, j], j]]
        if cells and np.mean([bool(words) for words in cells]) > 0.6 and not table.headed("rating|opinion", [j]):
            found.append(set().union(*cells))
    return found


def _refusal() -> PBRError:
    return PBRError(
        "This is a list of transactions, not of positions.", "Export what is held today, with its quantities or values."
    )
