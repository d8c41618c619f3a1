"""`read_returns`: the steps from a file to a History, in order."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from pbr_core.data.history import Choices, History
from pbr_core.data.periods import PERIODS, detect_period, periods_per_year
from pbr_core.data.reading import size_limits
from pbr_core.data.reading.messages import AmbiguousFile, Option, TooLittleHistory, Worded
from pbr_core.data.reading.options import Dates, Options, as_splits
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.series.alignment import align, with_stopped, without_long_spans
from pbr_core.data.reading.series.bad_data import inspect
from pbr_core.data.reading.series.compounding import without_part_periods
from pbr_core.data.reading.series.dead_prices import mark_dead_prices
from pbr_core.data.reading.series.joining import join, name_assets
from pbr_core.data.reading.series.splits import refuse_unknown_splits, with_splits_settled
from pbr_core.data.reading.series.units import interpret
from pbr_core.data.reading.sources.source import Source, gather
from pbr_core.data.reading.tables.layouts import Panel, to_panel
from pbr_core.data.reading.tables.table_choice import read_table
from pbr_core.errors import Note, PBRError
from pbr_core.text import listing

FEWEST_FOR_PERIOD = 12  # returns; in fewer, dropped rows can pass for a longer period


def read_returns(
    source: object,
    *,
    kind: str | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    table: str | int | None = None,
    decimal: str | None = None,
    layout: str | None = None,
    assets: Iterable[str] | None = None,
    start: str | dt.date | None = None,
    end: str | dt.date | None = None,
    frequency: str | None = None,
    keep_gaps: bool = False,
    encoding: str | None = None,
    column: str | int | None = None,
    splits: str | Iterable[str] | None = None,
) -> History:
    """Read prices or returns, and give simple returns as fractions with notes on all that was assumed.

    Parameters
    ----------
    source
        A path, bytes, an open file, pasted text or a DataFrame; or a list of these, joined by date.
    kind, unit
        "prices", "returns", "log-returns" or "gross-returns"; and for returns, "fraction" or "percent".
    dayfirst, decimal
        Whether 01/02/2024 is in February; and the decimal mark, "." or ",".
    table
        Which table or sheet: its title, a part of its title, or its number from 1.
    layout
        "wide" (a column per asset), "long" (a row per asset and date) or "transposed" (a row per asset).
    assets, start, end
        What to keep, chosen before incomplete rows are dropped. The dates are those of the returns, both
        included: "2020-01-31", or "2020-01" or "2020" for all of it.
    frequency
        "day", "week", "month", "quarter" or "year": compounds finer data, and labels data without dates.
    keep_gaps
        Keep the rows in which some asset has no return, with NaN there. Portfolios use those rows either way.
    encoding
        Of a text file that is not Unicode, such as "cp932" or "cp1251".
    column
        The one column to read from a quote or a long table: its heading, or its number from 1.
    splits
        For prices that move as in a share split: "adjust" for all, "keep" them as true moves, or the splits among
        them, as "AAPL" or "AAPL at 2020-08-31".

    Raises `AmbiguousFile`, a `PBRError`, where the file cannot be read without one of these options.
    """
    options = Options(kind, unit, dayfirst, table, decimal, layout, frequency, encoding, column, as_splits(splits))
    span = _bound(start, "start"), _bound(end, "end")
    wanted = None if assets is None else [assets] if isinstance(assets, str) else [str(name) for name in assets]
    sources = gather(source)
    notes: list[str] = []
    with np.errstate(all="ignore"):  # what overflows is refused as an impossible return
        as_written, panels = _panels(sources, options, wanted, span, notes)
        values, prices, period = join(panels, frequency, notes)
        on_offer = tuple(values.columns)
        dated = isinstance(values.index, pd.DatetimeIndex)
        if not dated and span != (None, None):
            raise PBRError("The data has no dates.", Worded("Leave out ", Option("start"), " and ", Option("end"), "."))
        findings = [finding for panel in panels for finding in panel.findings]
        chosen = _select(values, wanted)
        dead = mark_dead_prices(chosen, prices, period, span, _file_ends(panels, chosen))
        findings += dead.findings
        if keep_gaps:  # for a backtest, which holds an asset until it stops
            dead = dead._replace(stopped=[])
        live = dead.values.drop(columns=dead.stopped)
        aligned = align(live, prices, period, span, findings, notes, keep_gaps)
        if aligned.returns.empty:
            causes = "".join(f"{finding.message} " for finding in dead.findings)
            raise TooLittleHistory(f"{causes}No date has a return for every asset.", aligned.advice, on_offer)
        rows = len(aligned.returns)
        if not keep_gaps:
            levels = live[[name for name in aligned.returns.columns if name in prices]]
            aligned = aligned._replace(returns=without_long_spans(aligned.returns, levels, period, notes))
        if dead.stopped:
            aligned = with_stopped(aligned, dead.values, prices, period, span[0])
        findings += inspect(aligned.returns)
        unmended = None
        if dead.findings or rows != len(aligned.returns) or any(panel.choices.splits for panel in panels):
            unmended = _unmended(as_written, frequency, wanted, span)

    def indexed(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.rename_axis("date") if dated else frame.reset_index(drop=True)

    returns = indexed(aligned.returns)
    shared = detect_period(returns.index) if dated and not frequency and len(returns) > FEWEST_FOR_PERIOD else period
    if shared not in ("period", period):  # one monthly asset makes a daily file monthly
        period, aligned = shared, aligned._replace(with_gaps=None, cut_notes=())
    per_year = periods_per_year(period, returns.index)
    if per_year:
        notes.append(f"The returns are {PERIODS[period].adjective}, counted as {per_year:g} a year.")
    else:
        notes.append(Worded("The period is unknown. For yearly figures, set ", Option("frequency"), "."))
    return History(
        returns,
        notes + [finding.message for finding in findings],
        period,
        per_year,
        name=listing((source.name for source in sources), 3),
        choices=_common([panel.choices for panel in panels]),
        choices_by_file={
            origin: _common([panel.choices for panel, s in zip(panels, sources, strict=True) if s.origin == origin])
            for origin in dict.fromkeys(source.origin for source in sources)
        },
        all_assets=on_offer,
        date_range=(values.index[0], values.index[-1]) if dated else None,
        findings=tuple(findings),
        costliest_asset=aligned.costliest,
        with_gaps=None if aligned.with_gaps is None else indexed(aligned.with_gaps),
        last_prices=_last_prices(values[[name for name in returns.columns if name in prices]]) if prices else None,
        unmended=unmended,
        cut_notes=aligned.cut_notes,
    )


def _file_ends(panels: list[Panel], chosen: pd.DataFrame) -> list[pd.Timestamp]:
    if len(panels) < 2:
        return []
    holders = Counter(name for panel in panels for name in panel.values)  # a history may go on in another file
    shared = [
        p
        for p in panels
        if sum(name in chosen and holders[name] == 1 for name in p.values) >= max(chosen.shape[1] / 2, 2)
    ]
    return [panel.values.index[-1] for panel in shared]


def _unmended(panels: list[Panel], frequency: str | None, wanted: list[str] | None, span: Dates) -> str | None:
    """The fingerprint that scenarios of formats 1 and 2 have for these files."""
    try:
        values, prices, period = join(panels, frequency, [])
        return History(align(_select(values, wanted), prices, period, span, [], []).returns).fingerprint
    except PBRError:
        return None


def _last_prices(levels: pd.DataFrame) -> pd.Series | None:
    known = levels.to_numpy() > 0
    if not known.size:
        return None
    rows = len(levels) - 1 - known[::-1].argmax(axis=0)
    date = f"{levels.index[rows.max()]:%Y-%m-%d}" if isinstance(levels.index, pd.DatetimeIndex) else None
    return pd.Series(levels.to_numpy()[rows, np.arange(len(rows))], levels.columns, name=date)


def _panels(
    sources: list[Source], options: Options, wanted: list[str] | None, span: Dates, notes: list[str]
) -> tuple[list[Panel], list[Panel]]:
    """Each file as prices or simple returns, before and after its splits are settled.

    With several files, notes and errors say which one they are about.
    """
    said: dict[str, list[str]] = {}
    panels: list[Panel] = []

    @contextmanager
    def about(source: Source) -> Iterator[list[str]]:
        own: list[str] = []
        try:
            yield own
        except PBRError as error:
            error.file = source.origin
            if len(sources) > 1:
                error.args = (Note(Worded(f"{source.name}: ", error.cause), error.remedy),)
                # A choice of assets applies to all the files.
                if isinstance(error, AmbiguousFile | TooLittleHistory) and error.assets:
                    error.assets = tuple(dict.fromkeys(name for panel in panels for name in panel.values))
            raise
        for note in own:
            said.setdefault(note, []).append(source.name)

    for source in sources:
        with about(source) as own:
            settled = replace(options, **source.options)
            panels.append(to_panel(read_table(source, settled, own), settled, source.stem, wanted or (), own))
        size_limits.check_cells(sum(panel.values.size for panel in panels))
    if len(sources) > 1:
        name_assets(panels, [source.stem for source in sources], notes)
    refuse_unknown_splits(options.splits, panels)
    adjusted = []
    for i, source in enumerate(sources):
        with about(source) as own:
            settled = replace(options, **source.options)
            chosen = panels[i].values.columns.isin(wanted or []).tolist()
            panels[i] = interpret(panels[i], settled, chosen, own)
            panels[i].values = without_part_periods(panels[i].values, panels[i].choices.kind == "prices", own)
            adjusted.append(with_splits_settled(panels[i], settled.splits, source.stem, wanted, span, own))
    notes[:0] = [
        note if len(names) == len(sources) else Worded(f"{listing(names, 3)}: ", note) for note, names in said.items()
    ]
    return panels, adjusted


def _select(values: pd.DataFrame, wanted: list[str] | None) -> pd.DataFrame:
    if wanted is None:
        return values
    if not wanted:
        raise TooLittleHistory("No asset was chosen.", "Choose at least one.", list(values.columns))
    if unknown := [quote(name) for name in wanted if name not in values.columns]:
        raise PBRError(f"The data has no {listing(unknown)}.", f"Choose assets from {listing(values.columns, 20)}.")
    return values[list(dict.fromkeys(wanted))]


def _bound(value: object, option: str) -> pd.Timestamp | None:
    """The first moment of `start`, or the last of `end`."""
    if value is None:
        return None
    text = str(value).strip().removesuffix(" 00:00:00")
    try:
        if re.fullmatch(r"\d{4}(-\d\d?){0,2}|\d{8}", text):
            whole = pd.Period(text)
            return whole.start_time if option == "start" else whole.end_time.floor("us")
        return pd.Timestamp(dt.datetime.fromisoformat(text).replace(tzinfo=None))
    except (ValueError, OverflowError):
        raise PBRError(f"{quote(value)} is not a date.", Worded("Write ", Option(option), " as 2020-01-31.")) from None


def _common(choices: list[Choices]) -> Choices:
    """The choices on which all files agree."""
    agreed = Choices()
    for field in fields(Choices):
        made = {getattr(each, field.name) for each in choices} - {None, ()}
        if len(made) == 1:
            agreed = replace(agreed, **{field.name: made.pop()})
    return agreed
