"""`simulate`: the paper's experiment, from the library."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.markets.market_base import LAST_SEED, Market
from pbr_core.markets.targets import resolve_targets
from pbr_core.methods import PAPER_METHODS, get_method
from pbr_core.methods.method import make_dials
from pbr_core.problem.inputs import check_size
from pbr_core.problem.limits import make_limits
from pbr_core.runtime.cluster import distribute
from pbr_core.runtime.threads import collect
from pbr_core.solvers.dispatch import ENGINES
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.trials import join, make_design

MOST_ROWS = 100_000
MOST_WEIGHTS = 20_000_000  # trials × targets × assets, which one method holds in memory
MOST_RETURNS = 2_000_000_000  # trials × n × assets


def simulate(
    m: Market,
    n: int = 250,
    beta: float = 0.95,
    r1: float | None = None,
    r2: float | None = 1.0,
    targets: Any = None,
    trials: int = 100,
    seed: int = 0,
    *,
    t: float | None = None,
    methods: Sequence[str] = PAPER_METHODS,
    engine: str = "fast",
    bounds: Any = None,
    groups: Any = None,
    max_leverage: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[float], None] | None = None,
) -> Experiment:
    """Draw `trials` samples of n rows from the market m, solve each, and score every portfolio under m.

    `targets=None` is the market's default grid, and `[None]` the portfolio of least risk. The dials and limits
    are those of `solve`. A trial that cannot be solved keeps its rows, with a status that says why.
    The points depend neither on `workers`, the number of threads, nor on `scheduler`, a Dask address or client.
    """
    if not isinstance(m, Market):
        raise PBRError(f'The first argument must be a market, such as market("gaussian"), not {checks.shown(m)}.')
    n, trials, p = checks.whole("n", n, 1, MOST_ROWS), checks.whole("trials", trials, 1), len(m.assets)
    check_size(n, p)
    beta, dials = checks.level(beta), make_dials(r1, t, r2)
    seed, engine = checks.whole("seed", seed, 0, LAST_SEED), checks.choice("engine", engine, ENGINES)
    listed: Sequence[Any] = (
        [methods] if isinstance(methods, str) or not isinstance(methods, Sequence) else methods or [None]
    )
    names = list(dict.fromkeys(get_method(name).name for name in listed))
    limits = make_limits(m.assets, bounds, groups, max_leverage)
    design = make_design(m, n, beta, seed, resolve_targets(m, targets, beta, limits), limits, engine)
    most = min(MOST_WEIGHTS // design.frontier.weights.size, MOST_RETURNS // (n * p))
    if trials > most:
        raise PBRError(f"{trials:,} trials of this size are too many: the limit is {most:,}. Use `pbr-lab sweep`.")
    run = partial(distribute, workers=workers, scheduler=scheduler)
    done = collect(partial(design.run, dials=dials, methods=names), design.blocks(trials), progress, run)
    return Experiment(design, dials, join(done))
