"""Hundreds and thousands of assets under limits: `solve` beside its peers, on one thread each.

python -m benchmarks.wide [--patience SECONDS]
"""

import argparse
import math
import multiprocessing
import os
import time
import warnings
from pathlib import Path
from statistics import median
from typing import Any

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1"))

import numpy as np

import pbr_core as pbr
from benchmarks.direct import Case, objective
from benchmarks.peers import OURS, PEERS, TAKE_LIMITS
from benchmarks.solvers import AGREEMENT, peak_megabytes
from pbr_core.arrays import Floats
from pbr_core.mandate.mandate import resolve

BETA, REPEAT_SECONDS = 0.95, 2.0
METHODS = {"Empirical": {"method": "empirical"}, "PBR, t = 0.5": {"t": 0.5}, "PBR+": {"method": "pbr-plus"}}
ROWS = (
    (1000, 500, "Long-only"),
    (10_000, 400, "Long-only"),
    (10_000, 2000, "Long-only"),
    (1000, 5000, "Long-only"),
    (1000, 500, "Caps of 5%"),
    (1000, 500, "Caps of 2%"),
    (1000, 500, "Ten groups"),
    (1000, 500, "Turnover of 20%"),
    (1000, 500, "Turnover of 100%"),
)


def five_factors(n: int, p: int, seed: int = 0) -> Floats:
    """Daily returns: a market, four other factors and each asset's own noise, all Student t with 4 degrees."""
    rng = np.random.default_rng(seed)
    loadings = np.c_[rng.normal(1, 0.3, p), rng.normal(0, 0.4, (p, 4))]
    common = 0.007 * rng.standard_t(4, (n, 5)) @ loadings.T
    own = rng.standard_t(4, (n, p)) * rng.uniform(0.007, 0.02, p)
    return np.maximum(0.0004 + common + own, -0.99)  # among millions of draws, some would lose more than everything


def keywords(limits: str, p: int) -> dict[str, Any]:
    """All are long-only. Turnover is from equal weights."""
    equal = np.full(p, 1 / p)
    own: dict[str, dict[str, Any]] = {
        "Long-only": {},
        "Caps of 5%": {"bounds": (0, 0.05)},
        "Caps of 2%": {"bounds": (0, 0.02)},
        "Ten groups": {"groups": {group: (range(group, p, 10), 0.05, 0.12) for group in range(10)}},
        "Turnover of 20%": {"holding": equal, "max_turnover": 0.2},
        "Turnover of 100%": {"holding": equal, "max_turnover": 1.0},
    }
    return {"bounds": (0, 1), "groups": None, "max_leverage": None, **own[limits]}


def _measure(name: str, n: int, p: int, limits: str, pipe: Any) -> None:
    """In a process of its own: the median seconds, the peak memory over that of the returns, and the CVaR."""
    warnings.simplefilter("ignore")

    def solver(returns: Floats) -> Any:
        given = keywords(limits, returns.shape[1])
        case = Case(returns, None, BETA, limits=resolve(range(returns.shape[1]), beta=BETA, **given).limits)
        if name in METHODS:
            return case, lambda: pbr.solve(returns, **given, **METHODS[name]).weights.to_numpy()  # type: ignore[arg-type]
        return case, lambda: next(PEERS[name]([case]))

    solver(five_factors(120, 60))[1]()
    case, solve = solver(five_factors(n, p))
    if (reset := Path("/proc/self/clear_refs")).exists():
        reset.write_text("5")  # forget the peak of making the returns
    before, times = peak_megabytes(), list[float]()
    pipe.send("ready")
    while sum(times) < REPEAT_SECONDS:
        began = time.perf_counter()
        weights = solve()
        times.append(time.perf_counter() - began)
    memory = 1 + (peak_megabytes() - before) * 1e6 / case.returns.nbytes
    pipe.send((median(times), memory, objective(case, weights)))


def measure(name: str, n: int, p: int, limits: str, patience: float) -> tuple[float, float, float]:
    """Infinite seconds if it was stopped."""
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    process = context.Process(target=_measure, args=(name, n, p, limits, there))
    process.start()
    there.close()
    try:
        here.recv()
        return here.recv() if here.poll(patience + REPEAT_SECONDS) else (math.inf, math.nan, math.nan)
    finally:
        process.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patience", type=float, default=8, help="per million returns, from one to twenty")
    patience = parser.parse_args().patience
    peers, worst = [name for name in TAKE_LIMITS if name != OURS], 0.0
    names = [*METHODS, *peers]
    print(f"| Rows × assets | Limits | {' | '.join(names)} | Lead | Memory |\n|---|---|{'--:|' * (len(names) + 2)}")
    for n, p, limits in ROWS:
        allowed, cells = patience * min(max(n * p / 1e6, 1), 20), {}
        found: dict[str, tuple[float, float, float]] = {}
        for name in sorted(names, key=lambda name: name not in (*METHODS, "HiGHS, dual")):
            if (name == "PBR+" and p > 500) or (name in METHODS and name != "Empirical" and n < p + 2):
                cells[name] = ""
                continue
            best = min((found[peer][0] for peer in peers if peer in found), default=math.inf)
            limit = min(allowed, max(1.2 * best, 4))  # a peer is of no interest once another has beaten it
            found[name] = measure(name, n, p, limits, limit)
            cells[name] = f"> {limit:.0f}" if found[name][0] == math.inf else f"{found[name][0]:.3g}"
        ours, memory, cvar = found["Empirical"]
        worst = max([worst, *(abs(found[peer][2] / cvar - 1) for peer in peers if found[peer][0] < math.inf)])
        best = min(found[peer][0] for peer in peers)
        lead = f"{'> ' if best == math.inf else ''}{min(best, allowed) / ours:.0f}×"
        print(
            f"| {n:,} × {p:,} | {limits} | {' | '.join(cells[name] for name in names)} | {lead} | {memory:.1f}× |",
            flush=True,
        )
    print(f"\nSeconds. The empirical objectives differ by at most {worst:.1e} of ours.")
    if not worst <= AGREEMENT:
        raise SystemExit("The answers do not agree.")


if __name__ == "__main__":
    main()
