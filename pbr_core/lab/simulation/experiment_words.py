"""What an experiment found, in sentences and in a table. No winner is named unless it is beyond the noise."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.failures import failure
from pbr_core.advice.assessment.fit_words import mandate_notes
from pbr_core.arrays import Floats
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.trials import Cloud
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.markets.market import EXACT
from pbr_core.methods.anchors import NO_CHOICE
from pbr_core.methods.dials import Dials
from pbr_core.methods.empirical import Empirical
from pbr_core.methods.pbr import BINDS, Pbr
from pbr_core.methods.registry import PAPER_METHODS, PLUS
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.status import FAILURES, Status
from pbr_core.text import decimals, listing, percent, plural, share, small_percent, two_figures, what_a_bad_one_is

LEAST_PART = 0.02
NO_RUNS = "Clustering has no effect in the Gaussian market: it has no storms or crashes to come in runs."


def _decimals_of_points(fraction: float) -> int:
    return max(3 if abs(fraction) < 0.01 else 2, decimals(fraction) - 1)


def points(fraction: float, digits: int | None = None) -> str:
    """Percentage points, without their unit. By default, to as many decimals as show a figure that is not 0."""
    return percent(fraction, digits or _decimals_of_points(fraction)).removesuffix("%")


def sum_of_points(first: float, total: float) -> tuple[str, str]:
    """Such as ("0.196 + 0.404", "0.600"). The second part takes up the rounding, so that the sum is true as written."""
    digits = max(_decimals_of_points(first), _decimals_of_points(total))
    first, total = round(first, digits + 2), round(total, digits + 2)
    rest = f"{'−' if total < first else '+'} {points(abs(total - first), digits)}"
    return f"{points(first, digits)} {rest}", points(total, digits)


def regrets_apart(regrets: Mapping[str, float], ours: str, differs: Callable[[str], object]) -> dict[str, str]:
    """Percentages to two figures; but no regret that a sentence calls different from `ours` reads the same as it."""
    others = [value for name, value in regrets.items() if name != ours and differs(name)]
    if any(two_figures(value) == two_figures(regrets[ours]) for value in others):
        return {name: percent(value, decimals(regrets[ours], others, 1)) for name, value in regrets.items()}
    return {name: two_figures(value) for name, value in regrets.items()}


def regrets_beside(experiment: Experiment, ours: str) -> dict[str, str]:
    regrets = {name: experiment.regret(name).value for name in experiment.clouds}
    return regrets_apart(regrets, ours, lambda name: experiment.difference(ours, name).sign)


def headline(experiment: Experiment, period: str) -> str:
    """How far from the best the data puts you, and whether PBR helps."""
    n = plural(experiment.design.n, period)
    if not experiment.compared.any():
        return f"With {n} of data, no sample could be solved by every method."
    if isinstance(experiment.design.mandate.goal, LossLimit):
        return limit_in_words(experiment, period)
    if not experiment.compares_the_papers_methods:
        regret = regrets_beside(experiment, experiment.winner or experiment.contenders[0])
        able = listing(f"{experiment.method(name).label} ({regret[name]})" for name in experiment.contenders)
        return f"With {n} of data, only some methods could solve the samples. Their regret: {able}."
    regret = regrets_beside(experiment, "pbr")
    knowing = " and the true means" if experiment.design.known_means else ""
    if experiment.design.targets is None:
        cost = f"loses {regret['empirical']} of the portfolio more on a bad {period} than the best portfolio would"
    else:
        cost = f"falls short of the best portfolio by {regret['empirical']} on a bad {period}, counting missed return"
    opening = f"Given {n} of data{knowing}, an optimiser {cost}."
    if (experiment.floors[experiment.compared] > NO_CHOICE).all() and experiment.dials.penalty.is_the_papers:
        return f"{opening} The constraints leave one portfolio, so PBR and Markowitz hold the same."
    ours = experiment.method("pbr").label
    effect = {
        -1: f"{ours} cuts that to {regret['pbr']}",
        0: f"{ours} makes no clear change, at {regret['pbr']}",
        1: f"{ours} makes it worse, at {regret['pbr']}",
    }[experiment.difference("pbr", "empirical").sign]
    rival = {
        -1: f", and beats Markowitz ({regret['markowitz']})",
        0: f", about the same as Markowitz ({regret['markowitz']})",
        1: f"; Markowitz does better ({regret['markowitz']})",
    }[experiment.difference("pbr", "markowitz").sign]
    if experiment.holds_the_same("pbr", "markowitz").all():
        rival = f", but PBR equals Markowitz here ({regret['markowitz']})"
    best = experiment.winner
    if best is not None and best not in PAPER_METHODS:
        rival += f"; {experiment.method(best).label} does best ({regret[best]})"
    elif PLUS in experiment.contenders:
        rival += f"; PBR+ has {regret[PLUS]}"
    return f"{opening} {effect}{rival}."


def below_the_headline(experiment: Experiment, period: str) -> str:
    """What its words mean."""
    if not experiment.compares_the_papers_methods:
        return ""
    words = what_a_bad_one_is(period, experiment.design.mandate.beta)
    if isinstance(experiment.design.mandate.goal, LossLimit):
        return f"{words} {_breaches(experiment)}"
    each = "" if experiment.compared.shape[1] == 1 else ", at one return target"
    words = (
        f"Each dot is one investor’s luck with data{each}: where their portfolio truly lands. Empirical trusts its "
        "data. PBR (performance-based regularization) has a dial to trust it less. Markowitz minimises the variance. "
        f"{words}"
    )
    penalty = experiment.dials.penalty
    if not penalty.is_the_papers:
        words += f" PBR’s penalty here is “{penalty.label}”."
    if (below := experiment.share_below_floor) > 0.5:
        words += f" In {share(below)} of cases r₁ is too low to meet, and PBR takes {penalty.safest}."
    return words


def split_in_words(split: pd.DataFrame, experiment: Experiment) -> str:
    """`split` is from `regret_split`."""
    if split.empty or not split["cases"].iloc[0]:
        return "No case was solved both with the means known and without."
    name = split.index[0]
    means, risks, cases = split.loc[name]
    some = f" Over the {cases:,.0f} cases solved both ways." if cases != experiment.compared.sum() else ""
    if -means > LEAST_PART * abs(means + risks):
        return f"Here {experiment.method(name).in_prose} would have more regret with the means known, not less.{some}"
    if not means > LEAST_PART * (means + risks) > 0:
        return f"Not knowing the means costs {experiment.method(name).in_prose} next to nothing here.{some}"
    return (
        f"{share(means / (means + risks)).capitalize()} of the regret of {experiment.method(name).in_prose} comes from "
        f"not knowing the mean returns. PBR’s bounds aim at the rest.{some}"
    )


def limit_in_words(experiment: Experiment, period: str) -> str:
    """What each method truly loses, on average, when it is given a loss limit."""
    limit = experiment.design.cvar_limit
    losses = {experiment.method(name).in_prose: float(risks.mean()) for name, risks in _true_risks(experiment)}
    digits = decimals(limit, [loss for loss in losses.values() if abs(loss - limit) > 1e-4 * abs(limit)], least=0)
    first, *others = ((who, percent(loss, digits)) for who, loss in losses.items())
    words = f"Asked to lose at most {percent(limit, digits)} on a bad {period}, {first[0]} truly loses {first[1]}."
    if others:
        words += f" The loss is {listing((f'{loss} for {who}' for who, loss in others), len(others))}."
    return words


def _true_risks(experiment: Experiment) -> list[tuple[str, Floats]]:
    return [(name, experiment.clouds[name].true_cvar[experiment.compared]) for name in experiment.contenders]


def _breaches(experiment: Experiment) -> str:
    shares = [
        f"{share((risks > experiment.design.cvar_limit).mean())} for {experiment.method(name).label}"
        for name, risks in _true_risks(experiment)
    ]
    means = {name: experiment.clouds[name].true_mean[experiment.compared].mean() for name in experiment.contenders}
    earned = [f"{small_percent(mean)} for {experiment.method(name).label}" for name, mean in means.items()]
    return (
        f"The share of samples over the limit is {listing(shares, len(shares))}. "
        f"The true return is {listing(earned, len(earned))}."
    )


def ranking(experiment: Experiment, period: str) -> str:
    """A headline for any methods."""
    design, best = experiment.design, experiment.winner
    opening = (
        f"{plural(experiment.trials, 'sample')} of {plural(design.n, period)} from the {design.market.name} market."
    )
    if isinstance(design.mandate.goal, LossLimit) and experiment.compared.any():
        return f"{opening} {limit_in_words(experiment, period)} {_breaches(experiment)}"
    if len(experiment.contenders) < 2 or best is None:
        return opening
    regret = regrets_beside(experiment, best)[best]
    return f"{opening} {experiment.method(best).label} has the least regret, {regret}, beyond the noise."


def unsolved_notes(experiment: Experiment) -> list[str]:
    """Every portfolio that is missing from the averages, by cause."""
    total, notes = experiment.compared.size, []
    for status in FAILURES:
        failed = {name: c.status == status for name, c in experiment.clouds.items() if (c.status == status).any()}
        if status in (Status.ERROR, Status.BAD_WEIGHTS):
            notes += [_own_failure(experiment, name, status) for name in failed]
            continue
        if absent := [experiment.method(name).label for name in failed if name not in experiment.contenders]:
            notes.append(failure(f"{listing(absent)} solved no sample, and cannot be compared", status))
        if count := int(
            np.any([where for name, where in failed.items() if name in experiment.contenders], axis=0).sum()
        ):
            notes.append(failure(f"{count:,} of {total:,} cases are left out of every average", status))
    return notes


def _own_failure(experiment: Experiment, name: str, status: Status) -> str:
    cloud = experiment.clouds[name]
    causes = Counter(cloud.details["cause"][cloud.status == status])
    cause = causes.most_common(1)[0][0] + (f"; and {plural(len(causes) - 1, 'other')}" if len(causes) > 1 else "")
    effect = "which are left out of every average" if name in experiment.contenders else "so it is not compared"
    lead = f"{experiment.method(name).label} failed in {causes.total():,} of {cloud.status.size:,} cases, {effect}"
    return failure(lead, status, cause)


def method_notes(experiment: Experiment) -> list[str]:
    """Wherever a method, a dial or the truth is not what it seems."""
    design, notes = experiment.design, list[str]()
    if design.market.truth != EXACT:
        notes.append(f"The truth here is {design.market.truth}, so true figures carry its sampling error.")
    if isinstance(design.market, BuiltInMarket) and design.market.clustering:
        runs = f"Bad days come in runs (clustering {design.market.clustering:g}). The truth is the long-run law."
        notes.append(runs if design.market.has_runs else NO_RUNS)
    for method in experiment.methods:
        cloud = experiment.clouds[method.name]
        if method.name in experiment.contenders:
            notes += mandate_notes(method, design.mandate, cloud.weights, "case")
        if isinstance(method, Pbr):
            notes += _dial_notes(cloud, method.dials)
    return notes + fallback_notes(experiment.clouds.values())


def fallback_notes(clouds: Iterable[Cloud]) -> list[str]:
    count = sum(int(cloud.fallback.sum()) for cloud in clouds)
    return [f"{plural(count, 'solve')} failed the fast engine's certificate and went to Clarabel."] if count else []


def _dial_notes(cloud: Cloud, dials: Dials) -> list[str]:
    solved, tied = cloud.status == Status.OPTIMAL, cloud.details["tied_tail"]
    notes: list[str] = []
    if not solved.any():
        return notes
    if (cloud.details["floor"][solved] > NO_CHOICE).all():
        if not dials.penalty.is_the_papers:
            return ["The empirical portfolio already has the least penalty, so the dials have no effect."]
        return ["The constraints fix the portfolio, so all three methods agree and the dials have no effect."]
    if dials.r2 is not None and tied[solved].mean() > 0.05:
        notes.append(
            f"In {share(tied[solved].mean())} of cases the tail is so short that the empirical portfolio ties all "
            "its worst losses. There PBR minimises the worst loss, and the value of r₂ has no effect."
        )
    binds = cloud.multipliers[..., 2] * np.abs(cloud.promised_cvar) > BINDS
    if dials.r2 is not None and (solved & ~tied).any() and not binds[solved & ~tied].any():
        notes.append("The second bound (r₂) does not bind at this setting: it changes nothing.")
    return notes


def scorecard(experiment: Experiment) -> pd.DataFrame:
    """`summary()` as text, in percent."""
    best, rows = experiment.winner, {}
    for method, (_, row) in zip(experiment.methods, experiment.summary().iterrows(), strict=True):
        rows[method.label + (" (best)" if method.name == best and len(experiment.contenders) > 1 else "")] = {
            "Regret": points(row.regret) + ("" if np.isnan(row.regret_se) else f" ± {points(row.regret_se)}"),
            "Scatter in return": small_percent(row.sd_mean),
            "Scatter in CVaR": small_percent(row.sd_cvar),
            "CVaR promised": percent(row.promised_cvar),
            "CVaR delivered": percent(row.true_cvar),
            "Beats empirical": "–" if isinstance(method, Empirical) else share(row.beats_empirical),
            "Below the floor": f"{row.below_floor:,.0f}" if method.uses_dials else "–",
            "Unsolved": f"{row.unsolved:,.0f}",
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table if experiment.empirical else table.drop(columns="Beats empirical")


def scorecard_key(experiment: Experiment, period: str) -> str:
    priced = (
        ""
        if not experiment.design.mandate.has_goal
        else " at the target, with missed return priced at the frontier's slope"
    )
    compared = "compared " if len(experiment.contenders) < len(experiment.clouds) else ""
    verdict = "" if experiment.winner else " No method is best beyond the noise."
    if experiment.leader != experiment.winner:
        verdict = " The method of least regret breaks the limits, so none is called best."
    return (
        f"Regret is the CVaR beyond the best possible{priced}, in percentage points per {period}, "
        f"± its standard error. Scatter is the standard deviation over samples. Averages cover the "
        f"{experiment.compared.sum():,} of {experiment.compared.size:,} cases "
        f"({plural(experiment.trials, 'sample')} × {plural(experiment.compared.shape[1], 'target')}) "
        f"that every {compared}method solved.{verdict}"
    )
