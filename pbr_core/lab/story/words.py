"""What a method is worth, and what counts against it, in a lay audience's words. Noise is never called a gain."""

import math

import numpy as np

from pbr_core.errors import Note
from pbr_core.lab.simulation.experiment import TIE, Experiment
from pbr_core.lab.simulation.scores import FEWEST_TRIALS, estimate
from pbr_core.lab.story.data_worth import DataWorth
from pbr_core.lab.story.evidence import Evidence
from pbr_core.lab.story.lay_words import LayWords, joined, shortened
from pbr_core.lab.story.ledger import Ledger
from pbr_core.methods.method import lay_label, lay_name
from pbr_core.problem.status import FAILURES
from pbr_core.text import listing, opening

Cast = tuple[str, str, str]  # the plain optimiser, the method followed, and its rival


def worth_title(ledger: Ledger, experiment: Experiment, cast: Cast) -> str:
    plain, ours, _ = cast
    who, gain = lay_name(experiment.method(ours)), experiment.difference(plain, ours)
    saved = ledger.avoidable_by(experiment, plain) - ledger.avoidable_by(experiment, ours)
    if gain.trials < FEWEST_TRIALS:
        return f"Too few {ledger.lay.histories} to judge {who} by"
    if all(experiment.holds_the_same(ours, name).all() for name in cast):
        return "Here every method picks the same portfolio"
    if not gain.sign or not ledger.rounded(saved):
        return f"Here {who} makes no clear difference to the avoidable loss"
    if gain.sign < 0:
        return f"Here the plain optimiser beats {who}, by {ledger.money(-saved)} on a bad {ledger.lay.period}"
    return f"At the same return, {who} saves {ledger.money(saved)} on a bad {ledger.lay.period}"


def worth_sentence(ledger: Ledger, experiment: Experiment, cast: Cast) -> str:
    """Regret charges each method for the return that it misses."""
    sums = [(experiment.method(name), ledger.money(ledger.avoidable_by(experiment, name))) for name in cast]
    long = "The avoidable loss is " + listing(f"{amount} for {lay_name(method)}" for method, amount in sums)
    short = "Avoidable loss: " + ", ".join(f"{lay_label(method)} {amount}" for method, amount in sums)
    return shortened(*(f"{words}, each counting missed return." for words in (long, short)))


def against_rival(ledger: Ledger, experiment: Experiment, cast: Cast) -> str:
    _, ours, rival = cast
    who, other = (lay_name(experiment.method(name)) for name in (ours, rival))
    other = "the classic Markowitz method" if rival == "markowitz" else other
    lead = ledger.avoidable_by(experiment, rival) - ledger.avoidable_by(experiment, ours)
    if experiment.holds_the_same(ours, rival).all():
        return f"At this setting {who} is simply {other}."
    if not experiment.difference(rival, ours).sign or not ledger.rounded(lead):
        return f"{opening(who)} and {other} do about as well."
    if lead < 0:
        return f"Here {other} does {ledger.money(-lead)} better."
    return f"{opening(who)} beats {other} by {ledger.money(lead)}."


def _in_data(lay: LayWords, worth: DataWorth) -> str:
    least = lay.span(min(worth.low, worth.longest))
    if math.isinf(worth.rows):
        return f"It is more than the plain optimiser gains from {lay.span(worth.longest)} of data."
    if lay.span(worth.rows) == lay.sample:
        return "It is worth very little extra data."
    ends = f"{least} or more" if math.isinf(worth.high) else f"{least} to {lay.span(worth.high)}"
    return f"It is as good as having {lay.span(worth.rows)} of data ({ends}) instead of {lay.sample}."


def worth_small_print(ledger: Ledger, evidence: Evidence, cast: Cast) -> str:
    lay, experiment, ours = ledger.lay, evidence.experiment, cast[1]
    gain, clouds, who = experiment.difference("empirical", ours), experiment.clouds, lay_name(experiment.method(ours))
    parts = ["Savings are against the plain optimiser’s.", against_rival(ledger, experiment, cast)]
    if evidence.worth is not None:
        low, high = map(ledger.money, gain.interval)
        parts.append(f"The saving is a smaller loss, not a profit; allowing for chance it is {low} to {high}.")
        parts.append(_in_data(lay, evidence.worth))
    worse = clouds[ours].regret > clouds["empirical"].regret + TIE * np.abs(clouds["empirical"].true_cvar)
    if count := int(worse[experiment.compared].sum()):
        parts.append(
            f"{opening(who)} does worse than the plain optimiser in {count:,} of {gain.trials:,} {lay.histories}."
        )
    if (rosy := estimate(clouds[ours].true_cvar - clouds[ours].promised_cvar, experiment.compared)).sign > 0:
        parts.append(f"Its own promise is still too rosy, by {ledger.money(rosy.value)} on average.")
    better = [name for name in experiment.contenders if name not in cast and experiment.difference(name, ours).sign < 0]
    if better:
        parts.append(
            f"{opening(who)} is beaten here by {listing(lay_name(experiment.method(name)) for name in better)}."
        )
    return joined(*parts, unsolved(lay, experiment))


def where_markowitz(lay: LayWords, experiment: Experiment) -> str:
    same = experiment.holds_the_same("pbr", "markowitz")
    if not same.any():
        return ""
    return (
        f"In {same.sum():,} of {len(same):,} {lay.histories} it gives the same portfolio as Markowitz, "
        "the classic method."
    )


def unsolved(lay: LayWords, experiment: Experiment) -> str:
    """How many samples are left out and why; nothing if there are none."""
    found = [status for status in FAILURES if any((c.status == status).any() for c in experiment.clouds.values())]
    left_out = (~experiment.compared).sum() if experiment.compares_the_papers_methods else experiment.trials
    if not left_out:
        return ""
    text = (
        f"{left_out:,} of {experiment.trials:,} {lay.histories} had no answer and are left "
        f"out, because {', or '.join(status.cause for status in found)}."
    )
    return Note(text, " ".join(status.remedy for status in found))
