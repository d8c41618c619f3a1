"""A short list as grids of text: from a file, a table, or lines that someone typed."""

import os
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from pbr_core.data.reading.cells.cell_grid import CURRENCY_CODES, CURRENCY_SIGNS, CellGrid, to_batches
from pbr_core.data.reading.messages import without_options
from pbr_core.data.reading.sources.delimited import read_delimited
from pbr_core.data.reading.sources.source import ZIP, gather
from pbr_core.data.reading.sources.text_encoding import encoding_of
from pbr_core.data.reading.sources.workbooks import OLD_EXCEL, PARQUET, cell_text, read_parquet, read_workbook
from pbr_core.errors import PBRError

MOST_BYTES, MOST_ROWS = 5_000_000, 20_000
_SIGN = rf"(?:[{CURRENCY_SIGNS}]|{CURRENCY_CODES})"
_AMOUNT = rf"[-+−(]?{_SIGN}? ?[-−]?(?:\d[\d.,'’\u00a0\u202f]*|[.,]\d+)(?:[eE][-+]?\d+)? ?(?:%|{_SIGN})?\)?"
_NAME_FIRST, _AMOUNT_FIRST = re.compile(rf"(.*?\S)[\s:=]+?({_AMOUNT})"), re.compile(rf"({_AMOUNT})\s+(\D.*)")
_EQUATION = re.compile(rf"[^=,;|\t]+= *{_AMOUNT}")
_SEPARATORS = {"\t": r"\t", ";": ";", "|": r"\|", ",": r"(?<!\d),|,(?!\d)|^\S*\d,\S+$"}


def as_list_source(given: Any) -> Any:
    """One line such as Stocks=60%,Bonds=40% is a list, and not a file's name."""
    return f"{given}\n" if isinstance(given, str) and "=" in given and not os.path.exists(given) else given


def grids_in(source: object, assets: Sequence[Any], notes: list[str], of_amounts: bool = True) -> list[CellGrid]:
    """One for each sheet that is not empty. In a list `of_amounts`, a line with no number is a title or a remark."""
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
        grids = [_grid([[cell_text(cell) for cell in row] for row in rows])]
    elif data.startswith((*ZIP, *OLD_EXCEL)):
        grids = read_workbook(data)
    else:
        said: list[str] = []
        grids = [_split(data.decode(encoding_of(data, said), errors="replace"), assets, of_amounts)]
        notes += [f"{without_options(note)} If that is wrong, save it as UTF-8." for note in said]
    if any(len(grid.lengths) > MOST_ROWS for grid in grids):
        raise PBRError(f"A list may have at most {MOST_ROWS:,} rows. Is this file a history?")
    return [grid for grid in grids if len(grid.filled()[0])]


def _grid(rows: list[list[str]]) -> CellGrid:
    return CellGrid.from_batches(to_batches(rows))


def _split(text: str, assets: Sequence[Any], of_amounts: bool) -> CellGrid:
    """A typed list may have no separator: only a name, which can hold spaces and digits, and then a number."""
    lines = re.split(r"\r\n|\r|\n", text)
    if re.search(r"[\x00-\x08]", text) or text.startswith("%PDF") or re.fullmatch(r'"?sep=[^"]"?\s*', lines[0]):
        return read_delimited(text.encode(), "utf-8", None)
    if len(filled := [line for line in lines if line.strip()]) == 1 and len(re.findall(r"[=:]", filled[0])) > 1:
        lines = re.split(r";|,(?=[^=:,]*[=:])", filled[0])  # Stocks=60%, Bonds=40%
    telling = [line for line in lines if re.search(r"\d" if of_amounts else r"\S", line)]
    counted = [re.sub(r'"[^"]*"', "x", line).strip() for line in telling]
    names = {str(name).casefold() for name in assets}
    if of_amounts and telling and all(_EQUATION.fullmatch(line.strip()) for line in telling):  # Gold=40,000
        return _grid([_name_and_amount(line.strip(), names) for line in lines])
    for separator, pattern in _SEPARATORS.items():
        if sum(bool(re.search(pattern, line.removesuffix(","))) for line in counted) >= len(counted) / 2 > 0:
            return read_delimited("\n".join(lines).encode(), "utf-8", None, separator)
    if counted and _ends_names_in_digits(filled[0], counted, names):
        return read_delimited("\n".join(lines).encode(), "utf-8", None, ",")
    lines = [line.strip().rstrip(",") for line in lines]
    filled = [line for line in lines if line]
    for gap in (r"\s{2,}", r"\s+"):  # columns under a header
        widths = {len(re.split(gap, line)) for line in filled}
        if len(widths) == 1 and min(widths) > 2 and not re.search(r"\d", filled[0]):
            return _grid([re.split(gap, line) for line in lines])
    return _grid([_name_and_amount(line, names) for line in lines])


def _ends_names_in_digits(header: str, lines: list[str], names: set[str]) -> bool:
    """Whether a comma between digits, as in S&P 500,60000, parts two cells. A header or an asset's name shows it."""
    if any(line.partition(",")[0].casefold() in names for line in lines if "," in line):
        return True
    return not re.search(r"\d", header) and {line.count(",") for line in lines} == {header.count(",") or -1}


def _name_and_amount(line: str, names: set[str]) -> list[str]:
    """An asset's own name is kept whole, though it may begin or end with a currency, as MSCI World USD does."""
    for name, amount in (line.rpartition(" ")[::2], line.partition(" ")[::-2]):
        if (name := name.strip(":= ")).casefold() in names and re.fullmatch(_AMOUNT, amount):
            return [name, amount]
    last, first = (pattern.fullmatch(line[:500]) for pattern in (_NAME_FIRST, _AMOUNT_FIRST))
    if first and (not last or (first[1].endswith("%") and not last[2].endswith("%"))):  # 40% S&P 500
        return [first[2], first[1]]
    return [last[1].rstrip(":= ").strip('"'), last[2]] if last else line.rsplit(maxsplit=1)
