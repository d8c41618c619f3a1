"""Assets side by side, each with its own column of dates, as Bloomberg and spreadsheet formulas give them."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.cell_grid import Table, is_compact_date, is_date, is_missing, matches
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.cells.fields import field_of, is_date_label, plain
from pbr_core.data.reading.tables.headings import NAMING

PROBED = 3  # rows


def blocks_of(table: Table) -> list[tuple[str, Table]]:
    """Each asset's table, with the name that stands above it, if any. None unless there are several."""
    width = len(table.columns)
    if width < 4 or len(table.rows) < PROBED:
        return []
    top = pa.concat_arrays([as_text(column[:PROBED]) for column in table.columns])
    dates = np.asarray(is_date(top).reshape(width, -1).any(axis=1))
    numbered = is_compact_date(top) | matches(top, r"^[2-6]\d{4}$")  # or Excel's serials
    coded = np.asarray(numbered.reshape(width, -1).all(axis=1))
    starts = [j for j in range(width) if dates[j] or (coded[j] and _heads_dates([row[j] for row in table.header]))]
    spans = [range(start, end) for start, end in zip(starts, [*starts[1:], width], strict=False)]
    if len(spans) < 2:
        return []
    blocks = []
    for span in spans:
        days = as_text(table.columns[span[0]])
        headings = [row[j] for row in table.header for j in span[1:] if row[j]]
        no_price = headings and all(field_of(heading).rank == fields.OTHER for heading in headings)
        if no_price or len(span) < 2 or len(days.unique()) < 0.9 * (~is_missing(days)).sum():
            return []
        filled = {j: ~is_missing(as_text(table.columns[j])) for j in span}
        if len(kept := [j for j in span if filled[j].any()]) > 1:  # an empty column sets two blocks apart
            used = np.logical_or.reduce([filled[j] for j in kept])
            blocks.append((_name(table, span), replace(table.part(used, kept), cut_short=False)))
    return blocks


def _heads_dates(headings: list[str]) -> bool:
    return any(map(is_date_label, headings)) or set(headings) == {""}


def _name(table: Table, span: range) -> str:
    for cell in (row[j] for row in table.header for j in span):
        rest = re.sub(r"(?i)^dates?[ _]|[ _]dates?$", "", cell)
        field = field_of(re.sub(r"\.\d+$", "", rest))
        filler = not rest or plain(rest).strip("0123456789 ") in ("value", "unnamed", "date", "dates", *NAMING)
        if not filler and not is_date_label(rest) and (field.rank is None or field.owner):
            return rest
    return ""
