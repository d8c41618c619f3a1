"""Find the tables among titles, blank rows and notes, and choose one."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data import limits
from pbr_core.data.cells import TEXT, Grid, Table, classify
from pbr_core.data.delimited import read_delimited
from pbr_core.data.fields import is_date_label
from pbr_core.data.frames import from_frame
from pbr_core.data.messages import Message, Option, assumed
from pbr_core.data.options import Options
from pbr_core.data.phrases import quote
from pbr_core.data.sources import ZIP, Source
from pbr_core.data.workbooks import OLD_EXCEL, PARQUET, read_parquet, read_workbook
from pbr_core.errors import PBRError
from pbr_core.text import listing, plural

MOST_HEADER_ROWS = 4
MOST_INTERRUPTIONS = 1_000


@dataclass
class _Block:
    """Where a table lies in a grid."""

    grid: Grid
    title: str
    header: list[int]
    runs: list[np.ndarray] = field(default_factory=list)
    transposed: bool = False

    @property
    def height(self) -> int:
        return sum(map(len, self.runs))

    @property
    def width(self) -> int:
        return int(self.grid.lengths[self.runs[0]].max())


def read_table(source: Source, options: Options, notes: list[str]) -> Table:
    data = source.content
    if isinstance(data, bytes) and data.startswith(PARQUET):
        data = read_parquet(data)
    if isinstance(data, pd.DataFrame):
        return from_frame(data.T if options.layout == "transposed" else data)
    grids = (
        read_workbook(data) if data.startswith((*ZIP, OLD_EXCEL)) else [read_delimited(data, options.decimal, notes)]
    )
    blocks = [block for grid in grids for block in _blocks(grid, options.layout)]
    blocks = [block for block in blocks if block.height > 1] or blocks
    if not blocks:
        raise PBRError("No rows of numbers were found. Give a table with one column of prices or returns per asset.")
    limits.check_tables(len(blocks))
    titles = distinct([block.title or f"Table {number}" for number, block in enumerate(blocks, 1)])
    chosen = _choose(blocks, titles, options.table)
    if len(blocks) > 1:
        notes.append(assumed(f"The file has {len(blocks)} tables, and {quote(titles[chosen])} was read.", "table"))
    table = _cut(blocks[chosen], notes)
    table.title, table.on_offer = titles[chosen], tuple(titles)
    if len(blocks) == 1:
        _note_skipped(blocks[0], notes)
    return table


def distinct(names: list[str]) -> list[str]:
    """The names, with "(2)", "(3)" and so on after those that repeat."""
    taken, copies, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        copies[name] += 1
        while copies[name] > 1 and f"{name} ({copies[name]})" in taken:
            copies[name] += 1
        result.append(f"{name} ({copies[name]})" if copies[name] > 1 else name)
        taken.add(result[-1])
    return result


def _choose(blocks: list[_Block], titles: list[str], wanted: str | int | None) -> int:
    if wanted is None:  # the first, unless it is a mere summary or cover sheet
        sizes = [block.height * block.width for block in blocks]
        return next(i for i, size in enumerate(sizes) if size >= max(sizes) / 4 or blocks[i].height >= 24)
    text = str(wanted).strip()
    if isinstance(wanted, str) and text in titles:
        return titles.index(text)
    numbers = [str(number) for number in range(1, len(titles) + 1)]
    if text in numbers:
        return numbers.index(text)
    found = [i for i, title in enumerate(titles) if text.casefold() in title.casefold()]
    if len(found) == 1 and not isinstance(wanted, int):
        return found[0]
    offer = listing((f"{number} {quote(title)}" for number, title in zip(numbers, titles, strict=True)), 20)
    problem = f"{quote(wanted)} does not pick one table."
    raise PBRError(Message(problem, " Give ", Option("table"), f" a number or a title: {offer}."))


def _blocks(grid: Grid, layout: str | None) -> list[_Block]:
    dates, numbers, words = grid.census()
    across = np.flatnonzero((dates >= 3) & (numbers == 0) & (dates > words))
    transposed = layout == "transposed" or bool(
        layout is None
        and len(across) == 1
        and not dates[across[0] + 1 :].any()
        and numbers[across[0] :].any()
        and words[across[0] + 1 :].any()
    )
    if transposed:
        grid = grid.transposed(int(across[0]) if len(across) else 0)
        dates, numbers, words = grid.census()
    is_data = (dates > 0) | ((numbers > 0) & (numbers >= words))
    # In a lone column, text between two numbers is a slip to report, not the heading of a second table.
    is_data[1:-1] |= is_data[:-2] & is_data[2:] & (grid.lengths[:-2] == 1) & (grid.lengths[2:] == 1)
    filled = np.flatnonzero(dates + numbers + words)
    if not len(filled):
        return []
    blocks: list[_Block] = []
    above = np.array([], int)
    edges = np.flatnonzero(np.diff(is_data[filled])) + 1
    if len(edges) > 2 * MOST_INTERRUPTIONS:
        raise PBRError(f"Text interrupts the numbers more than {MOST_INTERRUPTIONS:,} times. Remove those rows.")
    for run in np.split(filled, edges):
        if not is_data[run[0]]:
            # Rows such as "20240102,AAPL,Apple,185.6" are mostly words, but they are data.
            mixed = np.flatnonzero(numbers[run] == 0).max(initial=-1) + 1
            if len(run) - mixed < 3 or numbers[run[-1]] < 2:
                above = run
                continue
            above, run = run[:mixed], run[mixed:]
        headed = len(above) > 0 and sum(map(bool, grid.row(above[-1]))) >= max(2, grid.lengths[run[0]] - 1)
        for _ in range(MOST_HEADER_ROWS):
            if len(run) < 2 or not _names_columns(grid, run, headed):
                break
            above, run = np.append(above, run[0]), run[1:]
        header, title = _heading(grid, above[-MOST_HEADER_ROWS - 1 :].tolist(), int(grid.lengths[run].max()))
        repeats = bool(blocks and header and blocks[-1].header and not title) and (
            list(map(grid.row, header)) == list(map(grid.row, blocks[-1].header[-len(header) :]))
        )
        inside = bool(blocks and blocks[-1].header and len(above) == 1 and len(header) == 1) and (
            grid.lengths[header[0]] < grid.lengths[run[0]] - 1
        )
        if not blocks or (header and not repeats and not inside):
            title = grid.name if grid.name and not blocks else title or grid.name
            blocks.append(_Block(grid, title, header, transposed=transposed))
            limits.check_tables(len(blocks))
        blocks[-1].runs.append(run)
        above = above[:0]
    return blocks


def _names_columns(grid: Grid, run: np.ndarray, headed: bool) -> bool:
    """Whether a run starts with a header that looks like data: "Date,7203", ",0,1" or "Day,Jan25"."""
    first, second = grid.row(run[0]), grid.row(run[1])
    width = min(len(first), len(second))
    masks = classify(pa.array(first[:width] + second[:width], TEXT))
    (dates, dates_below), (numbers, numbers_below), (words, words_below) = (m.reshape(2, -1) for m in masks)
    if dates.any():
        return bool((dates & numbers_below).any() and not (dates & dates_below).any() and not headed)
    if is_date_label(first[0]) or first[0].casefold() in ("ticker", "tickers", "symbol"):
        return True
    if headed:  # a row with a slip in it must be reported, not taken for a second header
        return False
    labels = [cell for cell in first if cell]
    if len(labels) > 1 and labels == [str(i) for i in range(len(labels))]:
        return True
    if not first[0] and dates_below[0] and numbers.any():
        return True
    return len(first) == len(second) and bool((words & ~words_below).any())


def _heading(grid: Grid, above: list[int], width: int) -> tuple[list[int], str]:
    """The header rows among the text rows just above some data, and the title above those."""
    header: list[int] = []
    for number in reversed(above):
        row = grid.row(number)
        filled = [cell for cell in row if cell]
        if row[0].startswith("#") and len(row) != width:
            continue
        if header:
            is_title = len(filled) == 1 and " " in filled[0]
            belongs = number + 1 == header[0] and any(row[1:]) and len(row) >= width - 1 and not is_title
            belongs = belongs or (sum(map(bool, grid.row(header[0]))) == 1 and len(filled) > 1)
        else:
            belongs = len(filled) > 1 or width == 1 or is_date_label(filled[0]) or (width == 2 and not row[0])
            belongs = belongs or (width == 2 and len(above) == 1 and number == 0 and " " not in filled[0])
        if not belongs:
            return header, " ".join(filled)[:120]
        header.insert(0, number)
    return header, ""


def _cut(block: _Block, notes: list[str]) -> Table:
    grid, rows = block.grid, np.concatenate(block.runs)
    lengths = grid.lengths[rows]
    if len(rows) > 3 and lengths[-1] < lengths[:-1].min() and rows[-1] == len(grid.lengths) - 1:
        notes.append(f"The last row, {rows[-1] + 1}, is shorter than the others and was skipped.")
        rows, lengths = rows[:-1], lengths[:-1]
    columns = [grid.column(j, rows) for j in range(lengths.max())]
    header = [grid.row(number) for number in block.header]
    named = max(map(len, header), default=int(np.median(lengths)))
    beyond = np.zeros(len(rows), bool)
    for column in columns[named:]:
        beyond |= pc.not_equal(column, "").to_numpy(zero_copy_only=False)
    if header and beyond.any() and (lengths == named + 1).all() and not is_date_label(header[-1][0]):
        header = [["", *row] for row in header]  # R writes no heading over its row names
    elif beyond.any() and (header or len(columns) > named + 1 or beyond.mean() < 0.1):
        raise PBRError(
            f"Row {rows[beyond.argmax()] + 1} has more cells than the table's {plural(named, 'column')}. "
            "Look for a separator inside a number, and put such numbers in quotes."
        )
    header = [(row + [""] * len(columns))[: len(columns)] for row in header]
    return Table(header, columns, rows + 1, separator=grid.separator, transposed=block.transposed)


def _note_skipped(block: _Block, notes: list[str]) -> None:
    unused = np.diff(block.grid.filled()[1]) > 0
    unused[np.concatenate([np.array(block.header, int), *block.runs])] = False
    skipped = np.flatnonzero(unused)
    if len(skipped):
        rows = listing((str(number + 1) for number in skipped), 5)
        notes.append(f"Skipped {plural(len(skipped), 'row')} of titles, notes or no numbers: {rows}.")
