"""Run blocks of work on a Dask cluster, or on this machine's threads."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.runtime.threads import in_order

A = TypeVar("A")
B = TypeVar("B")
CONNECT_SECONDS, WORKER_SECONDS, CHECK_SECONDS = 10, 60, 5


def distribute(work: Callable[[A], B], items: Iterable[A], workers: int | None, scheduler: Any) -> Iterator[B]:
    """Like `map`. `scheduler` is None for threads, or a Dask client or address; `work` must then pickle.

    Results come back here, so workers need no shared disk. Dask itself reruns what a lost worker held.
    """
    if scheduler is None:
        yield from in_order(work, items, None if workers is None else checks.whole("workers", workers, 1, 256))
        return
    with ExitStack() as stack:
        client = _connect(scheduler, stack)
        pending: deque[Any] = deque()
        ahead = 2 * sum(client.nthreads().values()) + 2
        for item in items:
            pending.append(client.submit(work, item, pure=False))
            if len(pending) >= ahead:
                yield _result(pending.popleft(), client)
        while pending:
            yield _result(pending.popleft(), client)


def _connect(scheduler: Any, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise PBRError("A scheduler needs Dask.", 'In the checkout, run: pip install ".[dask]"') from None
    if not isinstance(scheduler, str | Client):
        raise PBRError(f"scheduler must be an address or a Dask client, not {checks.shown(scheduler)}.")
    try:
        if isinstance(scheduler, str):
            scheduler = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError):
        raise PBRError(
            f"No Dask scheduler answers at {scheduler}.", "Start one with `dask scheduler`, and give its address."
        ) from None
    _await_worker(scheduler)
    return scheduler


def _await_worker(client: Any) -> None:
    """Dask's `wait_for_workers` would do, but if a worker is just leaving, the caller's cluster then fails to close."""
    deadline = time.monotonic() + WORKER_SECONDS
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise PBRError(
                "The Dask scheduler has no workers.", "Start one with `dask worker ADDRESS`, and run this again."
            )
        time.sleep(0.1)


def _result(future: Any, client: Any) -> Any:
    """It waits for as long as there is a worker."""
    from distributed import KilledWorker

    try:
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=CHECK_SECONDS)
            _await_worker(client)
    except (KilledWorker, CancelledError, ImportError, OSError, RuntimeError) as error:
        raise PBRError(
            f"The cluster could not finish the work ({type(error).__name__}: {checks.shown(str(error))}).",
            "Check that the scheduler is up, and that it and every worker have this version of pbr-lab and "
            "enough memory; then run it again.",
        ) from None
