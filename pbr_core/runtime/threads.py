"""Run blocks of work on several threads, in order, and stop when the caller does."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from pbr_core.runtime import stopping

A = TypeVar("A")
B = TypeVar("B")

Progress = Callable[[float], None]
"""Told the share of the work that is done. It may raise, to abandon the rest."""


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


class _OneBlasThread:
    """For a pool of ours, whose threads BLAS's own would fight; and for many small products, each of which would wait
    for a core that something else is using."""

    def __init__(self) -> None:
        self.lock, self.pools = threading.Lock(), 0
        self.controller: Any = None

    def __enter__(self) -> None:
        with self.lock:
            self.pools += 1
            if self.pools == 1:
                self.controller = self.controller or ThreadpoolController()
                self.limit = self.controller.limit(limits=1, user_api="blas")

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.pools -= 1
            if not self.pools:
                self.limit.restore_original_limits()


ONE_BLAS_THREAD = _OneBlasThread()


def in_order(work: Callable[[A], B], items: Iterable[A], workers: int | None = None) -> Iterator[B]:
    """Like `map`, never more than a few items ahead: memory is bounded, and an abandoned run ends at once."""
    workers = workers or default_workers()
    if workers == 1 or (isinstance(items, list) and len(items) == 1):
        for item in items:
            stopping.check()
            yield work(item)
        return
    pending: deque[Future[B]] = deque()
    with _pool(workers) as pool, ONE_BLAS_THREAD:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) >= 2 * workers:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())


def stoppable(work: Callable[[], B]) -> B:
    """For one long call into compiled code, during which its thread would hear neither Ctrl-C nor a `check`."""
    if stopping.flag() is not None:
        return work()
    with _pool(1) as pool:
        return _result(pool.submit(work))


@contextmanager
def _pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """Its work is told to stop when the caller leaves."""
    stop = stopping.new_flag()
    pool = ThreadPoolExecutor(workers, "pbr", stopping.obey, (stop,))
    try:
        yield pool
    finally:
        stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)


def _result(future: Future[B]) -> B:
    while not wait([future], stopping.POLL_SECONDS).done:
        stopping.check()
    return future.result()


def collect(
    work: Callable[[A], B],
    items: Sequence[A],
    progress: Progress | None = None,
    run: Callable[[Callable[[A], B], Sequence[A]], Iterable[B]] = in_order,
) -> list[B]:
    """Every item's result, in order. `run` is the `map` that does the work."""
    done: list[B] = []
    if progress is not None:
        progress(0.0)
    for result in run(work, items):
        done.append(result)
        if progress is not None and shows_the_pace(len(done), len(items)):
            progress(len(done) / len(items))
    return done


def shows_the_pace(done: int, items: int) -> bool:
    """Threads finish their first items together, so a share from before then would overstate the time to come."""
    return done >= min(default_workers(), items)


def join_blocks(parts: Sequence[Any]) -> Any:
    """Join blocks' arrays along their first axis, within any dicts and dataclasses that hold them."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)
    if isinstance(first, dict):
        return {name: join_blocks([part[name] for part in parts]) for name in first}
    return type(first)(**join_blocks([vars(part) for part in parts]))


def stage(progress: Progress | None, start: float, end: float) -> Callable[..., None] | None:
    """The progress of a part of the work, as that of the whole."""
    return None if progress is None else lambda done, *_: progress(start + done * (end - start))
