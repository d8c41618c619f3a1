"""With a history, the story is the client's proposal, and its numbers are the library's."""

import re

import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.advice.trading import trade_words
from pbr_core.data import examples
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.report.document import render
from pbr_core.report.steps import propose_to, tell, with_method
from pbr_core.report.summary import first_page
from pbr_core.scenarios.links import from_query
from pbr_core.scenarios.scenario import Scenario
from tests.story.reading import Page

HOLDING = {"NoDur": 0.1, "Durbl": 0.5, "BusEq": 0.4}
HISTORY = examples.load("industries", start="1995")
CLIENT = (
    Scenario()
    .but(model="resampled", history=HISTORY, trials=10, size=8e5, currency="£")
    .but(holding=tuple(HOLDING.items()), min_return="holding", bounds=Bounds(no_new_shorts=True))
)


@pytest.fixture(scope="module")
def story():
    return tell(CLIENT.but(appendix=True))


def pounds(text):
    return [float(number.replace(",", "")) for number in re.findall(r"£([\d,]*\d)(?![\d\u00a0.]\w)", text)]


def test_six_steps_come_before_the_method(story):
    assert [step.name for step in story.steps[:7]] == [
        *("holding", "proposal", "crises", "years-ahead", "cost", "orders", "promise")
    ]
    assert all(len(step.sentence.split()) <= 30 and ". " not in step.sentence for step in story.steps)


def to_two_figures(*sums):
    return [float(f"{each:.2g}") for each in sums]


def test_the_bad_year_the_cost_and_the_orders_are_the_librarys(story):
    found = pbr.rebalance(HISTORY, HOLDING, 8e5)
    ahead, money = found.project(), found.orders["money"]
    sold, bought, before, after = pounds(story.step("proposal").sentence)
    assert [sold, bought] == to_two_figures(-money[money < 0].sum(), money[money > 0].sum())
    assert [before, after] == to_two_figures(ahead.holding.bad_year, ahead.bad_year)
    risks = [8e5, 8e5 * found.holding_cvar_now, 8e5 * found.holding_cvar]
    assert pounds(story.step("holding").sentence) == pytest.approx(risks, abs=10)
    assert before in pounds(story.step("holding").small_print)
    assert pounds(story.step("cost").sentence)[:2] == to_two_figures(0.001 * money.abs().sum(), 8e5 * found.gain)
    assert story.step("orders").table.index.tolist() == money.index.tolist()
    table = first_page(story).tables[""]
    assert pounds(" ".join(table.loc["A bad year (1 in 20) loses at least"])) == [before, after]
    losses = table.loc["Loss on a bad month, in the long run"]
    assert -np.diff(pounds(" ".join(losses))) == pytest.approx(8e5 * found.gain, abs=100)
    on_trades = trade_words.comparison(story.brief.advice.proposal, story.scenario.money).loc["CVaR to expect"]
    assert [cell.partition(" · ")[2] for cell in on_trades] == list(losses)
    assert set(table.loc["Expected return a year"]) == {f"{12 * ahead.mean:.1%}"}


def test_the_crises_are_those_of_these_very_weights(story):
    weights, fall = pbr.rebalance(HISTORY, HOLDING).weights, pbr.project(HISTORY, HOLDING).past.falls.iloc[0]
    due = (1 + HISTORY.returns[fall.start : fall.end] @ weights).prod() - 1
    step = story.step("crises")
    assert f"would have returned {due:.0%}".replace("-", "−") in step.sentence and "hindsight" in step.small_print


def test_the_report_is_the_clients_and_has_one_expected_return(story):
    page = Page(render(story).decode())
    assert "A proposal for your portfolio" in page.text and "promise be trusted" not in page.text
    assert "worst episodes" not in page.text and "outlook" not in page.rows
    assert page.text.index("The orders") < page.text.index("Appendix: how") < page.text.index("The optimiser’s promise")


def test_the_proposal_is_of_the_chosen_method_even_if_that_is_the_empirical_one():
    told = tell(CLIENT.but(method="empirical", appendix=True))
    due = pbr.rebalance(HISTORY, HOLDING, 8e5, method="empirical")
    assert told.brief.advice.proposal.weights == pytest.approx(due.weights.to_numpy())
    assert told.step("proposal").title in due.answer and told.findings.method.name == "pbr-plus"


def test_on_hold_there_are_no_orders(story):
    near = story.brief.advice.proposal.fit.weights * 0.97 + 0.03 / 12
    told = tell(CLIENT.but(holding=tuple(near.items()), cost=0.05))
    assert told.step("orders").title == "Hold" and told.step("orders").table is None
    page = first_page(told)
    assert list(page.tables) == [""] and "would cost" not in page.sentence


def test_a_trade_of_next_to_nothing_changes_next_to_nothing():
    best = pbr.solve(HISTORY, holding=HOLDING, min_return="holding", bounds=(0, None)).weights
    found = pbr.rebalance(HISTORY, 0.999 * best + 0.001 / 12)
    assert "you already hold" in found.answer
    assert found.turnover == found.gain_low == found.gain_high == 0


def test_money_that_may_run_out_is_said_on_the_first_page(story):
    told = with_method(propose_to(CLIENT.but(flow=-1e5, years=30), story.brief.advice), story.findings)
    due = pbr.rebalance(HISTORY, HOLDING, 8e5).project(30, -1e5).chance_below(0)[30]
    assert f"lasts 30 years is {1 - due:.0%}" in first_page(told).sentence


def test_with_no_holding_it_ends_on_what_to_buy():
    told = tell(CLIENT.but(holding=()))
    amounts = pounds(" ".join(told.step("orders").table["Amount"]))
    assert sum(amounts) == pytest.approx(8e5, abs=10) and "evenly over 12 assets" in told.steps[0].sentence


@pytest.mark.parametrize(("old", "name"), [(1, "holding"), (5, "dial"), (8, "history"), (9, "proposal")])
def test_an_old_link_opens_the_step_that_it_meant(story, old, name):
    step = from_query({"v": "2", "example": "industries", "step": str(old)}).scenario.step
    assert story.steps[step - 1].name == name
