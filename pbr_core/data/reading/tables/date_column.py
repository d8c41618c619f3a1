"""Find a table's dates, and set aside the rows that have none."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.reading.cells.cell_grid import TEXT, Table, classify, is_date, is_missing, matches
from pbr_core.data.reading.cells.dates import Dates, as_text, drop_times, is_calendar, parse_date, read_dates
from pbr_core.data.reading.cells.fields import is_date_label, plain
from pbr_core.data.reading.cells.short_dates import spelled_out
from pbr_core.data.reading.messages import to_set
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError
from pbr_core.text import listing, plural

PROBED = 40  # rows that show whether a column holds dates


def find_dates(
    table: Table, labels: list[str], dayfirst: bool | None, notes: list[str]
) -> tuple[Dates | None, list[int]]:
    """The date of each row (NaT for a row to skip), and the positions of the columns that held them."""
    cells, used = _split_dates(table, labels) or _whole_dates(table, labels) or (None, [])
    if cells is None:
        return None, []
    if short := spelled_out(cells):
        cells = short[0]
        notes.append(short[1])
    elif (clock := _clock_column(table, used)) is not None and len(cells.unique()) < len(cells):
        cells = pc.binary_join_element_wise(cells, table.columns[clock], pa.scalar(" ", TEXT))
        used = [*used, clock]
    dates = read_dates(cells, dayfirst, notes)
    _check_undated(table, cells, dates.index.isna(), dayfirst, notes)
    return Dates(drop_times(dates.index), dates.dayfirst), used


def _clock_column(table: Table, used: list[int]) -> int | None:
    after = used[0] + 1
    if (
        after < len(table.columns)
        and table.columns[after].type == TEXT
        and not matches(as_text(table.columns[used[0]][:1]), ":")[0]
    ):
        return after if matches(table.columns[after][:PROBED], r"(?i)^\d\d?:\d\d[\d:. apm]*$").all() else None
    return None


def is_counter(column: pa.Array, label: str) -> bool:
    """Whether a column only numbers the rows."""
    cells = as_text(column[:PROBED]).to_pylist()
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = np.diff([int(cell) for cell in cells])
    if plain(label) in ("", "unnamed 0", "index", "row", "no", "nr", "n", "t", "obs", "id") or is_date_label(label):
        return bool((steps == 1).all() or (steps == -1).all() or (label and (steps > 0).all()))
    return int(cells[0]) <= 1 and bool((steps == 1).all())


def _split_dates(table: Table, labels: list[str]) -> tuple[pa.Array, list[int]] | None:
    """Dates held in columns named Year, Month and perhaps Day."""
    names = [plain(label) for label in labels]
    if "year" not in names or "month" not in names or "date" in names:
        return None
    used = [names.index(part) for part in ("year", "month", "day") if part in names]
    return pc.binary_join_element_wise(*(as_text(table.columns[j]) for j in used), pa.scalar("/", TEXT)), used


def _whole_dates(table: Table, labels: list[str]) -> tuple[pa.Array, list[int]] | None:
    found: list[int] = []
    numeric: list[int] = []
    for j, (column, label) in enumerate(zip(table.columns, labels, strict=True)):
        named = is_date_label(label)
        if j > 12 and not named and j < len(labels) - 1:
            continue
        sample = as_text(column[:PROBED])
        sample = sample.filter(~is_missing(sample))
        texts = sample.to_pylist()
        if not texts:
            continue
        if is_date(sample).mean() >= 0.5:
            found.append(j)
        elif (named or j == 0) and spelled_out(as_text(column)):
            numeric.append(j)
        elif named and not (is_counter(column, label) and not parse_date(texts[0], "ymd")):
            if np.mean([bool(parse_date(text, "dmy") or parse_date(text, "mdy")) for text in texts]) >= 0.5:
                numeric.append(j)
            elif plain(label) in ("date", "dates", "datetime", "timestamp"):
                raise PBRError(
                    f"{quote(texts[0])} in the column {quote(label)} is not a date.", "Write it as 2024-01-31."
                )
        elif len(labels) > 1 and not found and _may_hold_dates(j, labels, texts, numeric) and is_calendar(texts, label):
            numeric.append(j)
    candidates = found + numeric
    if not candidates:
        return None
    # Of several, one that changes from row to row, and is called a date if any is.
    best = min(candidates, key=lambda j: (len(table.columns[j].unique()) == 1, not is_date_label(labels[j])))
    for j in found:
        repeated = j != best and best in found and plain(labels[j]).rstrip(" 0123456789") == plain(labels[best])
        if repeated and not table.columns[j].equals(table.columns[best]):
            raise PBRError(
                f"Columns {best + 1} and {j + 1} hold different dates.",
                "Put each asset's numbers right after its dates, with each date once.",
            )
    return as_text(table.columns[best]), candidates


def _may_hold_dates(j: int, labels: list[str], texts: list[str], before: list[int]) -> bool:
    """Numbers that are dates stand first or last; or with eight digits or more, after a ticker or a code."""
    return j in (0, len(labels) - 1) or (j < 4 and not before and len(texts) > 3 and len(texts[0]) >= 8)


def _check_undated(table: Table, cells: pa.Array, undated: np.ndarray, dayfirst: bool | None, notes: list[str]) -> None:
    """Rows such as "Average" are skipped. A mistyped or missing date inside the table is an error."""
    if not undated.any():
        return
    positions = np.flatnonzero(undated)
    texts = cells.take(positions)
    dated = np.flatnonzero(~undated)
    inside = (positions > dated.min(initial=len(undated))) & (positions < dated.max(initial=-1))
    looks_dated = classify(texts)[0] | matches(texts, r"^\d{6,8}$")
    looks_dated |= matches(texts, r"^\D*\d\d?\D+\d\d(\d\d)?\D*$") & matches(texts, r"\pL") & inside
    wrong = looks_dated | (inside & ~matches(texts, r"^\D+$|^[A-Za-z]{3}")) | (len(dated) == 0)
    if wrong.any():
        i = positions[wrong.argmax()]
        text = cells[i].as_py()
        remedy = "Correct it." if dayfirst is None else to_set("dayfirst", not dayfirst, lead="Correct it, or set")
        problem = f": {quote(text)} is not a date like the others" if text else " has no date"
        raise PBRError(f"Row {table.rows[i]}{problem}.", remedy)
    shown = {text: number for number, text in zip(table.rows[positions][::-1], texts.to_pylist()[::-1], strict=True)}
    rows = listing(
        (
            f"{quote(text) if text else 'an empty cell'} in row {shown[text]}"
            for text in sorted(shown, key=shown.__getitem__)
        ),
        12,
    )
    notes.append(f"Skipped {plural(len(positions), 'row')} without a date: {rows}.")
