"""Keep a long-running server's memory near what it really holds. Only glibc's allocator needs this."""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # options of mallopt
LARGE = 2**22  # bytes, from which an array goes back to the system as soon as it is freed
SPARE = 2**24  # bytes that a heap keeps for the next arrays


def return_freed_memory() -> None:
    """By default glibc keeps freed arrays in a heap for each thread, and every rerun has new threads."""
    if _GLIBC is not None:
        _GLIBC.mallopt(_MMAP_THRESHOLD, LARGE)
        _GLIBC.mallopt(_TRIM_THRESHOLD, SPARE)
        _GLIBC.mallopt(_ARENA_MAX, 2)


@contextmanager
def trimmed_afterwards() -> Iterator[None]:
    """Smaller arrays are reused within a run, where fresh pages for each would slow refits by half or more."""
    try:
        yield
    finally:
        if _GLIBC is not None:
            _GLIBC.malloc_trim(0)
