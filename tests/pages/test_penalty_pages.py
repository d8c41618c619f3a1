"""Penalties, a user's own file and a consultant's market, on the pages and the command line."""

import json

import pytest

import pbr_core as pbr
from benchmarks.screen import answer_of
from pbr_core.cli import main
from pbr_core.data.reading.lists.assumptions import read_assumptions
from pbr_core.lab.simulation.experiment_words import points
from pbr_core.methods import own_file
from pbr_core.methods.registry import all_methods, all_penalties
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario
from tests.data.test_assumptions import CLEAN

MINE = """import numpy as np
import pbr_core as pbr
from numpy import mean


def correlated(returns):
    'Distrusts <b>crowds</b>.'
    return returns.corr()


def inverse_volatility(returns):
    return (1 / returns.std()) / (1 / returns.std()).sum()


def centred(returns):
    return returns - returns.mean()


def scaled(returns, factor):
    return returns * factor


class FatTails(pbr.Market):
    assets, period, truth_rows = ("Bonds", "Gold", "Stocks"), "month", 5000

    def draw(self, n, rng):
        return [0.002, 0.003, 0.006] + rng.standard_t(5, (n, 3)) * [0.01, 0.03, 0.04]
"""
SMALL = {"v": 4, "trials": 10, "t": 0.5, "targets": "none"}


@pytest.fixture
def mine(tmp_path):
    (path := tmp_path / "mine.py").write_text(MINE)
    own_file.load([path])
    yield path
    own_file.load([])


def regret_of(penalty):
    found = pbr.simulate(pbr.market(), targets=[None], trials=10, t=0.5, penalty=penalty)
    return points(found.summary()["regret"]["pbr"])


def test_a_file_adds_its_penalties_methods_and_markets_and_nothing_else(mine):
    assert list(all_penalties())[6:] == ["correlated"] and list(all_methods())[-1] == "inverse_volatility"
    assert not {"centred", "scaled", "mean"} & set(all_methods()) and not own_file.LOADED.problems
    assert Scenario(model="FatTails").asset_names == ("Bonds", "Gold", "Stocks")
    assert Scenario(model="FatTails").periods_per_year == 12


def test_the_frontier_follows_a_change_to_the_file_and_shows_an_error_with_its_line(mine, open_page):
    app = open_page(penalty="correlated", **SMALL)
    assert regret_of(lambda returns: returns.corr()) in app.words() and "PBR (correlated)" in app.words()
    mine.write_text(MINE.replace("returns.corr()", "np.eye(returns.shape[1])"))
    assert regret_of("size") in app.run().words()
    mine.write_text(MINE.replace("returns.corr()", "returns.corr("))
    assert "SyntaxError" in app.run().words() and "line 8 of mine.py" in app.words() and not app.charts()
    mine.write_text(MINE)
    assert not app.run().error and app.visit.scenario.penalty == "correlated" and app.charts()
    mine.write_text(MINE.replace("returns.corr()", "returns.corrr()"))
    assert "line 8 of mine.py" in app.run().words()
    app.press("Go on without it")
    assert app.visit.scenario.penalty == "variance" and app.charts()


def test_a_market_that_fails_later_shows_its_line(mine, open_page):
    mine.write_text(MINE.replace("        return [0.002", "        assert n != 60\n        return [0.002"))
    assert "AssertionError, at line 27 of mine.py" in open_page(model="FatTails", n=60, **SMALL).words()


@pytest.mark.parametrize("page", ["frontier", "tune", "backtest", "theory", "present"])
def test_every_page_takes_a_loaded_market_method_and_penalty(mine, open_page, page):
    own = {"model": "FatTails", "penalty": "correlated", "rivals": "inverse_volatility", "method": "pbr"}
    app = open_page(page, backtested="pbr,inverse_volatility", rebalance=500, **own, **SMALL)
    assert [error.value[:10] for error in app.error] == ["The theory"] * (page == "theory")


def test_a_link_or_a_file_only_names_code_and_says_when_it_is_not_loaded(mine):
    scenario = Scenario(penalty="correlated", model="FatTails", rivals=("inverse_volatility",))
    query, saved = to_query(scenario), save_scenario(scenario)
    assert from_query(query).scenario == scenario == open_scenario(saved).scenario
    own_file.load([])
    assert ["Nothing of that name is loaded" in text for text in from_query(query).complaints] == [True] * 3
    with pytest.raises(pbr.PBRError, match=r"cannot be opened as it is.*--load"):
        open_scenario(saved)
    assert from_query({"v": "4", "penalty": "os:getcwd"}).scenario == Scenario()


def test_a_command_takes_the_file_too(mine, capsys):
    flags = ["--load", str(mine), "--trials", "10", "--t", "0.5", "--targets", "none", "--json"]
    assert main(["simulate", "--penalty", "correlated", *flags]) == 0
    regret = json.loads(capsys.readouterr().out)["summary"]["pbr"]["regret"]
    assert points(regret) == regret_of(lambda returns: returns.corr())
    mine.write_text(MINE + "1 / 0\n")
    assert main(["simulate", *flags]) == 2 and "ZeroDivisionError" in (said := capsys.readouterr().err)
    assert "line 28 of mine.py" in said


def test_one_faulty_penalty_does_not_hide_the_other_curves(mine, open_page):
    mine.write_text(MINE.replace("returns.corr()", "returns.corr() - 2"))
    app = open_page("tune", panel="penalties", **SMALL)
    assert len(app.charts()["penalties"]["data"]) == 7 and "correlated gave a matrix that is not" in app.words()


@pytest.mark.parametrize("panel", ["dial", "penalties", "automatic", "plus", "sizes", "tolerances"])
def test_tune_follows_the_penalty_and_never_calls_its_safe_end_markowitz(open_page, panel):
    app = open_page("tune", panel=panel, penalty="size", **SMALL)
    assert not app.error and "“Big positions”, t = 0.5" in app.words() and regret_of("size") in app.words()
    assert "which is Markowitz" not in app.words()


def test_a_pinned_setting_keeps_its_penalty_in_the_address(open_page):
    app = open_page("tune", penalty="size", **SMALL)
    app.press("Pin yours")
    assert from_query(to_query(app.visit.scenario)).scenario.pinned.penalty.name == "size"


def test_a_consultants_table_on_your_data_becomes_the_market(open_page):
    app = open_page("data", **SMALL)
    app.file_uploader[0].set_value([("view.csv", CLEAN.encode(), "text/csv")]).run()
    assert "now simulate the 3 assets of view.csv" in app.words() and not app.error
    due = pbr.simulate(pbr.market(assumptions=CLEAN), targets=[None], trials=10, t=0.5).summary()["regret"]["pbr"]
    assert points(due) in app.switch_page("pages/frontier.py").run().words()
    app.press("Back to the built-in stocks")
    assert app.visit.scenario.has_built_in_stocks


@pytest.mark.parametrize("page", ["frontier", "tune"])
def test_a_consultants_market_shows_beside_the_pages_other_offers(open_page, page):
    app = open_page(page, Scenario(assumptions=read_assumptions(CLEAN), trials=10))
    assert not app.exception and "3 assets, from the assumptions" in app.words()


def test_a_click_on_a_curve_takes_its_penalty_and_t(dashboard, tab):
    tab.goto(f"{dashboard}/tune?v=4&trials=10&panel=penalties")
    point = tab.locator('[data-chart="penalties"] .trace').first.locator(".point").nth(8)
    point.scroll_into_view_if_needed()
    point.hover(force=True)
    tab.locator('[data-chart="penalties"] .hovertext').wait_for()
    point.click(force=True)
    tab.wait_for_url(lambda url: "penalty=size" in url and "t=0.8" in url)


@pytest.mark.parametrize(
    ("page", "settings", "said"),
    [
        ("theory", {}, "says nothing of “Big positions”"),
        ("tune", {"panel": "tolerances"}, "gives up “Big positions”"),
    ],
)
def test_no_page_passes_one_penalty_off_as_another(open_page, page, settings, said):
    assert said in open_page(page, penalty="size", **settings, **SMALL).words()


def test_the_story_names_the_penalty_whose_dial_it_turns():
    assert answer_of(Scenario(penalty="size", t=0.2, trials=10, step=5), "present").startswith("PBR (big positions) is")
