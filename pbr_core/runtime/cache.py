"""A cache that is bounded in bytes, and safe to share among threads."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
_OVERHEAD = 2048  # bytes charged for an entry's key and bookkeeping


def size_of(value: Any) -> int:
    """The bytes of the arrays that a value holds."""
    if isinstance(value, np.ndarray):
        return value.nbytes if value.base is None else size_of(value.base)
    if isinstance(value, dict):
        return size_of(list(value.values()))
    if isinstance(value, list | tuple):
        return sum(map(size_of, value))
    return size_of(vars(value)) if hasattr(value, "__dict__") else 0


class LruCache:
    """Keeps the most recently used values, up to a number of bytes. Zero bytes keeps nothing."""

    def __init__(self, capacity: int) -> None:
        self.capacity, self.used = capacity, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """The value kept under the key, or else a new one. Two threads may both make it; neither waits."""
        if not self.capacity:
            return make()
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        value = make()
        size = size_of(value) + _OVERHEAD
        with self._lock:
            if key not in self._entries and size <= self.capacity:
                self._entries[key] = (value, size)
                self.used += size
                while self.used > self.capacity:
                    self.used -= self._entries.popitem(last=False)[1][1]
        return value


class Cache:
    """One shelf per stage, so that a long drag of a dial cannot push out the stages before it."""

    def __init__(self, samples_mb: int = 0, anchors_mb: int = 0, clouds_mb: int = 0) -> None:
        self.samples = LruCache(samples_mb << 20)
        self.anchors = LruCache(anchors_mb << 20)  # frontiers, and the empirical and Markowitz solutions
        self.clouds = LruCache(clouds_mb << 20)


NO_CACHE = Cache()
