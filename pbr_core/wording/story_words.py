"""What PBR is worth, and what counts against it, in a lay audience's words. Noise is never called a gain."""

import math

import numpy as np

from pbr_core.methods.registry import PAPER_METHODS
from pbr_core.problem.status import FAILURES
from pbr_core.studies.simulation.experiment import TIE, Experiment
from pbr_core.studies.simulation.scores import FEWEST_TRIALS, estimate
from pbr_core.studies.story.data_worth import DataWorth
from pbr_core.studies.story.evidence import Evidence
from pbr_core.wording.lay_terms import Terms


def sentence(terms: Terms, evidence: Evidence) -> str:
    experiment, bad = evidence.experiment, f"the loss on an average bad {terms.period}"
    bad += "" if terms.scenario.target is None else ", counting any return that is missed"
    gain = experiment.difference("empirical", "pbr")
    if gain.trials < FEWEST_TRIALS:
        return f"Only {gain.trials} of the {terms.histories} could be solved: too few to say whether PBR helps."
    if experiment.holds_the_same("pbr", "empirical").all() and experiment.holds_the_same("pbr", "markowitz").all():
        return "Here every method picks the same portfolio, so PBR neither helps nor harms."
    if evidence.worth is not None:
        effect = f"PBR takes {terms.money(gain.value)} off {bad}, {_in_data(terms, evidence.worth)}"
    elif gain.sign < 0:
        effect = f"Here PBR does harm: it adds {terms.money(-gain.value)} to {bad}"
    else:
        effect = f"Here PBR makes no clear difference to {bad}"
    rival, price = _against_markowitz(terms, experiment), _return_given_up(terms, experiment)
    if experiment.difference("markowitz", "pbr").sign > 0:
        return f"{effect}; {rival}{f', but {price}' if price else ''}."
    return f"{effect}; {'but ' * (gain.sign > 0)}{f'{price}, and ' if price else ''}{rival}."


def _against_markowitz(terms: Terms, experiment: Experiment) -> str:
    lead, classic = experiment.difference("markowitz", "pbr"), "the classic Markowitz method"
    if experiment.holds_the_same("pbr", "markowitz").all():
        return f"at this setting it is simply {classic}"
    if lead.sign < 0:
        return f"{classic} does {terms.money(-lead.value)} better on a bad {terms.period}"
    if lead.sign > 0:
        return f"it beats {classic} by {terms.money(lead.value)}"
    return f"it cannot be told from {classic}"


def _return_given_up(terms: Terms, experiment: Experiment) -> str:
    """With a target, regret has already charged for it."""
    clouds, (year, per_year) = experiment.clouds, terms.year
    earned = estimate(clouds["pbr"].true_mean - clouds["empirical"].true_mean, experiment.compared)
    if earned.sign >= 0 or terms.scenario.target is not None:
        return ""
    return f"it earns {terms.money(-earned.value * per_year, 2)} a {year} less than the plain optimiser"


def _in_data(terms: Terms, worth: DataWorth) -> str:
    if math.isinf(worth.rows):
        return f"more than the plain optimiser gains from {terms.span(worth.longest)} of data"
    if terms.span(worth.rows) == terms.sample:
        return "which is worth very little extra data"
    return f"as good as having {terms.span(worth.rows)} of data instead of {terms.sample}"


def small_print(terms: Terms, evidence: Evidence) -> str:
    experiment, worth = evidence.experiment, evidence.worth
    gain, clouds = experiment.difference("empirical", "pbr"), experiment.clouds
    adjusted = "" if terms.scenario.target is None else " at the target, plus a charge for missing that return"
    parts = [f"Bars show the loss beyond the least possible{adjusted}. A smaller loss is not a profit."]
    if worth is not None:
        low, high = (terms.money(gain.value + side * gain.margin) for side in (-1, 1))
        least = terms.span(min(worth.low, worth.longest))
        data = f"{least} or more" if math.isinf(worth.high) else f"{least} to {terms.span(worth.high)}"
        parts.append(f"Allowing for chance: {low} to {high}, and {data} of data.")
    worse = clouds["pbr"].regret > clouds["empirical"].regret + TIE * np.abs(clouds["empirical"].true_cvar)
    if count := int(worse[experiment.compared].sum()):
        parts.append(f"PBR does worse than the plain optimiser in {count:,} of {gain.trials:,} {terms.histories}.")
    promised, true = experiment.summary().loc["pbr", ["promised_cvar", "true_cvar"]]
    if estimate(clouds["pbr"].true_cvar - clouds["pbr"].promised_cvar, experiment.compared).sign > 0:
        parts.append(f"Its own promise is still too rosy, by {terms.money(true - promised)} on average.")
    better = [
        experiment.method(name).label
        for name in clouds
        if name not in PAPER_METHODS and experiment.difference(name, "pbr").sign < 0
    ]
    if better:
        parts.append(f"Other methods that beat it here: {', '.join(better)}.")
    return " ".join(filter(None, [*parts, unsolved(terms, experiment)]))


def where_markowitz(terms: Terms, experiment: Experiment) -> str:
    same = experiment.holds_the_same("pbr", "markowitz")
    if not same.any():
        return ""
    return (
        f"In {same.sum():,} of {len(same):,} {terms.histories} it gives the same portfolio as Markowitz, "
        "the classic method."
    )


def unsolved(terms: Terms, experiment: Experiment, advise: bool = False) -> str:
    """How many samples are left out and why; nothing if there are none."""
    found = [status for status in FAILURES if any((c.status == status).any() for c in experiment.clouds.values())]
    if not found:
        return ""
    left_out = (~experiment.compared).sum() if experiment.compares_the_papers_methods else experiment.trials
    if not left_out:
        return ""
    text = (
        f"{left_out:,} of {experiment.trials:,} {terms.histories} had no answer and are left "
        f"out, because {', or '.join(status.cause for status in found)}."
    )
    return " ".join([text, *(status.remedy for status in found if advise)])
