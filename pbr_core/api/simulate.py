"""`simulate`: the paper's experiment, from the library."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Unpack

from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.api.result import Display, Result
from pbr_core.data.periods import PERIODS
from pbr_core.errors import PBRError
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.experiment_words import method_notes, ranking, scorecard, scorecard_key, unsolved_notes
from pbr_core.lab.simulation.frontier_chart import VIEWS, frontier_figure
from pbr_core.lab.simulation.trials import Design, make_design
from pbr_core.mandate.goals import NOW
from pbr_core.mandate.mandate import NOT_SIMULATED, Keywords, Mandate
from pbr_core.mandate.term import Universe
from pbr_core.mandate.trading_terms import refuse_idle_cap
from pbr_core.markets.market import LAST_SEED, Market, check_market
from pbr_core.markets.targets import with_targets
from pbr_core.methods.choosing import make_methods, make_penalty
from pbr_core.methods.dials import make_dials
from pbr_core.methods.method import Method, check_rows
from pbr_core.methods.registry import PAPER_METHODS
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.inputs import MOST_SIMULATED_ROWS, check_size
from pbr_core.runtime.cluster import distribute
from pbr_core.runtime.threads import collect, join_blocks
from pbr_core.solvers.dispatch import ENGINES

MOST_WEIGHTS = 20_000_000  # trials × targets × assets, which one method holds in memory
MOST_SVG_POINTS = 2000  # in a cloud; a larger one is drawn with WebGL
MOST_RETURNS = 2_000_000_000  # trials × n × assets


class Simulation(Result, Experiment):
    """Public: `points`, `summary()`, `notes`, `truth` and `plot()`. Figures are fractions per period."""

    @property
    def truth(self) -> str:
        """What the true figures rest on: "exact", or the size of the sample that stands for the law."""
        return self.design.market.truth

    @property
    def notes(self) -> list[str]:
        """What was not solved and why, and where a method or a dial does less than it seems to."""
        return [*self.design.market.reading_notes, *unsolved_notes(self), *method_notes(self)]

    def plot(self, view: str = "clouds") -> "go.Figure":
        """Where the portfolios really lie. `view` is clouds, lines, means, target, panels, weights or promise."""
        middle, period = self.compared.shape[1] // 2, self.design.market.period
        view, webgl = checks.choice("view", view, VIEWS), self.compared.size > MOST_SVG_POINTS
        return to_plotly(frontier_figure(self, None, view, period=period, column=middle, webgl=webgl, hold_all=True))

    def _display(self) -> Display:
        period = self.design.market.period
        return Display(ranking(self, period), scorecard(self), [scorecard_key(self, period), *self.notes])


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
    penalty: Any = None,
    methods: Any = PAPER_METHODS,
    engine: str = "fast",
    known_means: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[float], None] | None = None,
    **terms: Unpack[Keywords],
) -> Simulation:
    """Draw `trials` samples of n rows from the market m, solve each, and score every portfolio under m.

    `targets=None` is the market's default grid, and `[None]` the portfolio of least risk. The dials, penalty and
    limits are those of `solve`, and so are the expected returns, which every sample then shares. A trial that
    cannot be solved keeps its rows, with a status that says why. `known_means` shifts each sample to the true means.
    `methods` is a list, or a mapping by label, of our methods' names, functions from a DataFrame of returns to
    weights, estimators that set `weights_`, and fixed weights by asset. Yours run on one thread by default.
    The points depend neither on `workers`, the number of threads, nor on `scheduler`, a Dask address or client.
    """
    chosen = make_methods(methods, check_market(m).assets, make_dials(r1, t, r2, make_penalty(penalty)))
    design, trials = checked_design(m, n, beta, targets, trials, seed, chosen, dict(terms), engine)
    if checks.flag("known_means", known_means):
        if any(terms.get(name) for name in ("expected", "views", "prior_years")):
            raise PBRError("Give known_means or expected, not both: each says what the means are.")
        design = design.knowing_the_means()
    if workers is None and (m.is_own_code or any(method.is_own_code for method in chosen)):
        workers = 1
    run = partial(distribute, workers=workers, scheduler=scheduler)
    return Simulation(
        design, chosen, join_blocks(collect(partial(design.run, methods=chosen), design.blocks(trials), progress, run))
    )


def checked_design(
    m: Market,
    n: Any,
    beta: Any,
    targets: Any,
    trials: Any,
    seed: Any,
    chosen: Sequence[Method],
    terms: dict[str, Any],
    engine: Any = "fast",
) -> tuple[Design, int]:
    """And the number of trials. It takes the holding out of `terms`."""
    n, trials, p = checks.whole("n", n, 1, MOST_SIMULATED_ROWS), checks.whole("trials", trials, 1), len(m.assets)
    check_size(n, p)
    seed, engine = checks.whole("seed", seed, 0, LAST_SEED), checks.choice("engine", engine, ENGINES)
    if terms.keys() & {"target", "min_return"}:
        raise PBRError("A simulation meets each return exactly.", "Give the returns as targets=[...].")
    if given := [name for name in NOT_SIMULATED if terms.get(name) is not None]:
        raise PBRError(f"A simulation has no true frontier for {given[0]}.", "Use backtest on the market's sample.")
    if terms.get("risk") == NOW:
        raise PBRError("A simulated market has one true risk, and no today.", "Leave risk out.")
    universe = Universe(tuple(m.assets), PERIODS[m.period].per_year if m.period in PERIODS else None)
    universe = universe.given_holding(terms.pop("holding", None))
    refuse_idle_cap(terms.get("max_turnover"), universe)
    mandate = Mandate.of(universe, beta=beta, **terms).for_a_call(universe).resolve(universe)
    if isinstance(mandate.goal, LossLimit) and targets is not None:
        raise PBRError("max_cvar asks for the most return within it, so no targets can be set too.", "Give one.")
    mandate = mandate if isinstance(mandate.goal, LossLimit) else with_targets(m, mandate, targets)
    check_rows(n, p, chosen, mandate)
    design = make_design(m, n, seed, mandate, engine)
    most = min(MOST_WEIGHTS // design.frontier.weights.size, MOST_RETURNS // (n * p))
    if trials > most:
        raise PBRError(f"{trials:,} trials of this size are too many: the limit is {most:,}.", "Use `pbr-lab sweep`.")
    return design, trials
