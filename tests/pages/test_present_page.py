"""The Present page, through AppTest."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from pbr_core.data import examples
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.markets.catalogue import MODELS
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.scenario import Scenario

SMALL = Scenario(trials=10, n=120)


@pytest.fixture(scope="module")
def monthly():
    return replace(SMALL, model="resampled", history=examples.load("industries", start="2000"), t=0.5)


def deck(app):
    """What the page sends to the browser."""
    assert not app.exception and not app.error
    (component,) = app.get("bidi_component")
    return json.loads(component.proto.json)


def words(app):
    steps = deck(app)["steps"]
    text = " ".join(f"{step['title']} {step['sentence']} {step['small_print']}" for step in steps)
    assert not re.search(r"\bnan\b|\binf\b|None|–", text)
    return text


@pytest.mark.parametrize("step", [1, 2, 6, 8])
def test_each_step_has_its_own_link(open_page, step):
    app = open_page("present", v=3, trials=10, step=step)
    assert deck(app)["first"] == step
    assert ("step" in app.run().query_params) == (step > 1)
    assert not app.sidebar.children


def test_a_step_that_does_not_exist_is_named(open_page):
    app = open_page("present", trials=10, step=17)
    assert deck(app)["first"] == 1
    assert "step must be at least 1 and at most 16" in app.warning[0].value


@pytest.mark.parametrize("model", [name for name in MODELS if name != "resampled"])
def test_every_market_has_eleven_steps_with_a_chart_or_a_table_each(open_page, model):
    app = open_page("present", replace(SMALL, model=model))
    assert [bool(step["tables"] or json.loads(step["figure"])["data"]) for step in deck(app)["steps"]] == [True] * 11
    assert "120 days of data" in words(app)


def test_a_monthly_history_is_told_in_months(open_page, monthly):
    text = words(open_page("present", monthly.but(currency="€", size=5e7, step=7)))
    assert "€50\u00a0million evenly over 12 assets" in text and "17 years of data" in text
    assert not re.search(
        r"\bdays?\b|\$", text.replace("250 days of data", "")
    )  # those of the calm market and the crashes


def test_the_appendix_is_worked_out_only_when_it_is_asked_for(open_page, monthly):
    app = open_page("present", monthly)
    assert [step["name"] for step in deck(app)["steps"][5:]] == ["orders", "awaited"]
    app.visit.put(replace(app.visit.scenario, step=7))
    assert deck(app.run())["steps"][6]["name"] == "promise"


def test_the_story_keeps_to_the_limits(open_page):
    app = open_page("present", SMALL.but(bounds=Bounds(0.0, 0.3), rivals=("equal-weights",)))
    assert "The avoidable loss is" in words(app)
    weights = app.result("story").findings.experiment.clouds["pbr-plus"].weights
    assert np.nanmin(weights) > -1e-9 and np.nanmax(weights) == pytest.approx(0.3)


def test_where_nothing_can_be_solved_the_story_stops_and_says_why(open_page):
    app = open_page("present", n=50, assets=50, trials=10, step=5)
    assert deck(app)["first"] == len(deck(app)["steps"]) == 2
    assert "nothing to compare" in words(app) and "Use more rows" in words(app)


def test_a_target_beyond_the_limits_is_a_message(open_page):
    app = open_page("present", SMALL.but(min_return=Rate(0.05), bounds=Bounds(0.0)))
    assert "Reachable targets run from" in app.error[0].value


def test_the_settings_change_the_story_and_the_link(open_page):
    app = open_page("present", SMALL)
    story = app.result("story")
    assert app.run().result("story") is story
    app.control("currency").set_value("¥")
    app.control("size").set_value(3e9)
    assert "¥3\u00a0billion" in words(app.run())
    assert "currency" in app.query_params and app.result("story").findings is story.findings
    app.control("method").set_value("markowitz")
    assert "PBR+" not in words(app.run())


def test_a_backtest_is_offered_only_while_it_fits_the_scenario(open_page, monthly):
    app = open_page("present", monthly.but(rebalance=24, appendix=True))
    assert len(app.checkbox) == 1
    next(button for button in app.button if "backtest" in button.label).click()
    app.run()
    app.visit.put(replace(app.visit.scenario, title="Another title"))
    assert app.run().checkbox[1].value
    next(button for button in app.button if button.label == "Make the report").click().run()
    assert "the backtest" in app.text[0].value
    app.visit.put(app.visit.scenario.but(cost=0.01))
    assert len(app.run().checkbox) == 1


def test_no_story_of_other_data_stands_in_for_a_missing_file_unasked(open_page):
    app = open_page("present", v=2, trials=10, data="0123456789abcdef", data_name="mine.csv")
    assert not app.get("bidi_component") and "mine.csv" in app.words()
    assert len(deck(app.toggle[0].set_value(True).run())["steps"]) == 11


def test_the_stage_keeps_its_place_when_the_appendix_is_made(open_page, monthly):
    """Or the browser would build it anew, and close the settings."""
    early, late = (open_page("present", monthly, step=step) for step in (6, 7))
    assert len(deck(early)["steps"]) < len(deck(late)["steps"])
    assert list(early.main.children) == list(late.main.children)
