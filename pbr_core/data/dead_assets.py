"""Assets that stand still or stop. An optimiser takes a price that never moves for the safest asset of all."""

from typing import Any

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats
from pbr_core.data.history import Finding
from pbr_core.data.reading.phrases import when
from pbr_core.errors import Note
from pbr_core.problem.by_name import has_cash_name
from pbr_core.text import listing

# Rows without a move that no holiday explains; and likewise at the end, rows without a number.
LONG_RUN = {"day": 10, "week": 4, "month": 3, "quarter": 3, "year": 3, "period": 10}
LONG_SILENCE = {"day": 6, "week": 2, "month": 2, "quarter": 2, "year": 2, "period": 6}
FLICKER = 0.02  # of an asset's larger moves. A dead price may still tick by a cent, or be carried forward with interest
SELDOM, FEWEST_MOVES = 4, 8  # rows from one move to the next, for an asset that is priced at a longer period
# Inside a history a shorter run hides about that share of the variance, and dropping it costs every asset its rows.
LEAST_SHARE, ALWAYS_LONG = 0.01, 100
BY_CHANCE = 1e-4  # a penny stock often closes unchanged, so its run must also be this unlikely
CASH_LOSS = 0.002  # bills have not lost this much in one period
CASH_MOVE, CASH_FUND_LOSS = 0.0003, 0.01  # a fund of bills moves by less on average, and lost less even in 2008
FEWEST_GAINS = 20  # fewer gains in a row may be a stock's luck


def is_cash(name: Any, returns: Floats) -> bool:
    """Whether one asset has next to no losses. Only its name can show that of a column of zeros."""
    moves = returns[np.abs(returns) > 0]
    if not len(moves):
        return has_cash_name(name)
    if has_cash_name(name) or np.abs(moves).mean() < CASH_MOVE:
        return bool(moves.min() > -CASH_FUND_LOSS)
    if moves.min() < -CASH_LOSS:
        return False
    return bool(len(moves) >= FEWEST_GAINS or moves.max() < CASH_LOSS or not (returns == 0).any())


def risky_assets(returns: pd.DataFrame) -> Bools:
    columns = zip(returns, returns.to_numpy().T, strict=True)
    return np.array([not is_cash(name, column) for name, column in columns], bool)


def place_of_cash(returns: pd.DataFrame) -> int | None:
    """Of several, the steadiest."""
    values = returns.to_numpy()
    unhurt = np.flatnonzero(~(values[-ALWAYS_LONG:] <= -CASH_FUND_LOSS).any(axis=0))
    found = [int(j) for j in unhurt if is_cash(returns.columns[j], values[:, j])]
    return min(found, key=lambda j: np.nanstd(values[:, j]), default=None)


def frozen_cells(returns: pd.DataFrame, period: str) -> Bools:
    """Rows × assets: the returns near zero that stand for no price at all. NaN is a gap already."""
    values, shortest = returns.to_numpy(), LONG_RUN[period]
    frozen = np.zeros(values.shape, bool)
    if len(values) < shortest:
        return frozen
    # Any run that counts fills three probed rows in a row, or else the last three.
    probed = np.nan_to_num(values[:: max(int(_shortest_inside(len(values), shortest)) // 3, 1)])
    noise = FLICKER * np.quantile(np.abs(probed), 0.9, axis=0, method="lower")
    quiet, last = np.abs(probed) <= noise, np.abs(np.nan_to_num(values[-3:])) <= noise
    for j in np.flatnonzero((quiet[:-2] & quiet[1:-1] & quiet[2:]).any(axis=0) | last.all(axis=0)):
        if not is_cash(returns.columns[j], values[:, j]):
            known = ~np.isnan(values[:, j])
            frozen[known, j] = _long_runs(np.abs(values[known, j]) <= noise[j], shortest)
    return frozen


def _shortest_inside(rows: int, shortest: int) -> float:
    return max(min(LEAST_SHARE * rows, ALWAYS_LONG), shortest)


def why_priced_too_seldom(returns: pd.DataFrame) -> str:
    """Empty unless some asset has, say, one price a week among daily ones. It would seem unrelated to the rest."""
    values, seldom = returns.to_numpy(), []
    recent = values[-ALWAYS_LONG:]
    for j in np.flatnonzero((recent == 0).sum(axis=0) > len(recent) / 2):
        moves = np.flatnonzero(np.abs(values[~np.isnan(values[:, j]), j]) > 0)
        spaced = len(moves) >= FEWEST_MOVES and np.median(np.diff(moves)) >= SELDOM
        if spaced and not is_cash(returns.columns[j], values[:, j]):
            seldom.append(f"{returns.columns[j]} (about every {np.median(np.diff(moves)):.0f} rows)")
    return f"Some prices change too seldom to show their risk at this period: {listing(seldom)}." if seldom else ""


def _long_runs(zero: Bools, shortest: int) -> Bools:
    starts, ends = np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2).T
    lengths = ends - starts
    long = lengths >= shortest
    chance = lengths[~long].sum() / max(len(zero) - lengths[long].sum(), 1)
    long &= len(zero) * chance**lengths < BY_CHANCE
    long &= (ends == len(zero)) | (lengths >= _shortest_inside(len(zero), shortest))
    marked = np.zeros(len(zero), bool)
    for start, end in zip(starts[long], ends[long], strict=True):
        marked[start:end] = True
    return marked


def frozen_findings(frozen: Bools, table: pd.DataFrame) -> list[Finding]:
    places = np.flatnonzero(frozen.any(axis=0))
    if not len(places):
        return []
    runs = (
        f"{table.columns[j]} ({frozen[:, j].sum():,} rows, from {when(table.index[frozen[:, j].argmax()])})"
        for j in places
    )
    message = f"A price that stands still for long is no price, so these count as gaps: {listing(runs)}."
    return [Finding("frozen", tuple(table.columns[places]), message)]


def stopped_assets(table: pd.DataFrame, period: str, risky: Bools) -> Bools:
    """The risky assets whose numbers end long before those of another. Cash does not stop, nor prolong a history."""
    known = table.notna().to_numpy()
    known, recent = known[known[:, risky].any(axis=1)], LONG_RUN[period]
    stopped = ~known[-LONG_SILENCE[period] :].any(axis=0)
    before = known[: -4 * recent].any(axis=0)  # a tick or two after a long silence is no return to life
    return risky & (stopped | (before & ~known[-4 * recent : -recent].any(axis=0)))


def stopped_findings(table: pd.DataFrame, stopped: Bools, never_moved: Bools) -> list[Finding]:
    findings = []
    if names := tuple(table.columns[stopped & ~never_moved]):
        ends = listing(f"{name} (after {when(_last_trade(table[name]))})" for name in names)
        message = f"Stopped trading, and so left out of every new portfolio: {ends}. The others keep their rows."
        findings.append(Finding("stopped", names, message))
    if names := tuple(table.columns[never_moved]):
        cause = f"Left out, as the price never moves: {listing(map(str, names))}."
        message = Note(cause, "If it is cash, put Cash in its name.")
        findings.append(Finding("stopped", names, message))
    return findings


def _last_trade(numbers: pd.Series) -> object:
    """The row before its longest silence."""
    rows = np.flatnonzero(numbers.notna())
    return numbers.index[rows[np.diff(rows, append=len(numbers)).argmax()]] if len(rows) else None
