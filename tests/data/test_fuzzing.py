"""Every input gives a sound History or a PBRError. Set PBR_FUZZ_EXAMPLES for a longer search."""

import gzip
import io
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pbr_core.data import read_returns
from pbr_core.data.reading import options
from pbr_core.errors import PBRError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(
    max_examples=int(os.environ.get("PBR_FUZZ_EXAMPLES", 60)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

TOKENS = [
    *("", "Date", "Ticker", "Close", "Open", "Volume", "Return", "Year", "Month", "A", "B", "NA", ".", '"', "#"),
    *("0", "1", "-1", "100", "0.01", "-0.02", "1,5", "1.234", "(3%)", "$5", "1e308", "1e-320", "inf", "-99.99"),
    *("2024-03-13", "2024-03-14", "2024-04-30", "01/02/03", "02/30/2024", "202401", "2024", "45363", "Jan 2024"),
    *("9999-12-31", "1680-01-01", "2024Q5", "2024-W60", "2024-03-13 25:61", "9" * 30, "²", "٣"),
]
CELLS = st.sampled_from(TOKENS) | st.text(max_size=4)
SEEDS = [
    [["Date", "A", "B"], *([f"2024-03-{11 + i}", f"{100 + i}", f"{50 - i}"] for i in range(5))],
    [["", "A", "B"], *([f"20240{i + 1}", f"{i - 2}.5", f"-{i}.25"] for i in range(5))],
    [["Date", "Ticker", "Close"], *([f"0{1 + i // 2}/01/2024", "AB"[i % 2], f"{10 + i}"] for i in range(6))],
    [
        ["Price", "Close", "Open"],
        ["Ticker", "A", "A"],
        ["Date", "", ""],
        ["2024-03-13", "5", "6"],
        ["2024-03-14", "6", "7"],
    ],
    [["A", "B", "C"], ["0.01", "-0.02", "0"], ["-0.01", "0.03", "0"], ["0.02", "0.01", "0"]],
]
CHOICES = {
    **options.CHOICES,
    "table": (1, 2, "A"),
    "assets": (["A"], ["B", "A"], []),
    "start": ("2024-03-13", "0001", "9999"),
    "end": ("2024-03", "1700", "9999-12-31"),
}
OPTIONS = st.lists(st.sampled_from([(k, v) for k, values in CHOICES.items() for v in values]), max_size=2).map(dict)


@st.composite
def spoilt_tables(draw):
    rows = [list(row) for row in draw(st.sampled_from(SEEDS))]
    for _ in range(draw(st.integers(0, 3))):
        rows[draw(st.integers(0, len(rows) - 1))][draw(st.integers(0, 2))] = draw(CELLS)
    if draw(st.booleans()):
        rows.insert(draw(st.integers(0, len(rows))), draw(st.lists(CELLS, max_size=4)))
    return rows


def joined(tables):
    return st.builds(lambda rows, sep: "".join(sep.join(row) + "\n" for row in rows), tables, st.sampled_from(",;\t| "))


def check(source, chosen):
    try:
        history = read_returns(source, **chosen)
    except PBRError as error:
        assert str(error).endswith(".")
        return
    returns = history.returns
    assert returns.size and np.isfinite(returns).all(axis=None) and (returns >= -1).all(axis=None)
    assert returns.columns.is_unique and all(isinstance(name, str) for name in returns.columns)
    assert isinstance(returns.index, pd.DatetimeIndex | pd.RangeIndex)
    assert returns.index.is_unique and returns.index.is_monotonic_increasing
    assert len(history.fingerprint) == 16


@seeded
@given(st.binary(max_size=200) | joined(st.lists(st.lists(CELLS, max_size=4), max_size=6)), OPTIONS)
def test_arbitrary_input_gives_a_history_or_an_error(source, chosen):
    check(source or b"", chosen)


@seeded
@given(st.lists(joined(spoilt_tables()), min_size=1, max_size=2), OPTIONS)
def test_spoilt_files_give_a_history_or_an_error(sources, chosen):
    check(sources, chosen)


VALUES = CELLS | st.floats() | st.integers() | st.none() | st.datetimes() | st.booleans()


@seeded
@given(
    st.lists(st.lists(VALUES | st.just([1]), min_size=2, max_size=2), max_size=4),
    st.tuples(VALUES, VALUES),
    st.booleans(),
    OPTIONS,
)
def test_arbitrary_dataframes_give_a_history_or_an_error(rows, names, indexed, chosen):
    frame = pd.DataFrame(rows, columns=pd.Index(names, dtype=object, tupleize_cols=False), dtype=object)
    check(frame.set_axis(pd.Index(frame.iloc[:, 0].to_numpy(), dtype=object)) if indexed else frame, chosen)


def binary_files():
    frame = pd.DataFrame({"A": [10.0, 11, 12]}, pd.date_range("2024-03-13", periods=3))
    frame.to_excel(workbook := io.BytesIO())
    return [workbook.getvalue(), frame.to_parquet(), gzip.compress(frame.to_csv().encode(), mtime=0)]


@pytest.mark.parametrize("original", binary_files(), ids=["xlsx", "parquet", "gz"])
@seeded
@given(st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 255)), min_size=1, max_size=3))
def test_damaged_binary_files_give_a_history_or_an_error(original, damage):
    data = bytearray(original)
    for place, byte in damage:
        data[place % len(data)] = byte
    check(bytes(data), {})
