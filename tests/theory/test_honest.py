import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.mandate.mandate import resolve
from pbr_core.markets.catalogue import MODELS
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import excess_losses

DIALS = Dials(r1=0.92)


def honest_cvar(fit):
    return fit.assessed()


def fitted(market, method, target, seeds):
    """Per trial: the true CVaR, the honest one, and the error that Lemma 1 would claim."""
    for seed in seeds:
        sample = market.sample(250, seed)
        task = make_task(sample, ResolvedMandate().at(target))
        w = get_method(method, DIALS).fit(task).weights[0, 0]
        error = excess_losses(-sample @ w, 0.95).std(ddof=1) / (0.05 * 250**0.5)
        yield market.cvar(w), honest_cvar(Fit(task, get_method(method, DIALS))), error


@pytest.mark.parametrize("model", MODELS)
def test_a_90_percent_interval_covers_the_truth_at_least_80_percent_of_the_time(model):
    history = pbr.market("student-t").sample(2000, seed=1000) if model == "resampled" else None
    market = pbr.market(model, history=history)
    trials = [
        *fitted(market, "empirical", None, range(50)),
        *fitted(market, "pbr", market.frontier().target[4], range(50, 90)),
    ]
    covered = [honest.cvar_interval.low <= truth <= honest.cvar_interval.high for truth, honest, _ in trials]
    assert np.mean(covered) >= 0.8


def test_the_estimate_removes_the_optimism_that_lemma_1_misses():
    rows = [
        (h.promised_cvar / truth, h.cvar / truth, error / truth)
        for truth, h, error in fitted(pbr.market(), "empirical", None, range(50))
    ]
    promised, estimate, error = np.transpose(rows)
    assert promised.mean() < 0.87
    assert estimate.mean() == pytest.approx(1, abs=0.05)
    assert np.mean(np.abs(promised - 1) < 1.96 * error) < 0.5


def test_it_is_repeatable_scales_with_the_data_and_starts_from_the_promise():
    sample = pbr.market().sample(300)
    first, again, scaled = (
        honest_cvar(Fit(make_task(sample * unit, ResolvedMandate().at(0.001 * unit)), get_method("pbr", DIALS)))
        for unit in (1, 1, 100)
    )
    assert first.cvar_interval == again.cvar_interval
    assert scaled.cvar_interval.high == pytest.approx(100 * first.cvar_interval.high)
    assert first.promised_cvar == pytest.approx(pbr.solve(sample, 0.001, "pbr").cvar)
    assert first.cvar_interval.low < first.cvar < first.cvar_interval.high


def test_limits_that_fix_the_weights_leave_no_optimism():
    sample = pbr.market().sample(300)
    honest = honest_cvar(
        Fit(
            make_task(sample, ResolvedMandate(limits=resolve(sample.columns, bounds=(0.1, 0.1)).limits)),
            get_method("pbr", DIALS),
        )
    )
    assert honest.cvar == pytest.approx(honest.promised_cvar)


def test_a_target_at_the_edge_of_the_limits_fails_no_refit():
    sample = pbr.market().sample(300)
    task = make_task(
        sample, ResolvedMandate(limits=resolve(sample.columns, bounds=(0, 1)).limits).at(0.999 * sample.mean().max())
    )
    assert honest_cvar(Fit(task, get_method("pbr", DIALS))).refit_counts[1] == 0


def test_runs_of_bad_days_widen_the_interval():
    sample = pbr.market(assets=3).sample(1000).to_numpy()
    widths = []
    for rows in (sample, sample[np.argsort(sample.mean(axis=1))]):
        honest = honest_cvar(Fit(make_task(pd.DataFrame(rows), ResolvedMandate()), get_method("markowitz", DIALS)))
        widths.append(honest.cvar_interval.high - honest.cvar_interval.low)
    assert widths[1] > 1.3 * widths[0]


@pytest.mark.parametrize(
    ("n", "assets", "words"), [(30, 3, "too few to check"), (42, 40, "has no portfolio"), (62, 30, "refits")]
)
def test_too_little_data_is_refused_with_the_cause(n, assets, words):
    task = make_task(pbr.market(assets=assets).sample(n), ResolvedMandate())
    found = honest_cvar(Fit(task, get_method("empirical", DIALS)))
    assert words in found.why_unchecked and np.isnan(found.cvar)
