"""Whole periods: of prices or returns at a longer period than their own, and at the ends of a file."""

import numpy as np
import pandas as pd

from pbr_core.data.periods import PERIODS, regularity, steps_in_days
from pbr_core.data.reading.phrases import when
from pbr_core.text import plural

WHOLE = 0.8  # of the usual step: a holiday may cut a period this short


def by_period(frame: pd.DataFrame, prices: bool, own: str, period: str) -> pd.DataFrame:
    """The last price, or the compounded return, of each period that the data covers in full."""
    frame = frame.dropna(how="all")
    if frame.empty:
        return frame
    spans = frame.index.to_period(PERIODS[period].code)
    if prices:
        result = frame.groupby(spans).last()
    else:
        result = (frame if own == period else frame + 1).groupby(spans).prod() - (own != period)
        result = result.mask(frame.isna().groupby(spans).any())
    if own != period and period != "day":
        # A weekend and a holiday may lie between a period's edge and its nearest date.
        slack = pd.Timedelta(days=3 if period == "week" else 4)
        unit = PERIODS.get(own, PERIODS["day"]).code
        edges = frame.index.to_period(unit)
        present = frame.notna().to_numpy()
        first, last = present.argmax(axis=0), len(frame) - 1 - present[::-1].argmax(axis=0)
        values = result.to_numpy(copy=True)
        columns = np.arange(frame.shape[1])
        early = np.asarray(spans[last].end_time - edges[last].end_time > slack)
        values[result.index.get_indexer(spans[last])[early], columns[early]] = np.nan
        if not prices:
            lead = pd.Timedelta(days=1) if period == "week" else slack  # a week starts after its weekend
            late = np.asarray(edges[first].start_time - spans[first].start_time > lead)
            values[result.index.get_indexer(spans[first])[late], columns[late]] = np.nan
        result = pd.DataFrame(values, index=result.index, columns=result.columns).dropna(how="all")
    return result.set_axis(result.index.end_time.normalize().as_unit("us"))


def without_part_periods(frame: pd.DataFrame, prices: bool, notes: list[str]) -> pd.DataFrame:
    """A download of weeks or months often ends with today's row, and one of prices may start on the day of issue."""
    period, share = regularity(frame.index[:-1])
    if period in ("period", "day") or share < WHOLE or len(frame) < 5:
        return frame
    steps, spans = steps_in_days(frame.index), frame.index.to_period(PERIODS[period].code)
    short = steps < WHOLE * np.median(steps)
    last = bool(short[-1] or (spans[-1] == spans[-2] and spans[:-1].is_unique))
    first = bool(prices and short[0] and not short[1:-1].any())
    for cut, row, side in (
        (first, 0, "first row, {}, is only {} before the next"),
        (last, -1, "last row, {}, is only {} after the one before"),
    ):
        if cut:
            where = side.format(when(frame.index[row]), plural(int(steps[row]), "day"))
            notes.append(f"The {where}. That is not a whole {period}, so it was dropped.")
    return frame.iloc[int(first) : len(frame) - last]
