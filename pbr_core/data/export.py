"""Tables as CSV and Excel bytes, in which text stays text and numbers stay numbers."""

import datetime as dt
import io
import math
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import count
from numbers import Real

import numpy as np
import pandas as pd

from pbr_core.errors import PBRError

# What a spreadsheet runs as a formula, also after spaces and in full-width forms.
FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@＝＋－＠]")
EXCEL_ROWS, EXCEL_COLUMNS, SHEET_NAME = 1_048_576, 16_384, 31

Cell = str | bool | int | float | dt.date | None


def to_csv(frame: pd.DataFrame, *, index: bool | None = None) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that would run as a formula gets an apostrophe first.

    The index is written unless it is unnamed row numbers; `index` overrides that.
    """
    lines = io.StringIO()
    for row in _rows(frame, index):
        lines.write(",".join(map(_csv_cell, row)) + "\r\n")
    return lines.getvalue().encode("utf-8-sig")


def to_excel(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with one sheet per table. No text becomes a formula, a link or a number."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        taken = {"history"}  # Excel keeps this name for itself
        for title, frame in sheets.items():
            if len(frame) >= EXCEL_ROWS or frame.shape[1] + frame.index.nlevels > EXCEL_COLUMNS:
                raise PBRError(f"The table {title!r} is too large for an Excel sheet.", "Download it as CSV.")
            sheet = book.add_worksheet(_sheet_name(title, taken))
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, frame.shape[1] + frame.index.nlevels - 1, 16)
            for i, row in enumerate(_rows(frame, None)):
                for j, cell in enumerate(row):
                    if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
                        # XlsxWriter takes such text for ready-made XML; in pieces it is escaped.
                        sheet.write_rich_string(i, j, cell[0], cell[1], cell[2:])
                    elif isinstance(cell, str):
                        sheet.write_string(i, j, cell, None if i else bold)
                    elif isinstance(cell, dt.date) and cell.year < 1900:  # before Excel's calendar
                        sheet.write_string(i, j, cell.isoformat())
                    elif isinstance(cell, dt.date):
                        sheet.write_datetime(i, j, cell, moment if isinstance(cell, dt.datetime) else day)
                    elif cell is not None:
                        sheet.write(i, j, cell, None if i else bold)
    return buffer.getvalue()


def _rows(frame: pd.DataFrame, index: bool | None) -> Iterator[list[Cell]]:
    if index is None:
        index = not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None
    headings = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else c for c in frame.columns]
    yield [_plain(cell) for cell in [*(frame.index.names if index else []), *headings]]
    for label, *cells in frame.itertuples(name=None):
        labels = [] if not index else list(label) if frame.index.nlevels > 1 else [label]
        yield [_plain(cell) for cell in labels + cells]


def _plain(cell: object) -> Cell:
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return None
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, int | np.integer):
        return int(cell)
    if isinstance(cell, Real | Decimal):
        number = float(cell)
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    if isinstance(cell, dt.datetime):
        return cell.date() if cell.time() == dt.time() else cell.replace(tzinfo=None)
    return cell if isinstance(cell, dt.date) else str(cell).encode(errors="replace").decode()


def _csv_cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = f"'{cell}" if FORMULA.match(cell) else cell
    # Semicolons and tabs are quoted too: where they are the separator, "a;=1" would open a new cell.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _sheet_name(title: str, taken: set[str]) -> str:
    base = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(_plain(title)))[:SHEET_NAME].strip("' ") or "Sheet"
    names = (base if n == 1 else f"{base[: SHEET_NAME - 6]} ({n})" for n in count(1))
    name = next(name for name in names if name.lower() not in taken)
    taken.add(name.lower())
    return name
