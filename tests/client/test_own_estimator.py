"""Every figure follows a user's estimator."""

import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.problem.risk import cvar
from tests.client.clients import AMES

X, HELD = pbr.read_returns(AMES).returns, {"AAA": 0.1, "BBB": 0.9}
CRASH = np.array([-0.3, -0.02, -0.1, -0.2])


def doubled(returns):
    return pbr.Estimates(2 * returns, 2 * returns.mean(axis=2))


def with_a_crash(returns):
    scenarios = np.concatenate([returns, np.broadcast_to(CRASH[: returns.shape[1], None], (*returns.shape[:2], 1))], 2)
    return pbr.Estimates(scenarios, scenarios.mean(axis=2))


def own_means(returns):
    return pbr.Estimates(returns, np.tile([0.0001, 0.0002, 0.0003, 0.0004], (len(returns), 1)))


@pytest.mark.parametrize("method", ["empirical", "markowitz", "pbr", "pbr-plus"])
def test_doubled_scenarios_double_every_risk(method):
    plain, ours = (pbr.outlook(X, method=method, estimator=each) for each in (None, doubled))
    for figure in ("promised_cvar", "cvar", "cvar_low", "cvar_high"):
        assert getattr(ours, figure) == pytest.approx(2 * getattr(plain, figure), 1e-4)
    plain, ours = (pbr.rebalance(X, HELD, method=method, min_return=None, estimator=each) for each in (None, doubled))
    for figure in ("gain", "gain_low", "gain_high"):
        assert getattr(ours, figure) == pytest.approx(2 * getattr(plain, figure), 1e-4)


def test_the_fan_a_tracking_error_and_a_backtests_promise_follow():
    plain, ours = (pbr.project(X, HELD, estimator=each) for each in (None, doubled))
    assert ours.bad_year > 1.3 * plain.bad_year
    assert ours.past.worst_year == plain.past.worst_year
    tracking = {"benchmark": HELD, "bounds": (0, 0.5), "method": "markowitz"}
    plain, ours = (pbr.solve(X, estimator=each, **tracking) for each in (None, doubled))
    assert ours.tracking_error == pytest.approx(2 * plain.tracking_error)
    plain, ours = (pbr.backtest(X, methods=["empirical"], estimator=each).summary() for each in (None, doubled))
    assert ours["promised_cvar"].item() == pytest.approx(2 * plain["promised_cvar"].item())
    assert ours["cvar"].item() == pytest.approx(plain["cvar"].item())


@pytest.mark.parametrize("terms", [{}, {"max_assets": 2}, {"max_cvar": "holding"}, {"min_return": "holding"}])
@pytest.mark.parametrize("ragged", [False, True])
def test_an_added_scenario_counts_alike_in_the_fit_and_the_proposal(terms, ragged):
    table = X.assign(DDD=X["DDD"].mask(np.arange(len(X)) < 100 * ragged))
    given = {"bounds": (0, None), "estimator": with_a_crash, "min_return": None} | terms
    fit, trades = pbr.solve(table, holding=HELD, **given), pbr.rebalance(table, HELD, **given)
    if not ragged:
        assert fit.cvar == pytest.approx(cvar(-np.vstack([X, CRASH]) @ fit.weights, 0.95))
    whole = trades.curve.iloc[-1]
    assert whole["cvar"] >= whole["promised_cvar"] == pytest.approx(fit.cvar, 0.03 if "max_cvar" in terms else 1e-9)


def test_its_own_means_are_not_shrunk():
    due = np.array([0.0001, 0.0002, 0.0003, 0.0004])
    found = pbr.outlook(X, min_return=0.00035, bounds=(0, None), estimator=own_means)
    assert found.expected.to_numpy() == pytest.approx(due)
    assert found.mean == pytest.approx(0.00035)
    assert pbr.project(X, HELD, estimator=own_means).mean == pytest.approx(0.00019)


@pytest.mark.parametrize(
    ("estimator", "cause"),
    [
        (lambda returns: 1 / 0, "ZeroDivisionError"),
        (lambda returns: returns, "AttributeError"),
        (lambda returns: pbr.Estimates(returns[0], returns.mean(axis=2)), "scenarios have the shape"),
        (lambda returns: pbr.Estimates(returns, returns.mean(axis=2) * np.nan), "means are not all finite"),
        ("ledoit-wolf", "not callable"),
    ],
)
def test_a_faulty_one_is_named(estimator, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.solve(X, estimator=estimator)


def test_the_command_line_takes_it(folder, capsys):
    assert main(["solve", "ames.csv", "--estimator", "tests.client.test_own_estimator:doubled"]) == 0
    assert f"CVaR {pbr.solve(X, estimator=doubled).cvar:.2%}" in capsys.readouterr().out
