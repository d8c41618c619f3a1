"""The interior-point method, which takes many free assets, agrees with the kernel."""

import numpy as np
import pytest

import pbr_core as pbr
from benchmarks import stress
from benchmarks.wide import five_factors
from pbr_core.runtime import stopping
from pbr_core.solvers import fast, interior

X = five_factors(300, 30)


def by_interior_alone(monkeypatch):
    monkeypatch.setattr(fast, "INTERIOR_FROM", (3, 3))
    monkeypatch.setattr(fast, "_run_kernel", lambda *_: pytest.fail("The kernel had to step in."))


@pytest.mark.parametrize("limits", [{}, {"bounds": (-0.05, 0.2)}, {"target": 0.001}])
@pytest.mark.parametrize("dials", [{"method": "empirical"}, {"t": 0.5}, {"t": 0.7, "r2": 0.4}])
def test_it_finds_the_kernels_portfolio(monkeypatch, dials, limits):
    due = pbr.solve(X, **dials, **limits)
    by_interior_alone(monkeypatch)
    found = pbr.solve(X, **dials, **limits)
    assert found.cvar == pytest.approx(due.cvar, rel=1e-6)
    assert found.weights.to_numpy() == pytest.approx(due.weights.to_numpy(), abs=1e-4)


def test_a_portfolio_of_nearly_all_bills_is_as_exact_as_clarabels():
    assert stress.family(801170) == "interior"
    assert set(stress.verdicts(801170)) == {"optimal"}


def test_a_mix_that_never_loses_is_refused(monkeypatch):
    by_interior_alone(monkeypatch)
    with pytest.raises(pbr.PBRError, match="never to lose"):
        pbr.solve(X[:33] + np.linspace(0, 0.01, 30), method="empirical")


def test_it_can_be_stopped_between_steps(monkeypatch):
    solve = interior.solve

    def stop():
        raise stopping.Stopped

    def abandoned(job):
        monkeypatch.setattr(stopping, "check", stop)
        solve(job)
        pytest.fail("It went on to the end.")

    by_interior_alone(monkeypatch)
    monkeypatch.setattr(interior, "solve", abandoned)
    with pytest.raises(stopping.Stopped):
        pbr.solve(X, method="empirical")
