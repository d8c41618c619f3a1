"""Limits that no portfolio can meet, refused with the ones to blame."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import Note, PBRError
from pbr_core.problem.limits import SLACK, Conflict, Group, Limits
from pbr_core.problem.support import must_hold
from pbr_core.text import listing


def refuse_conflicts(limits: Limits, assets: list[Any]) -> None:
    low, high, p = np.array(limits.low), np.array(limits.high), len(assets)
    ranges = [*zip(assets, low, high, strict=True), *((f"group {g.name}", g.low, g.high) for g in limits.linear)]
    for name, least, most in ranges:
        if least > most and name in [f"group {g.name}" for g in limits.linear if not isinstance(g, Group)]:
            raise PBRError(f"The low end of {name}, {least:g}, is above its high end, {most:g}.", "Swap them.")
        if least > most:
            raise PBRError(
                f"The minimum weight of {name}, {least:.2%}, is above its maximum, {most:.2%}.", "Swap them."
            )
    if high.sum() < 1 - SLACK:
        raise PBRError(
            f"The caps on the {p} assets add up to {100 * high.sum():.4g}%, so the portfolio cannot be fully "
            f"invested. The smallest equal cap that works is {math.ceil(1e4 / p) / 100:g}%."
        )
    if low.sum() > 1 + SLACK:
        raise PBRError(
            f"The minimum weights of the {p} assets add up to {100 * low.sum():.4g}%, more than the whole "
            f"portfolio. The largest equal minimum that works is {math.floor(1e4 / p) / 100:g}%."
        )
    _refuse_too_few(limits)
    for group in (limit for limit in limits.linear if isinstance(limit, Group)):
        inside = group.coefficients(p) != 0
        least = max(low[inside].sum(), 1 - high[~inside].sum())
        most = min(high[inside].sum(), 1 - low[~inside].sum())
        if group.high < least - SLACK or group.low > most + SLACK:
            need = f"at least {least:.2%}" if group.high < least - SLACK else f"at most {most:.2%}"
            raise PBRError(f"With these bounds, group {group.name} must hold {need}.", "Loosen its limit or theirs.")
    if (limits.linear or limits.max_leverage < math.inf) and not _can_be_met(limits):
        raise Conflict(_why_not(_culprits(limits)))


def _refuse_too_few(limits: Limits) -> None:
    high, needed = limits.bounds[1], int(must_hold(limits).sum())
    if needed > limits.max_assets:
        cause = f"The bounds need {needed} assets to be held, and at most {limits.max_assets:g} may be."
        raise PBRError(cause, "Allow more assets, or lower the minimum weights.")
    if limits.min_position > high.max():
        cause = f"The minimum position, {limits.min_position:.2%}, is above the largest cap, {high.max():.2%}."
        raise PBRError(cause, "Lower it, or raise the caps.")
    usable = np.sort(high[high >= limits.min_position])[::-1][: int(min(limits.max_assets, len(high)))]
    if usable.sum() < 1 - SLACK:
        cause = f"The caps on the {len(usable)} assets that could be held add up to {100 * usable.sum():.4g}%."
        raise PBRError(cause, "Allow more assets or smaller positions, or raise the caps.")


def _can_be_met(limits: Limits) -> bool:
    try:
        limits.most(np.zeros(len(limits.low)))
    except Conflict:
        return False
    return True


def _culprits(limits: Limits) -> Limits:
    """Only what takes part in the conflict: without any one of the limits left, the rest can be met."""
    p = len(limits.low)
    for group in limits.linear:
        fewer = replace(limits, linear=tuple(other for other in limits.linear if other is not group))
        limits = limits if _can_be_met(fewer) else fewer
    for lifted in ({"max_leverage": math.inf}, {"low": (-math.inf,) * p, "high": (math.inf,) * p}):
        fewer = replace(limits, **lifted)  # type: ignore[arg-type]
        limits = limits if _can_be_met(fewer) else fewer
    return limits


def _why_not(limits: Limits) -> str:
    groups = limits.linear
    names = listing((group.name for group in groups), 20)
    members = [m for group in groups for m in np.flatnonzero(group.coefficients(len(limits.low)))]
    if len(groups) > 1 and all(isinstance(group, Group) for group in groups) and len(members) == len(set(members)):
        least, most = sum(group.low for group in groups), sum(group.high for group in groups)
        if least > 1 + SLACK:
            return Note(
                f"The minimum weights of the groups {names} add up to {100 * least:.4g}%.",
                "Lower them to 100% or less.",
            )
        if most < 1 - SLACK and len(members) == len(limits.low):
            return Note(f"The caps on the groups {names} add up to {100 * most:.4g}%.", "Raise them to 100% or more.")
    parts = [f"the limit on group {group.name}" for group in groups]
    if np.isfinite([limits.low, limits.high]).any():
        parts.append("the bounds on the assets")
    if limits.max_leverage < math.inf:
        parts.append(f"the leverage limit of {limits.max_leverage:g}")
    return Note(f"No fully invested portfolio meets {listing(parts, 20)} together.", "Loosen one of them.")


def refuse_tight_cap(limits: Limits) -> None:
    """For limits that can be met apart from their cap on turnover."""
    if why := why_cap_is_too_tight(limits, limits.nearest(), "The holding breaks the limits"):
        raise Conflict(why)


def why_cap_is_too_tight(limits: Limits, nearest: Floats, fault: str) -> str:
    """Empty if it is not."""
    least = float(np.abs(nearest - np.array(limits.holding)).sum())
    if least <= limits.max_turnover + SLACK:
        return ""
    enough = math.ceil(round(1e4 * least, 6)) / 100  # rounded up, so that it can be typed
    return Note(
        f"{fault}, and a turnover of {100 * limits.max_turnover:.10g}% cannot mend that. The least turnover that can "
        f"is {enough:g}%.",
        "Raise the cap, or ask for less.",
        "unmet-goal",
    )
