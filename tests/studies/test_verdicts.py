import math

import numpy as np
import pytest

from pbr_core.lab.paper.claims import Claim, jackknife
from pbr_core.lab.simulation.scores import Estimate
from pbr_core.scenarios.scenario import Scenario


@pytest.mark.parametrize(
    ("value", "error", "trials", "verdict"),
    [
        (-0.05, 0.01, 100, "holds"),
        (-0.01, 0.01, 100, "cannot tell"),
        (0.01, 0.01, 100, "cannot tell"),
        (0.05, 0.01, 100, "fails"),
        (-0.2, 0.01, 100, "fails"),
        (0.0, 0.0, 100, "fails"),  # a tie is no win
        (-0.05, 0.001, 3, "cannot tell"),
        (math.nan, math.nan, 0, "cannot tell"),
    ],
)
def test_a_verdict_needs_the_whole_interval_on_one_side(value, error, trials, verdict):
    claim = Claim("key", "It falls a little.", "The change", Estimate(value, error, trials), Scenario(), -0.1, 0)
    assert claim.to_json()["verdict"] == verdict


def test_the_evidence_gives_the_figure_its_error_and_the_rule():
    claim = Claim("key", "It falls.", "The change", Estimate(-0.04271, 0.0047, 100), Scenario(), high=0)
    assert claim.evidence == "The change: −4.27% (standard error 0.47%). The claim needs it below 0%."


def test_the_jackknife_of_a_mean_is_its_standard_error():
    values = np.random.default_rng(0).normal(size=40)
    found = jackknife(lambda trials: values[trials].mean(), 40)
    assert found == pytest.approx((values.mean(), values.std(ddof=1) / 40**0.5, 40))
