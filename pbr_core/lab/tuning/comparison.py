"""The user's dials beside others, on the same samples."""

from dataclasses import dataclass, replace

from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import Setup, design_of, run_design, watching
from pbr_core.lab.simulation.scores import Estimate, estimate
from pbr_core.lab.tuning.dial_map import DialScan, dial_map, scan
from pbr_core.lab.tuning.dial_path import dial_path
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import PAPER_METHODS, PLUS, get_method, get_methods
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress


@dataclass(frozen=True, eq=False)
class Comparison:
    """The user's setting beside the map's best, the dial's two ends and any pinned setting."""

    names: tuple[str, ...]
    found: DialScan

    def regret(self, name: str) -> Estimate:
        return estimate(self.found.regret[:, [self.names.index(name)]])

    def gap(self, name: str, other: str) -> Estimate:
        return self.found.gap(self.names.index(name), self.names.index(other))

    def dials(self, name: str) -> Dials:
        return self.found.settings[self.names.index(name)]

    def below_floor(self, name: str) -> float:
        return float(self.found.table["below_floor"][self.names.index(name)])

    @property
    def t_does_better(self) -> bool:
        """Floors differ from sample to sample, so one r₁ can be far too tight on some and too loose on others."""
        return "Best t" in self.names and self.gap("Best t", "Best").sign < 0


def compare(
    setup: Setup, found: DialScan, pinned: Dials | None, cache: Cache = NO_CACHE, progress: Progress | None = None
) -> Comparison:
    path = dial_path(setup, cache, progress) if setup.dials.t is None else None
    named = {
        "Yours": setup.dials,
        **({} if pinned is None else {"Pinned": pinned}),
        "Best": found.settings[found.best],
        **({"Best t": path.settings[path.best]} if path is not None else {}),
        "Markowitz": Dials(t=0.0, r2=None),
        "Empirical": Dials(r1=1.0, r2=None),
    }
    return Comparison(tuple(named), scan(found.design, setup.trials, list(named.values()), cache))


def tuned_beside_hindsight(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Experiment:
    """Tuned PBR and the rivals, at the one target. Its "pbr" has the best fixed dials of the map in t."""
    found = dial_map(replace(setup, dials=Dials(t=1.0, penalty=setup.dials.penalty)), cache, progress)
    methods = get_methods(("empirical", "markowitz", "pbr", "pbr-tuned", *setup.rivals), found.settings[found.best])
    return run_design(found.design, setup.trials, methods, cache, watching(progress))


def tuned_without_target(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Estimate:
    """Tuned PBR's regret. Raises PBRError if the market has no portfolio of least risk."""
    design = design_of(setup.without_target(), cache, one_target=True)
    free = run_design(design, setup.trials, [get_method("pbr-tuned", setup.dials)], cache, watching(progress))
    return estimate(free.clouds["pbr-tuned"].regret)


def plus_beside_its_parts(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Experiment:
    """At the one target."""
    methods = get_methods((*PAPER_METHODS, "robust-markowitz", PLUS), setup.dials)
    return run_design(design_of(setup, cache, one_target=True), setup.trials, methods, cache, watching(progress))
