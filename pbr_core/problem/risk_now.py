"""The VaR and CVaR of the coming month, by filtered rows.

Each row is divided by the volatility that was forecast before it, and multiplied by today's. The forecast mixes two
moving averages of squared returns with their long-run mean. Rows are along the last axis, oldest first.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from pbr_core.arrays import Floats
from pbr_core.errors import Note
from pbr_core.problem.risk import FEWEST_IN_TAIL, RISKLESS, cvar, value_at_risk

FALL, RISE = 1.7, 0.3  # the weights on a squared return: a fall says more of the risk to come
MOST_ROWS = 2520
MUCH = 1.2  # two risks differ by much if either is this many times the other
LASTING = 0.6  # the power of today's risk, over the long run's, that the coming year keeps


@dataclass(frozen=True)
class Recency:
    """How quickly risk moves, in rows of one length; or why it cannot be told."""

    half_lives: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()  # of each moving average. The long run has the rest
    month: int = 1
    fewest: int = 0
    why_not: str = ""

    def fault(self, rows: int, beta: float) -> str:
        """Empty if so many rows give a figure."""
        needed = max(self.fewest, round(FEWEST_IN_TAIL / (1 - beta)))
        if self.why_not or min(rows, MOST_ROWS) >= needed:
            return self.why_not
        return Note(f"{rows:,} rows are too few to tell today’s risk.", f"That takes {needed:,}.")


UNDATED = Recency(why_not=Note("Rows with no dates cannot tell today’s risk.", "Give their dates."))
COARSE = Recency(why_not=Note("The data is too coarse to tell today’s risk.", "Give daily, weekly or monthly returns."))
OUTDATED = Recency(
    why_not=Note("The history ends long before your positions’ date, so it cannot tell today’s risk.", "Update it.")
)
BY_PERIOD = {
    "day": Recency((6, 120), (0.5, 0.3), 21, 120),
    "week": Recency((1.5, 24), (0.45, 0.3), 4, 104),
    "month": Recency((1, 12), (0.3, 0.2), 1, 60),
}


def _moving_average(values: Floats, half_life: float) -> Floats:
    """Before each row, and after the last; it starts from 1. Its recursion is a system with two diagonals."""
    kept, count = 0.5 ** (1 / half_life), values.shape[-1] + 1
    given = np.concatenate([np.ones_like(values[..., :1]), (1 - kept) * values], axis=-1)
    bands = np.repeat([[1.0], [-kept]], count, axis=1)
    return solve_banded((1, 0), bands, given.reshape(-1, count).T, check_finite=False).T.reshape(given.shape)


def _filtered(returns: Floats, recency: Recency, later: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """The mean; each row's distance from it, over its forecast; and the forecast now, and after each `later` row."""
    returns = returns[..., -MOST_ROWS:]
    n, mean = returns.shape[-1], returns.mean(axis=-1, keepdims=True)
    gaps = (returns if later is None else np.concatenate([returns, later], axis=-1)) - mean
    squares = np.square(gaps) * np.where(gaps < 0, FALL, RISE)
    squares /= np.maximum(squares[..., :n].mean(axis=-1, keepdims=True), RISKLESS**2)
    averages = (
        share * _moving_average(squares, h) for h, share in zip(recency.half_lives, recency.shares, strict=True)
    )
    forecast = np.sqrt(1 - sum(recency.shares) + sum(averages))
    # A row is set against a forecast up to a month old, so that the tail has storms that begin during the month.
    made = np.maximum(np.arange(n) - np.arange(n)[::-1] % recency.month, 0)
    return mean, gaps[..., :n] / forecast[..., made], forecast[..., n:]


def rows_now(returns: Floats, recency: Recency) -> Floats:
    """Each series as it would be at its own volatility of today."""
    mean, standard, now = _filtered(returns, recency)
    return mean + standard * now


def tails_now(
    returns: Floats, recency: Recency, beta: float, deeper: Floats | float = 1.0, later: Floats | None = None
) -> Floats:
    """(2, …, 1 + later rows): the VaR and the CVaR after the last row, and again after each `later` one.

    `deeper` widens each series about its mean.
    """
    mean, standard, now = _filtered(returns, recency, later)
    depths = np.stack([value_at_risk(-standard, beta), cvar(-standard, beta)])
    return (depths * deeper)[..., None] * now - mean


def deepening(returns: Floats, stated: Floats | float, beta: float) -> Floats:
    """The `deeper` at which the returns have this CVaR in the long run."""
    mean = returns.mean(axis=-1)
    depth = cvar(-returns, beta) + mean
    return np.where(depth > RISKLESS, np.maximum(stated + mean, 0.0) / np.maximum(depth, RISKLESS), 1.0)
