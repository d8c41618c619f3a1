"""Keep a long-running server's memory near what it really holds."""

import ctypes
import platform

_MMAP_THRESHOLD, _ARENA_MAX = -3, -8  # options of glibc's mallopt
LARGE = 2**18  # bytes


def return_freed_memory() -> None:
    """By default glibc keeps freed arrays in a heap for each thread, and every rerun has new threads."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, LARGE)
        mallopt(_ARENA_MAX, 2)
