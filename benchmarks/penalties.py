"""PBR under each penalty, with t chosen by cross-validation and no second bound. Prints Markdown tables.

python -m benchmarks.penalties simulated       the twelve cases of `benchmarks.tuning`
python -m benchmarks.penalties real [FOLDER]   walking forward through the bundled stocks, and each file in a folder
python -m benchmarks.penalties blends          PBR+ on other blends of penalties, on the development seeds
python -m benchmarks.penalties speed           `compare_penalties`, at its defaults
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks import real_league
from benchmarks.tuning import (
    DEVELOPMENT_SEED,
    FRESH_SEED,
    Fit,
    cases,
    empirical,
    median_seconds,
    regrets,
    share,
    standings,
    table,
)
from pbr_core.methods import pbr_plus, tuned
from pbr_core.methods.method import Method
from pbr_core.methods.penalties import BUILT_IN, FOURTH_MOMENTS, HEDGES, Penalty
from pbr_core.methods.task import Task
from pbr_core.solvers.programs import Solutions

CONTENDERS: dict[str, Method] = {
    **{f"`{each.name}`": replace(tuned.METHOD, penalty=each, ratios=(None,)) for each in BUILT_IN},
    "PBR+": pbr_plus.METHOD,
}


def simulated(trials: int = 1000) -> None:
    fits: dict[str, Fit] = {"Empirical": empirical} | {label: method.fit for label, method in CONTENDERS.items()}
    results = [(case, regrets(case.design, trials, fits)) for case in cases(FRESH_SEED)]
    rows = [
        [case.market, case.n, *(f"{share(found[label], found['Empirical'])[0]:.2f}" for label in CONTENDERS)]
        for case, found in results
        if not case.targeted
    ]
    table(["No target", "n", *CONTENDERS], rows)
    standings(results)


def real(folder: Path | None) -> None:
    real_league.league(list(real_league.histories(folder, ["stocks"])), CONTENDERS)


def _on_blend(task: Task, blend: dict[Penalty, float]) -> Solutions:
    with patch.dict(pbr_plus.BLEND, blend, clear=True):
        return pbr_plus.METHOD.fit(task)


def blends(trials: int = 300) -> None:
    tried = [{}, *({each: part} for each in BUILT_IN[1:] for part in (0.1, 0.3))]
    tried += [{HEDGES: a, FOURTH_MOMENTS: b} for a in (0.05, 0.1, 0.2) for b in (0.05, 0.1, 0.2)]
    fits: dict[str, Fit] = {"Empirical": empirical}
    for blend in tried:
        label = ", ".join(f"{part:.0%} {each.name}" for each, part in blend.items()) or "The steady covariance alone"
        fits[label] = partial(_on_blend, blend=blend)
    # One fit at a time, since the blend is patched for every thread.
    standings([(case, regrets(case.design, trials, fits, workers=1)) for case in cases(DEVELOPMENT_SEED)])


def speed() -> None:
    compared = partial(pbr.compare_penalties, pbr.market())
    jobs = {"The curves": lambda: compared().regret, "With the verdict": lambda: compared().summary()}
    with threadpool_limits(1):
        table(["Work", "Median seconds"], [(name, f"{median_seconds(job, 7):.3f}") for name, job in jobs.items()])


STUDIES: dict[str, Callable[[], None]] = {"simulated": simulated, "blends": blends, "speed": speed}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["simulated", "real", "blends", "speed"])
    parser.add_argument("folder", nargs="?", type=Path)
    args = parser.parse_args()
    if args.study == "real":
        real(args.folder)
    else:
        STUDIES[args.study]()
