"""Bring files to one period and one set of names, and join them by date."""

import numpy as np
import pandas as pd

from pbr_core.data.periods import PERIODS, detect_period
from pbr_core.data.reading import size_limits
from pbr_core.data.reading.messages import Option, Worded
from pbr_core.data.reading.series.compounding import by_period
from pbr_core.data.reading.tables.layouts import Panel
from pbr_core.data.reading.tables.table_choice import distinct
from pbr_core.errors import PBRError
from pbr_core.text import listing


def name_assets(panels: list[Panel], stems: list[str], notes: list[str]) -> None:
    """Name each "Close" after its file, and tell apart assets of one name whose dates overlap."""
    for panel, stem in zip(panels, distinct(stems), strict=True):
        if panel.unnamed:
            panel.values.columns = [stem]
    holders: dict[str, list[Panel]] = {}
    for panel in panels:
        for name in panel.values.columns:
            holders.setdefault(name, []).append(panel)
    clashing = {name for name, group in holders.items() if len(group) > 1 and _clash([p.values[name] for p in group])}
    if continued := [name for name, group in holders.items() if len(group) > 1 and name not in clashing]:
        notes.append(f"Several files hold {listing(continued)}, and were read as parts of one history.")
    if clashing:
        notes.append(f"Several files differ on {listing(sorted(clashing))}, so each took its file's name too.")
        for panel, stem in zip(panels, distinct(stems), strict=True):
            panel.values.columns = distinct([f"{n} ({stem})" if n in clashing else n for n in panel.values.columns])


def _clash(parts: list[pd.Series]) -> bool:
    values = pd.concat(parts).dropna()
    return bool((values.groupby(level=0, sort=False).nunique() > 1).any())


def join(panels: list[Panel], frequency: str | None, notes: list[str]) -> tuple[pd.DataFrame, set[str], str]:
    """All assets side by side, the names of those that are prices, and the period."""
    frames = [panel.values for panel in panels]
    dated = all(isinstance(frame.index, pd.DatetimeIndex) for frame in frames)
    if len(frames) > 1 and not dated:
        raise PBRError("Files are joined by date, but one has no dates.", "Add them, or put all assets in one file.")
    periods = [detect_period(frame.index) for frame in frames]
    order = ["period", *PERIODS]
    coarsest = max(periods, key=order.index)
    period = frequency or coarsest
    if order.index(period) < order.index(coarsest):
        problem = f"The data is {PERIODS[coarsest].adjective}, so a {frequency} is too fine."
        raise PBRError(problem, Worded("Set ", Option("frequency", (coarsest,)), " or longer."))
    if dated and period != "period":
        # Sources date a month by its first day, its last day or its last trading day.
        relabel = period != "day" and any(not frame.index.equals(frames[0].index) for frame in frames)
        for i, (panel, own) in enumerate(zip(panels, periods, strict=True)):
            if own != period or relabel:
                frames[i] = by_period(frames[i], panel.choices.kind == "prices", own, period)
        if set(periods) != {period}:
            notes.append(f"The data was converted to whole {period}s, each dated by its last day.")
        elif relabel:
            notes.append(f"The files were matched by {period}, each dated by its last day.")
    prices = {name for panel in panels if panel.choices.kind == "prices" for name in panel.values.columns}
    if mixed := [n for panel in panels if panel.choices.kind != "prices" for n in panel.values if n in prices]:
        raise PBRError(f"One file has prices of {listing(mixed)} and another has returns.", "Give only one of them.")
    if len(frames) == 1:
        return frames[0], prices, period
    names = dict.fromkeys(name for frame in frames for name in frame.columns)
    dates = pd.DatetimeIndex(np.unique(np.concatenate([frame.index for frame in frames])))
    size_limits.check_shape(len(dates), len(names))
    place = {name: j for j, name in enumerate(names)}
    values = np.full((len(dates), len(names)), np.nan)
    for frame in frames:
        cells = np.ix_(dates.get_indexer(frame.index), [place[name] for name in frame.columns])
        values[cells] = np.where(frame.isna(), values[cells], frame)
    return pd.DataFrame(values, index=dates, columns=list(names)), prices, period
