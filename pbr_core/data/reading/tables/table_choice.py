"""Open a source, choose one of its tables, and cut that into columns."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells.cell_grid import TEXT, Table, classify
from pbr_core.data.reading.cells.fields import is_date_label
from pbr_core.data.reading.messages import Option, Worded, assumed
from pbr_core.data.reading.options import Options
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.sources.delimited import read_delimited
from pbr_core.data.reading.sources.frames import from_frame
from pbr_core.data.reading.sources.source import ZIP, Source
from pbr_core.data.reading.sources.text_encoding import encoding_of
from pbr_core.data.reading.sources.workbooks import OLD_EXCEL, PARQUET, read_parquet, read_workbook
from pbr_core.data.reading.tables.not_a_history import refuse_lists, refuse_wordy_list
from pbr_core.data.reading.tables.regions import Region, find_blocks
from pbr_core.errors import PBRError
from pbr_core.text import listing, plural

# A table that is both this much smaller than the largest, and this short, is a summary or a cover sheet.
SUMMARY_SHARE, SUMMARY_ROWS = 0.25, 24
MOST_LISTED = 400  # rows that are looked at one by one


def read_table(source: Source, options: Options, notes: list[str]) -> Table:
    data = source.content
    if isinstance(data, bytes) and data.startswith(PARQUET):
        data = read_parquet(data)
    if isinstance(data, pd.DataFrame):
        return from_frame(data.T if options.layout == "transposed" else data)
    encoding = None if data.startswith((*ZIP, *OLD_EXCEL)) else encoding_of(data, notes, options.encoding)
    grids = read_workbook(data) if encoding is None else [read_delimited(data, encoding, options.decimal)]
    blocks = [block for grid in grids for block in find_blocks(grid, options.layout)]
    blocks = [block for block in blocks if block.height > 1] or blocks
    if not blocks:
        for grid in grids:
            refuse_wordy_list(grid)
        raise PBRError("No rows of numbers were found.", "Give a table with one column of prices or returns per asset.")
    size_limits.check_tables(len(blocks))
    titles = distinct([block.title or f"Table {number}" for number, block in enumerate(blocks, 1)])
    chosen = _choose(blocks, titles, options.table)
    if len(blocks) > 1:
        notes.append(assumed(f"The file has {len(blocks)} tables, and {quote(titles[chosen])} was read.", "table"))
    table = _cut(blocks[chosen])
    table.title, table.on_offer = titles[chosen], tuple(titles)
    table.encoding = None if encoding is None or encoding.startswith(("utf", "ascii")) else encoding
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


def _choose(blocks: list[Region], titles: list[str], wanted: str | int | None) -> int:
    if wanted is None:
        sizes = [block.height * block.width for block in blocks]
        return next(
            i for i, size in enumerate(sizes) if size >= max(sizes) * SUMMARY_SHARE or blocks[i].height >= SUMMARY_ROWS
        )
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
    raise PBRError(problem, Worded("Give ", Option("table"), f" a number or a title: {offer}."))


def _cut(block: Region) -> Table:
    grid, rows = block.grid, np.concatenate(block.runs)
    lengths = grid.lengths[rows]
    cut_short = bool(len(rows) > 3 and lengths[-1] < lengths[:-1].min() and rows[-1] == len(grid.lengths) - 1)
    columns = [grid.column(j, rows) for j in range(lengths.max())]
    header = [grid.row(number) for number in block.header]
    if not header:
        refuse_lists([[cell for cell in grid.row(number) if cell] for number in rows[:MOST_LISTED] if lengths[0] < 9])
    named = max(map(len, header), default=int(np.median(lengths)))
    beyond = np.zeros(len(rows), bool)
    for column in columns[named:]:
        beyond |= pc.not_equal(column, "").to_numpy(zero_copy_only=False)
    if (
        header
        and beyond.any()
        and (lengths[: len(rows) - cut_short] == named + 1).all()
        and not is_date_label(header[-1][0])
    ):
        header = [["", *row] for row in header]  # R writes no heading over its row names
    elif beyond.any() and (header or len(columns) > named + 1 or beyond.mean() < 0.1):
        raise PBRError(
            f"Row {rows[beyond.argmax()] + 1} has more cells than the table's {plural(named, 'column')}.",
            "Look for a separator inside a number, and put such numbers in quotes.",
        )
    header = [(row + [""] * len(columns))[: len(columns)] for row in header]
    return Table(header, columns, rows + 1, separator=grid.separator, transposed=block.transposed, cut_short=cut_short)


def _note_skipped(block: Region, notes: list[str]) -> None:
    unused = np.diff(block.grid.filled()[1]) > 0
    unused[np.concatenate([np.array(block.header, int), *block.runs])] = False
    skipped = np.flatnonzero(unused)
    if len(skipped):
        first = {number: next(filter(None, block.grid.row(number))) for number in skipped[:MOST_LISTED].tolist()}
        numbered = (
            [n for n in first if classify(pa.array(block.grid.row(n), TEXT))[1].any()] if len(first) < 50 else first
        )
        shown = [f"{n + 1} ({quote(first[n])})" for n in numbered] + [str(n + 1) for n in skipped if n not in numbered]
        rows = listing(shown, max(5, min(len(numbered), 12)))
        notes.append(f"Skipped {plural(len(skipped), 'row')} of titles, notes or no numbers: {rows}.")
