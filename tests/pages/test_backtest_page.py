from dataclasses import replace

import pandas as pd
import pytest

import pbr_core as pbr
from benchmarks.harness import settle
from pbr_core.advice.backtest import backtest_words
from pbr_core.client.plans import DEFAULT_METHODS
from pbr_core.data import History
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.scenario import Scenario

RETURNS = (4 * pbr.market(assets=4).sample(200, 1)).set_axis(pd.date_range("2000-01-31", periods=200, freq="ME"))
MONTHLY = History.from_returns(RETURNS.rename(columns={RETURNS.columns[0]: "<b>A</b>"}))
CHARTS = ["growth", "drawdown", "promise", "breaches", "turnover", "weights"]


def test_with_no_history_the_page_says_that_it_simulates_and_offers_a_real_one(open_page):
    app = open_page("backtest", assets=3, rebalance=250)
    assert "Simulated data is replayed" in app.words()
    next(button for button in app.button if "industries" in button.label).click().run()
    assert "months out of sample" in app.words()
    assert "Simulated" not in app.words()


def test_the_controls_reach_the_backtest_which_is_left_for_the_report(open_page):
    app = open_page("backtest", Scenario().but(history=MONTHLY, bounds=Bounds(0.0)))
    for key, value in (("window", 60), ("rebalance", 12), ("cost", 0.5)):
        app.control(key).set_value(value).run()
    app.control("growing").set_value(True).run()
    result = app.result("backtest")
    expected = pbr.backtest(
        MONTHLY, 60, 12, cost=0.005, growing=True, bounds=(0, None), methods=[*DEFAULT_METHODS, "pbr-plus"]
    )
    assert result.returns.equals(expected.returns)
    assert expected.verdict().partition(" It grew")[0] in app.words()


@pytest.mark.parametrize(
    "settings",
    [
        {"window": 6, "rebalance": 10, "beta": 0.995, "cost": 0.05},
        {"window": 199, "rebalance": 10**6, "beta": 0.8, "cost": 0.0},
        {"min_return": Rate(10.0), "rebalance": 20},
        {"min_return": Rate(0.5), "bounds": Bounds(0.0), "rebalance": 20, "rivals": ("bagged-cvar", "ledoit-wolf")},
    ],
)
def test_every_chart_stands_the_extremes(open_page, settings):
    app = open_page("backtest", Scenario().but(history=MONTHLY, **settings))
    for chart in CHARTS:
        app.control("chart").set_value(chart)
        assert not app.run().exception
        assert not app.error
        assert backtest_words.verdict(app.result("backtest")) in app.words()
        assert "nan" not in app.words().lower().split()


@pytest.mark.parametrize(
    ("settings", "cause"), [({"window": 200}, "at least 201 rows"), ({"bounds": Bounds(high=0.1)}, "caps")]
)
def test_an_impossible_backtest_gives_its_cause_and_keeps_the_controls(open_page, settings, cause):
    app = open_page("backtest", Scenario().but(history=MONTHLY, **settings))
    assert cause in app.error[0].value
    assert app.control("window")


def test_the_backtest_is_run_again_only_when_something_that_it_depends_on_changes(open_page):
    first = Scenario().but(history=MONTHLY, rebalance=40)
    app = open_page("backtest", first)
    result = app.result("backtest")
    app.visit.put(replace(first, title="Another", n=500))
    assert app.run().result("backtest") is result
    app.visit.put(first.but(bounds=Bounds(high=0.26)))
    assert app.run().result("backtest").weights["pbr"].max(axis=None) == pytest.approx(0.26)


def test_a_download_holds_the_value_that_its_own_click_commits(dashboard, tab):
    tab.goto(f"{dashboard}/backtest?assets=2&rebalance=500")
    button = tab.get_by_role("button", name="Download the returns")
    button.wait_for()
    settle(tab)
    for window in (100, 120, 120):
        tab.get_by_role("spinbutton", name="Window, in days").fill(str(window))
        with tab.expect_download() as download:
            button.click()
        assert len(pd.read_csv(download.value.path())) == 2520 - window
