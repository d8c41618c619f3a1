"""Alignment, selection, periods and findings."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pbr_core.data import History, TooLittleHistory, examples, read_returns
from pbr_core.errors import PBRError

LATE = "Date,A,B\n2024-03-12,100,–\n2024-03-13,101,–\n2024-03-14,102,50\n2024-03-15,103,51\n"


def prices(rows=60, freq="B", start="2024-01-01"):
    steps = np.random.default_rng(2).normal(0, 0.01, (rows, 3))
    return pd.DataFrame(100 * np.exp(steps.cumsum(0)), pd.date_range(start, periods=rows, freq=freq), list("ABC"))


def found(history):
    assert all(finding.message in history.notes for finding in history.findings)
    return {finding.kind: finding.assets for finding in history.findings}


def test_a_late_listing_is_blamed_and_dropping_it_gives_the_history_back():
    history = read_returns(LATE)
    np.testing.assert_allclose(history.returns, [[1 / 102, 1 / 50]])
    assert history.costliest_asset == "B"
    assert any("B costs the most history: it cuts 3 returns to 1" in note for note in history.notes)
    assert found(history) == {"late-listing": ("B",)}
    alone = read_returns(LATE, assets=["A"])
    np.testing.assert_allclose(alone.returns["A"], [1 / 100, 1 / 101, 1 / 102])
    assert (alone.all_assets, alone.costliest_asset) == (("A", "B"), None)


def test_prices_with_different_holidays_are_aligned_before_returns_are_taken():
    a = "Date,A\n2024-03-12,100\n2024-03-13,150\n2024-03-14,120\n2024-03-15,60\n"
    history = read_returns([a, "Date,B\n2024-03-12,10\n2024-03-14,15\n2024-03-15,30\n"])
    np.testing.assert_allclose(history.returns, [[0.2, 0.5], [-0.5, 1]])
    assert found(history)["gap"] == ("B",)


def test_a_missing_return_is_dropped_and_never_filled():
    history = read_returns("A,B\n0.01,0.02\n-0.01,\n0.03,-0.02\n")
    assert history.returns.to_numpy().tolist() == [[0.01, 0.02], [0.03, -0.02]]


def test_assets_that_share_no_dates_are_offered_for_a_new_choice():
    with pytest.raises(TooLittleHistory) as error:
        read_returns("Date,A,B\n2024-03-12,10,\n2024-03-13,11,\n2024-03-14,,20\n2024-03-15,,21\n")
    assert pickle.loads(pickle.dumps(error.value)).assets == ("A", "B")


def test_start_and_end_select_returns_by_their_dates():
    frame = prices()
    history = read_returns(frame, start="2024-02", end="2024-02", assets=["C", "A"])
    np.testing.assert_allclose(history.returns, frame.pct_change().loc["2024-02", ["C", "A"]])
    assert history.date_range == (frame.index[0], frame.index[-1])
    assert len(read_returns(frame, start=frame.index[5], end=frame.index[9].date()).returns) == 5


@pytest.mark.parametrize(
    "freq, period, per_year",
    [
        *[("B", "day", 252), ("D", "day", 365), ("W", "week", 52), ("BME", "month", 12)],
        *[("QE", "quarter", 4), ("YE", "year", 1), ("h", "period", None)],
    ],
)
def test_the_period_is_found_from_the_dates(freq, period, per_year):
    history = read_returns(prices(freq=freq))
    assert (history.period, history.periods_per_year, len(history.returns)) == (period, per_year, 59)


def test_a_longer_frequency_compounds_whole_periods_only():
    frame = prices(90, start="2024-01-15")  # to 17 May
    expected = frame.loc[["2024-01-31", "2024-02-29", "2024-03-29", "2024-04-30"]].pct_change().iloc[1:]
    for source in (frame, frame.pct_change()):
        history = read_returns(source, frequency="month")
        np.testing.assert_allclose(history.returns, expected)
        assert (history.period, history.returns.index[0]) == ("month", pd.Timestamp("2024-02-29"))
    weekly = read_returns(frame, frequency="week").returns
    np.testing.assert_allclose(weekly, frame.iloc[4::5].pct_change().iloc[1:])
    with pytest.raises(PBRError, match="too fine"):
        read_returns(prices(freq="ME"), frequency="day")


def test_monthly_files_join_whichever_day_dates_the_month():
    history = read_returns(["Date,A\n2024-01-31,10\n2024-02-29,15\n", "Date,B\n202401,1%\n202402,-2%\n"])
    assert history.returns.to_dict("index") == {pd.Timestamp("2024-02-29"): {"A": 0.5, "B": -0.02}}


def test_files_that_continue_one_another_make_one_history():
    frame = prices()
    np.testing.assert_allclose(read_returns([frame[30:], frame[:31]]).returns, frame.pct_change()[1:])
    assert read_returns([frame[["A"]], 2 * frame[["A"]]]).all_assets == ("A (Data 1)", "A (Data 2)")


def test_clean_data_has_no_findings():
    assert found(read_returns(prices())) == {}


@pytest.mark.parametrize(
    "spoil, kind, assets",
    [
        (lambda p: p.assign(B=p.B.mask(p.index > p.index[-4])), "early-end", ("B",)),
        (lambda p: p.assign(B=np.nan), "empty", ("B",)),
        (lambda p: p.drop(p.index[20:30]), "gap", ()),
        (lambda p: pd.concat([p, p[10:11]]), "duplicate-dates", ()),
        (lambda p: p.assign(B=p.B.clip(upper=p.B.median())), "stale", ("B",)),
        (lambda p: p.assign(B=p.B / np.where(p.index > p.index[30], 4, 1)), "split", ("B",)),
        (lambda p: p.assign(B=p.B * np.where(p.index == p.index[30], 1000, 1)), "extreme", ("B",)),
        (lambda p: p.assign(Cash=7.0), "constant", ("Cash",)),
        (lambda p: p.assign(B=7.0), "stopped", ("B",)),
        (lambda p: p.assign(C=(3 * p.A).round(2)), "near-duplicate", ("A", "C")),
    ],
)
def test_each_fault_is_found_and_nothing_else(spoil, kind, assets):
    assert found(read_returns(spoil(prices()), splits="keep")) == {kind: assets}


def test_of_two_rows_for_a_date_the_later_stands():
    history = read_returns("Date,A\n2024-03-13,10\n2024-03-14,99\n2024-03-14,15\n")
    assert history.returns["A"].tolist() == [0.5]
    assert "differ" in history.findings[0].message


def test_the_fingerprint_follows_names_dates_and_values_only():
    history = read_returns(prices())
    returns = history.returns
    assert History.from_returns(returns.set_axis(returns.index.as_unit("ns")), "day").fingerprint == history.fingerprint
    others = [returns, returns.rename(columns={"A": "Z"}), returns.shift(1, freq="D"), returns * (1 + 1e-15)]
    assert len({History.from_returns(other).fingerprint for other in others}) == 4


def test_from_returns_refuses_what_is_not_clean():
    for frame in (
        prices().pct_change(),
        prices()[::-1],
        prices().assign(A="x"),
        prices()[["A", "A"]],
        prices()[:0],
    ):
        with pytest.raises(PBRError):
            History.from_returns(frame)


def test_the_industries_match_their_package():
    from linearmodels.datasets import french

    history = examples.load("industries")
    np.testing.assert_allclose(history.returns, french.load().loc[:, "NoDur":"Other"], atol=1e-15)
    assert (history.returns.shape[1], history.period) == (12, "month")
    assert "French" in history.credit


def test_the_stocks_match_their_package():
    prices = pytest.importorskip("skfolio.datasets").load_sp500_dataset()
    history = examples.load("stocks", start="2020")
    np.testing.assert_allclose(history.returns, prices.pct_change().loc["2020":], atol=1e-14)
    assert [example.key for example in examples.available()] == ["industries", "stocks"]


def test_an_example_whose_package_is_absent_says_what_to_install(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert examples.available() == []
    with pytest.raises(PBRError, match=r"pip install .*\[stocks\]"):
        examples.load("stocks")
