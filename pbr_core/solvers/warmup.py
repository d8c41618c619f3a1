"""Get the compiled kernels ready, off the caller's thread."""

import subprocess
import sys
import threading
from functools import cache
from pathlib import Path


def exercise() -> None:
    """Run each kernel once, which loads it from the cache or compiles it."""
    import numpy as np

    from pbr_core.solvers.engine import sample_tails, solve_all
    from pbr_core.solvers.problem import Problems, Samples

    samples = Samples(np.random.default_rng(0).standard_normal((1, 3, 60)))
    sample_tails(samples, solve_all(samples, Problems("cvar")).weights, 0.95)


def is_compiled() -> bool:
    from pbr_core.solvers.kernels.batch import solve_batch

    folder, version = solve_batch.stats.cache_path, "py{}{}".format(*sys.version_info)
    return folder is not None and any(Path(folder).glob(f"*solve_batch*{version}*.nbc"))


def _prepare() -> None:
    from pbr_core.solvers.kernels.compiler import cache_folder

    # In a process of its own, the compiler neither holds the server's interpreter nor swells its memory.
    if cache_folder() is not None and not is_compiled():
        root = str(Path(__file__).resolve().parents[2])
        code = f"import sys; sys.path.insert(0, {root!r}); from {__name__} import exercise; exercise()"
        subprocess.run([sys.executable, "-c", code], check=False)
    exercise()


@cache
def start() -> threading.Thread:
    """Begin, once. The thread ends when the solver is ready."""
    thread = threading.Thread(target=_prepare, daemon=True)
    thread.start()
    return thread
