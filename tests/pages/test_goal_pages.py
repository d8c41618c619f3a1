"""The goal and the beliefs on the pages."""

import pytest

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario

HISTORY = examples.load("industries", start="2005")
LOADED = with_history(Scenario(trials=10), HISTORY)


def test_a_new_history_keeps_a_return_long_only_and_trades_match_the_library(open_page):
    held = {"BusEq": 0.6, "Utils": 0.4}
    app = open_page("trades", LOADED.but(holding=tuple(held.items())))
    assert pbr.rebalance(HISTORY, held).answer in app.words().replace("$", "") and app.control("long").value


def test_a_loss_limit_trust_and_a_view_reach_the_weights_and_the_link(open_page):
    app = open_page("data", LOADED)
    app.control("goal").set_value("limit").run()
    app.control("max_cvar").set_value(9.5).run()
    app.control("prior_years").set_value(10.0).run()
    for label, value in (("Earns", 12.0), ("Give or take", 1.0)):
        next(box for box in app.number_input if box.label.startswith(label)).set_value(value)
    app.press("Add the view")
    views = {HISTORY.returns.columns[0]: (0.01, 0.01 / 12)}
    due = pbr.solve(HISTORY, max_cvar=0.095, prior_years=10, views=views, bounds=(0, None))
    assert app.result("allocation").fit.weights.to_numpy() == pytest.approx(due.weights.to_numpy(), abs=1e-6)
    assert from_query(to_query(app.visit.scenario)).scenario.mandate == app.visit.scenario.mandate


def test_one_switch_limits_the_loss_on_frontier(open_page):
    app = open_page("frontier", Scenario(trials=10))
    words = app.control("limit").set_value(True).run().words()
    assert "Asked to lose at most 3.9" in words and "samples over the limit is" in words
    for view in ("lines", "panels", "weights", "promise"):
        assert not app.control("view").set_value(view).run().exception
