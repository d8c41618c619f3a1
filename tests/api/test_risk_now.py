"""Today's risk beside the long run's: its figures, the loss limit, and `assess`."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.problem.risk import cvar
from pbr_core.problem.risk_now import BY_PERIOD, tails_now

HOLDING = {"Stocks": 0.6, "Bonds": 0.4}


def history(last_month=1.0, rows=1000):
    rng = np.random.default_rng(3)
    values = rng.standard_normal((rows, 3)) @ [[0.011, 0.0005, 0.009], [0, 0.003, 0], [0, 0, 0.008]]
    values[-21:] *= last_month
    dates = pd.bdate_range(end="2008-10-15", periods=rows, name="Date")
    return pd.DataFrame(values + np.array([4e-4, 1e-4, 5e-4]), dates, ["Stocks", "Bonds", "Small caps"])


STORM, CALM = history(4.0), history(0.2)


def test_the_filter_is_the_recursion_that_the_manual_gives():
    returns = STORM["Stocks"].to_numpy()
    gaps = returns - returns.mean()
    squares = gaps**2 * np.where(gaps < 0, 1.7, 0.3)
    fast, slow, forecasts = 1.0, 1.0, [1.0]
    for square in squares / squares.mean():
        fast, slow = (mean + (1 - 0.5 ** (1 / h)) * (square - mean) for mean, h in ((fast, 6), (slow, 120)))
        forecasts.append(np.sqrt(0.5 * fast + 0.3 * slow + 0.2))
    lagged = [forecasts[max(i - (len(gaps) - 1 - i) % 21, 0)] for i in range(len(gaps))]
    due = cvar(-returns.mean() - gaps / lagged * forecasts[-1], 0.95)
    assert pbr.assess(STORM, {"Stocks": 1}).cvar_now == pytest.approx(due)


def test_on_real_stocks_it_is_near_what_came_in_calm_and_in_storms_where_the_long_run_is_not():
    returns = examples.load("stocks").returns.mean(axis=1).to_numpy()
    ends = np.arange(1260, len(returns) - 21, 21)
    past, later = returns[ends[:, None] + np.arange(-1260, 0)], returns[ends[:, None] + np.arange(21)]
    var, stated = tails_now(past, BY_PERIOD["day"], 0.95)[..., 0]
    came = var + np.maximum(-later - var[:, None], 0).mean(axis=1) / 0.05
    weather = past[:, -21:].std(axis=1) / past.std(axis=1)
    for dates in (weather < 0.6, weather > 1.3):
        assert (came / stated)[dates].mean() == pytest.approx(1, abs=0.15)
        assert (came / cvar(-past, 0.95))[dates].mean() != pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(("X", "word"), [(STORM, "high"), (CALM, "low")])
def test_every_result_states_both(X, word):
    options = {"holding": HOLDING, "min_return": "holding", "bounds": (0, None)}
    solved, ahead, traded = pbr.solve(X, **options), pbr.outlook(X, **options), pbr.rebalance(X, **options)
    assert solved.cvar_now == pytest.approx(pbr.assess(X, solved).cvar_now)
    assert solved.cvar_now == pytest.approx(pbr.solve(X[::-1], **options).cvar_now)
    assert ahead.cvar_now >= solved.cvar_now and (ahead.cvar_now > ahead.cvar) == (word == "high")
    assert traded.holding_cvar_now == pytest.approx(pbr.assess(X, HOLDING).cvar_now, rel=0.02)
    assert all(f"As of 15 Oct 2008, risk is {word}" in repr(each) for each in (solved, ahead, pbr.assess(X, HOLDING)))
    assert "As of 15 Oct 2008, your holding loses" in traded.answer
    assert any("too old to tell the present" in note for note in ahead.notes)


@pytest.mark.parametrize(
    ("X", "cause"),
    [
        (STORM.set_axis(pd.date_range(end="2008-10-01", periods=1000, freq="QS"))[-200:], "too coarse"),
        (STORM[-80:], "80 rows are too few"),
    ],
)
def test_data_that_cannot_tell_gives_no_figure_and_says_why(X, cause):
    found = pbr.assess(X, HOLDING)
    assert np.isnan(found.cvar_now) and found.cvar > 0 and any(cause in note for note in found.notes)
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.solve(X, max_cvar=0.05, risk="now")


def test_a_list_that_is_months_newer_than_the_history_gets_no_figure_for_today():
    listed = "Positions as of {}\nSymbol,Quantity,Price,Value\nStocks,600,100,60000\nBonds,400,100,40000\n"
    assert pbr.rebalance(STORM, listed.format("2008-10-17")).cvar_now > 0
    late = pbr.rebalance(STORM, listed.format("2009-06-30"))
    assert np.isnan(late.cvar_now) and any("long before your positions" in note for note in late.notes)


@pytest.mark.parametrize("method", ["pbr-plus", "markowitz"])
def test_a_trade_that_adds_risk_is_advised_in_calm_and_never_in_a_storm(method):
    calm, storm = (pbr.rebalance(X, {"Stocks": 0.3, "Bonds": 0.7}, max_cvar=0.02, method=method) for X in (CALM, STORM))
    assert calm.verdict == "trade" and "within your long-run loss limit" in calm.answer
    assert storm.verdict == "hold" and storm.orders.empty and storm.cvar_now > 0.02


@pytest.mark.parametrize("method", ["pbr-plus", "empirical"])
@pytest.mark.parametrize("X", [STORM, CALM], ids=["storm", "calm"])
def test_a_limit_on_today_holds_for_both_and_one_of_them_binds(X, method):
    X = X.assign(Cash=1e-4)
    found = pbr.assess(X, pbr.solve(X, method=method, max_cvar=0.02, risk="now", bounds=(0, 1)))
    assert 0.018 < max(found.cvar, found.cvar_now) <= 0.02 * (1 + 1e-8)


def test_a_holding_over_todays_limit_is_traded_down_to_it():
    found = pbr.rebalance(STORM, HOLDING, max_cvar=0.025, risk="now")
    assert found.verdict == "trade" and found.holding_cvar < 0.025 < found.holding_cvar_now
    assert found.cvar_now <= 0.025 * 1.02 and "on a bad day now, over your limit" in found.answer


def test_risk_needs_a_loss_limit_and_dates():
    with pytest.raises(pbr.PBRError, match="no loss limit"):
        pbr.solve(STORM, risk="now")
    with pytest.raises(pbr.PBRError, match="no dates"):
        pbr.solve(STORM.to_numpy(), max_cvar=0.02, risk="now")


def test_only_the_first_year_of_the_fan_follows_today():
    def spreads(X):
        return np.log(pbr.project(X, HOLDING, years=2, periods_per_year=252).quantiles[[0.25, 0.75]]).diff(axis=1)[0.75]

    (first, both), (usual_first, usual_both) = spreads(STORM), spreads(STORM.reset_index(drop=True))
    found = pbr.assess(STORM, HOLDING)
    assert first / usual_first == pytest.approx((found.cvar_now / found.cvar) ** 0.6, rel=0.12)
    assert first / usual_first > both / usual_both > 1


def test_shares_of_the_risk_are_its_slopes_and_a_shock_spreads_by_regression():
    found, w = pbr.assess(CALM, HOLDING), np.array([0.6, 0.4, 0])
    slopes = [(cvar(-CALM @ (w * (1 + 1e-7 * own)), 0.95) / found.cvar - 1) / 1e-7 for own in np.eye(3)]
    assert list(found.contributions) == pytest.approx(
        slopes, abs=1e-5
    ) and found.contributions_now.sum() == pytest.approx(1)
    betas = CALM.cov()["Small caps"] / CALM["Small caps"].var()
    assert found.stress({"small caps": -0.35}) == pytest.approx(-0.35 * betas @ w)
    assert found.stress({"Stocks": -0.5, "Bonds": 0.1}) == pytest.approx(-0.26)
    for shock, cause in (({"Stocks": -35}, "-0.35 is a fall"), ({"Stock": -0.1}, "is it Stocks"), (-0.3, "mapping")):
        with pytest.raises(pbr.PBRError, match=cause):
            found.stress(shock)


def test_todays_risk_follows_an_estimator_and_is_nil_for_cash():
    def stormy(returns):
        mean = returns.mean(axis=2, keepdims=True)
        return pbr.Estimates(2 * returns - mean, mean[:, :, 0])

    assert pbr.assess(STORM, HOLDING, estimator=stormy).cvar_now == pytest.approx(
        2 * pbr.assess(STORM, HOLDING).cvar_now, rel=0.02
    )
    assert pbr.assess(STORM.assign(Cash=1e-4), {"Cash": 1}).cvar_now == pytest.approx(-1e-4)


def test_the_command_gives_the_librarys_figures(tmp_path, capsys):
    STORM.to_csv(path := tmp_path / "r.csv")
    asked, found = ["assess", str(path), "--weights", "Stocks=60%,Bonds=40%"], pbr.assess(STORM, HOLDING)
    assert main([*asked, "--shock", "Stocks=-35%", "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert [shown["cvar_now"], shown["stress"]] == pytest.approx([found.cvar_now, found.stress({"Stocks": -0.35})])
    assert main([*asked, "--long-only"]) == 2 and "--long-only" in capsys.readouterr().err


def test_less_long_run_risk_is_no_reason_to_walk_into_a_storm():
    X = history().assign(Bonds=lambda X: X["Bonds"] * np.r_[np.ones(979), np.full(21, 12.0)])
    found = pbr.rebalance(X, {"Stocks": 0.9, "Bonds": 0.1}, min_return=None)
    whole = pbr.outlook(X, bounds=(0, None))
    assert whole.cvar < 0.8 * found.holding_cvar and whole.cvar_now > 1.2 * found.holding_cvar_now
    assert found.verdict == "hold" or found.cvar_now < 1.2 * found.holding_cvar_now


def test_a_shock_is_absolute_beside_a_benchmark_and_one_to_cash_moves_nothing_else():
    shock, relative = {"Stocks": -0.35}, pbr.assess(STORM, HOLDING, benchmark={"Small caps": 1})
    assert relative.stress(shock) == pytest.approx(pbr.assess(STORM, HOLDING).stress(shock))
    assert "lag the benchmark" in relative.answer
    assert pbr.assess(STORM, HOLDING, benchmark=HOLDING).contributions[list(HOLDING)].isna().all()
    bills = STORM.assign(Cash=1e-4 - 0.001 * STORM["Stocks"])
    assert pbr.assess(bills, {"Stocks": 0.6, "Cash": 0.4}).stress({"Cash": -0.01}) == pytest.approx(-0.004)
