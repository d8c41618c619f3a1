"""Vendors' files are read right, and what is no history is refused for what it is."""

import io
import json
import struct

import numpy as np
import pandas as pd
import pytest

from pbr_core.cli import main
from pbr_core.data import AmbiguousFile, read_returns
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.data.reading.lists.holdings import read_holdings
from pbr_core.errors import PBRError
from tests.data.downloads import DAYS, DOWNLOADS, ENCODED, LAYOUTS, QUOTES, Download, assert_read, bars, crsp, monthly

SAVED = [
    {"separator": ";", "newline": "\r\n"},
    {"separator": "\t", "encoding": "utf-16"},
    {"separator": "|", "encoding": "utf-8-sig", "above": ["Export for the committee", ""]},
    {"above": ["", "Prices and returns", "", ""]},
]


@pytest.mark.parametrize("name", DOWNLOADS)
def test_the_library_and_the_command_read_it(name, tmp_path, capsys):
    download = DOWNLOADS[name]
    assert_read(read_returns(download.file()).returns, download)
    (path := tmp_path / "mine.csv").write_bytes(download.saved())
    assert main(["read", str(path), "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert_read(pd.DataFrame(said["returns"], pd.to_datetime(said["dates"]), said["assets"]), download)


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", QUOTES | LAYOUTS)
def test_it_reads_the_same_however_it_was_saved(name, how):
    assert_read(read_returns(DOWNLOADS[name].file(**how)).returns, DOWNLOADS[name])


@pytest.mark.parametrize("encoding", ENCODED)
def test_an_encoding_can_be_given_and_a_guess_is_said(encoding):
    assert_read(read_returns(ENCODED[encoding].file(), encoding=encoding).returns, ENCODED[encoding])
    assert any("encoding=" in note for note in read_returns(ENCODED[encoding].file()).notes)


def test_returns_are_taken_before_unadjusted_prices_and_that_is_said():
    history = read_returns(crsp().file())
    assert any("The returns were taken" in note for note in history.notes)
    assert_read(read_returns(crsp().file(), kind="returns").returns, crsp())
    prices = read_returns(crsp(midpoint=True).file(), kind="prices", splits="keep").returns
    np.testing.assert_allclose(prices["ASH"], bars(10107).c.pct_change()[1:])


@pytest.mark.parametrize("text", ["Date,Close\n2024-01-02,100\n2024-01-03,101\n2024-01-04,99\n", QUOTES["latest"]])
def test_prices_are_never_read_as_returns(text):
    with pytest.raises(PBRError, match="prices"):
        read_returns(text if isinstance(text, str) else text.file(), kind="returns")


def test_where_open_and_close_cannot_be_told_apart_it_asks():
    rng, middle = np.random.default_rng(0), bars(0).c
    a, b = (middle + rng.normal(0, 0.4, len(DAYS)) for _ in range(2))
    frame = pd.DataFrame({"aa": a, "bb": b, "cc": np.maximum(a, b) + 0.2, "dd": np.minimum(a, b) - 0.2})
    with pytest.raises(AmbiguousFile) as asked:
        read_returns(frame)
    assert (asked.value.option, asked.value.choices) == ("column", ("aa", "bb"))
    np.testing.assert_allclose(read_returns(frame, column="bb").returns.iloc[:, 0], b.pct_change()[1:])


@pytest.mark.parametrize("rows", [15, 30, 300])
@pytest.mark.parametrize("correlation", [0, 0.8, 0.98])
def test_separate_assets_are_not_taken_for_a_quote(rows, correlation):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        moves = correlation**0.5 * rng.normal(size=(rows, 1)) + (1 - correlation) ** 0.5 * rng.normal(size=(rows, 5))
        prices = rng.uniform(40, 60, 5) * np.exp(0.01 * moves.cumsum(axis=0))
        frame = pd.DataFrame(prices, pd.bdate_range("2020-01-01", periods=rows), ["Ash", "Elm", "Fir", "Oak", "Yew"])
        assert read_returns(frame).returns.shape == (rows - 1, 5)


def test_a_last_row_within_the_week_is_not_a_week():
    weeks = pd.date_range("2023-01-06", periods=20, freq="W-FRI")
    history = read_returns(bars(0, weeks.append(weeks[-1:] + pd.Timedelta(days=3)))[["c"]])
    assert list(history.returns.index) == list(weeks[1:])
    assert any("2023-05-22" in note for note in history.notes)


def test_a_row_with_numbers_is_not_skipped_without_showing_its_date():
    download = monthly(lambda month: "1 Mxy 2017" if f"{month:%y%m}" == "1705" else f"{month:%d %b %Y}")
    try:
        said = " ".join(read_returns(download.file()).notes)
    except PBRError as error:
        said = str(error)
    assert "1 Mxy 2017" in said


HOLDINGS = [["Ticker", "Shares", "Cost"], ["ASH", 100, 15.2], ["ELM", 50, 301.5], ["OAK", 75, 160], ["YEW", 20, 8]]
PAIRS = [("ASH", "ELM", 0.4), ("ASH", "OAK", 0.1), ("ELM", "OAK", 0.7)]


@pytest.mark.parametrize("how", [{}, *SAVED])
@pytest.mark.parametrize(
    "rows, seems",
    [
        (HOLDINGS, "a list of holdings"),
        ([["Asset", "Weight"], ["Ash", 0.2], ["Elm", 0.5], ["Oak", 0.3]], "a list of holdings"),
        ([["Ticker", "Name", "Weight"], ["A", "Ash plc", 0.4], ["E", "Elm plc", 0.6]], "a list of holdings"),
        ([["First", "Second", "Correlation"], *PAIRS], "a list of correlations"),
        ([[i, j, 1.0 if i == j else 0.3] for i in range(1, 5) for j in range(i, 5)], "a list of correlations"),
        ([["", "A", "B", "C"], ["A", 1, 0.4, 0.1], ["B", 0.4, 1, 0.7], ["C", 0.1, 0.7, 1]], "a matrix of correlations"),
    ],
)
def test_what_is_no_history_is_refused_for_what_it_is(rows, seems, how):
    with pytest.raises(PBRError, match=seems):
        read_returns(Download(rows, None).file(**how))


@pytest.mark.parametrize("how", SAVED)
def test_a_list_of_holdings_reads_the_same_however_it_was_saved(how):
    prices = pd.Series(1.0, ["ASH", "ELM", "OAK", "YEW"])
    lines = read_holdings(Download(HOLDINGS, None).file(**how), list(prices.index), prices, Answers()).lines
    assert lines[["name", "quantity"]].to_numpy().tolist() == [[name, shares] for name, shares, _ in HOLDINGS[1:]]


def test_a_very_old_workbook_is_read():
    """An Excel 4 sheet is a bare run of records, which is easy to write by hand."""

    def record(code, body):
        return struct.pack("<HH", code, len(body)) + body

    def cell(i, j, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<HHHH", i, j, 0, len(value)) + value.encode())
        return record(0x203, struct.pack("<HHHd", i, j, 0, value))

    download = monthly(lambda month: f"{month:%Y-%m-%d}")
    cells = b"".join(cell(i, j, value) for i, row in enumerate(download.rows) for j, value in enumerate(row))
    data = record(0x409, struct.pack("<HHH", 0, 0x10, 0)) + cells + record(0xA, b"")
    assert_read(read_returns(io.BytesIO(data)).returns, download)
