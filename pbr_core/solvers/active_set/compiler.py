"""How the kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from pbr_core.solvers.active_set.checked_cache import CheckedCache
from pbr_core.solvers.active_set.storage import cache_folder

INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

# nogil lets a thread pool share the work: numba's own `parallel` can abort a server whose reruns overlap.
# Kernels never allocate, so they go without reference counts. Fast maths keeps NaN and infinity.
_OPTIONS = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)  # type: ignore[call-overload]


def part(function: Callable[..., Any]) -> Any:
    """Paste a function into its one caller. As a `step`, it would have all the steps below it optimised again."""
    return numba.njit(inline="always", **_OPTIONS)(function)  # type: ignore[call-overload]


def entry(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache it if there is anywhere to write."""
    if INTERPRETED:  # compiled code divides by zero in silence, and the steps rely on that
        return np.errstate(divide="ignore", invalid="ignore")(function)
    kernel, folder = numba.njit(**_OPTIONS)(function), cache_folder()  # type: ignore[call-overload]
    if folder is not None:
        with suppress(OSError, RuntimeError):
            kernel._cache = CheckedCache(function, folder / function.__name__)  # where `cache=True` puts numba's own
    return kernel
