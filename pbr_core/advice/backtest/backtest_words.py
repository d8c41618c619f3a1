"""What a backtest found, in sentences."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.fit_words import mandate_notes
from pbr_core.advice.backtest import promise_words
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.data.row_dates import row_name
from pbr_core.errors import Note, introduced
from pbr_core.methods.method import Method
from pbr_core.methods.outside import HOLDING, fixed_mix
from pbr_core.methods.pbr import Pbr
from pbr_core.methods.pbr_plus import PbrPlus
from pbr_core.methods.tuned import Tuned
from pbr_core.problem.status import FAILURES, Status, is_solved
from pbr_core.text import decimals, listing, opening, percent, plural, two_figures

MOST_UNSOLVED = 0.25  # with a larger share of windows unsolved, the record is not that of the method


def _named(result: TrackRecord, kind: type[Method]) -> list[str]:
    return [method.name for method in result.plan.methods if isinstance(method, kind)]


def subject(result: TrackRecord) -> str:
    return [*_named(result, PbrPlus), *_named(result, Tuned), *_named(result, Pbr), *result.comparable][0]


def _rivals(result: TrackRecord, ours: str) -> list[str]:
    """Those with the same period. Beside tuned PBR, one with fixed dials is no rival."""
    left_out = [ours, *(_named(result, Pbr) if _named(result, Tuned) else [])]
    return [name for name in result.comparable if name not in left_out and result.starts[name] == result.starts[ours]]


def rival(result: TrackRecord, asked: str) -> str:
    """The method asked for, if it ran; or else the holding; or else the one with the least CVaR beside ours."""
    if asked in result.plan.names:
        return asked
    if not result.comparable:
        return result.plan.names[0]
    rivals = _rivals(result, subject(result)) or result.comparable
    return HOLDING if HOLDING in rivals else str(result.summary()["cvar"][rivals].idxmin())


def _missed(result: TrackRecord, name: str) -> str:
    return f"had no answer in {result.unsolved(name):,} of {plural(len(result.turnover), 'window')}"


def _why_no_verdict(result: TrackRecord, about: str | None = None) -> str:
    """Empty if there is something to judge by."""
    if not result.comparable:
        return "No method held a portfolio to the end, so there is nothing to compare."
    ours = about or subject(result)
    who = result.plan.method(ours).in_prose
    if result.unsolved(ours) > MOST_UNSOLVED * len(result.turnover):
        return Note(f"This cannot tell: {who} {_missed(result, ours)}.", "Change the target, the limits or the window.")
    if ours not in result.comparable:
        return f"No: {who} lost everything."
    if result.tail_rows < 1:
        return f"With {plural(len(result.scored), result.plan.period)} out of sample, there are too few to judge by."
    return ""


def verdict(result: TrackRecord, about: str | None = None) -> str:
    """On the method named, or else on the best developed of ours."""
    if why := _why_no_verdict(result, about):
        return why
    names, period, summary, ours = result.comparable, result.plan.period, result.summary(), about or subject(result)
    cvar, prose = summary["cvar"], {method.name: method.in_prose for method in result.plan.methods}
    names = [name for name in names if result.starts[name] == result.starts[ours]]  # a later mix has another period
    others = _rivals(result, ours)
    gaps = result.differences(ours)
    called = [name for name in others if gaps["cvar_low"][name] > 0 or gaps["cvar_high"][name] < 0]
    digits = decimals(cvar[ours], cvar[called])
    lost = "lost"
    if result.benchmark is not None:
        error, span = percent(summary["tracking_error"][ours], 1), result.plan.span
        lost = f"had a tracking error of {error} a {span}, and lagged the benchmark by"
    words = (
        f"Over {plural(len(result.index) - result.starts[ours], period)} out of sample, {prose[ours]} {lost} "
        f"{percent(cvar[ours], digits)} on average in its worst {100 * (1 - result.beta):.3g}% of {period}s"
    )
    if not others:
        return words + "."
    if not result.long_enough:
        return f"{words}. That is too few {period}s to compare the methods."
    groups: dict[str, list[str]] = {}
    for name in others:
        low, high = gaps.loc[name, ["cvar_low", "cvar_high"]]
        relation = "less than" if low > 0 else "more than" if high < 0 else "not significantly different from"
        groups.setdefault(relation, []).append(f"{prose[name]} ({percent(cvar[name], digits)})")
    relations = "; ".join(f"{how} {listing(who)}" for how, who in groups.items())
    growth, shown = summary["growth"], partial(percent, digits=result.plan.span.decimals)
    grew = _growth(result, growth, ours, str(growth[names].idxmax()), shown)
    return f"{words}: {relations}.{grew}" + (f" It {_missed(result, ours)}." if summary["unsolved"][ours] else "")


def whole_verdict(result: TrackRecord, about: str | None = None) -> str:
    """With whether its promises held, where they could be tested."""
    words = verdict(result, about)
    if _why_no_verdict(result, about) or result.tested[ours := about or subject(result)][0].held is None:
        return words
    return f"{words} {promise_words.sentence(result, ours)}"


def _growth(result: TrackRecord, growth: pd.Series, ours: str, other: str, shown: Callable[[float], str]) -> str:
    words = f" It grew {shown(growth[ours])} a {result.plan.span}"
    if other != ours:
        words += f", against {shown(growth[other])} for {result.plan.method(other).in_prose}"
    return f"{words}."


def headline(result: TrackRecord, simulated: bool, against: str = "") -> tuple[str, str]:
    """The verdict in brief, for someone who has not met a backtest; and the small print below it."""
    what = f"{'Simulated data' if simulated else 'History'} is replayed, and each fit sees only the past."
    whole = verdict(result)
    if _why_no_verdict(result):
        return whole, what
    ours, summary, period = subject(result), result.summary(), result.plan.period
    who = opening(result.plan.method(ours).in_prose)
    first = f"{who} lost {two_figures(summary['cvar'][ours])} on a bad {period}"
    other, rivals = rival(result, against), _rivals(result, ours)
    is_alike = other != ours and other in result.comparable and result.starts[other] == result.starts[ours]
    if result.benchmark is not None:
        first = f"{who} had a tracking error of {two_figures(summary['tracking_error'][ours])} a {result.plan.span}"
    elif result.long_enough and is_alike:
        low, high = result.differences(ours).loc[other, ["cvar_low", "cvar_high"]]
        relation = "less than" if low > 0 else "more than" if high < 0 else "about the same as"
        own, theirs = summary["cvar"][[ours, other]]
        digits = decimals(own, [theirs] if low > 0 or high < 0 else [], least=0)
        named = result.plan.method(other).in_prose
        if other != HOLDING and len(rivals) > 1 and other == summary["cvar"][rivals].idxmin():
            named = f"its safest rival, {named}"
        first = f"{who} lost {percent(own, digits)} on a bad {period}, {relation} {named} ({percent(theirs, digits)})"
    grew = _growth(result, summary["growth"], ours, other if is_alike else ours, two_figures)
    brief = f"{first}.{grew} {promise_words.in_brief(result, ours)}"
    return brief.rstrip(), f"{what} {whole}"


def skipped(result: TrackRecord) -> pd.DataFrame:
    """The date, method, status and cause of each window that had no answer."""
    rows = [
        (date, name, status.label, result.why_skipped(name, i))
        for i, date in enumerate(result.turnover.index)
        for name, record in result.records.items()
        if (status := Status(record.orders.status[i, 0])) in FAILURES
    ]
    return pd.DataFrame(rows, columns=["date", "method", "status", "cause"])


def notes(result: TrackRecord) -> list[str]:
    found, windows, plan = list[str](), len(result.turnover), result.plan
    failures: dict[Note, list[Method]] = {}  # methods that failed alike share a note
    for name, record in result.records.items():
        if not len(failed := np.flatnonzero(~is_solved(record.orders.status[:, 0]))):
            continue
        cash = "" if record.holding.weights[0].any() else " Until the first answer, that was cash."
        moved = int((np.isfinite(record.orders.weights[..., 0]) & ~is_solved(record.orders.status)).sum())
        toward = "traded as far toward the mandate as the cap on turnover allows"
        did = toward if moved == len(failed) else "kept the previous holding"
        if 0 < moved < len(failed):
            did += f", or in {moved:,} of them {toward}"
        story = introduced(
            f"had no answer in {len(failed):,} of {plural(windows, 'window')}, and {did}.{cash} "
            f"First at {row_name(result.turnover.index[failed[0]])}: ",
            result.why_skipped(name, failed[0]),
        )
        failures.setdefault(story, []).append(plan.method(name))
    for story, (first, *others) in failures.items():
        who = listing([opening(first.phrase) or first.label, *(method.in_prose for method in others)])
        found.append(introduced(f"{who} ", story))
    for name, record in result.records.items():
        label, safest = plan.method(name).label, plan.method(name).penalty.safest
        if below := int((record.orders.status == Status.BELOW_FLOOR).sum()):
            found.append(
                f"r₁ was below the floor in {below:,} of {plural(windows, 'window')}, where {label} held {safest}."
            )
        if record.holding.ruined_at is not None:
            found.append(
                f"{label} lost everything at {row_name(result.index[record.holding.ruined_at])}. "
                "Its figures stop there, and it is left out of the comparisons."
            )
    if len(result.scored) < len(result.index):
        found.append(f"The figures start at {row_name(result.scored.index[0])}, when every method was invested.")
    for name in result.comparable:
        if len(result.index) - result.starts[name] < len(result.scored):
            found.append(
                f"{plan.method(name).label} has no asset to hold before {row_name(result.index[result.starts[name]])}. "
                "Its figures, and every difference from it, start there."
            )
    if (tracked := result.mandate.benchmark) and tracked.weights:
        absent = result.assets.astype(str)[~result.windows.trading.all(axis=0) & (np.array(tracked.weights) != 0)]
        if len(absent):
            found.append(
                f"While the benchmark lacks {listing(absent)}, its other assets stand in, and any bands follow them."
            )
    if result.low_target:
        cause = (
            f"In {result.low_target:,} of {plural(windows, 'window')} the target made the portfolios worse on both "
            "counts: with no target, the empirical portfolio promised more return and less CVaR than any that meets "
            "it. A target is met exactly, not at least."
        )
        found.append(Note(cause, "Drop it, or raise it."))
    for method in plan.methods:
        if method.name == HOLDING and plan.holding is not None:
            continue
        found += mandate_notes(method, result.mandate, result.records[method.name].orders.weights, "window")
        if result.mandate.turnover_cap is not None and not method.meets_limits:
            found.append(f"{method.label} is not held to the cap on turnover.")
    if smoothed := result.windows.smoothed:
        found.append(
            f"In some windows the returns of {listing(smoothed)} follow one another, as appraised prices do. Fits and "
            "promises undo that. What was earned is as reported, and so looks safer than it was."
        )
    return found + _opening_notes(result) + _gap_notes(result) + list(result.doubts)


def _opening_notes(result: TrackRecord) -> list[str]:
    if result.plan.holding is None:
        if result.mandate.turnover_cap is None:
            return []
        return ["Each method's first purchase is from cash, and is not capped."]
    advised = [method.label for method in result.plan.methods if result.windows.is_advised(method)]
    how = (
        "trades as its advice would, before tax: by degrees, and only on a verdict to trade. Others trade all the way."
    )
    return [
        *(f"{label} {how}" for label in advised),
        "Every method starts from your holding. Your holding's own line trades back to today's weights at each "
        "rebalancing, whatever the mandate. If you chose them knowing this history, it is flattered.",
    ]


def _gap_notes(result: TrackRecord) -> list[str]:
    windows, plan, sales = result.windows, result.plan, result.sales
    listed, assets, notes = windows.listed, result.assets.astype(str), []
    fits = not all(map(fixed_mix, plan.methods))
    fitted = fits & (listed.sum(axis=1) > 1)
    if fits and not listed.all():
        counts = listed.sum(axis=1)
        span = f"{counts.min()} to {counts.max()}" if np.ptp(counts) else f"{counts[0]}"
        which = "enough history" if plan.extend else "a return on all its rows"
        notes.append(f"Assets come and go. Each window used those with {which}: {span} of the {len(assets)}.")
        if not (ever := listed.any(axis=0)).all():
            notes.append(f"No window had enough history of {listing(assets[~ever])}.")
    if (extended := (listed & (windows.lacking > 0))[fitted].any(axis=0)).any():
        notes.append(
            f"Extended in the windows where they lack rows: {listing(assets[extended])}. Those returns are estimated "
            "from that window alone, and only real ones are earned."
        )
    if (paused := (windows.paused | windows.suspended)[plan.window :].any(axis=0)).any():
        notes.append(f"Held at the last price where a return is missing: {listing(assets[paused])}.")
    absent = set(result.assets[~windows.trading.all(axis=0)])
    if any(absent & dict(mix.weights).keys() for method in plan.methods if (mix := fixed_mix(method))):
        notes.append("While an asset of a fixed mix does not trade, its others are scaled up.")
    if len(sales):
        sold = sales.sort_values("date", kind="stable").drop_duplicates(["date", "asset"])
        when = listing(f"{asset} at {row_name(date)}" for date, asset in zip(sold["date"], sold["asset"], strict=True))
        notes.append(
            f"Sold at its last price when its returns stopped: {when}. The money waited in cash for the next "
            "rebalancing. A real delisting often pays less."
        )
    return notes
