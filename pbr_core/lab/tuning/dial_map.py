"""True regret at many settings of the dials, all on the same samples and at the setup's one target."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.runs import Setup, design_of
from pbr_core.lab.simulation.scores import Estimate, estimate
from pbr_core.lab.simulation.trials import Design
from pbr_core.methods import pbr
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import LEAST_RATIO, Dials, dial_grid
from pbr_core.methods.outside import runner_for
from pbr_core.problem.status import Status, is_solved
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, collect, join_blocks

COLUMNS = 11
SCALE_TRIALS = 30
R2_ROWS = (None, 1.0, 0.7, 0.4, 0.2, 0.1)
R1_STEPS = (0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """(trials, settings) arrays, as in a Cloud. Weights are kept only as their sum, to stay small."""

    status: np.ndarray
    true_mean: Floats
    true_cvar: Floats
    regret: Floats
    weight_sums: Floats  # (blocks, settings, p), over the trials that every setting solved


@dataclass(frozen=True, eq=False)
class DialScan:
    design: Design
    settings: tuple[Dials, ...]
    outcomes: Outcomes

    @cached_property
    def compared(self) -> Bools:
        """(trials,) those that every setting solved. All averages cover these alone."""
        return np.asarray(is_solved(self.outcomes.status).all(axis=1))

    @cached_property
    def regret(self) -> Floats:
        """(compared trials, settings)"""
        return self.outcomes.regret[self.compared]

    @cached_property
    def best(self) -> int:
        return int(self.regret.mean(axis=0).argmin())

    def gap(self, place: int, other: int) -> Estimate:
        """The paired difference in regret."""
        return estimate(self.regret[:, [place]] - self.regret[:, [other]])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per setting. `near_best` holds where a paired test cannot tell it from the best."""
        places = range(len(self.settings))
        means = [estimate(self.regret[:, [place]]) for place in places]
        return pd.DataFrame(
            {
                **{name: np.array([getattr(d, name) for d in self.settings], float) for name in ("r1", "t", "r2")},
                "regret": [mean.value for mean in means],
                "regret_se": [mean.error for mean in means],
                "below_floor": (self.outcomes.status[self.compared] == Status.BELOW_FLOOR).mean(axis=0),
                "near_best": [self.gap(place, self.best).sign <= 0 for place in places],
            }
        )


def scan(
    design: Design, trials: int, settings: Sequence[Dials], cache: Cache = NO_CACHE, progress: Progress | None = None
) -> DialScan:
    """Raises PBRError if no trial can be solved at every setting."""
    settings = tuple(settings)

    def solve(block: range) -> Outcomes:
        task = design.task(block, cache)
        cloud = design.score(task, pbr.fit_many(task, settings))
        sums = cloud.weights[is_solved(cloud.status).all(axis=1)].sum(axis=0, keepdims=True)
        return Outcomes(cloud.status, cloud.true_mean, cloud.true_cvar, cloud.regret, sums)

    def cached(block: range) -> Outcomes:
        return cache.clouds.get(("scan", design.key, block, settings), lambda: solve(block))

    run = runner_for([design.market, *(dials.penalty for dials in settings)])
    result = DialScan(design, settings, join_blocks(collect(cached, design.blocks(trials), progress, run)))
    if not result.compared.any():
        status = Status(result.outcomes.status.max())
        raise PBRError(f"PBR could solve no sample at every setting, because {status.cause}.", status.way_out)
    return result


def dial_map(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> DialScan:
    """Both dials over a grid, with the first on the setup's own scale: t if it is set, else r₁."""
    design = design_of(setup, cache, one_target=True)
    if setup.dials.t is not None:
        settings = dial_grid([i / (COLUMNS - 1) for i in range(COLUMNS)], R2_ROWS, "t", setup.dials.penalty)
    else:
        settings = dial_grid(r1_columns(floors_of(setup, cache)), R2_ROWS, "r1", setup.dials.penalty)
    return scan(design, setup.trials, settings, cache, progress)


def floors_of(setup: Setup, cache: Cache = NO_CACHE) -> Floats:
    """The floors of r₁ on the first few samples: enough to set a scale."""
    design = design_of(setup, cache, one_target=True)
    blocks = [block for block in design.blocks(setup.trials) if block.start < SCALE_TRIALS]
    return np.concatenate([anchors_of(design.task(block, cache), setup.dials.penalty).floor for block in blocks])


def r1_columns(floors: Floats) -> list[float]:
    """Round values, evenly spaced, from below nine floors in ten up to 1."""
    floors = floors[np.isfinite(floors)]
    span = 1 - np.quantile(floors, 0.1) if len(floors) else 1.0
    step = next((step for step in R1_STEPS if step * (COLUMNS - 1) >= span), R1_STEPS[-1])
    return [max(round(1 - step * i, 4), LEAST_RATIO) for i in reversed(range(COLUMNS))]
