"""What an experiment found, in sentences and in a table. No winner is named unless it is beyond the noise."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from pbr_core.methods import get_method
from pbr_core.methods.method import BINDS, NO_CHOICE
from pbr_core.solvers.programs import Status, is_solved
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.scores import estimate
from pbr_core.text import decimals, percent, plural, share

_CAUSES = {
    Status.UNBOUNDED: "the sample is so short that some mix of assets never seems to lose (unbounded); add data",
    Status.UNREACHABLE: "the limits put the target above or below the sample's reach; use no target, or more data",
    Status.SINGULAR: "the sample has too few distinct rows for its assets (singular); add data or drop assets",
    Status.EQUAL_MEANS: "all the sample's means are equal; drop the target",
    Status.FAILED: "no solver could certify an answer",
}


def points(fraction: float, digits: int | None = None) -> str:
    """Percentage points, without their unit. By default, to as many decimals as show a figure that is not 0."""
    usual = 3 if abs(fraction) < 0.01 else 2
    return percent(fraction, digits or max(usual, decimals(fraction) - 1)).removesuffix("%")


def regrets_apart(regrets: Mapping[str, float], ours: str, differs: Callable[[str], object]) -> dict[str, str]:
    """As `points`, but no regret that a sentence calls different from `ours` reads the same as it."""
    others = [value for name, value in regrets.items() if name != ours and differs(name)]
    blurred = any(points(value) == points(regrets[ours]) for value in others)
    digits = decimals(regrets[ours], others, 3) if blurred else None
    return {name: points(value, digits) for name, value in regrets.items()}


def regrets_beside(experiment: Experiment, ours: str) -> dict[str, str]:
    regrets = {name: estimate(cloud.regret, experiment.compared).value for name, cloud in experiment.clouds.items()}
    return regrets_apart(regrets, ours, lambda name: experiment.difference(ours, name).sign)


def winner(experiment: Experiment) -> str | None:
    """The method whose regret is below every other's, beyond the noise."""
    for name in experiment.clouds:
        if all(experiment.difference(name, other).sign < 0 for other in experiment.clouds if other != name):
            return name
    return None


def share_below_floor(experiment: Experiment) -> float:
    status = experiment.clouds["pbr"].status
    return float((status == Status.BELOW_FLOOR).sum() / max(is_solved(status).sum(), 1))


def headline(experiment: Experiment, period: str) -> str:
    """How far from the best the data puts you, and whether PBR helps."""
    n = plural(experiment.design.n, period)
    if not experiment.compared.any():
        return f"With {n} of data, no sample could be solved by every method."
    regret, targets = regrets_beside(experiment, "pbr"), experiment.design.targets
    if targets is None:
        aim, excess = "no return target", "needless CVaR"
    else:
        aim, excess = plural(len(targets), "return target"), "regret (needless CVaR, and missed return)"
    opening = f"With {n} of data and {aim}, the empirical portfolio carries {regret['empirical']} points of {excess}."
    if (experiment.block.floors[experiment.compared] > NO_CHOICE).all():
        return f"{opening} The constraints leave one portfolio, so PBR and Markowitz hold the same."
    effect = {
        -1: f"PBR cuts that to {regret['pbr']}",
        0: f"PBR's {regret['pbr']} is no clear change",
        1: f"PBR makes it worse, at {regret['pbr']}",
    }[experiment.difference("pbr", "empirical").sign]
    rival = {
        -1: f", and beats Markowitz ({regret['markowitz']})",
        0: f", and cannot be told from Markowitz ({regret['markowitz']})",
        1: f"; Markowitz does better ({regret['markowitz']})",
    }[experiment.difference("pbr", "markowitz").sign]
    if experiment.holds_the_same("pbr", "markowitz").all():
        rival = f", but PBR equals Markowitz here ({regret['markowitz']})"
    elif (below := share_below_floor(experiment)) > 0.5:
        rival += f". In {share(below)} of cases r₁ is too low to meet, and PBR takes Markowitz's portfolio"
    best = winner(experiment)
    other = best is not None and best not in ("pbr", "markowitz", "empirical")
    return f"{opening} {effect}{rival}." + (
        f" {get_method(best).label} does best ({regret[best]})." if best and other else ""
    )


def unsolved_notes(experiment: Experiment) -> list[str]:
    """Every portfolio that is missing from the averages, by cause."""
    total, notes = experiment.compared.size, []
    for status, cause in _CAUSES.items():
        count = int(np.any([cloud.status == status for cloud in experiment.clouds.values()], axis=0).sum())
        if count:
            notes.append(f"{count:,} of {total:,} cases are left out of every average: {cause}.")
    return notes


def dial_notes(experiment: Experiment) -> list[str]:
    """Wherever a dial does less than it seems to."""
    cloud, dials, tied = experiment.clouds["pbr"], experiment.dials, experiment.block.tied_tails
    solved = cloud.status == Status.OPTIMAL
    notes: list[str] = []
    if not solved.any():
        return notes
    if (experiment.block.floors[solved] > NO_CHOICE).all():
        return ["The constraints fix the portfolio, so all three methods agree and the dials have no effect."]
    if dials.r2 is not None and tied[solved].mean() > 0.05:
        notes.append(
            f"In {share(tied[solved].mean())} of cases the tail is so short that the empirical portfolio ties all "
            "its worst losses. There PBR minimises the worst loss, and the value of r₂ has no effect."
        )
    binds = cloud.multipliers[..., 2] * np.abs(cloud.promised_cvar) > BINDS
    if dials.r2 is not None and (solved & ~tied).any() and not binds[solved & ~tied].any():
        notes.append("The second bound (r₂) does not bind at this setting: it changes nothing.")
    fallbacks = sum(int(cloud.fallback.sum()) for cloud in experiment.clouds.values())
    if fallbacks:
        notes.append(f"{plural(fallbacks, 'solve')} failed the fast engine's certificate and went to Clarabel.")
    return notes


def scorecard(experiment: Experiment) -> pd.DataFrame:
    """`summary()` as text, in percent."""
    best, rows = winner(experiment), {}
    for name, row in experiment.summary().iterrows():
        rows[get_method(str(name)).label + (" (best)" if name == best else "")] = {
            "Regret": points(row.regret) + ("" if np.isnan(row.regret_se) else f" ± {points(row.regret_se)}"),
            "Scatter in return": percent(row.sd_mean, 3),
            "Scatter in CVaR": percent(row.sd_cvar, 3),
            "CVaR promised": percent(row.promised_cvar),
            "CVaR delivered": percent(row.true_cvar),
            "Beats empirical": "–" if name == "empirical" else share(row.beats_empirical),
            "Below the floor": f"{row.below_floor:,.0f}" if get_method(str(name)).uses_dials else "–",
            "Unsolved": f"{row.unsolved:,.0f}",
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def scorecard_key(experiment: Experiment, period: str) -> str:
    priced = (
        "" if experiment.design.targets is None else " at the target, with missed return priced at the frontier's slope"
    )
    verdict = "" if winner(experiment) else " No method is best beyond the noise."
    return (
        f"Regret is the CVaR beyond the best possible{priced}, in percentage points per {period}, "
        f"± its standard error. Scatter is the standard deviation over samples. Averages cover the "
        f"{experiment.compared.sum():,} of {experiment.compared.size:,} cases "
        f"({plural(experiment.trials, 'sample')} × {plural(experiment.compared.shape[1], 'target')}) "
        f"that every method solved.{verdict}"
    )
