"""Appraised prices lag, so their returns follow one another and look safe. Geltner's (1993) formula undoes that."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.data.dead_assets import is_cash
from pbr_core.errors import Note
from pbr_core.text import listing, percent

SMOOTHED_PERIODS = ("month", "quarter")
FEWEST_PAIRS = 20
LEAST, STANDARD_ERRORS = 0.25, 3.0  # for an autocorrelation to be clear. Listed stocks can show up to about 0.2
MOST = 0.9
ALL_BUT_LOST = -0.99


def smoothing_of(returns: Floats, assets: Sequence[Any]) -> Floats:
    """(p,) for (p, n) returns, oldest first: the share of each that lingers from the last. 0 unless that is clear."""
    known = np.isfinite(returns)
    mean = np.nansum(returns, axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    gaps, pairs = np.nan_to_num(returns - mean), np.maximum((known[:, 1:] & known[:, :-1]).sum(axis=1), 1)
    found = np.vecdot(gaps[:, 1:], gaps[:, :-1]) / np.maximum(np.vecdot(gaps, gaps), np.finfo(float).tiny)
    is_clear = (pairs >= FEWEST_PAIRS) & (found > np.maximum(LEAST, STANDARD_ERRORS / np.sqrt(pairs)))
    for place in np.flatnonzero(is_clear).tolist():
        is_clear[place] = not is_cash(assets[place], returns[place])
    return is_clear * np.minimum(found + (1 + 3 * found) / pairs, MOST)  # a sample understates it by that much


def unsmoothed(returns: Floats, smoothing: Floats) -> Floats:
    """With the same means and gaps. A return with none before it is only widened."""
    if not smoothing.any():
        return returns
    own, kept = returns[smoothing > 0], smoothing[smoothing > 0, None]
    mean = np.nanmean(own, axis=1, keepdims=True)
    gaps, before = own - mean, np.pad(own[:, :-1] - mean, ((0, 0), (1, 0)), constant_values=np.nan)
    undone = np.where(np.isnan(before), gaps * np.sqrt(1 - kept**2), gaps - kept * before) / (1 - kept)
    found = returns.copy()
    found[smoothing > 0] = np.maximum(mean + undone - np.nanmean(undone, axis=1, keepdims=True), ALL_BUT_LOST)
    return found


def smoothing_notes(returns: Floats, assets: Sequence[Any], smoothing: Floats) -> list[str]:
    """For returns of which some are smoothed."""
    places = np.argsort(-smoothing, kind="stable")[: np.count_nonzero(smoothing)]
    before, after = (np.nanstd(each[places[0]]) for each in (returns, unsmoothed(returns, smoothing)))
    cause = (
        f"The returns of {listing(str(assets[place]) for place in places)} follow one another, as appraised prices do, "
        f"and so look safer than they are. That was undone: {assets[places[0]]} is taken to be "
        f"{percent(after / before - 1, 0)} more volatile than it reports."
    )
    return [Note(cause)]
