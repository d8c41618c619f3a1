"""Today's risk beside the long run's, and where each comes from, in sentences and tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.data.row_dates import is_long_after
from pbr_core.problem.risk import RISKLESS
from pbr_core.problem.risk_now import MUCH
from pbr_core.text import listing, opening, percent, two_figures

NEXT_TO_NONE = 0.001  # a smaller CVaR, such as that of cash, is neither high nor low
MOST_MOVES = 3


def date_of(found: Assessment, period: str) -> str:
    last = found.as_of
    return "the last row" if last is None else f"{last:%b %Y}" if period == "month" else f"{last.day} {last:%b %Y}"


def differs(found: Assessment) -> bool:
    low, high = np.sort([found.cvar, found.cvar_now])
    return bool(low > 0 and high > max(MUCH * low, NEXT_TO_NONE))


def _loss(found: Assessment, cvar: float) -> str:
    return f"{'lag the benchmark by' if found.is_relative else 'lose'} {two_figures(cvar)}"


def weather(found: Assessment, period: str) -> str:
    """A clause, where the two differ."""
    return f"as of {date_of(found, period)}, risk is {'high' if found.cvar_now > found.cvar else 'low'}"


def both(found: Assessment, period: str) -> str:
    """A sentence, where the two differ."""
    return (
        f"{opening(weather(found, period))}: expect to {_loss(found, found.cvar_now)} on a bad {period}, against "
        f"{two_figures(found.cvar)} in the long run."
    )


def in_brief(found: Assessment, period: str) -> str:
    if differs(found):
        return both(found, period)
    now = f", and {two_figures(found.cvar_now)} as of {date_of(found, period)}" * math.isfinite(found.cvar_now)
    return f"Expect to {_loss(found, found.cvar)} on a bad {period} in the long run{now}."


def label(found: Assessment, period: str) -> str:
    """Of a table's row."""
    return f"CVaR as of {date_of(found, period)}"


def now_notes(found: Assessment, period: str) -> list[str]:
    """What "now" means; or why there is no such figure. Nothing, for rows with no dates."""
    if found.as_of is None or found.why_not_now:
        return [] if found.as_of is None else [found.why_not_now]
    date = date_of(found, period)
    words = (
        f"The risk as of {date} is for the month that follows. It counts recent {period}s most, and can change fast."
    )
    if is_long_after(pd.Timestamp.now(), found.as_of, period):
        return [f"{words} “Today” here means that date: the history is too old to tell the present risk."]
    return [words]


def shares_of(found: Assessment, assets: Sequence[Any]) -> pd.DataFrame:
    """By asset that is held, with the largest share of the long-run risk first."""
    columns = {"Money": found.weights, "Long-run risk": found.contributions, "Risk now": found.contributions_now}
    table = pd.DataFrame(columns, assets)[found.weights != 0].dropna(axis=1, how="all")
    return table.sort_values(table.columns[min(1, table.shape[1] - 1)], ascending=False, kind="stable")


def shares_table(found: Assessment, assets: Sequence[Any]) -> pd.DataFrame:
    return shares_of(found, assets).map(lambda part: percent(part, 0))


def source_of_risk(found: Assessment, assets: Sequence[Any]) -> str:
    """A sentence, unless there is no loss to share out."""
    if not found.promised_cvar > RISKLESS:
        return ""
    name, (money, risk, *now) = next(shares_table(found, assets).iterrows())
    whose = " against the benchmark" * found.is_relative
    todays = "".join(f" ({part} of today’s)" for part in now)
    return f"{name} is {money} of the money, and {risk} of the long-run risk{whose}{todays}."


def after_a_shock(found: Assessment, shocks: dict[int, float], assets: Sequence[Any]) -> str:
    moves = found.moves_with(shocks)
    others = [i for i in np.argsort(-np.abs(moves * found.weights)) if i not in shocks and found.weights[i]]
    typed, following = (
        listing(f"{assets[i]} {percent(moves[i], 0)}" for i in places) for places in (shocks, others[:MOST_MOVES])
    )
    words = f"With {typed}, the portfolio returns {percent(float(found.weights @ moves), 1)}."
    if not others:
        return words
    alone = percent(sum(found.weights[place] * size for place, size in shocks.items()), 1)
    return (
        f"{words} That is if the others move as they have tended to ({following}). If they stand still, it is {alone}."
    )
