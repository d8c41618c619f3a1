"""Get the compiled kernels ready, off the caller's thread."""

import importlib
import os
import subprocess
import sys
import threading
from functools import cache
from pathlib import Path

from pbr_core.solvers.active_set.storage import cache_folder, is_intact

imported = threading.Event()  # until then, an import on another thread could meet a module that is half loaded


def exercise_solver() -> None:
    """One solve, which loads the solver from the cache or compiles it."""
    import numpy as np

    from pbr_core.problem.estimates import sample_estimates
    from pbr_core.solvers.dispatch import solve_all
    from pbr_core.solvers.programs import Programs, SolverInput

    solve_all(SolverInput(sample_estimates(np.random.default_rng(0).standard_normal((1, 3, 60)))), Programs("cvar"))


@cache
def compile_ahead() -> subprocess.Popen[bytes] | None:
    """Begin compiling, if that is needed. In a process of its own it neither stalls a server nor swells it."""
    folder = cache_folder()
    if folder is None or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0" or is_intact(folder / "solve_batch"):
        return None
    root = str(Path(__file__).resolve().parents[2])
    code = f"import sys; sys.path.insert(0, {root!r}); from {__name__} import exercise_solver; exercise_solver()"
    return subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL)  # a fault recurs in `_prepare`


def is_compiling() -> bool:
    compiler = compile_ahead()
    return compiler is not None and compiler.poll() is None


def _prepare() -> None:
    compiler = compile_ahead()
    try:
        import numpy as np

        from pbr_core.solvers.tails import tails

        importlib.import_module("pbr_core.solvers.dispatch")
    finally:
        imported.set()
    tails(np.zeros(8), 0.75)  # the small kernel, meanwhile
    if compiler is not None:
        compiler.wait()
    exercise_solver()


@cache
def start() -> threading.Thread:
    """Begin, once. The thread ends when the kernels are ready."""
    thread = threading.Thread(target=_prepare, daemon=True)
    thread.start()
    return thread
