"""A short list, such as of positions, as rows of text: from a file, a table, or lines that someone typed."""

import csv
import io
import re

import pandas as pd

from pbr_core.data.reading.cells.cell_grid import CURRENCY_CODES, CURRENCY_SIGNS, SPACES
from pbr_core.data.reading.messages import without_options
from pbr_core.data.reading.sources.source import ZIP, gather
from pbr_core.data.reading.sources.text_encoding import encoding_of
from pbr_core.data.reading.sources.workbooks import OLD_EXCEL, PARQUET, cell_text, read_parquet, read_workbook
from pbr_core.errors import PBRError

MOST_BYTES, MOST_ROWS = 5_000_000, 20_000
_SIGN = rf"(?:[{CURRENCY_SIGNS}]|{CURRENCY_CODES})"
_AMOUNT = rf"[-+−(]?{_SIGN}? ?[-−]?(?:\d[\d.,'’\u00a0\u202f]*|[.,]\d+)(?:[eE][-+]?\d+)? ?(?:%|{_SIGN})?\)?"
_NAME_FIRST, _AMOUNT_FIRST = re.compile(rf"(.*?\S)[\s:=]+?({_AMOUNT})"), re.compile(rf"({_AMOUNT})\s+(\D.*)")
_SEPARATORS = {"\t": r"\t", ";": ";", "|": r"\|", ",": r"(?<!\d),|,(?!\d)|^\S*\d,\S+$"}

Rows = list[list[str]]


def tables_in(source: object, notes: list[str]) -> list[tuple[Rows, str | None]]:
    """Each sheet's rows, with the separator if it was text."""
    first, *others = gather(source)
    data = first.content
    if others:
        raise PBRError("Give the list as one file.")
    if isinstance(data, bytes) and len(data) > MOST_BYTES:
        raise PBRError(f"This file is too large for a list: the limit is {MOST_BYTES // 10**6} MB. Is it a history?")
    if isinstance(data, bytes) and data.startswith(PARQUET):
        data = read_parquet(data)
    if isinstance(data, pd.DataFrame):
        frame = data if isinstance(data.index, pd.RangeIndex) else data.reset_index(allow_duplicates=True)
        rows = [frame.columns.astype(str), *frame.astype(object).where(frame.notna(), None).to_numpy()]
        tables = [([[cell_text(cell) for cell in row] for row in rows], None)]
    elif data.startswith((*ZIP, *OLD_EXCEL)):
        tables = [([grid.row(i) for i in range(len(grid.lengths))], None) for grid in read_workbook(data)]
    else:
        said: list[str] = []
        text = data.decode(encoding_of(data, said), errors="replace")
        notes += [f"{without_options(note)} If that is wrong, save it as UTF-8." for note in said]
        return [_checked(*_split(text))]
    return [_checked(*table) for table in tables]


def _checked(rows: Rows, separator: str | None) -> tuple[Rows, str | None]:
    if len(rows) > MOST_ROWS:
        raise PBRError(f"A list may have at most {MOST_ROWS:,} rows. Is this file a history?")
    return [[cell.strip(SPACES) for cell in row] for row in rows], separator


def _split(text: str) -> tuple[Rows, str | None]:
    if re.search(r"[\x00-\x08]", text) or text.startswith("%PDF"):
        raise PBRError(
            "The file is not a table.", "Give a CSV or Excel file, or type a name and a number on each line."
        )
    lines = re.split(r"\r\n|\r|\n", text)
    if declared := re.fullmatch(r'"?sep=([^"])"?\s*', lines[0]):
        return _cells("\n".join(["", *lines[1:]]), declared[1]), declared[1]
    if len(filled := [line for line in lines if line.strip()]) == 1 and len(re.findall(r"[=:]", filled[0])) > 1:
        lines = re.split(r";|,(?=[^=:,]*[=:])", filled[0])  # Stocks=60%, Bonds=40%
    counted = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines if re.search(r"\d", line)]
    for separator, pattern in _SEPARATORS.items():
        if sum(bool(re.search(pattern, line.rstrip(","))) for line in counted) >= len(counted) / 2 > 0:
            return _cells("\n".join(lines), separator), separator
    lines = [line.strip().rstrip(",") for line in lines]
    filled = [line for line in lines if line]
    for gap in (r"\s{2,}", r"\s+"):  # columns under a header
        widths = {len(re.split(gap, line)) for line in filled}
        if len(widths) == 1 and min(widths) > 2 and not re.search(r"\d", filled[0]):
            return [re.split(gap, line) for line in lines], None
    return [_name_and_amount(line) for line in lines], None


def _cells(text: str, separator: str) -> Rows:
    try:
        return list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise PBRError("A cell is far too long.", 'Look for a quotation mark (") that is never closed.') from None


def _name_and_amount(line: str) -> list[str]:
    last, first = (pattern.fullmatch(line[:500]) for pattern in (_NAME_FIRST, _AMOUNT_FIRST))
    if first and (not last or (first[1].endswith("%") and not last[2].endswith("%"))):  # 40% S&P 500
        return [first[2], first[1]]
    return [last[1].rstrip(":= ").strip('"'), last[2]] if last else line.rsplit(maxsplit=1)
