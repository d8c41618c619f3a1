"""Which columns of a list of holdings are the quantity, the price and the value. Numbers decide, and then headings."""

from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.cells.fields import CLOSE, PRICE, RANGE, field_of
from pbr_core.data.reading.lists.answers import MAY_BE_NONE, Answers, UnclearList
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.data.reading.phrases import quote
from pbr_core.problem.by_name import loose
from pbr_core.text import listing

PLAINLY_VALUE = r"\w*value|worth|mv|val|\w*wert|valeur|valor|valore|\w*waarde|\w*varde|\w*verdi|\w*vaerdi"
VALUE = rf"{PLAINLY_VALUE}|amount|balance|exposure|money|montant"
WEIGHT = "percent|percentage|pct|weights?|weighting|allocation|gewicht|gewichtung|poids"
QUANTITY = "shares|quantity|qty|units|anzahl|stuck|bestand|quantite|cantidad|aantal|antall?|kpl|stk|ilosc|数量|保有数量"
PAST = (  # what was paid or gained, and other figures that are no size
    r"costs?|gains?|loss|change|chg|return|target|yield|book|purchase|paid|invested|avg|average|p l|pnl|profit|income"
    r"|ratio|result|prior|previous|volume|einstand\w*|kauf\w*|gewinn|achat|revient|accrued|par|face"
    r"|beginning|opening|starting"
    r"|cost[eo]|custo|compra|acquisto|carico|aankoop\w*|kost\w*|anskaff\w*|inkop\w*"
)
SCALES = (1.0, 0.01, 100.0)  # of quantity × price: as it is, a price in pence or per 100 of a bond, and an option
ROUNDED, EXACT, CENT = 0.004, 1e-4, 0.011
NEAR_ONE = 0.1  # a factor so near 1 leaves a product about equal to the other factor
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

    @property
    def are_weights(self) -> bool:
        return self.weight is not None and self.value is None


def same(a: Floats, b: Floats) -> Bools:
    return np.abs(a - b) <= ROUNDED * np.abs(b) + CENT


def is_product(quantity: Floats, price: Floats, value: Floats) -> Bools:
    return np.any([same(np.abs(scale * quantity * price), np.abs(value)) for scale in SCALES], axis=0)


def proves_product(quantity: Floats, price: Floats, value: Floats) -> bool:
    """On a good part of the rows that could have disproved it. The rest may be in other currencies.

    A price near 100, taken per 100 as a bond's is, leaves any number about as it was. There it must be exact.
    """
    sizes = np.abs([quantity, price, value])
    telling = (sizes[0] * sizes[1] > 10 * CENT) & (sizes[:2] != 1).all(axis=0) & np.isfinite(value)
    telling &= sizes.max(axis=0) > (1 + NEAR_ONE) * sizes.min(axis=0)  # three prices of one share, as in a quote
    hits = np.zeros(len(value), bool)
    for scale in SCALES:
        room = np.where((np.abs(scale * sizes[:2] - 1) < NEAR_ONE).any(axis=0) & (scale != 1), EXACT, ROUNDED)
        hits |= telling & (np.abs(scale * sizes[0] * sizes[1] - sizes[2]) <= room * sizes[2] + CENT)
    return bool(hits.any() and hits.sum() >= min(telling.sum() / 2, 3))


def candidates(table: ListTable, numeric: list[int]) -> str:
    """Each column, with its first number."""
    firsts = (table.cells[table.kinds[1][:, j], j][0] for j in numeric)
    shown = (f"{quote(table.title(j))} ({first[:20]}, …)" for j, first in zip(numeric, firsts, strict=True))
    return listing(shown, 12)


def find_columns(table: ListTable, name: int, last_prices: Floats, answers: Answers) -> Columns:
    """`last_prices` are the history's, by row."""
    given = {role: place_of(table, heading) for role, heading in answers.columns.items() if role not in MAY_BE_NONE}
    offered = table.numeric(but=[name])
    free = [j for j in offered if j not in given.values()][:PROBED_COLUMNS]
    found = replace(Columns(name), **given)
    if found.are_weights:
        return found
    now = [j for j in free if j not in table.headed(PAST, free)]
    weights = table.headed(WEIGHT, now) or [j for j in now if _signed_percent(table, j)]
    sizes = [j for j in now if j not in weights and field_of(table.header[j]).rank != RANGE]
    if answers.unit in ("weights", "percent") and weights:
        return replace(found, weight=weights[0])
    proven = _products(table, [*sizes, *given.values()], last_prices, found)
    if proven:
        return _at_todays_price(table, _present(table, proven, last_prices), sizes, last_prices, found)
    prices = _prices(table, sizes, last_prices)
    counts = [j for j in table.headed(QUANTITY, sizes) if j not in table.headed(f"price|{VALUE}", sizes)]
    values = [j for j in sizes if j not in prices + counts]
    headed, counted = table.headed(VALUE, values), _counted_at_last_price(table, values, counts + values, last_prices)
    if not counted.keys().isdisjoint(headed):
        counted = {j: counted[j] for j in headed if j in counted}
    elif headed and set(headed).isdisjoint(counted.values()):
        counted = {}
    likely = gained(table, values) or _weighed(table, values, free) or list(counted) or headed
    quantity, price = _first(found.quantity, counts), _first(found.price, prices)
    is_worked_out = answers.unit == "shares" or None not in (found.quantity, found.price)
    value = _first(found.value, [] if is_worked_out else likely)
    rest = [j for j in values if j != value]
    if quantity is None and value is not None:
        quantity = next(
            (j for j in rest if off_price(table.rough[:, value] / table.rough[:, j], last_prices) < NEAR_PRICE), None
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
        f"The list has {len(offered)} columns of numbers, and nothing shows which is the value or the quantity: "
        f"{candidates(table, offered)}.",
        "Put numbers such as 1,000 in quotes, or say which is which with",
        "columns",
    )


def _counted_at_last_price(
    table: ListTable, values: list[int], counts: list[int], last_prices: Floats
) -> dict[int, int]:
    """The columns that are another times the history's price on nearly every row, each with that other; best first."""
    x, found = table.rough, []
    for value, count in ((value, count) for value in values for count in counts if value != count):
        gaps = np.abs(np.log(np.abs(x[:, value] / x[:, count] / last_prices)))
        if len(gaps := gaps[np.isfinite(gaps)]) and np.quantile(gaps, 0.8) < NEAR_PRICE:
            found.append((float(np.median(gaps)), value, count))
    return {value: count for _, value, count in sorted(found)}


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


def off_price(prices: Floats, last_prices: Floats) -> float:
    """How far, in logs, from the history's. Infinite if that has none."""
    gaps = np.abs(np.log(np.abs(prices / last_prices)))
    return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else np.inf


def _prices(table: ListTable, among: list[int], last_prices: Floats) -> list[int]:
    """The likeliest first."""
    off = {j: off_price(table.rough[:, j], last_prices) for j in among}
    headed = [j for j in among if field_of(table.header[j]).rank in (CLOSE, PRICE)] + table.headed(
        "price|nav|ltp", among
    )
    unheaded = set(among) - set(table.headed(f"{VALUE}|{QUANTITY}", among)) if len(among) > 1 else set()
    near = [j for j in unheaded if off[j] < NEAR_PRICE]
    return sorted({*headed, *near}, key=lambda j: (j not in headed, off[j], j))


def _products(table: ListTable, among: list[int], last_prices: Floats, given: Columns) -> list[Columns]:
    """Each way in which quantity × price = value."""
    x, found = table.rough[:PROBED_ROWS], []
    for pair in combinations(sorted(set(among) - {given.name}), 2):
        for value in set(among) - {*pair, given.name}:
            if proves_product(x[:, pair[0]], x[:, pair[1]], x[:, value]):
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
        off_price(table.rough[:, price], last_prices),
        bool((counts % 1).any()),
    )


def _present(table: ListTable, products: list[Columns], last_prices: Floats) -> Columns:
    """What was paid is a quantity times a price too, as is a day's gain."""
    values = list(dict.fromkeys(each.value for each in products if each.value is not None))
    near = [each.value for each in products if off_price(table.rough[:, each.price], last_prices) < NEAR_PRICE]
    weighed = [j for j in values if is_weighed(table, j)]
    for likely in (gained(table, values), weighed, near, table.headed(VALUE, values)):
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
    if off_price(x[:, found.price], last_prices) < NEAR_PRICE or given.price is not None:
        return found
    for j in among if given.value is None else [given.value]:
        if j != found.price and off_price(x[:, j] / x[:, found.quantity], last_prices) < NEAR_PRICE:
            is_same = is_product(x[:, found.quantity], x[:, found.price], x[:, j]).any()
            return found if is_same or not table.headed(VALUE, [j]) else replace(found, price=None, value=j)
    return found


def gained(table: ListTable, among: list[int]) -> list[int]:
    """Those that are a cost plus a gain. Neither a value nor a cost is below zero where the other is above."""
    x, found = table.rough[:PROBED_ROWS, :PROBED_COLUMNS], set()
    for value in (j for j in among if j < x.shape[1]):
        for cost, gain in permutations(set(np.flatnonzero(np.isfinite(x).any(axis=0))) - {value}, 2):
            rows = (
                np.isfinite(x[:, cost] + x[:, gain] + x[:, value]) & (x[:, gain] != 0) & (x[:, cost] * x[:, value] > 0)
            )
            exact = np.abs(x[rows, cost] + x[rows, gain] - x[rows, value]) <= 2 * CENT
            if rows.sum() >= max(np.isfinite(x[:, value]).sum() / 2, min(len(x), 2)) and exact.all():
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
