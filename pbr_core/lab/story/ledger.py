"""The story's sums. All are rounded to one unit, and a difference is that of the rounded sums, so they add up aloud."""

import math
from dataclasses import dataclass

import numpy as np

from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.story.lay_words import LayWords

FEWEST_FIGURES, MOST_FIGURES = 3, 5  # of a bad period's loss
PARTS = 20  # the unit is at most this share of the plain optimiser's avoidable loss, if those figures allow


@dataclass(frozen=True)
class Ledger:
    """Sums are given and returned as shares of the portfolio."""

    lay: LayWords
    power: int  # of ten: the unit, in money

    @staticmethod
    def of(lay: LayWords, loss: float, experiment: Experiment | None = None) -> "Ledger":
        """`loss` is that of a typical bad period."""
        size = lay.size
        leading = math.floor(math.log10(abs(loss) * size or size))
        if experiment is None:
            return Ledger(lay, leading + 1 - FEWEST_FIGURES)
        avoidable = experiment.regret("empirical").value
        wanted = math.floor(math.log10(avoidable * size / PARTS)) if avoidable > 1e-9 else leading
        power = int(np.clip(wanted, leading + 1 - MOST_FIGURES, leading + 1 - FEWEST_FIGURES))
        return Ledger(lay, power)

    def rounded(self, fraction: float) -> float:
        size = self.lay.size
        return round(float(fraction) * size, -self.power) / size

    def money(self, fraction: float) -> str:
        value = round(float(fraction) * self.lay.size, -self.power)
        figures = math.floor(math.log10(abs(value))) + 1 - self.power if value and math.isfinite(value) else 1
        return self.lay.amount(value, max(figures, 1))

    def loss(self, fraction: float) -> str:
        return f"a {'loss' if fraction >= 0 else 'gain'} of {self.money(abs(fraction))}"

    def gap(self, larger: float, smaller: float) -> float:
        return self.rounded(larger) - self.rounded(smaller)

    def avoidable_by(self, experiment: Experiment, name: str) -> float:
        return self.rounded(experiment.regret(name).value)
