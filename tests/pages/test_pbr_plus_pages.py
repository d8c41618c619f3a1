"""PBR+ in the dashboard, and the older scenarios that do not have it."""

import pytest

import pbr_core as pbr
from benchmarks import screen
from pbr_core.data import examples
from pbr_core.data.history import History
from pbr_core.scenarios.backtests import plan_of, with_some_history
from pbr_core.scenarios.data_source import DataSource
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


def test_the_pages_take_more_assets_than_rows(open_page, monkeypatch):
    monkeypatch.setattr("pbr_core.studies.allocation.uncertainty.RESAMPLES", (4, 4))
    app = open_page("data", Scenario(history=WIDE, model="resampled", rebalance=11))
    assert not app.error and "PBR+ holds 70 of your 70 assets" in app.words()
    assert "PBR+ lost" in app.switch_page("pages/backtest.py").run().words()
    app.press("Compare with")
    assert "95% intervals" in " ".join(heading.value for heading in app.subheader)
    for page in ("frontier", "tune", "theory"):
        assert "too few for 70 assets to serve as a market" in app.switch_page(f"pages/{page}.py").run().words()
    app.visit.put(app.visit.scenario.but(step=7))
    steps = app.switch_page("pages/present.py").run().result("story").steps
    assert "too few for 70 assets" in steps[6].small_print and "Buy 70 of" in steps[1].sentence
    app = open_page(v=2, n=50, assets=50, trials=10, targets="none", rivals="pbr-plus")
    assert "only some methods could solve the samples. Their regret: PBR+" in app.words()
    app.press("Show me one")
    assert "PBR+, sample 1" in app.words() and "PBR+ has a regret" in app.switch_page("pages/tune.py").run().words()
    assert not app.switch_page("pages/present.py").run().exception


def test_an_uploaded_price_file_gives_its_weights_and_a_backtest_beside_its_rivals(dashboard, tab):
    prices = 100 * (1 + examples.load("industries", start="1995").returns).cumprod()
    loaded = DataSource((("prices.csv", prices.round(4).to_csv().encode()),))
    tab.goto(f"{dashboard}/data")
    tab.set_input_files(
        "input[type=file]", {"name": "prices.csv", "mimeType": "text/csv", "buffer": loaded.files[0][1]}
    )
    now = screen.agreed(tab, loaded, [lambda address: None if "prices.csv" in address else "Not loaded."])
    found = pbr.solve(now.history, holding=[1 / 12] * 12, min_return="holding", bounds=(0, None))
    shown = tab.get_by_test_id("stMain").text_content()
    assert found.notes[0] in shown and f"{found.weights.max():.2%}" in shown
    tab.get_by_role("link", name="Backtest", exact=True).click()
    tab.get_by_text("PBR+ lost").first.wait_for()
    screen.agreed(tab, loaded)
