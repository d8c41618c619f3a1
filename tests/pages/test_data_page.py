"""The Your data page, through AppTest."""

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data import History
from pbr_core.methods.registry import all_methods
from pbr_core.scenarios.scenario import Scenario

RETURNS = pbr.market(assets=4).sample(300, seed=2).set_axis(pd.bdate_range("2020-01-01", periods=300, name="Date"))
PRICES = 100 * (1 + RETURNS).cumprod()


def paste(app, content):
    app.text_area(key="pasted").set_value(content)
    app.press("Read")


@pytest.fixture
def loaded(open_page):
    app = open_page("data", trials=10)
    paste(app, PRICES.to_csv())
    return app


def weights(app):
    return app.result("allocation").table.weight


def test_pasted_prices_give_the_librarys_weights_and_become_the_market(loaded):
    due = pbr.solve(RETURNS[1:], t=0.5, min_return="holding", holding=[0.25] * 4, bounds=(0, None))
    np.testing.assert_allclose(weights(loaded), due.weights, atol=1e-8)
    table = loaded.result("allocation").table
    assert table.cvar_share.sum() == pytest.approx(1) and (table.low < table.high).all()
    loaded.switch_page("pages/frontier.py").run()
    assert not loaded.exception and loaded.control("model").value == "resampled"


def test_limits_and_a_yearly_target_reach_the_solver(loaded):
    target = round(100 * 252 * RETURNS.mean().mean())
    loaded.control("goal").set_value("return").run()
    loaded.control("target").set_value(target).run()
    loaded.control("exact").set_value(True).run()
    loaded.multiselect(key="limit-0.assets").set_value(["AAPL", "BBY"])
    loaded.number_input(key="limit-0.high").set_value(70)
    loaded.press("Limit their sum")
    limits = {"bounds": (0, None), "groups": {"g": (["AAPL", "BBY"], None, 0.7)}}
    np.testing.assert_allclose(
        weights(loaded), pbr.solve(RETURNS[1:], target / 25200, t=0.5, **limits).weights, atol=1e-8
    )
    loaded.control("target").set_value(900).run()
    assert "The target of 900.00% a year cannot" in loaded.words() and "fractions" not in loaded.words()


@pytest.mark.parametrize("method", all_methods())
def test_every_method_gives_a_portfolio(few_refits, loaded, method):
    loaded.control("method").set_value(method).run()
    assert not loaded.exception and not loaded.error and loaded.result("allocation").fit.method.name == method


def test_a_bad_file_leaves_the_loaded_data_in_place(loaded):
    before = loaded.visit.scenario.history
    paste(loaded, "nothing\nuseful\nhere")
    assert "unchanged" in loaded.error[0].value and loaded.visit.scenario.history is before


def test_an_ambiguous_file_is_asked_about(open_page):
    app = open_page("data")
    paste(app, "Date,A,B\n01/02/2024,100,50\n03/04/2024,101,52\n05/06/2024,99,51\n07/08/2024,102,49\n")
    assert app.visit.scenario.history is None and "Which is it" in app.warning[0].value
    app.press("Day first")
    assert app.visit.scenario.history.returns.index[0] == pd.Timestamp("2024-04-03")


def test_prices_beside_returns_can_be_settled_by_choosing_assets(open_page):
    app = open_page("data")
    paste(app, PRICES.assign(BBY=RETURNS.BBY).to_csv())
    assert "keep one kind with “Assets”" in app.warning[0].value
    app.multiselect(key="rescued").set_value(["AAPL", "AMD"]).run()
    app.press("Read these")
    assert list(app.visit.scenario.history.returns.columns) == ["AAPL", "AMD"]


def test_notes_name_controls_and_leave_an_assets_name_alone(open_page):
    app = open_page("data")
    paste(app, PRICES.assign(**{"unit=1 (--x)": (PRICES.AMD * PRICES.BAC)[100:]}).to_csv())
    app.control("extend").set_value(False).run()
    notes = " ".join(element.proto.body for element in app.get("html"))
    assert "unit=1 (--x) costs the most history" in notes and "leave it out with “Assets”." in notes


def test_a_scenario_files_undated_history_keeps_its_period_when_assets_are_chosen(open_page):
    history = History.from_returns(RETURNS.reset_index(drop=True), "month")
    app = open_page("data", Scenario(model="resampled", history=history, t=0.5))
    app.control("assets_kept").set_value(["AMD", "BAC"]).run()
    chosen = app.visit.scenario.history
    assert (chosen.returns.shape[1], chosen.period, chosen.periods_per_year) == (2, "month", 12)


def test_chosen_dates_outlast_a_longer_period_that_ends_before_them(loaded):
    loaded.date_input[0].set_value(pd.Timestamp("2020-01-10").date()).run()
    loaded.date_input[1].set_value(pd.Timestamp("2021-02-10").date()).run()
    loaded.control("frequency").set_value("month").run()
    assert not loaded.exception and loaded.visit.scenario.history.period == "month"
    assert [str(widget.value) for widget in loaded.date_input] == ["2020-01-31", "2021-01-31"]


def test_dropping_the_late_listing_gives_the_history_back(open_page):
    app = open_page("data")
    paste(app, PRICES.assign(BBY=PRICES.BBY[200:]).to_csv())
    assert "too little history: BBY (99 days)" in app.words() and app.result("fit").task.n == 299
    assert app.control("extend").set_value(False).run().result("fit").task.n == 99
    app.press("Drop BBY")
    assert app.visit.scenario.history.returns.shape == (299, 3)


def test_assets_dates_and_the_reading_can_be_chosen(loaded):
    loaded.control("assets_kept").set_value(["AMD", "BAC"]).run()
    loaded.date_input[0].set_value(pd.Timestamp("2020-06-01").date()).run()
    assert loaded.visit.scenario.history.returns.shape == (len(RETURNS["2020-06-01":]), 2)
    loaded.control("read-kind-0").set_value("prices").run()
    assert loaded.visit.scenario.selection.readings == (("Pasted data", "kind", "prices"),)


def upload(app, name, frame):
    app.file_uploader[0].set_value([(name, frame.to_csv().encode(), "text/csv")]).run()
    assert not app.exception
    return list(app.visit.scenario.history.returns.columns)


def test_files_join_across_a_change_of_page_and_keep_the_choice_of_assets(open_page):
    app = open_page("data", trials=10)
    upload(app, "a.csv", PRICES[["AAPL"]])
    assert upload(app, "b.csv", PRICES[["AMD", "BAC"]]) == ["AAPL", "AMD", "BAC"]
    app.control("assets_kept").set_value(["AAPL", "BAC"]).run()
    app.switch_page("pages/frontier.py").run().switch_page("pages/data.py").run()
    assert upload(app, "c.csv", PRICES[["BBY"]]) == ["AAPL", "BAC", "BBY"]
    app.control("join").set_value(False).run()
    assert upload(app, "d.csv", PRICES[["AMD", "BBY"]]) == ["AMD", "BBY"]
    assert not any("--" in element.proto.body for element in app.get("html") if 'pbr-note"' in element.proto.body)


def test_other_data_than_a_link_names_takes_its_place_with_a_warning(open_page):
    app = open_page("data", model="resampled", data="0123abcd", data_name="old")
    paste(app, PRICES.to_csv())
    assert "not the data" in app.warning[0].value
    assert app.visit.scenario.history.fingerprint in str(app.query_params["data"])


def test_limits_that_stop_another_page_can_be_removed_there(open_page):
    app = open_page(limits='{"high":0.05}', trials=10)
    assert "smallest equal cap" in app.error[0].value
    app.press("Remove the limits")
    assert not app.error


def test_an_unreachable_target_gets_its_yearly_range_and_a_way_out(open_page):
    app = open_page("present", limits='{"low":0}', target=0.01, trials=10)
    assert "Reachable targets run from −0.98% to 63.76% a year" in app.words()
    app.press("Drop the target")
    assert not app.error


def test_a_monthly_example_is_one_click_away_and_names_its_period(open_page):
    app = open_page("data", trials=10)
    app.press("12 US industries")
    app.switch_page("pages/frontier.py").run()
    assert app.control("n").label == "Months of data (n)" and not app.error


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (PRICES[["AMD"]], "at least 2 assets"),
        (PRICES[:4], "3 rows are too few for 4 assets"),
        (PRICES.assign(Cash=1.0, Bills=2.0), "Cash and Bills never change"),
        (PRICES.assign(Twin=PRICES.AMD), "AMD and Twin are duplicates"),
    ],
)
@pytest.mark.parametrize("page", ["data", "frontier", "tune", "theory", "present"])
def test_data_that_makes_no_portfolio_gets_its_cause_on_every_page(open_page, page, frame, cause):
    app = open_page("data", trials=10)
    paste(app, frame.to_csv())
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    assert cause in (app.error[0].value if app.error or page != "present" else app.result("story").steps[1].small_print)
