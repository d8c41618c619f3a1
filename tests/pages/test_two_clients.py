"""Nothing of one client's reaches the next one's pages unasked."""

import pytest

import pbr_core as pbr
from pages.parts.panels.client_panels import CLIENT_PAGES
from pbr_core.client.account import as_text
from pbr_core.client.intake import amended, case_of
from pbr_core.data import examples
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.lab.story.findings import essentials
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.scenarios.links import to_query
from pbr_core.scenarios.logo import read_logo
from pbr_core.scenarios.presets import OPENING
from pbr_core.scenarios.scenario import Scenario
from tests.client.clients import AMES, AMES_LATER, AMES_LIST, BOND, LOGO, prices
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
    assert app.visit.scenario == OPENING.but(firm="Our firm")
    app.press("Undo")
    assert app.visit.scenario == FIRST


def test_the_storys_replay_follows_an_assets_cost():
    assert essentials(FIRST) != essentials(FIRST.but(costs=(("Durbl", 0.01),)))


def load(app, name, table):
    app.switch_page("pages/data.py").run()
    assert not app.file_uploader[0].set_value([(name, table.to_csv().encode(), "text/csv")]).run().exception
    return app


def serve_ames(open_page):
    app = load(open_page("data"), "ames.csv", AMES).switch_page("pages/trades.py").run()
    upload(app, AMES_LIST).control("name.0").set_value("AAA").run()
    app.control("client").set_value("Ms Ames").run().control("limits.high").set_value(60.0).run()
    app.visit.put(
        app.visit.scenario.but(flow=-18_000.0, firm="Our firm", logo=read_logo(LOGO), costs=(("AAA", 0.004),))
    )
    return app.run()


@pytest.mark.parametrize("button", ["", "Another client", "New client"])
def test_the_second_client_is_as_if_the_first_had_never_been(open_page, button):
    app = serve_ames(open_page)
    if button == "New client":
        app.press(button)
    load(app, "bond.csv", BOND)
    if button == "Another client":
        app.press(button)
    alone = load(open_page("data"), "bond.csv", BOND)
    for each in (app, alone):
        upload(each.switch_page("pages/trades.py").run(), "WWW 70%\nXXX 30%\n")
    assert app.visit.scenario.but(history=None) == alone.visit.scenario.but(
        history=None, firm="Our firm", logo=read_logo(LOGO)
    )
    for page in CLIENT_PAGES:
        assert "ames" not in app.switch_page(f"pages/{page}.py").run().words().lower().replace("frames", "").replace(
            "names", ""
        )


def test_newer_prices_ask_nothing_and_lose_nothing(open_page):
    app = serve_ames(open_page)
    before = app.visit.scenario
    load(app, "download (2).csv", AMES_LATER)
    assert "same client" not in app.words()
    assert "The positions keep the values in their list" in app.words()
    assert app.visit.scenario.but(history=None) == before.but(history=None)


def test_the_same_tickers_with_other_returns_are_not_plainly_hers(open_page):
    assert "same client?" in load(serve_ames(open_page), "other.csv", prices(list(AMES), 9)).words()


def test_her_newer_list_takes_her_answers_once_it_is_said_to_be_hers(open_page):
    app = upload(serve_ames(open_page), "Symbol,Value\nAlpha fund,100000\nCCC,50000\n")
    assert app.visit.scenario.client == ""
    app.press("Same client")
    now = app.visit.scenario
    assert dict(now.account.holding) == pytest.approx({"AAA": 2 / 3, "CCC": 1 / 3})
    assert (now.client, now.plan.flow, now.account.size, now.mandate.bounds.high) == ("Ms Ames", -18_000, 150_000, 0.6)


def test_her_newer_list_includes_the_new_money_that_came_with_the_last(open_page):
    app = serve_ames(open_page)
    app.visit.put(app.visit.scenario.but(deposit=25_000.0))
    upload(app.run(), "Symbol,Value\nAlpha fund,100000\nCCC,50000\n").press("Same client")
    assert app.visit.scenario.invested == 150_000
    assert "taken to include the new money of 25,000" in app.words()


def test_unsaved_work_is_marked_until_it_is_saved_or_let_go(open_page):
    def is_marked():
        return 'class="pbr-unsaved"' in app.words()

    app = open_page("data", example="industries", v=4, method="markowitz")
    assert not is_marked()
    app.control("client").set_value("Ms Ames").run()
    assert is_marked()
    app.press("Save")
    assert not is_marked()
    app.control("limits.high").set_value(60.0).run().press("New client")
    assert is_marked()
    app.press("Discard")
    assert not is_marked()


@pytest.mark.parametrize("page", CLIENT_PAGES)
def test_every_clients_page_has_the_name_and_the_buttons(open_page, page):
    app = open_page(page, FIRST.but(client="Ms Ames", backtested=("markowitz",)))
    assert app.control("client").value == "Ms Ames"
    assert {"New client", "Save"} <= {button.label for button in app.main.button}
    assert "Open" in [each.proto.popover.label for each in app.main.get("popover")]


def test_a_wrong_list_in_between_does_not_lose_her(open_page):
    app = upload(upload(serve_ames(open_page), "CCC,7000\nDDD,3000\n"), "Symbol,Value\nAlpha fund,100000\nCCC,50000\n")
    app.press("Same client")
    now = app.visit.scenario
    assert (now.client, now.mandate.bounds.high, list(dict(now.account.holding))) == ("Ms Ames", 0.6, ["AAA", "CCC"])
    assert not app.visit.unsaved


def test_every_unsaved_client_waits_to_be_saved_but_not_on_the_slides(open_page):
    app = serve_ames(open_page)
    app.press("New client")
    app.control("client").set_value("Mr Dee").run().press("New client")
    assert [each.scenario.client for each in app.visit.unsaved] == ["Ms Ames", "Mr Dee"]
    app.press("Save the last client")
    assert "1 earlier client were not saved" in app.run().words()
    assert "were not saved" not in app.switch_page("pages/present.py").run().words()


def test_one_clients_cash_is_not_the_next_ones_in_the_same_list(open_page):
    both = "Client,Symbol,Value\nDunn,AAA,5000\nDunn,BBB,6000\nEzra,AAA,30000\nEzra,CCC,20000\n"
    app = upload(load(open_page("data"), "ames.csv", AMES).switch_page("pages/trades.py").run(), both)
    app.control("list.client").set_value("Dunn").run().control("list.cash").set_value(9000.0).run()
    assert app.visit.scenario.account.size == 20_000
    assert app.control("list.client").set_value("Ezra").run().visit.scenario.account.size == 50_000


@pytest.mark.parametrize(("button", "cap"), [("Another client", None), ("Same client", 0.6)])
def test_after_a_reload_other_data_takes_her_limits_only_on_request(open_page, button, cap):
    app = load(open_page("data", **to_query(serve_ames(open_page).visit.scenario)), "bond.csv", BOND)
    assert app.visit.scenario.mandate.bounds.high is None
    app.press(button)
    assert app.visit.scenario.mandate.bounds.high == cap


def test_a_list_after_hers_was_removed_may_be_anothers(open_page):
    app = serve_ames(open_page)
    app.press("Remove")
    assert upload(app, "CCC,7000\nDDD,3000\n").visit.scenario.client == "" and "same client?" in app.words()


@pytest.mark.parametrize(
    "text",
    [
        AMES_LIST,
        "Symbol,Shares\nAlpha fund,100\nBBB,200\nCash,5000\n",
        "Symbol,Quantity,Price\nAlpha fund,100,48.5\nBBB,200,51.25\nCash,5000,1\n",
        "Alpha fund,60%\nBBB,40%\n",
    ],
)
def test_the_text_to_edit_reads_as_the_list_did(text):
    answers, plain = Answers(names={"Alpha fund": "AAA"}), case_of(pbr.read_returns(AMES.to_csv()))
    first = amended(plain, holding=text, answers=answers).account
    again = amended(plain, holding=f"{as_text(first)}\n", answers=answers).account
    assert dict(again.holding) == pytest.approx(dict(first.holding)) and again.size == pytest.approx(first.size)
    assert [line[:3] for line in again.listed.lines] == [line[:3] for line in first.listed.lines]


def test_the_example_client_is_called_saved_only_once_it_is(open_page):
    app = open_page("trades")
    app.press("Try an example client")
    assert "· Saved" not in app.words() and "· Not saved" not in app.words()
    app.press("Save")
    assert "· Saved" in app.run().words()
    assert "· Not saved" in app.control("fractional").set_value(True).run().words()
