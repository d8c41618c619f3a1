"""From a table in any layout to one column of numbers per asset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.data.history import Choices, Finding
from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells.cell_grid import Table
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.cells.fields import ADJUSTED, TICKER_LABELS, field_of, is_date_label, plain
from pbr_core.data.reading.cells.numbers import hold_words, read_numbers
from pbr_core.data.reading.messages import ask, to_set
from pbr_core.data.reading.options import Options
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.tables.column_choice import Candidates, choose_columns
from pbr_core.data.reading.tables.crsp import add_delisting_returns, mend_numbers, undo_splits, without_letter_codes
from pbr_core.data.reading.tables.date_column import PROBED, find_dates, is_counter
from pbr_core.data.reading.tables.headings import labels_of
from pbr_core.data.reading.tables.long_layout import in_main_segment, one_spelling, pivot, segment_column, ticker_column
from pbr_core.data.reading.tables.month_grid import unrolled
from pbr_core.data.reading.tables.not_a_history import refuse_curves, refuse_other_tables
from pbr_core.data.reading.tables.own_dates import blocks_of
from pbr_core.data.reading.tables.repeats import in_order, one_row_a_day
from pbr_core.data.reading.tables.table_choice import distinct
from pbr_core.errors import PBRError
from pbr_core.text import listing, plural

SAMPLED, MOST_OFFERED = 400, 6  # rows that show whether a table is a quote; columns that a question offers


@dataclass
class Panel:
    """One file's numbers as they were written: oldest first, NaN where missing."""

    values: pd.DataFrame
    percent: np.ndarray  # for each asset, whether its cells carry % signs
    headings: list[str]  # for each asset, the heading above its numbers
    adjusted: np.ndarray  # for each asset, whether the file says that its prices allow for splits
    choices: Choices
    unnamed: bool  # one asset, known only as "Close" or the like
    findings: list[Finding] = field(default_factory=list)


def to_panel(table: Table, options: Options, stem: str, wanted: Sequence[str], notes: list[str]) -> Panel:
    """`stem` names an asset that has no other name, and `wanted` are the assets that the user asked for."""
    if options.layout is None and (grid := unrolled(table, stem, notes)):
        panel = _one_table(grid, options, stem, wanted, notes, nameless=True)
        return replace(panel, choices=replace(panel.choices, layout=None))
    if options.layout != "long" and len(blocks := blocks_of(table)) > 1:
        return _side_by_side(blocks, options, notes)
    if table.cut_short:
        first = as_text(table.columns[0])[-1].as_py()
        notes.append(f"The last row, {table.rows[-1]} ({quote(first)}), is shorter than the others and was skipped.")
        table = table.part(table.rows != table.rows[-1])
    return _one_table(table, options, stem, wanted, notes)


def _side_by_side(blocks: list[tuple[str, Table]], options: Options, notes: list[str]) -> Panel:
    panels, names, said = list[Panel](), list[str](), list[str]()
    for number, (name, block) in enumerate(blocks, 1):
        panels.append(panel := _one_table(block, options, "", (), said))
        options = replace(options, dayfirst=panel.choices.dayfirst) if options.dayfirst is None else options
        generic = panel.unnamed or (
            re.fullmatch(r"Asset 1|.*\.\d+", panel.values.columns[0]) and panel.values.shape[1] == 1
        )
        names += [name or f"Asset {number}"] if generic else list(panel.values.columns)
    if not all(isinstance(panel.values.index, pd.DatetimeIndex) for panel in panels):
        raise PBRError(
            "Some assets have a column of dates, and others do not.", "Give each its dates, or all one column."
        )
    size_limits.check_shape(len(np.unique(np.concatenate([panel.values.index for panel in panels]))), len(names))
    notes += ["Each asset has its own column of dates, and they were matched by date.", *dict.fromkeys(said)]
    return Panel(
        pd.concat([panel.values for panel in panels], axis=1, sort=True).set_axis(distinct(names), axis=1),
        np.concatenate([panel.percent for panel in panels]),
        [heading for panel in panels for heading in panel.headings],
        np.concatenate([panel.adjusted for panel in panels]),
        replace(panels[0].choices, column=None, columns=()),
        False,
        [finding for panel in panels for finding in panel.findings],
    )


def _one_table(
    table: Table, options: Options, stem: str, wanted: Sequence[str], notes: list[str], nameless: bool = False
) -> Panel:
    labels, owners = labels_of(table, notes)
    dates, date_columns = find_dates(table, labels, options.dayfirst, notes)
    index = None if dates is None else dates.index.dropna()
    if dates is None:
        notes.append("No dates were found, so the rows were taken to run from oldest to newest.")
    elif dates.index.hasnans:
        table = table.part(dates.index.notna())
    others = [j for j in range(len(labels)) if j not in date_columns]
    table = replace(
        table, columns=[without_letter_codes(*each, notes) for each in zip(table.columns, labels, strict=True)]
    )
    words = hold_words({j: table.columns[j] for j in others})
    segment = segment_column(table.columns, labels, words)
    if segment is not None and index is not None:
        table, index = _main_segment(table, labels, words, segment, index, notes)
    columns, naming = table.columns, [j for j in others if j != segment]
    ticker = None if options.layout == "wide" else ticker_column(columns, labels, naming, words - {segment}, index)
    if options.layout == "long" and ticker is None:
        problem = "The long layout needs a column of dates and a column of asset names."
        raise PBRError(problem, to_set("layout", "wide", lead="Add them, or set"))
    numeric = [j for j in others if j not in words and j != ticker and not _is_filler(columns[j], labels[j], j)]
    if not numeric:
        raise PBRError("No column of numbers was found.", "Give one column of prices or returns per asset.")
    if options.layout is None and (ticker is None or len(columns[ticker].unique()) == len(table.rows)):
        refuse_other_tables(columns, labels, words, numeric, dated=index is not None and index.nunique() > 1)
        if index is not None:
            refuse_curves(index, " ".join(labels[j] for j in date_columns))
    if text := [quote(labels[j]) if labels[j] else f"column {j + 1}" for j in sorted(words - {ticker})]:
        notes.append(f"Skipped {listing(text)}: not numbers.")
    tickers = None if ticker is None else pd.Index(as_text(columns[ticker]).to_pandas()).str.removeprefix("'")
    found = Candidates(columns, labels, owners, numeric, _sample(index, tickers, len(table.rows)), ticker is not None)
    asked = {labels[j] or f"Asset {number}" for number, j in enumerate(numeric, 1)} & set(wanted)
    chosen, is_quote = choose_columns(found, options, options.layout != "wide" and not asked, notes)

    names = [owners[j] or labels[j] or f"Asset {number}" for number, j in enumerate(chosen, 1)]
    unread = [column for j, column in enumerate(columns) if j not in chosen and j != ticker and j not in words]
    numbers = read_numbers(
        [columns[j] for j in chosen], names, table.rows, options.decimal, table.separator, notes, unread
    )
    findings: list[Finding] = []
    headings, percent = [labels[j] for j in chosen], numbers.percent
    for place, heading in enumerate(headings):
        mend_numbers(numbers.values[:, place], heading, notes)
    adjusted = np.array([field_of(heading).rank == ADJUSTED for heading in headings])
    if len(chosen) == 1:
        beside = {plain(label): column for label, column in zip(labels, columns, strict=True)}
        adjusted |= undo_splits(numbers.values[:, 0], headings[0], beside, notes)
        add_delisting_returns(numbers.values[:, 0], headings[0], beside, index, tickers, notes)
    headings = ["Close"] if is_quote else headings
    long = tickers is not None and (len(chosen) == 1 or tickers.nunique() > 1)
    meaning, picked = found.meaning(chosen[0]), is_quote or options.column is not None
    generic = (meaning.rank is not None or plain(labels[chosen[0]]) in ("", "value")) and not meaning.owner
    unnamed = len(chosen) == 1 and not long and (generic or is_quote)
    if tickers is not None and index is not None and long:
        if len(chosen) > 1:
            problem = f"Each row names one asset but has several numbers: {listing(map(quote, names))}."
            raise ask(problem, "column", [found.title(j) for j in chosen[:MOST_OFFERED]])
        values = pivot(numbers.values[:, 0], index, one_spelling(tickers, index, notes), table.rows, findings)
        headings, percent = headings * values.shape[1], percent.repeat(values.shape[1])
        adjusted = adjusted.repeat(values.shape[1])
        notes.append(f"The assets' names were taken from the column {quote(labels[ticker or 0])}.")
    else:
        names = [stem] if stem and unnamed and (nameless or picked or segment is not None) else names
        values = pd.DataFrame(numbers.values, index=index, columns=distinct(names), copy=False)
        if repeats := [new for old, new in zip(names, values.columns, strict=True) if old != new]:
            notes.append(f"Columns that repeat a name were called {listing(repeats)}.")
        if index is not None:
            values = in_order(values, findings, notes)
    if index is not None:
        values = one_row_a_day(values, findings, notes)
    one_of_several = len(chosen) == 1 < len(numeric)
    choices = Choices(
        dayfirst=dates.dayfirst if dates else None,
        decimal=numbers.decimal,
        layout=options.layout or ("transposed" if table.transposed else "long" if long else "wide"),
        table=table.title or None,
        tables=table.on_offer,
        encoding=table.encoding,
        column=found.title(chosen[0]) if one_of_several else None,
        columns=tuple(map(found.title, numeric)) if one_of_several else (),
    )
    return Panel(values, percent, headings, adjusted, choices, unnamed, findings)


def _main_segment(
    table: Table, labels: list[str], words: set[int], segment: int, index: pd.DatetimeIndex, notes: list[str]
) -> tuple[Table, pd.DatetimeIndex]:
    name = next((j for j in sorted(words - {segment}) if plain(labels[j]) in TICKER_LABELS), None)
    main = in_main_segment(table.columns[segment], index, None if name is None else table.columns[name])
    if not main.all():
        left = listing(table.columns[segment].filter(~main).unique().to_pylist())
        notes.append(f"Skipped {plural(int((~main).sum()), 'row')} of the segment {left}, on dates that have another.")
    return table.part(main), index[main]


def _sample(index: pd.DatetimeIndex | None, tickers: pd.Index | None, height: int) -> np.ndarray:
    rows = np.arange(height) if tickers is None else np.flatnonzero(tickers == tickers.value_counts().index[0])
    return (rows if index is None else rows[index[rows].argsort(kind="stable")])[-SAMPLED:]


def _is_filler(column: pa.Array, label: str, position: int) -> bool:
    """A column of row numbers, of months or weeks beside the date, or an empty one with no heading."""
    if is_date_label(label) and all(cell.isdecimal() for cell in as_text(column[:PROBED]).to_pylist()):
        return True
    if not label and len(distinct_cells := column.unique()) == 1 and as_text(distinct_cells)[0].as_py() == "":
        return True
    return position < 2 and is_counter(column, label)
