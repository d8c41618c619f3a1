"""Expected returns are today's rate plus a premium, whichever years are loaded and whether or not there is cash."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples

STOCKS = examples.load("stocks").returns
WINNERS = ["AAPL", "MSFT", "HD", "UNH", "AMD", "JPM", "LLY", "BBY"]
BOOM, CRASH = slice("2015", "2020"), slice("2004-03", "2009-02")
MIX = {"Stocks": 0.6, "Bonds": 0.4}


def noise(like, sd, seed):
    drawn = np.random.default_rng(seed).normal(0, sd, len(like))
    return drawn - drawn.mean()


def funds(years):
    """The real stocks as one fund, and bonds that lean against it and earn 3.2% a year."""
    stocks = STOCKS[years].mean(axis=1)
    return pd.DataFrame(
        {"Stocks": stocks, "Bonds": 0.032 / 252 - 0.1 * (stocks - stocks.mean()) + noise(stocks, 0.003, 0)}
    )


def yearly(found):
    return 252 * found.expected


def test_a_boom_promises_no_billions():
    found = pbr.project(STOCKS[BOOM][WINNERS], [1 / 8] * 8, 30, 1e6)
    assert found.usual.quantiles.loc[30, 0.5] > 1e9
    assert 0.07 < 252 * found.mean < 0.11 and 2e6 < found.quantiles.loc[30, 0.5] < 7e6


def test_a_mix_grows_alike_from_a_boom_and_from_a_crash():
    boom, crash = (pbr.project(funds(years), MIX, 30).quantiles.loc[30, 0.5] ** (1 / 30) - 1 for years in (BOOM, CRASH))
    assert 0.02 < crash < 0.05 and 0.02 < boom < 0.05 and abs(boom - crash) < 0.01


def test_bonds_beside_winners_earn_little_more_than_cash():
    X = STOCKS[WINNERS[:4]].join(funds(slice("2016", "2019"))["Bonds"], how="inner")
    assert 0.028 < yearly(pbr.solve(X, min_return=0.0))["Bonds"] < 0.04
    with pytest.raises(pbr.PBRError, match="cannot be reached"):
        pbr.solve(X, min_return=0.15 / 252, bounds=(0, None))


def test_every_function_states_one_return():
    X, terms = funds(BOOM), {"holding": MIX, "risk_free": 0.04 / 252}
    due = pbr.project(X, MIX, risk_free=terms["risk_free"]).mean
    means = [
        pbr.solve(X, min_return="holding", **terms).mean,
        pbr.outlook(X, min_return="holding", **terms).mean,
        pbr.outlook(X, method=MIX, **terms).mean,
        pbr.rebalance(X, min_return=None, **terms).expected @ pd.Series(MIX),
        pbr.rebalance(X, **terms).project().mean,
    ]
    assert means == pytest.approx([due] * 5)
    assert pbr.solve(X, 4e-4, **terms).expected.tolist() == pytest.approx(X.mean().tolist())


def test_the_rate_is_the_users_or_the_latest_of_cash_or_three_percent():
    X = funds(BOOM)
    with_bills = X.assign(Bills=np.where(X.index.year < 2020, 0.05, 0.01) / 252)
    for history, rate, due in ((X, None, 0.03), (with_bills, None, 0.01), (with_bills[::-1], None, 0.01), (X, 0, 0.0)):
        assert 252 * pbr.project(history, MIX, risk_free=rate).risk_free == pytest.approx(due)
    usual, given = (yearly(pbr.solve(with_bills, min_return=0.0, risk_free=rate)) for rate in (None, 0.04 / 252))
    assert (given - usual).tolist() == pytest.approx([0.03] * 3)
    assert yearly(pbr.rebalance(X, {"Stocks": 0.7, "Cash": 0.3}))["Cash"] == pytest.approx(0.03)


def test_noise_in_the_price_of_a_fund_of_bills_is_not_taken_for_the_rate():
    X = funds(BOOM).assign(Cash=lambda X: 0.02 / 252 + noise(X, 3e-4, 4))
    rates = [252 * pbr.project(X[:end], MIX, 1, paths=100).risk_free for end in range(300, 1500, 50)]
    assert 0.005 < min(rates) < max(rates) < 0.035


@pytest.mark.parametrize(("rate", "words"), [(0.04, "a year"), ("Stocks", "not this history's cash"), ([1], "number")])
def test_a_rate_that_cannot_be_meant_is_refused(rate, words):
    with pytest.raises(pbr.PBRError, match=words):
        pbr.project(funds(BOOM), MIX, risk_free=rate)


def test_a_backtest_knows_only_the_rate_of_each_date():
    X = funds(BOOM)
    rates = pd.Series(np.where(X.index.year < 2019, 0.0, 0.04) / 252, X.index)
    run = {"window": 252, "step": 126, "methods": "markowitz", "min_return": 0.035 / 252, "bounds": (0, None)}
    rising, low, high = (pbr.backtest(X, risk_free=r, **run).weights["markowitz"] for r in (rates, 0.0, 0.04 / 252))
    pd.testing.assert_frame_equal(rising[:"2018"], low[:"2018"])
    pd.testing.assert_frame_equal(rising["2019-03":], high["2019-03":])
    assert low["Stocks"].mean() > high["Stocks"].mean() + 0.1


GOALS = [{}, {"min_return": None}, {"max_cvar": "holding"}, {"bounds": (0.05, 0.6)}, {"min_return": 0.07 / 252}]


@settings(max_examples=20)
@given(
    st.integers(1992, 2018),
    st.integers(0, 10**6),
    st.floats(0.01, 100),
    st.sampled_from(GOALS),
    st.sampled_from(["pbr-plus", "markowitz", "ledoit-wolf", "equal-weights"]),
)
def test_a_sliver_of_cash_moves_no_figure_by_more_than_a_sliver(year, seed, cash, terms, method):
    generator, years = np.random.default_rng(seed), slice(str(year), str(year + 1))
    X = STOCKS[years][generator.choice(STOCKS.columns, 4, replace=False)].join(funds(years)["Bonds"])
    holding = dict(zip(X, 1e6 * generator.dirichlet([3] * 5), strict=True))

    def figures(held):
        try:
            found = pbr.rebalance(X, held, method=method, **terms)
        except pbr.PBRError:
            return "refused", []
        ahead = found.project(20, -40_000, paths=500)
        returns = [*yearly(found)[X.columns], 252 * found.return_change, 252 * ahead.mean]
        return found.verdict, [
            *found.weights[X.columns],
            found.turnover,
            100 * found.gain,
            *returns,
            ahead.bad_year / 1e6,
        ]

    (verdict, without), (same, with_it) = figures(holding), figures(holding | {"Cash": cash})
    assert verdict == same and with_it == pytest.approx(without, abs=2e-3)


@settings(max_examples=20)
@given(st.integers(1992, 2018), st.floats(0, 1e-4))
def test_a_sliver_of_cash_moves_no_projection_by_more_than_a_sliver(year, cash):
    X = funds(slice(str(year), str(year + 2)))
    without, with_it = (pbr.project(X, held, 30, paths=500) for held in (MIX, MIX | {"Cash": cash}))
    np.testing.assert_allclose(with_it.quantiles, without.quantiles, rtol=2e-3)


def test_the_small_change_that_orders_leave_changes_no_expected_return():
    history = pbr.read_returns((50 * (1 + STOCKS[BOOM][WINNERS]).cumprod()).to_csv())
    held = pd.Series([3e5, 0, 0, 0, 2e5, 2e5, 0, 3e5], WINNERS)
    first = pbr.rebalance(history, held)
    second = pbr.rebalance(history, held.add(first.orders["money"], fill_value=0).to_dict() | {"Cash": first.cash_left})
    assert first.verdict == "trade" and first.cash_left > 0 and second.verdict == "hold" and second.turnover < 0.01
    assert second.expected[WINNERS].tolist() == pytest.approx(first.expected.tolist())


def test_a_view_moves_its_own_asset_and_the_weights():
    X = funds(BOOM).assign(Bonds=lambda X: 0.04 / 252 + noise(X, 0.003, 1))
    usual, gloomy = (
        pbr.solve(X, max_cvar=0.02, bounds=(0, None), views=views) for views in (None, {"Stocks": (-0.05 / 252, 0)})
    )
    assert yearly(gloomy)["Bonds"] == pytest.approx(yearly(usual)["Bonds"], abs=0.002)
    assert usual.weights["Stocks"] > 0.5 and gloomy.weights["Stocks"] < 0.1


SUSPECTS = {
    "junk": lambda X: -3.5 * X["Stocks"] + noise(X, 0.03, 1),
    "inverse": lambda X: -X["Stocks"],
    "inverse, tracked badly": lambda X: -X["Stocks"] + noise(X, 0.003, 1),
    "inverse bonds": lambda X: -3 * X["Bonds"],
    "wreck": lambda X: -0.003 + noise(X, 0.03, 1),
}


@pytest.mark.parametrize("years", [BOOM, CRASH])
@pytest.mark.parametrize("goal", [{}, {"max_cvar": "holding"}])
@pytest.mark.parametrize("kind", SUSPECTS)
def test_no_mirror_or_wreck_is_bought(years, goal, kind):
    found = pbr.rebalance(funds(years).assign(Fund=SUSPECTS[kind]), MIX, **goal)
    assert found.weights["Fund"] < 0.002 and yearly(found)["Fund"] < 0.03 < 0.06 < yearly(found)["Stocks"]


@pytest.mark.parametrize("years", [BOOM, CRASH])
def test_bonds_and_gold_keep_their_place(years):
    X = funds(years).assign(Gold=lambda X: noise(X, 0.01, 2))
    X["Long bonds"] = 3 * X["Bonds"] - 2 * 0.032 / 252 - 0.1 * X["Stocks"] + noise(X, 0.002, 3)
    assert X["Long bonds"].corr(X["Stocks"]) < -0.45
    found = pbr.rebalance(X, MIX)
    assert found.weights["Gold"] > 0.1 and found.weights[["Bonds", "Long bonds"]].sum() > 0.2


def test_ten_years_that_look_like_a_mirror_by_chance_are_not_taken_for_one():
    stocks = np.array([0.2, -0.1, -0.12, -0.2, 0.28, 0.1, 0.05, 0.15, 0.06, -0.37])
    X = pd.DataFrame({"Stocks": stocks, "Bonds": 0.06 - 0.3 * stocks + noise(stocks, 0.04, 0)})
    assert X.corr().iloc[0, 1] < -0.75
    assert pbr.project(X, {"Stocks": 1}, periods_per_year=1).mean > 0.045


def test_a_proposal_that_keeps_the_return_says_what_it_gives_up_if_the_past_goes_on():
    X, held = STOCKS[BOOM][["AAPL", "MSFT", "XOM", "GE", "PG"]], {"AAPL": 0.5, "MSFT": 0.5}
    found = pbr.rebalance(X, held)
    lost = 252 * X.mean() @ (pd.Series(held).reindex(X.columns, fill_value=0) - found.weights)
    assert lost > 0.01 and 252 * found.past_return_change == pytest.approx(-lost)
    assert "keep the expected return" in found.answer
    assert f"If the past goes on, it gives up {float(f'{1e6 * lost:.2g}'):,.0f} a year." in found.answer.replace(
        "$", ""
    )
    assert "If the past goes on" in " ".join(pbr.solve(X, holding=held, min_return="holding").notes)


@pytest.mark.parametrize("command", ["solve --min-return 0", "outlook --min-return 0", "rebalance --holding Stocks=1"])
def test_each_command_takes_the_rate(command, tmp_path, capsys):
    funds(BOOM).to_csv(file := tmp_path / "r.csv")
    name, *flags = command.split()
    due = pbr.solve(funds(BOOM), min_return=0.0, risk_free=0.05 / 252).expected["Stocks"]
    for rate in (["--annual-risk-free", "5%"], ["--risk-free", str(0.05 / 252)]):
        assert main([name, str(file), *flags, *rate, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["expected"]["Stocks"] == pytest.approx(due, rel=0.01)
