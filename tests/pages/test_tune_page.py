import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data import History
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.methods.dials import Dials
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.scenario import Scenario

PANELS = ["dial", "automatic", "sizes", "tolerances"]
MONTHLY = History.from_returns(
    (4 * pbr.market(assets=4).sample(150, 1)).set_axis(pd.date_range("2000-01-31", periods=150, freq="ME"))
)


def test_the_answer_quotes_the_experiment_at_the_current_setting(open_page):
    app = open_page("tune", trials=20, t=0.85)
    regret = pbr.simulate(pbr.market(), t=0.85, targets=[None], trials=20).summary()["regret"]
    assert f"against {100 * regret['empirical']:#.2g}% for the plain optimiser" in app.words()
    assert f"Your setting is worse, at {100 * regret['pbr']:#.2g}%" in app.words()


def test_a_pinned_setting_is_compared_with_the_next(open_page):
    app = open_page("tune", trials=20, t=1)
    app.press("Pin")
    app.press("Use the best")
    assert app.visit.scenario.pinned == Dials(t=1.0)
    assert "That is your setting" in app.words()
    assert "Yours beats the pinned setting" in app.words()


@pytest.mark.parametrize("scheme", ["k-fold", "time-ordered"])
def test_the_automatic_choice_is_that_of_tune_on_the_history(open_page, scheme):
    app = open_page("tune", Scenario(model="resampled", history=MONTHLY, trials=10), panel="automatic")
    app.control("validation").set_value(scheme).run()
    app.press("Use this choice")
    tuned = pbr.tune(MONTHLY, validation=scheme)
    assert app.visit.scenario.dials == Dials(t=round(tuned.t, 3), r2=tuned.r2)
    assert "per day" not in app.words()


def test_the_map_in_r1_says_when_t_does_better_and_switches_to_it(open_page):
    app = open_page("tune", model="mixture", lam=0.2, trials=50)
    assert "the dial t reaches" in app.words()
    app.press("Switch to t")
    assert 0 < app.visit.scenario.t < 1


def test_a_tighter_tolerance_sets_a_lower_r1(open_page):
    app = open_page("tune", trials=10, panel="tolerances")
    tolerance = app.main.number_input[0]
    tolerance.set_value(0.9 * tolerance.value).run()
    app.button(key="use_tolerances").click().run()
    assert app.visit.scenario.r1 == pytest.approx(0.81, abs=0.01)


@pytest.mark.parametrize("panel", PANELS)
@pytest.mark.parametrize(
    "settings",
    [
        {"n": 50, "beta": 0.995, "r1": 0.01, "r2": 0.01, "model": "student-t", "lam": 2.5},
        {"n": 5000, "beta": 0.8, "t": 1.0, "r2": None, "assets": 2, "min_return": Rate(0.001)},
        {"n": 60, "assets": 24, "model": "uneven-crash", "t": 0.0},
        {
            "model": "resampled",
            "history": MONTHLY,
            "bounds": Bounds(0.0, 0.6),
            "rivals": ("equal-weights", "l2-cvar"),
            "target": Rate(float(MONTHLY.returns.mean().mean())),
        },
    ],
)
def test_every_panel_stands_the_extremes(open_page, panel, settings):
    app = open_page("tune", Scenario().but(trials=10, **settings), panel=panel)
    assert not app.error
    assert "best setting" in app.words()
    assert "nan" not in app.words().lower().split()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"n": 50, "assets": 48, "r1": 0.99}, "Use more rows"),
        ({"min_return": Rate(0.5), "bounds": Bounds(0.0)}, "Reachable targets run from"),
    ],
)
def test_an_impossible_scenario_gives_its_cause_and_keeps_the_controls(open_page, settings, cause):
    app = open_page("tune", Scenario().but(trials=10, **settings))
    assert cause in app.error[0].value
    assert app.sidebar.number_input


def test_a_click_sets_the_dials_and_the_cloud_moves_with_no_server(dashboard, tab):
    tab.goto(f"{dashboard}/tune?trials=20&t=0.9")
    tab.locator('[data-chart="dial-cloud"] .point').first.wait_for()
    cell = tab.locator('[data-chart="dial-map"] .heatmap-label').nth(3 * 11 + 2).bounding_box()
    tab.mouse.move(cell["x"] + 5, cell["y"] + 5)
    tab.locator('[data-chart="dial-map"] .hovertext').wait_for()
    tab.mouse.click(cell["x"] + 5, cell["y"] + 5)
    tab.wait_for_url(lambda url: "t=0.2" in url and "r2=0.4" in url)
    cloud = tab.locator('[data-chart="dial-cloud"]')
    cloud.get_by_text("t = 0.2", exact=True).wait_for()
    tab.context.set_offline(True)
    cloud.locator("input").fill("0")
    markowitz = pbr.simulate(pbr.market(), targets=[None], trials=20).clouds["markowitz"].true_cvar
    drawn = "document.querySelector('[data-chart=dial-cloud] .pbr-plot')._fullData.find(t => t.name == 'PBR').x"
    tab.wait_for_function(
        f"want => want.every((x, i) => Math.abs({drawn}[i] - x) < 1e-5)", arg=list(100 * markowitz.ravel())
    )


def test_on_a_phone_the_maps_numbers_are_legible_and_fit_their_cells(dashboard, tab):
    tab.set_viewport_size({"width": 390, "height": 844})
    tab.route("**/Html*.js", lambda request: None)  # a style sent by st.html can arrive after the chart
    tab.goto(f"{dashboard}/tune?trials=10")
    label = tab.locator('[data-chart="dial-map"] .heatmap-label text').first
    assert label.evaluate("text => parseFloat(getComputedStyle(text).fontSize)") >= 11
    assert label.bounding_box()["width"] < tab.locator('[data-chart="dial-map"] .nsewdrag').bounding_box()["width"] / 11


def test_the_trust_panel_names_a_level_that_its_chart_has(open_page):
    app = open_page("tune", v=3, trials=10, assets=4, panel="trust")
    levels = app.charts()["trust"]["data"][0]["x"]
    assert len(set(levels)) == len(levels)
    assert sum(f" {level} trust in past returns" in app.words() for level in levels) == 1
