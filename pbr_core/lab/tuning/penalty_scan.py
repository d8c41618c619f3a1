"""Penalties side by side on the same samples: along t, and with t chosen from each sample alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.runs import run_design, watching
from pbr_core.lab.simulation.scores import Estimate, estimate
from pbr_core.lab.simulation.trials import Cloud, Design
from pbr_core.lab.tuning.dial_map import DialScan, scan
from pbr_core.methods import tuned
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import Dials
from pbr_core.methods.penalties import VARIANCE, Penalty
from pbr_core.problem.status import is_solved
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress

T_STOPS = tuple(i / 10 for i in range(11))


@dataclass(frozen=True, eq=False, repr=False)
class PenaltyScan:
    """Every gap is from the paper's penalty, which is solved whether or not it is among the `penalties`."""

    penalties: tuple[Penalty, ...]
    found: DialScan
    cache: Cache = NO_CACHE

    def places(self, penalty: Penalty) -> list[int]:
        """Of its settings, in order of t."""
        return [place for place, dials in enumerate(self.found.settings) if dials.penalty == penalty]

    def _by_t(self, figures: dict[str, list[float]]) -> pd.DataFrame:
        return pd.DataFrame(figures, pd.Index(T_STOPS, name="t")).rename_axis(columns="penalty")

    @cached_property
    def regret(self) -> pd.DataFrame:
        """By t, with a column for each penalty."""
        means = self.found.regret.mean(axis=0)
        return self._by_t({each.name: means[self.places(each)].tolist() for each in self.penalties})

    @cached_property
    def error(self) -> pd.DataFrame:
        """The standard error of each regret's paired difference from that of the paper's penalty, at the same t."""
        papers = self.places(VARIANCE)
        pairs = {each.name: zip(self.places(each), papers, strict=True) for each in self.penalties}
        return self._by_t({name: [self.found.gap(*pair).error for pair in row] for name, row in pairs.items()})

    def mean_of(self, cloud: Cloud) -> float:
        """The regret of other portfolios, over the samples that the curves cover."""
        return estimate(cloud.regret[self.found.compared]).value

    def cross_validated(self, progress: Progress | None = None) -> "CrossValidated":
        """At the same r₂."""
        r2, every = self.found.settings[0].r2, dict.fromkeys((VARIANCE, *self.penalties))
        methods = [replace(tuned.METHOD, name=str(i), ratios=(r2,), penalty=each) for i, each in enumerate(every)]
        run = run_design(self.found.design, len(self.found.compared), methods, self.cache, watching(progress))
        clouds = dict(zip(every, run.clouds.values(), strict=True))
        solved = np.all([is_solved(cloud.status) for cloud in clouds.values()], axis=0)
        if not (compared := solved & self.found.compared[:, None]).any():
            raise PBRError("No sample could be cross-validated under every penalty.", "Raise n, or loosen the limits.")
        return CrossValidated(self, clouds, compared)


@dataclass(frozen=True, eq=False)
class CrossValidated:
    along: PenaltyScan
    clouds: dict[Penalty, Cloud]
    compared: Bools  # (trials, 1)

    def regret(self, penalty: Penalty) -> Estimate:
        return estimate(self.clouds[penalty].regret, self.compared)

    def gap(self, penalty: Penalty) -> Estimate:
        """Negative where it beats the paper's."""
        return estimate(self.clouds[penalty].regret - self.clouds[VARIANCE].regret, self.compared)

    def picks(self, penalty: Penalty) -> np.ndarray:
        """The t of each compared sample."""
        return self.clouds[penalty].details["t"][self.compared]

    def summary(self) -> pd.DataFrame:
        rows = {
            each.name: {
                "best_t": self.along.regret[each.name].idxmin(),
                "best_regret": self.along.regret[each.name].min(),
                "tuned_t": np.median(self.picks(each)),
                "tuned_regret": self.regret(each).value,
                "gap": self.gap(each).value,
                "gap_se": self.gap(each).error,
            }
            for each in self.along.penalties
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("penalty")


def those_that_work(
    design: Design, trials: int, penalties: Iterable[Penalty], cache: Cache = NO_CACHE
) -> tuple[list[Penalty], list[str]]:
    """On the first samples; and what is wrong with the others, so that one fault does not hide every curve."""
    task, working, faults = design.task(design.blocks(trials)[0], cache), [], []
    for penalty in penalties:
        try:
            anchors_of(task, penalty)
        except PBRError as error:
            faults.append(str(error))
        else:
            working.append(penalty)
    return working, faults


def scan_penalties(
    design: Design,
    trials: int,
    penalties: Sequence[Penalty],
    r2: float | None,
    cache: Cache = NO_CACHE,
    progress: Progress | None = None,
) -> PenaltyScan:
    """The design has one target, or none."""
    settings = [Dials(None, t, r2, each) for each in dict.fromkeys((VARIANCE, *penalties)) for t in T_STOPS]
    return PenaltyScan(tuple(penalties), scan(design, trials, settings, cache, progress), cache)
