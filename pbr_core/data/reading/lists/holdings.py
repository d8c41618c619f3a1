"""A list of holdings, typed or exported by a broker, as positions."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.lists import basis, currencies, rows, transactions
from pbr_core.data.reading.lists.accounts import accounts_in
from pbr_core.data.reading.lists.answers import ROLES, Answers, UnclearList
from pbr_core.data.reading.lists.clients import of_one_client
from pbr_core.data.reading.lists.columns import CENT, PAST, Columns, find_columns, is_product, place_of
from pbr_core.data.reading.lists.proof import require_proof
from pbr_core.data.reading.lists.tables import HOW, ListTable, are_among, is_dated, main_table, tables_in
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import CASH, places_of, with_guesses
from pbr_core.problem.positions import Line, Listed, Positions, is_money, make_positions
from pbr_core.text import listing, plural

NOT_HELD = re.compile(r"(?i)(sold|closed|former) (positions|holdings|lots)\W*|watch ?list\b.*")
IN_THOUSANDS = re.compile(r"(?i)(?<![\d,.])['’]?000s?\b|\bthousands\b|\b(tsd|teur)\b")
OFF_TOTAL = 0.01  # accrued interest, say, may be in a total and in no row


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood of a list."""

    positions: Positions
    lines: pd.DataFrame  # a row for each that was read: written, name, quantity, value
    headings: tuple[str, ...]
    columns: dict[str, str]  # by role
    clients: tuple[str, ...] = ()  # all, if one of them was chosen


@dataclass(frozen=True, eq=False)
class _Part:
    """Of one table. `unit` is None where only the total can show it."""

    lines: pd.DataFrame
    columns: Columns
    unit: str | None
    currencies: list[str]
    own_total: float | None
    notes: list[str]
    converted: bool  # some values are not in the currency of their prices


def read_positions(source: object, assets: Sequence[Any], prices: pd.Series | None = None) -> Positions:
    return read_holdings(source, assets, prices, Answers()).positions


def read_holdings(
    source: object, assets: Sequence[Any], prices: pd.Series | None, answers: Answers, risky: Collection[Any] = ()
) -> Reading:
    """`prices` are the history's last. They help to find the columns, and value shares that the list does not.

    The `risky` assets are named like cash, and do not move like it.
    """
    notes: list[str] = []
    tables, clients = of_one_client(tables_in(source, [*assets, *answers.names], notes), answers.client)
    table = main_table([each for each in tables if not _is_not_held(each)] or tables)
    headings = tuple(table.title(j) for j in range(len(table.header)) if table.header[j] or table.cells[:, j].any())
    try:
        with np.errstate(all="ignore"):
            read = partial(_read, prices=prices, risky=risky)
            main = read(table, answers)
            parts = _without_repeats({table: main} | _further(tables, table, main, read, answers))
            lines = pd.concat([part.lines for part in parts.values()], ignore_index=True)
            rows.refuse_several_statements(lines["name"], lines.pop("date"))
            codes = [code for part in parts.values() for code in part.currencies]
            others = [each for each in tables if each not in parts]
            own_total = main.own_total if len(parts) == 1 else None
            if answers.cash is not None and main.unit in ("weights", "percent"):
                raise PBRError("The list is in weights, so cash cannot be given in money.", "Add a row for its weight.")
            if answers.cash is not None:
                lines = _with_cash(lines[lines["name"] != CASH], answers.cash)
            elif main.unit == "money":
                listed = lines["value"][lines["name"] == CASH].to_numpy(float)
                cash, whole, code = rows.cash_elsewhere(others, lines["value"].sum(), listed)
                lines, own_total, codes = _with_cash(lines, cash), whole or own_total, [*codes, code]
                rows.refuse_unread_cash(table)
                if cash:
                    notes.append(f"The cash of {cash:,.2f} is stated outside the table of positions.")
            found = currencies.distinct(codes)
            currencies.refuse_several(found if answers.currency is None else [])
    except UnclearList as question:
        question.headings, question.clients = headings, clients
        raise
    notes += [note for part in parts.values() for note in part.notes]
    if others:
        unread = [name for other in others for name in _assets_beyond(other, lines["name"])]
        notes.append(
            f"No positions were read from the {plural(len(others), 'other table')}, first at row {others[0].rows[0]}."
            + (f" That leaves out {listing(dict.fromkeys(unread))}." if unread else "")
        )
    if lines["value"].isna().all():
        cause = f"The history lacks {with_guesses(lines['name'], assets)}, so the shares have no price."
        raise UnclearList(cause, "Add their prices, or say which asset each is with", "names", lines["name"].tolist())
    positions = make_positions(zip(lines["name"], lines["value"], strict=True), main.unit)
    held = lines[lines["priced"]].groupby("name", sort=False)[["value", "quantity"]].sum()
    own_prices = (held["value"] / held["quantity"])[lambda price: np.isfinite(price) & (price > 0)]
    are_kept_apart = lines["cost"].notna().any() or lines["account"].nunique() > 1
    said = tuple(dict.fromkeys([*notes, *(() if are_kept_apart else positions.notes)]))
    cells = lines.astype(object).where(lines.notna(), None)
    positions = replace(
        positions,
        notes=said,
        listed=Listed(tuple(map(Line._make, cells.itertuples(index=False))), own_total, answers.given(), said),
        prices=tuple((str(name), float(f"{price:.12g}")) for name, price in own_prices.items()),
        priced_at=table.date if len(own_prices) else "",
        converted=any(part.converted for part in parts.values()),
        currency=currencies.symbol_of(answers.currency or next(iter(found), "")),
    )
    roles = {role: table.title(place) for role in ROLES if (place := getattr(main.columns, role, None)) is not None}
    return Reading(positions, lines[["written", "name", "quantity", "value"]], headings, roles, clients)


def _with_cash(lines: pd.DataFrame, cash: float) -> pd.DataFrame:
    line = pd.DataFrame([Line(CASH, CASH, np.nan, cash, cost=np.nan)])
    return pd.concat([lines, line], ignore_index=True) if cash else lines


def _without_repeats(parts: dict[ListTable, _Part]) -> dict[ListTable, _Part]:
    """A table of several assets that equals all the others together is their summary, and stands alone."""
    values = pd.DataFrame([part.lines.groupby("name")["value"].sum() for part in parts.values()]).fillna(0).to_numpy()
    for (table, part), own in zip(parts.items(), values, strict=True):
        if len(own) > 1 and np.allclose(2 * own, values.sum(axis=0), 0, CENT * len(parts)):
            return {table: part}
    return parts


def _further(
    tables: list[ListTable],
    first: ListTable,
    main: _Part,
    read: Callable[[ListTable, Answers], _Part],
    answers: Answers,
) -> dict[ListTable, _Part]:
    """The tables of other accounts, or of other kinds of asset. Those that tell more of the same positions are not."""
    found, tables = {}, [table for table in tables if not _is_not_held(table)]
    for table in (table for table in tables if table is not first and main.unit == "money"):
        if table.header == first.header:
            found[table] = read(table, answers)
        elif any(table.header) and not is_dated(table):
            with suppress(PBRError):
                part = read(table, replace(answers, columns={}))
                names = set(part.lines["name"]) - {CASH}
                held = part.lines["priced"].any() or are_among(names, table.assets).any()
                accounts, is_more = set(part.lines["account"]), names.isdisjoint(main.lines["name"])
                is_more |= all(accounts) and main.lines["account"].all() and accounts.isdisjoint(main.lines["account"])
                found |= {table: part} if held and part.unit == "money" and is_more else {}
    held_names = [name for part in (main, *found.values()) for name in part.lines["name"]]
    for table in (table for table in tables if table is not first and table not in found and not is_dated(table)):
        if (unread := _assets_beyond(table, held_names)) and "value" not in answers.columns:
            cause = f"The table at row {table.rows[0]} names {listing(unread)}, and cannot be added to the positions."
            remedy = "If they are held, move them to the main table. If not, name its value's column with"
            raise UnclearList(cause, remedy, "columns")
    return found


def _is_not_held(table: ListTable) -> bool:
    return bool(len(table.sections)) and all(NOT_HELD.fullmatch(title) for title in table.sections)


def _assets_beyond(table: ListTable, held: Collection[str]) -> list[str]:
    """The history's assets that it has rows for, and that are not among the positions."""
    named = [name for name in table.cells[table.known[:, table.names], table.names] if not is_money(name)]
    return [name for name, place in zip(named, places_of(named, list(set(held))), strict=True) if place is None]


def _read(table: ListTable, answers: Answers, prices: pd.Series | None, risky: Collection[Any]) -> _Part:
    table.refuse_overflow()
    transactions.refuse_events(table)
    notes: list[str] = []
    name = place_of(table, answers.columns["name"]) if "name" in answers.columns else table.names
    described, describes = rows.descriptions(table, name)
    is_name = table.known | (~table.kinds[0] & (table.kinds[1] | table.kinds[2]))
    written = np.where(is_name[:, name], table.cells[:, name], "")
    written = np.where(written == "", described, written)
    names, last_prices = _as_assets(written, described, answers, prices)
    is_risky = are_among(names, list(risky)) & (names != CASH)
    is_cash = np.array([is_money(each) for each in names]) & ~is_risky
    telling_prices = np.where(is_cash, np.nan, last_prices)
    columns = find_columns(table, name, telling_prices, answers)
    transactions.refuse_old_prices(table, columns, telling_prices)
    known = are_among(names, table.assets) & (names != "")
    x = np.c_[table.rough, np.full(len(names), np.nan)]
    quantity, price = (x[:, -1 if j is None else j] for j in (columns.quantity, columns.price))
    size = next(j for j in (columns.value, columns.weight, columns.amount, columns.quantity) if j is not None)
    at_par = np.isnan(quantity) | (price == 1) | (quantity == x[:, size]) & (size != columns.quantity)
    cash = np.array(
        [
            rows.means_cash(a) or (par and rows.means_cash(b))
            for a, b, par in zip(written, described, at_par, strict=True)
        ]
    )
    cash &= ~known & (at_par | np.isnan(price) | np.array([len(each) <= len(CASH) for each in written]))
    cash |= is_cash & (at_par | np.isnan(price))
    cash |= is_risky & ((price == 1) | np.isnan(quantity) & np.isfinite(quantity).any()) & [*map(is_money, names)]
    cash &= np.isfinite(x[:, size]) | np.isfinite(quantity) | ~rows.labelled_otherwise(table)
    is_counted = np.isfinite(quantity if columns.price is None else quantity * price)
    surely_held = known | (is_counted & (written != "") & ~rows.is_called_total(written))
    called = rows.called_totals(table, surely_held) & ~(cash & (cash.sum() == 1))
    columns, found = (columns, []) if columns.are_weights else currencies.in_one_currency(table, columns, ~called)
    values, unit, quantity = _values(table, columns, known, cash, prices, last_prices, answers.unit, notes)
    side = np.where((values < 0) | (quantity < 0), -1.0, rows.signs(table, answers.columns.get("side")))
    values, quantity = side * np.abs(values), np.where(cash, np.nan, side * np.abs(quantity))
    if found and unit is None:
        unit = "money"
    whole_already = unit != "money" and bool(np.isclose(np.nansum(values[~called]), [1, 100], 1e-3).any())
    is_lot = rows.lots(table, written, values)
    of_every_row, values = values, np.where(is_lot, np.nan, values)
    summed = rows.totals(values, called | ~(surely_held | cash | whole_already), called, np.isfinite(quantity))
    own_total = _own_total(table, values, summed, called, cash, answers) if columns.quantity != size else None
    names = np.where(cash & ~called, CASH, _named(table, names))
    is_skipped = summed | called | is_lot
    held = ~is_skipped & (np.isfinite(values) | np.isfinite(quantity))
    if skipped := [f"{table.rows[i]} ({written[i][:30]})".removesuffix(" ()") for i in np.flatnonzero(is_skipped)]:
        notes.append(f"Skipped {plural(len(skipped), 'row')} of totals or lots: {listing(skipped)}.")
    if blank := [name[:40] for name in names[~(held | is_skipped)]]:
        notes.append(f"Left out, with no number: {listing(blank)}.")
    if not held.any():
        raise PBRError("No row has both a name and a number.", HOW)
    securities, each_price = held & ~cash, values / quantity
    require_proof(table, columns, telling_prices, securities, (summed | called) & (own_total is not None), answers)
    rows.refuse_several_dates(table, names, np.abs(each_price), securities)
    if (unvalued := held & known & np.isnan(values)).any():
        raise PBRError(f"The list gives shares of {listing(names[unvalued])}, and no price or value.", "Add either.")
    if describes:
        quoted = np.where(np.isnan(price), each_price, price)
        rows.refuse_two_securities(names[securities], described[securities], quoted[securities])
    rows.refuse_two_prices(names[securities], each_price[securities])
    listed = x[:, -1 if columns.value is None else columns.value]
    priced = np.isfinite(each_price) & (np.isfinite(listed) | np.isfinite(price))
    costs, heading = basis.costs_in(table, columns, of_every_row, quantity, answers.columns)
    notes += [f"The cost basis was read from {quote(heading)}."] if heading and unit == "money" else []
    lines = pd.DataFrame({"written": written, "name": names, "quantity": quantity, "value": of_every_row})
    lines = lines.assign(
        priced=priced,
        account=accounts_in(table, name, answers.columns),
        cost=np.where(cash | (unit != "money"), np.nan, costs),
        currency=[currencies.CENTS.get(code, code) for code in currencies.stated(table, name)],
        date=table.title_dates,
    )
    converted = bool((held & priced & np.isfinite(price) & ~is_product(quantity, price, values)).any())
    return _Part(basis.lot_by_lot(lines, held, is_lot), columns, unit, found, own_total, notes, converted)


def _as_assets(
    written: np.ndarray, described: np.ndarray, answers: Answers, prices: pd.Series | None
) -> tuple[np.ndarray, Floats]:
    """Each row's name, as the user has settled it, and the history's last price of that."""
    meant = [*map(str, answers.names.values())]
    by_name, by_description = (places_of(texts, list(answers.names)) for texts in (written, described))
    names = [
        name if a is None and b is None else meant[b if b is not None else a or 0]
        for name, a, b in zip(written, by_name, by_description, strict=True)
    ]
    places = places_of(names, [] if prices is None else list(prices.index))
    return np.array(names, object), np.array(
        [np.nan if prices is None or at is None else prices.iloc[at] for at in places]
    )


def _named(table: ListTable, names: np.ndarray) -> np.ndarray:
    """A dated lot with no name belongs to the position above it."""
    above = pd.Series(names).mask(names == "").ffill().fillna("").to_numpy()
    names = np.where((names == "") & table.kinds[0].any(axis=1), above, names)
    return np.array([name or f"Row {number}" for name, number in zip(names, table.rows, strict=True)], object)


def _values(
    table: ListTable,
    columns: Columns,
    known: Bools,
    cash: Bools,
    prices: pd.Series | None,
    last_prices: Floats,
    unit: str | None,
    notes: list[str],
) -> tuple[Floats, str | None, Floats]:
    """Each row's value, their unit, and each row's quantity."""

    def numbers(j: int | None) -> tuple[Floats, bool]:
        if j is None:
            return np.full(len(known), np.nan), False
        begun = np.array([cell.lstrip("-+($")[:1].isdigit() for cell in table.cells[:, j]]) & ~table.kinds[0][:, j]
        return table.numbers(j, table.kinds[1][:, j] | begun | known, notes)

    size = next((j for j in (columns.value, columns.weight, columns.amount) if j is not None), None)
    (values, in_percent), quantity, price = numbers(size), numbers(columns.quantity)[0], numbers(columns.price)[0]
    if in_percent or (size is not None and size == columns.weight):
        return values, "percent" if in_percent else unit, np.full(len(known), np.nan)
    if columns.amount is not None and unit != "shares":
        return values, unit, quantity
    if columns.amount is not None:
        values, quantity = np.full(len(known), np.nan), values
    if columns.value is None and columns.price is None:
        if prices is None:
            raise PBRError("The holding is in shares, and the history has no prices.", "Give it in money or weights.")
        price = np.where(cash, 1.0, last_prices)
        notes.append(f"Shares are valued at the history's last prices{f', of {prices.name}' if prices.name else ''}.")
    in_cents = np.isin(currencies.stated(table, columns.name), list(currencies.CENTS))
    if columns.price is not None:
        in_cents |= np.isin(currencies.of_column(table, columns.price), list(currencies.CENTS))
    worked_out = quantity * np.where(cash & np.isnan(price), 1.0, price) / np.where(in_cents, 100, 1)
    telling = np.isfinite(worked_out * values) & (worked_out != 0)
    in_thousands = telling & np.isclose(worked_out, 1000 * values, 0.01)
    if columns.price is not None and in_thousands.any() and not (telling & is_product(quantity, price, values)).any():
        values = np.where(in_thousands, worked_out, 1000 * values)
    elif columns.value is not None and IN_THOUSANDS.search(table.header[columns.value]):
        values = 1000 * values
    values = np.where(np.isnan(values), worked_out, values)
    if (unquoted := known & ~cash & np.isnan(values) & np.isfinite(quantity * last_prices)).any():
        values = np.where(unquoted, quantity * last_prices, values)
        notes.append(
            f"With no price in the list, these have the history's last: {listing(table.cells[unquoted, columns.name])}."
        )
    if columns.quantity is None and np.isclose(price, last_prices, 0.5).any():
        quantity = values / price
    for i in np.flatnonzero(cash & np.isnan(values) & (np.isfinite(table.rough).sum(axis=1) == 1)):
        values[i] = np.nansum(table.rough[i])  # a line for cash may have its one number in any column
    if len(read := [table.title(j) for j in (columns.value, columns.quantity, columns.price) if j is not None]) > 1:
        notes.append(f"The columns {listing(read)} were read.")
    return values, unit if unit in ("weights", "percent") else "money", quantity


def _own_total(
    table: ListTable, values: Floats, summed: Bools, called: Bools, cash: Bools, answers: Answers
) -> float | None:
    """Raises UnclearList if the file states one that its rows do not make."""
    of_gains = np.array([bool(replace(table, header=[" ".join(row)]).headed(PAST, [0])) for row in table.cells])
    stated = (summed | (called & ~of_gains)) & np.isfinite(values)
    if not stated.any():
        return None
    largest, held = np.flatnonzero(stated)[np.abs(values[stated]).argmax()], ~summed & ~called
    sums = np.nansum(values[held]), np.nansum(values[held & ~cash])
    if summed[largest]:
        return float(values[largest]) if abs(values[largest]) >= (1 - OFF_TOTAL) * min(np.abs(sums)) else None
    if not np.isclose(sums, values[largest], OFF_TOTAL).any() and "value" not in answers.columns:
        cause = (
            f"The rows add up to {sums[0]:,.2f}, and the total in row {table.rows[largest]} is {values[largest]:,.2f}."
        )
        raise UnclearList(cause, "Add what is missing. To go by the rows, name the value's column with", "columns")
    return float(values[largest])
