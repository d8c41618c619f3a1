"""A backtest's tests of its promises, and its time machine."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pbr_core as pbr
from pbr_core.advice.backtest.promise_tests import put_to_the_test
from pbr_core.advice.backtest.time_machine import time_machine
from pbr_core.advice.backtest.time_machine_chart import machine_figure
from pbr_core.data import examples
from pbr_core.problem.risk import cvar

STOCKS = examples.load("stocks").returns.loc["2003":"2012"].iloc[:, :6]
VAR, CVAR = stats.norm.ppf(0.95), stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05


def trial_of(losses):
    return put_to_the_test(losses, np.full(len(losses), VAR), np.full(len(losses), CVAR), 0.95)


def test_the_likelihood_ratios_are_the_g_tests_of_the_counts():
    losses = np.repeat(np.random.default_rng(0).standard_normal(300), 2) * 1.1
    beyond, trial = losses > VAR, trial_of(losses)
    counts = [beyond.sum(), (~beyond).sum()]
    assert trial.kupiec == pytest.approx(stats.power_divergence(counts, [30, 570], lambda_=0).pvalue)
    pairs = pd.crosstab(beyond[:-1], beyond[1:])
    assert trial.christoffersen == pytest.approx(stats.chi2_contingency(pairs, False, 0).pvalue)


def test_a_true_promise_seldom_fails_and_each_fault_is_found_by_its_own_test():
    draws = np.random.default_rng(1).standard_normal((400, 2000))
    assert 0.015 < np.mean([not trial_of(losses).held for losses in draws]) < 0.07
    faults = {
        "kupiec": 1.2 * draws[:40],
        "christoffersen": np.repeat(draws[:40, :1000], 2, axis=1),
        "acerbi_szekely": np.where(draws[:40] > VAR, 1.6 * draws[:40], draws[:40]),
    }
    for test, losses in faults.items():
        assert np.mean([getattr(trial_of(each), test) < 0.05 / 3 for each in losses]) > 0.9
    assert trial_of(draws[0, :50]).held is None
    assert trial_of(1.2 * draws[0]).cvar_ratio == pytest.approx(cvar(1.2 * draws[0], 0.95) / CVAR)
    assert put_to_the_test(draws[0], -np.ones(2000), -np.ones(2000), 0.95).held is False


@pytest.fixture(scope="module")
def result():
    return pbr.backtest(STOCKS, methods=["empirical", "pbr-plus", "equal-weights"], cost=0)


def test_through_2008_the_long_run_promise_fails_and_the_verdict_says_so(result):
    found = result.promises().loc["pbr-plus"]
    assert found["var_breaches"] == pytest.approx(result.summary()["var_breaches"]["pbr-plus"])
    assert not found["held"] and found["kupiec"] < 0.01
    assert abs(found["cvar_ratio_now"] - 1) < abs(found["cvar_ratio"] - 1)
    assert "long-run promise failed" in result.verdict() and found["verdict"] in result.verdict()


def test_todays_promise_is_that_of_assess_at_a_rebalancing_and_then_moves_daily(result):
    stated = result.stated["cvar_now"]["equal-weights"]
    assert stated.iloc[21] == pytest.approx(pbr.assess(STOCKS[21:271], [1 / 6] * 6).cvar_now)
    assert stated.iloc[21:42].nunique() == 21


def test_nothing_after_a_date_changes_what_was_held_or_said(result):
    changed = pd.concat([STOCKS[:700], -2 * STOCKS[700:800]])
    other = pbr.backtest(changed, methods=list(result.records), cost=0)
    pd.testing.assert_frame_equal(other.stated[: 701 - 250], result.stated[: 701 - 250])
    assert not other.stated.iloc[701 - 250].equals(result.stated.iloc[701 - 250])


def test_each_frame_has_that_dates_weights_words_and_dot(result):
    machine = time_machine(result, "pbr-plus")
    frame, weights = machine_figure(machine)["dial"]["frames"][10], result.weights["pbr-plus"].iloc[10]
    end = 250 + 10 * 21
    came, said = cvar(-STOCKS[end : end + 60] @ weights, 0.95), result.stated["cvar_now"]["pbr-plus"].iloc[10 * 21]
    assert frame["value"] == f"{STOCKS.index[end - 1]:%Y-%m-%d}" and f"{came:.1%} for PBR+" in frame["caption"]
    assert [frame["traces"][5][axis][0] for axis in "xy"] == pytest.approx([100 * said, 100 * came], abs=1e-3)
    assert list(frame["traces"][0]["x"]) == pytest.approx(list(100 * weights[frame["traces"][0]["y"]]), abs=0.06)
    assert len(result.plot("dates").data) == 7


def test_under_a_limit_on_today_each_window_has_its_own_today():
    X = STOCKS.loc["2007-09":"2008-12"].assign(Cash=1e-4)
    found = pbr.backtest(X, 250, methods=["markowitz"], max_cvar=0.02, risk="now", bounds=(0, 1), risk_free=1e-4)
    for place, weights in enumerate(found.weights["markowitz"].to_numpy()):
        risks = pbr.assess(X[21 * place : 21 * place + 250], weights)
        assert max(risks.cvar, risks.cvar_now) == pytest.approx(0.02, rel=0.02)
