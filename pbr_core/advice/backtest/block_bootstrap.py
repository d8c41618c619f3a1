"""How far a track record's figures would move in another history like it."""

import math

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.risk import RISKLESS
from pbr_core.solvers.tails import tails

RESAMPLES = 1000
CHUNK_VALUES = 2**18  # resampled returns held at once
FIGURES = ("cvar", "mean", "sharpe")


def figures(returns: Floats, beta: float, risk_free: Floats | None = None) -> Floats:
    """(3, …) CVaR, mean and Sharpe ratio per period, along the last axis."""
    mean, excess = returns.mean(axis=-1), returns if risk_free is None else returns - risk_free
    sd = excess.std(axis=-1, ddof=1) if returns.shape[-1] > 1 else np.zeros_like(mean)
    return np.array([tails(-returns, beta).cvar, mean, excess.mean(axis=-1) / np.where(sd > RISKLESS, sd, np.nan)])


def resampled_figures(returns: Floats, beta: float, risk_free: Floats | None = None) -> Floats:
    """(3, methods, resamples), from (methods, m) returns, by the circular block bootstrap.

    Every method is given the same rows, so differences are paired. The seed is fixed.
    """
    m, generator = returns.shape[1], np.random.default_rng(0)
    length = math.ceil(math.sqrt(m))  # months of daily data, which is how long spells of high volatility last
    starts = generator.integers(m, size=(RESAMPLES, math.ceil(m / length), 1))
    parts = []
    for chunk in np.array_split(starts, min(RESAMPLES, 1 + RESAMPLES * returns.size // CHUNK_VALUES)):
        rows = (chunk + np.arange(length)).reshape(len(chunk), -1)[:, :m]
        rates = None if risk_free is None else risk_free.take(rows, mode="wrap")
        parts.append(figures(returns.take(rows, axis=1, mode="wrap"), beta, rates))
    return np.concatenate(parts, axis=2)
