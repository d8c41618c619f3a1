"""Each asset's share of the money, beside its shares of the risk."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.now_words import shares_of
from pbr_core.figures import style
from pbr_core.figures.style import LABELLED, Figure, axis, figure, headed
from pbr_core.figures.weight_charts import asset_labels, full_names
from pbr_core.methods.outside import HELD_COLOUR
from pbr_core.text import for_plotly, percent

COLOURS = {"Money": HELD_COLOUR, "Long-run risk": "#5d6675", "Risk now": "#d9730d"}
SMALL = {"color": style.INK, "size": 11}
MOST_ASSETS, LEAST_HEIGHT = 6, 300


def shares_figure(found: Assessment, assets: Sequence[Any]) -> Figure:
    held = shares_of(found, assets)
    shown = held[held.abs().max(axis=1).rank(ascending=False, method="first") <= MOST_ASSETS]
    traces, labels, names = [], asset_labels(list(shown.index)), full_names(shown.index)
    for name, parts in shown.items():
        drawn = style.rows(name, list(100 * parts), labels, names, COLOURS[name], hoverinfo="skip", **LABELLED)
        traces.append(
            drawn
            | {"text": [for_plotly(percent(part, 0)) for part in parts], "constraintext": "none", "textfont": SMALL}
        )
    ends = 115 * np.r_[shown.to_numpy().ravel(), 0]
    title = "Share" + f", for the {len(shown)} largest of {len(held)} positions" * (len(shown) < len(held))
    x = axis(title, "%", range=[ends.min() - 12 * (ends.min() < 0), ends.max()], fixedrange=True)
    y, height = style.names_axis(fixedrange=True, ticklabelstandoff=8, dtick=1), 90 + 13 * shown.size
    drawn = figure(traces, x, y, max(height, LEAST_HEIGHT), showlegend=True, barmode="group", bargap=0.15)
    return headed(drawn, "Share (%)", "Asset")
