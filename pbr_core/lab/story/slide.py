"""One step of the story."""

from dataclasses import dataclass

import pandas as pd

from pbr_core.figures.style import Figure

SIMULATED, REAL, OWN, AHEAD = "Simulated", "Real history", "Your history", "Simulated from your history"


@dataclass(frozen=True, eq=False)
class Step:
    name: str  # of its chart's downloads
    title: str
    sentence: str
    small_print: str
    figure: Figure | None
    basis: str = SIMULATED
    finding: str = ""  # the part of the small print that a summary must not leave out
    table: pd.DataFrame | None = None  # of text, in place of a figure
    apart_by: str = ""  # a column of the table: on a slide, each of its values has a table beside the others
