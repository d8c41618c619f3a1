"""The story's bars: each carries its own figure, so none needs an axis to be read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.allocation_words import NOT_HELD
from pbr_core.advice.projection.prospect import Prospect
from pbr_core.figures.style import INK, MUTED, Figure, Trace, axis, ends_of, figure, headed
from pbr_core.figures.weight_charts import asset_labels, full_names
from pbr_core.lab.story.charts.losses import HEIGHT, LEGEND, money_axis, round_ticks
from pbr_core.lab.story.lay_terms import Terms, largest_of
from pbr_core.text import for_plotly, percent

BUY, SELL = "#6f6af0", "#d9730d"
ROOM_A_CHARACTER = 0.08  # beside the longest bar, as a share of it, for its sum to fit on a phone


class SumBar(NamedTuple):
    """In shares of the portfolio."""

    label: str
    colour: str
    value: float
    text: str
    ends: tuple[float, float] | None = None


def sums_figure(terms: Terms, bars: Sequence[SumBar], title: str, whiskers: str) -> Figure:
    size, labels = terms.size, [f"{for_plotly(bar.label)}<br><b>{for_plotly(bar.text)}</b>" for bar in bars]
    lengths: Trace = {
        "type": "bar",
        "orientation": "h",
        "name": title,
        "showlegend": False,
        "y": labels,
        "result": {"y": full_names(bar.label for bar in bars)},
        "x": [size * bar.value for bar in bars],
        "width": 0.6,
        "marker": {"color": [bar.colour for bar in bars]},
        "hoverinfo": "skip",
    }
    spans = [
        (label, bar.ends) for label, bar in zip(labels, bars, strict=True) if bar.ends and np.isfinite(bar.ends).all()
    ]
    lines: Trace = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": whiskers,
        "y": [label for label, _ in spans for _ in range(3)],
        "result": {"y": [label.partition("<br>")[0] for label, _ in spans for _ in range(3)]},
        "series": [*ends_of(whiskers), ""] * len(spans),
        "x": [x for _, (low, high) in spans for x in (size * low, size * high, None)],
        "line": {"color": INK, "width": 1.5},
        "marker": {"symbol": "line-ns-open", "size": 12, "color": INK},
        "hovertemplate": "%{x}<extra></extra>",
    }
    reach = size * np.array([0, 1e-6, *(bar.value for bar in bars), *(end for _, ends in spans for end in ends)])
    x = money_axis(terms, title, [1.05 * reach.min(), 1.05 * reach.max()])
    drawn = figure([lengths, *([lines] if spans else [])], x, _names(), HEIGHT - 50, showlegend=True, legend=LEGEND)
    return headed(drawn, title, "Of")


class Group(NamedTuple):
    column: str
    label: str
    colour: str


def groups_figure(table: pd.DataFrame, groups: Sequence[Group], title: str) -> Figure:
    """Percentages: bars side by side for each row of the table."""
    traces = [
        {
            "type": "bar",
            "name": for_plotly(group.label),
            "x": list(table.index),
            "y": (100 * table[group.column]).tolist(),
            "marker": {"color": group.colour},
            "text": [for_plotly(percent(value, 0)) for value in table[group.column]],
            "textposition": "outside",
            "textfont": {"color": INK},
            "cliponaxis": False,
            "hovertemplate": "%{y:.1f}%<extra>%{fullData.name}</extra>",
        }
        for group in groups
    ]
    ends = 115 * np.r_[table.fillna(0).to_numpy().ravel(), 0]
    y = axis(title, "%", range=[ends.min(), ends.max()], zeroline=True, zerolinecolor=MUTED, fixedrange=True, nticks=5)
    x = axis(type="category", showgrid=False, fixedrange=True, tickangle=0)
    legible = {"minsize": 9, "mode": "hide"}
    drawn = figure(
        traces, x, y, HEIGHT, showlegend=True, legend=LEGEND, barmode="group", bargap=0.25, uniformtext=legible
    )
    return headed(drawn, "Case", f"{title} (%)")


def positions_figure(terms: Terms, amounts: pd.Series, names: tuple[str, str], title: str) -> Figure:
    """Shares of the portfolio, by asset, in money. `names` are for those above zero and below it."""
    amounts, size = amounts.sort_values(ascending=False, kind="stable"), terms.size
    labels, values = np.array(asset_labels(list(amounts.index))), amounts.to_numpy()
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": labels[side].tolist(),
            "result": {"y": full_names(amounts.index[side])},
            "x": (size * values[side]).tolist(),
            "marker": {"color": colour},
            "text": [for_plotly(terms.in_full(abs(value))) for value in values[side]],
            "textposition": "outside",
            "textfont": {"color": INK},
            "constraintext": "none",
            "cliponaxis": False,
            "hoverinfo": "skip",
        }
        for name, colour, side in zip(names, (BUY, SELL), (values > 0, values < 0), strict=True)
        if side.any()
    ]
    low, high = size * min(values.min(), 0), size * max(values.max(), 0)
    longest = max(len(terms.in_full(value)) for value in values)
    room = max(0.3, ROOM_A_CHARACTER * longest) * (high - low) * (1 + bool(low < 0))
    ticks = round_ticks(low, high, 3)
    words = [for_plotly(terms.amount(tick)) for tick in ticks]
    x = axis(title, range=[low - room * (low < 0), high + room], tickvals=ticks, ticktext=words, fixedrange=True)
    drawn = figure(traces, x, _names() | {"dtick": 1}, HEIGHT, showlegend=True, legend=LEGEND, barmode="overlay")
    return headed(drawn, title, "Asset")


def mixes_figure(prospects: Sequence[Prospect], assets: Sequence[Any], most: int) -> Figure:
    """The weights of each, for the assets that are largest in any."""
    table = pd.DataFrame({each.label: each.weights for each in prospects}, assets)
    held = table[table.abs().max(axis=1) >= NOT_HELD]
    shown = held.loc[held.abs().max(axis=1).nlargest(most).index]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": for_plotly(each.label),
            "y": asset_labels(list(shown.index)),
            "result": {"y": full_names(shown.index)},
            "x": (100 * shown[each.label]).tolist(),
            "marker": {"color": each.colour},
            "text": [for_plotly(percent(weight, 0)) for weight in shown[each.label]],
            "textposition": "outside",
            "textfont": {"color": INK, "size": 11},
            "constraintext": "none",
            "cliponaxis": False,
            "hovertemplate": "%{x:.1f}%<extra>%{fullData.name}</extra>",
        }
        for each in prospects
    ]
    ends, title = 115 * np.r_[shown.to_numpy().ravel(), 0], largest_of(len(shown), len(held), "weights")
    x = axis(title, "%", range=[ends.min(), ends.max()], fixedrange=True)
    height = max(HEIGHT, 80 + 26 * len(shown))
    drawn = figure(traces, x, _names() | {"dtick": 1}, height, showlegend=True, legend=LEGEND, barmode="group")
    return headed(drawn, "Weight (%)", "Asset")


def _names() -> dict[str, Any]:
    return axis(type="category", autorange="reversed", showgrid=False, fixedrange=True, ticklabelstandoff=8)
