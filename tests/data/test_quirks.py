"""What vendors' files do that could be misread without a word."""

import numpy as np
import pandas as pd
import pytest

from pbr_core.data import read_returns
from pbr_core.errors import PBRError
from tests.data.downloads import DAYS, MONTHS, Download, assert_read, bars, returns_of

ASH, ELM = bars(1), bars(2, level=40.0)
ONE, BOTH = returns_of(_=ASH.c), returns_of(ASH=ASH.c, ELM=ELM.c)
FUND = pd.Series(np.random.default_rng(0).normal(0.5, 3, len(MONTHS)).round(2), MONTHS)
NAMES = [f"{month:%b}" for month in MONTHS[:12]]


def rows_of(spell, q=ASH, days=DAYS, before=()):
    return [[*before, spell(day), *q.loc[day, list("ohlc")], q.v[day]] for day in days]


def in_turn(spell):
    return [row for day in DAYS for name, q in (("ASH", ASH), ("ELM", ELM)) for row in rows_of(spell, q, [day], [name])]


def iso(day):
    return f"{day:%Y-%m-%d}"


def columns(*headings, **values):
    return [list(headings), *([iso(day), *(each[day] for each in values.values())] for day in DAYS)]


def with_a_slip():
    q = ASH.copy()
    q.loc[DAYS[7], "h"] = q.c[DAYS[7]] - 0.01
    q.loc[DAYS[7], ["o", "l"]] = q.c[DAYS[7]] - 0.5
    return rows_of(iso, q)


def grid(head, year=str, fund=FUND, first_month=0):
    years = [part for _, part in fund.groupby((fund.index - pd.DateOffset(months=first_month)).year)]
    rows = [
        [year(part.index[-1].year), *(f"{x}%" for x in part), f"{100 * np.prod(1 + part / 100) - 100:.2f}%"]
        for part in years
    ]
    return [["Year", *head, "YTD"], *rows], (fund / 100).to_frame(None).set_axis([None], axis=1)


SPLIT = np.where(np.arange(len(DAYS)) < 20, 4, 1)
QUIRKS = {
    "compact dates after a ticker": Download(in_turn(lambda day: f"{day:%Y%m%d}"), BOTH),
    "six-digit days": Download(
        [["TICKER", "DATE", *["OPEN", "HIGH", "LOW", "CLOSE", "VOL"]], *in_turn(lambda day: f"{day:%y%m%d}")], BOTH
    ),
    "Unix time, newest first": Download(rows_of(lambda day: int(day.timestamp()), days=DAYS[::-1]), ONE),
    "a compact clock, newest first": Download(rows_of(lambda day: f"{day:%Y%m%d} 170000", days=DAYS[::-1]), ONE),
    "Taiwan's years": Download(rows_of(lambda day: f"{day.year - 1911}/{day:%m/%d}"), ONE),
    "one close above its high": Download(with_a_slip(), ONE),
    "six rows": Download(rows_of(iso, days=DAYS[:6]), ONE[:5]),
    "one price, four times": Download(columns("Data", "Aa", "Bb", "Cc", "Dd", **dict.fromkeys("abcd", ASH.c)), ONE),
    "a fund's size": Download(columns("Date", "NAV", "Total Net Assets", a=ASH.c, b=1e6 * ELM.c), ONE),
    "CRSP's factor for splits": Download(
        columns("date", "PRC", "CFACPR", a=ASH.c * SPLIT, b=pd.Series(SPLIT, DAYS)), ONE
    ),
    "two rows of fields": Download(
        [
            ["", "ASH", "", "ELM", ""],
            ["", *["Last Price", "Volume"] * 2],
            *columns("Dates", *["PX_LAST", "PX_VOLUME"] * 2, a=ASH.c, b=ASH.v, c=ELM.c, d=ELM.v),
        ],
        BOTH,
    ),
    "settings above each asset": Download(
        [
            ["Security", "ASH", "", "Security", "ELM"],
            ["Start Date", "2/1/2021", "", "Start Date", "2/1/2021"],
            ["Period", "D", "", "Period", "D"],
            ["Date", "PX_LAST", "", "Date", "PX_LAST"],
            *([iso(day), ASH.c[day], "", iso(day), ELM.c[day]] for day in DAYS),
        ],
        BOTH,
    ),
    "serial dates under metadata": Download(
        [
            ["Ticker", "ASH", "ELM"],
            ["Currency", "USD", "EUR"],
            *([(day - pd.Timestamp("1899-12-30")).days, ASH.c[day], ELM.c[day]] for day in DAYS),
        ],
        BOTH,
    ),
    "months by their initials": Download(*grid("JFMAMJJASOND")),
    "Japanese months": Download(*grid([f"{m}月" for m in range(1, 13)], "{}年".format), "cp932"),
    "a year to date": Download(*grid(NAMES, lambda year: f"{year} YTD" if year == 2019 else year)),
    "years with a point": Download(*grid(NAMES, "{}.0".format)),
    "a grid from right to left": Download([row[::-1] for row in grid(NAMES)[0]], grid(NAMES)[1]),
    "fiscal years": Download(*grid(NAMES[6:] + NAMES[:6], fund=FUND[6:-6], first_month=6)),
}


@pytest.mark.parametrize("name", QUIRKS)
def test_it_is_read_right(name):
    assert_read(read_returns(QUIRKS[name].file()).returns, QUIRKS[name])


@pytest.mark.parametrize("separator", " ,")
@pytest.mark.parametrize("fund", [FUND[:-4], FUND[3:], FUND[3:-11]], ids=["ends early", "starts late", "both"])
def test_a_years_total_never_slides_into_a_month(fund, separator):
    download = Download(*grid(NAMES, fund=fund))
    assert_read(read_returns(download.file(separator=separator)).returns, download)


def test_a_short_row_of_a_grid_that_does_not_add_up_is_refused():
    rows = grid(NAMES, fund=FUND[:-4])[0]
    rows[-1][-1] = "77%"
    with pytest.raises(PBRError, match=r"Row 5 .* months are in doubt"):
        read_returns(Download(rows, None).file(separator=" "))


def test_a_quote_near_one_is_not_read_as_returns():
    with pytest.raises(PBRError, match="are prices"):
        read_returns(Download(rows_of(iso, ASH / 70), None).file(), kind="returns")


@pytest.mark.parametrize("cell", ["2/l5/2021", "#NAME?"])
@pytest.mark.parametrize("row", [1, 11])
def test_a_damaged_date_is_shown(cell, row):
    rows = [["Date", "ASH", "ELM"], *([f"{day:%m/%d/%Y}", ASH.c[day], ELM.c[day]] for day in DAYS)]
    rows[row][0] = cell
    try:
        said = " ".join(read_returns(Download(rows, None).file()).notes)
    except PBRError as error:
        said = str(error)
    assert cell in said


@pytest.mark.parametrize(
    "text, seems",
    [
        ("Name,Maturity,Price,Part\nT 1,2025-05-15,96,50\nT 2,2026-05-15,95,20\nT 3,2027-05-15,97,30", "holdings"),
        ("Date,A,B\n2024-01-31,0.4,0.6\n2024-02-29,0.45,0.55\n2024-03-31,0.3,0.7", "a record of weights"),
    ],
)
def test_weights_with_dates_are_no_history(text, seems):
    with pytest.raises(PBRError, match=seems):
        read_returns(text)
