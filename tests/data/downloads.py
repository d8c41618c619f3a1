"""Invented files of the kinds that data vendors give, each with the returns that it holds."""

import io
from typing import NamedTuple

import numpy as np
import pandas as pd
from babel.dates import get_month_names


class Download(NamedTuple):
    rows: list[list]
    returns: pd.DataFrame  # a column called None may have any name
    encoding: str = "utf-8"

    def saved(self, separator=",", encoding=None, above=(), newline="\n"):
        lines = [*above, *(separator.join("" if cell is None else str(cell) for cell in row) for row in self.rows)]
        return newline.join([*lines, ""]).encode(encoding or self.encoding)

    def file(self, **how):
        file = io.BytesIO(self.saved(**how))
        file.name = "mine.csv"
        return file


DAYS = pd.bdate_range("2021-02-01", periods=40)
MONTHS = pd.date_range("2016-01-01", periods=48, freq="MS")


def bars(seed, days=DAYS, level=80.0):
    rng = np.random.default_rng(seed)
    close = (level * np.exp(np.cumsum(rng.normal(0, 0.015, len(days))))).round(2)
    opening = (np.r_[level, close[:-1]] * np.exp(rng.normal(0, 0.003, len(days)))).round(2)
    high = (np.maximum(opening, close) * (1 + 0.01 * rng.random(len(days)))).round(2)
    low = (np.minimum(opening, close) * (1 - 0.01 * rng.random(len(days)))).round(2)
    change = (100 * (close / np.r_[level, close[:-1]] - 1)).round(2)
    volume = rng.lognormal(12, 0.6, len(days)).astype(int)
    return pd.DataFrame({"o": opening, "h": high, "l": low, "c": close, "v": volume, "x": change}, days)


def returns_of(**prices):
    return pd.DataFrame({None if name == "_" else name: p for name, p in prices.items()}).dropna().pct_change()[1:]


def quote(headings, order, encoding="utf-8", date="%Y-%m-%d", newest_first=False):
    q = bars(len(headings))
    rows = [[f"{day:{date}}", *(q[field][day] for field in order)] for day in DAYS[:: -1 if newest_first else 1]]
    return Download([headings.split("|")] * bool(headings) + rows, returns_of(_=q.c), encoding)


def crsp(headings="PERMNO|date|TICKER|PRC|VOL|RET|RETX", code=None, midpoint=False):
    rows, held = [headings.split("|")], {}
    for permno, ticker in ((10107, "ASH"), (14593, "ELM"), (59328, "OAK")):
        q = bars(permno)
        total = held[ticker] = (q.c.pct_change().fillna(0.01) + 0.004 * (np.arange(len(q)) == 9)).round(6)
        price = q.c / np.where((np.arange(len(q)) >= 20) & (ticker == "ELM"), 4, 1)  # a split
        for i, day in enumerate(DAYS):
            coded = code is not None and (ticker, i) == ("OAK", 5)
            shown = -price[day] if midpoint and i % 7 == 3 else price[day]
            given = [code, code] if coded else [total[day], round(total[day] - 0.004 * (i == 9), 6)]
            rows.append([permno, f"{day:%Y%m%d}", ticker, shown, q.v[day], *given])
    return Download(rows, pd.DataFrame(held).drop(DAYS[5:6] if code is not None else []))


def monthly(spell, encoding="utf-8"):
    a, b = bars(1, MONTHS).c, bars(2, MONTHS, 30).c
    rows = [["Date", "Ash", "Elm"], *([spell(month), a[month], b[month]] for month in MONTHS)]
    return Download(rows, returns_of(Ash=a, Elm=b), encoding)


def named_months(locale, width="abbreviated"):
    return monthly(lambda month: f"1 {get_month_names(width, locale=locale)[month.month]} {month.year}")


def grid(locale="en", sideways=False, funds=(None,)):
    held = {fund: 3 * bars(i, MONTHS[2:-3]).x for i, fund in enumerate(funds)}
    named = funds != (None,)
    rows = [["Fund"] * named + ["Year", *get_month_names("abbreviated", locale=locale).values(), "YTD"]]
    for fund, percent in held.items():
        for year in range(2019, 2015, -1):
            cells = [percent.get(pd.Timestamp(year, month, 1)) for month in range(1, 13)]
            rows.append([fund] * named + [year, *(None if c is None else f"{c:.2f}%" for c in cells), "4.10%"])
    return Download(list(map(list, zip(*rows, strict=True))) if sideways else rows, pd.DataFrame(held) / 100)


def own_dates(spacer):
    a, b = bars(3).c.drop(DAYS[7]), bars(4).c.drop(DAYS[[12, 13]])
    gap = [None] * spacer
    rows = [["ASH US Equity", None, *gap, "ELM LN Equity", None], ["Date", "PX_LAST", *gap, "Date", "PX_LAST"]]
    for i, day in enumerate(a.index):
        right = [f"{b.index[i]:%m/%d/%Y}", b.iloc[i]] if i < len(b) else [None, None]
        rows.append([f"{day:%m/%d/%Y}", a[day], *gap, *right])
    return Download(rows, returns_of(**{"ASH US Equity": a, "ELM LN Equity": b}))


def numbered_tickers(fields_first):
    a, b = bars(5), bars(6)
    header = [["Price", *["Close", "Volume"] * 2], ["Ticker", 7203, 7203, 6758, 6758]][:: 1 if fields_first else -1]
    rows = [[f"{day:%Y-%m-%d}", a.c[day], a.v[day], b.c[day], b.v[day]] for day in DAYS]
    return Download(header + rows, returns_of(**{"7203": a.c, "6758": b.c}))


def two_clocks():
    a, b, rows = bars(7).c, bars(8).c, [["Date", "Ash", "Elm"]]
    for day in DAYS:
        rows += [[f"{day:%Y-%m-%d} 09:00", a[day], None], [f"{day:%Y-%m-%d} 21:30", None, b[day]]]
    return Download(rows, returns_of(Ash=a, Elm=b))


def with_segment():
    q = bars(9)
    rows = [[f"{day:%d-%b-%Y}", "EQ", *q.loc[day, list("ohlc")]] for day in DAYS]
    return Download([["Date", "Series", "Open", "High", "Low", "Close"], *rows], returns_of(mine=q.c))


def with_metadata():
    a, b = bars(10).c, bars(11).c
    above = [["", "ASH.IDX", "ELM.IDX"], ["Unit", "EUR", "EUR"], ["Decimals", 2, 2], ["Source", "Ash AG", "Elm SA"]]
    rows = [[f"{day:%Y-%m-%d}", a[day], b[day]] for day in DAYS]
    return Download(above + rows, returns_of(**{"ASH.IDX": a, "ELM.IDX": b}))


def named_in(encoding, date, first, second):
    a, b = bars(12).c, bars(13).c
    rows = [[date, first, second], *([f"{day:%Y-%m-%d}", a[day], b[day]] for day in DAYS)]
    return Download(rows, returns_of(**{first: a, second: b}), encoding)


QUOTES = {
    "no header": quote("", "ohlcv", date="%Y.%m.%d"),
    "no header, close first": quote("", "cohlv", newest_first=True),
    "latest": quote("Time|Open|High|Low|Latest|Change|Volume", "ohlcxv"),
    "total volume": quote("snapped_at|price|total_volume", "cv"),
    "russian": quote("Дата|Цена|Откр.|Макс.|Мин.|Объём|Изм. %", "cohlvx", "cp1251", "%d.%m.%Y", True),
    "turkish": quote("Tarih|Şimdi|Açılış|Yüksek|Düşük|Hac.|Fark %", "cohlvx", date="%d.%m.%Y"),
    "chinese": quote("日期|开盘|收盘|最高|最低|成交量", "ochlv", "gbk"),
    "japanese": quote("日付|始値|高値|安値|終値|出来高", "ohlcv", "cp932", "%Y/%m/%d"),
    "finnish, which no list has": quote("Päivä|Ylin|Alin|Päätös|Avaus|Vaihto", "hlcov"),
    "a segment": with_segment(),
}
LAYOUTS = {
    "crsp": crsp(),
    "crsp, letter": crsp(code="C"),
    "crsp, number": crsp(code=-99.0),
    "crsp, midpoints": crsp(midpoint=True),
    "crsp, new headings": crsp("PERMNO|DlyCalDt|Ticker|DlyPrc|DlyVol|DlyRet|DlyRetx"),
    "grid": grid(),
    "grid, german": grid("de"),
    "grid, sideways": grid(sideways=True),
    "grid of two funds": grid(funds=("Ash", "Elm")),
    "own dates": own_dates(0),
    "own dates, apart": own_dates(1),
    "numbered tickers below": numbered_tickers(True),
    "numbered tickers above": numbered_tickers(False),
    "metadata": with_metadata(),
}
DATES = {
    **{f"months in {code}": named_months(code) for code in ("da", "sv", "pl", "ru", "tr", "el", "hu", "fi")},
    "months in cs": named_months("cs", "wide"),
    "year.month": monthly(lambda month: float(f"{month:%Y.%m}")),
    "month/year": monthly(lambda month: f"{month:%m/%y}"),
    "two clocks": two_clocks(),
}
ENCODED = {
    "cp932": named_in("cp932", "日付", "トヨタ自動車", "日本電信電話"),
    "gbk": named_in("gbk", "日期", "贵州茅台", "中国平安保险"),
    "big5": named_in("big5", "日期", "台灣積體電路", "中華電信"),
    "cp949": named_in("cp949", "날짜", "삼성전자", "현대자동차"),
    "cp1251": named_in("cp1251", "Дата", "Сбербанк", "Норильский никель"),
    "koi8-r": named_in("koi8-r", "Дата", "Сбербанк", "Норильский никель"),
    "cp1250": named_in("cp1250", "Data", "Spółka węglowa", "Żywiec Łódź"),
    "cp1252": named_in("cp1252", "Date", "Société Générale", "Crédit Agricole"),
}
DOWNLOADS = QUOTES | LAYOUTS | DATES | ENCODED


def assert_read(found, download):
    expected = download.returns
    assert list(found.index) == list(expected.index)
    names = [found.columns[0] if name is None else name for name in expected.columns]
    assert sorted(found.columns) == sorted(names)
    np.testing.assert_allclose(found[names], expected, atol=1e-12)
