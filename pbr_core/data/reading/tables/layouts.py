"""From a table in any layout to one column of numbers per asset."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.data.history import Choices, Finding
from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.cell_grid import Table
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.cells.fields import Field, choose_fields, field_of, is_date_label, plain
from pbr_core.data.reading.cells.numbers import hold_words, read_numbers
from pbr_core.data.reading.messages import Message, Option
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.reading_options import Options
from pbr_core.data.reading.tables.date_column import PROBED, find_dates, is_counter
from pbr_core.data.reading.tables.long_layout import one_spelling, pivot, ticker_column
from pbr_core.data.reading.tables.not_a_history import refuse_holdings
from pbr_core.data.reading.tables.repeats import in_order
from pbr_core.data.reading.tables.table_choice import distinct
from pbr_core.errors import PBRError
from pbr_core.text import listing


@dataclass
class Panel:
    """One file's numbers as they were written: oldest first, NaN where missing."""

    values: pd.DataFrame
    percent: np.ndarray  # for each asset, whether its cells carry % signs
    headings: list[str]  # for each asset, the heading above its numbers
    choices: Choices
    unnamed: bool  # one asset, known only as "Close" or the like
    findings: list[Finding] = field(default_factory=list)


def to_panel(table: Table, options: Options, notes: list[str]) -> Panel:
    labels, owners = _labels(table)
    dates, date_columns = find_dates(table, labels, options.dayfirst, notes)
    columns, rows, index = table.columns, table.rows, None
    if dates is None:
        notes.append("No dates were found, so the rows were taken to run from oldest to newest.")
    else:
        dated = dates.index.notna()
        index, rows = dates.index[dated], rows[dated]
        columns = columns if dated.all() else [column.filter(dated) for column in columns]
    others = [j for j in range(len(columns)) if j not in date_columns]
    words = hold_words({j: columns[j] for j in others})
    ticker = None if options.layout == "wide" else ticker_column(columns, labels, others, words, index)
    if options.layout == "long" and ticker is None:
        problem = "The long layout needs a column of dates and a column of asset names."
        raise PBRError(Message(problem, " Add them, or change ", Option("layout"), "."))
    numeric = [j for j in others if j not in words and j != ticker and not _is_filler(columns[j], labels[j], j)]
    if not numeric:
        raise PBRError("No column of numbers was found. Give one column of prices or returns per asset.")
    if ticker is None and options.layout is None:
        refuse_holdings(columns, labels, words, numeric)
    meanings = [Field(owners[j], field_of(labels[j]).rank) if owners[j] else field_of(labels[j]) for j in numeric]
    picked = choose_fields(meanings, options.kind not in (None, "prices"))
    if ticker is not None and len(picked) > 1:
        picked = [i for i in picked if meanings[i].rank in range(fields.RANGE)] or picked
    chosen = [numeric[i] for i in picked]
    _note_columns(labels, chosen, [j for j in others if j not in chosen and j != ticker], words, notes)

    names = [owners[j] or labels[j] or f"Asset {number}" for number, j in enumerate(chosen, 1)]
    numbers = read_numbers([columns[j] for j in chosen], names, rows, options.decimal, table.separator, notes)
    findings: list[Finding] = []
    headings, percent = [labels[j] for j in chosen], numbers.percent
    tickers = None if ticker is None else pd.Index(as_text(columns[ticker]).to_pandas())
    long = tickers is not None and (len(chosen) == 1 or tickers.nunique() > 1)
    if tickers is not None and index is not None and long:
        if len(chosen) > 1:
            raise PBRError(
                f"Each row names one asset but has several numbers: {listing(map(quote, names))}. "
                "Head the one to read 'Price' or 'Return', or remove the others."
            )
        values = pivot(numbers.values[:, 0], index, one_spelling(tickers, index, notes), rows, findings)
        headings, percent = headings * values.shape[1], percent.repeat(values.shape[1])
        notes.append(f"The assets' names were taken from the column {quote(labels[ticker or 0])}.")
    else:
        values = pd.DataFrame(numbers.values, index=index, columns=distinct(names), copy=False)
        if repeats := [new for old, new in zip(names, values.columns, strict=True) if old != new]:
            notes.append(f"Columns that repeat a name were called {listing(repeats)}.")
        if index is not None:
            values = in_order(values, findings, notes)
    layout = "transposed" if table.transposed else "long" if long else "wide"
    choices = Choices(
        dayfirst=dates.dayfirst if dates else None,
        decimal=numbers.decimal,
        layout=options.layout or layout,
        table=table.title or None,
        tables=table.on_offer,
    )
    meaning = meanings[picked[0]]
    generic = meaning.rank is not None or plain(labels[chosen[0]]) in ("", "value")
    unnamed = len(chosen) == 1 and not long and generic and not meaning.owner
    return Panel(values, percent, headings, choices, unnamed, findings)


def _labels(table: Table) -> tuple[list[str], list[str]]:
    """Each column's heading and, where one header row has fields and another has tickers, its ticker."""
    width = len(table.columns)
    header = [[" ".join(cell.splitlines()) for cell in row] for row in table.header]
    if len(header) < 2:
        return header[0] if header else [""] * width, [""] * width

    def is_fields(row: list[str]) -> bool:
        found = [field_of(cell) for cell in row[1:] if cell]
        known = [rank for owner, rank in found if rank is not None and not owner]
        return len(known) > len(found) / 2 and min(known) <= fields.RETURN

    def variety(row: list[str]) -> tuple[int, bool]:
        return len(set(row[1:]) - {""}), is_date_label(row[0])

    field_row = next((row for row in header if is_fields(row)), None)
    name_row = max(reversed([row for row in header if row is not field_row]), key=variety)
    labels, owners = list(field_row or name_row), [""] * width
    if field_row and (all(name_row[1:]) or len(set(field_row[1:])) < width - 1 or not all(field_row[1:])):
        owners = list(name_row)
        for j in range(1, width):  # a merged cell has its text in the first column only
            labels[j] = labels[j] or labels[j - 1]
            owners[j] = owners[j] or owners[j - 1]
    for j in range(width):
        named = next((row[j] for row in header if is_date_label(row[j])), None)
        labels[j] = named or labels[j] or next((row[j] for row in reversed(header) if row[j]), "")
    return labels, owners


def _is_filler(column: pa.Array, label: str, position: int) -> bool:
    """A column of row numbers, of months or weeks beside the date, or an empty one with no heading."""
    if is_date_label(label) and all(cell.isdecimal() for cell in as_text(column[:PROBED]).to_pylist()):
        return True
    if not label and len(distinct_cells := column.unique()) == 1 and as_text(distinct_cells)[0].as_py() == "":
        return True
    return position < 2 and is_counter(column, label)


def _note_columns(labels: list[str], chosen: list[int], skipped: list[int], words: set[int], notes: list[str]) -> None:
    if text := [quote(labels[j]) if labels[j] else f"column {j + 1}" for j in skipped if j in words]:
        notes.append(f"Skipped {listing(text)}: not numbers.")
    if unused := dict.fromkeys(quote(labels[j]) for j in skipped if j not in words and labels[j]):
        read = listing(dict.fromkeys(quote(labels[j]) for j in chosen))
        notes.append(f"Read {read}, and skipped {listing(unused)}.")
    ranks = {field_of(labels[j]).rank for j in chosen} if unused else set()
    if fields.CLOSE in ranks:
        notes.append("The file has no adjusted close, so the returns may leave out dividends and splits.")
