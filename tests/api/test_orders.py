"""Orders that can be placed."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pbr_core as pbr
from pbr_core.advice.trading.orders import orders_for
from pbr_core.cli import main
from pbr_core.client.book import Book
from pbr_core.problem.limits import Limits, capped
from pbr_core.problem.rates import Span
from pbr_core.problem.risk import cvar

X = pbr.market("student-t", assets=4).sample(750, seed=3).set_axis(pd.bdate_range("2023", periods=750, name="Date"))
PRICES = (1 + X).cumprod() / (1 + X).prod() * [100, 40, 25, 300]
HISTORY = pbr.read_returns(PRICES.to_csv())
EXPORT = """Positions as of 2026-06-30
Symbol,Quantity,Price,Value in EUR
AMD,900,42.40,38160.00
BAC,310.5,26.00,8073.00
Cash,,,1200.00
Gold bar,1,2000.00,2000.00
"""


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([3e3, 5e4, 8e7]), st.booleans(), st.booleans())
def test_any_orders_are_whole_paid_for_and_within_a_share_of_the_limits(seed, size, has_cash, fractional):
    rng = np.random.default_rng(seed)
    held, wanted = (rng.dirichlet(np.ones(5)) * (rng.random(5) < 0.7) + 1e-9 * (np.arange(5) == 1) for _ in range(2))
    held, wanted = (np.where(w < 1e-6, 0, w) + 0.2 * (np.arange(5) == 1) for w in (held, wanted))
    held, wanted = held / held.sum(), wanted / wanted.sum()
    prices, costs = rng.uniform(1, 400, 5).round(2), rng.uniform(0, 0.01, 5)
    if has_cash:
        prices[4], costs[4] = np.nan, 0.0
    book = Book(
        tuple("ABCDE"),
        held,
        costs,
        size,
        21,
        Span("day", 252),
        prices,
        ("",) * 5,
        4 if has_cash else None,
        (),
        fractional,
    )
    orders = orders_for(wanted, book, Limits((0.0,) * 5, (wanted.max(),) * 5))
    placed = orders.placed()
    assert orders.cash_left >= -1e-6 and (placed["shares"] != 0).all() and (placed["shares_after"] >= 0).all()
    assert fractional or ((placed["shares"] % 1 == 0) | (placed["shares_after"] == 0)).all()
    np.testing.assert_allclose(placed["money"], placed["shares"] * placed["price"], rtol=1e-9)
    after = orders.table().eval("shares_after * price").sum() + orders.cash_left.sum() + orders.cost
    assert after == pytest.approx(size, rel=1e-9)
    risky = slice(5 - has_cash)
    assert (orders.weights[risky] * size <= wanted.max() * size + np.nanmax(prices)).all()
    assert (
        np.abs(orders.weights - wanted)[risky] * size <= prices[risky] + 1.02 * orders.cost + 0.01 * np.nansum(prices)
    ).all()


def test_the_orders_use_the_exports_shares_and_prices_and_the_figures_are_theirs():
    found = pbr.rebalance(HISTORY, EXPORT, unmatched="leave", min_return=None, bounds=(0, {"Cash": 0.02}))
    orders = found.orders
    assert found.verdict == "trade" and "€" in found.answer and found.left_alone == {"Gold bar": pytest.approx(2000)}
    assert orders.loc["AMD", ["shares", "price", "shares_before", "shares_after"]].tolist() == [-900, 42.4, 900, 0]
    assert orders["price_source"][["AMD", "AAPL"]].tolist() == [
        "your list, 2026-06-30",
        f"the history, {X.index[-1]:%Y-%m-%d}",
    ]
    assert found.cost * found.size == pytest.approx(0.001 * orders["money"].abs().sum())
    assert 0 <= found.cash_left == pytest.approx(1200 - orders["money"].sum() - found.cost * found.size)
    after = (
        pd.Series({"AMD": 38160.0, "BAC": 8073.0}).add(orders["money"], fill_value=0).reindex(X.columns, fill_value=0)
    )
    assert found.sheets()["Verdict"]["value"]["CVaR promised"] * found.size == pytest.approx(
        cvar(-HISTORY.returns @ after, 0.95) - found.cash_left * found.expected["Cash"]
    )


def test_cash_needs_no_column_earns_the_rate_and_is_never_borrowed():
    held = {"AMD": 0.5, "BAC": 0.3, "cash": 0.2}
    found = pbr.rebalance(X, held, risk_free=1e-4, min_return=0.0012, bounds=None)
    assert found.expected["Cash"] == pytest.approx(1e-4) and found.weights["Cash"] >= 0 and found.size == 1e6
    assert "Cash" in pbr.solve(X, holding=held, min_return="holding").weights
    line = pbr.backtest(X, step=1, cost=0, methods="equal-weights", holding=held, risk_free=1e-4).returns["holding"]
    assert line.to_numpy() == pytest.approx(X[250:] @ [0, 0.5, 0.3, 0] + 0.2e-4)


def test_a_price_in_another_currency_is_not_used_to_count_shares():
    history = pbr.read_returns(PRICES.rename(columns={"AAPL": "AAPL.T"}).to_csv())
    orders = pbr.rebalance(history, EXPORT, unmatched="leave", bounds=({"AAPL.T": 0.5}, None), convert=False).orders
    assert np.isnan(orders["shares"]["AAPL.T"]) and orders["money"]["AAPL.T"] > 20_000


@pytest.mark.parametrize("verdict", ["trade", "hold"])
def test_the_commands_files_have_orders_only_on_trade(tmp_path, capsys, verdict):
    PRICES.to_csv(tmp_path / "p.csv")
    (tmp_path / "h.csv").write_text(EXPORT.replace("AMD", "AMD.X"))
    words = f"rebalance {tmp_path}/p.csv --holding {tmp_path}/h.csv --leave-unmatched --holding-name AMD.X=AMD --json"
    words += " --cost 30% --horizon 1" * (verdict == "hold")
    for name in ("o.csv", "o.xlsx"):
        assert main([*words.split(), "--out", str(tmp_path / name)]) == 0
        found = json.loads(capsys.readouterr().out)
    saved = pd.read_csv(tmp_path / "o.csv", index_col=0)
    assert found["verdict"] == verdict and saved["verdict"].iloc[0] == found["answer"]
    assert set(saved.index[saved["action"].isin(["Buy", "Sell"])]) == set(found["orders"])
    assert bool(found["orders"]) == (verdict == "trade") == ("Trades" in openpyxl.load_workbook(tmp_path / "o.xlsx"))
    assert saved.loc["Gold bar", "action"] == "Leave alone" and saved["value_before"].sum() == pytest.approx(49_433)
    assert saved["value_after"]["Cash"] == pytest.approx(found["cash_left"], abs=0.01)


def test_the_command_asks_in_its_own_flags(tmp_path, capsys):
    PRICES.to_csv(tmp_path / "p.csv")
    assert main(["rebalance", str(tmp_path / "p.csv"), "--holding", "AMD=$500,BAC=€900"]) == 2
    assert "name it with --holding-currency." in capsys.readouterr().err


def test_a_list_that_converts_its_prices_counts_no_shares_at_the_historys():
    export = "Symbol,Quantity,Price,Value in EUR\nAMD,900,40,33120\nBAC,300,25,6900\n"
    orders = pbr.rebalance(HISTORY, export, bounds=({"AAPL": 0.5}, None)).orders
    assert np.isnan(orders["shares"]["AAPL"]) and orders["price"]["AMD"] == pytest.approx(36.8)


@pytest.mark.parametrize("size", [900, 2500, 8000])
def test_cash_that_rounding_leaves_idle_is_no_reason_to_trade(size):
    best = pbr.rebalance(HISTORY, [0.25] * 4, max_turnover=2).weights
    near = 0.98 * best + 0.005
    verdicts = {pbr.rebalance(HISTORY, near, size, fractional=parts).verdict for parts in (True, False)}
    assert verdicts == {pbr.rebalance(HISTORY, near).verdict} == {"hold"}


def test_under_a_cap_on_turnover_the_purchases_pay_the_costs_and_nothing_else_is_sold():
    held, wanted, costs = np.array([[0.5, 0.1, 0.3, 0.1], [0.3, 0.3, 0.3, 0.1], [0.001, 0.001, 0.001, 0]])
    book = Book(tuple("ABCD"), held, costs, 1e6, 21, Span("day", 252), np.full(4, np.nan), ("",) * 4, 3, (), False)
    orders = orders_for(wanted, book, capped(None, held, 0.4))
    assert orders.by_account[0] == pytest.approx([-200_000, 200_000 * 0.999 / 1.001, 0, 0], abs=0.011)
