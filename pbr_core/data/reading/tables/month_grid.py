"""A fund's record, with a row for each year and a column for each month, or the other way round."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pbr_core.data.reading.cells.cell_grid import TEXT, Table, classify, is_missing
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.cells.months import month_numbers
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.sources.workbooks import cell_text
from pbr_core.text import listing

MOST_BESIDE, MOST_CELLS = 8, 40_000  # columns besides the months; and in the whole grid
_YEAR = re.compile(r"(?:FY ?)?((?:1[7-9]|2[01])\d\d)\*{0,2}")


def unrolled(table: Table, name: str, notes: list[str]) -> Table | None:
    """A row for each month; or None if it is no such grid."""
    height, width = len(table.rows) + len(table.header), len(table.columns)
    if not min(max(height, width), 4 * min(height, width)) > 4 or height * width > MOST_CELLS:
        return None
    if min(height, width) > 12 + MOST_BESIDE or not any(_YEAR.fullmatch(cell) for cell in _corner(table)):
        return None
    body = [
        c.to_pylist() if c.type == TEXT else [cell_text(x) if x == x else "" for x in c.to_pylist()]
        for c in table.columns
    ]
    cells = np.array([*table.header, *zip(*body, strict=True)], object)
    rows = np.broadcast_to(np.r_[[0] * len(table.header), table.rows].astype(int)[:, None], cells.shape)
    for grid, places in ((cells, rows), (cells.T, rows.T)):
        for top in range(min(len(grid), len(table.header) + 1)):
            if (months := _months(list(grid[top]))) and (
                found := _unroll(grid[top:], places[top:], months, name, notes)
            ):
                return replace(table, header=[found[0]], columns=found[1], rows=found[2], cut_short=False)
    return None


def _corner(table: Table) -> list[str]:
    first = [as_text(column[:3]).to_pylist() for column in table.columns[:3]]
    return [cell for row in (*first, *(row[:4] for row in table.header)) for cell in row]


def _months(row: list[str]) -> dict[int, int]:
    """By position, if the row names each month or each quarter once."""
    if not 4 < len(row) <= 12 + MOST_BESIDE:
        return {}
    words = [plain(cell) for cell in row]
    figures = {j: int(m[1]) for j, word in enumerate(words) if (m := re.fullmatch(r"m?(\d\d?) ?[月월]?", word))}
    quarters = {j: 3 * int(word.strip("q")) - 2 for j, word in enumerate(words) if re.fullmatch("q[1-4]|[1-4]q", word)}
    names = month_numbers(words) if sum(word.isalpha() for word in words) >= 12 else {}
    named = {j: names[word] for j, word in enumerate(words) if word in names}
    for found, step in ((named, 1), (figures, 1), (quarters, 3)):
        numbers = list(found.values())
        if sorted(numbers) == list(range(1, 13, step)) and numbers in (sorted(numbers), sorted(numbers, reverse=True)):
            return found
    return {}


def _unroll(
    grid: np.ndarray, places: np.ndarray, months: dict[int, int], name: str, notes: list[str]
) -> tuple[list[str], list[pa.Array], np.ndarray] | None:
    head, body, places = grid[0], grid[1:], places[1:]
    before = range(min(months))
    years = {j: [match[1] if (match := _YEAR.fullmatch(cell)) else "" for cell in body[:, j]] for j in before}
    year = max(before, key=lambda j: sum(map(bool, years[j])), default=None)
    if year is None or sum(map(bool, years[year])) < len(body) / 4:
        return None
    named = next((j for j in before if j != year and classify(pa.array(body[:, j], TEXT))[2].mean() > 0.5), None)
    found, skipped, last = [], [], ""
    for i, row in enumerate(body):
        last = years[year][i] or (last if named is not None and not row[year] else "")  # a merged cell
        filled = [j for j, gone in zip(months, is_missing(pa.array(row[list(months)], TEXT)), strict=True) if not gone]
        if last:
            found += [
                (f"{last}-{months[j]:02}", name if named is None else row[named], row[j], places[i, j]) for j in filled
            ]
        elif filled:
            skipped.append(quote(row[year]))
    if not found:
        return None
    notes.append(
        "The table is a grid of years and their parts, and was read as one history"
        + " for each name." * (named is not None)
        + "." * (named is None)
    )
    if unused := skipped + [quote(cell) for j, cell in enumerate(head) if cell and j not in (*months, year, named)]:
        notes.append(f"Skipped {listing(unused)}.")
    dates, names, values, rows = zip(*sorted(found, key=lambda cell: cell[0]), strict=True)
    columns = {"Date": dates, **({} if named is None else {"Name": names}), "Value": values}
    return list(columns), [pa.array(column, TEXT) for column in columns.values()], np.array(rows)
