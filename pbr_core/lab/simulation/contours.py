"""The regions that hold given shares of a cloud."""

import numpy as np

from pbr_core.arrays import Floats

GRID = 60
FEWEST_POINTS = 5
FLAT = 1e-9  # a cloud that is thinner than this, relative to its size, is a line or a point but for rounding


def density_contours(
    x: Floats, y: Floats, box: tuple[list[float], list[float]], shares: tuple[float, ...]
) -> tuple[Floats, Floats, Floats, list[float]] | None:
    """A kernel density on a grid, with a peak of 1, and the levels above which those shares of the points lie.

    None if the cloud has no area.
    """
    from scipy.stats import gaussian_kde

    points = np.array([x, y])[:, np.isfinite(x)]
    if points.shape[1] < FEWEST_POINTS or (points.std(axis=1) <= FLAT * np.abs(points).max()).any():
        return None
    if abs(np.corrcoef(points)[0, 1]) > 1 - FLAT:
        return None
    density = gaussian_kde(points)
    across, up = (np.linspace(low, high, GRID) for low, high in box)
    at_points = density(points)
    grid = density(np.reshape(np.meshgrid(across, up), (2, -1))).reshape(GRID, GRID)
    peak = at_points.max()
    return across, up, grid / peak, [float(np.quantile(at_points, 1 - share) / peak) for share in shares]
