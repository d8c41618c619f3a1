"""A manager's mandate on the pages, through AppTest."""

import pytest

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario

HISTORY = examples.load("industries", start="2000")
LOADED = with_history(Scenario(trials=10), HISTORY)


def test_a_column_becomes_the_benchmark_and_the_page_gives_the_librarys_tracker(open_page, few_refits):
    app = open_page("data", LOADED)
    app.control("benchmark").set_value("Other").run()
    app.control("max_assets").set_value(4).run()
    due = pbr.outlook(HISTORY, benchmark="Other", max_assets=4, bounds=(0, None))
    assert "holds 4 of your 11 assets" in app.words() and f"benchmark by {due.tracking_error:.1%}" in app.words()
    assert app.result("fit").weights.to_numpy() == pytest.approx(due.weights.drop("Other").to_numpy())


@pytest.mark.parametrize("page", ["frontier", "tune", "trades", "years", "backtest", "theory", "present"])
@pytest.mark.parametrize("benchmark", ["Other", {"NoDur": 0.5, "Hlth": 0.3, "Utils": 0.2}])
def test_every_page_takes_the_whole_mandate(open_page, few_refits, page, benchmark):
    settings = {"benchmark": benchmark, "max_assets": 4, "min_position": 0.05, "active_bounds": {"low": -0.2}}
    settings |= {"groups": [["beta", {"NoDur": 0.8, "Hlth": 1.2}, None, 0.7]], "holding": {"Durbl": 0.5, "Hlth": 0.5}}
    scenario, complaints = LOADED.with_settings(settings | {"backtested": ["pbr-plus"], "rebalance": 24})
    assert not complaints and from_query(to_query(scenario, private=True)).scenario.mandate == scenario.mandate
    app = open_page(page, scenario)
    assert not app.exception and not app.error
    if page in ("trades", "backtest"):
        assert "Tracking error a year" in app.words()
