import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.problem.risk import cvar, excess_losses
from pbr_core.theory.asymptotics import fixed_weights_sd


def test_the_estimator_gives_its_value_by_hand():
    losses = np.r_[10.0, 4.0, np.full(28, -1.0)]  # the tail holds 1.5 rows
    assert cvar(losses, 0.95) == pytest.approx(8)


def test_for_fixed_weights_the_estimator_obeys_lemma_1():
    losses = np.random.default_rng(0).normal(size=(1000, 2000))
    standard_errors = excess_losses(losses, 0.95).std(axis=1, ddof=1) / (0.05 * 2000**0.5)
    errors = (cvar(losses, 0.95) - 2.06271) / standard_errors
    assert errors.std() == pytest.approx(1, abs=0.08)
    assert abs(errors.mean()) < 0.4  # the bias is O(1/n)


def test_lemma_1_for_a_standard_normal_loss_is_2_466():
    market = pbr.market(mean=[0, 0.1], covariance=np.eye(2))
    assert fixed_weights_sd(market, np.array([1.0, 0.0]), 0.95) == pytest.approx(2.466, abs=5e-4)
