"""Which columns of a list of holdings are the quantity, the price and the value. Numbers decide, and then headings."""

from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.cells.fields import CLOSE, PRICE, field_of
from pbr_core.data.reading.lists.answers import Answers, UnclearList
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.data.reading.phrases import quote
from pbr_core.problem.by_name import loose
from pbr_core.text import listing

VALUE = r"\w*value|amount|balance|mv|val|exposure|money|\w*wert|valeur|valor|valore|waarde|\w*varde|montant"
WEIGHT = "percent|percentage|pct|weights?|weighting|allocation|gewicht|gewichtung|poids"
QUANTITY = "shares|quantity|qty|units|anzahl|stuck|bestand|quantite|cantidad|aantal|antal"
PAST = (  # what was paid or gained, and other figures that are no size
    r"costs?|gains?|loss|change|chg|return|target|yield|book|purchase|paid|invested|avg|average|p l|pnl|profit|income"
    r"|ratio|result|prior|previous|volume|einstand\w*|kauf\w*|gewinn|achat|revient|accrued|par|face"
    r"|cost[eo]|custo|compra|acquisto|carico|aankoop\w*"
)
SCALES = (1.0, 0.01, 100.0)  # of quantity × price: as it is, a price in pence or per 100 of a bond, and an option
ROUNDED, CENT = 0.004, 0.011
NEAR_PRICE = 0.15  # in logs: how far a list's price may be from the history's last, and prove itself by that
PROBED_ROWS, PROBED_COLUMNS = 40, 30


@dataclass(frozen=True)
class Columns:
    name: int
    quantity: int | None = None
    price: int | None = None
    value: int | None = None
    weight: int | None = None
    amount: int | None = None  # the only numbers, of no known kind


def same(a: Floats, b: Floats) -> Bools:
    return np.abs(a - b) <= ROUNDED * np.abs(b) + CENT


def is_product(quantity: Floats, price: Floats, value: Floats) -> Bools:
    return np.any([same(np.abs(scale * quantity * price), np.abs(value)) for scale in SCALES], axis=0)


def find_columns(table: ListTable, name: int, last_prices: Floats, answers: Answers) -> Columns:
    """`last_prices` are the history's, by row."""
    given = {role: place_of(table, heading) for role, heading in answers.columns.items() if role != "side"}
    offered = [j for j in range(len(table.header)) if j != name and table.kinds[1][:, j].any()]
    free = [j for j in offered if j not in given.values()][:PROBED_COLUMNS]
    found = replace(Columns(name), **given)
    if found.weight is not None and found.value is None:
        return found
    now = [j for j in free if j not in table.headed(PAST, free)]
    weights = table.headed(WEIGHT, now) or [j for j in now if _signed_percent(table, j)]
    sizes = [j for j in now if j not in weights]
    if answers.unit in ("weights", "percent") and weights:
        return replace(found, weight=weights[0])
    proven = _products(table, [*sizes, *given.values()], last_prices, found)
    if proven:
        return _at_todays_price(table, _present(table, proven, last_prices), sizes, last_prices, found)
    prices = _prices(table, sizes, last_prices)
    counts = [j for j in table.headed(QUANTITY, sizes) if j not in table.headed(f"price|{VALUE}", sizes)]
    values = [j for j in sizes if j not in prices + counts]
    likely = _gained(table, values) or _weighed(table, values, free) or table.headed(VALUE, values)
    quantity, price = _first(found.quantity, counts), _first(found.price, prices)
    value = _first(found.value, likely * (answers.unit != "shares" and not (found.quantity and found.price)))
    rest = [j for j in values if j != value]
    if quantity is None and value is not None:
        quantity = next(
            (j for j in rest if _off_price(table.rough[:, value] / table.rough[:, j], last_prices) < NEAR_PRICE), None
        )
    if quantity is None and value is None and len(rest) == 1 and (price is not None or answers.unit == "shares"):
        quantity = rest[0]
    if value is not None or (quantity is not None and (price is not None or answers.unit == "shares" or not weights)):
        return replace(found, quantity=quantity, price=price, value=value)
    if weights:
        return replace(found, weight=weights[0])
    if len(offered) == 1:
        return replace(found, amount=offered[0])
    raise UnclearList(
        f"The list has {len(offered)} columns of numbers, and nothing shows which is the value or the quantity.",
        "Put numbers such as 1,000 in quotes, or say which is which with",
        "columns",
    )


def place_of(table: ListTable, heading: str | int) -> int:
    titles = [table.title(j) for j in range(len(table.header))]
    for known in (titles, list(map(loose, titles)), [str(j + 1) for j in range(len(titles))]):
        for spelling in (str(heading), loose(heading)):
            if spelling in known:
                return known.index(spelling)
    raise UnclearList(f"The list has no column {quote(heading)}.", f"Give one of {listing(titles, 20)} in", "columns")


def _first(given: int | None, found: list[int]) -> int | None:
    return next(iter(found), None) if given is None else given


def _signed_percent(table: ListTable, j: int) -> bool:
    return any("%" in cell for cell in table.cells[table.kinds[1][:, j], j])


def _off_price(prices: Floats, last_prices: Floats) -> float:
    """How far, in logs, from the history's. Infinite if that has none."""
    gaps = np.abs(np.log(np.abs(prices / last_prices)))
    return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else np.inf


def _prices(table: ListTable, among: list[int], last_prices: Floats) -> list[int]:
    """The likeliest first."""
    off = {j: _off_price(table.rough[:, j], last_prices) for j in among}
    headed = [j for j in among if field_of(table.header[j]).rank in (CLOSE, PRICE)] + table.headed(
        "price|nav|ltp", among
    )
    unheaded = set(among) - set(table.headed(f"{VALUE}|{QUANTITY}", among)) if len(among) > 1 else set()
    near = [j for j in unheaded if off[j] < NEAR_PRICE]
    return sorted({*headed, *near}, key=lambda j: (j not in headed, off[j], j))


def _products(table: ListTable, among: list[int], last_prices: Floats, given: Columns) -> list[Columns]:
    """Each way in which quantity × price = value on a good part of the rows. The rest may be in other currencies."""
    x, found = table.rough[:PROBED_ROWS], []
    for pair in combinations(sorted(set(among) - {given.name}), 2):
        a, b = (x[:, j] for j in pair)
        telling = (np.abs(a * b) > 10 * CENT) & (np.abs(a) != 1) & (np.abs(b) != 1)
        for value in set(among) - {*pair, given.name}:
            rows = telling & np.isfinite(x[:, value])
            hits = (rows & is_product(a, b, x[:, value])).sum()
            if hits and hits >= min(rows.sum() / 2, 3):
                quantity, price = min(permutations(pair), key=lambda order: _doubt(table, order, last_prices, given))
                found.append(replace(given, quantity=quantity, price=price, value=value))
    wanted = {role: place for role, place in vars(given).items() if place is not None and role != "value"}
    return [
        each if given.value is None else replace(each, value=given.value)
        for each in found
        if wanted.items() <= vars(each).items()
    ]


def _doubt(table: ListTable, order: tuple[int, ...], last_prices: Floats, given: Columns) -> tuple[object, ...]:
    """That these are the quantity and the price, and not the reverse."""
    quantity, price = order
    counts = table.rough[np.isfinite(table.rough[:, quantity]), quantity]
    return (
        given.price == quantity or given.quantity == price,
        not table.headed(QUANTITY, [quantity]) and price not in _prices(table, list(order), last_prices),
        _off_price(table.rough[:, price], last_prices),
        bool((counts % 1).any()),
    )


def _present(table: ListTable, products: list[Columns], last_prices: Floats) -> Columns:
    """What was paid is a quantity times a price too, as is a day's gain."""
    values = list(dict.fromkeys(each.value for each in products if each.value is not None))
    every = list(range(len(table.header)))
    gained = _gained(table, values)
    near = [each.value for each in products if _off_price(table.rough[:, each.price], last_prices) < NEAR_PRICE]
    for likely in (gained, _weighed(table, values, every), near, table.headed(VALUE, values)):
        values = [j for j in values if j in likely] or values
    if not all(
        same(np.nan_to_num(table.rough[:, j]), np.nan_to_num(table.rough[:, values[0]])).mean() > 0.3 for j in values
    ):
        either = listing(quote(table.title(j)) for j in values)
        raise UnclearList(f"{either} are each a quantity times a price.", "Say which is today's value with", "columns")
    chosen = [each for each in products if each.value in values]
    return max(
        chosen, key=lambda each: is_product(*(table.rough[:, j] for j in (each.quantity, each.price, each.value))).sum()
    )


def _at_todays_price(
    table: ListTable, found: Columns, among: list[int], last_prices: Floats, given: Columns
) -> Columns:
    """The only product may be what was paid. Then another column is the quantity at about the history's price."""
    x = table.rough
    if _off_price(x[:, found.price], last_prices) < NEAR_PRICE or given.price is not None:
        return found
    for j in among if given.value is None else [given.value]:
        if j != found.price and _off_price(x[:, j] / x[:, found.quantity], last_prices) < NEAR_PRICE:
            is_same = is_product(x[:, found.quantity], x[:, found.price], x[:, j]).any()
            return found if is_same or not table.headed(VALUE, [j]) else replace(found, price=None, value=j)
    return found


def _gained(table: ListTable, among: list[int]) -> list[int]:
    """Those that are a cost plus a gain. Neither a value nor a cost is below zero where the other is above."""
    x, found = table.rough[:PROBED_ROWS, :PROBED_COLUMNS], set()
    for value in (j for j in among if j < x.shape[1]):
        for cost, gain in permutations(set(np.flatnonzero(np.isfinite(x).any(axis=0))) - {value}, 2):
            rows = (
                np.isfinite(x[:, cost] + x[:, gain] + x[:, value]) & (x[:, gain] != 0) & (x[:, cost] * x[:, value] > 0)
            )
            exact = np.abs(x[rows, cost] + x[rows, gain] - x[rows, value]) <= 2 * CENT
            if rows.sum() >= max(np.isfinite(x[:, value]).sum() / 2, 2) and exact.all():
                found.add(value)
    return sorted(found, key=lambda j: -np.nansum(np.abs(x[:, j])))[:1]


def _weighed(table: ListTable, among: list[int], others: list[int]) -> list[int]:
    """Those that some column of percentages is the shares of."""
    x, found = table.rough, []
    for j in among:
        for weights in (x[:, k] for k in others if k != j):
            rows = np.isfinite(weights + x[:, j])
            total = weights[rows].sum()
            are_shares = rows.sum() > 1 and (90 < total < 110 or 180 < total < 220) and np.ptp(weights[rows]) > 0
            if are_shares and (np.abs(total * x[rows, j] / x[rows, j].sum() - weights[rows]) < 0.06).all():
                found.append(j)
    return found


def is_weighed(table: ListTable, value: int) -> bool:
    return bool(_weighed(table, [value], list(range(len(table.header)))))
