import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.methods.task import make_task
from pbr_core.methods.validation import Validation, cross_validate, resample_counts
from pbr_core.problem import risk
from pbr_core.problem.resolved import ResolvedMandate

X = pbr.market("mixture", 0.2).sample(250, seed=1)


@pytest.mark.parametrize("options", [{}, {"target": 0.0}, {"bounds": (0, 0.4)}, {"max_leverage": 1.5}])
def test_the_chosen_dials_reproduce_the_weights_on_the_reference_engine(options):
    k = pbr.tune(X, **options)
    for first in ({"t": k.t}, {"r1": k.r1}):
        assert np.allclose(pbr.solve(X, r2=k.r2, engine="cvxpy", **first, **options).weights, k.weights, atol=2e-4)


@pytest.mark.parametrize(
    ("validation", "folds"),
    [
        ("k-fold", [(np.r_[0:a, a + 50 : 250], np.r_[a : a + 50]) for a in range(0, 250, 50)]),
        ("time-ordered", [(np.r_[0:a], np.r_[a : a + 25]) for a in range(125, 250, 25)]),
    ],
)
def test_a_score_is_the_cvar_of_the_pooled_held_out_losses(validation, folds):
    scores = pbr.tune(X, target=0.0, validation=validation).scores
    losses = [-X.iloc[held] @ pbr.solve(X.iloc[fit], 0.0, t=0.45, r2=0.1).weights for fit, held in folds]
    assert scores.query("t == 0.45 and r2 == 0.1")["cvar"].item() == pytest.approx(
        risk.cvar(np.concatenate(losses), 0.95)
    )
    assert scores["votes"].sum() == pytest.approx(1)


@pytest.mark.parametrize("n", [7, 250, 253])
def test_k_fold_scores_every_row_once_and_time_ordered_never_sees_the_future(n):
    splits = Validation("k-fold", 5).splits(n)
    assert np.concatenate([held for _, held in splits]).tolist() == list(range(n))
    assert all(sorted([*fit, *held]) == list(range(n)) for fit, held in splits)
    assert all(fit.max() < held.min() for fit, held in Validation("time-ordered", 5).splits(n))


def test_a_candidate_that_is_always_safer_gets_every_vote_and_twins_share_it():
    safe = np.full(10, 0.1)

    def candidates(fold):
        return np.broadcast_to([20 * safe, safe, safe], (len(fold), 1, 3, 10))

    assert cross_validate(make_task(X, ResolvedMandate()), candidates).votes.ravel().tolist() == [0, 0.5, 0.5]


def test_each_resample_has_as_many_rows_as_the_sample():
    assert (resample_counts(37, 100).sum(axis=0) == 37).all()


def test_the_size_of_the_returns_does_not_change_the_dials():
    a, b = pbr.tune(X, 0.001), pbr.tune(X / 100, 0.00001)
    assert (a.t, a.r2) == (b.t, b.r2)
    assert np.allclose(a.weights, b.weights)


def test_both_dials_are_searched():
    chosen = [pbr.tune(pbr.market("uneven-crash").sample(250, seed)) for seed in range(12)]
    assert len({k.t for k in chosen}) > 6
    assert len({k.r2 for k in chosen}) > 1


def test_folds_that_cannot_reach_the_target_are_left_out_and_counted():
    target = X.mean().max()
    short = sum(X.drop(X.index[a : a + 50]).mean().max() < target - 1e-4 for a in range(0, 250, 50))
    k = pbr.tune(X, target - 1e-4, bounds=(0, 1))
    assert 0 < short < 5
    assert k.notes[0].startswith(f"{short} of the 5 checks")
    assert X.mean() @ k.weights == pytest.approx(target - 1e-4)


def test_too_few_rows_to_validate_give_markowitz_and_say_so():
    k = pbr.tune(X[:12])
    assert k.t == 0
    assert "Markowitz" in k.notes[0]
    assert np.allclose(k.weights, pbr.solve(X[:12], method="markowitz").weights)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"folds": 1}, "folds"),
        ({"validation": "x"}, "k-fold"),
        ({"target": 1, "bounds": (0, 1)}, "Reachable"),
    ],
)
def test_bad_options_name_the_cause(options, words):
    with pytest.raises(pbr.PBRError, match=words):
        pbr.tune(X, **options)


def test_a_trial_is_tuned_on_its_own_sample_alone():
    market = pbr.market("mixture", 0.2)
    cloud = pbr.simulate(market, targets=[0.0], trials=3, seed=1, methods=["pbr-tuned"]).clouds["pbr-tuned"]
    assert np.allclose(cloud.weights[0, 0], pbr.tune(X, 0.0).weights)


@pytest.mark.parametrize("name", ["gaussian", "uneven-crash"])
def test_tuned_pbr_has_less_regret_than_the_empirical_portfolio(name):
    run = pbr.simulate(pbr.market(name), targets=[None], trials=50, methods=["empirical", "pbr-tuned"])
    assert run.difference("pbr-tuned", "empirical").sign == -1
