"""How the kernels are compiled, and where the machine code is kept between starts."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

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


def entry(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache it if there is anywhere to write."""
    folder = cache_folder()
    previous = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=folder is not None, **_OPTIONS)(function)  # type: ignore[call-overload]
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]


@cache
def cache_folder() -> Path | None:
    """A private folder named after the kernels' source: numba would not notice a change in a callee's file."""
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = hashlib.sha256(source).hexdigest()[:16]
    for find_root in (_user_cache, _temporary_cache):
        try:
            folder = find_root() / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):
            continue
        return folder
    return None


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pbr-lab"


def _temporary_cache() -> Path:
    """The cache holds code that will be run, so nobody else may own its folder or write to it."""
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir()) / f"pbr-lab-{user}"
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    if user is not None and (found.st_uid != user or not stat.S_ISDIR(found.st_mode) or found.st_mode & 0o077):
        raise PermissionError(root)
    return root
