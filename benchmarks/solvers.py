"""The fast engine beside its peers: the same problems, in one run, on one thread each.

python -m benchmarks.solvers [default] [sizes] [long-only]
"""

import argparse
import math
import multiprocessing
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from statistics import median
from typing import Any

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1"))


import numpy as np

import pbr_core as pbr
from benchmarks.direct import Case, objective
from benchmarks.peers import ALL_AT_ONCE, OURS, PEERS, SOLVE_PBR, TAKE_LIMITS, clarabel_direct, cvxpy_rebuilt
from pbr_core.arrays import Floats
from pbr_core.methods.anchors import anchors_of

AGREEMENT = 1e-6  # the most by which two objectives may differ, relative to ours
SIZES = [(n, p) for p in (10, 50, 200) for n in (250, 2500, 25_000)]
VERDICTS = {True: "The objectives differ", False: "A peer's objective was below ours"}
METHODS = ("empirical", "pbr")  # those of the default work
ENOUGH_SECONDS = 1.5  # of solving, for one cell of the table


def workload(n: int, p: int, trials: int, **dials: Any) -> dict[str, list[list[Case]]]:
    """What `simulate` solves, by method and then by sample. Trials below the floor need no solve."""
    from pbr_core.methods.pbr import first_ratio

    experiment = pbr.simulate(pbr.market(assets=p), n, trials=trials, **dials)
    design, work = experiment.design, {"empirical": [], "pbr": []}  # type: ignore[var-annotated]
    task = design.task(range(trials))
    caps = first_ratio(anchors_of(task), experiment.dials) * anchors_of(task).penalty
    for k, returns in enumerate(task.returns):
        returns = returns.T
        cases = [
            Case(returns, target, design.mandate.beta, limits=design.mandate.limits) for target in design.frontier.means
        ]
        bounded = [
            c._replace(variance_cap=caps[k, j], tail_cap=anchors_of(task).z_variance[k, j]) for j, c in enumerate(cases)
        ]
        for name, listed in (("empirical", cases), ("pbr", bounded)):
            kept = [case for case, status in zip(listed, experiment.clouds[name].status[k], strict=True) if status == 0]
            work[name] += [kept] if kept else []
    return work


def gaps(samples: list[list[Case]], theirs: list[Floats]) -> list[float]:
    """How far their objectives lie above ours, as a share, over the cases that they reached. NaN where they failed.

    Interior-point methods overstep a bound by their tolerance, which is worth something where r₁ is barely
    above its floor. So we solve with the same sliver of extra room.
    """
    found, answers = [], iter(theirs)
    for cases in samples:
        pairs = list(zip(cases, answers, strict=False))
        if any(other is None or np.isnan(other).any() for _, other in pairs):
            return [math.nan]
        eased = [
            case._replace(variance_cap=case.variance_cap * np.clip(used / case.variance_cap, 1, 1 + 1e-7))
            for case, other in pairs
            for used in [(case.returns @ other).var(ddof=1)]
        ]
        for (case, other), ours in zip(pairs, PEERS[OURS](eased) if eased else (), strict=True):
            found.append((objective(case, other) - objective(case, ours)) / abs(objective(case, ours)))
    return found


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def profile(m: Any) -> dict[str, Callable[[], Any]]:
    """Parts of the default `simulate`, timed alone. The kernel holds no lock, so it shows what two cores can give."""
    from unittest import mock

    from pbr_core.runtime.threads import in_order
    from pbr_core.solvers import tails
    from pbr_core.solvers.active_set import batch

    solve, measure = batch.solve_batch, tails.measure_tails
    with (
        mock.patch.object(batch, "solve_batch", wraps=solve) as solves,
        mock.patch.object(tails, "measure_tails", wraps=measure) as measures,
    ):
        experiment = pbr.simulate(m, methods=METHODS, workers=1)
    calls = solves.call_args_list  # empirical, then PBR, for each of two blocks

    def replay(part: list[Any], kernel: Any = solve) -> None:
        for call in part:
            kernel(*call.args)

    return {
        "of which: drawing the samples": lambda: m.draw_trials(250, 0, range(100)),
        "of which: the kernel, empirical": lambda: replay(calls[::2]),
        "of which: the kernel, PBR": lambda: replay(calls[1::2]),
        "of which: the portfolios' tails": lambda: replay(measures.call_args_list, measure),
        "of which: the table of points": lambda: replace(experiment).points,
        "the kernel alone, two threads": lambda: list(in_order(replay, [calls[:2], calls[2:]], 2)),
    }


def default_work() -> float:
    """Our runs are spread among the peers', so that a slow spell of the machine falls on both."""
    m, work = pbr.market(), workload(250, 10, 100)

    def simulate(workers: int = 1, methods: tuple[str, ...] = METHODS, **more: Any) -> Callable[[], Any]:
        return lambda: pbr.simulate(m, workers=workers, methods=methods, **more).points

    ours = {
        "`simulate`": simulate(),
        "`simulate`, two threads": simulate(2),
        **profile(m),
        "`simulate`, with Markowitz scored too": simulate(methods=(*METHODS, "markowitz")),
        "`simulate`, t = 0.5": simulate(t=0.5),
        "`simulate`, t = 0.5, long-only": simulate(t=0.5, bounds=(0, 1)),
        "`simulate`, t = 0.5, n = 2,500": simulate(t=0.5, n=2500),
        "`simulate`, 2,000 trials": simulate(trials=2000),
        "`simulate`, 2,000 trials, two threads": simulate(2, trials=2000),
    }
    peers, samples = (
        {"cvxpy + Clarabel, rebuilt": cvxpy_rebuilt, "Clarabel, called directly": clarabel_direct},
        [*work["empirical"], *work["pbr"]],
    )
    times: dict[str, list[float]] = {name: [] for name in (*ours, *peers)}
    answers: dict[str, list[Floats]] = {name: [] for name in peers}
    next(cvxpy_rebuilt(samples[0]))
    for place, cases in enumerate(samples):
        for name, peer in peers.items():
            times[name].append(seconds(lambda: answers[name].extend(peer(cases))))  # noqa: B023
        for name, run in ours.items() if place % 12 == 0 else ():
            run()  # warm, as the peers are
            times[name].append(seconds(run))
    base = median(times["`simulate`"])
    print(f"| The default work: {sum(map(len, samples)):,} solves | Time | Against the first row |\n|---|--:|--:|")
    for name, taken in times.items():
        total = sum(taken) if name in peers else median(taken)
        print(f"| {name} | {1e3 * total:,.1f} ms | {total / base:,.{0 if total > 100 * base else 2}f}× |")

    large = pbr.market(assets=200).sample(2500)
    quick = median(seconds(lambda: pbr.solve(large, 0.002, t=0.5)) for _ in range(3))
    slow = seconds(lambda: pbr.solve(large, 0.002, t=0.5, engine="cvxpy"))
    print(
        f"\nOne PBR portfolio of 2,500 × 200 by `solve`: {quick:.2f} s; by cvxpy: {slow:.1f} s ({slow / quick:.0f}×)."
    )
    return float(np.abs([gaps(samples, found) for found in answers.values()]).max())


def _measure(name: str, samples: list[list[Case]], warm_up: list[Case], pipe: Any) -> None:
    """In a process of its own: seconds per solve, the process's peak megabytes, and the weights."""
    warnings.simplefilter("ignore")
    sys.tracebacklimit = 0  # a peer that gives up says so in one line
    list(PEERS[name](warm_up))
    pipe.send("ready")
    found, began = [], time.perf_counter()
    for cases in [list(chain(*samples))] if name == OURS else samples:
        for weights in PEERS[name](cases):
            found.append(weights)
            if name not in ALL_AT_ONCE and time.perf_counter() - began > ENOUGH_SECONDS:
                break
        if time.perf_counter() - began > ENOUGH_SECONDS:
            break
    pipe.send(((time.perf_counter() - began) / len(found), peak_megabytes(), found))


def peak_megabytes() -> float:
    if sys.platform == "linux":  # getrusage would count the parent's peak too
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _cell(name: str, samples: list[list[Case]], warm_up: list[Case], patience: float) -> tuple[str, float]:
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    process = context.Process(target=_measure, args=(name, samples, warm_up, there))
    process.start()
    there.close()
    try:
        here.recv()
        patience *= 6 if name in ALL_AT_ONCE else 1  # these answer only once a whole sample is done
        if not here.poll(None if name == OURS else patience):
            return f"> {1e3 * patience / (len(samples[0]) if name in ALL_AT_ONCE else 1):,.0f}", 0.0
        each, peak, found = here.recv()
    except EOFError:
        return "failed", 0.0
    finally:
        process.kill()
    above = gaps(samples, found)
    if math.isnan(above[0]):
        return "failed", math.inf if name == OURS else 0.0
    digits = max(0, 1 - math.floor(math.log10(1e3 * each)))
    return f"{1e3 * each:,.{digits}f}{'*' if max(above) > AGREEMENT else ''} ({peak:,.0f})", -min(above)


def sizes(patience: float, long_only: bool = False) -> float:
    worst, small = 0.0, workload(100, 5, 1, t=0.5)
    tables = (
        ("Empirical", "empirical", None, [name for name in PEERS if "interior" not in name]),
        ("PBR", "pbr", None, SOLVE_PBR),
        ("Empirical, long-only", "empirical", (0, 1), TAKE_LIMITS),
        ("PBR, long-only", "pbr", (0, 1), [name for name in SOLVE_PBR if name in TAKE_LIMITS]),
    )
    for title, method, bounds, names in tables[2:] if long_only else tables[:2]:
        print(f"\n| {title} | {' | '.join(names)} |\n|---|{'--:|' * len(names)}")
        for n, p in SIZES:
            samples = workload(n, p, max(min(250_000 // (n * p), 100), 2), t=0.5, bounds=bounds)[method]
            if not samples:
                print(f"| {n:,} × {p} | unbounded {'| ' * len(names)}")
                continue
            cells = [_cell(name, samples, small[method][0], patience) for name in names]
            worst = max(worst, *(miss for _, miss in cells))
            print(f"| {n:,} × {p} | {' | '.join(text for text, _ in cells)} |", flush=True)
    print(f"\nMilliseconds per solve (peak MB of the process). * stopped over {AGREEMENT:g} short of our objective.")
    return worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["default", "sizes", "long-only"])
    parser.add_argument("--patience", type=float, default=5, help="seconds after which a peer is stopped")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    worst = 0.0
    for part in args.parts:
        miss = default_work() if part == "default" else sizes(args.patience, part == "long-only")
        print(f"\n{VERDICTS[part == 'default']} by at most {miss:.1e}.\n", flush=True)
        worst = float(np.max([worst, miss]))
    if not worst <= AGREEMENT:
        raise SystemExit("The answers do not agree.")


if __name__ == "__main__":
    main()
