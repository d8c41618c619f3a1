"""The Years ahead page, through AppTest."""

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.scenarios.scenario import Scenario

HISTORY, HOLDING = examples.load("industries", start="1995"), {"Durbl": 0.6, "BusEq": 0.4}
CLIENT = (
    Scenario()
    .but(history=HISTORY, example="industries", size=5e5)
    .but(holding=tuple(HOLDING.items()), min_return="holding", bounds=Bounds(no_new_shorts=True))
)


def test_the_page_follows_its_controls_and_says_what_the_library_does(open_page):
    app = open_page("years", CLIENT)
    app.control("years").set_value(25).run()
    app.control("drawn.0").set_value(40_000.0).run()
    app.control("usual_fan").set_value(True).run()
    due = pbr.rebalance(HISTORY, HOLDING, 5e5, currency="$").project(25, -40_000)
    assert due.answer in app.words() and "hindsight" in app.words() and "The usual forecast takes" in app.words()
    assert app.query_params["years"] in ("25", ["25"]) and "flow" not in app.query_params


def test_with_no_history_or_too_little_it_says_what_is_needed(open_page):
    assert "First load a history" in open_page("years").words()
    short = CLIENT.but(history=examples.load("industries", start="2016-08"), example=None)
    assert "at least a year" in open_page("years", short).error[0].value


def test_the_assumptions_stand_under_the_forecast_and_can_be_changed_there(open_page):
    holding = {"Durbl": 0.5, "Utils": 0.5}
    app = open_page("years", CLIENT.but(holding=tuple(holding.items())))
    assert "cash 3%, plus" in app.words() and "less 2% inflation" in app.words()
    app.control("cash_rate").set_value(4.5).run()
    app.control("inflation").set_value(3.0).run()
    advised = pbr.rebalance(HISTORY, holding, 5e5, currency="$", risk_free=0.045 / 12)
    due = advised.project(inflation=0.03)
    assert due.answer in app.words() and due.assumed in app.words() and "cash 4.5%" in due.assumed
    assert advised.project(inflation=0.03, real=False).answer in app.control("real").set_value(False).run().words()
    for page in ("trades", "data"):
        words = app.switch_page(f"pages/{page}.py").run().words()
        assert "Assumed, per year: cash 4.5%" in words and "f the past goes on" in words
