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
from pbr_core.data.reading.lists.rows import is_called_total
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.data.reading.phrases import quote

NO_SIZE = (
    rf"{PAST}|{WEIGHT}|price|nav|account|date|time|number|no|id|code|cusip|isin|rate|mult\w*|beta|days?|fees?"
    r"|commission|score|rating|bid|ask"
)
POSITION = "position|pos"  # a count for some brokers, and a sum of money for others


def require_proof(
    table: ListTable, columns: Columns, last_prices: Floats, held: Bools, totals: Bools, answers: Answers
) -> None:
    """Raises UnclearList, with the candidates, unless the columns were named, or the file or the history agrees.

    `totals` are the rows that the values add up to. They prove nothing if a rival column has a total there too.
    """
    numeric = [j for j in range(len(table.header)) if j != columns.name and table.kinds[1][held, j].any()]
    is_named = bool(answers.columns.keys() & {"value", "weight", "quantity"}) or answers.unit == "shares"
    if not (is_named or answers.unit) and columns.amount is not None and _may_be_counts(table, columns.amount, held):
        cause = f"{quote(table.title(columns.amount))} may be numbers of shares, or sums of money."
        raise UnclearList(cause, "Name it as the quantity or as the value with", "columns")
    has_total = totals.any() and not table.kinds[1][totals][:, _rivals(table, columns, numeric)].any()
    # Weights prove themselves, as they must add up to 100%.
    if is_named or columns.are_weights or len(numeric) < 2 or (has_total and columns.value is not None):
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


def _may_be_counts(table: ListTable, j: int, held: Bools) -> bool:
    are_whole = all(cell.lstrip("-").replace(",", "").isdecimal() for cell in table.cells[held, j])
    return bool(table.headed(POSITION, [j])) and are_whole and np.nansum(table.rough[held, j]) != 100


def _numbers_agree(table: ListTable, columns: Columns, last_prices: Floats) -> bool:
    x, (quantity, price, value) = table.rough, (columns.quantity, columns.price, columns.value)
    if value is None:  # the history's price shows which column is the price, and then a heading which is the count
        prices = (x[:, j] for j in (range(x.shape[1]) if price is None else [price]) if j != quantity)
        return any(off_price(each, last_prices) < NEAR_PRICE for each in prices) and _is_counted(table, columns)
    if quantity is not None and price is not None and proves_product(x[:, quantity], x[:, price], x[:, value]):
        return True
    if quantity is not None and off_price(x[:, value] / x[:, quantity], last_prices) < NEAR_PRICE:
        return True
    is_a_sum = is_called_total(np.array([table.header[value]])).item()  # of several clients, perhaps, and no gain
    return (bool(gained(table, [value])) and not is_a_sum) or is_weighed(table, value)


def _is_counted(table: ListTable, columns: Columns) -> bool:
    """By its heading; or by whole numbers, unless the heading says that they are something else."""
    j = columns.quantity or 0
    may_be = not table.headed(NO_SIZE, [j]) and field_of(table.header[j]).rank is None
    return bool(table.headed(QUANTITY, [j])) or (may_be and not (np.nan_to_num(table.rough[:, j]) % 1).any())


def _has_no_rival(table: ListTable, columns: Columns, numeric: list[int]) -> bool:
    """Whether the headings leave no other reading. An amount beside a price may be a count, so it is not plain."""
    if columns.value is None:
        x, count = np.abs(np.nan_to_num(table.rough)), columns.quantity or 0
        rivals = _rivals(table, columns, numeric)
        parts = [j for j in table.headed(QUANTITY, rivals) if (x[:, j] <= x[:, count]).all()]  # those pledged, say
        return bool(table.headed(f"{QUANTITY}|{POSITION}", [count])) and rivals == parts
    if table.headed(PLAINLY_VALUE, [columns.value]):
        return not table.headed(PLAINLY_VALUE, _rivals(table, columns, numeric))
    return not _rivals(table, columns, numeric) and (columns.price is None or columns.quantity is not None)


def _rivals(table: ListTable, columns: Columns, numeric: list[int]) -> list[int]:
    """The columns of numbers that were not read, and that no heading rules out as the size of a position."""
    unread = [j for j in numeric if j not in vars(columns).values()]
    return [j for j in unread if not table.headed(NO_SIZE, [j]) and field_of(table.header[j]).rank is None]
