"""The market whose law is a history: its rows, drawn with replacement."""

from typing import Any

import numpy as np
from scipy import special

from pbr_core.arrays import Floats
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.markets.moments import Moments


class Resampled(BuiltInMarket):
    name = "resampled"
    noise_width = 1

    def __init__(self, moments: Moments, history: Floats) -> None:
        self.assets, self.true_means = moments.assets, moments.mean
        self.true_covariance = moments.covariance * (1 - 1 / len(history))
        self.truth_sample = np.ascontiguousarray(history.T)  # (p, rows)

    def parameters(self) -> tuple[Any, ...]:
        return (self.truth_sample,)

    def from_noise(self, noise: Floats) -> Floats:
        rows = self.truth_sample.shape[1]
        place = special.ndtr(noise[:, 0]) * rows
        picks, steps = np.minimum(place.astype(np.int64), rows - 1), np.arange(noise.shape[2])
        if self.has_runs:  # the fraction of a place is a second uniform draw: below `clustering`, the block goes on
            began = np.maximum.accumulate(np.where(place - picks < self.clustering, 0, steps), axis=1)
            picks = (np.take_along_axis(picks, began, axis=1) + steps - began) % rows
        return self.truth_sample[:, picks].transpose(1, 0, 2)
