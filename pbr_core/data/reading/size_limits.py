"""How large a file may be. Each limit is checked before the memory for it is taken."""

from pbr_core.errors import PBRError

MAX_BYTES = 500_000_000  # all files together, after unpacking
MAX_COLUMNS = 5_100  # the most assets that a portfolio takes, and room for dates and labels
MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
MAX_FILES = 1_000
MAX_TABLES = 200


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise PBRError(
            f"The data is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB, unpacked.", "Keep fewer assets or dates."
        )


def _check(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise PBRError(f"The data has more than the limit of {limit:,} {what}.", "Keep fewer assets or dates.")


def check_cells(cells: int) -> None:
    _check(cells, MAX_CELLS, "cells")


def check_shape(rows: int, columns: int) -> None:
    _check(columns, MAX_COLUMNS, "columns")
    _check(rows, MAX_ROWS, "rows")
    check_cells(rows * columns)


def check_files(number: int) -> None:
    if number > MAX_FILES:
        raise PBRError(f"{number:,} files are more than the limit of {MAX_FILES:,}.", "Join some of them first.")


def check_tables(number: int) -> None:
    if number > MAX_TABLES:
        raise PBRError(f"The file has more than the limit of {MAX_TABLES} tables.", "Save the one you want alone.")
