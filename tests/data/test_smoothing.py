"""Appraised returns are unsmoothed by default, and no others."""

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.data.smoothing import smoothing_of, unsmoothed
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario

DATES = pd.date_range("1985-03-31", periods=160, freq="QE")
TRUE = pd.DataFrame(
    np.random.default_rng(5).normal(0.02, [0.08, 0.03, 0.09], (160, 3)), DATES, ["Stocks", "Bonds", "Private"]
)
REPORTED = TRUE.assign(Private=np.r_[0.02, TRUE["Private"][1:]]).assign(
    Private=lambda X: X["Private"].ewm(alpha=0.3, adjust=False).mean()
)
RATES = 0.005 + 0.003 * np.sin(np.arange(160) / 9)


def test_a_smoothed_asset_gets_about_its_true_weight_and_that_is_said():
    true, undone = (pbr.solve(X, bounds=(0, 1)) for X in (TRUE, REPORTED))
    as_reported = pbr.solve(REPORTED, bounds=(0, 1), unsmooth=False)
    assert undone.weights["Private"] == pytest.approx(true.weights["Private"], abs=0.08)
    assert as_reported.weights["Private"] > 2 * true.weights["Private"]
    said = [any("Private follow one another" in note for note in each.notes) for each in (undone, true, as_reported)]
    assert said == [True, False, False]


def test_the_true_volatility_is_recovered_in_the_median():
    true = pd.DataFrame(np.random.default_rng(0).normal(0.02, 0.09, (200, 500)))
    reported = true.ewm(alpha=0.3, adjust=False).mean()[40:].to_numpy().T
    found = unsmoothed(reported, smoothing_of(reported, list(true)))
    assert np.median(found.std(axis=1)) == pytest.approx(0.09, rel=0.05) and reported.std() < 0.04


def test_geltners_formula_recovers_the_rows_and_keeps_the_means_and_the_gaps():
    reported = REPORTED.to_numpy().T.copy()
    reported[2, :10] = np.nan
    found = unsmoothed(reported, np.array([0, 0, 0.7]))
    assert np.ptp(found[2, 11:] - TRUE["Private"][11:]) < 1e-12 and np.isnan(found[2, :10]).all()
    assert np.nanmean(found, axis=1) == pytest.approx(np.nanmean(reported, axis=1))


def test_cash_listed_stocks_and_daily_rows_are_left_alone():
    assert not smoothing_of(RATES[None], ["Three months"]).any()
    industries = examples.load("industries").returns
    assert not smoothing_of(industries.to_numpy().T, list(industries)).any()
    daily = REPORTED.set_axis(pd.bdate_range("2020", periods=160)) / 10
    assert pbr.solve(daily).weights.equals(pbr.solve(daily, unsmooth=False).weights)


def test_what_happened_stays_as_it_was_reported():
    past = pbr.project(REPORTED, {"Private": 1}).past
    assert past.years["change"].iloc[3] == pytest.approx((1 + REPORTED["Private"]["1988"]).prod() - 1)


def test_each_window_of_a_backtest_undoes_it_from_its_own_rows():
    options = {"window": 100, "step": 20, "methods": {"M": "markowitz", "Private": {"Private": 1}}, "cost": 0}
    result = pbr.backtest(REPORTED, **options)
    alone = pbr.solve(REPORTED[20:120], method="markowitz")
    assert list(result.weights["M"].iloc[1]) == pytest.approx(list(alone.weights))
    assert result.stated["cvar"]["M"].iloc[20] == pytest.approx(alone.cvar)
    assert list(result.returns["Private"]) == pytest.approx(list(REPORTED["Private"][100:]))
    assert any("Private follow one another" in note for note in result.notes)


def test_both_new_settings_are_in_a_link():
    scenario = Scenario().but(unsmooth=False, max_cvar=0.02, risk="now")
    assert from_query(to_query(scenario)).scenario == scenario != Scenario().but(max_cvar=0.02)
