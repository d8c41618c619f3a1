"""A law of the user's own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pbr_core as pbr
from pbr_core.markets.elliptical import Gaussian
from pbr_core.problem.resolved import ResolvedMandate

SD, MEANS = np.array([0.01, 0.015, 0.02]), np.array([0.0005, 0.001, 0.002])


class Fat(pbr.Market):
    """Student t with 3 degrees of freedom."""

    def draw(self, n, rng):
        return MEANS + SD * rng.standard_normal((n, 3)) / np.sqrt(rng.chisquare(3, (n, 1)))


class BySeed(pbr.Market):
    def sample(self, n, seed=0):
        return pd.DataFrame(Fat().draw(n, np.random.default_rng(seed)), columns=["x", "y", "z"])


@pytest.mark.parametrize("law", [Fat, BySeed])
def test_the_sampled_truth_is_near_the_exact_one_and_is_labelled(law):
    m, w, exact = law(), np.array([0.5, 0.3, 0.2]), pbr.market("student-t", 3, mean=MEANS, covariance=np.diag(SD**2))
    tail = stats.t(3).expect(lambda x: x, lb=stats.t(3).ppf(0.99), conditional=True) / np.sqrt(3)
    assert m.cvar(w, 0.99) == pytest.approx(tail * np.linalg.norm(w * SD) - w @ MEANS, rel=0.05)
    assert m.frontier([None]).cvar[0] == pytest.approx(exact.frontier([None]).cvar[0], rel=0.03)
    run = pbr.simulate(m, 100, trials=6, targets=[0.001])
    assert (run.points.regret >= 0).all() and run.points.true_cvar.nunique() > 6
    for shown in (run.truth, run.notes[0], repr(m), run.plot().layout.annotations[0].text):
        assert "a fixed sample of 200,000 rows" in shown
    assert exact.truth == "exact"


def test_trials_depend_on_the_seed_alone_and_the_first_is_the_sample():
    def points(**options):
        return pbr.simulate(Fat(), 5000, trials=20, targets=[None], methods="markowitz", **options).points

    assert points().equals(points(workers=2)) and not points().equals(points(seed=1))
    assert points().promised_cvar[0] == pytest.approx(pbr.solve(Fat().sample(5000), method="markowitz").cvar)


def test_known_means_take_the_place_of_the_samples():
    class Known(Fat):
        assets, exact_means = ("x", "y", "z"), pd.Series(MEANS, list("xyz"))[::-1]

    best = Known().best_portfolios(ResolvedMandate().at(0.0015))
    assert Known().mean([0, 0, 1]) == 0.002 and best.weights[0] @ MEANS == pytest.approx(0.0015)


def test_the_theory_refuses_a_law_that_it_does_not_know():
    class Disguised(Gaussian):
        pass

    for m in (Fat(), Disguised(pbr.market().moments, 1.0)):
        with pytest.raises(pbr.PBRError, match="does not know the law"):
            pbr.asymptotics(m)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (pbr.Market.draw, "Give it a method draw"),
        (lambda self, n, rng: rng.normal(0, 0.01, (3, n)), "rows by assets"),
        (lambda self, n, rng: rng.normal(0, 0.01, n), "at least 2 assets"),
        (lambda self, n, rng: np.full((n, 2), np.nan), "drew a NaN"),
        (lambda self, n, rng: rng.normal(0, 0.01, (n, 1)) * [1, 2], "duplicates"),
    ],
)
def test_a_faulty_law_is_refused_with_the_cause(draw, message):
    with pytest.raises(pbr.PBRError, match=message):
        pbr.simulate(type("Faulty", (pbr.Market,), {"draw": draw})(), trials=2)


def test_a_changed_parameter_changes_the_truth():
    @dataclass
    class Calm(pbr.Market):
        assets: list
        sd: list

        def draw(self, n, rng):
            return rng.normal(0, self.sd, (n, 2))

    m, fresh = Calm(["x", "y"], [0.01, 0.01]), Calm(["x", "y"], [0.05, 0.01])
    before = m.cvar([1, 0])
    m.sd[0] = 0.05
    assert pbr.simulate(m, trials=3, targets=[None]).points.equals(pbr.simulate(fresh, trials=3, targets=[None]).points)
    assert m.cvar([1, 0]) == pytest.approx(5 * before)
