"""The one way in for a table of returns that did not come through the reader: checked, and with its dead assets out."""

from dataclasses import replace
from typing import Any

import pandas as pd

from pbr_core.data.dead_assets import (
    frozen_cells,
    frozen_findings,
    risky_assets,
    stopped_assets,
    stopped_findings,
    why_priced_too_seldom,
)
from pbr_core.data.history import Finding, History
from pbr_core.data.periods import detect_period, periods_per_year
from pbr_core.data.plausibility import refuse_percent, refuse_prices
from pbr_core.data.ragged import up_to_date, with_every_row
from pbr_core.data.reading.series.bad_data import inspect
from pbr_core.data.row_dates import dates_in, oldest_first
from pbr_core.errors import PBRError
from pbr_core.problem.inputs import FEWEST_ROWS, as_returns, check_size
from pbr_core.text import plural


def as_history(X: Any, *, any_unit: bool = False) -> History:
    """For one portfolio: at least two assets that still trade. NaN is a return that is to be estimated.

    `any_unit` is for a caller whose answer is the same in any unit.
    """
    history = _checked(X, any_unit)
    if not any(finding.kind == "extended" for finding in history.findings):
        if not isinstance(X, History) or history.has_gaps:
            history = without_dead_assets(history)
        history = with_every_row(history)
    rows, assets = history.returns.shape
    if causes := [
        finding.message for finding in history.findings if finding.kind in ("frozen", "stopped", "too-short")
    ]:
        if assets < 2:
            raise PBRError(f"{' '.join(causes)} That leaves {plural(assets, 'asset')}.", "Add more, or end earlier.")
        if rows < FEWEST_ROWS:
            raise PBRError(f"{' '.join(causes)} That leaves {plural(rows, 'row')}.", "Leave out the assets with gaps.")
    check_size(rows, assets)
    return history


def as_history_with_gaps(X: Any) -> History:
    """For a backtest, with every row. An asset that stopped stays: leaving it out would use hindsight."""
    history = _checked(X, any_unit=False)
    if not isinstance(X, History):
        frame = history.returns
        frozen = frozen_cells(frame, history.period)
        marked = frame.mask(frozen) if frozen.any() else frame
        history = replace(history, returns=marked, findings=(*frozen_findings(frozen, frame), *_signs(marked)))
    table = history.returns
    if history.with_gaps is not None:
        table = up_to_date(history.with_gaps, table.columns)
    check_size(*table.shape)
    return replace(history, returns=table, with_gaps=None)


def without_dead_assets(history: History) -> History:
    """As the reader treats a file: frozen prices are gaps; stopped assets go, and then the rows with a gap."""
    frame = history.returns
    ordered = oldest_first(frame)
    frozen = frozen_cells(ordered, history.period)
    if not frozen.any() and not frame.isna().any(axis=None):
        return replace(history, findings=_signs(ordered))
    marked = ordered.mask(frozen)
    stopped = stopped_assets(marked, history.period, risky_assets(marked))
    if not frozen.any() and not stopped.any():
        return replace(history, findings=_signs(ordered))
    never_moved = frozen.any(axis=0) & marked.isna().all().to_numpy()
    stopped &= never_moved | marked.notna().any().to_numpy()  # one with no numbers has too little history
    kept = marked.loc[:, ~stopped].dropna()
    findings = [*frozen_findings(frozen & ~stopped, ordered), *stopped_findings(marked, stopped, never_moved)]
    findings += _signs(kept) if kept.size else []
    return replace(history, returns=kept, with_gaps=marked, findings=tuple(findings))


def _signs(frame: pd.DataFrame) -> tuple[Finding, ...]:
    return tuple(inspect(frame, twins=False))


def _checked(X: Any, any_unit: bool) -> History:
    """A history has had its unit settled by the reader."""
    if isinstance(X, History):
        return X
    frame = as_returns(X)
    dates = dates_in(frame.index)
    calendar = frame.index if dates is None else dates.dropna().sort_values()
    period = detect_period(calendar)
    refuse_prices(frame, allow_noise=any_unit)
    if not any_unit:
        refuse_percent(frame, period, is_drawn="period" in getattr(X, "attrs", {}))
    if why := why_priced_too_seldom(frame):
        raise PBRError(f'{why} Leave those assets out, or pass read_returns(X, frequency="week") or "month".')
    return History(frame, period=period, periods_per_year=periods_per_year(period, calendar), all_assets=tuple(frame))
