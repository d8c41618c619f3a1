import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.theory import estimators
from pbr_core.theory.asymptotics import fixed_weights_sd

ALL = (estimators.rockafellar_uryasev, estimators.type_1, estimators.type_2)


def test_each_estimator_gives_its_value_by_hand():
    losses = np.r_[10.0, 4.0, np.full(28, -1.0)]  # the tail holds 1.5 rows, and N = 2
    assert estimators.rockafellar_uryasev(losses, 0.95) == pytest.approx(8)
    assert estimators.type_2(losses, 0.95) == pytest.approx(7)
    assert estimators.type_1(losses, 0.95, epsilon=0.1) == pytest.approx(6.6)


def test_type_2_counts_tied_losses_only_up_to_n():
    assert estimators.type_2([9, 3, 3, 3, 3, 3, 3, 3, 3, 0], 0.9) == pytest.approx(6)


def test_type_1_is_the_least_of_its_objective():
    losses = np.random.default_rng(0).normal(size=100)  # at 0.55, N = 46
    least = min(0.99 * alpha + np.maximum(losses - alpha, 0).sum() / 46 for alpha in losses)
    assert estimators.type_1(losses, 0.55, 0.01) == pytest.approx(least)
    with pytest.raises(pbr.PBRError, match="epsilon"):
        estimators.type_1(losses, 0.55, 0.03)


@pytest.mark.parametrize("estimator", ALL)
def test_for_fixed_weights_each_estimator_obeys_lemma_1(estimator):
    losses = np.random.default_rng(0).normal(size=(1000, 2000))
    errors = (estimator(losses, 0.95) - 2.06271) / estimators.standard_error(losses, 0.95)
    assert errors.std() == pytest.approx(1, abs=0.08)
    assert abs(errors.mean()) < 0.4  # the bias is O(1/n)


def test_lemma_1_for_a_standard_normal_loss_is_2_466():
    market = pbr.market(mean=[0, 0.1], covariance=np.eye(2))
    assert fixed_weights_sd(market, np.array([1.0, 0.0]), 0.95) == pytest.approx(2.466, abs=5e-4)
