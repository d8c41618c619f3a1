"""No control drops a limit or a typed goal in silence, and the pictures say what is so."""

import numpy as np
import pandas as pd
import pytest

from pages.parts.panels import outlook_panels
from pages.parts.session import state
from pbr_core.data import examples
from pbr_core.data.reading.lists.traits import read_traits
from pbr_core.lab.simulation.experiment_words import headline
from pbr_core.lab.simulation.frontier_chart import axes_box, frontier_figure
from pbr_core.lab.simulation.runs import curve_of, run_setup
from pbr_core.lab.tuning.tuning_words import trust_in_words
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.workspace import Workspace

HISTORY = examples.load("industries", start="2005")
NAMES = list(HISTORY.returns)
NOW = Scenario(history=HISTORY, method="markowitz").but(bounds=Bounds(0.0))
EVEN = tuple((name, 1 / 12) for name in NAMES)


@pytest.mark.parametrize("field", ["groups", "active_groups"])
def test_a_sectors_minimum_keeps_its_cap_and_the_editor_shows_its_weight(open_page, field):
    app = open_page("data", NOW.but(benchmark=EVEN if field == "active_groups" else None))
    table = "Name,Sector\n" + "".join(f"{name},S{place // 2}\n" for place, name in enumerate(NAMES))
    app.visit.put(app.visit.scenario.but(traits=read_traits(table, NAMES)))
    app.run()
    for name, low, high in (("Sector", None, 20.0), ("S3", 10.0, None)):
        app.selectbox("trait.name").set_value(name)
        app.number_input("trait.low").set_value(low)
        app.number_input("trait.high").set_value(high)
        if field == "active_groups":
            app.checkbox("trait.band").check()
        app.press("Add the limit")
    ends = {group.name: (group.low, group.high) for group in getattr(app.visit.scenario.mandate, field)}
    assert ends.pop("S3") == (0.1, 0.2) and set(ends.values()) == {(None, 0.2)}
    held = app.result("fit").weights[NAMES[6:8]].sum() - (field == "active_groups") / 6
    assert f"The proposal has {held:.1%}" in app.words() and app.words().count("The proposal has") == 6


def test_an_assets_own_maximum_is_said_to_be_an_exception(open_page):
    words = open_page("data", NOW.but(bounds=Bounds(0.0, 0.25, (("Utils", None, 0.6),)))).words()
    assert "each other asset at most 25%" in words and "each asset at most" not in words


def test_a_typed_goal_that_gives_way_is_named_and_can_be_had_back(open_page):
    app = open_page("data", NOW.but(max_cvar=0.09))
    assert "replaced your loss limit of 9% a month" in app.control("goal").set_value("keep-return").run().words()
    app.press("Undo")
    assert app.visit.scenario.mandate.max_cvar == 0.09


def test_a_click_on_the_frontier_names_the_loss_limit_that_it_replaces(monkeypatch):
    visit = state.Visit(Workspace(NOW.but(max_cvar=0.09)))
    monkeypatch.setattr(state, "visit", lambda: visit)
    outlook_panels._take_target({"custom": 0.11234})
    assert visit.scenario.mandate.aim == Rate(0.112, yearly=True)
    assert visit.news == ["That replaced your loss limit of 9% a month."]
    visit.undo()
    assert visit.scenario.mandate.aim == 0.09


def test_a_typed_return_does_not_become_one_above_the_benchmark(open_page):
    app = open_page("data", NOW.but(min_return=Rate(0.07, yearly=True)))
    assert "minimum return of 7% a year" in app.control("benchmark").set_value("Other").run().words()
    assert app.visit.scenario.mandate.goal is None
    app.press("Undo")
    assert app.visit.scenario.mandate.goal == Rate(0.07, yearly=True) and app.visit.scenario.mandate.benchmark is None


def test_limits_that_are_removed_after_a_slip_can_be_had_back(open_page):
    slip = Bounds(0.0, 0.25, (("Utils", 0.7, 0.6),))
    app = open_page("data", NOW.but(bounds=slip))
    app.press("Remove the limits")
    assert "Your limits are removed" in app.words() and app.visit.scenario.mandate.bounds.high is None
    app.press("Undo")
    assert app.visit.scenario.mandate.bounds == slip


def test_a_typed_range_outlasts_the_loss_limit(open_page):
    app = open_page(trials=10, assets=4, targets="0.001,0.002")
    app.control("limit").set_value(True).run()
    app.control("limit").set_value(False).run()
    assert app.visit.scenario.targets == (0.001, 0.002)


def test_one_client_of_several_is_chosen_on_the_page(open_page):
    from tests.pages.test_holding_page import LOADED, upload

    app = upload(open_page("trades", LOADED), "Client,Symbol,Value\nAmes,AMD,700\nAmes,BAC,300\nBell,AMD,9000\n")
    assert "never added up" in app.words() and not app.visit.scenario.account.holding
    app.control("list.client").set_value("Ames").run()
    assert app.visit.scenario.account.holding == (("AMD", 0.7), ("BAC", 0.3))


def test_a_loss_limit_reads_as_kept_where_it_is_and_the_frontier_passes_it():
    setup = Scenario(targets="limit", rivals=("pbr-plus",)).setup
    run = run_setup(setup)
    limit, ours = run.design.cvar_limit, run.clouds["pbr-plus"].true_cvar.mean()
    assert ours < limit and f"at most {limit:.2%}" in headline(run, "day") and f"{ours:.2%}" in headline(run, "day")
    assert curve_of(setup).cvar.max() > 1.2 * limit


def test_known_means_at_one_target_leave_room_for_the_dots():
    run = run_setup(Scenario(known_means=True, trials=10).setup)
    low, high = axes_box(run, np.broadcast_to(np.arange(run.compared.shape[1]) == 7, run.compared.shape))[1]
    assert high - low > 0.1 * run.design.targets[7]


def test_the_promise_keeps_its_zoom_whichever_sample_is_in_the_middle():
    runs = (run_setup(Scenario(n=n, trials=20).setup) for n in (250, 300, 500))
    assert len({frontier_figure(run, view="promise")["layout"]["uirevision"] for run in runs}) == 1


def test_a_view_with_no_points_invites_no_click_on_it(open_page):
    words = open_page(trials=10, view="means").words()
    assert "In Side by side, click a point" in words and "Click a point" not in words


def test_the_trust_panel_names_no_winner_within_the_noise(open_page):
    table = pd.DataFrame({"trust": [0.01, 0.5], "regret": [0.0201, 0.02], "over": 1.0, "beaten": False}, [100.0, 1.0])
    assert "clearly beats the usual" in trust_in_words(table)
    assert "does best with 50%" in trust_in_words(table.assign(beaten=[True, False]))
