"""Orders that are paid for, keep the mandate, and need no second round."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.problem.risk import cvar

STOCKS = examples.load("stocks").returns
X = STOCKS["2017":"2019"].iloc[:, :12]


def priced(returns):
    return pbr.read_returns((80 * (1 + returns).cumprod()).to_csv(), splits="keep")


def after(found, holding):
    values = pd.Series(holding, dtype=float).drop("Cash", errors="ignore").add(found.orders["money"], fill_value=0)
    return values.round(2).to_dict() | {"Cash": round(found.cash_left, 2)}


@pytest.mark.parametrize("name", ["Pacer US Cash Cows 100", "Provident Savings Bank", "USD", "CASH"])
@pytest.mark.parametrize("cash", [0, 9000])
@pytest.mark.parametrize("as_list", [False, True])
def test_what_moves_like_a_stock_is_not_cash(name, cash, as_list):
    held = {"AMD": 60_000, "BBY": 20_000, "HD": 20_000} | ({"Cash": cash} if cash else {})

    def advised(fund):
        holding = {fund if asset == "HD" else asset: value for asset, value in held.items()}
        text = "".join(f"{asset},{value}\n" for asset, value in holding.items())
        return pbr.rebalance(priced(X.rename(columns={"HD": fund})), text if as_list else holding)

    found, due = advised(name), advised("Fund")
    assert len(due.orders) and found.orders["money"].tolist() == pytest.approx(due.orders["money"].tolist())
    assert found.orders["money"].sum() <= cash and found.cash_left == pytest.approx(due.cash_left)


GOALS = [{}, {"min_return": None}, {"max_cvar": "holding"}, {"min_return": 0.085 / 252}, {"max_cvar": 0.025}]
LIMITS = [
    {},
    {"bounds": (0, 0.1)},
    {"bounds": (0.03, 0.2)},
    {"bounds": (0, None), "max_assets": 5},
    {"bounds": (0, None), "min_position": 0.08},
    {"bounds": (0, None), "groups": {"first": (list(X.columns[:4]), 0.3, 0.35)}},
]


@settings(max_examples=30, phases=[Phase.generate])  # shrinking would take minutes
@given(
    st.integers(1995, 2019),
    st.integers(0, 10**6),
    st.sampled_from(GOALS),
    st.sampled_from(LIMITS),
    st.sampled_from([4e4, 1e6, 3e7]),
    st.sampled_from([0, 0, 0.1]),
    st.booleans(),
)
def test_after_its_own_orders_the_lab_says_hold(year, seed, goal, limits, size, cash, has_prices):
    returns = STOCKS[str(year) : str(year + 2)].iloc[:, :12]
    history, shares = priced(returns) if has_prices else returns, np.random.default_rng(seed).dirichlet([0.5] * 12)
    holding = dict(zip(returns, size * (1 - cash) * shares, strict=True)) | {"Cash": size * cash}
    try:
        first = pbr.rebalance(history, holding, **goal, **limits)
    except pbr.PBRError:  # the goal is out of reach
        return
    second = pbr.rebalance(history, after(first, holding), **goal, **limits)
    assert second.verdict == "hold", (first.answer, second.answer)


def test_an_overdraft_is_repaid():
    found = pbr.rebalance(priced(X), dict.fromkeys(X, 50_000), cash=-40_000)
    assert found.answer.startswith("Trade: your cash is overdrawn") and 0 <= found.cash_left < 500
    assert pbr.rebalance(priced(X), dict.fromkeys(X, 50_000), cash=-40_000, bounds=({"Cash": -0.2}, None)).cash_left < 0


def test_a_small_overdraft_is_no_reason_for_a_large_trade():
    history, even = priced(X), dict.fromkeys(X, 50_000)
    best = 600_000 * pbr.rebalance(history, even).weights
    near = (0.97 * best + 0.03 * 50_000).to_dict()
    assert pbr.rebalance(history, near).verdict == "hold"
    found = pbr.rebalance(history, near, cash=-600)
    assert found.cash_left >= 0 and 600 <= found.orders["money"].abs().sum() < 1500


def test_an_account_of_exactly_a_million_is_as_real_as_any():
    weights = {"KO": 0.5, "BBY": 0.5}
    for found in (pbr.rebalance(priced(X), weights, 1e6), pbr.rebalance(priced(X), {"KO": 5e5, "BBY": 5e5})):
        assert found.turnover * found.size == pytest.approx(found.orders["money"].abs().sum(), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_no_trade_moves_the_cvar_by_more_than_its_own_and_its_interval_has_width(seed):
    returns = STOCKS[str(2000 + seed) : str(2000 + seed)].iloc[:, :12]
    near = 0.95 * pbr.solve(returns, method="empirical", bounds=(0, None)).weights + 0.05 / 12
    found = pbr.rebalance(returns, near, method="empirical", min_return=None, max_turnover=2)
    change = returns @ (found.weights - near)
    assert -cvar(-change, 0.95) - 1e-12 <= found.gain <= cvar(change, 0.95) + 1e-12
    assert found.gain_low < found.gain < found.gain_high


def test_a_cap_alone_sells_nothing_short():
    even = [1 / 12] * 12
    assert pbr.rebalance(X, even, bounds=(None, 0.3), min_return=None).weights.min() >= 0
    for bounds in (None, (-1, 0.3)):
        assert pbr.rebalance(X, even, bounds=bounds, min_return=None).weights.min() < -0.01


def test_an_asset_with_too_little_history_meets_no_floor_and_is_not_projected():
    young = X.assign(New=X["HD"][-40:])
    for terms in ({"bounds": ({"New": 0.2}, None)}, {"groups": {"new": (["New"], 0.2, None)}}):
        with pytest.raises(pbr.PBRError, match="New has stopped trading or has too little history"):
            pbr.solve(young, **terms)
    with pytest.raises(pbr.PBRError, match=r"New, worth 90\.0% of it, has stopped trading or has too little history"):
        pbr.project(young, {"New": 0.9, "HD": 0.1})


def test_the_lab_takes_its_own_samples():
    samples = (pbr.market("student-t", lam=3).sample(1000, seed) for seed in range(100))
    wild = [sample for sample in samples if sample.min(axis=None) < -1]
    assert wild and all(pbr.solve(each, method="markowitz").status == "optimal" for each in (*wild, wild[0].to_numpy()))


def test_every_function_takes_a_holding_as_a_file_and_with_cash(tmp_path):
    (file := tmp_path / "held.csv").write_text("Symbol,Value\nAMD,3000\nKO,4000\nCash,3000\n")
    held, terms = {"AMD": 0.3, "KO": 0.4, "Cash": 0.3}, {"min_return": "holding", "bounds": (0, None)}
    due = pbr.solve(X, holding=held, **terms).weights
    for function in (pbr.solve, pbr.outlook):
        assert function(X, holding=file, **terms).weights.tolist() == pytest.approx(due.tolist())
    for holding in (held, str(file)):
        model = pbr.PBRPortfolio(holding=holding, **terms).fit(X)
        assert [*model.weights_, model.cash_] == pytest.approx(due.tolist())
    by_file, by_name = (pbr.backtest(X, methods="markowitz", holding=each).returns for each in (file, held))
    pd.testing.assert_frame_equal(by_file, by_name)


def test_skfolios_walk_keeps_the_return_of_the_previous_weights():
    from skfolio.model_selection import WalkForward, cross_val_predict

    terms = {"min_return": "holding", "bounds": (0, None), "method": "markowitz"}
    first, second = cross_val_predict(pbr.PBRPortfolio(**terms), X[:600], cv=WalkForward(100, 400))
    assert second.weights == pytest.approx(pbr.solve(X[100:500], holding=first.weights, **terms).weights.to_numpy())


def test_a_tracker_expects_about_its_indexs_return():
    boom = STOCKS["2015":"2020"]
    found = pbr.outlook(
        boom[["AAPL", "MSFT", "AMD", "UNH", "HD", "LLY"]], benchmark=boom.mean(axis=1), bounds=(0, None)
    )
    assert 252 * found.promised_mean > 0.05 and abs(252 * found.mean) < 0.02


def test_no_fall_lies_inside_another():
    falls = pbr.project(STOCKS, {"GE": 0.5, "BAC": 0.5}).past.falls.sort_values("start")
    assert len(falls) > 2 and (falls["recovered"][:-1].to_numpy() <= falls["start"][1:].to_numpy()).all()
