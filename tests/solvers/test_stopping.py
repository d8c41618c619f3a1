"""Work ends when nobody waits for it, and its pace is judged on real work alone."""

import threading

import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.problem.estimates import sample_estimates
from pbr_core.runtime import stopping
from pbr_core.runtime.pace import Pace
from pbr_core.runtime.threads import in_order
from pbr_core.solvers import fast, reference
from pbr_core.solvers.active_set import batch
from pbr_core.solvers.programs import Programs, SolverInput
from pbr_core.text import about

GIVEN = SolverInput(sample_estimates(np.random.default_rng(0).standard_normal((1, 10, 200))))


class Enough(BaseException):
    pass


def at_once():
    raise Enough


def stopped_from_the_start(work):
    """On a thread whose pool has been abandoned."""
    outcome = []

    def run():
        stopping.obey(np.ones(1, np.int64))
        try:
            outcome.append(work())
        except stopping.Stopped as stop:
            outcome.append(stop)

    thread = threading.Thread(target=run)
    thread.start()
    thread.join()
    return outcome[0]


def test_the_kernel_takes_no_step_once_it_is_told_to_stop(monkeypatch):
    calls, solve_batch = [], batch.solve_batch
    monkeypatch.setattr(batch, "solve_batch", lambda *arguments: calls.append(arguments) or solve_batch(*arguments))
    fast.solve(GIVEN, Programs("cvar"))
    assert isinstance(stopped_from_the_start(lambda: fast.solve(GIVEN, Programs("cvar"))), stopping.Stopped)
    assert calls[0][-1].item() > 0 == calls[1][-1].item()


def test_clarabel_is_stopped_too(monkeypatch):
    ends, clarabel = [], reference._clarabel
    monkeypatch.setattr(reference, "_clarabel", lambda *given: ends.append(clarabel(*given)) or ends[-1])
    found = stopped_from_the_start(lambda: reference._solve_one(GIVEN, Programs("cvar"), 0, 0))
    assert isinstance(found, stopping.Stopped) and str(ends[0].status) == "CallbackTerminated"


def test_a_pools_threads_stop_when_its_caller_does():
    ended = threading.Semaphore(0)

    def endless(_):
        try:
            while True:
                stopping.check()
        finally:
            ended.release()

    with pytest.raises(Enough), stopping.watched(at_once):
        list(in_order(endless, range(9), 2))
    assert ended.acquire(timeout=60) and ended.acquire(timeout=60)


def test_the_search_for_a_crash_markets_frontier_is_watched():
    with pytest.raises(Enough), stopping.watched(at_once):
        pbr.market("uneven-crash").frontier()


def test_the_pace_leaves_out_what_a_cache_gave():
    pace = Pace(0.0)
    assert pace.seconds_left(0.0, 10.0) is None  # ten seconds of setting up
    assert pace.seconds_left(0.5, 10.01) is None
    assert pace.seconds_left(0.51, 11.0) is None
    assert pace.seconds_left(0.6, 20.0) == pytest.approx(40)
    assert pace.seconds_left(0.1, 21.0) is None  # a second run


def test_an_estimate_is_no_finer_than_it_deserves():
    assert list(map(about, (61, 1234, 40_000))) == ["about 1 minute", "about 21 minutes", "about 11 hours"]
