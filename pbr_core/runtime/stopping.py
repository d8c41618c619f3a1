"""Stop long work soon after nobody waits for it.

Work calls `check` between its steps, and the solver's kernel reads `flag` at each of its own.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from pbr_core.arrays import Ints

_FLAG: ContextVar[Ints | None] = ContextVar("flag", default=None)
_WATCH: ContextVar[Callable[[], object] | None] = ContextVar("watch", default=None)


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
    """Within this, every `check` on this thread calls `watch`, which raises to stop the work."""
    token = _WATCH.set(watch)
    try:
        yield
    finally:
        _WATCH.reset(token)


def check() -> None:
    stop, watch = _FLAG.get(), _WATCH.get()
    if stop is not None and stop[0]:
        raise Stopped
    if watch is not None:
        watch()
