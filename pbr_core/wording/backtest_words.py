"""What a backtest found, in sentences."""

import datetime as dt
from functools import cache as once

import pandas as pd

from pbr_core.methods.method import Method
from pbr_core.methods.pbr import Pbr
from pbr_core.methods.pbr_plus import PbrPlus
from pbr_core.methods.tuned import Tuned
from pbr_core.problem.inputs import unit_notes
from pbr_core.problem.status import FAILURES, Status, is_solved
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.text import decimals, listing, percent, plural
from pbr_core.wording.fit_words import cause_in, mandate_notes, why_unsolved

MOST_UNSOLVED = 0.25  # with a larger share of windows unsolved, the record is not that of the method


def row_name(label: object) -> str:
    if isinstance(label, dt.date):
        return f"{label:%Y-%m-%d}"
    return str(label) if isinstance(label, str | pd.Period) else f"row {label}"


def growth_decimals(result: TrackRecord) -> int:
    """Growth is per period where a year's length is unknown, and then far smaller."""
    return 1 if result.plan.periods_per_year else 3


def verdict(result: TrackRecord) -> str:
    names, period = result.comparable, result.plan.period
    if not names:
        return "No method held a portfolio to the end, so there is nothing to compare."
    summary = result.summary()
    cvar = summary["cvar"]
    prose = {method.name: method.in_prose for method in result.plan.methods}
    plus, tuned, fixed = ([m.name for m in result.plan.methods if isinstance(m, k)] for k in (PbrPlus, Tuned, Pbr))
    ours = [*plus, *tuned, *fixed, *names][0]
    unsolved, windows = int(summary["unsolved"][ours]), len(result.turnover)
    missed = f"had no answer in {unsolved:,} of {plural(windows, 'window')}"
    if unsolved > MOST_UNSOLVED * windows:
        return f"This cannot tell: {prose[ours]} {missed}. Change the target, the limits or the window."
    if ours not in names:
        return f"No: {prose[ours]} lost everything."
    if result.tail_rows < 1:
        return f"With {plural(len(result.scored), period)} out of sample, there are too few to judge by."
    others = [name for name in names if name != ours and not (tuned and name in fixed)]
    gaps = result.differences(ours)
    called = [name for name in others if gaps["cvar_low"][name] > 0 or gaps["cvar_high"][name] < 0]
    digits = decimals(cvar[ours], cvar[called])
    words = (
        f"Over {plural(len(result.scored), period)} out of sample, {prose[ours]} lost "
        f"{percent(cvar[ours], digits)} on average in its worst {100 * (1 - result.beta):.3g}% of {period}s"
    )
    if not others:
        return words + "."
    if not result.long_enough:
        return f"{words}. That is too few {period}s to compare the methods."
    groups: dict[str, list[str]] = {}
    for name in others:
        low, high = gaps.loc[name, ["cvar_low", "cvar_high"]]
        relation = "less than" if low > 0 else "more than" if high < 0 else "too close to tell from"
        groups.setdefault(relation, []).append(f"{prose[name]} ({percent(cvar[name], digits)})")
    relations = "; ".join(f"{how} {listing(who)}" for how, who in groups.items())
    growth, year = summary["growth"][names], "year" if result.plan.periods_per_year else period
    places = growth_decimals(result)
    grew = f"It grew {percent(growth[ours], places)} a {year}"
    if percent(growth.max(), places) != percent(growth[ours], places):
        grew += f", against {percent(growth.max(), places)} for {prose[growth.idxmax()]}"
    return f"{words}: {relations}. {grew}." + (f" It {missed}." if unsolved else "")


def skipped(result: TrackRecord) -> pd.DataFrame:
    """The date, method, status and cause of each window that had no answer."""
    plan, rows = result.plan, []

    @once
    def why(i: int, status: Status, cause: str) -> str:
        return why_unsolved(status, result.task.on_rows([plan.rows(plan.window + i * plan.step)]), cause)

    for i, date in enumerate(result.turnover.index):
        for name, record in result.records.items():
            if (status := Status(record.orders.status[i, 0])) in FAILURES:
                rows.append((date, name, status.label, why(i, status, cause_in(record.orders, (i, 0)))))
    return pd.DataFrame(rows, columns=["date", "method", "status", "cause"])


def notes(result: TrackRecord) -> list[str]:
    found, windows, plan = unit_notes(result.task.frame()), len(result.turnover), result.plan
    failures: dict[str, list[Method]] = {}  # methods that failed alike share a note
    for name, failed in skipped(result).groupby("method", sort=False):
        cash = "" if is_solved(result.records[name].orders.status[0, 0]) else " Until the first answer, that was cash."
        story = (
            f"had no answer in {len(failed):,} of {plural(windows, 'window')}, and kept the previous "
            f"holding.{cash} First at {row_name(failed['date'].iloc[0])}: {failed['cause'].iloc[0]}"
        )
        failures.setdefault(story, []).append(plan.method(name))
    for story, (first, *others) in failures.items():
        opening = first.phrase[:1].upper() + first.phrase[1:] or first.label
        found.append(f"{listing([opening, *(method.in_prose for method in others)])} {story}")
    for name, record in result.records.items():
        label = plan.method(name).label
        if below := int((record.orders.status == Status.BELOW_FLOOR).sum()):
            found.append(
                f"r₁ was below the floor in {below:,} of {plural(windows, 'window')}, where {label} held Markowitz."
            )
        if record.holding.ruined_at is not None:
            found.append(
                f"{label} lost everything at {row_name(result.index[record.holding.ruined_at])}. "
                "Its figures stop there, and it is left out of the comparisons."
            )
    if len(result.scored) < len(result.index):
        found.append(f"The figures start at {row_name(result.scored.index[0])}, when every method was invested.")
    if result.low_target:
        found.append(
            f"In {result.low_target:,} of {plural(windows, 'window')} the target made the portfolios worse on both "
            "counts: with no target, the empirical portfolio promised more return and less CVaR than any that meets "
            "it. A target is met exactly, not at least: drop it, or raise it."
        )
    for method in plan.methods:
        found += mandate_notes(method, result.task.mandate, result.records[method.name].orders.weights, "window")
    return found
