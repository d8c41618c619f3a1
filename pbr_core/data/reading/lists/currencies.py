"""The currencies of a list's rows, which are never added up."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from babel.numbers import get_currency_symbol, list_currencies

from pbr_core.arrays import Bools, Floats
from pbr_core.data.reading.cells.cell_grid import CURRENCY_CODES, CURRENCY_SIGNS
from pbr_core.data.reading.lists.answers import UnclearList
from pbr_core.data.reading.lists.columns import PAST, VALUE, Columns, is_weighed
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.problem.by_name import has_cash_name
from pbr_core.text import listing

CENTS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS"}
_SIGNS = {"US$": "USD", "€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "C$": "CAD", "CA$": "CAD", "A$": "AUD"}
_SHARED_SIGNS = {"$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN"), "¥": ("JPY", "CNY")}
_MARK = re.compile(rf"(?<![A-Za-z])(?:{CURRENCY_CODES})(?![A-Za-z])|[{CURRENCY_SIGNS}]")
_EXCHANGES = {  # by the endings of Yahoo's tickers. A US listing has none
    "EUR": "DE F PA AS BR MI MC LS VI HE IR AT", "GBP": "L", "CHF": "SW", "CAD": "TO V NE", "AUD": "AX", "JPY": "T",
    "HKD": "HK", "CNY": "SS SZ", "INR": "NS BO", "KRW": "KS KQ", "TWD": "TW", "SGD": "SI", "SEK": "ST", "NOK": "OL",
    "DKK": "CO", "PLN": "WA", "CZK": "PR", "HUF": "BD", "TRY": "IS", "ZAR": "JO", "BRL": "SA", "MXN": "MX",
    "NZD": "NZ", "ILS": "TA",
}  # fmt: skip
_BY_ENDING = {ending: code for code, endings in _EXCHANGES.items() for ending in endings.split()}
CODES = ("USD", *_EXCHANGES)
SAME_RATE = 0.01


def mark_in(text: str) -> str:
    """A currency's code; or its sign, if several share it; or nothing."""
    found = _MARK.search(text)
    return _SIGNS.get(found[0], found[0]) if found else ""


def symbol_of(code: str) -> str:
    return get_currency_symbol(code, "en_US") if code in list_currencies() else code


def code_of(symbol: str, likely: Collection[str] = ()) -> str:
    """The reverse, or nothing. A sign that several share is the one among the `likely`, if there is just one."""
    symbol = symbol.strip()
    shared = [code for code in _SHARED_SIGNS.get(symbol, ()) if code in likely]
    named = (code for code in CODES if symbol.upper() == code or symbol == symbol_of(code))
    return shared[0] if len(shared) == 1 else next(named, _SIGNS.get(symbol, ""))


def of_listing(name: str) -> str:
    """The currency that a ticker's ending shows. A short ticker with none is American."""
    stem, _, ending = name.strip().upper().rpartition(".")
    if stem:
        return _BY_ENDING.get(ending, "")
    return "USD" if re.fullmatch(r"[A-Z]{1,5}", ending) else ""


def _is_a_ticker(name: str) -> bool:
    return not has_cash_name(name) and ("." in name or not name.istitle())


def stated(table: ListTable, name: int) -> np.ndarray:
    """Each row's currency, from the column of codes that varies most, its section's title, or a name of cash."""
    codes = list_currencies() | CENTS.keys()
    coded = [
        column
        for j, column in enumerate(table.cells.T)
        if j != name and (filled := column[table.kinds[2][:, j]]).size and np.mean([c in codes for c in filled]) > 0.7
    ]
    found = max(coded, key=lambda column: len(set(column) & codes), default=np.full(len(table.cells), "", object))
    titles, names = table.sections or [""] * len(found), table.cells[:, name]
    labels = (name if has_cash_name(name) else title for name, title in zip(names, titles, strict=True))
    return np.array(
        [code if code in codes else mark_in(label) for code, label in zip(found, labels, strict=True)], object
    )


def of_column(table: ListTable, j: int) -> np.ndarray:
    """Each row's, from the signs in this column's cells, or else in its heading."""
    heading = "GBp" if table.headed("pence|p", [j]) else mark_in(table.header[j])
    marks = [mark_in(cell) for cell in table.cells[:, j]]
    if not set(_SHARED_SIGNS["$"][1:]).isdisjoint(marks) and "USD" not in marks:  # beside C$, a bare $ is another
        marks = ["USD" if mark == "$" else mark for mark in marks]
    return np.array([mark or heading for mark in marks], object)


def distinct(codes: Sequence[str] | np.ndarray) -> list[str]:
    found = dict.fromkeys(CENTS.get(code, code) for code in codes if code)
    return [code for code in found if found.keys().isdisjoint(_SHARED_SIGNS.get(code, ()))]


def in_one_currency(table: ListTable, columns: Columns, rows: Bools) -> tuple[Columns, list[str]]:
    """With the list's own common value, if it has one; and the currencies of the values that are then read."""
    value = columns.amount if columns.value is None else columns.value
    by_row = stated(table, columns.name)
    if value is None:
        priced = by_row if columns.price is None else np.where(by_row == "", of_column(table, columns.price), by_row)
        listed = [of_listing(name) for name in table.cells[rows, columns.name] if _is_a_ticker(name)]
        implied = distinct(listed) if set(listed) - {"USD", ""} else []
        return columns, distinct(priced[rows]) or implied
    own = of_column(table, value)
    local = own if len(distinct(own[rows])) > 1 else by_row
    if len(distinct(local[rows])) < 2:
        return _converted(table, columns, rows) or (columns, distinct(own[rows]) or distinct(local[rows]))
    if len(distinct(own[rows])) == 1 or is_weighed(table, value):
        return columns, distinct(own[rows])[:1] * (len(distinct(own[rows])) == 1)
    x, codes = table.rough, np.where(rows, local, "")
    factors = [j for j in (columns.quantity, columns.price) if j is not None]
    if len(factors) == 2 and (base := _base(x[:, value] / x[:, factors].prod(axis=1), codes)) is not None:
        return columns, base
    for j in (j for j in range(x.shape[1]) if j not in vars(columns).values() and not table.headed(PAST, [j])):
        base = _base(x[:, j] / x[:, value], codes)
        # With one row in each currency, any column is the value at some rates. One of them must then be 1.
        is_proved = base or len(set(codes[rows])) < rows.sum() or table.headed(VALUE, [j])
        if base is not None and is_proved and not (x[rows, j] <= 0).all():
            return replace(columns, value=j, amount=None), distinct(of_column(table, j)[rows]) or base
    return columns, distinct(local[rows])


def _converted(table: ListTable, columns: Columns, rows: Bools) -> tuple[Columns, list[str]] | None:
    """A column headed like the value, but with a currency, where the value's own heading names none."""
    x, value = table.rough, columns.value
    if value is None or of_column(table, value)[rows].any():
        return None
    for j in range(x.shape[1]):
        rates = x[rows, j] / x[rows, value]
        alike = j not in vars(columns).values() and set(table.words[j].split()) & set(table.words[value].split())
        if alike and (code := mark_in(table.header[j])) and not table.headed(PAST, [j]) and (rates > 0).all():
            return replace(columns, value=j), [code]
    return None


def _base(rates: Floats, codes: np.ndarray) -> list[str] | None:
    """If these are rates of exchange, one for each currency: that whose rate is 1, if any."""
    rates, found = np.abs(rates) * np.where(np.isin(codes, list(CENTS)), 100, 1), dict[str, float]()
    for code in set(codes) - {""}:
        own = rates[(codes == code) & np.isfinite(rates)]
        if len(own) and not np.ptp(own) <= SAME_RATE * own.max():
            return None
        found |= {CENTS.get(code, code): own[0]} if len(own) else {}
    ones = [code for code, rate in found.items() if abs(rate - 1) < SAME_RATE / 10]
    return ones if len(ones) <= 1 < len(found) else None


def refuse_several(currencies: list[str]) -> None:
    if len(currencies) > 1:
        raise UnclearList(
            f"The positions are in different currencies ({listing(currencies)}), so they cannot be added up.",
            "Add a column of their values in one currency. If they are in one already, name it with",
            "currency",
        )
