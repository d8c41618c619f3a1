"""Signs of bad data in a table of returns. They are reported, never repaired."""

import numpy as np
import pandas as pd

from pbr_core.data.history import Finding
from pbr_core.data.reading.phrases import when
from pbr_core.text import listing

CONSTANT = 1e-12  # a range of returns that is only rounding
STALE_RUN = 5  # returns of exactly 0 in a row
SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100])
SPLIT_TOLERANCE = 0.04  # the asset's own move on the day of a split, in logs
UNUSUAL = 15  # times the asset's median move
FALL, RISE = -0.3, 0.9  # smaller moves are not examined: a 3-for-2 split is −33%, and a 1-for-2 is +100%
EXTREME = 2.5  # a factor on the price, up or down
TWINS, SCREENED_TWINS = 0.999, 0.99  # correlation over all rows; and over the screened ones, with room for chance
FEWEST_FOR_TWINS = 8  # rows; in fewer, high correlations come by chance
SCREENED_ROWS = 256  # pairs are screened on this many rows, so that time grows in step with the file


def inspect(returns: pd.DataFrame) -> list[Finding]:
    """NaN is a gap."""
    x = returns.to_numpy()
    constant = (np.fmax.reduce(x) - np.fmin.reduce(x) < CONSTANT) & (len(x) > 2)
    splits, extremes = _jumps(returns)
    found = (
        (
            "constant",
            "The return never changes, so these count as cash",
            dict.fromkeys(np.flatnonzero(constant), ""),
        ),
        ("stale", "Stale prices, which hide risk", _stale(returns, constant)),
        ("split", "Likely splits, unless the price truly jumped so", splits),
        ("extreme", "Extreme returns, so check the numbers and their unit", extremes),
    )
    findings = []
    for kind, lead, details in found:
        if details:
            items = (f"{returns.columns[j]} ({text})" if text else returns.columns[j] for j, text in details.items())
            findings.append(Finding(kind, tuple(returns.columns[list(details)]), f"{lead}: {listing(items)}."))
    if pairs := [
        (returns.columns[i], returns.columns[j])
        for i, j in _twins(x[~np.isnan(x).any(axis=1)] if np.isnan(x).any() else x)
    ]:
        twins = listing(f"{a} with {b}" for a, b in pairs)
        message = f"Near-duplicate assets, which make weights unstable: {twins}."
        findings.append(
            Finding("near-duplicate", tuple(dict.fromkeys(name for pair in pairs for name in pair)), message)
        )
    return findings


def _stale(returns: pd.DataFrame, constant: np.ndarray) -> dict[int, str]:
    zero = returns.to_numpy() == 0
    details = {}
    for j in np.flatnonzero((zero.sum(axis=0) >= STALE_RUN) & ~constant):
        starts, ends = np.flatnonzero(np.diff(zero[:, j], prepend=False, append=False)).reshape(-1, 2).T
        run = (ends - starts).argmax()
        if ends[run] - starts[run] >= STALE_RUN:
            details[int(j)] = f"unchanged {ends[run] - starts[run]} times from {when(returns.index[starts[run]])}"
    return details


def _jumps(returns: pd.DataFrame) -> tuple[dict[int, str], dict[int, str]]:
    """Moves that are far beyond an asset's usual ones: those at the ratio of a split, and the rest."""
    x = returns.to_numpy()
    splits: dict[int, str] = {}
    extremes: dict[int, str] = {}
    for j in np.flatnonzero((np.fmin.reduce(x) < FALL) | (np.fmax.reduce(x) > RISE)):
        moves = np.log(np.maximum(1 + x[:, j], CONSTANT))
        sizes = np.abs(moves)
        usual = np.nanquantile(sizes, 0.5, method="lower") if len(x) > 1 else 0.0
        rows = np.flatnonzero((sizes > UNUSUAL * usual) & ((x[:, j] < FALL) | (x[:, j] > RISE)))
        misses = np.abs(sizes[rows, None] - np.log(SPLITS)).min(axis=1)
        if len(rows) and misses.min() < SPLIT_TOLERANCE:
            i, into = rows[misses.argmin()], splits
        elif np.nanmax(sizes) > np.log(EXTREME):
            i, into = np.nanargmax(sizes), extremes
        else:
            continue
        into[int(j)] = f"{x[i, j]:+.0%} at {when(returns.index[i])}"
    return splits, extremes


def _twins(x: np.ndarray) -> list[tuple[int, int]]:
    """Each asset with the earlier one that it copies most closely, if any."""
    if len(x) < FEWEST_FOR_TWINS:
        return []
    sample = x[:: len(x) // SCREENED_ROWS + 1]
    sample = sample - sample.mean(axis=0)
    sample = (sample / np.maximum(np.linalg.norm(sample, axis=0), CONSTANT)).astype(np.float32)
    pairs = []
    for start in range(0, x.shape[1], SCREENED_ROWS):
        stop = start + SCREENED_ROWS
        block = np.tril(sample[:, start:stop].T @ sample[:, :stop], start - 1)
        for row in np.flatnonzero(block.max(axis=1) > SCREENED_TWINS):
            i, j = int(block[row].argmax()), start + int(row)
            if np.corrcoef(x[:, i], x[:, j])[0, 1] > TWINS:
                pairs.append((i, j))
    return pairs
