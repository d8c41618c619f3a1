"""What the tuning studies found, in sentences and tables. A difference is called only beyond the noise."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pbr_core.methods.method import Dials
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.runs import design_of, run_design
from pbr_core.studies.simulation.scores import Estimate, estimate
from pbr_core.studies.tuning.chance import ChanceStudy
from pbr_core.studies.tuning.dial_map import DialScan, dial_map, scan
from pbr_core.studies.tuning.dial_path import dial_path
from pbr_core.text import percent, plural, share
from pbr_core.wording.experiment_words import points, regrets_apart, regrets_beside

HINDSIGHT = "PBR, best in hindsight"
SAME_REGRET = 1e-12  # regrets closer than this differ by rounding
SLACK = 1.1  # a bound this far above the median empirical portfolio's is said not to bind


def dials_in_words(dials: Dials) -> str:
    first = f"r₁ = {dials.r1:.4g}" if dials.t is None else f"t = {dials.t:.3g}"
    return f"{first}, " + ("no r₂" if dials.r2 is None else f"r₂ = {dials.r2:.3g}")


def with_error(value: Estimate) -> str:
    return f"{points(value.value)} ± {points(value.error)}"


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

    def table(self) -> pd.DataFrame:
        rows = {
            name: (
                "" if name in ("Markowitz", "Empirical") else dials_in_words(self.dials(name)),
                points(self.regret(name).value),
            )
            for name in self.names
            if name != "Best t" or self.t_does_better
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=["Dials", "Regret"])

    def headline(self) -> str:
        regrets = {name: self.regret(name).value for name in self.names}
        shown = regrets_apart(regrets, "Best", lambda name: self.gap(name, "Best").sign)
        best, yours, empirical = shown["Best"], shown["Yours"], shown["Empirical"]
        words = dials_in_words(self.dials("Best"))
        if self.dials("Best").t == 0:
            words = "t = 0, which is Markowitz"
        elif self.below_floor("Best") > 0.5:
            words += ", which is Markowitz on most samples"
        relation = {
            1: f"Yours is worse, at {yours}.",
            0: f"Yours, at {yours}, cannot be told from it.",
            -1: f"Yours is better still, at {yours}.",
        }[self.gap("Yours", "Best").sign]
        if self.dials("Yours") == self.dials("Best"):
            relation = "That is your setting."
        if self.t_does_better:
            relation += f" The dial t, which adapts to each sample, reaches {shown['Best t']}."
        aim = "With no return target" if self.found.design.targets is None else "At your return target"
        return (
            f"{aim}, the best setting on this map is {words}: {best} points of needless CVaR, against {empirical} for "
            f"the empirical portfolio. {relation}"
        )

    def against_pinned(self) -> str:
        if self.dials("Yours") == self.dials("Pinned"):
            return "Pinned. Now move a dial, or click a cell, to compare."
        gap = self.gap("Yours", "Pinned")
        size = with_error(gap._replace(value=abs(gap.value)))
        return {
            -1: f"Yours beats the pinned setting by {size} points on the same samples.",
            0: f"Yours cannot be told from the pinned setting: they differ by {size} points.",
            1: f"The pinned setting beats yours by {size} points on the same samples.",
        }[gap.sign]

    def notes(self) -> list[str]:
        left_out, below = int((~self.found.compared).sum()), self.below_floor("Yours")
        notes = [f"Your r₁ is below the floor on {share(below)} of samples, which take Markowitz."] if below else []
        if left_out:
            notes.append(
                f"{left_out:,} of {len(self.found.compared):,} samples are left out of every average: they are too "
                "short to have an empirical portfolio, or cannot reach the target."
            )
        if (np.ptp(self.found.regret, axis=1) < SAME_REGRET).all():
            notes.append("The constraints fix the portfolio here, so the dials have no effect.")
        return notes


def compare(
    scenario: Scenario, found: DialScan, pinned: Dials | None, cache: Cache = NO_CACHE, progress: Progress | None = None
) -> Comparison:
    path = dial_path(scenario, cache, progress) if scenario.t is None else None
    named = {
        "Yours": scenario.dials,
        **({} if pinned is None else {"Pinned": pinned}),
        "Best": found.settings[found.best],
        **({"Best t": path.settings[path.best]} if path is not None else {}),
        "Markowitz": Dials(t=0.0, r2=None),
        "Empirical": Dials(r1=1.0, r2=None),
    }
    return Comparison(tuple(named), scan(found.design, scenario.trials, list(named.values()), cache))


def tuned_beside_hindsight(scenario: Scenario, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Experiment:
    """Tuned PBR and the rivals, at the one target. Its "pbr" has the best fixed dials of the map in t."""
    found = dial_map(replace(scenario, t=1.0), cache, progress)
    methods = tuple(dict.fromkeys(("empirical", "markowitz", "pbr", "pbr-tuned", *scenario.rivals)))
    report = None if progress is None else lambda done, _: progress(done)
    return run_design(found.design, scenario.trials, found.settings[found.best], methods, cache, report)


def tuned_in_words(experiment: Experiment) -> str:
    regret = regrets_beside(experiment, "pbr-tuned")
    relations = {-1: "beats", 0: "cannot be told from", 1: "loses to"}
    empirical, markowitz = (relations[experiment.difference("pbr-tuned", m).sign] for m in ("empirical", "markowitz"))
    return (
        f"Tuned on each sample alone, PBR has a regret of {regret['pbr-tuned']} points. It {empirical} the empirical "
        f"portfolio ({regret['empirical']}) and {markowitz} Markowitz ({regret['markowitz']}). The best fixed dials "
        f"({dials_in_words(experiment.dials)}) reach {regret['pbr']}, but finding them takes the true law."
    )


def cost_of_target(scenario: Scenario, cache: Cache = NO_CACHE, progress: Progress | None = None) -> str:
    """Raises PBRError if the market has no portfolio of least risk."""
    design = design_of(scenario.without_target(), cache, one_target=True)
    report = None if progress is None else lambda done, _: progress(done)
    free = run_design(design, scenario.trials, Dials(), ["pbr-tuned"], cache, report)
    return (
        f"With no target, tuned PBR's regret would be {points(estimate(free.clouds['pbr-tuned'].regret).value)}. "
        "A target passes the error in the sample's means straight into the weights, and no dial removes that."
    )


def sizes_in_words(table: pd.DataFrame, period: str) -> str:
    solved = table.dropna()
    if solved.empty:
        return "No sample of any of these sizes could be solved."
    first, last = solved.iloc[0], solved.iloc[-1]
    moral = "The two cannot be told apart."
    if last["lowest_t"] > first["highest_t"]:
        moral = "More data earns the sample more trust."
    elif last["highest_t"] < first["lowest_t"]:
        moral = "More data favours Markowitz here."
    return (
        f"The best t is {first['best_t']:g} with {plural(int(first['n']), period)} of data, and {last['best_t']:g} "
        f"with {int(last['n']):,}. {moral}"
    )


def chance_in_words(study: ChanceStudy, as_dials: DialScan) -> str:
    """`as_dials` has one setting: the dials that give the study's bounds on the median sample."""
    below = f" On {share(study.below_floor)} of samples no portfolio meets U₁, and Markowitz stands in."
    return (
        f"With these same two bounds on every sample, the regret is {with_error(study.regret)} points."
        f"{below * bool(study.below_floor)} The dials are shares of each sample's own noise, so they match the bounds "
        f"on the median sample only: {dials_in_words(as_dials.settings[0])} gives "
        f"{with_error(estimate(as_dials.regret))}. The promise holds for weights fixed in advance. Fitted weights "
        "exploit the sample's errors, so they can keep it less often."
    )


def chance_table(study: ChanceStudy, risk: float) -> pd.DataFrame:
    rows = {
        name: (
            f"{1e4 * bound:.3g}",
            f"{dial} = {ratio:.3f}" if ratio < SLACK else "does not bind",
            percent(1 - risk, 1),
            percent(kept, 1),
        )
        for name, bound, dial, ratio, kept in (
            ("Return (U₁)", study.u1, "r₁", study.r1, study.mean_kept),
            ("CVaR (U₂)", study.u2, "r₂", study.r2, study.cvar_kept),
        )
    }
    columns = [
        "Bound, in points²",
        "As a dial, on the median sample",
        "Within the error: promised",
        "Within the error: found",
    ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)
