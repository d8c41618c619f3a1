"""How well, and how fast, the dials are chosen. Prints Markdown tables.

python -m benchmarks.tuning regret   tuned PBR and PBR+, on seeds that played no part in choosing their rules
python -m benchmarks.tuning rules    the rules that were compared, on the development seeds
python -m benchmarks.tuning speed    tune and PBR+ beside cvxpy, the Tune page's map, and a long backtest
"""

import argparse
import timeit
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

import pbr_core
from pbr_core.arrays import Floats
from pbr_core.lab.simulation.trials import Design, make_design
from pbr_core.methods import pbr, tuned
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import dial_grid
from pbr_core.methods.registry import PLUS, get_method
from pbr_core.methods.task import Task, make_task
from pbr_core.methods.validation import Validation
from pbr_core.problem.rates import Rate
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.runtime.threads import in_order
from pbr_core.solvers.programs import Solutions

DEVELOPMENT_SEED, FRESH_SEED = 101, 950_001  # each case adds its number
MARKETS = {
    "Gaussian": ("gaussian", None),
    "Elliptical": ("elliptical", None),
    "Student t, 4 degrees": ("student-t", 4.0),
    "Mixture, λ = 1": ("mixture", 1.0),
    "Mixture, λ = 0.2": ("mixture", 0.2),
    "Uneven crashes": ("uneven-crash", None),
}
PREMIUM = 0.0006  # the target, above the return of the true minimum-variance portfolio
HINDSIGHT = dial_grid(list(np.linspace(0, 1, 11)), tuned.R2_LADDER)

Fit = Callable[[Task], Solutions]


class Case(NamedTuple):
    market: str
    n: int
    targeted: bool
    design: Design


def cases(first_seed: int) -> Iterator[Case]:
    """Six markets and two sizes of sample, each without a target and with one."""
    seed = first_seed
    for label, (name, lam) in MARKETS.items():
        market = pbr_core.market(name, lam)
        for n in (250, 1000):
            for targets in (None, market.true_moments.geometry.base_mean + PREMIUM):
                yield Case(label, n, targets is not None, make_design(market, n, seed, ResolvedMandate().at(targets)))
                seed += 1


def regrets(design: Design, trials: int, fits: dict[str, Fit], workers: int | None = None) -> dict[str, Floats]:
    """(trials,) for each way to fit, on the same samples. Of several settings, the best in hindsight."""

    def run(block: range) -> list[Floats]:
        task = design.task(block)
        return [design.score(task, fit(task)).regret for fit in fits.values()]

    columns = [np.concatenate(parts) for parts in zip(*in_order(run, design.blocks(trials), workers), strict=True)]
    if any(np.isnan(column).any() for column in columns):
        raise RuntimeError("A trial was not solved, so the averages would not be comparable.")
    return {name: c[:, c.mean(axis=0).argmin()] for name, c in zip(fits, columns, strict=True)}


def empirical(task: Task) -> Solutions:
    return anchors_of(task).empirical


def hindsight(task: Task) -> Solutions:
    return pbr.fit_many(task, HINDSIGHT)


def voted(task: Task, scheme: str = "k-fold", folds: int = 5, ratios: tuple = tuned.R2_GRID) -> Solutions:
    return replace(tuned.METHOD, validation=Validation(scheme, folds), ratios=ratios).fit(task)


def plain_minimum(task: Task) -> Solutions:
    least = tuned.METHOD.fit(task).details["scores"].argmin(axis=2)
    t, r2 = np.array([(d.t, d.r2 or np.inf) for d in tuned.METHOD.settings]).T[:, least]
    return tuned.fit_each(task, t, r2)


def share(regret: Floats, base: Floats) -> tuple[float, float]:
    """A ratio of paired means, and its standard error by the delta method."""
    ratio = regret.mean() / base.mean()
    return ratio, (regret - ratio * base).std(ddof=1) / np.sqrt(len(base)) / base.mean()


def average(shares: list[tuple[float, float]]) -> str:
    ratios, errors = np.array(shares).T
    return f"{ratios.mean():.3f} ± {np.linalg.norm(errors) / len(errors):.3f}"


def table(head: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    head = list(head)
    for row in (head, ["---"] * len(head), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def standings(results: list[tuple[Case, dict[str, Floats]]]) -> None:
    """Regret as a share of the empirical portfolio's: the average over the cases, and the worst."""
    rows = []
    for name in [name for name in results[0][1] if name != "Empirical"]:
        row = [name]
        for targeted in (False, True):
            shares = [share(r[name], r["Empirical"]) for case, r in results if case.targeted == targeted]
            row += [average(shares), f"{max(shares)[0]:.2f}"]
        rows.append(row)
    table(
        ["", "No target: average", "Worst", "With a target: average", "Worst"],
        sorted(rows, key=lambda r: float(r[1].split()[0])),
    )


def rules(trials: int = 200) -> None:
    fits: dict[str, Fit] = {
        "Empirical": empirical,
        "Vote on both dials, 5 folds (the default)": voted,
        "The default, with 10 folds": partial(voted, folds=10),
        "The default, time-ordered": partial(voted, scheme="time-ordered"),
        "The default, also trying r₂ = 0.4": partial(voted, ratios=tuned.R2_LADDER),
        "Least held-out CVaR, no vote": plain_minimum,
        "Vote on t alone, no second bound": partial(voted, ratios=(None,)),
        "Vote on t alone, r₂ = 0.4": partial(voted, ratios=(0.4,)),
    }
    standings([(case, regrets(case.design, trials, fits)) for case in cases(DEVELOPMENT_SEED)])


def regret(trials: int = 1000) -> None:
    fits: dict[str, Fit] = {
        "Empirical": empirical,
        "PBR, tuned": voted,
        "PBR+": get_method(PLUS).fit,
        "Best fixed dials, in hindsight": hindsight,
    }
    results = [(case, regrets(case.design, trials, fits)) for case in cases(FRESH_SEED)]
    tuned_cells, plus_cells = (
        ["{:.2f} ± {:.2f}".format(*share(r[name], r["Empirical"])) for _, r in results]
        for name in ("PBR, tuned", "PBR+")
    )
    rows = [
        (case.market, case.n, *tuned_cells[i : i + 2], *plus_cells[i : i + 2])
        for i, (case, _) in enumerate(results)
        if not case.targeted
    ]
    table(["Market", "n", "Tuned: no target", "With a target", "PBR+: no target", "With a target"], rows)
    standings(results)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    return float(np.median(timeit.repeat(work, number=1, repeat=repeats)))


def speed(trials: int = 15) -> None:
    from pbr_core.data import examples
    from pbr_core.lab.tuning.dial_map import dial_map
    from pbr_core.scenarios.scenario import Scenario

    sample, history = pbr_core.market("mixture").sample(250), examples.load("stocks", start="1993")
    reference = make_task(sample, ResolvedMandate().at(0.0), "cvxpy")
    anchors_of(reference)  # so that only PBR's programs are timed
    jobs: dict[str, tuple[Callable[[], object], int]] = {
        "One `tune`, n = 250, p = 10": (lambda: pbr_core.tune(sample, 0.0), trials),
        "Three PBR programs in cvxpy": (
            lambda: pbr.fit_many(reference, dial_grid([0.3, 0.5, 0.7], [1.0])),
            trials,
        ),
        "One PBR+ portfolio, by `solve`": (lambda: pbr_core.solve(sample, method=PLUS), trials),
        "The same, with a target": (lambda: pbr_core.solve(sample, 0.0, PLUS), trials),
        "One PBR program in cvxpy": (lambda: pbr.fit_many(reference, dial_grid([0.5], [1.0])), trials),
        "PBR+'s cloud of 100 samples at one target": (
            lambda: pbr_core.simulate(pbr_core.market("mixture"), targets=[0.001], methods=PLUS),
            5,
        ),
        "The 11 × 6 map of 100 samples": (lambda: dial_map(Scenario().but(target=Rate(0.001)).setup), 5),
        "Backtest of 30 years, 20 assets, five methods": (lambda: pbr_core.backtest(history).verdict(), 3),
        "The same, with a growing window": (lambda: pbr_core.backtest(history, growing=True).verdict(), 1),
    }
    table(["Work", "Median seconds"], [(name, f"{median_seconds(*job):.4f}") for name, job in jobs.items()])


if __name__ == "__main__":
    studies = {"regret": regret, "rules": rules, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--trials", type=int)
    args = parser.parse_args()
    studies[args.study](*filter(None, [args.trials]))
