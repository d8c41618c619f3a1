"""The core types: nothing is dropped by a fold or a cache."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.methods import anchors
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import all_methods, get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.extension import Extension
from pbr_core.problem.limits import Limits, LinearLimit
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.runtime.cache import cache_key

X = pbr.market(assets=4).sample(120, seed=2).set_axis(pd.bdate_range("2020", periods=120))


def halved_means(returns):
    estimates = sample_estimates(returns)
    return replace(estimates, mean=estimates.mean / 2)


def test_folds_of_folds_keep_the_mandate_the_estimator_and_the_dates():
    task = replace(make_task(X, ResolvedMandate(0.9).at(0.001)), estimator=halved_means)
    inner = task.on_rows([np.arange(0, 60), np.arange(60, 120)]).on_rows([np.arange(10), np.arange(50, 60)])
    assert inner.mandate == task.mandate and len(inner) == 4
    for k, start in enumerate((0, 60, 50, 110)):
        assert inner.frame(k).equals(X[start : start + 10])
        np.testing.assert_allclose(inner.estimates.mean[k], X[start : start + 10].mean() / 2)


@pytest.mark.parametrize("engine", ["fast", "cvxpy"])
def test_a_target_is_set_on_the_estimated_mean_and_the_tail_stays_the_samples(engine):
    task = replace(make_task(X, ResolvedMandate().at(0.0005), engine), estimator=halved_means)
    np.testing.assert_allclose(
        Fit(task, get_method("empirical")).weights, pbr.solve(X, 0.001, "empirical").weights, atol=1e-6
    )


def test_a_changed_task_remembers_nothing_and_has_another_key():
    task = make_task(X, ResolvedMandate().at(0.001))
    changes = {
        "returns": 2 * task.returns,
        "mandate": ResolvedMandate(0.9).at(0.001),
        "estimator": halved_means,
        "engine": "cvxpy",
        "places": np.zeros((1, 120), int),
        "own_targets": np.array([[0.002]]),
        "benchmark": np.zeros((1, 120)),
        "caps": np.array([0.2]),
        "means": np.zeros((1, task.p)),
        "reported": task.returns / 2,
        "timeline": task.returns,
        "rates": np.zeros(1),
        "extension": Extension(task.returns > 0, np.zeros((1, task.p, 1))),
    }
    assert set(changes) == {each.name for each in fields(task) if each.compare}
    assert cache_key(task) == cache_key(make_task(X.copy(), ResolvedMandate().at(0.001))) and anchors_of(
        task
    ) is anchors_of(task)
    for name, value in changes.items():
        other = replace(task, **{name: value})
        assert cache_key(other) != cache_key(task) and anchors_of(other) is not anchors_of(task)


def test_methods_are_equal_by_their_parameters_and_not_by_their_labels():
    assert len(set(all_methods().values())) == len(all_methods())
    assert get_method("pbr", Dials(t=0.5)) != get_method("pbr", Dials(t=0.6))
    assert replace(get_method("pbr"), name="mine") == get_method("pbr")


def test_an_experiment_with_no_pbr_solves_none_of_its_anchors(monkeypatch):
    monkeypatch.setattr(anchors, "_anchors", None)
    assert pbr.simulate(pbr.market(), trials=3, methods=["markowitz", "equal-weights"]).summary().unsolved.sum() == 0


@pytest.mark.parametrize("name", [name for name, method in all_methods().items() if method.meets_limits])
def test_a_new_kind_of_limit_binds_every_method(name):
    @dataclass(frozen=True)
    class Duration(LinearLimit):
        def coefficients(self, p):
            return np.arange(p, dtype=float)

    limits = Limits((-np.inf,) * 4, (np.inf,) * 4, (Duration("duration", -np.inf, -0.5),))
    free, held = (
        Fit(make_task(X, ResolvedMandate(limits=given)), get_method(name)).weights for given in (None, limits)
    )
    assert held @ np.arange(4) <= -0.5 + 1e-8 < free @ np.arange(4)
