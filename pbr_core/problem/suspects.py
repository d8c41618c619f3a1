"""Assets whose risk is not paid: a mirror moves against another asset, and a wreck has lost most of its value.

Both verdicts come by degrees, so that one more row changes little. A wild asset meets them sooner than a calm one.
"""

import math

import numpy as np

from pbr_core.arrays import Bools, Floats

CALM_AND_WILD = (0.25, 0.45)  # volatilities, a year. Each pair below is for these two
MIRROR_FROM, MIRROR_FADE = (0.75, 0.5), 0.1  # negative correlations. Long bonds and stocks have come near the first
MIRROR_ERRORS = 2.0  # standard errors: in a few rows, stocks and bonds can look like mirrors by chance
WRECK_FROM, WRECK_FADE = (math.log(0.2), math.log(0.3)), math.log(0.4)  # of what is left
STORM_ROWS = 5
TINY = 1e-150


def suspects(returns: Floats, volatility: Floats, missing: Bools | None) -> tuple[Floats, Floats]:
    """How far each asset is a mirror, and how far a wreck: (K, p), from 0 to 1.

    From (K, p, n) returns in order of time, and a year's volatilities. Those that were `missing` are estimates.
    """
    own = returns if missing is None else np.where(missing, 0.0, returns)
    return _mirrors(returns, volatility), _wrecks(own, volatility)


def _wrecks(returns: Floats, volatility: Floats) -> Floats:
    """A loss that the typical asset shared is a crash, after which risk is still paid."""
    left, risky = np.log1p(np.maximum(returns, -0.99)).sum(axis=2), volatility.any(axis=0)
    if risky.any():
        left -= np.minimum(np.median(left[:, risky], axis=1, keepdims=True), 0.0)
    return np.clip((left - np.interp(volatility, CALM_AND_WILD, WRECK_FROM)) / WRECK_FADE, 0, 1)


def _mirrors(returns: Floats, volatility: Floats) -> Floats:
    """Of two assets that move against each other, the mirror is the one with less claim to a premium."""
    rows, means = returns.shape[2], returns.mean(axis=2, keepdims=True)
    scores = returns - means
    scale = (volatility > 0) / np.maximum(np.sqrt(np.einsum("kpn,kpn->kp", scores, scores) / rows), TINY)
    scores *= scale[:, :, None]
    against = scores @ scores.transpose(0, 2, 1) / -rows
    if against.max() <= min(MIRROR_FROM):
        return np.zeros_like(volatility)
    noise = math.tanh(MIRROR_ERRORS / math.sqrt(max(rows - 3, 1)))
    surely = (against - noise) / (1 - against * noise)  # the low end of Fisher's interval
    degree = np.clip((surely - np.interp(volatility, CALM_AND_WILD, MIRROR_FROM)[:, :, None]) / MIRROR_FADE, 0, 1)
    claim = means[:, :, 0] * scale * math.sqrt(rows) + _brings_storms(scores)  # two t statistics
    return (degree * (claim[:, :, None] < claim[:, None, :])).max(axis=2)


def _brings_storms(scores: Floats) -> Floats:
    """A t statistic: whether returns grow wilder after a loss. That tells stocks from their mirror even after a crash,
    when the mirror is the one that has gained."""
    if scores.shape[2] <= 4 * STORM_ROWS:
        return np.zeros(scores.shape[:2])
    storm = np.lib.stride_tricks.sliding_window_view(np.abs(scores), STORM_ROWS, axis=2).mean(axis=3)
    rise = storm[:, :, STORM_ROWS + 1 :] - storm[:, :, : -STORM_ROWS - 1]  # from before each row to after it
    together = scores[:, :, STORM_ROWS:-STORM_ROWS] * rise
    return -together.sum(axis=2) / np.maximum(np.linalg.norm(together, axis=2), TINY)
