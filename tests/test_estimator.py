import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator

import pbr_core as pbr
from pbr_core.problem import risk

X = pbr.market("mixture").sample(200, seed=3)


def test_the_default_method_is_pbr_plus_everywhere_and_a_dial_means_the_papers():
    plus = pbr.solve(X, method="pbr-plus").weights
    for weights in (pbr.solve(X).weights, pbr.outlook(X).weights, pbr.PBRPortfolio().fit(X).weights_):
        np.testing.assert_array_equal(weights, plus)
    assert "pbr-plus" in pbr.backtest(X, 150, 50).weights
    assert {pbr.solve(X, **dial).method for dial in ({"r1": 0.92}, {"t": 0.5}, {"r2": 1.0}, {"r2": None})} == {"pbr"}


def test_a_printed_result_names_its_method_and_its_return_per_year():
    dated = X.set_axis(pd.date_range("2000-01-31", periods=len(X), freq="ME"))
    assert re.match(r"PBR\+, in this sample, per month: mean 0.100% \(1.20% a year\)", repr(pbr.solve(dated, 0.001)))
    assert "PBR, tuned, in this sample, per month: mean 0.100% (1.20% a year)" in repr(pbr.tune(dated, 0.001))


@pytest.mark.parametrize("drift", [False, True])
def test_each_window_of_skfolios_walk_starts_from_the_last_ones_weights(drift):
    from skfolio.model_selection import WalkForward, cross_val_predict

    model = pbr.PBRPortfolio(0.9, method="markowitz", max_turnover=0.05)
    cv = WalkForward(train_size=80, test_size=30)
    walk = cross_val_predict(model, X, cv=cv, portfolio_params={"weight_drift": drift})
    for last, this in pairwise(walk):
        assert np.abs(this.weights - last.ending_weights).sum() == pytest.approx(0.05)
    assert walk[0].cvar == pytest.approx(risk.cvar(-walk[0].returns, 0.9))


@pytest.mark.parametrize("method", ["hrp", "risk-parity"])
def test_skfolios_rivals_share_the_risk_out_and_leave_cash_alone(method):
    found = pbr.solve(X.assign(Cash=1e-4), method=method).weights
    np.testing.assert_allclose(found, [*pbr.solve(X, method=method).weights, 0])


def test_cv_tunes_and_a_clone_keeps_its_settings():
    model = pbr.PBRPortfolio(beta=0.9, t="cv", bounds=(0, 0.5))
    twin, tuned = clone(model).fit(X), pbr.tune(X, beta=0.9, bounds=(0, 0.5))
    assert np.array_equal(twin.weights_, tuned.weights)
    assert (twin.t_, twin.r2_) == (tuned.t, tuned.r2)
    with pytest.raises(NotFittedError):
        model.score(X)


def test_the_two_scales_of_the_first_dial_agree():
    by_t = pbr.PBRPortfolio(t=0.4).fit(X)
    by_r1 = pbr.PBRPortfolio(r1=by_t.r1_).fit(X.to_numpy())
    assert by_r1.t_ == pytest.approx(0.4)
    assert np.allclose(np.asarray(by_t.predict(X)), X @ by_r1.weights_)


def test_grid_search_scores_by_held_out_cvar():
    search = GridSearchCV(pbr.PBRPortfolio(), {"t": [0.0, 1.0]}, cv=2).fit(X)
    held_out = -X[:100] @ pbr.solve(X[100:], method="empirical").weights
    assert search.cv_results_["split0_test_score"][1] == pytest.approx(-risk.cvar(held_out, 0.95))


def test_reordered_assets_and_an_unknown_t_are_refused():
    with pytest.raises(ValueError, match="order"):
        pbr.PBRPortfolio().fit(X).score(X.iloc[:, ::-1])
    with pytest.raises(pbr.PBRError, match="cv"):
        pbr.PBRPortfolio(t="auto").fit(X)


@pytest.mark.parametrize("low", [0.0, None])
def test_both_dials_at_one_give_skfolios_minimum_cvar_portfolio(low):
    skfolio = pytest.importorskip("skfolio")
    from skfolio.optimization import MeanRisk

    theirs = MeanRisk(risk_measure=skfolio.RiskMeasure.CVAR, min_weights=low, max_weights=None).fit(X)
    assert np.allclose(pbr.PBRPortfolio(t=1, r2=1, bounds=(low, None)).fit(X).weights_, theirs.weights_, atol=1e-5)


def test_the_manuals_walk_forward_in_skfolio_runs_and_holds_our_weights():
    pytest.importorskip("skfolio")
    manual = (Path(__file__).parents[1] / "docs" / "tuning.md").read_text(encoding="utf-8")
    (example,) = [code for code in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if "WalkForward" in code]
    names = {}
    exec(example, names)
    assert np.allclose(names["walk"][0].weights, pbr.tune(names["X"][:250], bounds=(0, 1)).weights)


def test_the_estimator_passes_every_check_without_skfolio():
    code = (
        "import sys; sys.modules['skfolio'] = None; import pbr_core as p; X = p.market().sample(60); "
        "from sklearn.utils.estimator_checks import check_estimator; check_estimator(p.PBRPortfolio()); "
        "print(p.PBRPortfolio().fit(X).predict(X).shape)"
    )
    root = Path(__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "(60,)"


@pytest.mark.parametrize("r2", [None, 0.25])
def test_a_given_r2_is_held_while_t_is_tuned(r2):
    sample = pbr.market("mixture").sample(250, seed=1)
    fitted = pbr.PBRPortfolio(r2=r2).fit(sample)
    assert fitted.r2_ == r2
    np.testing.assert_allclose(fitted.weights_, pbr.solve(sample, t=fitted.t_, r2=r2).weights, atol=1e-8)


# With skfolio installed, `predict` returns its Portfolio, as skfolio's own validation needs. This check indexes it.
NEED_AN_ARRAY = ["check_methods_sample_order_invariance"]


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks_pass():
    results = check_estimator(pbr.PBRPortfolio(), on_fail=None)
    assert {result["check_name"] for result in results if result["status"] == "failed"} <= set(NEED_AN_ARRAY)
    assert len(results) > 35


@pytest.mark.parametrize("levels", [100 * (1 + X).cumprod(), 1 + X], ids=["prices", "gross returns"])
def test_prices_are_still_refused(levels):
    with pytest.raises(pbr.PBRError, match="look like prices"):
        pbr.PBRPortfolio().fit(levels.to_numpy())


def test_a_carried_portfolio_goes_as_far_as_its_cap_allows():
    returns, before = pbr.market(assets=4).sample(200), np.array([0.7, 0.1, 0.1, 0.1])
    model = pbr.PBRPortfolio(method="markowitz", t=0.5, bounds=(0, 0.4), max_turnover=0.1, previous_weights=before)
    assert np.abs(model.fit(returns).weights_ - before).sum() == pytest.approx(0.1) and model.weights_[0] < 0.7
    assert "as far toward" in model.notes_[-1] and "no effect" in model.notes_[-2]
    with pytest.raises(pbr.PBRError, match="max_turnover"):
        pbr.PBRPortfolio(max_turnover=-1).fit(returns)
