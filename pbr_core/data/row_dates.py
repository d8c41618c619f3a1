"""The dates of a table's rows, however its index spells them."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.arrays import Floats
from pbr_core.data.periods import PERIODS, detect_period
from pbr_core.data.reading.cells.dates import read_dates
from pbr_core.data.reading.messages import AmbiguousFile
from pbr_core.errors import PBRError
from pbr_core.problem.inputs import LEAST_DATE


def row_name(label: object) -> str:
    if isinstance(label, dt.date):
        return f"{label:%Y-%m-%d}"
    return str(label) if isinstance(label, str | pd.Period) else f"row {label}"


def is_long_after(date: pd.Timestamp, last: pd.Timestamp, period: str) -> bool:
    """Whether a month has passed since the end of the last row, so that its risk is no longer today's."""
    row = PERIODS[period].longest if period in PERIODS else 0
    return bool((date.tz_localize(None) - last.tz_localize(None)).days > PERIODS["month"].longest + row)


def dates_in_order(index: pd.Index) -> pd.Index:
    """The rows' dates, for work that runs forward in time; the index itself if it holds none."""
    dates = dates_in(index)
    if dates is None:
        return index
    dates = dates.dropna()
    if not dates.is_monotonic_increasing:
        fault = "run from newest to oldest" if dates.is_monotonic_decreasing else "are out of order"
        raise PBRError(f"The dates {fault}, so a fit would see the future.", "Put the oldest first.")
    return dates


def oldest_first(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows with no dates are taken to be so already."""
    dates = dates_in(frame.index)
    return (
        frame
        if dates is None or dates.hasnans or dates.is_monotonic_increasing
        else frame.iloc[dates.argsort(kind="stable")]
    )


def dates_in(index: pd.Index) -> pd.DatetimeIndex | None:
    levels = (_as_dates(index.get_level_values(level)) for level in range(index.nlevels))
    return next((found for found in levels if found is not None), None)


def _as_dates(labels: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(labels, pd.DatetimeIndex):
        return labels
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if pd.api.types.is_numeric_dtype(labels):
        years = labels.min() >= 1800 and labels.max() <= 2200 and str(labels.name).lower() in ("year", "date")
        if isinstance(labels, pd.RangeIndex) or not (years or labels.min() >= LEAST_DATE):
            return None
    cells = pa.array([str(label).strip() for label in labels])
    try:
        dates = read_dates(cells, None, []).index
    except AmbiguousFile:  # either reading will do, if it runs forward
        readings = [read_dates(cells, dayfirst, []).index for dayfirst in (True, False)]
        dates = max(readings, key=lambda reading: reading.is_monotonic_increasing)
    # Numbers and numbered names may only look like dates, so one that is not a date clears them all.
    numbered = labels.astype(str).str.fullmatch(r"[\d.]+").all()
    return None if dates.isna().mean() > (0 if numbered else 0.5) else dates


def _on_the_rows(rates: pd.Series, frame: pd.DataFrame, whose: str) -> pd.Series:
    """Sources date a month by its first day or its last, so whole periods are matched."""
    theirs, ours = dates_in(rates.index), dates_in(frame.index)
    if theirs is None or ours is None:
        return rates if len(rates) == len(frame) else rates.reindex(frame.index)
    theirs, ours = theirs.tz_localize(None), ours.tz_localize(None)
    period, own = detect_period(ours), detect_period(theirs.sort_values())
    if period != own and {period, own} <= set(PERIODS):
        raise PBRError(
            f"The {whose} returns are {PERIODS[own].adjective}, and the assets' are {PERIODS[period].adjective}.",
            "Give both for the same period.",
        )
    if period in PERIODS:
        theirs, ours = theirs.to_period(PERIODS[period].code), ours.to_period(PERIODS[period].code)
    return rates.set_axis(theirs)[~theirs.duplicated()].reindex(ours)


def numbers_for(frame: pd.DataFrame, given: Any, whose: str) -> Floats | None:
    """One for each row, from a Series by date or from a list. None if it is neither."""
    try:
        numbers = np.asarray(_on_the_rows(given, frame, whose) if isinstance(given, pd.Series) else given, float)
    except PBRError:
        raise
    except (ValueError, TypeError):
        return None
    return numbers.ravel() if numbers.shape in ((len(frame),), (len(frame), 1)) else None
