"""A claim, the figure that tests it, and the verdict that follows from that figure and its error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.arrays import Ints
from pbr_core.lab.simulation.scores import FEWEST_TRIALS, Estimate
from pbr_core.scenarios.links import link
from pbr_core.scenarios.scenario import Scenario

HOLDS, FAILS, CANNOT_TELL = "holds", "fails", "cannot tell"
MARGIN = 0.1  # "far", "close" and "no better" all mean: beyond, or within, a tenth
GROUPS = 50


@dataclass(frozen=True, eq=False)
class Claim:
    """It says that the measured figure lies strictly between `low` and `high`."""

    key: str
    statement: str
    measure: str  # what the figure is
    estimate: Estimate
    scenario: Scenario
    low: float = -math.inf
    high: float = math.inf
    unit: str = "%"  # how a screen shows the fraction: "%", "points" of percent, or "" for an exact figure
    remark: str = ""
    on_theory_page: bool = False
    figures: pd.DataFrame = field(default_factory=pd.DataFrame)  # as text, for the Theory page
    nearest: tuple["Claim", ...] = ()  # for a claim that does not hold: the nearest settings where it does

    @property
    def verdict(self) -> str:
        """Holds if the figure's 95% interval lies inside the range, and fails if it lies outside."""
        value, error, trials = self.estimate
        if math.isnan(value + error) or (error and trials < FEWEST_TRIALS):
            return CANNOT_TELL
        noise = self.estimate.margin if error else 0.0
        if self.low < value - noise and value + noise < self.high:
            return HOLDS
        return FAILS if value + noise <= self.low or value - noise >= self.high else CANNOT_TELL

    @property
    def evidence(self) -> str:
        """The figure, its standard error and the rule, in words."""
        value, error, _ = self.estimate
        if math.isnan(value + error):
            return f"{self.measure}: there are too few solved samples to measure it."
        scale, unit = (100, self.unit.replace("points", " points")) if self.unit else (1, "")
        digits = max(0, 1 - math.floor(math.log10(scale * error))) if 0 < error < math.inf else None

        def shown(x: float, exact: bool = False) -> str:
            form = "z.3g" if exact or digits is None else f"z.{digits}f"
            return f"{scale * x:{form}}".replace("-", "−") + unit

        sides = [f"above {shown(self.low, True)}"] if math.isfinite(self.low) else []
        if math.isfinite(self.high):
            sides.append(f"below {shown(self.high, True)}")
        noise = f"standard error {shown(error)}" if self.unit else "no sampling error"
        return f"{self.measure}: {shown(value)} ({noise}). The claim needs it {' and '.join(sides)}."

    @property
    def opens(self) -> tuple[str, str]:
        """The page that runs the claim's experiment, and a relative link to it. Only Theory takes the λs."""
        return ("Theory", link(self.scenario, "theory")) if self.on_theory_page else ("Frontier", link(self.scenario))

    def to_json(self) -> dict[str, Any]:
        value, error, trials = (x if math.isfinite(x) else None for x in self.estimate)
        return {
            "key": self.key,
            "claim": self.statement,
            "verdict": self.verdict,
            "value": value,
            "standard_error": error,
            "trials": trials,
            "evidence": self.evidence,
            "remark": self.remark,
            "link": self.opens[1],
            "nearest": [claim.to_json() for claim in self.nearest],
        }


def jackknife(statistic: Callable[[Ints], Any], trials: int) -> Estimate:
    """A figure of the trials with given numbers, and its error from leaving out a group at a time."""
    every, groups = np.arange(trials), min(GROUPS, trials)
    partial = np.array([statistic(every[every % groups != group]) for group in range(groups)])
    return Estimate(float(statistic(every)), float(partial.std() * math.sqrt(groups - 1)), trials)
