import math

import numpy as np
import pytest

from pbr_core.errors import PBRError
from pbr_core.lab.paper.claims import Claim, jackknife
from pbr_core.lab.paper.theory_claims import named_claim
from pbr_core.lab.simulation.scores import Estimate
from pbr_core.lab.story.lay_words import LayWords
from pbr_core.runtime.cache import NO_CACHE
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


@pytest.mark.parametrize("claim", ["bars-converge", "return-bars-better"])
def test_the_bars_are_judged_only_at_the_rewards_that_the_theory_covers(claim):
    calm = Scenario().but(assets=5, trials=12, lam=0.25, beta=0.8, claim=claim)
    tested = named_claim(calm, NO_CACHE)
    assert math.isfinite(tested.estimate.value) and "only 2 of the paper's 4 values" in tested.remark
    with pytest.raises(PBRError, match="no bars"):
        named_claim(calm.but(assets=30, beta=0.5), NO_CACHE)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_claim_says_what_could_not_be_predicted_or_measured():
    endless = Scenario().but(assets=5, trials=12, lam=0.25, beta=0.8, lambda0=10.0, lambda1=1.0, claim="mean")
    tested = named_claim(endless, NO_CACHE)
    assert tested.verdict == "cannot tell" and tested.evidence.endswith("too few solved samples to measure it.")
    assert tested.remark == "The theory does not cover this step. 12 unbounded problems are left out."


def test_a_span_that_rounds_to_no_years_is_told_in_periods():
    lay = LayWords(Scenario(n=1000))
    assert [lay.span(rows) for rows in (12, 126, 252)] == ["12 days", "0.5 years", "one year"]
