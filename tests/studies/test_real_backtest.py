"""A backtest with a cap on turnover, assets that come and go, a risk-free rate, and benchmarks."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.advice.backtest.episodes import worst_falls
from pbr_core.advice.backtest.holding import hold
from pbr_core.cli import main

X = (4 * pbr.market("student-t", assets=5).sample(200, seed=5)).set_axis(pd.date_range("2000", periods=200, freq="ME"))
GAPS = X.copy()
GAPS.iloc[:90, 0] = GAPS.iloc[155:, 1] = np.nan
EVEN = dict.fromkeys(X.columns, 0.2)
SOME = ["empirical", "pbr-plus", "equal-weights"]


@pytest.mark.parametrize("sample", [X, GAPS], ids=["whole", "gaps"])
def test_under_a_cap_no_future_row_is_seen(sample):
    options = {"methods": SOME, "max_turnover": 0.1, "holding": EVEN, "min_return": 0.002, "expected": "shrunk"}
    other = sample.copy()
    other.iloc[120:] = -X.iloc[120:, ::-1].to_numpy()
    other.iloc[120:, 2] = np.nan
    first, second = (pbr.backtest(each, 60, 10, **options) for each in (sample, other))
    for name in SOME:
        assert first.weights[name][:7].equals(second.weights[name][:7])  # the seventh is placed just before row 120
        assert not first.weights[name][7:].equals(second.weights[name][7:])
    assert first.returns[:60].equals(second.returns[:60]) and first.turnover[SOME].max(axis=None) <= 0.1 + 1e-8


def test_each_capped_fit_starts_from_the_drifted_holding():
    found = pbr.backtest(X, 60, 10, methods="empirical", max_turnover=0.15)
    first, second = found.weights["empirical"].iloc[:2].to_numpy()
    drifted = first * (1 + X[60:70]).prod()
    due = pbr.solve(X[10:70], method="empirical", holding=drifted / drifted.sum(), max_turnover=0.15)
    assert second == pytest.approx(due.weights.to_numpy()) and found.turnover["empirical"].iloc[0] >= 1


def test_a_holding_that_the_cap_cannot_mend_at_once_is_mended_in_steps():
    found = pbr.backtest(X, 60, 1, methods="markowitz", holding={"AAPL": 1}, max_turnover=0.3, bounds=(0, 0.4))
    assert "least turnover that can is 120%" in found.skipped.cause[0] and "as far toward" in found.notes[0]
    assert found.turnover["markowitz"].iloc[:3].tolist() == pytest.approx([0.3] * 3)
    assert found.weights["markowitz"].iloc[6:].max(axis=None) <= 0.4 + 1e-9


def test_each_window_uses_the_assets_that_have_its_history():
    methods = {"m": "markowitz", "mix": {"AAPL": 0.5, "AMD": 0.25, "BAC": 0.25}}
    found = pbr.backtest(GAPS, 60, 10, methods=methods, groups={"g": (["AAPL", "BAC"], None, 0.3)}, extend=False)
    weights = found.weights["m"]
    assert (weights.iloc[:9, 0] == 0).all() and (weights.iloc[9:, 0] != 0).all() and (weights.iloc[10:, 1] == 0).all()
    due = pbr.solve(X.iloc[:60, 1:], method="markowitz", groups={"g": (["BAC"], None, 0.3)}).weights
    assert weights.iloc[0, 1:].to_numpy() == pytest.approx(due) and found.weights["mix"]["AMD"].iloc[0] == 0.5
    assert found.sales.asset.tolist() == ["AMD"] * 2 and (found.sales.date == X.index[155]).all()
    assert found.returns.notna().all(axis=None) and "Sold at its last price" in " ".join(found.notes)


def test_a_window_with_too_few_assets_is_counted():
    found = pbr.backtest(GAPS.iloc[:, :2], 30, 10, methods="equal-weights")
    assert set(found.skipped.status) == {"too-few-assets"} and 0 < len(found.skipped) < len(found.turnover)


def test_an_asset_that_ends_is_sold_at_its_last_price_and_the_cash_earns_the_rate():
    returns = np.array([[0.1, 0.0], [np.nan, 0.2], [0.5, 0.0]])
    held = hold(returns, np.array([0]), lambda *_: np.full(2, 0.5), 0.01, np.full(3, 0.02), np.full(2, 0.5))
    cash = 0.55 * 0.99
    assert np.cumprod(1 + held.returns) == pytest.approx([1.05, cash * 1.02 + 0.6, cash * 1.02**2 + 0.6])
    assert held.sales == [(1, 0, pytest.approx(0.55 / 1.05))]


def test_gaps_are_kept_by_the_reader_and_nothing_is_filled_in():
    text = "Date,A,B\n2020-01-31,100,\n2020-02-29,110,50\n2020-03-31,,55\n2020-04-30,120,66\n2020-05-31,132,\n"
    kept = pbr.read_returns(text, keep_gaps=True).returns
    np.testing.assert_allclose(kept, [[0.1, np.nan], [np.nan, 0.1], [1 / 11, 0.2], [0.1, np.nan]])
    assert pbr.read_returns(text).with_gaps.equals(kept)


def test_the_sharpe_ratio_is_over_the_risk_free_rate_however_that_is_given():
    bills = pd.Series(np.linspace(0.002, 0.004, 200), X.index)
    data, methods = X.assign(Bills=bills), {"safe": {"Bills": 0.98, "AAPL": 0.02}, "risky": {"AAPL": 1.0}}
    excess = (X["AAPL"] - bills)[60:]
    first_days = bills.set_axis(X.index.to_period("M").to_timestamp())[::-1]
    for rate in (bills, first_days, "bills", bills.to_numpy()):
        found = pbr.backtest(data, 60, 1, cost=0, methods=methods, risk_free=rate)
        assert found.summary().sharpe.tolist() == pytest.approx([excess.mean() / excess.std() * 12**0.5] * 2)
        assert found.differences().filter(like="sharpe").abs().max(axis=None) < 1e-9
    for rate, words in ((bills[:100], "missing on 100 rows"), ("Gold", "no column"), (5, "at most 1")):
        with pytest.raises(pbr.PBRError, match=words):
            pbr.backtest(data, 60, risk_free=rate)


def test_the_holding_is_a_line_with_a_tracking_error():
    found = pbr.backtest(X, 60, 5, methods=["markowitz", "equal-weights"], holding=EVEN)
    errors, gap = found.tracking_error("holding"), found.returns["markowitz"] - found.returns["holding"]
    assert errors.tolist() == pytest.approx([gap.std() * 12**0.5, 0]) and found.turnover["holding"].iloc[0] == 0


def test_the_worst_episodes_are_the_deepest_falls_and_do_not_overlap():
    assert worst_falls(np.array([0.1, -0.1, 0.05, -0.2, 0.5, 0.1, -0.05, 0.1])) == [(1, 4), (6, 7)]
    found = pbr.backtest(X, 60, 1, cost=0, methods=["equal-weights", "markowitz"])
    episodes = found.episodes()
    assert episodes["equal-weights"].to_numpy() == pytest.approx(episodes["average asset"])
    assert episodes["average asset"].iloc[0] == pytest.approx(-found.summary().max_drawdown["equal-weights"])


def test_the_command_takes_it_all(tmp_path, capsys):
    GAPS.assign(RF=0.003).to_csv(tmp_path / "r.csv")
    words = f"backtest {tmp_path}/r.csv --keep-gaps --window 60 --step 10 --methods markowitz --max-turnover 10% --json"
    assert main([*words.split(), "--assets", ",".join(X.columns), "--risk-free", "RF", "--kind", "returns"]) == 0
    found = json.loads(capsys.readouterr().out)
    due = pbr.backtest(GAPS, 60, 10, methods="markowitz", max_turnover=0.1, risk_free=0.003).summary()
    assert found["summary"]["markowitz"]["sharpe"] == pytest.approx(due.sharpe.iloc[0])
    assert found["sales"][0]["asset"] == "AMD" and len(found["episodes"]) == 5
