"""Excel workbooks and Parquet files, measured before they are opened."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells.cell_grid import CellGrid, to_batches
from pbr_core.data.reading.sources.source import CHUNK
from pbr_core.errors import PBRError

# A compound document; or, as Excel 2 to 4 and some exporters write them, bare records.
OLD_EXCEL = (b"\xd0\xcf\x11\xe0", b"\t\0\4\0", b"\t\2\6\0", b"\t\4\6\0", b"\t\x08\x08\0", b"\t\x08\x10\0")
PARQUET = b"PAR1"


@contextmanager
def _opening(what: str) -> Iterator[None]:
    try:
        yield
    except (PBRError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the Excel parser is not an Exception
        raise PBRError(f"The {what} file is damaged or needs a password.", "Save it again, or as CSV.") from None


def read_workbook(data: bytes) -> list[CellGrid]:
    """One grid for each sheet, the visible ones first."""
    return _read_xls(data) if data.startswith(OLD_EXCEL) else _read_xlsx(data)


def _read_xls(data: bytes) -> list[CellGrid]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    with _opening("Excel"):
        options = {"ignore_workbook_corruption": True, "ragged_rows": True, "logfile": io.StringIO()}
        book = xlrd.open_workbook(file_contents=data, **options)
        size_limits.check_tables(book.nsheets)
        size_limits.check_cells(sum(sheet.nrows * sheet.ncols for sheet in book.sheets()))
        grids = []
        for sheet in sorted(book.sheets(), key=lambda sheet: sheet.visibility != 0):
            rows = ([cell_text(value(cell)) for cell in row] + [""] * (sheet.ncols - len(row)) for row in sheet)
            grids += [CellGrid.from_batches(to_batches(rows), sheet.name)] if sheet.nrows else []
        return grids


def _read_xlsx(data: bytes) -> list[CellGrid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _opening("Excel"):
        _measure_workbook(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        size_limits.check_tables(len(sheets))
        grids = []
        for sheet in sorted(sheets, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible):
            cells = book.get_sheet_by_name(sheet.name, load_merged_cells=False)
            if cells.height:
                rows = ([cell_text(cell) for cell in row] for row in cells.iter_rows())
                grids.append(CellGrid.from_batches(to_batches(rows), sheet.name))
        return grids


def cell_text(cell: object) -> str:
    """A typed cell as text that reads back exactly."""
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        text = repr(float(cell))
        # With an exponent, 1.234 cannot be taken for 1234 where other cells are text with decimal commas.
        return f"{text}e0" if text[-1].isdigit() and "e" not in text else text
    if isinstance(cell, datetime.datetime) and cell is not pd.NaT:
        return cell.replace(tzinfo=None).isoformat()
    return "" if cell is None else str(cell).encode(errors="replace").decode()


def _measure_workbook(data: bytes) -> None:
    """Refuse what is small on disk and huge in memory: far-flung cells, or one long text used many times."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names or "xl/workbook.bin" in names or "content.xml" in names:
            raise PBRError("Only .xlsx and .xls workbooks can be read.", "Save the file as one of them, or as CSV.")
        size_limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        cells = shared_uses = longest_shared = 0
        for member in archive.infolist():
            rows = columns = 0
            with archive.open(member) as file:
                if member.filename.lower().endswith("sharedstrings.xml"):
                    text = b"".join(iter(lambda: file.read(CHUNK), b""))
                    longest_shared = max(map(len, re.split(rb"</(?:\w+:)?si>", text)))
                    continue
                tail = b""
                while chunk := file.read(CHUNK):
                    text, tail = tail + chunk, chunk[-200:]
                    shared_uses += text.count(b't="s"') + text.count(b"t='s'")
                    down, across = _extent(text)
                    rows, columns = max(rows, down), max(columns, across)
                    size_limits.check_shape(rows, columns)
            cells += rows * columns
        size_limits.check_cells(cells)
        size_limits.check_bytes(shared_uses * longest_shared)


def _extent(xml: bytes) -> tuple[int, int]:
    """The last row and column that hold a value, in a piece of a sheet."""
    places = re.findall(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})[^>/]*>""", xml)
    rows = max((int(number) for number in {place[1] for place in places}), default=0)
    letters = max({place[0].upper() for place in places}, key=lambda name: (len(name), name), default=b"")
    columns = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
    if xml.count(b"</c>") > len(places) + 1:  # cells need not say where they are
        parts = xml.split(b"<row")
        rows = max([rows, len(parts), *map(int, re.findall(rb"""\sr\s*=\s*["'](\d{1,12})""", xml))])
        columns = max(columns, *(part.count(b"</c>") for part in parts))
    return rows, columns


def read_parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with _opening("Parquet"):
        about = pq.read_metadata(pa.BufferReader(data))
        size_limits.check_shape(about.num_rows, about.num_columns)
        size_limits.check_bytes(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        schema = about.schema.to_arrow_schema()
        if any(pa.types.is_nested(field.type) for field in schema):
            raise PBRError("The Parquet file has lists or records in its cells.", "Save one value to a cell.")
        size = about.num_rows * sum(about.schema.column(i).length for i in range(about.num_columns))
        size_limits.check_bytes(size)
        # Text stays in its dictionary until its full size is known.
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=schema.names).read()
        for column in table.columns:
            for chunk in column.chunks:
                if pa.types.is_dictionary(chunk.type) and not pa.types.is_primitive(chunk.type.value_type):
                    size += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        size_limits.check_bytes(size)
        return table.to_pandas()
