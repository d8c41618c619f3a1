"""Nothing of one client's reaches the next one's pages unasked."""

import pytest

from pbr_core.data import examples
from pbr_core.lab.story.findings import essentials
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.scenarios.scenario import Scenario
from tests.pages.test_holding_page import upload

HERS = {"title": "For Ms Ames", "flow": -18_000.0, "size": 450_000.0}
FIRST = (
    Scenario()
    .but(history=examples.load("industries", start="2005"), method="markowitz", firm="Our firm", **HERS)
    .but(holding=(("Durbl", 0.6), ("Utils", 0.39), ("Cash", 0.01)), bounds=Bounds(0.0, 0.7), min_return="holding")
)


def hers_in(app):
    return {name for name, value in HERS.items() if app.visit.scenario.values()[name] == value}


def test_another_history_sets_the_last_client_aside_until_it_is_said_to_be_theirs(open_page):
    app = open_page("data", FIRST)
    app.press("20 US stocks")
    assert "Is this the same client?" in app.words() and not hers_in(app) and not app.visit.scenario.account.holding
    app.press("Same client")
    assert hers_in(app) == set(HERS) and app.visit.scenario.account.holding == FIRST.account.holding
    assert "Is this the same client?" not in app.words()


@pytest.mark.parametrize(("text", "size"), [("Hlth,50%\nMoney,50%\n", 1e6), ("Hlth,7000\nMoney,3000\n", 1e4)])
def test_another_list_takes_neither_her_title_nor_her_payments_nor_her_size(open_page, text, size):
    app = upload(open_page("trades", FIRST), text)
    assert "Is this the same client?" in app.words() and not hers_in(app) and app.visit.scenario.account.size == size
    app.press("Another client")
    now = app.visit.scenario
    assert (now.firm, now.account.size, now.mandate.bounds.high) == ("Our firm", size, None)
    assert [name for name, _ in now.account.holding] == ["Hlth", "Money"]


def test_a_new_client_keeps_only_the_firm_and_can_be_undone(open_page):
    app = open_page("years", FIRST)
    app.press("New client")
    assert app.visit.scenario == Scenario(firm="Our firm")
    app.press("Undo")
    assert app.visit.scenario == FIRST


def test_the_storys_replay_follows_an_assets_cost():
    assert essentials(FIRST) != essentials(FIRST.but(costs=(("Durbl", 0.01),)))
