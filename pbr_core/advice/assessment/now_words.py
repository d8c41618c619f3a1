"""Today's risk beside the long run's, and where each comes from, in sentences and tables."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.data.row_dates import is_long_after
from pbr_core.errors import Note
from pbr_core.text import listing, opening, percent, two_figures

MUCH = 1.2  # today's risk and the long run's differ by much if either is this many times the other
MOST_MOVES = 3


def date_of(found: Assessment, period: str) -> str:
    last = found.as_of
    return "the last row" if last is None else f"{last:%b %Y}" if period == "month" else f"{last.day} {last:%b %Y}"


def differs(found: Assessment) -> bool:
    return found.cvar > 0 and found.cvar_now > 0 and abs(math.log(found.cvar_now / found.cvar)) > math.log(MUCH)


def weather(found: Assessment, period: str) -> str:
    """A clause, where the two differ."""
    return f"as of {date_of(found, period)}, risk is {'high' if found.cvar_now > found.cvar else 'low'}"


def both(found: Assessment, period: str, shown: Callable[[float], str] = two_figures) -> str:
    """A sentence, where the two differ."""
    return (
        f"{opening(weather(found, period))}: expect to lose {shown(found.cvar_now)} on a bad {period}, against "
        f"{shown(found.cvar)} in the long run."
    )


def in_brief(found: Assessment, period: str) -> str:
    if differs(found):
        return both(found, period)
    now = f", and {two_figures(found.cvar_now)} as of {date_of(found, period)}" * math.isfinite(found.cvar_now)
    return f"Expect to lose {two_figures(found.cvar)} on a bad {period} in the long run{now}."


def label(found: Assessment, period: str) -> str:
    """Of a table's row."""
    return f"CVaR as of {date_of(found, period)}"


def now_notes(found: Assessment, period: str) -> list[str]:
    """What "now" means; or why there is no such figure. Nothing, for rows with no dates."""
    if found.as_of is None or found.why_not_now:
        return [] if found.as_of is None else [found.why_not_now]
    date = date_of(found, period)
    meaning = (
        f"The risk as of {date} is for the month that follows. It counts recent {period}s most, and can change fast."
    )
    if is_long_after(pd.Timestamp.now(), found.as_of, period):
        return [Note(f"{meaning} The history is too old to tell the risk today.", "Load newer prices for that.")]
    return [meaning]


def shares_of(found: Assessment, assets: Sequence[Any]) -> pd.DataFrame:
    """By asset that is held, with the largest share of the long-run risk first."""
    columns = {"Money": found.weights, "Long-run risk": found.contributions, "Risk now": found.contributions_now}
    table = pd.DataFrame(columns, assets)[found.weights != 0].dropna(axis=1, how="all")
    return table.sort_values(table.columns[min(1, table.shape[1] - 1)], ascending=False, kind="stable")


def shares_table(found: Assessment, assets: Sequence[Any]) -> pd.DataFrame:
    return shares_of(found, assets).map(lambda part: percent(part, 0))


def source_of_risk(found: Assessment, assets: Sequence[Any]) -> str:
    """A sentence, unless there is no loss to share out."""
    if not found.promised_cvar > 0:
        return ""
    name, (money, risk, *_) = next(shares_of(found, assets).iterrows())
    return f"{name} is {percent(money, 0)} of the money, and {percent(risk, 0)} of the long-run risk."


def after_a_shock(found: Assessment, shocks: dict[int, float], assets: Sequence[Any]) -> str:
    moves = found.moves_with(shocks)
    others = [i for i in np.argsort(-np.abs(moves * found.weights)) if i not in shocks and found.weights[i]]
    typed, following = (
        listing(f"{assets[i]} {percent(moves[i], 0)}" for i in places) for places in (shocks, others[:MOST_MOVES])
    )
    rest = f" The others move as they have tended to, such as {following}. In a crash they may not." * bool(others)
    return f"With {typed}, the portfolio returns {percent(float(found.weights @ moves), 1)}.{rest}"
