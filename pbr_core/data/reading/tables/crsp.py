"""CRSP's conventions: codes for a return that is missing, and a minus sign on a price that is a midpoint."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.arrays import Floats
from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.cell_grid import TEXT, matches
from pbr_core.data.reading.cells.fields import field_of, plain
from pbr_core.data.reading.cells.numbers import rough_numbers
from pbr_core.text import listing, plural

NUMBER_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)


def without_letter_codes(column: pa.Array, label: str, notes: list[str]) -> pa.Array:
    if column.type != TEXT or field_of(label).rank not in fields.RETURNS:
        return column
    coded = matches(column, r"^(\.?[A-EPST]|\.[a-z])$")
    if coded.any():
        codes = listing(sorted(column.filter(coded).unique().to_pylist()))
        notes.append(
            f"Read CRSP's codes for a missing return ({codes}) as missing, in {plural(int(coded.sum()), 'cell')}."
        )
    return pc.if_else(coded, "", column)


def mend_numbers(values: Floats, label: str, notes: list[str]) -> None:
    """One column, in place."""
    last = plain(label).rpartition(" ")[2].removeprefix("dly").removeprefix("mth")
    if last in ("prc", "altprc") and (count := int((values < 0).sum())):
        notes.append(f"Dropped the minus sign of {plural(count, 'price')}: CRSP marks the midpoint of bid and ask so.")
        np.abs(values, out=values)
    if last not in ("ret", "retx") or not (coded := np.isin(values, NUMBER_CODES)).any():
        return
    if np.nanmedian(np.abs(np.r_[values[~coded], 0])) < 0.2:  # in percent, −55 could be a true return
        cells = plural(int(coded.sum()), "cell")
        notes.append(f"Read CRSP's codes, such as {values[coded][0]:g}, as missing, in {cells}.")
        values[coded] = np.nan


def undo_splits(prices: Floats, label: str, others: dict[str, pa.Array], notes: list[str]) -> None:
    """Divide PRC by CFACPR, in place, if the table has both."""
    factors = next((column for name, column in others.items() if plain(name) == "cfacpr"), None)
    if factors is not None and plain(label) == "prc":
        factor = rough_numbers([factors], None)[:, 0]
        prices /= np.where(factor > 0, factor, np.nan)
        notes.append("The prices were divided by CFACPR, which undoes splits.")
