"""What a backtest found, in sentences."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING

import pandas as pd

from pbr_core.methods import get_method
from pbr_core.solvers.programs import Status, is_solved
from pbr_core.text import decimals, listing, percent, plural

if TYPE_CHECKING:
    from pbr_core.studies.backtest.track_record import TrackRecord

MOST_UNSOLVED = 0.25  # with a larger share of windows unsolved, the record is not that of the method


def row_name(label: object) -> str:
    if isinstance(label, dt.date):
        return f"{label:%Y-%m-%d}"
    return str(label) if isinstance(label, str | pd.Period) else f"row {label}"


def verdict(result: TrackRecord) -> str:
    names, period = result.comparable, result.plan.period
    if not names:
        return "No method held a portfolio to the end, so there is nothing to compare."
    summary = result.summary()
    cvar = summary["cvar"]
    ours = next((name for name in ("pbr-tuned", "pbr") if name in result.records), names[0])
    unsolved, windows = int(summary["unsolved"][ours]), len(result.turnover)
    missed = f"had no answer in {unsolved:,} of {plural(windows, 'window')}"
    if unsolved > MOST_UNSOLVED * windows:
        return f"This cannot tell: {_in_prose(ours)} {missed}. Change the target, the limits or the window."
    if ours not in names:
        return f"No: {_in_prose(ours)} lost everything."
    if result.tail_rows < 1:
        return f"With {plural(len(result.scored), period)} out of sample, there are too few to judge by."
    others = [name for name in names if name != ours and name != "pbr"]
    gaps = result.differences(ours)
    called = [name for name in others if gaps["cvar_low"][name] > 0 or gaps["cvar_high"][name] < 0]
    digits = decimals(cvar[ours], cvar[called])
    words = (
        f"Over {plural(len(result.scored), period)} out of sample, {_in_prose(ours)} lost "
        f"{percent(cvar[ours], digits)} on average in its worst {100 * (1 - result.plan.beta):.3g}% of {period}s"
    )
    if not others:
        return words + "."
    if not result.long_enough:
        return f"{words}. That is too few {period}s to compare the methods."
    groups: dict[str, list[str]] = {}
    for name in others:
        low, high = gaps.loc[name, ["cvar_low", "cvar_high"]]
        relation = "less than" if low > 0 else "more than" if high < 0 else "too close to tell from"
        groups.setdefault(relation, []).append(f"{_in_prose(name)} ({percent(cvar[name], digits)})")
    relations = "; ".join(f"{how} {listing(who)}" for how, who in groups.items())
    growth, year = summary["growth"][names], "year" if result.plan.periods_per_year else period
    grew = f"It grew {percent(growth[ours], 1)} a {year}"
    if percent(growth.max(), 1) != percent(growth[ours], 1):
        grew += f", against {percent(growth.max(), 1)} for {_in_prose(growth.idxmax())}"
    return f"{words}: {relations}. {grew}." + (f" It {missed}." if unsolved else "")


def notes(result: TrackRecord) -> list[str]:
    found, windows = list(result.data_notes), len(result.turnover)
    failures: dict[str, list[str]] = {}  # methods that failed alike share a note
    for name, failed in result.skipped.groupby("method", sort=False):
        cash = "" if is_solved(result.records[name].status[0]) else " Until the first answer, that was cash."
        story = (
            f"had no answer in {len(failed):,} of {plural(windows, 'window')}, and kept the previous "
            f"holding.{cash} First at {row_name(failed['date'].iloc[0])}: {failed['cause'].iloc[0]}"
        )
        failures.setdefault(story, []).append(_in_prose(name))
    for story, names in failures.items():
        who = listing(names)
        found.append(f"{who[0].upper()}{who[1:]} {story}")
    for name, record in result.records.items():
        label = get_method(name).label
        if below := int((record.status == Status.BELOW_FLOOR).sum()):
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
    if result.plan.target is not None and "equal-weights" in result.records:
        found.append("Equal weights ignores the return target.")
    return found


def _in_prose(name: str) -> str:
    special = {
        "pbr-tuned": "tuned PBR",
        "empirical": "the empirical portfolio",
        "equal-weights": "equal weights",
        "bagged-cvar": "bagged CVaR",
    }
    return special.get(name, get_method(name).label)
