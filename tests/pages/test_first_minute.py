"""What a newcomer meets: the opening, Show me, the example client, and the answer before the rest."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.scenarios.example_client import NAME, example_client
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.presets import OPENING
from pbr_core.scenarios.scenario import Scenario


def values(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), "<f4")


def test_a_bare_address_opens_on_three_named_clouds_and_a_link_keeps_its_own(open_page):
    app = open_page()
    titles = [note["text"] for note in app.charts()["frontier"]["layout"]["annotations"]]
    assert {"<b>Empirical</b>", "<b>PBR</b>", "<b>Markowitz</b>"} <= set(titles)
    assert "one investor’s luck" in app.words() and "PBR (performance-based regularization)" in app.words()
    assert open_page(**to_query(Scenario())).visit.scenario == Scenario() != OPENING
    assert from_query(to_query(OPENING)).scenario == OPENING


def test_show_me_draws_one_promise_then_its_truth_then_the_rest(open_page):
    app = open_page()
    app.press("Show me")
    frames, clouds = app.charts()["tour"]["dial"]["frames"], run_setup(OPENING.setup).clouds
    (promised,), last = values(frames[0]["traces"]["1"]["x"]), frames[-1]["traces"]
    trial = np.abs(100 * clouds["empirical"].promised_cvar[:, 0] - promised).argmin()
    landed = next(values(frame["traces"]["1"]["x"]) for frame in frames if frame["value"] == "The truth")
    assert landed == pytest.approx([promised, 100 * clouds["empirical"].true_cvar[trial, 0]])
    assert not len(values(frames[0]["traces"]["2"]["x"]))
    for place, name in enumerate(("empirical", "pbr", "markowitz"), 2):
        assert values(last[str(place)]["x"]) == pytest.approx(100 * clouds[name].true_cvar[:, 0])
    app.press("Back to the clouds")
    assert "frontier" in app.charts()


def test_the_first_clouds_do_not_wait_for_the_compiler(open_page, monkeypatch):
    shown, compiling = [], [True]
    monkeypatch.setattr("pbr_core.solvers.warmup.is_compiling", lambda: bool(compiling))
    monkeypatch.setattr("pages.parts.components.starting.wait_for_solver", lambda slot: compiling.clear())
    monkeypatch.setattr("pages.parts.components.layout.answer", lambda slot, said, *_: shown.append(said))
    open_page()
    assert "(First 40 of 100 samples.)" in shown[0] and "First" not in shown[-1]


def test_tune_is_one_click_from_a_market_where_the_dials_beat_markowitz(open_page):
    def best_and_markowitz():
        cells = np.array(app.charts()["dial-map"]["data"][0]["z"])
        return cells.min(), cells[0, 0]

    app = open_page("tune")
    assert app.charts()["dial-map"]["data"][0]["text"][0][-1] == "100%" and "Markowitz is hard to beat" in app.words()
    app.press("Try a market with crashes")
    best, markowitz = best_and_markowitz()
    assert best < 0.8 * markowitz


def test_theory_opens_with_a_penalty_and_one_lambda(open_page):
    app = open_page("theory")
    assert "The penalties are worth" in app.words()
    assert sum("λ" in each.label for each in (*app.slider, *app.select_slider)) == 1


@pytest.mark.parametrize("page", ["data", "trades", "years", "backtest"])
def test_one_click_gives_an_invented_client_and_no_screen_has_the_librarys_words(open_page, page):
    app = open_page(page, Scenario(trials=10))
    app.press("Try an example client")
    said = re.sub("<style>.*?</style>|<script>.*?</script>|<[^>]*>", " ", app.words(), flags=re.S)
    assert app.visit.scenario.client == NAME and "is invented" in said and not app.error and not app.warning
    assert not re.search(r"\w=|--[a-z]|robust Markowitz", said)


def test_the_backtests_headline_and_chart_have_one_rival(open_page):
    app = open_page("backtest", example_client(Scenario()).scenario)
    for name, label in (("holding", "your holding"), ("markowitz", "Markowitz")):
        app.control("against").set_value(name).run()
        assert {trace["legendgroup"] for trace in app.charts()["backtest"]["data"]} == {"pbr-plus", name}
        assert re.search(r'pbr-answer" role="status">([^<]*)', app.words())[1].count(label) == 2


def test_the_slide_of_orders_has_the_purchases_beside_the_sales(open_page):
    app = open_page("present", example_client(Scenario()).scenario)
    steps = next(
        data["steps"] for each in app.get("bidi_component") if "steps" in (data := json.loads(each.proto.json))
    )
    orders = app.result("advice").proposal.orders.placed()["money"]
    assert {table["name"]: len(table["index"]) for table in steps[5]["tables"]} == {
        "Sell": (orders < 0).sum(),
        "Buy": (orders > 0).sum(),
    }
    held = [steps[place]["figure"] for place in range(3)]
    assert len({json.loads(figure)["data"][0]["marker"]["color"] for figure in held}) == 1


def test_a_closure_of_the_market_is_a_note_and_a_lost_quarter_a_warning(open_page):
    def warnings(returns):
        history = pbr.read_returns(returns, kind="returns", unit="fraction")
        app = open_page("data", Scenario(history=history, method="equal-weights"))
        assert "The dates have" in app.words()
        return [each.value for each in app.warning]

    returns = examples.load("stocks", start="2001", end="2002-06-30").returns.iloc[:, :3]
    assert warnings(returns) == []
    assert len(warnings(pd.concat([returns[:"2002-01"], returns["2002-05":]]))) == 1
