"""A number for each of some named assets: positions, expected returns, costs or a mix."""

import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.data.reading.cells.cell_grid import CURRENCY_CODES, CURRENCY_SIGNS, TEXT, classify
from pbr_core.data.reading.cells.numbers import read_numbers
from pbr_core.data.reading.messages import AmbiguousFile, without_options
from pbr_core.data.reading.sources.list_rows import Rows, tables_in
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import places_of
from pbr_core.problem.positions import Positions, make_positions
from pbr_core.text import listing, plural

HOW = "Give a name and a number on each line, such as AAPL 25%."
# By heading, in the order in which they are preferred: a list's own values need no prices.
_UNITS = {
    "money": r"\b(value|amount|balance|mv|exposure|money|wert|valeur|valor)\b",
    "weights": r"%|\b(weights?|weighting|allocation|percent|percentage|pct|gewicht|poids)\b",
    "shares": r"\b(shares|quantity|qty|units|anzahl|stück|quantité)\b",
}
_NO_SIZE = r"\b(cost|gain|loss|change|chg|price|return|target|yield|book|purchase|p.?l|profit|income|ratio|nav)\b"
_PRICE = r"^((last|current|market|closing|share) )?price\b|^last$"
_NAMES = r"\b(ticker|symbol|asset|security|instrument|name|fund|holding|position)s?\b"
_TOTAL = r"((grand|account|portfolio|sub) ?)?(totals?|sum|summe|gesamt)( (value|portfolio|assets|account))?:?"


class Listed(NamedTuple):
    pairs: list[tuple[str, float]]
    unit: str | None  # as given, or where signs or a heading show it
    notes: list[str]
    heading: str = ""  # of the numbers, in lower case


def as_list_source(given: Any) -> Any:
    """One line such as Stocks=60%,Bonds=40% is a list, and not a file's name."""
    return f"{given}\n" if isinstance(given, str) and "=" in given and not os.path.exists(given) else given


def read_positions(
    source: object, assets: Sequence[Any], unit: str | None = None, prices: pd.Series | None = None
) -> Positions:
    """`unit` overrides all that the list shows but % signs. `prices` are for positions in shares."""
    listed = read_list(source, assets, unit, priced=prices is not None)
    found = make_positions(listed.pairs, listed.unit, prices)
    return Positions(found.shares, found.value, (*listed.notes, *found.notes))


def read_rates(source: object, assets: Sequence[Any], in_percent: bool) -> Listed:
    """As fractions. `in_percent` is the unit of a number with no % sign on it or in its heading."""
    pairs, unit, notes, heading = read_list(source, assets)
    in_percent = in_percent or unit == "percent" or bool(re.search(r"%|percent|\bpct\b", heading))
    for name, value in pairs:
        if not in_percent and abs(value) >= 1:
            raise PBRError(
                f"For {name}, {value:g} may mean {value:g}% or {100 * value:g}%.", "Write it with the % sign."
            )
    per = 100 if in_percent else 1
    return Listed([(name, float(f"{value / per:.14g}")) for name, value in pairs], None, notes)


def read_list(source: object, assets: Sequence[Any], unit: str | None = None, priced: bool = True) -> Listed:
    """`assets` show which column has the names, and `unit` which has the numbers. Every row left out is noted."""
    notes: list[str] = []
    tables = [table for table in tables_in(source, notes) if any(map(any, table[0]))]
    if not tables:
        raise PBRError("The list is empty.", HOW)
    rows, separator = max(tables, key=lambda table: _matches([cell for row in table[0] for cell in row], assets))
    cells, row_numbers = _upright(rows, assets)
    dated, numeric, _ = (mask.reshape(cells.shape) for mask in classify(pa.array(cells.ravel(), TEXT)))
    known = np.array([[place is not None for place in places_of(row, assets)] for row in cells]) & (cells != "")
    top = _header_row(cells, numeric | known)
    header = [""] * cells.shape[1] if top is None else [cell.casefold().replace("_", " ") for cell in cells[top]]
    body = np.arange(0 if top is None else top + 1, len(cells))
    if len(body) > 2 and dated[body, 0].mean() > 0.8 and not known[body].any():
        raise PBRError("This looks like a history, with a row for each date, and not a list of assets.", HOW)
    wordy = (cells != "") & ~numeric & ~dated
    names = max(
        range(len(header)),
        key=lambda j: (known[body, j].sum(), bool(re.search(_NAMES, header[j])), wordy[body, j].sum()),
    )
    offered = [j for j in range(len(header)) if j != names and numeric[body, j].any()]
    column, headed = _amounts_column(offered, header, unit)
    shown = unit or (None if headed == "weights" else headed)
    kept, labels, skipped = [], [], {"totals": list[str](), "no amount": list[str]()}
    for i in body:
        name = cells[i, names] or next(iter(cells[i, wordy[i]]), "")
        if not known[i, names] and (not name or re.fullmatch(_TOTAL, name.casefold())):
            skipped["totals"] += [str(row_numbers[i])] * bool(numeric[i].any())
        elif numeric[i, column] or (known[i, names] and wordy[i, column]) or re.match(r"\W?\d", cells[i, column]):
            kept.append(i)
            labels.append(name)
        else:
            skipped["no amount"].append(name if len(name) <= 40 else f"{name[:37]}...")
    if not kept:
        raise PBRError("No row has both a name and a number.", HOW)
    if (
        top is not None
        and (beyond := (cells[kept, np.flatnonzero(cells[top] != "")[-1] + 1 :] != "").any(axis=1)).any()
    ):
        raise PBRError(
            f"Row {row_numbers[kept][beyond][0]} has more cells than the header.",
            "Put numbers such as 1,000 in quotes.",
        )

    def numbers(j: int) -> tuple[np.ndarray, bool]:
        return _numbers(cells[kept, j], header[j] or "of numbers", row_numbers[kept], separator, notes)

    values, in_percent = numbers(column)
    if shown == "shares" and not priced and (price := [j for j in offered if re.search(_PRICE, header[j])]):
        values, shown = values * numbers(price[0])[0], "money"
        notes.append(f"Shares are valued at the list's own {cells[top, price[0]]}.")
    elif len(offered) > 1:
        notes.append(f"The column {cells[top, column]} was read.")
    if in_percent:
        shown = "percent"
    elif any(re.search(rf"[{CURRENCY_SIGNS}]|{CURRENCY_CODES}", cell) for cell in cells[kept, column]):
        shown = unit or "money"
    if missing := skipped["no amount"] + [name for name, value in zip(labels, values, strict=True) if np.isnan(value)]:
        notes.append(f"Left out, with no number: {listing(missing)}.")
    if skipped["totals"]:
        notes.append(
            f"Skipped {plural(len(skipped['totals']), 'row')} of totals, or with no name: {listing(skipped['totals'])}."
        )
    pairs = [(name, float(value)) for name, value in zip(labels, values, strict=True) if not np.isnan(value)]
    if not pairs:
        raise PBRError("No row has both a name and a number.", HOW)
    return Listed(pairs, shown, notes, header[column])


def _matches(cells: Sequence[str], assets: Sequence[Any]) -> int:
    return sum(place is not None for place in places_of(filter(None, cells), assets))


def _upright(rows: Rows, assets: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """A rectangle with a row for each asset, and each row's number in the file."""
    numbers, width = np.flatnonzero(list(map(any, rows))), max(map(len, rows))
    cells = np.array([rows[i] + [""] * (width - len(rows[i])) for i in numbers], object)
    if len(cells) == 2 and _matches(cells[0], assets) > max(1, *(_matches(column, assets) for column in cells.T)):
        return cells.T, np.full(width, numbers[1] + 1)
    return cells, numbers + 1


def _header_row(cells: np.ndarray, is_data: np.ndarray) -> int | None:
    """The first with a heading that is known, or else the last before the data."""
    plain = [i for i in range(len(cells)) if not is_data[i].any() and (cells[i] != "").any()]
    followed = [i for i in plain if is_data[i + 1 : i + 3].any()]
    for i in followed:
        texts = [cell.casefold().replace("_", " ") for cell in cells[i] if cell]
        sized = any(re.search(pattern, text) for pattern in _UNITS.values() for text in texts)
        if sized and (len(texts) > 1 or not cells[i, 0]) and i < 0.5 * len(cells) + 5 and not _follows_data(is_data, i):
            return i
    first = int(is_data.any(axis=1).argmax())
    return first - 1 if first - 1 in plain and (cells[first - 1, 1:] != "").any() else None


def _follows_data(is_data: np.ndarray, row: int) -> bool:
    """Whether more of the list lies above the row than below it. A title may hold a number or two."""
    return bool(is_data[:row].any(axis=1).sum() > is_data[row:].any(axis=1).sum() + 2)


def _amounts_column(offered: list[int], header: list[str], unit: str | None) -> tuple[int, str | None]:
    """The column of numbers to read, and what its heading says that they are."""
    if not offered:
        raise PBRError("The list has no numbers beside its names.", HOW)
    kinds = {}
    for j in offered:
        found = [kind for kind, pattern in _UNITS.items() if re.search(pattern, header[j])]
        if found and not re.search(_NO_SIZE, header[j]):
            kinds[j] = "weights" if "weights" in found else found[0]
    for kind in ({"percent": "weights"}.get(unit or "", unit), *_UNITS):
        if columns := [j for j in kinds if kinds[j] == kind]:
            return columns[0], kind
    if len(offered) > 1:
        raise PBRError(
            f"The list has {len(offered)} columns of numbers.",
            "Keep one, or head the right one Weight, Value or Shares. Put numbers such as 1,000 in quotes.",
        )
    return offered[0], None


def _numbers(
    cells: np.ndarray, heading: str, rows: np.ndarray, separator: str | None, notes: list[str]
) -> tuple[np.ndarray, bool]:
    said: list[str] = []
    try:
        found = read_numbers(
            [pa.array(cells, TEXT)], [heading], rows, None, separator if separator == ";" else ",", said
        )
    except AmbiguousFile as error:
        raise PBRError(error.cause, "Write the numbers without thousands marks.") from None
    notes += map(without_options, said)
    return found.values[:, 0], bool(found.percent[0])
