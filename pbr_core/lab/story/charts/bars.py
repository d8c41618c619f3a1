"""The story's bars: each carries its own figure, so none needs an axis to be read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.allocation_words import NOT_HELD
from pbr_core.advice.projection.prospect import Prospect
from pbr_core.figures import style
from pbr_core.figures.style import INK, LABELLED, MUTED, Figure, axis, figure, headed
from pbr_core.figures.weight_charts import asset_labels, full_names
from pbr_core.lab.story.charts.losses import HEIGHT, LEGEND, money_axis
from pbr_core.lab.story.lay_words import LayWords
from pbr_core.text import for_plotly, percent


class SumBar(NamedTuple):
    """In shares of the portfolio."""

    label: str
    colour: str
    value: float
    text: str
    ends: tuple[float, float] | None = None


def sums_figure(lay: LayWords, bars: Sequence[SumBar], title: str, whiskers: str) -> Figure:
    size, labels = lay.size, [f"{for_plotly(bar.label)}<br><b>{for_plotly(bar.text)}</b>" for bar in bars]
    names, colours = full_names(bar.label for bar in bars), [bar.colour for bar in bars]
    lengths = style.rows(title, [size * bar.value for bar in bars], labels, names, colours, width=0.6)
    traces = [lengths | {"showlegend": False, "hoverinfo": "skip"}]
    spans = {place: bar.ends for place, bar in enumerate(bars) if bar.ends and np.isfinite(bar.ends).all()}
    if spans:
        ends = [x for low, high in spans.values() for x in (size * low, size * high, None)]
        beside = [labels[place] for place in spans], [names[place] for place in spans]
        traces.append(style.whiskers(whiskers, ends, *beside, 1.5, 12, "%{x}<extra></extra>"))
    reach = size * np.array([0, 1e-6, *(bar.value for bar in bars), *(end for span in spans.values() for end in span)])
    x = money_axis(lay, title, [1.05 * reach.min(), 1.05 * reach.max()])
    drawn = figure(traces, x, _names(), HEIGHT - 50, showlegend=True, legend=LEGEND)
    return headed(drawn, title, "Of")


class Group(NamedTuple):
    column: str
    label: str
    colour: str


def groups_figure(table: pd.DataFrame, groups: Sequence[Group], title: str) -> Figure:
    """Percentages: bars side by side for each row of the table."""
    traces, hover = [], "%{y:.1f}%<extra>%{fullData.name}</extra>"
    for column, label, colour in groups:
        drawn = style.bars(for_plotly(label), list(table.index), list(100 * table[column]), colour, hovertemplate=hover)
        traces.append(drawn | LABELLED | {"text": [for_plotly(percent(value, 0)) for value in table[column]]})
    ends = 115 * np.r_[table.fillna(0).to_numpy().ravel(), 0]
    y = axis(title, "%", range=[ends.min(), ends.max()], zeroline=True, zerolinecolor=MUTED, fixedrange=True, nticks=5)
    x = axis(type="category", showgrid=False, fixedrange=True, tickangle=0)
    legible = {"minsize": 9, "mode": "hide"}
    drawn = figure(
        traces, x, y, HEIGHT, showlegend=True, legend=LEGEND, barmode="group", bargap=0.25, uniformtext=legible
    )
    return headed(drawn, "Case", f"{title} (%)")


def mixes_figure(prospects: Sequence[Prospect], assets: Sequence[Any], most: int) -> Figure:
    """The weights of each, for the assets that are largest in any."""
    table = pd.DataFrame({each.label: each.weights for each in prospects}, assets)
    held = table[table.abs().max(axis=1) >= NOT_HELD]
    shown = held.loc[held.abs().max(axis=1).nlargest(most).index]
    traces, labels, names = [], asset_labels(list(shown.index)), full_names(shown.index)
    for each in prospects:
        drawn = style.rows(
            for_plotly(each.label), list(100 * shown[each.label]), labels, names, each.colour, **LABELLED
        )
        drawn |= {"text": [for_plotly(percent(weight, 0)) for weight in shown[each.label]], "constraintext": "none"}
        traces.append(
            drawn
            | {"textfont": {"color": INK, "size": 11}, "hovertemplate": "%{x:.1f}%<extra>%{fullData.name}</extra>"}
        )
    ends = 115 * np.r_[shown.to_numpy().ravel(), 0]
    title = f"The {len(shown)} largest of {len(held)} weights" if len(shown) < len(held) else "The weights"
    title += ", before or after" * (len(shown) < len(held) and len(prospects) > 1)
    x = axis(title, "%", range=[ends.min(), ends.max()], fixedrange=True)
    height = max(HEIGHT, 80 + 26 * len(shown))
    drawn = figure(traces, x, _names() | {"dtick": 1}, height, showlegend=True, legend=LEGEND, barmode="group")
    return headed(drawn, "Weight (%)", "Asset")


def _names() -> dict[str, Any]:
    return style.names_axis(fixedrange=True, ticklabelstandoff=8)
