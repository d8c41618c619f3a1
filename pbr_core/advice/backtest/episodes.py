"""A history's worst episodes, found from the assets alone, so that no method's record decides them."""

import numpy as np

from pbr_core.arrays import Floats

EPISODES = 5


def worst_falls(returns: Floats, count: int = EPISODES, apart: bool = False) -> list[tuple[int, int]]:
    """As (first row, one past the last): the deepest fall from a peak, then the deepest outside it, and so on.

    Falls that are `apart` start only once an earlier one has been recovered.
    """
    level = np.r_[0.0, np.cumsum(np.log1p(np.maximum(returns, -1 + 1e-12)))]

    def deepest(start: int, end: int) -> tuple[float, int, int]:
        part = level[start : end + 1]
        falls = np.maximum.accumulate(part) - part
        trough = int(falls.argmax())
        return float(falls[trough]), start + trough - int(part[trough::-1].argmax()), start + trough

    spans, found = [(0, len(returns))], list[tuple[int, int]]()
    for _ in range(count):
        (depth, peak, trough), (start, end) = max((deepest(*span), span) for span in spans)
        if depth > 0:
            spans.remove((start, end))
            recovered = np.r_[level[trough:end] >= level[peak], True].argmax()
            spans += [(start, peak), (trough + apart * int(recovered), end)]
            found.append((peak, trough))
    return found
