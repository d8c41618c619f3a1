"""Rows in order of date, with one row to a date."""

import pandas as pd

from pbr_core.data.history import Finding
from pbr_core.data.reading.phrases import when
from pbr_core.errors import PBRError
from pbr_core.text import listing, plural

MOST_CLASHES = 0.25  # a larger share of rows that contradict another is a wrong layout, not a slip


def in_order(values: pd.DataFrame, findings: list[Finding], notes: list[str]) -> pd.DataFrame:
    if values.index.has_duplicates:
        return merge_repeats(values, values.index[values.index.duplicated()], (), findings)
    if not values.index.is_monotonic_increasing:
        was = "ran from newest to oldest" if values.index.is_monotonic_decreasing else "were out of order"
        notes.append(f"The rows {was}, and were sorted by date.")
    return values.sort_index()


def merge_repeats(
    values: pd.DataFrame, dates: pd.Index, assets: tuple[str, ...], findings: list[Finding]
) -> pd.DataFrame:
    """One row for each label of the index, sorted. Where two values differ, the later in the file stands."""
    groups = values.groupby(level=0)
    last = groups.last()
    clashes = int(((values != last.reindex(values.index)) & values.notna()).any(axis=1).sum())
    shown = listing(map(when, dates.unique())) if dates.nunique() <= 3 else f"{when(dates[0])} and others"
    if clashes > max(2, MOST_CLASHES * len(values)):
        raise PBRError(
            f"Dates repeat with different numbers ({shown}).",
            "Give each date one row, or add a column headed 'Ticker' that names each row's asset.",
        )
    outcome = "Their numbers differ, and the later row in the file was kept" if clashes else "The copies were dropped"
    message = f"Duplicate dates in {plural(len(dates), 'row')}: {shown}. {outcome}."
    findings.append(Finding("duplicate-dates", assets, message))
    return last


def one_row_a_day(values: pd.DataFrame, findings: list[Finding], notes: list[str]) -> pd.DataFrame:
    """Markets close at different hours. If each asset has one number a day, the hours do not matter."""
    days = values.index.normalize()
    if days.equals(values.index):
        return values
    counts = values.notna().groupby(days).sum().to_numpy()
    if (counts > 1).sum() > MOST_CLASHES * (counts > 0).sum():
        return values
    notes.append("Each asset has one number a day, so the times of day were ignored.")
    if counts.max() > 1:
        return merge_repeats(values.set_axis(days), days.unique().sort_values()[(counts > 1).any(axis=1)], (), findings)
    return values.groupby(days).last()
