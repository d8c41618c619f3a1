"""The losses beyond the VaR, whose scatter is that of an estimate of CVaR (the paper's Lemma 1)."""

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.arrays import Floats
from pbr_core.problem.risk import value_at_risk


def excess_losses(losses: ArrayLike, beta: float) -> Floats:
    """z = max(loss − VaR, 0), along the last axis."""
    losses = np.asarray(losses, dtype=float)
    return np.maximum(losses - value_at_risk(losses, beta)[..., None], 0.0)
