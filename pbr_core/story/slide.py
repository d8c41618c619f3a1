"""One step of the story."""

from dataclasses import dataclass

from pbr_core.figures.style import Figure

SIMULATED, REAL, OWN = "Simulated", "Real history", "Your history"


@dataclass(frozen=True, eq=False)
class Step:
    name: str  # of its chart's downloads
    title: str
    sentence: str
    small_print: str
    figure: Figure | None
    basis: str = SIMULATED
    finding: str = ""  # the part of the small print that a summary must not leave out
