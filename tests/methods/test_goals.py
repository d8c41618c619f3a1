"""Shrunk means, views, a loss limit, and keeping what the holding has."""

import json
from functools import partial

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.problem.centres import robust_moments
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import cvar

LAW = pbr.market("student-t", assets=5)
X = LAW.sample(504, seed=3).set_axis(pd.bdate_range("2020", periods=504))
X += (-X.mean()).clip(lower=0)  # so that none is a wreck
WITH_CASH = X.assign(Cash=np.linspace(0.5e-4, 1.5e-4, 504))
LATEST = WITH_CASH["Cash"][-21:].mean()
HELD = {"AAPL": 0.45, "CVX": 0.5, "Cash": 0.05}
SIGMA, E, LIMIT = robust_moments(X.to_numpy().T[None])[0][0], np.full(5, 0.2), float(cvar(-X.mean(axis=1), 0.95))


def shrunk(years):
    covariance = 252 * SIGMA
    sd = np.sqrt(np.diag(covariance))
    market = 1 / np.maximum(sd, max(np.median(sd), 0.2))
    market /= market.sum()
    variance, capped = market @ covariance @ market, np.minimum(sd, max(np.median(sd), 0.3))
    prior = 0.4 * min(np.sqrt(variance), 0.14) * (covariance @ market / variance + capped / (market @ capped)) / 2
    return (0.03 + prior + 2 / (2 + years) * (252 * X.mean().to_numpy() - 0.03 - prior)) / 252


def test_the_means_follow_the_rule_and_cash_keeps_its_rate():
    assert pbr.solve(X, min_return=0.0).expected.to_numpy() == pytest.approx(shrunk(100))
    assert pbr.solve(X[::-1], method="markowitz", max_cvar=LIMIT, prior_years=3).expected.to_numpy() == pytest.approx(
        shrunk(3)
    )
    assert pbr.solve(X, 0.001).expected.to_numpy() == pytest.approx(X.mean().to_numpy())
    assert pbr.solve(WITH_CASH, max_cvar=LIMIT).expected["Cash"] == pytest.approx(LATEST)


def test_a_view_on_a_gap_is_weighed_against_the_doubt():
    pick, usual = np.array([1.0, -1, 0, 0, 0]), shrunk(100)
    sd = np.sqrt(pick @ SIGMA @ pick / (102 * 252))
    halfway = pbr.solve(X, max_cvar=LIMIT, views={("AAPL", "amd"): (5e-4, sd)}).expected
    assert pick @ halfway == pytest.approx((pick @ usual + 5e-4) / 2)
    assert pbr.solve(X, max_cvar=LIMIT, views={"BAC": (2e-4, 0)}).expected["BAC"] == pytest.approx(2e-4)


@pytest.mark.parametrize("bounds", [None, (0, 0.5)])
@pytest.mark.parametrize("expected", [None, "history"])
def test_the_empirical_method_has_cvxpys_most_return(bounds, expected):
    found = pbr.solve(X, method="empirical", max_cvar=0.95 * LIMIT, bounds=bounds, expected=expected)
    w, alpha = cp.Variable(5), cp.Variable()
    rules = [cp.sum(w) == 1, alpha + cp.sum(cp.pos(-100 * X.to_numpy() @ w - alpha)) / (0.05 * 504) <= 95 * LIMIT]
    best = cp.Problem(cp.Maximize(1e4 * found.expected.to_numpy() @ w), rules + [w >= 0, w <= 0.5] * bool(bounds))
    assert 1e4 * found.mean == pytest.approx(best.solve(cp.CLARABEL), abs=1e-4) and found.cvar <= 0.95 * LIMIT + 1e-12


@pytest.mark.parametrize("method", ["pbr-plus", "pbr", "markowitz", "pbr-tuned", "ledoit-wolf"])
def test_a_limit_out_of_reach_names_one_that_works_and_a_loose_one_gives_the_most(method):
    with pytest.raises(pbr.PBRError, match="out of reach") as refusal:
        pbr.solve(X, method=method, max_cvar=0.001, bounds=(0, 1))
    least = float(refusal.value.cause.rpartition("(")[2].rstrip(")."))
    assert pbr.solve(X, method=method, max_cvar=least, bounds=(0, 1)).cvar <= least + 1e-15
    loose = pbr.solve(X, method=method, max_cvar=0.5, bounds=(0, 1))
    assert loose.mean == pytest.approx(loose.expected.max(), rel=1e-4) and "does not bind" in " ".join(loose.notes)


def test_in_truth_pbr_plus_keeps_the_limit_and_the_empirical_method_breaks_it():
    limit = LAW.cvar(E)
    run = pbr.simulate(LAW, trials=200, max_cvar=limit, methods=["pbr-plus", "empirical"])
    ours, plain = run.summary()["true_cvar"] / limit
    assert 0.95 < ours < 1.04 < plain and run.design.frontier.cvar[0] == pytest.approx(limit)


def test_by_default_the_return_is_kept_with_no_new_short_sales_by_call_and_by_command(tmp_path, capsys):
    found = pbr.rebalance(WITH_CASH, HELD)
    assert found.return_change == 0 and found.weights.min() >= 0 and found.weights.max() < 0.7
    WITH_CASH.to_csv(tmp_path / "r.csv")
    assert main(["rebalance", str(tmp_path / "r.csv"), "--holding", "AAPL=45%,CVX=50%,Cash=5%", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["weights"] == pytest.approx(found.weights.to_dict(), abs=1e-7)
    short = pbr.rebalance(X, {"CVX": 1.1, "AMD": -0.1}).weights
    assert short["AMD"] >= -0.1 and short.drop("AMD").min() >= 0


def test_a_return_that_the_limits_forbid_is_kept_as_far_as_they_allow():
    found = pbr.rebalance(X, {X.columns[shrunk(100).argmax()]: 1.0}, bounds=(0, 0.5))
    assert found.verdict == "trade" and found.weights @ found.expected == pytest.approx(
        np.sort(shrunk(100))[-2:].mean()
    )


def test_the_verdict_refuses_all_cash_and_broken_limits():
    assert pbr.rebalance(WITH_CASH, HELD, min_return=None).answer.startswith("Hold: the least risk would give away")
    wild = pbr.rebalance(X, E, method=lambda returns: {"CVX": 1.0}, bounds=(0, 0.5), min_return=None)
    assert wild.verdict == "hold" and wild.answer.endswith("would break your limits.")


def test_it_never_holds_where_a_cap_of_5_percent_would_trade():
    said, near_the_best = [], 0.7 * LAW.best_portfolios(ResolvedMandate()).weights[0] + 0.3 * E
    advise = partial(pbr.rebalance, holding=near_the_best, method="markowitz", min_return=None, bounds=None)
    for seed in range(12):
        whole, capped = (advise(LAW.sample(250, seed), max_turnover=cap) for cap in (None, 0.05))
        assert whole.verdict == "trade" or capped.verdict == "hold"
        said.append(whole.answer)
    assert any(answer.startswith("Trade") for answer in said)


def test_intervals_allow_for_doubt_about_the_users_own_means():
    twins = X.assign(AMD=X["AAPL"] + np.random.default_rng(0).normal(0, 0.002, 504))
    means = dict.fromkeys(X, 2e-4) | {"AAPL": 6e-4, "AMD": 5.95e-4}
    found = pbr.outlook(twins, method="markowitz", min_return=5.97e-4, expected=means, bounds=(0, 1))
    assert found.weights["AMD"] < 0.1 and found.weights_high["AMD"] > 0.5


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"max_cvar": 0.03, "min_return": 0.0}, "no return can be set too"),
        ({"min_return": "holding"}, "there is no holding"),
        ({"views": {"APPL": (0, 1e-4)}}, "is it AAPL"),
        ({"views": {"AAPL": 1e-4}}, "views must look like"),
        ({"views": {"AAPL": (0.08, 0.02)}}, "year"),
        ({"expected": "history", "prior_years": 3}, "would do nothing"),
    ],
)
def test_a_muddled_goal_is_refused(terms, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.solve(X, **terms)


def test_a_lucky_history_does_not_raise_the_return_to_expect_above_the_shrunk_means():
    lucky = (X - X.mean() + 1e-3).assign(Cash=1e-4)
    found = pbr.outlook(lucky, max_cvar=LIMIT, bounds=(0, 1))
    assert found.mean == pytest.approx(found.promised_mean) and found.mean < 0.7 * lucky.mean() @ found.weights


@pytest.mark.parametrize("terms", [{"expected": {"Cash": 2e-4}}, {"views": {"Cash": (2e-4, 2e-5)}}])
def test_todays_cash_rate_lifts_every_return_and_moves_no_weight(terms):
    usual, found = (pbr.rebalance(WITH_CASH, HELD, **given) for given in ({}, terms))
    assert (found.expected - usual.expected).to_numpy() == pytest.approx([2e-4 - LATEST] * 6)
    assert found.weights.to_numpy() == pytest.approx(usual.weights.to_numpy(), abs=1e-6)


def test_a_proposal_within_a_loss_limit_is_within_it_on_unseen_rows():
    history, even = examples.load("industries", start="1998"), [1 / 12] * 12
    assert pbr.outlook(history, holding=even, max_cvar="holding", bounds=(0, None)).cvar > cvar(
        -history.returns @ even, 0.95
    )
    found = pbr.rebalance(history, even, max_cvar="holding")
    assert found.gain >= -1e-3 and "so this aims" in " ".join(found.notes)
