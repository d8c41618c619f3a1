import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.advice.backtest.block_bootstrap import resampled_figures
from pbr_core.advice.backtest.holding import hold
from pbr_core.client.plans import DEFAULT_METHODS
from pbr_core.data import History
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.methods.registry import all_methods
from pbr_core.problem.rates import Rate
from pbr_core.problem.risk import cvar
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios.backtests import backtest_of
from pbr_core.scenarios.scenario import Scenario

X = pbr.market("mixture", assets=4).sample(300, seed=5).set_axis(pd.bdate_range("2020-01-01", periods=300))
SWING = np.array([[0.1, -0.1], [0.1, 0.0]])


def test_weights_drift_and_turnover_and_costs_count_from_there():
    held = hold(SWING, np.array([0, 1]), lambda *_: np.full(2, 0.5), cost=0.01)
    assert held.traded == pytest.approx([1.0, 0.1])  # from cash, then from 55/45
    assert held.returns == pytest.approx([-0.01, 0.999 * 1.05 - 1])


def test_weights_drift_between_rebalancings_and_through_a_missing_order():
    assert hold(SWING, np.array([0]), lambda *_: np.full(2, 0.5), 0.0).returns == pytest.approx([0, 0.055])
    kept = hold(SWING, np.array([0, 1]), lambda i, _: np.full(2, np.nan if i else 0.5), 0.0)
    assert kept.weights[1] == pytest.approx([0.55, 0.45])
    assert kept.traded[1] == 0


@pytest.mark.parametrize("growing", [False, True])
def test_changing_future_rows_changes_no_earlier_weight(growing):
    changed = X.copy()
    changed.iloc[200:] = -3 * X.iloc[200:].to_numpy()[::-1]
    a, b = (pbr.backtest(x, 100, 50, growing=growing, methods=list(all_methods())) for x in (X, changed))
    for name in all_methods():
        assert a.weights[name].index[2] == X.index[200]
        assert np.array_equal(a.weights[name][:3], b.weights[name][:3])
        assert name == "equal-weights" or not np.allclose(a.weights[name][3:], b.weights[name][3:])
    assert a.returns[:100].equals(b.returns[:100])


@pytest.mark.parametrize(("growing", "first"), [(False, 60), (True, 0)])
def test_each_order_is_what_solve_or_tune_gives_on_its_window(growing, first):
    options = {"target": X[first:160].mean().mean(), "bounds": (-0.5, 0.9)}
    b, window = pbr.backtest(X, 100, 30, growing=growing, t=0.3, **options), X[first:160]
    assert np.allclose(b.weights["pbr-tuned"].iloc[2], pbr.tune(window, **options).weights)
    fixed = pbr.solve(window, t=0.3, **options)
    assert np.allclose(b.weights["pbr"].iloc[2], fixed.weights)
    assert b.promised("cvar")["pbr"].iloc[60:90].to_numpy() == pytest.approx(fixed.cvar)


def test_the_summary_of_equal_weights_matches_a_count_by_hand():
    monthly = X.set_axis(pd.date_range("1990-01-31", periods=300, freq="ME"))
    row = pbr.backtest(monthly, 100, 1, cost=0, methods="equal-weights").summary().iloc[0]
    every = monthly.mean(axis=1).to_numpy()
    earned, value = every[100:], np.r_[1, np.cumprod(1 + every[100:])]
    assert row["cvar"] == pytest.approx(-np.sort(earned)[:10].mean())
    assert row["sharpe"] == pytest.approx(earned.mean() / earned.std(ddof=1) * 12**0.5)
    assert row["growth"] == pytest.approx(value[-1] ** (12 / 200) - 1)
    assert row["max_drawdown"] == pytest.approx((1 - value / np.maximum.accumulate(value)).max())
    assert row["var_breaches"] == np.mean([-every[i] > np.sort(-every[i - 100 : i])[94] for i in range(100, 300)])
    drifted = (1 + X[100:-1].to_numpy()) / (1 + earned[:-1, None]) / 4
    assert row["turnover"] == pytest.approx(np.abs(drifted - 0.25).sum(axis=1).mean())


def test_a_constant_asset_in_one_window_keeps_the_holding_and_is_reported():
    stale = X.copy()
    stale.iloc[50:100, 1] = 0.005
    b = pbr.backtest(stale, 50, 50, methods=list(all_methods()))
    failed = b.skipped.set_index("method").loc["pbr-tuned"]
    assert failed["date"] == X.index[100]
    assert X.columns[1] in failed["cause"]
    assert b.turnover["pbr-tuned"].iloc[1] == 0
    assert b.summary().loc["pbr-tuned", "unsolved"] == 1
    assert f"{X.index[100]:%Y-%m-%d}" in b.notes[0]
    assert b.returns.notna().all().all()


def test_a_target_out_of_one_windows_reach_keeps_the_holding_and_is_reported():
    best = [X[a : a + 50].mean() for a in range(0, 250, 50)]
    b = pbr.backtest(X, 50, 50, target=0.0, bounds=(0, 1), methods=["empirical"])
    expected = [X.index[50 * (i + 1)] for i, means in enumerate(best) if not means.min() <= 0 <= means.max()]
    assert 0 < len(expected) < 5
    assert b.skipped["date"].tolist() == expected
    assert (b.turnover["empirical"][expected] == 0).all()
    assert b.skipped["cause"].str.contains("cannot be reached").all()


def test_a_method_with_no_answer_stays_in_cash_and_wins_nothing():
    b = pbr.backtest(X, 100, 50, target=Rate(126, yearly=True), bounds=(0, 1))
    assert (b.returns["pbr"] == 0).all()
    assert b.comparable == ["equal-weights"]
    assert "cash" in b.notes[0]
    assert b.summary().loc["pbr", ["cvar", "growth", "max_drawdown"]].isna().all()
    assert b.verdict().startswith("This cannot tell")


def test_a_portfolio_that_loses_everything_stops_there():
    b = pbr.backtest(X, 100, 50, target=Rate(252, yearly=True))
    assert b.returns["markowitz"].dropna().iloc[-1] == -1
    assert b.summary().loc["markowitz", ["growth", "max_drawdown"]].tolist() == [-1, 1]
    assert any("lost everything" in note for note in b.notes)
    assert b.differences().isna().all().all()


@pytest.mark.parametrize(
    ("sample", "options", "words"),
    [
        (X[:6], {"window": 7}, "at least 8 rows, and there are 6. Shorten the window"),
        (X[:7], {"window": 7}, "Shorten the window"),
        (X, {"window": 5, "methods": "pbr"}, "at least 6"),
        (X, {"window": 3}, "at least 4"),
        (X, {"step": 0}, "step"),
        (X, {"cost": -1}, "cost"),
        (X, {"methods": []}, "method"),
        (X[::-1], {}, "oldest first"),
        (100 * X, {}, "fractions"),
    ],
)
def test_bad_input_names_the_way_out(sample, options, words):
    with pytest.raises(pbr.PBRError, match=words):
        pbr.backtest(sample, **options)


def test_one_row_out_of_sample_gives_no_intervals():
    b = pbr.backtest(X, 299)
    assert "too few" in b.verdict()
    assert b.differences()["cvar_low"].isna().all()


def test_differences_are_paired():
    b = pbr.backtest(X, 100, 20, t=1.0)
    gaps = b.differences("empirical")
    assert (gaps.loc["pbr"] == 0).all()  # the same portfolio, so no noise at all
    gap = cvar(-b.returns["markowitz"], 0.95) - cvar(-b.returns["empirical"], 0.95)
    assert gaps.loc["markowitz", "cvar"] == pytest.approx(gap)
    assert gaps.loc["markowitz", "cvar_low"] < gap < gaps.loc["markowitz", "cvar_high"]


def test_the_bootstrap_keeps_the_dependence_between_rows():
    noise = np.random.default_rng(1).standard_normal(10_003)
    smooth = np.convolve(noise, np.ones(4) / 2, "valid")  # variance 1, but its mean varies as if it were 4
    assert resampled_figures(smooth[None], 0.95)[1, 0].std() == pytest.approx(2 / 100, rel=0.15)


def test_the_verdict_calls_a_clear_difference():
    wild = X.assign(Wild=10 * np.random.default_rng(0).permutation(X.iloc[:, 0] - X.iloc[:, 0].mean()) / 2)
    assert "less than equal weights" in pbr.backtest(wild, 100, methods=["pbr-tuned", "equal-weights"]).verdict()


def test_a_scenario_sets_every_part_of_the_backtest():
    settings = {"growing": True, "cost": 0.01, "beta": 0.9, "t": 0.2, "r2": 0.5, "min_return": Rate(-0.001)}
    history, seen = History.from_returns(X), []
    scenario = Scenario().but(history=history, window=80, rebalance=40, bounds=Bounds(low=0.0), **settings)
    assert backtest_of(scenario, seen.append).returns.equals(
        pbr.backtest(history, 80, 40, bounds=(0, None), methods=[*DEFAULT_METHODS, "pbr-plus"], **settings).returns
    )
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(pbr.PBRError, match="needs a history"):
        backtest_of(Scenario())


def test_the_cache_never_changes_a_result():
    cache, first = Cache(clouds_mb=8), Scenario().but(history=History.from_returns(X), rebalance=50)
    changes = [
        {},
        {"t": 0.1},
        {"cost": 0.02},
        {"beta": 0.8},
        {"growing": True},
        {"min_return": Rate(0.0)},
        {"window": 100},
    ]
    for change in [*changes, {"bounds": Bounds(0.0)}, {"history": History.from_returns(-X)}]:
        scenario = first.but(**change)
        assert backtest_of(scenario, cache=cache).returns.equals(backtest_of(scenario).returns)


def late_starter(rows_without_an_answer):
    """The first windows hold two constant assets, so the optimisers wait in cash."""
    sample = pbr.market(assets=3).sample(600, seed=1)
    sample.iloc[:rows_without_an_answer, :2] = 0.001
    return pbr.backtest(sample, 50, 10, t=0.5, methods=["pbr", "equal-weights"])


def test_months_in_cash_do_not_flatter_the_cvar():
    result = late_starter(100)
    invested = result.returns.loc[110:]
    assert (result.returns.loc[:109, "pbr"] == 0).all() and "no answer in 6 of 55 windows" in result.verdict()
    np.testing.assert_allclose(result.summary().cvar, cvar(-invested.to_numpy().T, 0.95))


def test_a_backtest_that_is_mostly_unsolved_names_no_winner():
    assert late_starter(400).verdict().startswith("This cannot tell: PBR had no answer in 36 of 55 windows")
