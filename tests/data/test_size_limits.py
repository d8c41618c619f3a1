"""What is too large, or no table at all, is refused with the reason."""

import bz2
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pbr_core.data import read_returns
from pbr_core.data.reading import size_limits
from pbr_core.errors import PBRError

BIG = b"0.01,-0.02\n" * 20_000


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", data)
    return buffer.getvalue()


def workbook(frame):
    frame.to_excel(buffer := io.BytesIO(), engine="xlsxwriter")
    return buffer.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: BIG,
        lambda: io.BytesIO(BIG),
        lambda: [BIG[:66_000]] * 2,
        lambda: gzip.compress(BIG),
        lambda: gzip.compress(BIG) + gzip.compress(b"\n"),  # declares the size of its last part only
        lambda: bz2.compress(BIG),
        lambda: zipped(BIG),
        lambda: workbook(pd.DataFrame({"A": ["x" * 10_000] * 50})),
        lambda: pd.DataFrame({"A": ["x" * 10_000] * 50}).to_parquet(),
    ],
)
def test_the_limit_on_size_holds_after_unpacking(monkeypatch, make):
    monkeypatch.setattr(size_limits, "MAX_BYTES", 100_000)
    with pytest.raises(PBRError, match="larger than the limit"):
        read_returns(make())


def test_too_many_columns_are_refused_in_any_form():
    frame = pd.DataFrame(np.full((2, 5_101), -0.01))
    days, tickers = np.repeat(["2024-01-31", "2024-02-29"], 5_101), [f"T{i}" for i in range(5_101)] * 2
    long = pd.DataFrame({"date": days, "ticker": tickers, "price": 10.0})
    for source in (frame, frame.to_csv(), long, "1," * 1_000_000 + "\n", BIG + b"1" * 3_000_000):
        with pytest.raises(PBRError, match="5,100 columns"):
            read_returns(source)


def test_a_tiny_workbook_with_a_far_flung_cell_is_refused_unopened():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(buffer := io.BytesIO())
    with pytest.raises(PBRError, match="30,000,000 cells"):
        read_returns(buffer)


def test_a_tiny_parquet_file_of_too_many_rows_is_refused():
    with pytest.raises(PBRError, match="2,000,000 rows"):
        read_returns(pd.DataFrame({"A": np.zeros(2_000_001, "int8")}).to_parquet())


@pytest.mark.parametrize(
    "source, message",
    [
        (b"", "No rows of numbers"),
        ("Date,A\n", "No rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a table"),
        ("<!DOCTYPE html>\n<p>404</p>", "web page"),
        (gzip.compress(BIG)[:-20], "damaged"),
        (zipped(BIG)[:-20], "damaged"),
        (b"PAR1 and no more", "damaged"),
        ("no-such-file.csv", "Cannot open 'no-such-file.csv'"),
        ([], "No file"),
        (None, "Give a path"),
    ],
    ids=range(10),
)
def test_what_is_not_a_table_is_refused_with_the_reason(source, message):
    with pytest.raises(PBRError, match=message):
        read_returns(source)
