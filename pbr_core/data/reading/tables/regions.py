"""Where the tables lie in a grid, among titles, headers, blank rows and notes."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells.cell_grid import TEXT, CellGrid, classify
from pbr_core.data.reading.cells.fields import TICKER_LABELS, is_date_label, plain
from pbr_core.data.reading.tables.headings import header_with_metadata
from pbr_core.errors import PBRError

MOST_HEADER_ROWS = 4
MOST_INTERRUPTIONS = 1_000


@dataclass
class Region:
    """One table: the numbers of its header rows, and its runs of data rows, which text may interrupt."""

    grid: CellGrid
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


def find_blocks(grid: CellGrid, layout: str | None, listed: np.ndarray | None = None) -> list[Region]:
    """A list's rows are mostly words, so its caller marks those that are data as `listed`."""
    dates, numbers, words, compact = grid.census()
    # One row of dates, with names and numbers but no dates below it, heads a table that runs sideways.
    across = np.flatnonzero((dates >= 3) & (numbers == 0) & (dates > words))
    transposed = layout == "transposed" or bool(
        layout is None
        and len(across) == 1
        and not dates[across[0] + 1 :].any()
        and numbers[across[0] :].any()
        and (words[across[0] + 1 :].any() or plain(grid.row(across[0])[0]) in TICKER_LABELS)
    )
    if transposed:
        grid = grid.transposed(int(across[0]) if len(across) else 0)
        dates, numbers, words, compact = grid.census()
    is_data = (dates + compact > 0) | ((numbers > 0) & (numbers >= words))
    # In a lone column, text between two numbers is a slip to report, not the heading of a second table.
    is_data[1:-1] |= is_data[:-2] & is_data[2:] & (grid.lengths[:-2] == 1) & (grid.lengths[2:] == 1)
    is_data = is_data if listed is None else listed
    filled = np.flatnonzero(dates + numbers + words)
    if not len(filled):
        return []
    blocks: list[Region] = []
    above = np.array([], int)
    if listed is None and (preamble := header_with_metadata(grid, filled, is_data)):
        titles, filled = filled[filled < preamble[0]], filled[filled > preamble[-1]]
        title = " ".join(filter(None, grid.row(titles[-1])))[:120] if len(titles) else ""
        blocks.append(Region(grid, grid.name or title, preamble, transposed=transposed))
    edges = np.flatnonzero(np.diff(is_data[filled])) + 1
    if len(edges) > 2 * MOST_INTERRUPTIONS:
        raise PBRError(f"Text interrupts the numbers more than {MOST_INTERRUPTIONS:,} times.", "Remove those rows.")
    for run in np.split(filled, edges):
        if not is_data[run[0]]:
            # Rows such as "20240102,AAPL,Apple,185.6" are mostly words, but they are data.
            mixed = np.flatnonzero(numbers[run] == 0).max(initial=-1) + 1
            if len(run) - mixed < 3 or numbers[run[-1]] < 2:
                above = run
                continue
            above, run = run[:mixed], run[mixed:]
        headed = len(above) > 0 and sum(map(bool, grid.row(above[-1]))) >= max(2, grid.lengths[run[0]] - 1)
        for _ in range(MOST_HEADER_ROWS if listed is None else 0):
            if len(run) < 2 or (blocks and not blocks[-1].runs) or not _names_columns(grid, run, headed):
                break
            above, run = np.append(above, run[0]), run[1:]
        header, title = _heading(grid, above[-MOST_HEADER_ROWS - 1 :].tolist(), int(grid.lengths[run].max()))
        # A header that comes again, or a short line of text among the rows, starts no new table.
        repeats = bool(blocks and header and blocks[-1].header and not title) and (
            list(map(grid.row, header)) == list(map(grid.row, blocks[-1].header[-len(header) :]))
        )
        inside = bool(blocks and blocks[-1].header and len(above) == 1 and len(header) == 1) and (
            grid.lengths[header[0]] < grid.lengths[run[0]] - 1
        )
        if not blocks or (header and not repeats and not inside):
            title = grid.name if grid.name and not blocks else title or grid.name
            blocks.append(Region(grid, title, header, transposed=transposed))
            size_limits.check_tables(len(blocks))
        blocks[-1].runs.append(run)
        above = above[:0]
    return blocks


def _names_columns(grid: CellGrid, run: np.ndarray, headed: bool) -> bool:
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


def _heading(grid: CellGrid, above: list[int], width: int) -> tuple[list[int], str]:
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
