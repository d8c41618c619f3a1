"""Dates written as 2019.1, 01/07, 230301 or 112/03/01. No one cell says what it means; the column does."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.periods import regularity
from pbr_core.data.reading.cells.cell_grid import TEXT, matches
from pbr_core.data.reading.cells.dates import REGULAR, full_year, parse_date
from pbr_core.data.reading.phrases import quote

_YEAR_DOT_MONTH = r"^((?:1[7-9]|2[01])\d\d)[.,](0?[1-9]|1[0-2])(?:e0)?$"
_TWO_PAIRS = r"^'?(\d\d?)[-/](\d\d?)$"
_SIX_DIGITS = r"^(\d\d)([01]\d[0-3]\d)$"
_OF_TAIWAN = r"^(0?[7-9]\d|1[0-4]\d)/([01]\d/[0-3]\d)$"
MOSTLY = 0.9  # of the cells. The rest may be totals
PROBED = 40


def spelled_out(cells: pa.Array) -> tuple[pa.Array, str] | None:
    """The column spelled as 2019-10, and a note; or None if it does not hold such dates in even steps."""
    for pattern, spell in (
        (_YEAR_DOT_MONTH, _after_the_point),
        (_TWO_PAIRS, _without_a_century),
        (_SIX_DIGITS, _year_month_day),
        (_OF_TAIWAN, _from_1911),
    ):
        if len(cells) > 2 and matches(cells[:PROBED], pattern).mean() > 0.5:
            runs = pc.run_end_encode(cells)  # a long layout repeats each date
            texts = runs.values.to_pylist()
            found = {i: match for i, text in enumerate(texts) if (match := re.match(pattern, text))}
            read = spell([(m[1], m[2]) for m in found.values()]) if len(found) >= MOSTLY * len(texts) - 2 else None
            if read is not None:
                for i, month in zip(found, read[0], strict=True):
                    texts[i] = month
                note = (
                    f"Dates such as {quote(next(iter(found.values()))[0].removesuffix('e0'))} were read as {read[1]}."
                )
                return pa.array(texts, TEXT).take(np.repeat(range(len(texts)), np.diff(runs.run_ends, prepend=0))), note
    return None


def _period(months: list[str]) -> str | None:
    dates = [parse_date(month, "ymd") for month in set(months)]
    if None in dates:
        return None
    period, share = regularity(pd.DatetimeIndex(dates).sort_values())
    return period if share >= REGULAR else None


def _after_the_point(pairs: list[tuple[str, str]]) -> tuple[list[str], str] | None:
    """A spreadsheet takes 2019.10 for a number, and writes 2019.1."""
    parts = {part for _, part in pairs}
    if parts == set("1234") and len({year for year, _ in pairs}) > 1:
        months, how = [f"{year}-{3 * int(part) - 2:02}" for year, part in pairs], "a year and a quarter"
    else:
        padded, months, how = any(part[0] == "0" for part in parts), [], "a year and a month"
        for i, (year, part) in enumerate(pairs):
            beside = {int(other) for same, other in pairs[max(i - 1, 0) : i + 2] if same == year}
            if part == "1" and (padded or (beside & {9, 11} and 2 not in beside)):
                part, how = "10", how if "October" in how else f"{how}, so that '{year}.1' is October"
            months.append(f"{year}-{int(part):02}")
    return (months, how) if _period(months) else None


def _without_a_century(pairs: list[tuple[str, str]]) -> tuple[list[str], str] | None:
    readings = []
    for step, how in ((1, "a month and a year"), (-1, "a year and a month")):
        dates = [parse_date(f"1/{pair[::step][0]}/{pair[::step][1]}", "dmy") for pair in pairs]
        if all(dates):
            months = [f"{date:%Y-%m}" for date in dates]
            readings.append((_period(months), months, how))
    for wanted in ("month", "quarter", "year"):
        for period, months, how in readings:
            if period == wanted and (period != "year" or all(month.endswith("-12") for month in months)):
                return months, how
    return None


def _year_month_day(pairs: list[tuple[str, str]]) -> tuple[list[str], str] | None:
    """200301 is a month, unless the column has a day above 12."""
    days = [f"{full_year(year)}-{rest[:2]}-{rest[2:]}" for year, rest in pairs]
    return (days, "a year, a month and a day") if max(rest[2:] for _, rest in pairs) > "12" and _period(days) else None


def _from_1911(pairs: list[tuple[str, str]]) -> tuple[list[str], str] | None:
    days = [f"{1911 + int(year)}/{rest}" for year, rest in pairs]
    return (days, "years of Taiwan’s calendar") if any(len(year) == 3 for year, _ in pairs) and _period(days) else None
