"""The burden of proof. A reading of a list stands only if something independent of it bears it out."""

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.cells.fields import field_of
from pbr_core.data.reading.lists.answers import Answers, UnclearList
from pbr_core.data.reading.lists.columns import (
    NEAR_PRICE,
    PAST,
    PLAINLY_VALUE,
    QUANTITY,
    WEIGHT,
    Columns,
    candidates,
    gained,
    is_weighed,
    off_price,
    proves_product,
)
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.data.reading.phrases import quote

NO_SIZE = rf"{PAST}|{WEIGHT}|price|nav|account|date|time|number|no|id|code|cusip|isin|rate|mult\w*|beta|days?|fees?|commission"


def require_proof(
    table: ListTable, columns: Columns, last_prices: Floats, held: Bools, has_total: bool, answers: Answers
) -> None:
    """Raises UnclearList, with the candidates, unless the columns were named, or the file or the history agrees."""
    numeric = [j for j in range(len(table.header)) if j != columns.name and table.kinds[1][held, j].any()]
    is_named = bool(answers.columns.keys() & {"value", "weight", "quantity"}) or answers.unit == "shares"
    is_whole = columns.weight is not None and columns.value is None  # weights must add up to 100%
    if is_named or is_whole or len(numeric) < 2 or (has_total and columns.value is not None):
        return
    if not (_numbers_agree(table, columns, last_prices) or _has_no_rival(table, columns, numeric)):
        size = columns.quantity if columns.value is None else columns.value
        role = "quantity" if columns.value is None else "value"
        cause = f"{quote(table.title(size or 0))} may be the {role}, but no total and no price bears that out."
        raise UnclearList(
            f"{cause} The columns of numbers are {candidates(table, numeric)}.",
            "Say which is the value or the quantity with",
            "columns",
        )


def _numbers_agree(table: ListTable, columns: Columns, last_prices: Floats) -> bool:
    x, (quantity, price, value) = table.rough, (columns.quantity, columns.price, columns.value)
    if value is None:  # the history's price shows which column is the price, and then a heading which is the count
        return price is not None and off_price(x[:, price], last_prices) < NEAR_PRICE and _is_counted(table, columns)
    if quantity is not None and price is not None and proves_product(x[:, quantity], x[:, price], x[:, value]):
        return True
    if quantity is not None and off_price(x[:, value] / x[:, quantity], last_prices) < NEAR_PRICE:
        return True
    return bool(gained(table, [value])) or is_weighed(table, value)


def _is_counted(table: ListTable, columns: Columns) -> bool:
    """By its heading; or as the only other column of numbers, unless it may as well be sums of money."""
    counts = table.rough[:, columns.quantity]
    return bool(table.headed(QUANTITY, [columns.quantity or 0])) or not (np.nan_to_num(counts) % 1).any()


def _has_no_rival(table: ListTable, columns: Columns, numeric: list[int]) -> bool:
    """Whether the headings leave no other reading. An amount beside a price may be a count, so it is not plain."""
    if columns.value is None:
        return bool(table.headed(QUANTITY, [columns.quantity or 0])) and not _rivals(table, columns, numeric)
    if table.headed(PLAINLY_VALUE, [columns.value]):
        return not table.headed(PLAINLY_VALUE, _rivals(table, columns, numeric))
    return not _rivals(table, columns, numeric) and (columns.price is None or columns.quantity is not None)


def _rivals(table: ListTable, columns: Columns, numeric: list[int]) -> list[int]:
    """The columns of numbers that were not read, and that no heading rules out as the size of a position."""
    unread = [j for j in numeric if j not in vars(columns).values()]
    return [j for j in unread if not table.headed(NO_SIZE, [j]) and field_of(table.header[j]).rank is None]
