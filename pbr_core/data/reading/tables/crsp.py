"""CRSP's and Compustat's conventions: codes for a missing return, signed midpoints, split factors and delistings."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.arrays import Floats
from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.cell_grid import TEXT, matches
from pbr_core.data.reading.cells.fields import field_of, plain
from pbr_core.data.reading.cells.numbers import rough_numbers
from pbr_core.text import listing, plural

NUMBER_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
FACTORS = {name.lower(): name for name in ("CFACPR", "DlyCumFacPr", "MthCumFacPr", "ajexdi", "ajexm")}
WORTHLESS = 1e-6  # of its last price. A price of exactly 0 would count as missing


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


def undo_splits(prices: Floats, label: str, beside: dict[str, pa.Array], notes: list[str]) -> bool:
    """Divide the prices by their factor, in place, if the table has one. `beside` is by plain heading."""
    name = next((name for name in FACTORS if name in beside), None)
    if name is None or field_of(label).rank not in (fields.CLOSE, fields.PRICE):
        return False
    factor = rough_numbers([beside[name]], None)[:, 0]
    prices /= np.where(factor > 0, factor, np.nan)
    notes.append(f"The prices were divided by {FACTORS[name]}, which undoes splits.")
    return True


def add_delisting_returns(
    values: Floats,
    label: str,
    beside: dict[str, pa.Array],
    dates: pd.Index | None,
    tickers: pd.Index | None,
    notes: list[str],
) -> None:
    """Compound DLRET, what holders got after the last trade, into the returns or prices of its row, in place."""
    rank = field_of(label).rank
    name = "dlretx" if rank != fields.RETURN and "dlretx" in beside else "dlret"
    if name not in beside or rank not in (*fields.RETURNS, *fields.PRICES):
        return
    last = rough_numbers([beside[name]], None)[:, 0]
    delisted = last >= -1  # neither empty nor a code
    if not delisted.any():
        return
    if rank in fields.RETURNS:
        values[delisted] = (1 + np.nan_to_num(values[delisted])) * (1 + last[delisted]) - 1
    else:
        rows = pd.DataFrame({"price": values, "asset": "" if tickers is None else tickers})
        rows = rows if dates is None else rows.iloc[dates.argsort(kind="stable")]
        latest = rows.groupby("asset")["price"].ffill().sort_index().to_numpy()
        values[delisted] = latest[delisted] * np.maximum(1 + last[delisted], WORTHLESS)
    notes.append(f"The return on delisting, {name.upper()}, was included in {plural(int(delisted.sum()), 'row')}.")
