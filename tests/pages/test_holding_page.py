"""An uploaded list of holdings: the questions about it, and its orders."""

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.links import to_query
from pbr_core.scenarios.scenario import Scenario
from tests.api.test_orders import EXPORT, HISTORY

LOADED = with_history(Scenario(trials=10), HISTORY)


def upload(app, text):
    assert not app.file_uploader[0].set_value([("mine.csv", text.encode(), "text/csv")]).run().exception
    return app


def test_an_export_gives_the_librarys_orders_in_its_own_currency_and_keeps_them_private(open_page):
    app = upload(open_page("trades", LOADED), EXPORT)
    due, now = pbr.rebalance(HISTORY, EXPORT, unmatched="leave"), app.visit.scenario
    assert due.answer in app.words() and "The rows add up to €49,433.00" in app.words()
    pd.testing.assert_frame_equal(
        app.result("advice").proposal.advised.placed()[due.orders.columns], due.orders, rtol=1e-12
    )
    assert len(due.orders)
    assert open_scenario(save_scenario(now)).scenario.account.prices == now.account.prices and "AMD" not in str(
        to_query(now)
    )
    app.press("Use this holding")
    assert app.visit.scenario == now


def test_a_question_is_answered_on_the_page(open_page):
    app = upload(open_page("trades", LOADED), "Name,A,B\nAMD.NS,700,1100\nBAC.NS,400,900\n")
    assert "nothing shows which" in app.words() and not app.visit.scenario.account.holding
    app.control("column.value").set_value("B").run()
    app.press("Yes, AMD")
    assert (
        app.visit.scenario.account.holding == (("AMD", 0.55), ("BAC", 0.45)) and app.visit.scenario.account.size == 2000
    )


@pytest.mark.parametrize("model", ["resampled", "gaussian"])
def test_every_page_takes_cash_that_the_history_lacks(open_page, model):
    app = upload(open_page("trades", LOADED.but(model=model, rebalance=250, method="markowitz")), EXPORT)
    for page in ("data", "backtest", "frontier", "tune", "theory", "present"):
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception and not app.error, page


def test_a_list_settles_only_what_the_link_lacked_of_a_list(open_page):
    app = open_page("trades", v=4, example="industries", method="markowitz", n=1, withheld="holding,prices,client")
    assert "never holds the holding, holding’s prices and client’s name, so" in app.words()
    upload(app, "Hlth,50%\nMoney,50%\n")
    assert "never holds the client’s name, so" in app.words() and "gave way to its default" in app.words()
    app.control("client").set_value("Ms Ames").run()
    assert "never holds" not in app.words() and "gave way to its default" in app.words()


@pytest.mark.parametrize("button", ["Dismiss", "New client"])
def test_what_a_link_lacked_can_be_let_go(open_page, button):
    app = open_page("trades", v=4, n=1, withheld="holding")
    app.press(button)
    assert not app.warning
