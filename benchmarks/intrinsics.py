"""What the hand-written SIMD operations gain over plain loops: the same solver, compiled with each.

python -m benchmarks.intrinsics
"""

import multiprocessing
import os
import sys
import tempfile
import time
from statistics import median
from typing import Any

WORK: dict[str, dict[str, Any]] = {
    "The default work": {},
    "Long-only, t = 0.5": {"t": 0.5, "bounds": (0, 1)},
    "2,500 × 50, t = 0.5": {"t": 0.5, "n": 2500, "assets": 50, "trials": 4},
}
TURNS = 15


def serve(loops: bool, pipe: Any) -> None:
    """In a process of its own: for each name that is sent, the seconds of that work and its mean regret."""
    with tempfile.TemporaryDirectory() as folder:
        if loops:
            os.environ["XDG_CACHE_HOME"] = folder  # or the usual compiled code would be loaded
            from benchmarks import loop_operations

            sys.modules["pbr_core.solvers.active_set.vector"] = loop_operations
        import pbr_core as pbr

        for name in iter(pipe.recv, None):
            options = dict(WORK[name])
            market, began = pbr.market(assets=options.pop("assets", 10)), time.perf_counter()
            points = pbr.simulate(market, methods=("empirical", "pbr"), workers=1, **options).points
            pipe.send((time.perf_counter() - began, points["regret"].mean()))


def main() -> None:
    context, pipes = multiprocessing.get_context("spawn"), []
    for loops in (False, True):
        ours, theirs = context.Pipe()
        context.Process(target=serve, args=(loops, theirs)).start()
        pipes.append(ours)

    def run(pipe: Any, name: str) -> tuple[float, float]:
        pipe.send(name)
        return pipe.recv()

    print("| Work | SIMD | Plain loops | Ratio | Mean regrets differ by |\n|---|--:|--:|--:|--:|")
    for name in WORK:
        turns = [[run(pipe, name) for pipe in pipes] for _ in range(1 + TURNS)][
            1:
        ]  # in turn, so that drift falls on both
        gap = abs(turns[0][0][1] - turns[0][1][1])
        simd, plain = (1e3 * median(turn[side][0] for turn in turns) for side in (0, 1))
        print(f"| {name} | {simd:.0f} ms | {plain:.0f} ms | {plain / simd:.2f}× | {gap:.0e} |")
    for pipe in pipes:
        pipe.send(None)


if __name__ == "__main__":
    main()
