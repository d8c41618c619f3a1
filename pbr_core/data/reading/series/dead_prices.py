"""Frozen prices and stopped assets in joined files, before their dates are aligned."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbr_core.data.dead_assets import (
    frozen_cells,
    frozen_findings,
    risky_assets,
    stopped_assets,
    stopped_findings,
    why_priced_too_seldom,
)
from pbr_core.data.history import Finding
from pbr_core.data.reading.messages import Option, TooLittleHistory, Worded
from pbr_core.data.reading.options import Dates
from pbr_core.data.reading.series.splits import price_changes


class Marked(NamedTuple):
    values: pd.DataFrame  # with NaN where a price was frozen
    stopped: list[str]
    findings: list[Finding]


def mark_dead_prices(
    values: pd.DataFrame, prices: set[str], period: str, span: Dates, file_ends: Sequence[pd.Timestamp]
) -> Marked:
    """Cash is known by its whole history, and what has stopped by the end of `span`.

    `file_ends` are the last dates of the files with half the assets or more. Such a file ends early because it
    is an older download, not because all its assets died.
    """
    is_price = values.columns.isin(prices)
    returns = pd.DataFrame(np.where(is_price, price_changes(values), values), values.index, values.columns)
    risky = risky_assets(returns)
    values, returns = values.loc[: span[1]], returns.loc[: span[1]]
    if why := why_priced_too_seldom(returns):
        advice = "Leave them out with ", Option("assets"), ", or set ", Option("frequency"), " to a longer period."
        raise TooLittleHistory(why, Worded(*advice), list(values.columns))
    frozen = frozen_cells(returns, period) & risky
    never_moved = frozen.any(axis=0) & (frozen | returns.isna().to_numpy()).all(axis=0)
    marked = values.mask(frozen | never_moved) if frozen.any() else values
    usable = marked.mask((marked == 0) & is_price)
    judged = usable.loc[: min(file_ends)] if file_ends else usable
    stopped = stopped_assets(judged, period, risky) & usable.loc[span[0] :].notna().any().to_numpy()
    stopped &= judged.notna().any().to_numpy()
    stopped |= never_moved
    shown = values.index >= span[0] if span[0] is not None else np.ones(len(values), bool)
    findings = frozen_findings(frozen[shown] & ~stopped, values[shown]) + stopped_findings(usable, stopped, never_moved)
    return Marked(marked, list(values.columns[stopped]), findings)
