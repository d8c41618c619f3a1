"""`rebalance` and its command."""

import json
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import cvar

MARKET = pbr.market("student-t")
X = MARKET.sample(500, seed=2)
EVEN = pd.Series(0.1, X.columns)
LEAST = {"min_return": None, "bounds": None}


def test_the_trades_lead_to_the_portfolio_of_solve_and_add_up():
    options = {"max_turnover": 0.2, "bounds": (0, None), "min_return": 0.0}
    found = pbr.rebalance(X, 1000 * EVEN, size=80e6, cost={"AMD": 0.01}, **options)
    trades = found.trades
    assert found.weights.equals(pbr.solve(X, method="pbr-plus", holding=EVEN, **options).weights)
    assert (trades.holding + trades.trade).to_numpy() == pytest.approx(found.weights) and found.verdict == "trade"
    assert trades.money.abs().sum() == pytest.approx(16e6) and trades.money.sum() == pytest.approx(0, abs=1)
    assert trades.cost.sum() == pytest.approx(found.cost * 80e6)
    assert trades.cost.sum() == pytest.approx(16e3 + 0.009 * abs(trades.money["AMD"]))
    assert trades.firm.equals(trades.agreement >= 0.9) and trades.agreement[trades.trade == 0].isna().all()
    assert found.return_change == pytest.approx(trades.trade @ found.expected) and "flattered" in " ".join(found.notes)


def test_the_gain_is_paired_on_rows_that_the_fit_did_not_see():
    losses = np.concatenate(
        [-X.iloc[rows] @ pbr.solve(X.drop(rows), method="empirical").weights for rows in np.split(np.arange(500), 10)]
    )
    found = pbr.rebalance(X, EVEN, method="empirical", max_turnover=9, **LEAST)
    assert found.gain == pytest.approx(cvar(-X @ EVEN, 0.95) - cvar(losses, 0.95)) and found.gain_low < found.gain
    assert found.gain < found.gain_high and found.gain < cvar(-X @ EVEN, 0.95) - pbr.solve(X, method="empirical").cvar


def test_a_method_that_knows_its_own_rows_gains_nothing_by_it():
    noise = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (120, 30)))
    found = pbr.rebalance(noise, [1 / 30] * 30, method="empirical", bounds=(-0.2, 0.3))
    assert found.verdict == "hold" and found.gain < 0
    assert found.curve.query("not proposed").promised_cvar.is_monotonic_decreasing


def test_it_holds_the_true_optimum_and_leaves_equal_weights():
    best = MARKET.best_portfolios(ResolvedMandate()).weights[0]
    said = [[pbr.rebalance(MARKET.sample(250, seed), w, **LEAST).verdict for seed in range(20)] for w in (best, EVEN)]
    assert said[0].count("trade") <= 4 and said[1].count("trade") >= 16


def test_a_holding_outside_the_mandate_must_trade_and_a_dear_trade_is_not_made():
    best = pbr.solve(X, method="pbr-plus")
    assert pbr.rebalance(X, best.weights, **LEAST).answer.startswith("Hold: within your mandate")
    assert "Trade: your holding breaks the limits" in pbr.rebalance(X, best.weights, bounds=(0, 0.2)).answer
    assert (
        "Trade: your holding earns"
        in pbr.rebalance(X, best.weights, min_return=best.mean + 1e-4, expected="history").answer
    )
    assert "Hold: the saving may not cover the cost" in pbr.rebalance(X, EVEN, cost=0.05, horizon=1, **LEAST).answer


def test_each_point_of_the_curve_is_the_proposal_at_that_cap():
    least = partial(pbr.rebalance, X, EVEN, min_return=None)
    whole = least()
    curve, capped = whole.curve.set_index("max_turnover"), least(max_turnover=0.3)
    assert curve.loc[0.3, ["gain", "gain_low"]].tolist() == pytest.approx([capped.gain, capped.gain_low], rel=1e-3)
    assert whole.trades.firm["AMD"] and not capped.trades.firm.all()
    assert [curve.gain.iloc[0], *curve.gain[curve.proposed]] == [0, whole.gain] and (
        curve.turnover <= curve.index + 1e-8
    ).all()
    assert (curve.cvar >= curve.promised_cvar - 1e-12).all() and whole.plot().data


def test_the_curve_starts_at_the_least_turnover_that_mends_the_holding():
    curve = pbr.rebalance(X, {"AAPL": 1}, bounds=(0, 0.5), method="markowitz").curve
    assert curve.query("not proposed").turnover.min() == pytest.approx(1.01) and curve.notna().all(axis=None)


def test_a_cap_that_only_the_refits_can_meet_is_a_gap_in_the_curve():
    returns = pbr.market("student-t", assets=5).sample(300, seed=0)
    curve = pbr.rebalance(returns, [0.2] * 5, max_cvar="holding").curve
    assert curve.turnover.isna().any() and curve.gain.isna().equals(curve.turnover.isna())


def test_an_unmatched_position_is_refused_or_left_as_it_is():
    held = {"aapl ": 600, "JNJ": 200, "Gold": 200}
    with pytest.raises(pbr.PBRError, match=r'Gold, worth 20.0% of it.*unmatched="leave"'):
        pbr.rebalance(X, held)
    found = pbr.rebalance(X, held, unmatched="leave", method="markowitz")
    assert found.size == 800 and found.trades.holding["AAPL"] == pytest.approx(0.75) and "Gold" in " ".join(found.notes)


def test_too_short_a_history_says_hold_and_why():
    found = pbr.rebalance(X[:30], EVEN)
    assert found.verdict == "hold" and np.isnan(found.gain) and "too few to check" in repr(found)


def test_the_command_values_shares_and_writes_the_trades(tmp_path, capsys):
    prices = (100 * (1 + X).cumprod()).set_axis(pd.bdate_range("2020", periods=500)).rename(columns={"AMD": "=1+1"})
    prices.to_csv(tmp_path / "p.csv")
    (tmp_path / "h.csv").write_text("Ticker,Shares\naapl,100\n=1+1,300\n")
    words = f"{tmp_path}/p.csv --holding {tmp_path}/h.csv --long-only --max-turnover 20% --annual-min-return 5%"
    assert (
        main(["rebalance", *words.split(), "--annual-expected", "shrunk", "--out", f"{tmp_path}/t.xlsx", "--json"]) == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert found["size"] == pytest.approx(prices.iloc[-1][["AAPL", "=1+1"]] @ [100, 300])
    assert found["turnover"] == pytest.approx(0.2, abs=0.005) and found["curve"][-1]["max_turnover"] is None
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx")["Trades"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert (
        main(["solve", *words.split(), "--annual-expected", "AAPL=50%,JNJ=7%", "--method", "pbr-plus", "--json"]) == 0
    )
    assert "yours for 2 of the 10 assets" in " ".join(json.loads(capsys.readouterr().out)["notes"])
    assert main(["rebalance", f"{tmp_path}/p.csv", "--holding", "Gold=100%"]) == 2
