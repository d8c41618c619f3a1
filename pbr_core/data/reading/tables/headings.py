"""Each column's heading, from header rows that may also hold tickers and metadata."""

import re

import numpy as np
import pyarrow as pa

from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.cell_grid import TEXT, CellGrid, Table, is_compact_date, is_date, is_missing, matches
from pbr_core.data.reading.cells.fields import field_of, is_date_label, plain
from pbr_core.data.reading.phrases import quote
from pbr_core.text import listing

MOST_ROWS_ABOVE = 40
NAMING = (*fields.TICKER_LABELS, "symbols", "series id", "series name", "series code", "title", "mnemonic", "titel")
_METADATA = re.compile(
    r"\b(sources?|units?|currency|frequency|decimals?|updated?|release|published|publication|notes?|comments?|type"
    r"|multiplier|scale|exchange|market|segment|sector|quelle|einheit|wahrung|dezimalstellen|stand|unite|devise|fuente"
    r"|unidad|fonte|bron|kilde|источник|单位|単位)\b"
)
_SETTING = re.compile(r"(start|end) date( \d+ \d+ \d+)?|period ([dwmqy]|daily|weekly|monthly)")  # of a download


def header_with_metadata(grid: CellGrid, filled: np.ndarray, is_data: np.ndarray) -> list[int]:
    """The rows above a first column of dates, if some of them would pass for data or for the header: else none."""
    keys = grid.column(0, top := filled[: MOST_ROWS_ABOVE + 2])
    dated = is_date(keys) | is_compact_date(keys) | matches(keys, r"^[34]\d{4}$")  # or Excel's serials
    starts = np.flatnonzero(dated[:-1] & dated[1:])
    if not len(starts) or starts[0] < 2:
        return []
    width, header = sum(map(bool, grid.row(top[starts[0]])[1:])), list[int]()
    for number in top[: starts[0]][::-1].tolist():
        row = grid.row(number)
        named = any(_names_assets(grid.row(each), width) for each in header)
        if not header and is_date_label(row[0]) and _names_assets(row, width):
            return []
        if not header and (re.search(r"\d", row[0]) or _has_prices(row)):
            return []  # a row of data with a slip in its date
        is_title = not any(row[1:]) and not is_date_label(row[0]) and not _is_metadata(row)
        if is_title or (named and number + 1 < header[0]):
            break
        header.insert(0, number)
    unusual = is_data[header].any() or any(_is_metadata(grid.row(number)) for number in header)
    return header if len(header) > 1 and unusual else []


def _has_prices(row: list[str]) -> bool:
    return bool(is_missing(pa.array(row[:1], TEXT))[0] and re.search(r"\d[.,]\d", " ".join(row)))


def _is_metadata(row: list[str]) -> bool:
    if _SETTING.fullmatch(plain(" ".join(row[:2]))):
        return True
    return plain(row[0]) not in NAMING and bool(_METADATA.search(plain(row[0])))


def _may_name(row: list[str]) -> bool:
    return not row[0] or is_date_label(row[0]) or plain(row[0]) in NAMING


def _names_assets(row: list[str], width: int) -> bool:
    return _may_name(row) and not _is_metadata(row) and len(set(row[1:]) - {""}) >= max(width, 1)


def _is_fields(row: list[str]) -> bool:
    found = [field_of(cell) for cell in row[1:] if cell]
    known = [rank for owner, rank in found if rank is not None and not owner]
    return len(known) > len(found) / 2 and min(known) < fields.RANGE


def labels_of(table: Table, notes: list[str]) -> tuple[list[str], list[str]]:
    """Each column's heading and, where one header row has fields and another has tickers, its ticker."""
    width = len(table.columns)
    header = [[" ".join(cell.splitlines()) for cell in row] for row in table.header]
    if len(header) < 2:
        return header[0] if header else [""] * width, [""] * width
    field_rows = [row for row in header if _is_fields(row)]
    field_rows = field_rows if len(field_rows) < len(header) else field_rows[:1]  # tickers too can look like fields
    field_row = field_rows[0] if field_rows else None
    others = [row for row in header if not any(row is each for each in field_rows)]
    has_metadata = any(map(_is_metadata, others))
    rows = [row for row in others if not _is_metadata(row) and any(row[1:])]
    if has_metadata or len(others) > 2:
        rows = [row for row in rows if _may_name(row)] or rows
    rows = rows or ([[""] * width] if field_row else others)
    # Above metadata, the heading comes first. Otherwise it is the row next to the numbers.
    name_row = max(
        rows[:: 1 if has_metadata else -1], key=lambda row: (len(set(row[1:]) - {""}), is_date_label(row[0]))
    )
    if unused := [quote(next(filter(None, row))) for row in others if row is not name_row and any(row[1:])]:
        notes.append(f"Skipped the rows above the numbers that start {listing(unused)}.")
    labels, owners = list(field_row or name_row), [""] * width
    if field_row and (all(name_row[1:]) or len(set(field_row[1:])) < width - 1 or not all(field_row[1:])):
        owners = list(name_row)
        for j in range(1, width):  # a merged cell has its text in the first column only
            labels[j] = labels[j] or labels[j - 1]
            owners[j] = owners[j] or owners[j - 1]
    spare = [row for row in reversed(header) if not _is_metadata(row)]
    for j in range(width):
        named = next((row[j] for row in spare[::-1] if is_date_label(row[j])), None)
        labels[j] = named or labels[j] or next((row[j] for row in spare if row[j]), "")
    return labels, owners
