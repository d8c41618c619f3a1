"""What was paid for each row of a list: its cost basis."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.lists import currencies
from pbr_core.data.reading.lists.answers import NO_COLUMN
from pbr_core.data.reading.lists.columns import Columns, place_of
from pbr_core.data.reading.lists.tables import ListTable

_COST = (
    r"costs?|costbasis\w*|basis|book|invested|paid|acb"
    r"|(purchase|buy|entry|avg|average|open|acquisition) (price|value|amount)"
    r"|einstand\w*|kauf(kurs|preis|wert)|revient|carico|aankoop\w*|anskaff\w*|inkop\w*|cost[eo]"
)
_GAIN = r"gains?|\w*unreali[sz]ed\w*|p l|pnl|gewinn|plus value"
_NEITHER = r"ratio|date|days?|today|daily|ytd|month|year|yield|fees?|trading|realized|realised|dividends?"
_EACH = r"per|share|unit|avg|average|\w*price|\w*kurs|\w*preis|prix|prezzo"
_IN_ALL = r"total|value|amount|\w*money|\w*wert"


def costs_in(
    table: ListTable, columns: Columns, values: Floats, quantity: Floats, given: Mapping[str, str | int]
) -> tuple[Floats, str]:
    """In the unit of the values, with NaN where there is none; and the heading that they were read from."""
    if given.get("cost") == NO_COLUMN:
        return values * np.nan, ""
    free = [j for j in table.numeric(but=vars(columns).values()) if not table.headed(_NEITHER, [j])]
    shares = [j for j in free if table.headed("percent|pct", [j]) or "%" in "".join(table.cells[:, j])]
    gains = [j for j in table.headed(_GAIN, free) if j not in shares]
    costs = [j for j in table.headed(_COST, free) if j not in shares and not table.headed(_GAIN, [j])]
    costs = [place_of(table, given["cost"])] if "cost" in given else costs
    x, values = np.abs(table.rough), np.abs(values)
    # A list may convert or scale its values, and not its prices. So a cost is taken as a share of today's like figure.
    price = values / np.abs(quantity) if columns.price is None else x[:, columns.price]
    listed = values if columns.value is None else np.where(np.isnan(x[:, columns.value]), values, x[:, columns.value])
    if costs:
        j = min(costs, key=lambda j: (_is_each(table, j, price, listed), -np.isfinite(x[:, j]).sum()))
        whole = listed if _is_like_the_value(table, j, columns) else np.abs(quantity) * price
        return values * x[:, j] / (price if _is_each(table, j, price, listed) else whole), table.title(j)
    side = np.where(quantity < 0, -1.0, 1.0)
    if gains:
        parts = table.headed("term|st|lt", gains)
        read = [j for j in gains if j not in parts][:1] or parts
        gain = np.where(np.isnan(table.rough[:, read]).all(axis=1), np.nan, np.nansum(table.rough[:, read], axis=1))
        return values * np.maximum(1 - side * gain / listed, 0.0), " + ".join(map(table.title, read))
    for j in table.headed(_GAIN, shares):
        return values / np.maximum(1 + side * table.rough[:, j] / 100, 1e-9), table.title(j)
    return values * np.nan, ""


def _is_each(table: ListTable, j: int, price: Floats, value: Floats) -> bool:
    """Whether it is the cost of one share: by its heading, or else by which of today's figures it is nearer to."""
    if not np.isfinite(price).any() or table.headed(_IN_ALL, [j]):
        return False
    gaps = np.abs(np.log(np.abs(table.rough[:, j]) / [price, value]))
    each, in_all = gaps[:, np.isfinite(gaps).all(axis=0)].sum(axis=1)
    return bool(table.headed(_EACH, [j])) or each < in_all


def _is_like_the_value(table: ListTable, j: int, columns: Columns) -> bool:
    """Unless the value's heading alone names a currency, which the cost is then not in."""
    if columns.value is None or columns.price is None or columns.quantity is None:
        return True
    return bool(currencies.mark_in(table.header[j])) or not currencies.mark_in(table.header[columns.value])


def lot_by_lot(lines: pd.DataFrame, held: Bools, is_lot: Bools) -> pd.DataFrame:
    """The rows that are held. Lots below a position take its place, if each has a cost."""
    above = np.maximum.accumulate(np.where(is_lot, 0, np.arange(len(held))))
    told = is_lot & held[above] & ~np.isin(above, above[is_lot & lines["cost"].isna()])
    lines = lines.assign(**{name: lines[name].to_numpy()[above] for name in ("written", "name", "account", "priced")})
    return lines[(held & ~np.isin(np.arange(len(held)), above[told])) | told]
