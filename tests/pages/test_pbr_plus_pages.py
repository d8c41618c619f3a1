"""PBR+ in the dashboard, and the older scenarios that do not have it."""

import pytest

import pbr_core as pbr
from pbr_core.advice.backtest.tested import plan_of
from pbr_core.data.history import History
from pbr_core.scenarios.backtests import with_some_history
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario

WIDE = History.from_returns(pbr.market(assets=70).sample(66), "day")


def in_force(scenario):
    return scenario.method, "pbr-plus" in plan_of(with_some_history(scenario)).names


@pytest.mark.parametrize("query", [{}, {"utm_source": "mail"}, {"v": "2", "n": "500"}])
def test_a_new_scenario_has_it(query):
    assert in_force(from_query(query).scenario) == ("pbr-plus", True)


@pytest.mark.parametrize("query", [{"v": "1"}, {"n": "500"}, {"example": "industries"}])
def test_an_old_link_keeps_its_meaning_even_when_it_is_saved_anew(query):
    old = from_query(query).scenario
    for scenario in (old, from_query(to_query(old)).scenario, open_scenario(save_scenario(old)).scenario):
        assert in_force(scenario) == ("pbr", False)


def test_it_is_one_click_away_on_frontier_and_on_tune(open_page):
    app = open_page(v=2, trials=20)
    app.control("plus").set_value(True).run()
    assert app.query_params["rivals"] == "pbr-plus" and "PBR+" in app.words().split("Scatter in return")[0]
    app.control("plus").set_value(False).run().switch_page("pages/tune.py").run()
    app.control("panel").set_value("plus").run()
    assert not app.exception and "With nothing to set, PBR+ has a regret of" in app.words()


def test_its_preset_shows_it(open_page):
    app = open_page(v=2)
    app.control("preset").set_value("Fat tails, with PBR+").run()
    assert app.control("plus").value and "PBR+ does best" in app.words()


def test_it_can_be_taken_out_of_the_backtest(open_page):
    app = open_page("backtest", v=3, rebalance=500)
    assert "PBR+ lost" in app.words()
    app.control("backtested").set_value(["pbr-tuned"]).run()
    assert "tuned PBR lost" in app.words() and "is not in this backtest" not in app.words()


def test_the_pages_take_more_assets_than_rows(open_page, few_refits):
    app = open_page("data", Scenario().but(history=WIDE, model="resampled", rebalance=11))
    assert not app.error and "PBR+ holds 70 of your 70 assets" in app.words()
    assert "PBR+ lost" in app.switch_page("pages/backtest.py").run().words()
    app.control("against").set_value("empirical").run().press("Compare with")
    assert "95% intervals" in " ".join(heading.value for heading in app.subheader)
    for page in ("frontier", "tune", "theory"):
        assert "too few for 70 assets to serve as a market" in app.switch_page(f"pages/{page}.py").run().words()
    app.visit.put(app.visit.scenario.but(step=7))
    steps = app.switch_page("pages/present.py").run().result("story").steps
    assert "too few for 70 assets" in steps[6].small_print and "Buy 70 of" in steps[1].sentence
    app = open_page(v=2, n=50, assets=50, trials=10, targets="none", rivals="pbr-plus")
    assert "only some methods could solve the samples. Their regret: PBR+" in app.words()
    app.press("Pick one")
    assert "PBR+, sample 1" in app.words() and "PBR+ has a regret" in app.switch_page("pages/tune.py").run().words()
    assert not app.switch_page("pages/present.py").run().exception
