"""The Frontier page, through AppTest."""

import pytest

import pbr_core as pbr
from pbr_core.lab.simulation.experiment_words import points
from pbr_core.lab.simulation.frontier_chart import VIEWS
from pbr_core.markets.catalogue import MODELS
from pbr_core.scenarios.presets import PRESETS


def main_chart(app):
    return app.charts()["frontier"]


def cloud(app, method):
    return [trace["x"] for trace in main_chart(app)["data"] if trace.get("meta") == method]


def test_the_papers_experiment_has_the_librarys_numbers(open_page):
    app = open_page(v=4)
    assert app.pills[0].value == "Paper: Gaussian" and not app.warning and not app.error
    for row in pbr.simulate(pbr.market()).summary().itertuples():
        assert f"{points(row.regret)} ± {points(row.regret_se)}" in app.words()


def test_r2_moves_the_red_cloud_alone_and_the_axes_hold_still(open_page):
    app = open_page(trials=20)
    before = cloud(app, "pbr"), cloud(app, "empirical"), main_chart(app)["layout"]
    app.control("r2").set_value(0.2).run()
    assert cloud(app, "pbr") != before[0] and cloud(app, "empirical") == before[1]
    assert all(main_chart(app)["layout"][axis] == before[2][axis] for axis in ("xaxis", "yaxis"))
    assert app.query_params["r2"] in ("0.2", ["0.2"])


@pytest.mark.parametrize(("key", "value"), [("n", 500), ("beta", 0.9), ("lam", 2.0), ("model", "mixture")])
def test_every_control_moves_the_clouds(open_page, key, value):
    app = open_page(trials=20)
    before = cloud(app, "pbr")
    app.control(key).set_value(value).run()
    assert not app.exception and cloud(app, "pbr") != before


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_draws(open_page, name):
    app = open_page(trials=20)
    app.pills[0].set_value(name).run()
    assert not app.exception and not app.error and cloud(app, "pbr")


def test_below_the_floor_it_says_so_and_one_click_repairs_it(open_page):
    app = open_page(model="mixture", r1=0.5, r2=0.5, trials=20)
    assert app.warning[0].value == "PBR equals Markowitz here."
    next(button for button in app.button if button.label.startswith("Use t")).click().run()
    assert not app.warning and app.visit.scenario.t == 0.5


@pytest.mark.parametrize("targets", ["auto", "none"])
@pytest.mark.parametrize("view", VIEWS)
def test_every_view_draws_all_three_methods(open_page, view, targets):
    names = {trace.get("name") for trace in main_chart(open_page(view=view, targets=targets, trials=20))["data"]}
    assert {"Best possible", "Empirical", "PBR", "Markowitz"} <= names


@pytest.mark.parametrize(
    ("n", "assets", "beta"), [(50, 50, 0.8), (50, 40, 0.8), (50, 2, 0.995), (5000, 2, 0.8), (250, 50, 0.995)]
)
@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("model", [name for name in MODELS if name != "resampled"])
def test_no_corner_of_the_sliders_gives_an_error_or_a_blank_chart(open_page, model, end, n, assets, beta):
    lam, dials = MODELS[model].lam_range[end], {"r1": (1, 0.01)[end], "r2": (0.05, 1)[end], "q": (0.2, 0)[end]}
    app = open_page(model=model, lam=lam, n=n, assets=assets, beta=beta, trials=10, **dials)
    assert not app.error and main_chart(app)["data"][0]["x"]["bdata"]
    assert n > assets or "singular" in app.warning[-1].value


def test_a_bad_link_is_named_and_the_page_still_draws(open_page):
    app = open_page(n="many", view="![x](y)", trials=10)
    assert "n must be" in app.warning[0].value and "view must be" in app.warning[0].value and cloud(app, "pbr")


def test_a_link_that_needs_a_file_says_which(open_page):
    app = open_page(model="resampled", data="0123abcd", data_name="funds", trials=10)
    assert "funds" in app.warning[0].value and "0123abcd" in app.warning[0].value
    assert app.query_params["model"] in ("resampled", ["resampled"])


def test_a_picked_point_shows_its_promise_and_its_delivery(open_page):
    app = open_page(trials=10)
    next(button for button in app.button if button.label == "Pick one").click().run()
    point = pbr.simulate(pbr.market(), trials=10).points.query("trial == 0 and method == 'pbr'").iloc[7]
    assert f"a CVaR of {point.promised_cvar:.2%}" in app.words() and f"and {point.true_cvar:.2%}" in app.words()


def test_the_scenario_survives_a_change_of_page(open_page):
    app = open_page(n=500, trials=10)
    app.switch_page("pages/data.py").run().switch_page("pages/frontier.py").run()
    assert app.control("n").value == 500
