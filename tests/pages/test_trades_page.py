"""The Trades page, and the holding and the mandate on the others."""

import io

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from benchmarks import screen
from pbr_core.advice.backtest.tested import whole_table
from pbr_core.client.selection import Selection
from pbr_core.data import History, examples
from pbr_core.lab.simulation.runs import place_benchmarks
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.data_source import DataSource
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.links import from_query
from pbr_core.scenarios.scenario import Scenario
from tests.api import test_accounts as accounts

X = (4 * pbr.market(assets=4).sample(150, seed=1)).set_axis(pd.date_range("2000", periods=150, freq="ME"))
NOW = Scenario().but(
    history=History.from_returns(X), model="resampled", t=0.5, trials=10, method="markowitz", rebalance=30
)
HELD = NOW.but(holding=(("aapl", 0.4), ("AMD", 0.4), ("<b>Gold</b>", 0.2)))


def typed(app, label, text, button):
    next(box for box in app.text_area if box.label.startswith(label)).set_value(text)
    app.press(button)


def test_a_typed_holding_gives_the_librarys_verdict_and_can_be_undone(open_page):
    app = open_page("trades", NOW)
    typed(app, "Positions", "aapl 60\nAMD 30", "Use this holding")
    assert "add up to 90.00%" in app.words() and not app.visit.scenario.account.holding
    typed(app, "Positions", "aapl $6,000\nAMD $4,000", "Use this holding")
    due = pbr.rebalance(X, {"AAPL": 6000, "AMD": 4000}, method="markowitz", min_return=None, bounds=None)
    assert due.answer in app.words().replace("$", "") and app.visit.scenario.account.size == 10_000
    app.press("Undo")
    assert "Give what you hold" in app.words() and app.visit.scenario.account.size == 1e6


def test_an_unmatched_position_is_named_and_left_out_of_the_sums(open_page):
    app = open_page("trades", HELD)
    assert "<b>Gold</b>, worth 20.0% of it" in app.words() and "You hold $800,000 in 2" in app.words()


def test_too_tight_a_cap_names_the_least_that_works(open_page):
    app = open_page("trades", HELD, bounds=Bounds(high=0.4), max_turnover=0.1)
    assert "least turnover that can is 40%" in app.words()
    app.control("max_turnover").set_value(40).run()
    assert "Trade: your holding breaks the limits" in app.words()


def test_a_new_target_is_a_minimum_and_an_old_links_is_exact(open_page):
    assert from_query({"v": "2", "annual_target": "0.01"}).scenario.resolved.asked.at_least
    assert not from_query({"target": "0.0001"}).scenario.resolved.asked.at_least
    app = open_page("data", NOW, min_return=Rate(-0.5, yearly=True))
    assert "minimum return does not bind" in app.words() and app.visit.scenario.resolved.asked.at_least
    app.control("exact").set_value(True).run()
    assert "worse on both counts" in app.words()


def test_expected_returns_are_typed_per_year_and_reach_every_page(open_page):
    app = open_page("data", NOW, target=Rate(0.08, yearly=True))
    typed(app, "Or your own", "aapl 12\nAMD 6", "Use these returns")
    due = pbr.solve(X, 0.08 / 12, "markowitz", expected={"AAPL": 0.01, "AMD": 0.005})
    assert app.result("allocation").fit.weights.to_numpy() == pytest.approx(due.weights)
    for page in ("frontier", "tune", "backtest"):
        assert "in place of the means: AAPL 12% and AMD 6%" in app.switch_page(f"pages/{page}.py").run().words()


def test_the_holding_and_a_mix_are_markers_and_lines(open_page):
    app = open_page("backtest", HELD)
    app.control("risk_free_from").set_value("fixed").run()
    app.control("risk_free").set_value(2.4).run()
    typed(app, "Its weights", "AAPL 60\nBAC 40", "Add the mix")
    app.control("against").set_value("mix:60/40").run()
    assert "Tracking error a year" in app.words() and "risk-free rate of 2.40% a year" in app.words()
    assert app.result("backtest").plan.names[-2:] == ["holding", "mix:60/40"]
    now = app.visit.scenario
    holding, mix = place_benchmarks(now.benchmarks, now.market, now.mandate.beta)
    assert (holding.mean, mix.mean) == pytest.approx((X.mean() @ [0.5, 0.5, 0, 0], X.mean() @ [0.6, 0, 0.4, 0]))
    assert not app.switch_page("pages/frontier.py").run().exception


def test_kept_gaps_reach_the_backtest_and_survive_the_scenarios_file(open_page):
    gaps = X.copy()
    gaps.iloc[:100, 0] = np.nan
    now = NOW.but(history=pbr.read_returns(gaps, kind="returns", unit="fraction"), keep_gaps=True)
    reopened = open_scenario(save_scenario(now, with_data=True)).scenario
    chosen = DataSource(saved=reopened.history).read(Selection(start="2001-01-01"))
    np.testing.assert_array_equal(whole_table(reopened), gaps)
    assert (len(chosen.returns), len(chosen.with_gaps)) == (50, 138)
    app = open_page("backtest", now)
    assert "Over 75 months" in app.words() and "Assets come and go" in app.words()
    assert "Over 25 months" in app.control("keep_gaps").set_value(False).run().words()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("target", [None, Rate(0.05, yearly=True)])
def test_every_page_takes_cash(open_page, target):
    now = HELD.but(history=History.from_returns(X.assign(Cash=0.002)), target=target, method="pbr-plus")
    app = open_page("data", now)
    for page in ("data", "trades", "backtest", "frontier", "tune", "present"):
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception and not app.error and "nan" not in app.words(), page
    assert "no place for cash" in app.switch_page("pages/theory.py").run().words()


def test_a_price_file_and_positions_give_trades_that_obey_the_mandate(dashboard, tab):
    prices = 100 * (1 + examples.load("industries", start="1995").returns).cumprod()
    loaded = DataSource((("prices.csv", prices.round(4).to_csv().encode()),))

    def upload(name, content, done, **private):
        tab.set_input_files("input[type=file]", {"name": name, "mimeType": "text/csv", "buffer": content})
        screen.agreed(tab, loaded, [lambda address: None if done in address else "Not loaded."], **private)

    tab.goto(f"{dashboard}/data")
    upload(*loaded.files[0], "prices.csv")
    tab.get_by_role("link", name="Trades", exact=True).click()
    tab.get_by_text("Give what you hold").wait_for()
    worth = pd.Series({"BusEq": 900, "Money": 500, "Utils": 100}).mul(prices.round(4).iloc[-1]).dropna()
    held = {"holding": tuple((worth / worth.sum()).items()), "size": float(worth.sum())}
    upload("mine.csv", b"Ticker,Shares\nbuseq,900\nMoney,500\nUtils,100\n", "withheld", **held)
    tab.get_by_role("combobox", name="Goal").click()
    tab.get_by_role("option", name="type a return").click()
    for label, value in (("Minimum return, % per year", "8.5"), ("Maximum turnover, %", "15")):
        tab.get_by_label(label, exact=True).fill(value)
        tab.get_by_label(label, exact=True).press("Enter")
        screen.agreed(tab, loaded, **held)
    tab.get_by_role("slider", name="Cap on turnover").press("ArrowRight")
    now = screen.agreed(tab, loaded, [lambda address: None if "max_turnover=0.2" in address else "Not moved."], **held)
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download CSV").click()
    orders = pd.read_csv(io.BytesIO(download.value.path().read_bytes()), index_col=0)
    before, after = (orders[column] / held["size"] for column in ("value_before", "value_after"))
    assert (after - before).abs().sum() == pytest.approx(0.2, abs=0.01) and after.min() >= 0
    assert 12 * (after * pbr.solve(now.history, min_return=0.0).expected).sum() >= 0.084


def test_a_retiree_gets_orders_by_account_and_a_plan(open_page):
    app = open_page("trades", with_history(Scenario(), accounts.HISTORY))
    app.file_uploader[0].set_value(("lots.csv", accounts.LOTS.encode(), "text/csv")).run()
    app.control("deposit").set_value(25_000).run()
    app.control("tax_rate").set_value(20).run()
    due = pbr.rebalance(accounts.HISTORY, accounts.LOTS, deposit=25_000, tax_rate=0.2)
    assert due.tax > 0 and due.answer in app.words() and "Pay $25,000 into Joint" in app.words()
    app.switch_page("pages/years.py").run().press("Add a later stage")
    app.control("drawn.1").set_value(40_000).run()
    assert due.project(30, {11: -40_000}).answer in app.words()
