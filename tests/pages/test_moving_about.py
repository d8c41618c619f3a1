"""The controls, the address and the numbers agree, however a visitor moves about. In a real browser."""

import pytest

from benchmarks import screen
from benchmarks.harness import slider
from benchmarks.screen import agreed, page_of, query_of
from benchmarks.walk import KINDS, PAGES, made_up_file, walk
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.data_source import DataSource
from pbr_core.scenarios.scenario import Scenario


def on(page, **settings):
    def check(address):
        query = query_of(address)
        there = page_of(address) == page and all(query.get(name) == value for name, value in settings.items())
        return None if there else f"Expected {page} with {settings}."

    return [check]


def click(tab, name):
    tab.get_by_role("link", name=name, exact=True).click()


def test_a_random_walk_finds_no_fault(browser, dashboard):
    quick = {page: name for page, name in PAGES.items() if page != "paper"}
    assert set(walk(browser, dashboard, len(KINDS), 0, quick)) == set(KINDS)


def test_the_walks_judge_sees_a_false_control_a_false_sentence_and_an_error():
    seen = {"address": "http://x/", "crashed": False, "errors": [], "answer": "Yes.", "controls": {"Seed": "0"}}
    assert not screen.faults(seen, Scenario(), "Yes.")
    for fault in ({"controls": {"Tail level (β)": "0.800"}}, {"answer": "No."}, {"errors": ["!"]}, {"crashed": True}):
        assert len(screen.faults(seen | fault, Scenario(), "Yes.")) == 1


def test_the_sidebar_is_true_after_a_change_of_page_and_back_goes_to_the_previous_one(dashboard, tab):
    tab.goto(f"{dashboard}/?trials=10")
    agreed(tab)
    click(tab, "Theory")
    agreed(tab, checks=on("theory"))
    for beta in ("0.955", "0.96"):
        slider(tab, "(β)").press("ArrowRight")
        agreed(tab, checks=on("theory", beta=beta))
    tab.go_back()
    assert agreed(tab, checks=on("frontier")).beta == 0.96
    tab.go_back()
    assert tab.url == "about:blank"


def test_quick_steps_on_a_slow_machine_all_count(dashboard, tab):
    tab.goto(f"{dashboard}/?trials=10")
    agreed(tab)
    processor = tab.context.new_cdp_session(tab)
    processor.send("Emulation.setCPUThrottlingRate", {"rate": 4})
    slider(tab, "(n)").focus()
    for keys, n in (("Right Right Right", "500"), ("Left Left Right", "400")):
        for key in keys.split():
            tab.keyboard.press(f"Arrow{key}")
        agreed(tab, checks=on("frontier", n=n))
    slider(tab, "(r₁)").press("End")  # the dial waits for the hand to rest, but not beyond a click elsewhere
    click(tab, "Tune")
    processor.send("Emulation.setCPUThrottlingRate", {"rate": 1})
    agreed(tab, checks=on("tune", r1="1.0"))


def test_pasted_months_keep_a_yearly_target_and_enter_limits_a_group(dashboard, tab):
    _, content = made_up_file("", 150, "ME", 4)
    loaded = DataSource((("Pasted data", content),))
    tab.goto(f"{dashboard}/data")
    tab.get_by_role("button", name="Paste").click()
    tab.get_by_role("textbox", name="Cells copied").fill(content.decode())
    tab.get_by_role("button", name="Read", exact=True).click()
    tab.keyboard.press("Escape")
    agreed(tab, loaded, on("data", data_name="Pasted data"))
    tab.get_by_role("combobox", name="Goal").click()
    tab.get_by_role("option", name="type a return").click()
    tab.get_by_role("spinbutton", name="Minimum return").fill("9")
    tab.get_by_role("tab", name="Limits").click()
    agreed(tab, loaded, on("data", annual_min_return="0.09"))
    form = tab.locator("[data-testid=stForm]").filter(has_text="Assets to limit")
    for name in ("AMD", "BAC"):
        form.get_by_role("combobox").press_sequentially(name)
        tab.get_by_role("option", name=name, exact=True).click()
    tab.keyboard.press("Escape")
    form.get_by_role("spinbutton", name="Maximum").fill("30")
    tab.keyboard.press("Enter")
    groups = '[["AMD + BAC",["AMD","BAC"],null,0.3]]'
    assert agreed(tab, loaded, on("data", groups=groups)).target == 0.0075
    tab.reload()
    assert agreed(tab).mandate.min_return == Rate(0.09, yearly=True)
    assert screen.read(tab)["controls"]["Minimum return, % per year"] == "9"


@pytest.mark.parametrize(
    ("page", "name", "value", "setting"),
    [
        ("data", "method", "markowitz", "method"),
        ("backtest", "against", "pbr", "against"),
        ("theory", "accuracy", 0.05, "accuracy"),
        ("frontier", "view", "means", "view"),
        ("tune", "validation", "time-ordered", "validation"),
        ("data", "assets_kept", ["Utils", "Hlth"], "selection"),
    ],
)
def test_a_choice_on_any_page_is_in_the_link(open_page, page, name, value, setting):
    app = open_page(page, example="industries", trials=10, rebalance=120, panel="automatic")
    query = dict(app.control(name).set_value(value).run().query_params)
    assert setting in query and open_page(page, **query).control(name).value == value


def test_a_pin_is_in_the_link(open_page):
    app = open_page("tune", trials=10, t=0.4)
    app.press("Pin yours")
    assert "Pinned. Now move a dial" in open_page("tune", **app.query_params).words()
