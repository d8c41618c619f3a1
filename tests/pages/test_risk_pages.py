"""Today's risk on the pages, the slides and the report."""

import pbr_core as pbr
from pbr_core.advice.projection.advice import advise
from pbr_core.data import History
from pbr_core.money import Money
from pbr_core.report.steps import propose_to
from pbr_core.scenarios.scenario import Scenario
from tests.api.test_risk_now import HOLDING, STORM
from tests.data.test_smoothing import REPORTED

CLIENT = Scenario(history=History.from_returns(STORM)).but(holding=tuple(HOLDING.items()), max_cvar=0.025)
FOUND, MONEY = pbr.assess(STORM, HOLDING), Money(1e6, "$")


def test_trades_holds_in_a_storm_shows_a_shock_and_can_limit_today(open_page):
    app = open_page("trades", CLIENT)
    assert f"your holding loses {MONEY.money(FOUND.cvar_now, 3)}" in app.words() and "Hold:" in app.words()
    shown = " ".join(each.value.replace("\\", "") for each in app.markdown)
    assert f"would lose {MONEY.money(-FOUND.stress({'Stocks': -0.3}), 2)}" in shown
    next(each for each in app.toggle if "today" in each.label).set_value(True).run()
    assert app.visit.scenario.mandate.risk == "now" and "on a bad day now, over your limit" in app.words()


def test_your_data_gives_both_risks_and_warns_that_the_limit_is_on_the_long_run(open_page):
    words = open_page("data", CLIENT).words()
    assert "As of 15 Oct 2008, risk is high" in words and "which is on the long run" in words


def test_your_data_says_what_it_unsmoothed(open_page):
    app = open_page("data", Scenario(history=History.from_returns(REPORTED)))
    assert "Private follow one another" in app.words()
    next(each for each in app.toggle if "smoothing" in each.label).set_value(False).run()
    assert "Private follow one another" not in app.words() and "as they were reported" in app.words()


def test_the_first_slide_has_both_risks_and_where_they_come_from():
    first = propose_to(CLIENT, advise(CLIENT)).steps[0]
    assert "as of 15 Oct 2008" in first.sentence and "in the long run" in first.sentence
    money, risk, now = first.figure["data"]
    assert money["x"] == [60, 40] and risk["x"][0] == 100 * FOUND.contributions["Stocks"] and len(now["x"]) == 2


def test_the_time_machine_follows_its_date_with_no_server(dashboard, tab):
    tab.goto(f"{dashboard}/backtest?v=4&backtested=empirical,pbr-plus&rebalance=250")
    machine = tab.locator('[data-chart="time-machine"]')
    machine.locator(".point").first.wait_for()
    tab.context.set_offline(True)
    machine.locator("input").fill("1")
    machine.get_by_text("row 499", exact=True).wait_for()
    assert "In the next 60 days" in machine.inner_text()
