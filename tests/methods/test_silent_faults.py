"""Input that the library could take wrongly without a word."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.problem.rates import Rate

DATES = pd.date_range("2010-01-31", periods=90, freq="ME")
X = 4 * pbr.market(assets=4).sample(90, seed=3).set_axis(DATES)
QUICK = {"window": 40, "step": 10, "methods": ["markowitz"]}
SPELLINGS = {
    "iso": DATES.strftime("%Y-%m-%d"),
    "day first": DATES.strftime("%d/%m/%Y"),
    "month names": DATES.strftime("%b %Y"),
    "dates": pd.Index(DATES.date),
    "periods": DATES.to_period("M"),
    "numbers": pd.Index(DATES.strftime("%Y%m%d").astype(int)),
    "two levels": pd.MultiIndex.from_arrays([["fund"] * 90, DATES]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_in_any_spelling_give_yearly_figures_and_may_not_run_backwards(spelling):
    frame = X.set_axis(SPELLINGS[spelling])
    result = pbr.backtest(frame, **QUICK)
    pd.testing.assert_frame_equal(result.summary(), pbr.backtest(X, **QUICK).summary())
    assert result.returns.index.equals(frame.index[40:])
    with pytest.raises(pbr.PBRError, match="newest to oldest"):
        pbr.backtest(frame[::-1], **QUICK)
    with pytest.raises(pbr.PBRError, match="newest to oldest"):
        pbr.tune(frame[::-1], validation="time-ordered")


@pytest.mark.parametrize("labels", [np.arange(90)[::-1], [f"draw {i}" for i in range(90)], [str(i) for i in range(90)]])
def test_rows_that_are_only_numbered_run_as_they_stand(labels):
    assert pbr.backtest(X.set_axis(labels), **QUICK).plan.period == "period"


@pytest.mark.parametrize("dates", [DATES.date, DATES.to_pydatetime(), SPELLINGS["iso"], SPELLINGS["numbers"]])
@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table, pd.DataFrame])
def test_a_table_of_any_library_keeps_its_names_and_its_dates_are_no_asset(make, dates):
    table = make(
        {"when": pd.Series(dates).tolist() if not isinstance(dates[0], dt.date) else list(dates), **X.to_dict("list")}
    )
    pd.testing.assert_series_equal(pbr.solve(table, t=0.5).weights, pbr.solve(X, t=0.5).weights)
    pd.testing.assert_frame_equal(pbr.backtest(table, **QUICK).summary(), pbr.backtest(X, **QUICK).summary())
    np.testing.assert_array_equal(pbr.read_returns(table).returns, X)
    assert pbr.market(history=table).assets == tuple(X)
    assert pbr.PBRPortfolio(t=0.5).fit(table).score(table) == pytest.approx(pbr.PBRPortfolio(t=0.5).fit(X).score(X))


def test_a_target_that_is_worse_on_both_counts_is_named_with_both():
    history, options = examples.load("stocks", start="2019", end="2021"), {"bounds": (0, None)}
    low = pbr.solve(history, 0.08 / 252, t=0.5, **options)
    assert "has a CVaR of 3.81%. Without a target, the portfolio earns 0.0621% per period with 2.50%" in low.notes[-1]
    assert "worse on both counts" in pbr.tune(history, 0.08 / 252, **options).notes[-1]
    assert "worse on both counts" not in " ".join(pbr.solve(history, 0.25 / 252, t=0.5, **options).notes)
    assert "ignores the target" in pbr.solve(history, 0.001, "equal-weights").notes[-1]


@pytest.mark.parametrize(("target", "windows"), [(-0.05, ["In 5 of 5 windows"]), (0.05, [])])
def test_a_backtest_counts_the_windows_in_which_the_target_was_too_low(target, windows):
    assert [note[:17] for note in pbr.backtest(X, target=Rate(12 * target, yearly=True), **QUICK).notes] == windows


@pytest.mark.parametrize("t", [1e-6, 3e-6, 9e-6])
def test_a_tiny_t_is_solved_and_lies_on_the_line_from_markowitz(t):
    def weights(at):
        cloud = pbr.simulate(pbr.market("student-t", assets=20), t=at, r2=0.3, targets=[None], trials=40).clouds["pbr"]
        assert (cloud.status == 0).all() and not cloud.fallback.any()
        return cloud.weights

    np.testing.assert_allclose(weights(t), weights(0) + t / 1e-4 * (weights(1e-4) - weights(0)), rtol=0, atol=2e-8)


@pytest.mark.parametrize(
    "labels",
    [pd.MultiIndex.from_product([["US", "EU"], [1, 2]]), [0.5, 1.0, 2.5, 10.0], pd.date_range("2030", periods=4)],
)
def test_limits_can_name_any_label(labels):
    frame = X.set_axis(labels, axis=1)
    first, second, third = frame.columns[:3]
    groups = {"one": (second, 0.3, 0.3), "two": ([second, third], 0.5, 0.5)}
    found = pbr.solve(frame, bounds=({first: 0.1}, {first: 0.1}), groups=groups)
    np.testing.assert_allclose(found.weights, [0.1, 0.3, 0.2, 0.4], atol=1e-8)


@pytest.mark.parametrize(
    ("first", "second", "more", "said"),
    [
        ((0.6, None), (0.5, None), {}, "groups Tech and Rest add up to 110%"),
        ((None, 0.4), (None, 0.5), {}, "caps on the groups Tech and Rest add up to 90%"),
        ((1.5, None), (None, None), {"max_leverage": 1.6}, "the limit on group Tech and the leverage limit of 1.6"),
    ],
)
def test_a_conflict_names_the_groups_that_take_part_and_no_other(first, second, more, said):
    groups = {"Idle": (["AAPL"], -5, 5), "Tech": (["AAPL", "AMD"], *first), "Rest": (["BAC", "BBY"], *second)}
    with pytest.raises(pbr.PBRError, match=said) as refused:
        pbr.solve(X, groups=groups, **more)
    assert "Idle" not in str(refused.value)


@pytest.mark.parametrize("header", ["Ticker,Shares,Cost\n", "Name,Quantity,Market value\n", "", "Symbol;Last;Change\n"])
def test_a_list_of_holdings_is_no_history(header):
    rows = "AAPL,100,150\nMSFT,50,301\nJNJ,75,160\nXOM,200,88\nKO,300,55\n"
    with pytest.raises(pbr.PBRError, match="list of holdings"):
        pbr.read_returns(header + (rows.replace(",", ";") if ";" in header else rows))


def test_an_undated_history_may_have_labelled_rows_and_an_asset_called_cost():
    text = "Scenario,COST,KO\ncalm,0.01,0.02\nstorm,-0.03,0.01\nboom,0.02,-0.01\n"
    assert list(pbr.read_returns(text).returns) == ["COST", "KO"]
