"""The exports of data vendors, and other layouts. Every fixture is made up."""

import io

import numpy as np
import pandas as pd
import pytest

from pbr_core.data import read_returns
from pbr_core.errors import PBRError

# In each, the price to read goes 50, 55, 44, and no other column does.
QUOTES = {
    "Adj Close": "Date,Open,High,Low,Close,Adj Close,Volume\n"
    "2024-03-13,1,2,3,4,50,9\n2024-03-14,1,2,3,4,55,9\n"
    "2024-03-15,1,2,3,4,44,9\n2024-03-18,null,null,null,null,null,null\n",
    "XYZ": "Price,Close,High,Low,Open,Volume\nTicker,XYZ,XYZ,XYZ,XYZ,XYZ\nDate,,,,,\n2024-03-13,50,1,2,3,9\n"
    "2024-03-14,55,1,2,3,9\n2024-03-15,44,1,2,3,9\n",
    "Zamkniecie": "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen\n2024-03-13,1,2,3,50,9\n"
    "2024-03-14,1,2,3,55,9\n2024-03-15,1,2,3,44,9\n",
    "XYZ.US": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\n"
    "XYZ.US,D,20240313,000000,1,2,3,50,9,0\nXYZ.US,D,20240314,000000,1,2,3,55,9,0\n"
    "XYZ.US,D,20240315,000000,1,2,3,44,9,0\n",
    "Close/Last": "Date, Close/Last, Volume, Open, High, Low\n03/15/2024, $44, 9, $1, $2, $3\n"
    "03/14/2024, $55, 9, $1, $2, $3\n03/13/2024, $50, 9, $1, $2, $3\n",
    "Price": '"Date","Price","Open","High","Low","Vol.","Change %"\n'
    '"03/15/2024","44","1","2","3","1.2M","1%"\n'
    '"03/14/2024","55","1","2","3","3K","1%"\n"03/13/2024","50","1","2","3","","1%"\n',
    "OIL": "observation_date,OIL\n2024-03-12,50\n2024-03-13,.\n2024-03-14,55\n2024-03-15,44\n",
    "Z.Adjusted": "Index,Z.Open,Z.Close,Z.Volume,Z.Adjusted\n2024-03-13,1,2,9,50\n2024-03-14,1,2,9,55\n"
    "2024-03-15,1,2,9,44\n",
    "7203": "Date,7203\n2024-03-13,50\n2024-03-14,55\n2024-03-15,44\n",
}
LIBRARY = """Made-up portfolios, in the style of a data library.
Missing data are indicated by -99.99 or -999.

  Value Weighted Returns -- Monthly
,Food ,Toys ,Gold
199911,   1.50, -99.99, -99.99
199912,  -2.00,   3.00, -99.99
200001,   4.00,  -1.25, -99.99

  Value Weighted Returns -- Annual
,Food ,Toys ,Gold
  1999,  12.00,  -8.00,  20.00
  2000, -11.00,   9.00,   5.00

Copyright 2001 Nobody
"""


@pytest.mark.parametrize("name", QUOTES)
def test_a_vendors_export_gives_one_asset_from_its_best_close(name):
    returns = read_returns(QUOTES[name]).returns
    assert list(returns.columns) == [name]
    assert list(returns.index) == [pd.Timestamp("2024-03-14"), pd.Timestamp("2024-03-15")]
    np.testing.assert_allclose(returns[name], [0.1, -0.2])


def named(name, text):
    file = io.BytesIO(text.encode())
    file.name = name
    return file


def test_joined_quotes_are_named_by_ticker_or_else_by_file():
    files = [
        named("BRK.B.csv", QUOTES["Adj Close"]),
        named("a.csv", QUOTES["XYZ"]),
        named("b.csv", QUOTES["Price"]),
    ]
    assert list(read_returns(files).returns.columns) == ["BRK.B", "XYZ", "b"]


@pytest.mark.parametrize("swap", [False, True])
def test_two_header_rows_give_each_ticker_its_adjusted_close(swap):
    columns = pd.MultiIndex.from_product([["Close", "Adj Close", "Volume"], ["LOW", "B"]], names=["Price", "Ticker"])
    dates = pd.DatetimeIndex(["2024-03-14", "2024-03-15"], name="Date")
    frame = pd.DataFrame([[7, 7, 10, 20, 9, 9], [7, 7, 15, 15, 9, 9]], dates, columns)
    frame = frame.swaplevel(axis=1) if swap else frame
    frame.to_excel(workbook := io.BytesIO())
    for source in (frame, frame.to_csv(), frame.to_parquet(), workbook):
        assert read_returns(source).returns.iloc[0].to_dict() == {"LOW": 0.5, "B": -0.25}


def test_tickers_that_are_also_words_stay_assets():
    names = ["LOW", "NAV", "OPEN", "DAY", *"ABCDEFGHIJ"]
    frame = pd.DataFrame([[20.5] * 14, [21.5] * 14], pd.date_range("2024-03-14", periods=2), names)
    assert list(read_returns(frame.to_csv()).returns.columns) == names


def test_a_library_file_gives_its_first_table_with_missing_codes_dropped():
    history = read_returns(LIBRARY)
    assert history.returns.to_dict("list") == {"Food": [-0.02, 0.04], "Toys": [0.03, -0.0125]}
    assert history.returns.index[0] == pd.Timestamp("1999-12-01")
    assert (history.period, history.periods_per_year, history.choices.unit) == ("month", 12, "percent")
    assert history.all_assets == ("Food", "Toys", "Gold")
    assert history.choices.tables == ("Value Weighted Returns -- Monthly", "Value Weighted Returns -- Annual")
    assert any("-99.99" in note for note in history.notes)


@pytest.mark.parametrize("table", [2, "2", "annual", "Value Weighted Returns -- Annual"])
def test_a_table_is_chosen_by_number_or_title(table):
    history = read_returns(LIBRARY, table=table)
    assert (history.period, history.returns["Gold"].tolist()) == ("year", [0.2, 0.05])


@pytest.mark.parametrize("table", [0, 3, "Value"])
def test_a_wrong_table_gets_the_list(table):
    with pytest.raises(PBRError, match="2 'Value Weighted Returns -- Annual'"):
        read_returns(LIBRARY, table=table)


@pytest.mark.parametrize("a, b", [("AA", "NA"), ("10107", "14593")])
def test_a_long_file_gives_a_column_to_each_ticker(a, b):
    rows = f"{a},Jan 1 2020,10,5\n{b},Jan 1 2020,40,5\n{a},Feb 1 2020,15,6\n{b},Feb 1 2020,30,7\n"
    history = read_returns("symbol,date,price,volume\n" + rows)
    assert history.returns.iloc[0].to_dict() == {a: 0.5, b: -0.25}
    assert history.choices.layout == "long"


def test_a_ticker_in_another_case_is_the_same_asset():
    rows = "2020-01-31,AA,10\n2020-01-31,B,10\n2020-02-29,aa,20\n2020-02-29,B,10\n"
    rows += "2020-03-31,AA,10\n2020-03-31,B,10\n"
    assert read_returns("date,ticker,close\n" + rows).returns.to_dict("list") == {
        "AA": [1, -0.5],
        "B": [0, 0],
    }


def test_year_and_month_columns_make_a_date():
    returns = read_returns("Year,Month,A\n2020,11,0.01\n2020,12,-0.02\n2021,1,0.03\n").returns
    assert returns["A"].to_dict() == dict(
        zip(pd.date_range("2020-11", periods=3, freq="MS"), [0.01, -0.02, 0.03], strict=True)
    )


def test_bare_numbers_get_names_and_row_numbers():
    history = read_returns("0.01 -0.02\n-0.03 0.04\n")
    assert history.returns.to_dict("list") == {"Asset 1": [0.01, -0.03], "Asset 2": [-0.02, 0.04]}
    assert isinstance(history.returns.index, pd.RangeIndex)
    assert (history.period, history.periods_per_year, history.date_range) == ("period", None, None)


def test_repeated_names_are_told_apart():
    assert list(read_returns("A,A,A (2)\n0.01,0.02,0.03\n-0.01,0,0\n").returns.columns) == [
        "A",
        "A (3)",
        "A (2)",
    ]


def test_assets_side_by_side_with_their_own_dates_are_not_read_against_the_wrong_ones():
    with pytest.raises(PBRError, match="different dates"):
        read_returns("Date,A,Date,B\n2024-03-13,10,2024-03-14,20\n2024-03-14,11,2024-03-15,21\n")


@pytest.mark.parametrize("names", [["Lo 10", "Dec 2", "Dec 3", "Dec 4", "Dec 10"], ["Jan25", "Feb25", "Mar25"]])
def test_names_that_look_like_dates_are_still_a_header(names):
    rows = [",".join([month, *["-1.5"] * len(names)]) for month in ("202401", "202402")]
    assert list(read_returns("\n".join([",".join(["", *names]), *rows])).returns.columns) == names


def test_tables_set_in_from_the_margin_are_not_run_together():
    shifted = "\n".join(f",{line}".ljust(len(line) + 4 - line.count(","), ",") for line in LIBRARY.splitlines())
    assert read_returns(shifted.replace(",,Food", ",Date,Food")).choices.tables == read_returns(LIBRARY).choices.tables
