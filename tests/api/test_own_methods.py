"""Other people's functions, estimators and fixed weights, beside our methods."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator

import pbr_core as pbr
from pbr_core.cli import main

MARKET = pbr.market("mixture", assets=4)
X = MARKET.sample(300, seed=1).set_axis(pd.bdate_range("2020", periods=300))
A, B, C, D = MARKET.assets


def least_variance(returns):
    w = np.linalg.solve(returns.cov(), np.ones(returns.shape[1]))
    return pd.Series(w / w.sum(), returns.columns)[::-1]  # matched by name


class LeastVariance(BaseEstimator):
    def fit(self, returns):
        assert not hasattr(self, "weights_")
        self.weights_ = least_variance(returns)[::-1].to_numpy()


def simulate(methods, **options):
    return pbr.simulate(MARKET, 100, methods=methods, **{"trials": 10, "targets": [None], **options})


def test_a_function_and_an_estimator_score_as_the_same_method_of_ours_does():
    model = LeastVariance()
    methods = {"ours": "markowitz", "function": least_variance, "estimator": model}
    for table in (simulate(methods).summary().regret, pbr.backtest(X, 100, methods=methods).returns.T):
        assert list(table.index) == list(methods)
        np.testing.assert_allclose(table.iloc[1:], [table.iloc[0]] * 2, atol=1e-12)
    assert not hasattr(model, "weights_")


@pytest.mark.parametrize("mix", [{B: 0.6, D: 0.4}, pd.Series({D: 0.4, B: 0.6})])
def test_fixed_weights_are_held(mix):
    assert simulate({"60/40": mix}).points.true_cvar.tolist() == pytest.approx([MARKET.cvar([0, 0.6, 0, 0.4])] * 10)
    found = pbr.backtest(X, 100, 1, cost=0, methods={"60/40": mix}).returns["60/40"]
    np.testing.assert_allclose(found, 0.6 * X[B][100:] + 0.4 * X[D][100:], atol=1e-15)


def test_a_function_sees_only_its_own_dated_window_and_cannot_spoil_it():
    seen = []

    def vandal(returns):
        seen.append(returns.copy())
        returns.iloc[:] = 0.0
        return [0.25] * 4

    found = pbr.backtest(X, 100, 50, methods=[vandal, "markowitz"])
    assert [window.equals(X[end - 100 : end]) for window, end in zip(seen, range(100, 300, 50), strict=True)] == [
        True
    ] * 4
    assert found.returns.markowitz.equals(pbr.backtest(X, 100, 50, methods="markowitz").returns.markowitz)


@pytest.mark.parametrize(
    ("method", "status", "cause"),
    [
        (lambda returns: 1 / 0, "error", "ZeroDivisionError: division by zero"),
        (lambda returns: [np.nan, 1, 0, 0], "bad-weights", "some are NaN"),
        (lambda returns: [0.2] * 4, "bad-weights", "they sum to 0.8, not 1"),
        ({A: 60, B: 40}, "bad-weights", "they sum to 100, not 1"),
        (lambda returns: [0.5, 0.5], "bad-weights", "it gave 2 for 4 assets"),
        (lambda returns: None, "bad-weights", "it returned None"),
        (lambda returns: "all in", "bad-weights", "not numbers"),
        (lambda returns: {"Gold": 1}, "bad-weights", "they name 'Gold'"),
    ],
)
def test_a_failure_is_counted_with_its_cause_and_spares_the_others(method, status, cause):
    methods = {"mine": method, "empirical": "empirical"}
    run, record = simulate(methods), pbr.backtest(X, 100, 50, methods=methods)
    assert run.points.query("method == 'mine'").status.tolist() == [status] * 10
    assert run.summary().unsolved.tolist() == [10, 0] and cause in run.notes[0] and "10 of 10" in run.notes[0]
    assert run.summary().regret["empirical"] == simulate("empirical").summary().regret["empirical"]
    assert record.skipped.status.tolist() == [status] * 4 and cause in record.skipped.cause[0]
    assert "empirical" in repr(record) and run.plot().data and record.plot().data
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.solve(X, method=method)


def test_samples_on_which_it_sometimes_fails_are_left_out_for_all():
    run = simulate({"mine": lambda r: [0.25 if r.iloc[0, 0] > 0 else np.nan] * 4, "pbr": "pbr"})
    summary = run.summary()
    assert 0 < summary.unsolved["mine"] < 10 and summary.left_out.tolist() == [summary.unsolved["mine"]] * 2


def test_it_is_said_not_to_be_held_to_the_limits_or_the_target():
    options = {"methods": {"all in": {A: 1}, "even": lambda r: [0.25] * 4, "PBR": "pbr"}, "bounds": (0, 0.5)}
    target = MARKET.mean([0.25] * 4)
    for notes, cases in (
        (simulate(targets=[target], **options).notes, "10 of 10 cases"),
        (pbr.backtest(X, 100, 50, target=target, **options).notes, "4 of 4 windows"),
    ):
        assert f"all in is not held to the limits, and breaks them in {cases}." in notes
        assert "even is not held to the limits, though it stays within them here." in notes
        assert "even ignores the return target." in notes and "PBR ignores the return target." not in notes


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({A: 0.6, B: 0.4}, "need a label"),
        ({"mix": {"Gold": 1}}, "names 'Gold'"),
        ([LeastVariance], "is a class"),
        ([lambda r: 1, lambda r: 2], "both called"),
        ([], "at least one"),
        ([3], "a function, an estimator"),
    ],
)
def test_what_is_no_method_is_refused(methods, message):
    with pytest.raises(pbr.PBRError, match=message):
        simulate(methods)


def test_our_methods_under_other_labels_keep_their_roles():
    renamed = simulate({"plain": "empirical", "cured": "pbr"}, t=0.5).summary()
    np.testing.assert_array_equal(renamed, simulate(["empirical", "pbr"], t=0.5).summary())
    assert "sample, mine lost" in pbr.backtest(X, 100, methods={"plain": "empirical", "mine": "pbr-tuned"}).verdict()


def test_skfolios_rivals_are_its_own_estimators():
    optimization = pytest.importorskip("skfolio.optimization")
    for name, model in (("hrp", optimization.HierarchicalRiskParity()), ("risk-parity", optimization.RiskBudgeting())):
        assert np.ptp(simulate([name, model], trials=3).summary().regret) < 1e-9
    w = pbr.solve(X, method="risk-parity").weights
    np.testing.assert_allclose(w * (X.cov() @ w) / (w @ X.cov() @ w), 0.25, atol=1e-3)


def test_the_command_line_takes_a_module_and_a_mix(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.to_csv("r.csv")
    (tmp_path / "my_lab.py").write_text(
        "import pbr_core as pbr\nlaw = pbr.market(assets=4)\ndef even(returns):\n    print(1)\n    return [0.25] * 4\n"
    )
    flags = ["--methods", "my_lab:even,equal-weights", "--mix", "even", f"{A}=25%,{B}=25%,{C}=.25,{D}=.25", "--json"]
    for command in (["backtest", "r.csv"], ["simulate", "--model", "my_lab:law", "--trials", "5"]):
        assert main([*command, *flags]) == 0
        summary = json.loads(capsys.readouterr().out)["summary"]
        assert summary["my_lab:even"] == summary["even"] == summary["equal-weights"]
    assert main(["simulate", "--methods", "my_lab:odd"]) == 2 and "Cannot load" in capsys.readouterr().err


def test_pipelines_searches_and_results_give_up_their_weights():
    pytest.importorskip("skfolio")
    from skfolio.optimization import EqualWeighted
    from skfolio.pre_selection import SelectKExtremes
    from sklearn.model_selection import GridSearchCV
    from sklearn.pipeline import make_pipeline

    pipeline = make_pipeline(SelectKExtremes(k=2).set_output(transform="pandas"), EqualWeighted())
    best = (X.mean() / X.std()).nlargest(2).index
    assert pbr.solve(X, method=pipeline).weights[best].tolist() == [0.5, 0.5]
    for method in (GridSearchCV(pbr.PBRPortfolio(), {"t": [0.3]}, cv=2), lambda r: pbr.solve(r, t=0.3)):
        np.testing.assert_allclose(pbr.solve(X, method=method).weights, pbr.solve(X, t=0.3).weights)


def test_a_method_that_leads_by_breaking_the_limits_is_not_called_best():
    run = simulate({"pbr": "pbr", "all in": {A: 1}}, bounds=(0, 0.3))
    assert run.summary().regret["all in"] < 0 and "(best)" not in repr(run) and "so none is called best" in repr(run)


def test_a_method_that_asks_for_the_mandate_is_compared_along_the_frontier():
    def mine(returns, mandate):
        assert mandate.beta == 0.9 and mandate.bounds[1].max() == 0.5
        return pbr.solve(returns, method="markowitz", **mandate)

    run = pbr.simulate(
        pbr.market(), 100, 0.9, trials=3, targets=[0.0004, 0.0008], methods=["markowitz", mine], bounds=(-1, 0.5)
    )
    np.testing.assert_allclose(run.clouds["mine"].weights, run.clouds["markowitz"].weights, atol=1e-9)
    with pytest.raises(pbr.PBRError, match="break the limits"):
        pbr.solve(pbr.market().sample(50), method=lambda returns, mandate: {"KO": 1}, bounds=(0, 0.5))
