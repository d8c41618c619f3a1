"""Assets that stand still or stop. An optimiser takes a price that never moves for the safest asset of all."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats
from pbr_core.data.history import Finding
from pbr_core.data.reading.phrases import when
from pbr_core.text import listing

# Rows without a move or a number that no holiday explains.
LONG_RUN = {"day": 10, "week": 4, "month": 3, "quarter": 3, "year": 3, "period": 10}
# Inside a history a shorter run hides about that share of the variance, and dropping it costs every asset its rows.
LEAST_SHARE, ALWAYS_LONG = 0.01, 100
BY_CHANCE = 1e-4  # a penny stock often closes unchanged, so its run must also be this unlikely
CASH_LOSS = 0.002  # bills have not lost this much in one period
CASH_MOVE, CASH_FUND_LOSS = 0.0003, 0.01  # a fund of bills moves by less on average, and lost less even in 2008
FEWEST_GAINS = 20  # fewer gains in a row may be a stock's luck
_CASH_NAME = re.compile(
    r"(?i)cash|money.?market|(?<![a-z])(t.?)?bills?(?![a-z])|risk.?free|deposit|savings|liquid|kasse|bargeld|tagesgeld"
    r"|efectivo|espèces|现金|現金|^(rf|mmf|usd|eur|gbp|chf|jpy|cad|aud)$"
)


def has_cash_name(name: Any) -> bool:
    return bool(_CASH_NAME.search(str(name)))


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


def frozen_cells(returns: pd.DataFrame, period: str) -> Bools:
    """Rows × assets: the zeros that stand for no price at all. NaN is a gap already."""
    values = returns.to_numpy()
    frozen, zero = np.zeros(values.shape, bool), values == 0
    for j in np.flatnonzero(zero.sum(axis=0) >= LONG_RUN[period]):
        if not is_cash(returns.columns[j], values[:, j]):
            known = ~np.isnan(values[:, j])
            frozen[known, j] = _long_runs(zero[known, j], LONG_RUN[period])
    return frozen


def _long_runs(zero: Bools, shortest: int) -> Bools:
    starts, ends = np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2).T
    lengths = ends - starts
    long = lengths >= shortest
    chance = lengths[~long].sum() / max(len(zero) - lengths[long].sum(), 1)
    long &= len(zero) * chance**lengths < BY_CHANCE
    long &= (ends == len(zero)) | (lengths >= min(LEAST_SHARE * len(zero), ALWAYS_LONG))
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
    last_rows = np.flatnonzero(known[:, risky].any(axis=1))[-LONG_RUN[period] :]
    return risky & ~known[last_rows[0] if len(last_rows) else 0 :].any(axis=0)


def stopped_findings(table: pd.DataFrame, stopped: Bools, never_moved: Bools) -> list[Finding]:
    findings = []
    if names := tuple(table.columns[stopped & ~never_moved]):
        ends = listing(f"{name} (after {when(table[name].last_valid_index())})" for name in names)
        message = f"Stopped trading, and so left out of every new portfolio: {ends}. The others keep their rows."
        findings.append(Finding("stopped", names, message))
    if names := tuple(table.columns[never_moved]):
        message = (
            f"Left out, as the price never moves: {listing(map(str, names))}. If it is cash, put Cash in its name."
        )
        findings.append(Finding("stopped", names, message))
    return findings
