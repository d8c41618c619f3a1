"""Controls that must lose nothing."""

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.client.selection import Selection
from pbr_core.data import History
from pbr_core.lab.paper.theory_claims import fixed_weights_clt, scatter_falls
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios.data_source import DataSource
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.workspace import Workspace
from pbr_core.theory.dualized import Penalties
from pbr_core.theory.worth import learning_curves

X = pbr.market(assets=5).sample(300, seed=2).set_axis(pd.bdate_range("2020", periods=300, name="Date"))
NOW = Scenario(history=History.from_returns(X), method="markowitz", model="resampled", trials=10)


@pytest.mark.parametrize(("button", "assets"), [("Limit their sum", ["CVX", "AAPL"]), ("Limit each", ["CVX"])])
def test_a_minimum_keeps_the_cap_and_both_can_be_typed_over(open_page, button, assets):
    app = open_page("data", NOW)
    for form, (end, value) in enumerate((("high", 40), ("low", 10))):
        app.multiselect(key=f"limit-{form}.assets").set_value(assets[:: 1 - 2 * form])
        app.number_input(key=f"limit-{form}.{end}").set_value(value)
        app.press(button)
    assert (app.control("limit.0.low").value, app.control("limit.0.high").value) == (10, 40)
    assert app.result("fit").weights[assets].sum() == pytest.approx(0.4)
    assert app.control("limit.0.high").set_value(25).run().result("fit").weights[assets].sum() == pytest.approx(0.25)


def add_mix(app, text):
    next(box for box in app.text_area if box.label == "Its weights").set_value(text)
    app.press("Add the mix")


def test_unnamed_mixes_are_named_as_typed_and_outlast_an_undo_of_the_data(open_page):
    app = open_page("data", trials=10, method="markowitz")
    for name in ("first.csv", "second.csv"):
        app.file_uploader[0].set_value([(name, X.to_csv().encode(), "text/csv")]).run()
    app.switch_page("pages/trades.py").run()
    add_mix(app, "CVX 60\nAAPL 40")
    add_mix(app, "BAC 60\nAMD 40")
    mixes = {"60/40": (("CVX", 0.6), ("AAPL", 0.4)), "BAC 60 / AMD 40": (("BAC", 0.6), ("AMD", 0.4))}
    app.switch_page("pages/data.py").run().press("Undo")
    assert app.visit.scenario.history.name == "first.csv" and dict(app.visit.scenario.replay.mixes) == mixes


def test_a_refused_file_takes_down_the_last_notice(open_page):
    app = open_page("data", NOW)
    app.press("12 US industries")
    assert "The data is now" in app.words()
    assert (
        "The data is now" not in app.file_uploader[0].set_value([("x.csv", b"no\nnumbers", "text/csv")]).run().words()
    )


@pytest.mark.parametrize("count", [2, 5])
def test_the_same_files_in_another_order_are_the_data(count):
    files = tuple((f"{name}.csv", X[[name]].to_csv().encode()) for name in X.columns[:count][::-1])
    before = Workspace().loading(DataSource(files), Selection(frequency="week"))
    after = Workspace().opening(from_query(to_query(before.scenario))).loading(DataSource(files[::-1]), Selection())
    assert after.awaited is None and after.scenario.period == "week"
    assert after.scenario.history.fingerprint == before.scenario.history.fingerprint


def test_matching_tune_keeps_the_range_and_a_pick_can_be_cleared(open_page):
    app = open_page("frontier", Scenario(trials=10, targets=(0.0, 0.001)))
    for label in ("Match them", "Back to my range", "Pick one", "Clear the pick"):
        app.press(label)
    assert app.visit.scenario == Scenario(trials=10, targets=(0.0, 0.001))


def test_a_bias_is_given_as_a_share_of_the_cvar(open_page):
    app = open_page("theory", v=2, model="mixture", lam=0.1, lambda2=1, trials=10)
    market = pbr.market("mixture", 0.1)
    bias = learning_curves(market, 0.95, Penalties(1, 0, 1))["pbr"].bias
    share = bias / (pbr.asymptotics(market, lambda0=1, lambda2=1).cvar - bias)
    assert share > 0.02 and f"its bias alone is {share:.1%} of the best CVaR" in app.words()


def test_the_papers_links_show_their_claims(open_page):
    few = Scenario(assets=5, trials=50)
    for claim in (fixed_weights_clt(few), scatter_falls(few, Cache(32, 32, 32))[1][1]):
        assert claim.opens[0] == "Theory" and claim.evidence in open_page("theory", **to_query(claim.scenario)).words()
