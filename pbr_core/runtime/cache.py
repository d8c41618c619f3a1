"""A cache that is bounded in bytes, and safe to share among threads."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache

T = TypeVar("T")
_OVERHEAD = 2048  # bytes charged for an entry's key and bookkeeping


def cache_key(value: Any) -> Hashable:
    """Equal for values that give equal results. It takes every field of a dataclass, so none can be forgotten.

    Large things enter as hashes, so a key keeps no data alive.
    """
    if isinstance(value, np.ndarray):
        return hashlib.sha256(np.ascontiguousarray(value).data).digest(), value.shape
    if hasattr(type(value), "fingerprint"):
        return value.fingerprint
    if isinstance(value, tuple):
        return tuple(map(cache_key, value))
    if is_dataclass(value) and type(value).__hash__ is object.__hash__:  # it has no equality of its own
        return cache_key(tuple(getattr(value, each.name) for each in fields(value) if each.compare))
    return value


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
        self.entries: LRUCache[Hashable, Any] = LRUCache(capacity, lambda value: size_of(value) + _OVERHEAD)
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """The value kept under the key, or else a new one. Two threads may both make it; neither waits."""
        if not self.entries.maxsize:  # and a user's own market need not be hashable
            return make()
        with self._lock, suppress(KeyError):
            return self.entries[key]
        value = make()
        with self._lock, suppress(ValueError):  # too large to keep
            self.entries[key] = value
        return value

    def result(self, work: Callable[..., T], *inputs: Any, **aids: Any) -> T:
        """work(*inputs), kept under all of its inputs. The `aids`, such as a progress bar, must change no result."""
        key = cache_key((work, *inputs)) if self.entries.maxsize else None
        return self.get(key, lambda: work(*inputs, **aids))


class Cache:
    """One cache per stage, so that a long drag of a dial cannot push out the stages before it."""

    def __init__(self, samples_mb: int = 0, anchors_mb: int = 0, clouds_mb: int = 0) -> None:
        self.samples = LruCache(samples_mb << 20)
        self.anchors = LruCache(anchors_mb << 20)  # frontiers, and the empirical and Markowitz solutions
        self.clouds = LruCache(clouds_mb << 20)


NO_CACHE = Cache()
