"""What the tuning studies found, in sentences and tables. A difference is called only beyond the noise."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.experiment_words import points, regrets_apart, regrets_beside
from pbr_core.lab.simulation.scores import Estimate, estimate
from pbr_core.lab.tuning.chance import ChanceStudy
from pbr_core.lab.tuning.comparison import Comparison
from pbr_core.lab.tuning.dial_map import DialScan
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import PLUS
from pbr_core.problem.expected import PRIOR_YEARS
from pbr_core.text import percent, plural, share, two_figures

HINDSIGHT = "PBR, best in hindsight"
_RELATIONS = {-1: "beats", 0: "is not significantly different from", 1: "loses to"}
SAME_REGRET = 1e-12  # regrets closer than this differ by rounding
SLACK = 1.1  # a bound this far above the median empirical portfolio's is said not to bind


def dials_in_words(dials: Dials) -> str:
    first = f"r₁ = {dials.r1:.4g}" if dials.t is None else f"t = {dials.t:.3g}"
    first = first if dials.penalty.is_the_papers else f"“{dials.penalty.label}”, {first}"
    return f"{first}, " + ("no r₂" if dials.r2 is None else f"r₂ = {dials.r2:.3g}")


def with_error(value: Estimate) -> str:
    return f"{points(value.value)} ± {points(value.error)}"


def comparison_table(result: Comparison) -> pd.DataFrame:
    rows = {
        name: (
            "" if name in ("Markowitz", "Empirical") else dials_in_words(result.dials(name)),
            points(result.regret(name).value),
        )
        for name in result.names
        if name != "Best t" or result.t_does_better
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Dials", "Regret"])


def comparison_headline(result: Comparison, period: str = "day") -> str:
    regrets = {name: result.regret(name).value for name in result.names}
    shown = regrets_apart(regrets, "Best", lambda name: result.gap(name, "Best").sign)
    best, yours, empirical = shown["Best"], shown["Yours"], shown["Empirical"]
    words = dials_in_words(result.dials("Best"))
    penalty = result.dials("Best").penalty
    if result.dials("Best").t == 0:
        words = f"t = 0, which is {penalty.safest}"
    elif result.below_floor("Best") > 0.5:
        words += f", which is {penalty.safest}" + " on most samples" * (result.below_floor("Best") < 1)
    relation = {
        1: f"Your setting is worse, at {yours}.",
        0: f"Yours, at {yours}, is not significantly different.",
        -1: f"Your setting is better still, at {yours}.",
    }[result.gap("Yours", "Best").sign]
    if result.dials("Yours") == result.dials("Best"):
        relation = "That is your setting."
    if result.t_does_better:
        relation = f"{relation.removesuffix('.')}; the dial t reaches {shown['Best t']}."
    short = f"{best} short of the best portfolio on a bad {period}"
    if not result.gap("Empirical", "Best").sign:
        return f"Here the dials do not clearly help: their best setting ({words}) is {short}. {relation}"
    return f"The best setting here ({words}) is {short}, against {empirical} for the plain optimiser. {relation}"


def against_pinned(result: Comparison) -> str:
    if result.dials("Yours") == result.dials("Pinned"):
        return "Pinned. Now move a dial, or click a cell, to compare."
    gap = result.gap("Yours", "Pinned")
    size = with_error(gap._replace(value=abs(gap.value)))
    return {
        -1: f"Yours beats the pinned setting by {size} points on the same samples.",
        0: f"Your setting is not significantly different from the pinned setting: they differ by {size} points.",
        1: f"The pinned setting beats yours by {size} points on the same samples.",
    }[gap.sign]


def comparison_notes(result: Comparison) -> list[str]:
    left_out, below = int((~result.found.compared).sum()), result.below_floor("Yours")
    safest = result.dials("Yours").penalty.safest
    notes = [f"Your r₁ is below the floor on {share(below)} of samples. There PBR is {safest}."] if below else []
    if left_out:
        notes.append(
            f"{left_out:,} of {len(result.found.compared):,} samples are left out of every average: they are too "
            "short to have an empirical portfolio, or cannot reach the target."
        )
    if (np.ptp(result.found.regret, axis=1) < SAME_REGRET).all():
        notes.append("The constraints fix the portfolio here, so the dials have no effect.")
    return notes


def tuned_in_words(experiment: Experiment) -> str:
    regret = regrets_beside(experiment, "pbr-tuned")
    empirical, markowitz = (_RELATIONS[experiment.difference("pbr-tuned", m).sign] for m in ("empirical", "markowitz"))
    return (
        f"Tuned on each sample alone, PBR has a regret of {regret['pbr-tuned']}. It {empirical} the empirical "
        f"portfolio ({regret['empirical']}) and {markowitz} Markowitz ({regret['markowitz']}). The best fixed dials "
        f"({dials_in_words(experiment.dials)}) reach {regret['pbr']}, but finding them takes the true law."
    )


def plus_in_words(experiment: Experiment) -> str:
    regret = regrets_beside(experiment, PLUS)
    yours, markowitz, centre = (
        f"{_RELATIONS[experiment.difference(PLUS, name).sign]} {words} ({regret[name]})"
        for name, words in (("pbr", "PBR at your dials"), ("markowitz", "Markowitz"), ("robust-markowitz", "that"))
    )
    others = f"It {yours}, and {markowitz}. " if "pbr" in experiment.contenders else ""
    return (
        f"With nothing to set, PBR+ has a regret of {regret[PLUS]}. "
        f"{others}It starts from robust Markowitz, and {centre}."
    )


def cost_of_target(regret: Estimate) -> str:
    return (
        f"With no target, tuned PBR's regret would be {two_figures(regret.value)}. "
        "A target passes the error in the sample's means straight into the weights, and no dial removes that."
    )


def sizes_in_words(table: pd.DataFrame, period: str) -> str:
    solved = table.dropna()
    if solved.empty:
        return "No sample of any of these sizes could be solved."
    first, last = solved.iloc[0], solved.iloc[-1]
    moral = "The two are not significantly different."
    if last["lowest_t"] > first["highest_t"]:
        moral = "More data earns the sample more trust."
    elif last["highest_t"] < first["lowest_t"]:
        moral = "More data favours a tighter bound here."
    return (
        f"The best t is {first['best_t']:g} with {plural(int(first['n']), period)} of data, and {last['best_t']:g} "
        f"with {int(last['n']):,}. {moral}"
    )


def chance_in_words(study: ChanceStudy, as_dials: DialScan) -> str:
    """`as_dials` has one setting: the dials that give the study's bounds on the median sample."""
    below = ""
    if study.below_floor:
        below = f" On {share(study.below_floor)} of samples no portfolio meets U₁, and Markowitz stands in."
    return (
        f"With these same two bounds on every sample, the regret is {with_error(study.regret)} points."
        f"{below} The dials are shares of each sample's own noise, so they match the bounds "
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


def trust_in_words(table: pd.DataFrame) -> str:
    """From `trust_scan`."""
    if table["regret"].isna().all():
        return "No sample could keep the loss limit. Raise it on the Your data page."
    labels, best = trust_labels(table), table["regret"].idxmin()

    def result(years: Hashable) -> str:
        row = table.loc[years]
        return f"a regret of {two_figures(row['regret'])}, and uses {percent(row['over'], 0)} of its loss limit"

    tied = table["trust"][~table["beaten"] & table["regret"].notna()]
    level = labels[best] if len(tied) == 1 else f"{labels[tied.idxmin()]} to {labels[tied.idxmax()]}"
    if PRIOR_YEARS in tied.index:
        lead = f"Here PBR+ does best with its usual {level} trust in past returns"
        if len(tied) > 1:
            lead = f"Here no level of trust in past returns clearly beats the usual {labels[PRIOR_YEARS]}"
        return f"{lead}. It has {result(PRIOR_YEARS)}."
    usual = f"it has {result(PRIOR_YEARS)}" if np.isfinite(table["regret"][PRIOR_YEARS]) else "no sample is solved"
    at_best = "" if len(tied) == 1 else f", which the noise cannot tell apart. At {labels[best]}"
    return (
        f"Here PBR+ does best with {level} trust in past returns{at_best or ':'} it has {result(best)}. "
        f"With the usual {labels[PRIOR_YEARS]}, {usual}."
    )


def trust_labels(table: pd.DataFrame) -> dict[Hashable, str]:
    """For each row of `trust_scan`. No two read the same."""
    return {years: two_figures(trust, table["trust"].drop(years)) for years, trust in table["trust"].items()}
