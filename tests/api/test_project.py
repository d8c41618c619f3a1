"""The years ahead, and these weights in the past."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.problem.rates import Rate

DAYS = pd.bdate_range("2015", periods=2520, name="Date")
X = pd.DataFrame(np.random.default_rng(0).normal(4e-4, [0.012, 0.004], (2520, 2)), DAYS, ["Stocks", "Bonds"])
MIX = {"Stocks": 0.6, "Bonds": 0.4}
MONTHS = pd.date_range("2000-01-31", periods=60, freq="ME")


def with_cash(rate):
    return pd.DataFrame({"Stocks": X["Stocks"].to_numpy()[:60] * 4, "Cash": rate}, MONTHS)


def test_the_fan_has_a_row_a_year_and_its_chances_agree_with_it():
    found = pbr.project(X, MIX, 7, size=100)
    assert found.quantiles.index.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert found.quantiles.columns.tolist() == [0.05, 0.25, 0.5, 0.75, 0.95]
    for level, wealth in found.quantiles.loc[7].items():
        assert found.chance_below(wealth)[7] == pytest.approx(level, abs=2e-4)
    assert found.bad_year == pytest.approx(100 - found.quantiles.loc[1, 0.05])
    assert len(found.plot(usual=True).data) == len(found.plot().data) + 3 and "One year in 20 loses" in repr(found)


@pytest.mark.parametrize("flow", [0, 10, -10])
def test_cash_grows_as_an_annuity_does(flow):
    growth = 1.004**12
    found = pbr.project(with_cash(0.004), {"Cash": 1}, 5, 100, flow, real=False).quantiles
    assert found.loc[1].tolist() == pytest.approx([100 * growth + flow] * 5)  # later rates are in doubt
    assert found.loc[5, 0.5] == pytest.approx(100 * growth**5 + flow * (growth**5 - 1) / (growth - 1), rel=2e-3)


def test_money_that_runs_out_stays_out():
    found = pbr.project(with_cash(0.001), {"Cash": 1}, 5, 100, -30)
    assert found.chance_below(0).tolist() == [0, 0, 0, 1, 1] and found.quantiles.loc[5].tolist() == [0] * 5


def test_the_usual_fan_is_the_textbooks_and_ours_adds_the_error_in_the_mean():
    found, logs = pbr.project(X, [0.5, 0.5], 30, expected="history", real=False, paths=40_000), np.log1p(X.mean(axis=1))
    mean, sd = 252 * logs.mean(), np.sqrt(252) * logs.std()
    textbook = stats.norm.ppf(found.quantiles.columns, 30 * mean, np.sqrt(30) * sd)
    np.testing.assert_allclose(np.log(found.usual.quantiles.loc[30]), textbook, atol=0.02)
    spread = np.sqrt(30 * np.exp(2 * 0.3**2) + 30**2 / 10) * sd  # ten years of data
    assert np.ptp(np.log(found.quantiles.loc[30])) == pytest.approx(2 * 1.645 * spread, rel=0.15)


def test_one_year_in_twenty_is_about_that_for_a_portfolio_that_chased_the_past():
    generator, below = np.random.default_rng(1), []
    for seed in range(40):
        seen = pd.DataFrame(generator.normal(0.006, 0.05, (60, 20)), MONTHS)
        best = seen.mean().rank() > 17
        found = pbr.project(seen, (best / 3).tolist(), 1, real=False, paths=2000, seed=seed)
        later = np.prod(1 + generator.normal(0.006, 0.05 / np.sqrt(3), (12, 500)), axis=0)
        below.append([(later < fan.quantiles.loc[1, 0.05]).mean() for fan in (found, found.usual)])
    ours, usual = np.mean(below, axis=0)
    assert 0.02 < ours < 0.08 and usual > 0.2


def test_weights_fitted_on_few_rows_are_not_taken_at_their_calm_past():
    seen = pd.DataFrame(np.random.default_rng(2).normal(0, 0.01, (260, 130)), DAYS[:260])
    weights = pbr.solve(seen, method="markowitz").weights
    fan = np.log(pbr.project(seen, weights, 1).quantiles.loc[1])
    assert fan[0.95] - fan[0.05] > 0.95 * 3.29 * np.sqrt(252) * 0.01 * np.linalg.norm(weights)


def test_a_result_a_list_and_a_holding_share_their_paths():
    chosen = pbr.solve(X)
    both = pbr.project(X, chosen, holding="Stocks 60%\nBonds 40%\n")
    pd.testing.assert_frame_equal(both.quantiles, pbr.project(X, chosen.weights).quantiles)
    pd.testing.assert_frame_equal(both.holding.quantiles, pbr.project(X[::-1], MIX).quantiles)


def test_the_past_is_that_of_these_weights_by_date():
    returns = pd.DataFrame({"A": 0.01, "B": [0.0, 0.002] * 30}, MONTHS)
    returns.loc["2001-10":"2002-01", "A"] = -0.1
    past = pbr.project(returns[2:], {"A": 1}).past
    assert past.years["change"][2001] == pytest.approx(1.01**9 * 0.9**3 - 1)
    assert past.years["whole"].tolist() == [False, True, True, True, True]
    assert past.worst_year.change == pytest.approx(0.9**4 * 1.01**8 - 1)
    (fall,) = past.falls.itertuples()
    assert (fall.start, fall.end, fall.change) == (MONTHS[21], MONTHS[24], pytest.approx(0.9**4 - 1))
    assert pd.isna(fall.recovered)


def test_own_means_and_trust_in_the_past_move_the_centre():
    assert pbr.project(X, MIX, expected={"Stocks": 3e-4, "Bonds": 1e-4}).mean == pytest.approx(2.2e-4)
    assert pbr.project(X, MIX, expected="history").mean == pytest.approx(X.mean() @ [0.6, 0.4])


@pytest.mark.parametrize(
    ("returns", "options", "words"),
    [
        (X.to_numpy(), {"weights": [0.6, 0.4]}, "length of a year is unknown"),
        (X[:100], {}, "at least a year"),
        (X, {"years": 61}, "at most 60"),
        (X, {"size": 0}, "size must be"),
        (X, {"weights": {"Gold": 0.5, "Bonds": 0.5}}, "Gold"),
        (X, {"weights": None}, "no weights"),
        (100 * X, {}, "percent"),
    ],
)
def test_bad_input_names_its_cause(returns, options, words):
    with pytest.raises(pbr.PBRError, match=words):
        pbr.project(returns, **{"weights": MIX} | options)


def test_the_command_projects_weights_or_a_proposal_beside_its_holding(tmp_path, capsys):
    history = examples.load("industries", start="1995")
    history.returns.to_csv(file := tmp_path / "r.csv")
    held, flags = (
        {"Durbl": 5e4, "BusEq": 4e4, "NoDur": 1e4},
        f"project {file} --years 3 --flow -500 --below 9e4 --json".split(),
    )
    proposed = pbr.rebalance(history, held).project(3, -500)
    for more, due in (("--weights", pbr.project(history, held, 3, 1e5, -500)), ("--holding", proposed)):
        assert main([*flags, more, "Durbl=50000,BusEq=40000,NoDur=10000"]) == 0
        found = json.loads(capsys.readouterr().out)
        assert found["quantiles"]["3"]["0.5"] == pytest.approx(due.quantiles.loc[3, 0.5])
        assert found["chance_below"]["3"] == pytest.approx(due.chance_below(9e4)[3], abs=1e-3)
    assert found["holding"]["bad_year"] > found["bad_year"] > 0


def test_todays_money_is_each_years_own_less_inflation():
    real, own = (pbr.project(X, MIX, 20, inflation=0.04, real=real) for real in (True, False))
    for ours, theirs in ((real, own), (real.usual, own.usual)):
        pd.testing.assert_frame_equal(ours.quantiles, theirs.quantiles.div(1.04**own.quantiles.index, axis=0))
    assert "in today’s money" in real.answer and "before inflation" in own.answer


def test_payments_keep_pace_with_inflation_so_ruin_is_likelier():
    real, own = (pbr.project(X, MIX, 30, 100, -4, real=real).chance_below(0)[30] for real in (True, False))
    assert 0.15 < real < 0.4 and own < 0.6 * real


@pytest.mark.parametrize(("rate", "inflation"), [(0.0, None), (0.45, None), (0.1, 0.02), (0.03, 0.1)])
def test_no_rate_stays_far_from_inflation_for_ever(rate, inflation):
    middle = pbr.project(X, {"Cash": 1}, 30, risk_free=Rate(rate, yearly=True), inflation=inflation).quantiles[0.5]
    assert 0.005 < middle[30] / middle[29] - 1 < 0.025 and middle[30] < 3.5


def test_one_line_adds_up_to_the_expected_return():
    found = pbr.project(X, MIX)
    premium = f"{100 * (252 * found.mean - 0.03):.1f}%"
    assert f"cash 3%, plus {premium} for risk, less 2% inflation" in found.assumed and found.assumed in repr(found)
    assert "cash 0% (moving toward 3%)" in pbr.project(X, MIX, risk_free=0).assumed
    assert "less" not in pbr.project(X, MIX, real=False).assumed
    with pytest.raises(pbr.PBRError, match=r"0\.02 for 2%"):
        pbr.project(X, MIX, inflation=2.5)


def test_the_command_takes_the_rate_and_inflation(tmp_path, capsys):
    X.to_csv(file := tmp_path / "r.csv")
    line = f"project {file} --weights Stocks=60%,Bonds=40% --annual-risk-free 4% --inflation 2.5% --json"
    for flag, real in (([], True), (["--no-real"], False)):
        assert main([*line.split(), *flag]) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["inflation"], found["real"]) == (0.025, real) and "cash 4%" in found["assumed"]


def test_payments_come_in_stages_and_the_fee_comes_off_each_year():
    returns = pbr.market().sample(1260)
    plain = pbr.project(returns, [0.1] * 10, 60, 100)
    with_fee = pbr.project(returns, [0.1] * 10, 60, 100, fee=0.01)
    assert with_fee.quantiles.loc[60].to_numpy() == pytest.approx(0.99**60 * plain.quantiles.loc[60].to_numpy())
    staged, saving = (pbr.project(returns, [0.1] * 10, 40, 100, flow) for flow in ({1: 5, 11: -8}, 5))
    assert staged.quantiles[:10].equals(saving.quantiles[:10]) and "5 paid in in" not in staged.answer
    assert (saving.quantiles.loc[11] - staged.quantiles.loc[11]).to_numpy() == pytest.approx(13)


@pytest.mark.parametrize(("plan", "first"), [({}, 1), ({1: -3}, 1), ({1: 5, 11: -8}, 11), ({1: 5, 11: 0}, 11)])
def test_the_safe_flow_runs_out_as_often_as_it_says(plan, first):
    def ahead(flow):
        return pbr.project(pbr.market().sample(1260), [0.1] * 10, 40, 100, flow, fee=0.01)

    safe = ahead(plan).safe_flow(0.1)
    drawn = ahead(plan | {first: -safe})
    assert drawn.chance_below(0).iloc[-1] == pytest.approx(0.1, abs=2e-4) and "lasts 40 years is 90%" in drawn.answer
    assert drawn.plot().layout.yaxis2.title.text == "Has run out"
