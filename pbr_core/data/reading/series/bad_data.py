"""Signs of bad data that are too weak to act on. They are reported with every answer."""

import numpy as np
import pandas as pd

from pbr_core.data.dead_assets import is_cash
from pbr_core.data.history import Finding
from pbr_core.data.reading.phrases import when
from pbr_core.data.reading.series.splits import EXTREME, FALL, RISE, splits_in
from pbr_core.text import listing

CONSTANT = 1e-12  # a range of returns that is only rounding
STALE_RUN = 5  # returns of exactly 0 in a row
TWINS, SCREENED_TWINS = 0.999, 0.99  # correlation over all rows; and over the screened ones, with room for chance
FEWEST_FOR_TWINS = 8  # rows; in fewer, high correlations come by chance
SCREENED_ROWS = 256  # pairs are screened on this many rows, so that time grows in step with the file


def inspect(returns: pd.DataFrame, twins: bool = True) -> list[Finding]:
    """NaN is a gap. The search for `twins` takes time in the square of the assets."""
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
        ("split", "Taken as true moves, though they are the size of a share split", splits),
        ("extreme", "Extreme returns, so check the numbers and their unit", extremes),
    )
    findings = []
    for kind, lead, details in found:
        if details:
            items = (
                f"{returns.columns[j]} ({text})" if text else str(returns.columns[j]) for j, text in details.items()
            )
            findings.append(Finding(kind, tuple(returns.columns[list(details)]), f"{lead}: {listing(items)}."))
    if not twins:
        return findings
    if pairs := [
        (returns.columns[i], returns.columns[j])
        for i, j in _twins(x[~np.isnan(x).any(axis=1)] if np.isnan(x).any() else x)
    ]:
        copies = listing(f"{a} with {b}" for a, b in pairs)
        message = f"Near-duplicate assets, which make weights unstable: {copies}."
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
        if ends[run] - starts[run] >= STALE_RUN and not is_cash(returns.columns[j], returns.iloc[:, j].to_numpy()):
            details[int(j)] = f"no change for {ends[run] - starts[run]} rows from {when(returns.index[starts[run]])}"
    return details


def _jumps(returns: pd.DataFrame) -> tuple[dict[int, str], dict[int, str]]:
    """Moves that are far beyond an asset's usual ones: those at the ratio of a split, and the rest."""
    x = returns.to_numpy()
    splits: dict[int, str] = {}
    extremes: dict[int, str] = {}
    for j in np.flatnonzero((np.fmin.reduce(x) < FALL) | (np.fmax.reduce(x) > RISE)):
        sizes = np.abs(np.log(np.maximum(1 + x[:, j], CONSTANT)))
        if found := splits_in(x[:, j]):
            rows, into = [split.row for split in found[:3]], splits
        elif np.nanmax(sizes) > np.log(EXTREME):
            rows, into = [int(np.nanargmax(sizes))], extremes
        else:
            continue
        into[int(j)] = ", ".join(f"{x[i, j]:+.0%} at {when(returns.index[i])}" for i in rows)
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
