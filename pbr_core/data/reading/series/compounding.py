"""Prices or returns at a longer period than their own."""

import numpy as np
import pandas as pd

from pbr_core.data.periods import PERIODS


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
