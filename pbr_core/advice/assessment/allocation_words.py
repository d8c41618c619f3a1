"""What to hold and what to expect of it, in sentences and tables."""

import math
from typing import Any

import pandas as pd

from pbr_core.advice.assessment import now_words
from pbr_core.advice.assessment.assessment import LEVEL, Assessment
from pbr_core.advice.assessment.fit_words import fit_notes, over_now_notes
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.next_year import next_year
from pbr_core.advice.assessment.uncertainty import Allocation
from pbr_core.errors import Note, PBRError
from pbr_core.methods.loss_limit import NEAR_THE_LIMIT
from pbr_core.problem.rates import Span
from pbr_core.problem.risk import rows_in_tail
from pbr_core.problem.status import Status
from pbr_core.text import decimals, percent, plural, share, two_figures

THIN_TAIL = 10  # rows: with fewer, the CVaR's interval is too narrow
NOT_HELD = 5e-5  # a smaller weight is shown as 0.00%


def what_it_holds(fit: Fit) -> str:
    weights, who = fit.weights, fit.method.label
    if fit.status == Status.BELOW_FLOOR:
        who += f", which equals {fit.method.penalty.safest} here,"
    held = f"{int((weights.abs() >= NOT_HELD).sum())} of your {plural(len(weights), 'asset')}"
    return f"{who} holds {held}, with the most in {weights.idxmax()} ({share(weights.max())})."


def in_brief(allocation: Allocation, span: Span) -> str:
    """For a headline: what to hold, and what to expect of it."""
    fit, found, period = allocation.fit, allocation.assessment, span.period
    if fit.is_relative:
        promised, error = (each.tracking_error(span.per_year) for each in (fit, found))
        outlook = f"Expect it to stray from the benchmark by {two_figures(error)} a {span} (the tracking error)."
        if found.why_unchecked:
            outlook = f"It strayed from the benchmark by {two_figures(promised)} a {span}; expect more."
    elif found.why_unchecked:
        outlook = f"It promises a loss of {two_figures(fit.cvar)} on a bad {period}; expect worse."
    else:
        earned, low, high = (two_figures(figure * span.periods) for figure in found.mean_interval)
        risk = f"Expect to lose {two_figures(found.cvar)} on a bad {period}, and"
        risk = f"{now_words.both(found, period)} Expect" if now_words.differs(found) else risk
        outlook = f"{risk} to earn {earned} a {span} ({LEVEL:.0%} range: {low} to {high})."
    return f"{what_it_holds(fit)} {outlook}"


def describe(allocation: Allocation, span: Span) -> str:
    """The same, with the promise and both intervals."""
    if allocation.fit.is_relative:
        return in_brief(allocation, span)
    found, digits = allocation.assessment, decimals(allocation.fit.cvar)
    opening = (
        f"{what_it_holds(allocation.fit)} In the worst "
        f"{100 * (1 - allocation.fit.mandate.beta):.3g}% of {span.period}s it promises an average loss of "
        f"{percent(allocation.fit.cvar, digits)}"
    )
    if found.why_unchecked:
        return f"{opening}; expect worse."
    expect, low, high = (percent(figure, digits) for figure in found.cvar_interval)
    risk = f"{opening}; expect {'no less' if found.optimism < 0 else expect} ({low} to {high})."
    if now_words.differs(found):
        risk += f" {now_words.both(found, span.period)}"
    mean, low, high = map(span.percent, found.mean_interval)
    return f"{risk} Expect a return of {mean} a {span} ({low} to {high})."


def outlook_table(allocation: Allocation, span: Span) -> pd.DataFrame:
    fit, found, digits = allocation.fit, allocation.assessment, decimals(allocation.fit.cvar)
    risks, means = [fit.cvar, *found.cvar_interval], [fit.mean, *found.mean_interval]
    shown = {f"CVaR a {span.period}": [percent(x, digits) for x in risks]}
    shown[f"Return a {span}"] = list(map(span.percent, means))
    rows = {name: [*cells[:2], "–" if found.why_unchecked else " to ".join(cells[2:])] for name, cells in shown.items()}
    if math.isfinite(found.cvar_now):
        now = [percent(each.cvar_now, digits) for each in (fit.assess(fit.weights), found)]
        rows = {now_words.label(found, span.period): [*now, "–"]} | rows
    if fit.is_relative:
        rows = {f"{name}, against the benchmark": cells for name, cells in rows.items()}
        errors = (percent(each.tracking_error(span.per_year)) for each in (fit, found))
        rows[f"Tracking error a {span}"] = [*errors, "–"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["Promised", "To expect", f"{LEVEL:.0%} interval"])


def ranked_weights(allocation: Allocation) -> pd.DataFrame:
    ranked = allocation.table.sort_values("weight", ascending=False, kind="stable").map(percent)
    return ranked.set_axis(["Weight", "Interval from", "Interval to", "Share of the CVaR"], axis=1)


def interval_notes(allocation: Allocation) -> list[str]:
    if allocation.assessment.why_unchecked:
        return []
    own = " The return to expect is the history's evidence; only the promise uses the expected returns."
    own *= allocation.fit.mandate.expected is not None
    if allocation.fit.mandate.forecasts_by_prior:
        own = " The return to expect rests on today's rate and the usual pay for risk, and little on the past."
    return [
        origin_of_forecast(allocation.assessment) + own,
        "The intervals are for the long-run average of a market like this history. Any one year will often fall "
        "outside them, because risk itself moves.",
    ]


def next_year_note(found: Assessment, per_year: float | None) -> str:
    """The range, or why there is none."""
    try:
        ahead, digits = next_year(found, per_year), decimals(found.cvar)
    except PBRError as error:
        return error.message
    record = f"For these weights, such a range held in {ahead.held} of {plural(ahead.checked, 'earlier year')}."
    return (
        f"For next year alone, allow for a CVaR of {percent(ahead.low, digits)} to {percent(ahead.high, digits)}: a "
        f"{LEVEL:.0%} range. {record if ahead.checked else 'The history is too short to check that range on.'}"
    )


def origin_of_forecast(found: Assessment) -> str:
    """Where the CVaR to expect comes from."""
    if found.optimism >= 0:
        return "The CVaR to expect comes from rows that the optimiser did not see. It assumes a future like the past."
    unseen = found.promised_cvar + found.optimism
    digits = decimals(found.promised_cvar, [unseen] if found.optimism < -1e-9 else [])
    return (
        f"The CVaR to expect is the promise itself. Rows that the optimiser did not see gave no more "
        f"({percent(unseen, digits)}), and a lower figure would be luck. It assumes a future like the past."
    )


def as_sheet(rows: dict[str, Any]) -> pd.DataFrame:
    given = {item: value for item, value in rows.items() if not pd.isna(value) and value != ""}
    return pd.DataFrame({"value": pd.Series(given)}).rename_axis("item")


def allocation_notes(allocation: Allocation) -> list[str]:
    fit, found, unsolved = allocation.fit, allocation.assessment, allocation.unsolved
    notes, tail_rows = [*fit_notes(fit), *filter(None, [found.why_unchecked])], rows_in_tail(fit.rows, found.beta)
    if fit.method.meets_target and found.cvar > (1 + NEAR_THE_LIMIT) * fit.loss_limit:
        cause = f"Unseen rows give a CVaR of {percent(found.cvar)}, over your limit of {percent(fit.loss_limit)}."
        notes.append(Note(cause, "Ask for that much less.", "unmet-goal", "warning"))
    notes += over_now_notes(fit, found)
    refits, failed = found.refit_counts
    if not found.why_unchecked and tail_rows < THIN_TAIL:
        notes.append(f"The tail holds only {tail_rows:.3g} rows, so the CVaR's interval is too narrow.")
    if not found.why_unchecked and failed:
        notes.append(f"{failed} of the {refits} refits behind the CVaR to expect had no answer.")
    table = allocation.table
    if outside := ((table["weight"] < table["low"] - NOT_HELD) | (table["weight"] > table["high"] + NOT_HELD)).sum():
        notes.append(
            f"Weights that lie outside their own interval: {outside} of {len(table)}. A resample holds only about two "
            "thirds of the distinct rows, so it is fitted as if on less data. Trust those weights least."
        )
    if unsolved:
        outcome = "the intervals leave them out" if table["low"].notna().all() else "too many to give intervals"
        notes.append(f"{unsolved} of {allocation.resamples} resamples had no answer: {outcome}.")
    return notes
