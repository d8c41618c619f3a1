"""A minimum return, the user's own means, a cap on turnover, and cash."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.mandate.mandate import resolve
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import all_methods, get_method
from pbr_core.methods.task import Task, make_task
from pbr_core.scenarios.links import from_query

MARKET = pbr.market("student-t", assets=6)
X = MARKET.sample(200, seed=3)
HELD = pd.Series([0.5, 0.3, 0.2, 0, 0, 0], X.columns)
WITH_CASH = X.assign(Cash=1e-4)
OPTIMISERS = [name for name, method in all_methods().items() if method.meets_target and method.meets_limits]


def turnover(weights):
    return (weights - HELD).abs().sum()


def least_cvar(sample, rules):
    w, alpha = cp.Variable(sample.shape[1]), cp.Variable()
    cost = alpha + cp.sum(cp.pos(-100 * sample.to_numpy() @ w - alpha)) / (0.05 * len(sample))
    return cp.Problem(cp.Minimize(cost), [cp.sum(w) == 1, *rules(w)]).solve(cp.CLARABEL) / 100


@pytest.mark.parametrize("method", OPTIMISERS)
def test_a_minimum_gives_the_least_risk_if_that_earns_it_and_else_the_exact_target(method):
    free = pbr.solve(X, method=method, t=0.5)
    spare, binding = (
        pbr.solve(X, method=method, t=0.5, min_return=free.mean + more, expected="history") for more in (-1e-4, 3e-4)
    )
    assert spare.weights.equals(free.weights) and "does not bind: the portfolio of least risk" in " ".join(spare.notes)
    assert binding.weights.equals(pbr.solve(X, free.mean + 3e-4, method, t=0.5).weights)
    assert "minimum return does not bind" not in " ".join(binding.notes)


@pytest.mark.parametrize("method", OPTIMISERS)
def test_every_method_keeps_the_whole_mandate(method):
    means = pd.Series([2, 3, 1, 9, 8, 4], X.columns) / 1e4
    found = pbr.solve(
        X, method=method, t=0.5, min_return=2.9e-4, expected=means, holding=HELD, max_turnover=0.25, bounds=(0, None)
    )
    assert found.mean == pytest.approx(found.weights @ means) and found.mean >= 2.9e-4 - 1e-12
    assert turnover(found.weights) <= 0.25 + 1e-8 and found.weights.min() >= 0


@pytest.mark.parametrize("cap", [0.0, 0.05, 0.4, 5.0])
@pytest.mark.parametrize("leverage", [None, 1.1])
def test_the_capped_empirical_portfolio_is_the_linear_programs(cap, leverage):
    found = pbr.solve(X, method="empirical", holding=HELD, max_turnover=cap, max_leverage=leverage)
    best = least_cvar(X, lambda w: [cp.norm1(w - HELD.to_numpy()) <= cap, cp.norm1(w) <= (leverage or 99)])
    assert found.cvar == pytest.approx(best, abs=1e-8) and turnover(found.weights) <= cap + 1e-8


@pytest.mark.parametrize("method", ["pbr", "markowitz", "robust-markowitz", "pbr-plus"])
@pytest.mark.parametrize("sample", [X, WITH_CASH], ids=["stocks", "cash"])
def test_both_engines_agree(method, sample):
    options = {"t": 0.5, "holding": dict(HELD), "max_turnover": 0.6, "expected": "shrunk", "bounds": (-0.1, None)}
    options["min_return"] = pbr.solve(sample, method=method, **options).mean + 2e-5
    fast, slow = (pbr.solve(sample, method=method, engine=engine, **options).weights for engine in ("fast", "cvxpy"))
    assert np.abs(fast - slow).max() < (2e-3 if method == "pbr-plus" else 1e-5)  # a near tie can move a vote


@pytest.mark.parametrize("method", [*OPTIMISERS, "equal-weights"])
def test_several_caps_at_once_give_what_each_does_alone(method):
    def task(cap):
        return make_task(X, resolve(X.columns, bounds=(0, None), holding=HELD, max_turnover=cap))

    caps = np.array([0.1, 0.5])
    together = get_method(method).fit(Task(task(0.1).returns, task(0.1).mandate, caps=caps)).weights[0]
    np.testing.assert_allclose(together, [get_method(method).fit(task(cap)).weights[0, 0] for cap in caps], atol=1e-6)


def test_a_capped_solve_does_not_go_round_in_circles():
    market = pbr.market("student-t", assets=30)
    mandate = resolve(range(30), bounds=(0, None), holding=[1 / 30] * 30, max_turnover=0.2)
    found = get_method("pbr", Dials(t=0.5)).fit(Task(market.draw_trials(1000, 1, range(12)), mandate))
    assert found.iterations.max() < 600 and not found.fallback.any()


def test_the_least_turnover_that_mends_a_holding_is_named_and_works():
    with pytest.raises(pbr.PBRError, match=r"breaks the limits.*least turnover that can is 50%"):
        pbr.solve(X, holding=HELD, max_turnover=0.3, bounds=(0, 0.275))
    assert turnover(pbr.solve(X, holding=HELD, max_turnover=0.5, bounds=(0, 0.275)).weights) == pytest.approx(0.5)
    means = dict(zip(X.columns, [0, 0, 0, 1e-3, 0, 0], strict=True))
    options = {"holding": HELD, "expected": means, "bounds": (0, None), "max_turnover": 0.1}
    with pytest.raises(pbr.PBRError, match=r"against your minimum.*least turnover that can is 60%"):
        pbr.solve(X, min_return=3e-4, **options)
    with pytest.raises(pbr.PBRError, match=r"at least 0.2000%.*The most is 0.1000%"):
        pbr.solve(X, min_return=2e-3, **options)


def test_own_means_move_the_target_and_leave_the_tails():
    means = X.mean()
    means.iloc[0] = 0.003
    found = pbr.solve(X, 0.001, "empirical", expected={f" {X.columns[0].lower()}": 0.003})
    assert found.cvar == pytest.approx(least_cvar(X, lambda w: [1e3 * means.to_numpy() @ w == 1]), abs=1e-8)
    assert pbr.solve(X, expected=means, t=0.5).weights.to_numpy() == pytest.approx(
        pbr.solve(X, t=0.5).weights, abs=1e-7
    )


def test_format_2s_shrunk_means_are_todays():
    mandate = from_query({"v": "2", "expected": "shrunk"}).scenario.resolved
    assert make_task(X, mandate).estimates.mean[0] == pytest.approx(pbr.solve(X, expected="shrunk").expected.to_numpy())


def test_in_a_simulation_own_means_stay_as_given_and_a_cap_holds():
    run = pbr.simulate(MARKET, targets=[8e-4], trials=5, expected=MARKET.true_means)
    assert run.points.true_mean.to_numpy() == pytest.approx(8e-4)
    for market in (MARKET, pbr.market("uneven-crash", assets=6)):
        run = pbr.simulate(market, targets=[None], trials=5, holding=HELD, max_turnover=0.2, t=0.5)
        assert turnover(run.design.frontier.weights[0]) == pytest.approx(0.2) and (run.points.regret >= 0).all()


@pytest.mark.parametrize("method", OPTIMISERS)
def test_cash_is_an_asset(method):
    alone = pbr.solve(WITH_CASH, method=method, t=0.5)
    assert alone.weights["Cash"] == pytest.approx(1) and alone.cvar == pytest.approx(-1e-4)
    mixed = pbr.solve(WITH_CASH, method=method, t=0.5, min_return=2e-4, bounds=(0, None))
    assert 0 < mixed.weights["Cash"] < 1 and mixed.mean == pytest.approx(2e-4)


def test_with_cash_markowitz_holds_the_tangency_portfolio():
    tangency = np.linalg.solve(X.cov(), X.mean() - 1e-4)
    due = tangency * 4e-4 / (tangency @ (X.mean() - 1e-4))
    assert pbr.solve(WITH_CASH, 5e-4, "markowitz").weights.iloc[:6].to_numpy() == pytest.approx(due, abs=1e-10)
    assert pbr.solve(WITH_CASH, 5e-4, "empirical").cvar == pytest.approx(
        least_cvar(WITH_CASH, lambda w: [1e4 * WITH_CASH.mean().to_numpy() @ w == 5]), abs=1e-8
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": 0.0, "min_return": 0.0}, "not both"),
        ({"max_turnover": 0.2}, "needs the holding"),
        ({"holding": HELD, "max_turnover": -1}, "at least 0"),
        ({"holding": {"APPL": 1.0}}, r"APPL \(is it AAPL\?\)"),
        ({"holding": 0.9 * HELD}, "add up to 90.00%"),
        ({"holding": [0.5, 0.5]}, "2 numbers for 6 assets"),
        ({"expected": {"Gold": 0.001}}, "Gold, which the data lacks"),
        ({"expected": "mine"}, "shrunk"),
    ],
)
def test_a_bad_mandate_names_the_way_out(options, words):
    with pytest.raises(pbr.PBRError, match=words):
        pbr.solve(X, **options)


def test_two_constant_assets_are_named():
    with pytest.raises(pbr.PBRError, match="Cash and Bills never change"):
        pbr.solve(WITH_CASH.assign(Bills=2e-4), method="pbr-plus")


def test_tune_and_the_estimator_take_it():
    options = {"holding": HELD, "max_turnover": 0.2, "min_return": -1.0, "expected": "shrunk"}
    assert turnover(pbr.tune(X, **options).weights) == pytest.approx(0.2)
    assert pbr.PBRPortfolio(**options).fit(X).weights_ == pytest.approx(pbr.tune(X, **options).weights.to_numpy())
