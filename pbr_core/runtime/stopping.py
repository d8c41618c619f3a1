"""Stop long work soon after nobody waits for it.

Work calls `check` between its steps, and the solver's kernel reads `flag` at each of its own.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from pbr_core.arrays import Ints

POLL_SECONDS = 0.1

_FLAG: ContextVar[Ints | None] = ContextVar("flag", default=None)
_WATCHES: ContextVar[tuple[Callable[[], object], ...]] = ContextVar("watches", default=())


class Stopped(BaseException):
    """Like KeyboardInterrupt, it is no error of the work, so nothing that handles errors may catch it."""


def new_flag() -> Ints:
    return np.zeros(1, np.int64)


def flag() -> Ints | None:
    """That of the pool which this thread works for, if any."""
    return _FLAG.get()


def obey(stop: Ints) -> None:
    """For the rest of this thread's life."""
    _FLAG.set(stop)


@contextmanager
def watched(watch: Callable[[], object]) -> Iterator[None]:
    """Within this, every `check` on this thread calls `watch`, which may raise to stop the work."""
    token = _WATCHES.set((*_WATCHES.get(), watch))
    try:
        yield
    finally:
        _WATCHES.reset(token)


def check() -> None:
    stop = _FLAG.get()
    if stop is not None and stop[0]:
        raise Stopped
    for watch in _WATCHES.get():
        watch()


@contextmanager
def holding(lock: "threading.Lock") -> Iterator[None]:
    """`with lock`, but the wait can be stopped."""
    while not lock.acquire(timeout=POLL_SECONDS):
        check()
    try:
        yield
    finally:
        lock.release()
