"""The tables of a list, found as a history's are, with their names and their numbers."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.data.reading.cells.cell_grid import TEXT, CellGrid, classify
from pbr_core.data.reading.cells.fields import TICKER_LABELS, plain
from pbr_core.data.reading.cells.numbers import read_numbers, rough_numbers
from pbr_core.data.reading.lists.grids import grids_in
from pbr_core.data.reading.messages import AmbiguousFile, without_options
from pbr_core.data.reading.tables.regions import find_blocks
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import guess, has_cash_name, places_of

HOW = "Give a name and a number on each line, such as AAPL 25%."
MOST_COLUMNS, MOST_ABOVE = 200, 12
HEADED = 0.75  # of the columns in use: a row of words over more of them is a header
WHEN_BOUGHT = "trade|purchase|acquired|bought|open"
_MONTH = "[A-Z][a-z]{2,8}"
_DATE = re.compile(rf"\b(\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|{_MONTH} \d\d?, \d{{4}}|\d\d?[- ]{_MONTH}[- ]\d{{4}})\b")


@dataclass(frozen=True, eq=False)
class ListTable:
    header: list[str]  # empty text where there is none
    cells: np.ndarray  # rows × columns of text
    rows: Ints  # each one's number in the file, from 1
    separator: str | None
    assets: Sequence[Any]
    above: str = ""  # the text over it
    sections: Sequence[str] = ()  # for each row, the nearest title above it
    remarks: Sequence[tuple[int, str]] = ()  # the sheet's short lines, each with its number
    sheet: str = ""  # its name

    @staticmethod
    def whole(grid: CellGrid, assets: Sequence[Any]) -> "ListTable":
        """Every row of a sheet, under no header."""
        cells = cells_of(grid)
        return ListTable([""] * cells.shape[1], cells, np.arange(len(cells)) + 1, grid.separator, assets)

    @cached_property
    def kinds(self) -> tuple[Bools, ...]:
        """The cells that are dates, numbers and words."""
        return tuple(mask.reshape(self.cells.shape) for mask in classify(pa.array(self.cells.ravel(), TEXT)))

    @cached_property
    def known(self) -> Bools:
        """The cells that name an asset."""
        return are_among(self.cells.ravel(), self.assets).reshape(self.cells.shape) & (self.cells != "")

    @cached_property
    def words(self) -> list[str]:
        """Of each heading."""
        return [plain(heading.replace("%", " percent ").replace("&", " ")) for heading in self.header]

    @cached_property
    def rough(self) -> Floats:
        """Every cell that reads as a number, and NaN for the rest."""
        return rough_numbers([pa.array(column, TEXT) for column in np.where(self.kinds[1], self.cells, "").T], None)

    @cached_property
    def names(self) -> int:
        """The column that names the most different assets. One that repeats a fund or a type names one."""

        def fitness(j: int) -> tuple[float, ...]:
            texts = {cell for cell in self.cells[self.kinds[2][:, j] | self.known[:, j], j] if not has_cash_name(cell)}
            known = texts & set(self.cells[self.known[:, j], j])
            nearly = 0 if known else sum(guess(text, self.assets, 1.0) is not None for text in texts)
            labels = [-rank for rank, label in enumerate(TICKER_LABELS) if label in self.words[j].split()]
            repeats = len(texts) == 1 < len(self.cells) - 1 and len(set(self.cells[:, j])) == 1
            named = (len(known) + nearly / 2) / (1 + 2 * repeats)
            return named, bool(texts), max(labels, default=-99), len(texts), self.kinds[2][:, j].sum()

        return max(range(len(self.header)), key=fitness)

    @property
    def date(self) -> str:
        """Of its prices, as written: the one on every row, or else the latest in its titles."""
        columns = [j for j in range(len(self.header)) if self.kinds[0][:, j].all() and len(set(self.cells[:, j])) == 1]
        own = [self.cells[0, j] for j in columns if not self.headed(f"{WHEN_BOUGHT}|maturity", [j])]
        titled = sorted(_DATE.findall(self.above), key=lambda date: re.findall(r"\d{4}", date))
        return str([*own, *titled[-1:], ""][0])[:40]

    def titles(self, is_wanted: Callable[[str], object]) -> list[str]:
        """For each row, the nearest short line above it that is wanted."""
        found = [(0, ""), *((row, text) for row, text in self.remarks if is_wanted(text))]
        return [found[place - 1][1] for place in np.searchsorted([row for row, _ in found], self.rows)]

    @property
    def title_dates(self) -> list[str]:
        """For each row, the date in the nearest title that has one."""
        return [found[0] if (found := _DATE.search(title)) else "" for title in self.titles(_DATE.search)]

    def title(self, j: int) -> str:
        return self.header[j] or f"Column {j + 1}"

    def numeric(self, but: Collection[int | None]) -> list[int]:
        """The other columns that hold a number."""
        return [j for j in range(len(self.header)) if j not in but and self.kinds[1][:, j].any()]

    def headed(self, pattern: str, among: Sequence[int] | None = None) -> list[int]:
        among = range(len(self.header)) if among is None else among
        return [j for j in among if re.search(rf"\b({pattern})\b", self.words[j])]

    def numbers(self, j: int, rows: Bools, notes: list[str]) -> tuple[Floats, bool]:
        """A column read strictly, with NaN outside the rows; and whether it has % signs."""
        said: list[str] = []
        cells = np.where(rows, self.cells[:, j], "")
        beside = [pa.array(column, TEXT) for column in np.where(self.kinds[1], self.cells, "").T]
        separator = ";" if self.separator == ";" else ","
        try:
            found = read_numbers([pa.array(cells, TEXT)], [self.title(j)], self.rows, None, separator, said, beside)
        except AmbiguousFile as error:
            raise PBRError(error.cause, "Write the numbers without thousands marks.") from None
        notes += [without_options(note) for note in said]
        return found.values[:, 0], bool(found.percent[0])

    def refuse_overflow(self) -> None:
        if any(self.header):
            last = max(j for j, heading in enumerate(self.header) if heading)
            if (beyond := self.kinds[1][:, last + 1 :].any(axis=1)).any():
                cause = f"Row {self.rows[beyond][0]} has more cells than the header."
                raise PBRError(cause, "Put numbers such as 1,000 in quotes.")


def are_among(names: Iterable[Any], assets: Sequence[Any]) -> Bools:
    return np.array([place is not None for place in places_of(names, assets)], bool)


def tables_in(source: object, assets: Sequence[Any], notes: list[str]) -> list[ListTable]:
    """In the order of the file. Raises PBRError if there is none."""
    grids = grids_in(source, assets, notes)
    if not grids:
        raise PBRError("The list is empty.", HOW)
    if max(grid.lengths.max() for grid in grids) > max(MOST_COLUMNS, len(assets) + 1):
        raise PBRError(f"A list may have at most {MOST_COLUMNS} columns.", "Is this file a history?")
    tables = [table for grid in grids for table in _tables_of(grid, assets)]
    if not tables:
        raise PBRError("The list has no numbers beside its names.", HOW)
    return tables


def cells_of(grid: CellGrid) -> np.ndarray:
    """Rows × columns of text."""
    rows = np.arange(len(grid.lengths))
    return np.array([grid.column(j, rows).to_pylist() for j in range(grid.lengths.max())], object).T


def _tables_of(grid: CellGrid, assets: Sequence[Any]) -> list[ListTable]:
    whole = ListTable.whole(grid, assets)
    cells = whole.cells
    filled = np.flatnonzero((cells != "").any(axis=1))
    if len(filled) == 2 and whole.known[filled[0]].sum() > max(1, *whole.known.sum(axis=0)):  # names above numbers
        return [ListTable(["", ""], cells[filled].T, np.full(cells.shape[1], filled[1] + 1), grid.separator, assets)]
    dates, numbers, words = whole.kinds
    lacks_a_number = ((cells != "") & ~dates & ~numbers & ~words).any(axis=1) & (words.sum(axis=1) <= 2)
    in_a_table = numbers.any(axis=1) | lacks_a_number
    named = whole.known[:, whole.known[in_a_table].any(axis=0)].any(axis=1) & (words.sum(axis=1) <= 2)
    is_title = ((cells != "").sum(axis=1) == 1) & words.any(axis=1) & ~(in_a_table | named)
    sections = pd.Series(cells.sum(axis=1)).where(is_title).ffill().fillna("").to_numpy()
    texts = [" ".join(filter(None, row)) for row in cells]
    remarks = [(row + 1, texts[row]) for row in filled.tolist() if (cells[row] != "").sum() <= 2 and not named[row]]
    may_head = ~(in_a_table | named) & (words.sum(axis=1) > 1)
    tables = []
    for block in find_blocks(grid, "wide", in_a_table | named):
        heads = list(block.header)
        if heads and is_title[heads[-1]]:  # that of a first section, below the header
            heads = [row for row in filled[filled < heads[-1]][-1:] if may_head[row]] or heads
        for head, body in _by_header(cells, block.runs, heads[-1] if heads else None, may_head, in_a_table | named):
            header, above = whole.header if head is None else list(cells[head]), cells[: body[0]][-MOST_ABOVE:]
            parts = cells[body], body + 1, grid.separator, assets, " ".join(above.ravel()), list(sections[body])
            tables.append(ListTable(header, *parts, remarks, grid.name))
    return [table for table in tables if table.kinds[1].any()]


def _by_header(
    cells: np.ndarray, runs: list[Ints], head: int | None, may_head: Bools, is_data: Bools
) -> list[tuple[int | None, Ints]]:
    """Runs of rows, joined by their header. Titles and labels of sections may stand between a header and its rows."""
    tables: list[tuple[int | None, Ints]] = []
    for run in runs:
        used = (cells[run] != "").any(axis=0)
        between = range(run[0] - 1, np.flatnonzero(is_data[: run[0]]).max(initial=-1), -1)
        covering = (row for row in between if may_head[row] and (cells[row, used] != "").mean() > HEADED)
        own = next(covering, head) if tables or head is None else head
        if tables and (own == head or (head is not None and (cells[own] == cells[head]).all())):
            tables[-1] = head, np.r_[tables[-1][1], run]
        else:
            tables.append((head := own, run))
    return tables


def main_table(tables: list[ListTable]) -> ListTable:
    """The one that names the most assets. A table of transactions has a date on each row, and comes second."""

    def fitness(table: ListTable) -> tuple[Any, ...]:
        named = {cell for cell in table.cells[table.known[:, table.names], table.names] if not has_cash_name(cell)}
        return bool(named) and not is_dated(table), len(named), not is_dated(table), table.kinds[1].sum()

    table = max(tables, key=fitness)
    if len(table.cells) > 2 and table.kinds[0][:, 0].mean() > 0.8 and not (table.known | table.kinds[2]).any():
        raise PBRError("This looks like a history, with a row for each date, and not a list of assets.", HOW)
    return table


def is_dated(table: ListTable) -> bool:
    return bool(table.kinds[0].any(axis=1).all())
