"""A fund's record, with a row for each year and a column for each month, or the other way round."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pbr_core.data.reading.cells.cell_grid import TEXT, Table, classify, is_missing
from pbr_core.data.reading.cells.dates import as_text, full_year
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.cells.months import month_numbers
from pbr_core.data.reading.cells.numbers import rough_numbers
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.sources.workbooks import cell_text
from pbr_core.errors import PBRError
from pbr_core.text import listing

MOST_BESIDE, MOST_CELLS = 8, 40_000  # columns besides the months; and in the whole grid
_UNIT = r"[^\x00-\x7f]\S?"  # such as 年 or 月, in any script
_YEAR = re.compile(
    rf"(?i)(?:FY ?)?((?:1[7-9]|2[01])\d\d|['’]\d\d)(?:\.0)?([-/–]\d\d(?:\d\d)?)? ?(?:{_UNIT}|\(?YTD\)?)?\*{{0,2}}"
)
INITIALS = "jfmamjjasond"
ROUNDING = 0.01  # of the sum of a year's moves: how far its total may lie from what its months give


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
    spaced = table.separator == " "
    for grid, places in ((cells, rows), (cells.T, rows.T)):
        for top in range(min(len(grid), len(table.header) + 1)):
            if (months := _months(list(grid[top]))) and (
                found := _unroll(grid[top:], places[top:], months, name, spaced, notes)
            ):
                return replace(table, header=[found[0]], columns=found[1], rows=found[2], cut_short=False)
    return None


def _corner(table: Table) -> list[str]:
    first = [as_text(column[:3]).to_pylist() for column in table.columns[: 12 + MOST_BESIDE]]
    return [cell for row in (*first, *(row[:4] for row in table.header)) for cell in row]


def _months(row: list[str]) -> dict[int, int]:
    """By position, if the row names each month or each quarter once."""
    if not 4 < len(row) <= 12 + MOST_BESIDE:
        return {}
    words = [plain(cell) for cell in row]
    figures = {j: int(m[1]) for j, word in enumerate(words) if (m := re.fullmatch(rf"m?(\d\d?) ?(?:{_UNIT})?", word))}
    quarters = {j: 3 * int(word.strip("q")) - 2 for j, word in enumerate(words) if re.fullmatch("q[1-4]|[1-4]q", word)}
    names = month_numbers(words) if sum(word.isalpha() for word in words) >= 12 else {}
    named = {j: names[word] for j, word in enumerate(words) if word in names}
    letters = [j for j, word in enumerate(words) if len(word) == 1]
    initials = dict(zip(letters, range(1, 13), strict=True)) if "".join(words[j] for j in letters) == INITIALS else {}
    for found, step in ((named, 1), (figures, 1), (quarters, 3), (initials, 1)):
        numbers, in_order = list(found.values()), list(range(1, 13, step))
        if sorted(numbers) == in_order and (found is named or numbers in (in_order, in_order[::-1])):
            return found
    return {}


def _year(cell: str, fiscal: bool) -> str:
    """That of the row's first month. A fiscal year with one number is named after its end."""
    if not (match := _YEAR.fullmatch(cell)) or (match[2] and not fiscal):
        return ""
    return str(full_year(match[1].lstrip("'’")) - (fiscal and not match[2]))


def _in_place(row: np.ndarray, months: list[int], totals: int, is_first: bool, spaced: bool, number: int) -> np.ndarray:
    """Where empty months were left out, the year's total has slid into a month, and a first year's months leftward."""
    cells = [cell for cell in row[months[0] :] if cell]
    if not 0 < len(cells) < len(months) + totals or not all(row[months[0] :][: len(cells)]):
        return row
    if totals:
        x = rough_numbers([pa.array([cell.rstrip("%") for cell in cells], TEXT)], None)[:, 0]
        for count in range(1, min(totals, len(x) - 1) + 1):
            moves, total = x[:-count], x[-count]
            sums = [moves.sum(), np.prod(1 + moves) - 1, 100 * np.prod(1 + moves / 100) - 100]
            if np.abs(np.array(sums) - total).min() <= (ROUNDING if spaced else ROUNDING / 4) * np.abs(moves).sum():
                cells, spaced = cells[:-count], True
                break
        else:
            if spaced:
                raise PBRError(
                    f"Row {number} has fewer numbers than the grid has columns, so their months are in doubt.",
                    "Put a dash in each empty cell.",
                )
    blank = [""] * (len(months) - len(cells))
    row = row.copy()
    row[months] = (blank + cells if is_first and spaced else cells + blank)[: len(months)]
    return row


def _unroll(
    grid: np.ndarray, places: np.ndarray, months: dict[int, int], name: str, spaced: bool, notes: list[str]
) -> tuple[list[str], list[pa.Array], np.ndarray] | None:
    head, body, places = grid[0], grid[1:], places[1:]
    others = [j for j in range(len(head)) if j not in months]
    first, steps = months[min(months)], set(np.diff(list(months.values())) % 12)
    fiscal = first != 1 and steps == {1}
    years = {j: [_year(cell, fiscal) for cell in body[:, j]] for j in others}
    year = max(others, key=lambda j: sum(map(bool, years[j])), default=None)
    if year is None or sum(map(bool, years[year])) < len(body) / 4:
        return None
    beside = [j for j in others if j != year and (j < min(months)) == (year < min(months))]
    named = next((j for j in beside if classify(pa.array(body[:, j], TEXT))[2].mean() > 0.5), None)
    found, skipped, last, known = [], [], "", set(years[year]) - {""}
    totals = int((body[:, max(months) + 1 :] != "").any(axis=0).sum())
    runs_forward = max(months) - min(months) + 1 == len(months) and steps in ({1}, {3}) and year < min(months)
    for i, row in enumerate(body):
        last = years[year][i] or (last if named is not None and not row[year] else "")  # a merged cell
        if last and runs_forward:
            is_first = last == min(known) != max(known)
            row = _in_place(row, list(months), totals, is_first, spaced, places[i, min(months)])
        filled = [j for j, gone in zip(months, is_missing(pa.array(row[list(months)], TEXT)), strict=True) if not gone]
        if last:
            found += [
                (
                    f"{int(last) + (fiscal and months[j] < first)}-{months[j]:02}",
                    name if named is None else row[named],
                    row[j],
                    places[i, j],
                )
                for j in filled
            ]
        elif filled:
            skipped.append(quote(row[year]))
    if not found:
        return None
    each = "" if named is None else " for each name"
    notes.append(f"The table is a grid of years and their parts, and was read as one history{each}.")
    if fiscal:
        notes.append(f"The years are fiscal ones. The first month was taken to be {min(found)[0]}.")
    if unused := skipped + [quote(cell) for j, cell in enumerate(head) if cell and j not in (*months, year, named)]:
        notes.append(f"Skipped {listing(dict.fromkeys(unused))}.")
    dates, names, values, rows = zip(*sorted(found, key=lambda cell: cell[0]), strict=True)
    columns = {"Date": dates, **({} if named is None else {"Name": names}), "Value": values}
    return list(columns), [pa.array(column, TEXT) for column in columns.values()], np.array(rows)
