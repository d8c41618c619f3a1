"""Many returns of one portfolio, to draw the shape of their law. No figure is estimated from them."""

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.markets.market import Market

DRAWS = 100_000
PIECES = 20  # drawn in turn, to bound the memory


def long_run(market: Market, weights: Floats, seed: int) -> Floats:
    return np.concatenate(
        [weights @ market.draw_trials(DRAWS // PIECES, seed, range(k, k + 1))[0] for k in range(PIECES)]
    )
