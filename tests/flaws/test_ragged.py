"""Late listings, holidays, and a risk-free rate among the assets."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.mandate.mandate import resolve
from pbr_core.methods.task import make_task
from pbr_core.problem.extension import completed
from pbr_core.problem.risk import cvar
from pbr_core.scenarios.backtests import backtest_of
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario

WHOLE = examples.load("industries", start="1998", assets=["NoDur", "Manuf", "BusEq", "Utils", "Money"]).returns
YOUNG = WHOLE.assign(Money=WHOLE["Money"]["2010":])
LONG = {"bounds": (0, None)}
DAYS = pbr.market(assets=4).sample(900, seed=4).set_axis(pd.bdate_range("2015", periods=900, name="Date"))
PRICES = 100 * (1 + DAYS).cumprod()
HERE, THERE = PRICES.iloc[:, :2].drop(PRICES.index[5::25]), PRICES.iloc[:, 2:].drop(PRICES.index[11::30])


def read(*tables, **options):
    return pbr.read_returns([table.to_csv().encode() for table in tables], **options)


@pytest.mark.parametrize("given", [YOUNG, read(YOUNG), read(YOUNG, keep_gaps=True), YOUNG[::-1]])
def test_a_young_fund_costs_the_others_no_crash(given):
    found, cut, whole = (pbr.solve(X, **LONG) for X in (given, YOUNG.dropna(), WHOLE))
    assert found.cvar == pytest.approx(whole.cvar, rel=0.05) and cut.cvar < 0.75 * whole.cvar
    assert "Money (144 months, before 2010-01" in found.notes[0] and not any("Dropped" in note for note in found.notes)
    assert pbr.PBRPortfolio(**LONG).fit(given).weights_ == pytest.approx(found.weights.to_numpy())
    all_the_way = pbr.rebalance(given, [0.2] * 5, min_return=None, max_turnover=2)
    assert all_the_way.weights.to_numpy() == pytest.approx(found.weights)


def test_the_estimates_have_stambaughs_mean_and_keep_the_assets_own_noise():
    X = pbr.market(assets=3).sample(6000, seed=1)
    ragged = X.assign(BAC=X["BAC"][4000:])
    filled, guides = completed(ragged), X.iloc[:, :2].assign(one=1.0)
    slopes = np.linalg.lstsq(guides[4000:], X["BAC"][4000:])[0]
    assert filled["BAC"].mean() == pytest.approx(guides.mean() @ slopes, abs=1e-5)
    assert (filled["BAC"] - guides @ slopes).std() == pytest.approx((X["BAC"] - guides @ slopes)[4000:].std(), rel=0.03)
    assert np.linalg.lstsq(guides, filled["BAC"])[0][:2] == pytest.approx(slopes[:2], rel=0.03)
    assert filled.equals(completed(ragged)) and filled[4000:].equals(X[4000:])


def test_a_fold_estimates_from_its_own_rows_alone():
    other = YOUNG.copy()
    other.iloc[-30:] *= -3
    first, second = (make_task(X, resolve(X.columns)).on_rows([np.arange(201)]).returns for X in (YOUNG, other))
    np.testing.assert_array_equal(first, second)


def test_a_short_lucky_record_is_trusted_for_its_own_years_alone():
    lucky = WHOLE.assign(Money=WHOLE["Money"][-30:] + 0.02)
    as_if_real = completed(lucky)
    gain = [
        pbr.solve(X, min_return=0.0).expected["Money"] - pbr.solve(WHOLE, min_return=0.0).expected["Money"]
        for X in (lucky, as_if_real)
    ]
    assert 0 < gain[0] < 0.75 * gain[1]


def test_intervals_are_wider_than_if_the_estimates_were_real():
    ragged = WHOLE.assign(Utils=WHOLE["Utils"][-40:])
    ours, real = (pbr.outlook(X, method="markowitz", **LONG) for X in (ragged, completed(ragged)))
    assert ours.weights.equals(real.weights)
    assert (ours.weights_high - ours.weights_low)["Utils"] > 1.3 * (real.weights_high - real.weights_low)["Utils"]
    ours, real = (pbr.outlook(X, method={"Utils": 1.0}, expected="history") for X in (ragged, completed(ragged)))
    assert ours.cvar_low < real.cvar_low < real.cvar_high < ours.cvar_high
    assert ours.mean_high - ours.mean_low > 1.5 * (real.mean_high - real.mean_low)


@pytest.mark.parametrize("as_file", [False, True])
def test_an_asset_with_too_little_history_is_named_and_left_out(as_file):
    new = WHOLE.assign(Money=WHOLE["Money"][-6:])
    given = read(new) if as_file else new
    found = pbr.solve(given, **LONG)
    assert found.weights.to_numpy() == pytest.approx([*pbr.solve(WHOLE.iloc[:, :4], **LONG).weights, 0])
    assert "too little history: Money (6 months)" in " ".join(found.notes)
    assert pbr.rebalance(given, [0.2] * 5).size == pytest.approx(800_000)


def test_a_scenario_extends_and_an_older_one_keeps_the_shared_rows():
    now = with_history(Scenario(), read(YOUNG))
    saved = json.loads(save_scenario(now, with_data=True))
    older = json.dumps(saved | {"version": 2, "settings": {"model": "resampled"}}).encode()
    rows = [open_scenario(content).scenario.task().n for content in (json.dumps(saved).encode(), older)]
    assert rows == [len(WHOLE), len(YOUNG.dropna())] and now.market.truth_sample.shape[1] == len(WHOLE)
    assert not from_query(to_query(open_scenario(older).scenario)).scenario.extend


def test_a_mix_needs_no_window():
    found = pbr.backtest(YOUNG, 150, 1, cost=0, methods={"mix": {"Utils": 0.6, "Money": 0.4}})
    assert found.returns["mix"].to_numpy() == pytest.approx(WHOLE[150:] @ [0, 0, 0, 0.6, 0.4])


def test_a_late_mix_cuts_nobody_and_its_row_has_one_period():
    alone = pbr.backtest(YOUNG, 60, methods={"m": "markowitz"})
    both = pbr.backtest(YOUNG, 60, methods={"m": "markowitz", "mix": {"Money": 1.0}}, cost=0.001)
    pd.testing.assert_series_equal(alone.summary().loc["m"], both.summary().loc["m"])
    own, row = both.returns["mix"].dropna(), both.summary().loc["mix"]
    value = (1 + own).cumprod()
    assert own.index.equals(YOUNG.dropna().index) and both.skipped.empty
    assert row[["cvar", "max_drawdown"]].tolist() == pytest.approx(
        [cvar(-own, 0.95), (1 - value / value.cummax()).max()]
    )
    assert both.differences("m")["mean"]["mix"] == pytest.approx((own - both.returns["m"]).mean())


@pytest.mark.parametrize("keep_gaps", [False, True])
def test_holidays_sell_nothing_and_lose_no_move(keep_gaps):
    history = read(HERE, THERE, keep_gaps=keep_gaps)
    found = pbr.backtest(history, cost=0, methods={"m": "markowitz", "one": {"AAPL": 1.0}})
    shared = HERE.index.intersection(THERE.index)
    assert found.sales.empty and found.skipped.empty and found.returns.index.equals(shared[251:])
    assert (1 + found.returns["one"]).prod() == pytest.approx(HERE.AAPL[shared[-1]] / HERE.AAPL[shared[250]])
    assert pbr.solve(history).weights.to_numpy() == pytest.approx(pbr.solve(read(HERE, THERE).returns).weights)


def test_one_blank_monthly_price_is_held_through():
    prices = 100 * (1 + WHOLE).cumprod()
    blank = prices.assign(Utils=prices["Utils"].mask(prices.index == prices.index[160]))
    found, clean = (pbr.backtest(read(X), methods={"one": {"Utils": 1.0}, "m": "markowitz"}) for X in (blank, prices))
    assert found.sales.empty and (found.weights["m"]["Utils"] != 0).all()
    assert found.summary()["growth"]["one"] == pytest.approx(clean.summary()["growth"]["one"])


def test_one_asset_may_end_before_another_starts():
    history = read(WHOLE.assign(NoDur=WHOLE["NoDur"][:100], Money=WHOLE["Money"][140:]))
    weights = pbr.backtest(history, 60, methods="equal-weights").weights["equal-weights"]
    assert len(history.returns) and weights.iloc[[0, -1]][["NoDur", "Money"]].to_numpy().tolist() == [
        [0.25, 0],
        [0, 0.25],
    ]


@pytest.mark.parametrize("named", [None, "RF"])
def test_joined_bills_are_the_rate_of_the_tested_rows_and_no_asset(named):
    bills = pd.DataFrame(
        {"RF": np.linspace(0.006, 0.001, 400)}, pd.date_range(end=WHOLE.index[-1], periods=400, freq="MS")
    )
    history = read(WHOLE, bills)
    found, due = (
        pbr.backtest(X, methods="markowitz", risk_free=rate) for X, rate in ((history, named), (WHOLE, bills["RF"]))
    )
    pd.testing.assert_frame_equal(found.summary(), due.summary(), check_exact=False)
    assert f"{12 * bills['RF'][-len(due.returns) :].mean():.2%} a year" in repr(found)
    on_the_page = backtest_of(with_history(Scenario(), history).but(risk_free=named, backtested=("markowitz",)))
    assert "RF" not in on_the_page.weights["markowitz"] and len(on_the_page.returns) == len(due.returns)
    assert pbr.backtest(history, methods={"mix": {"RF": 0.5, "Utils": 0.5}}, risk_free=named).skipped.empty


def test_cash_has_no_sharpe_ratio_of_its_own():
    X = WHOLE.assign(Cash=np.linspace(0.004, 0.001, len(WHOLE)))
    sharpe = [
        pbr.backtest(X, cost=0, methods={"m": {"Cash": 0.99, "Utils": 0.01}}, risk_free=rate).summary()["sharpe"]["m"]
        for rate in (None, 0)
    ]
    assert sharpe[0] < 1 < 3 < sharpe[1]


def test_costs_by_asset_reach_the_backtest_by_call_command_and_scenario(tmp_path, capsys):
    found = pbr.backtest(WHOLE, methods="equal-weights", cost={"Utils": 0.051})
    first = found.returns.iloc[0, 0]
    assert 1 + first == pytest.approx((1 - 0.011) * (1 + WHOLE.loc[found.returns.index[0]].mean()))
    WHOLE.to_csv(tmp_path / "r.csv")
    assert (
        main(["backtest", str(tmp_path / "r.csv"), "--methods", "equal-weights", "--costs", "Utils=5.1%", "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["returns"]["equal-weights"][0] == pytest.approx(first)
    now = Scenario().but(history=read(WHOLE), costs=(("utils", 0.051),), backtested=("equal-weights",))
    assert backtest_of(now).returns.iloc[0, 0] == pytest.approx(first)


def test_a_year_of_two_markets_has_the_days_that_they_share():
    history = read(HERE, THERE)
    found, years = pbr.backtest(history, cost=0, methods={"one": {"AAPL": 1.0}}), 365.25
    ends = HERE.index.intersection(THERE.index)[[250, -1]]
    growth = (HERE.AAPL[ends[1]] / HERE.AAPL[ends[0]]) ** (years / (ends[1] - ends[0]).days) - 1
    assert found.summary()["growth"]["one"] == pytest.approx(growth, rel=0.01)
    assert Scenario(history=history).periods_per_year == found.plan.span.per_year < 245


def test_the_change_over_a_blank_price_is_no_months_return_to_a_fit():
    prices = 100 * (1 + WHOLE).cumprod()
    blank = prices.assign(Manuf=prices["Manuf"].mask(prices.index.to_period("M") == "2008-10"))
    found, clean = (pbr.solve(read(X), method={"Manuf": 1.0}).cvar for X in (blank, prices))
    assert found == pytest.approx(clean, rel=0.04)


@pytest.mark.parametrize("keep_gaps", [False, True])
def test_a_suspended_asset_is_stuck_and_its_fall_is_earned(keep_gaps):
    prices = PRICES.copy()
    prices.iloc[500:560, 0], prices.iloc[560:, 0] = np.nan, prices.iloc[560:, 0] / 1.4
    found = pbr.backtest(
        read(prices, keep_gaps=keep_gaps), cost=0, methods={"one": {"AAPL": 1.0}, "m": "equal-weights"}
    )
    assert (1 + found.returns["one"]).prod() == pytest.approx(prices.iloc[-1, 0] / prices.iloc[250, 0])
    assert found.sales.empty and (found.weights["m"]["AAPL"] > 0.15).all()


def test_an_estimators_score_allows_for_the_past_that_a_young_fund_lacks():
    young = WHOLE.assign(Manuf=WHOLE["Manuf"]["2010":])
    model = pbr.PBRPortfolio(bounds=({"Manuf": 0.9}, None)).fit(young)
    assert model.score(young) == pytest.approx(model.score(WHOLE), rel=0.2) != model.score(young.fillna(0.0))
