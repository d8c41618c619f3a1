"""A call, flags, a file and the pages build equal cases, defaults included."""

import importlib
from dataclasses import fields, replace

import pytest

import pbr_core as pbr
from pbr_core.advice.projection.fan import Horizon
from pbr_core.cli import main
from pbr_core.client.case import PARTS, Case
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.problem.risk import cvar
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.files import open_scenario
from pbr_core.scenarios.presets import OPENING
from pbr_core.scenarios.scenario import Scenario
from tests.client.clients import AMES, SHARES


def on_the_pages(open_page, page):
    app = open_page("data")
    app.file_uploader[0].set_value([("ames.csv", AMES.to_csv().encode(), "text/csv")]).run()
    app.switch_page("pages/trades.py").run().file_uploader[0].set_value(
        ("shares.csv", SHARES.encode(), "text/csv")
    ).run()
    return app.switch_page(f"pages/{page}.py").run()


def spy(monkeypatch, module, name):
    """The cases that reach a function, each with its history by its fingerprint."""
    module, seen = importlib.import_module(module), []
    work = getattr(module, name)
    monkeypatch.setattr(module, name, lambda case, *rest, **more: seen.append(case) or work(case, *rest, **more))
    return seen


def comparable(case):
    return replace(case, history=None), case.history.fingerprint, case.history.last_prices.to_dict()


def assert_four_alike(cases):
    call, flags, file, page = map(comparable, cases)
    assert call == flags
    assert call == file
    assert call == page


def test_rebalance(folder, open_page, monkeypatch):
    seen = spy(monkeypatch, "pbr_core.advice.projection.advice", "book_of")
    due = pbr.rebalance(pbr.read_returns("ames.csv"), "shares.csv")
    assert main(["rebalance", "ames.csv", "--holding", "shares.csv", "--save", "ames.json"]) == 0
    assert main(["rebalance", "ames.json"]) == 0
    app = on_the_pages(open_page, "trades")
    assert_four_alike(case.for_trading() for case in seen)
    assert app.result("advice").proposal.saving.estimate == due.gain


def test_project(folder, open_page, monkeypatch):
    seen, of = [], Horizon.of
    monkeypatch.setattr(Horizon, "of", lambda case: seen.append(case) or of(case))
    ways = [
        lambda: pbr.rebalance(pbr.read_returns("ames.csv"), "shares.csv").project(),
        lambda: main(["project", "ames.csv", "--holding", "shares.csv", "--save", "ames.json"]),
        lambda: main(["project", "ames.json"]),
        lambda: on_the_pages(open_page, "years"),
    ]
    cases = []
    for way in ways:
        way()
        cases.append(seen[-1].for_trading().but(plan=seen[-1].plan))
    assert len({id(case) for case in seen}) >= 4
    assert_four_alike(cases)


FOUR = OPENING.replay.backtested


def test_backtest(folder, open_page, monkeypatch):
    """Loading a history sets a goal, a limit and a dial in the sidebar, beside four methods. A call states them."""
    seen = spy(monkeypatch, "pbr_core.advice.backtest.walk_forward", "plan_of")
    stated = {"min_return": "holding", "bounds": Bounds(no_new_shorts=True), "t": 0.5, "methods": list(FOUR)}
    pbr.backtest(pbr.read_returns("ames.csv"), holding="shares.csv", **stated)
    assert main(["rebalance", "ames.csv", "--holding", "shares.csv", "--save", "ames.json"]) == 0
    assert main(["backtest", "ames.json", "--t", "0.5", "--save", "ames.json"]) == 0
    seen.pop()  # a dial is taken only with PBR among the methods
    assert main(["backtest", "ames.json", "--methods", ",".join(FOUR), "--save", "tested.json"]) == 0
    assert main(["backtest", "tested.json"]) == 0
    on_the_pages(open_page, "backtest")
    assert_four_alike(case.for_a_backtest() for case in seen)


def test_a_plain_backtest_is_the_same_by_a_call_flags_a_file_and_its_page(folder, open_page, monkeypatch):
    seen = spy(monkeypatch, "pbr_core.advice.backtest.walk_forward", "plan_of")
    pbr.backtest(pbr.read_returns("ames.csv"))
    assert main(["backtest", "ames.csv", "--save", "plain.json"]) == 0
    assert main(["backtest", "plain.json"]) == 0
    open_page("backtest", open_scenario((folder / "plain.json").read_bytes()).scenario)
    assert_four_alike(case.for_a_backtest() for case in seen)


def test_no_two_parts_of_a_case_share_a_name():
    names = [each.name for each in fields(Scenario)] + [name for part in PARTS for name in vars(getattr(Case(), part))]
    assert len(names) == len(set(names))


@pytest.mark.parametrize("goal", [{}, {"min_return": None}, {"min_return": 0.0004}, {"method": "empirical"}])
def test_one_portfolio_has_one_cvar_to_expect(goal):
    history, held = pbr.read_returns(AMES), {"AAA": 0.1, "BBB": 0.9}
    trades = pbr.rebalance(history, held, bounds=(0, None), max_turnover=2, **goal)
    alone = pbr.outlook(history, holding=held, bounds=(0, None), **{"min_return": "holding"} | goal)
    assert trades.weights.to_numpy() == pytest.approx(alone.weights, abs=1e-3)  # but for tiny orders
    assert trades.curve["cvar"].iloc[-1] == pytest.approx(alone.cvar)
    assert trades.curve["gain"].iloc[-1] == pytest.approx(
        cvar(-history.returns[list(held)] @ list(held.values()), 0.95) - alone.cvar
    )


def test_the_pages_state_that_cvar_alike(open_page):
    case = with_history(Scenario(), pbr.read_returns(AMES)).but(holding=(("AAA", 0.1), ("BBB", 0.9)), max_turnover=2)
    app = open_page("data", case)
    due = app.result("allocation").assessment.cvar
    assert f"{due:.2%}" in app.words()
    assert f"{due:.2%} · " in app.switch_page("pages/trades.py").run().words()
    table = app.switch_page("pages/present.py").run().result("proposal").brief.table()
    assert float(table.loc["Loss on a bad day, in the long run"].iloc[1].strip("$").replace(",", "")) == pytest.approx(
        1e6 * due, 0.02
    )


def test_once_it_is_held_a_portfolio_keeps_its_cvar_to_expect():
    history = pbr.read_returns(AMES)
    alone = pbr.outlook(history, method="empirical")
    held = pbr.rebalance(history, alone.weights, method="empirical", min_return=None, bounds=None)
    sheet = held.sheets()["Verdict"]["value"]
    assert alone.cvar > alone.promised_cvar
    assert sheet["CVaR of the holding"] == pytest.approx(alone.cvar)
    assert held.gain == 0
