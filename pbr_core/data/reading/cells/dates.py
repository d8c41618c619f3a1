"""Dates in any usual spelling, with day and month told apart by the whole column."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.periods import PERIODS, regularity
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.cells.months import month_numbers
from pbr_core.data.reading.messages import ask
from pbr_core.data.reading.phrases import quote

TIME = re.compile(
    r"(?i)(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?.*$|(?:T|(?<=^\d{8}) )(\d\d)(\d\d)(\d\d)?Z?$"
)
THREE_NUMBERS = re.compile(r"(\d+)[-/.](\d+)[-/.](\d+)")
EITHER_WAY = re.compile(r"(\D{0,12}, )?\W*\d\d?[-/. ]+\d\d?[-/. ]+\d|\D{0,12}\d\d?[-/.]\d\d?[-/.]\d")
MISTYPED = re.compile(r"(?:^|[-/.\d])[lIoO](?:[-/.\d]|$)")  # a letter for a 1 or a 0
YEARS = range(1680, 2260)  # what every version of pandas can hold
EXCEL_EPOCH = dt.datetime(1899, 12, 30)
REGULAR = 0.8  # the share of even steps that lets spacing decide between two readings


class Dates(NamedTuple):
    index: pd.DatetimeIndex  # NaT where a cell is not a date
    dayfirst: bool | None


def read_dates(cells: pa.Array, dayfirst: bool | None, notes: list[str]) -> Dates:
    """Read a column as dates. A time zone is dropped, which keeps the date as it was written."""
    encoded = pc.dictionary_encode(cells)
    texts = encoded.dictionary.to_pylist()
    months = months_in(texts)
    first = [parse_date(text, "dmy", months) for text in texts]
    either = [bool(EITHER_WAY.match(text)) for text in texts]
    readings = {"dmy": _index(first)}
    order = "dmy"
    if any(either):
        short_years = not re.search(r"\d{4}", texts[either.index(True)].split(":")[0])
        for other in ("mdy", "ymd") if short_years else ("mdy",):
            pairs = zip(texts, first, either, strict=True)
            readings[other] = _index(
                [parse_date(text, other, months) if varies else date for text, date, varies in pairs]
            )
        if dayfirst is None:
            order = _order(readings, texts[either.index(True)], notes)
        else:
            order = "dmy" if dayfirst else "mdy"
    index = readings[order].take(encoded.indices.to_numpy())
    return Dates(index, order == "dmy" if any(either) and order != "ymd" else None)


def _index(dates: list[dt.datetime | None]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pa.array(dates, pa.timestamp("us")).to_numpy(zero_copy_only=False))


def _order(readings: dict[str, pd.DatetimeIndex], example: str, notes: list[str]) -> str:
    fewest = min(dates.isna().sum() for dates in readings.values())
    valid = {o: d.dropna().normalize().unique().sort_values() for o, d in readings.items() if d.isna().sum() == fewest}
    fit = {order: regularity(dates) for order, dates in valid.items()}
    if len(valid) > 1 and "ymd" in valid:
        # 24-03-13 with the year first is rare. It must fit better, or else be 24 March of every year.
        other = max((o for o in valid if o != "ymd"), key=lambda o: fit[o][1])
        odd_years = fit[other][0] == "year" and not valid[other].day.isin([1, 28, 29, 30, 31]).any()
        if fit["ymd"][1] < fit[other][1] or (fit["ymd"][1] == fit[other][1] and not odd_years):
            del valid["ymd"]
        elif fit["ymd"][1] >= REGULAR:
            valid = {"ymd": valid["ymd"]}
    if len(valid) == 1 or (len(valid) == 2 and readings["dmy"].equals(readings["mdy"]) and "ymd" not in valid):
        order, reason = next(iter(valid)), ""
    else:
        order, rival = sorted(valid, key=lambda o: (fit[o][1], fit[o][0] == "month"), reverse=True)[:2]
        # The first of each month, read the other way, is a run of January days, with markets shut on some.
        closed = (valid[rival].day_of_week > 4) | (valid[rival].day_of_year == 1)
        month_starts = fit[order][0] == "month" and (valid[order].day == 1).all() and closed.any()
        if fit[order][1] < REGULAR or (fit[order][1] == fit[rival][1] and not month_starts):
            raise ask(
                f"Dates such as {quote(example)} may have the day or the month first.",
                "dayfirst",
                (True, False),
            )
        reason = f", because that gives a regular {PERIODS[fit[order][0]].adjective} spacing"
    part = {"d": "day", "m": "month", "y": "year"}[order[0]]
    notes.append(f"Dates such as {quote(example)} were read with the {part} first{reason}.")
    return order


def months_in(texts: Iterable[str]) -> dict[str, int]:
    """The month names among some dates, in the language that fits them best."""
    words = set(
        re.findall(r"[^\W\d_]{3,}", "\n".join(TIME.sub("", text[:70]) if ":" in text else text[:70] for text in texts))
    )
    return month_numbers(map(plain, words))


def parse_date(text: str, order: str, months: Mapping[str, int] | None = None) -> dt.datetime | None:
    """One date, or None. `order` ("dmy", "mdy" or "ymd") matters only where the text does not show it."""
    if len(text) > 70:
        return None
    try:
        if len(text) >= 10 and text[4] == text[7] == "-" and (len(text) == 10 or text[10] == "T"):
            date = dt.datetime.fromisoformat(text).replace(tzinfo=None)
        elif (":" in text or "T" in text or text[8:9] == " ") and (time := TIME.search(text)):
            hour, minute, second = (int(time[i] or time[i + 4] or 0) for i in (1, 2, 3))
            if time[4]:
                hour = hour % 12 + 12 * (time[4].lower() == "pm")
            date = _day(text[: time.start()], order, months) + dt.timedelta(hours=hour, minutes=minute, seconds=second)
        else:
            date = _day(text, order, months)
    except (ValueError, OverflowError):
        return None
    return date if date.year in YEARS else None


def _day(text: str, order: str, names: Mapping[str, int] | None) -> dt.datetime:
    if numeric := THREE_NUMBERS.fullmatch(text):
        return _from_three(numeric.groups(), order)
    if re.fullmatch(r"\d+(\.0+|\.\d+[eE]\+?\d+)?|\d{5}\.\d+", text):
        return _from_number(float(text))
    words = re.findall(r"[^\W\d]+", plain(text))
    digits = re.findall(r"\d+", text)
    names = month_numbers(words) if names is None else names
    months = [names[word] for word in words if word in names]
    if len(digits) == 1 and months:
        return dt.datetime(full_year(digits[0]), months[-1], 1)
    if len(digits) == 2:
        year, other = digits if len(digits[0]) == 4 else digits[::-1]
        if months:
            return dt.datetime(full_year(year), months[-1], int(other))
        if words == ["w"]:
            return dt.datetime.fromisocalendar(int(year), int(other), 5)
        if len(year) == 4 and all(len(word) < 3 for word in words):
            return dt.datetime(int(year), 3 * int(other) - 2 if words == ["q"] else int(other), 1)
    if len(digits) == 3 and not MISTYPED.search(text):
        return _from_three(digits, order)
    raise ValueError(text)


def _from_three(digits: Sequence[str], order: str) -> dt.datetime:
    first, second, third = digits
    if len(first) == 4 or order == "ymd":
        year, month, day = digits
    else:
        year, month, day = (third, second, first) if order == "dmy" else (third, first, second)
    return dt.datetime(full_year(year), int(month), int(day))


def full_year(digits: str) -> int:
    """A two-digit year is the latest that is not in the future, give or take a year."""
    if len(digits) != 2:
        return int(digits)
    latest = dt.date.today().year + 1
    return latest - (latest - int(digits)) % 100


def _from_number(number: float) -> dt.datetime:
    """YYYY, an Excel serial, YYYYMM, YYYYMMDD or Unix time, told apart by their size."""
    whole = int(number)
    if whole < 10_000:
        return dt.datetime(whole, 1, 1)
    if whole < 80_000:
        return EXCEL_EPOCH + dt.timedelta(seconds=round(number * 86_400))
    if whole < 1_000_000:
        return dt.datetime(whole // 100, whole % 100, 1)
    if whole < 100_000_000:
        return dt.datetime(whole // 10_000, whole // 100 % 100, whole % 100)
    while number > 1e10:  # milli-, micro- or nanoseconds
        number /= 1000
    return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=round(number))


def drop_times(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The dates without their times of day, unless there are several times to most days."""
    days = dates.normalize()
    return days if days.nunique() > 0.75 * dates.nunique() else dates


def as_text(column: pa.Array) -> pa.Array:
    """A column of floats as text, with whole numbers written in full."""
    if not pa.types.is_floating(column.type):
        return column
    texts = ["" if x != x else f"{x:.0f}" if x.is_integer() else repr(x) for x in column.to_numpy().tolist()]
    return pa.array(texts, pa.large_string())


def is_calendar(texts: list[str], label: str) -> bool:
    """Whether whole numbers under a heading that is not "Date" are dates in even steps, and so not prices."""
    numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").dropna()
    if len(numbers) < 2 or (numbers % 1 != 0).any():
        return False
    wholes = [f"{number:.0f}" for number in numbers]
    widths = {len(whole) for whole in wholes}
    dates = _index([parse_date(whole, "ymd") for whole in wholes])
    if dates.hasnans or widths not in ({4}, {5}, {6}, {8}, {10}, {13}, {16}):
        return False
    steps = np.diff(numbers)
    if min(widths) > 8:  # Unix time, in whole minutes
        return (
            len(steps) > 2 and bool((dates.second == 0).all()) and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
        )
    if widths == {4}:
        return bool((steps == 1).all() or (steps == -1).all()) and (not label or len(steps) > 4)
    trading_days = len(steps) > 10 and dates.day_of_week.max() < 5 and np.abs(steps).max() < 6
    if widths == {5} and ((label and not trading_days) or not ((steps > 0).all() or (steps < 0).all())):
        return False  # Excel's serial numbers look too much like prices to be taken under a name
    return regularity(dates.unique().sort_values())[1] > 0.5 or (dates.nunique() == 1 and widths == {8})
