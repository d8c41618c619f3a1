"""Wealth in the years ahead, and calendar years in the past."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbr_core.advice.projection.fan import Fan
from pbr_core.advice.projection.prospect import Prospect
from pbr_core.advice.projection.year_words import OUTCOMES, USUAL
from pbr_core.figures.style import INK, MUTED, Figure, Trace, axis, faded, figure, headed
from pbr_core.money import Money
from pbr_core.text import for_plotly

LOG_FROM = 15  # the highest line over the lowest, beyond which a plain scale would hide the poor outcomes


def fan_figure(
    fans: Sequence[tuple[Prospect, Fan]], money: Money, usual: Fan | None = None, height: int = 400
) -> Figure:
    """The first is shaded. The others, and the usual fan of the first, are outlined."""
    (first, fan), *others = fans
    traces: list[Trace] = []
    for low, high, opacity in ((0.05, 0.95, 0.14), (0.25, 0.75, 0.22)):
        edge = {"line": {"color": first.colour, "width": 0}}
        shade = {"fill": "tonexty", "fillcolor": faded(first.colour, opacity)}
        traces += [_line(fan, low, first.label, money) | edge, _line(fan, high, first.label, money) | edge | shade]
    traces.append(_line(fan, 0.5, first.label, money) | {"line": {"color": first.colour, "width": 3}})
    for prospect, other in others:
        traces += _outline(other, prospect.label, prospect.colour, "dash", money)
    if usual is not None:
        traces += _outline(usual, USUAL, INK, "dot", money)

    lowest, highest = min(min(trace["y"]) for trace in traces), max(max(trace["y"]) for trace in traces)
    spelling: dict[str, Any] = {"tickprefix": for_plotly(money.symbol), "exponentformat": "B", "fixedrange": True}
    if lowest > 0 and highest > LOG_FROM * lowest:
        y = axis("Value, on a ratio scale", type="log", dtick="D2", minorloglabels="complete", **spelling)
    else:
        y = axis("Value", rangemode="tozero", **spelling)
    years = fan.horizon.years
    x = axis("Years from now", range=[0, years], dtick=1 if years <= 10 else 5, fixedrange=True)
    return headed(figure(traces, x, y, height, showlegend=True), "Years from now", "Value")


def _line(fan: Fan, level: float, label: str, money: Money) -> Trace:
    values, series = [fan.horizon.size, *fan.quantiles[level]], for_plotly(f"{label}: {OUTCOMES[level]}")
    return {
        "type": "scatter",
        "mode": "lines",
        "name": for_plotly(label),
        "series": series,
        "legendgroup": label,
        "showlegend": level == 0.5,
        "x": list(range(len(values))),
        "y": values,
        "hovertext": [for_plotly(money.amount(value)) for value in values],
        "hovertemplate": f"Year %{{x}}: %{{hovertext}}<extra>{series}</extra>",
    }


def _outline(fan: Fan, label: str, colour: str, dash: str, money: Money) -> list[Trace]:
    return [
        _line(fan, level, label, money) | {"line": {"color": colour, "width": width, "dash": dash}}
        for level, width in ((0.05, 1.3), (0.95, 1.3), (0.5, 2.2))
    ]


def calendar_figure(prospects: Sequence[Prospect], height: int = 300) -> Figure:
    """A year that the history covers in part is paler."""
    traces = []
    for prospect in prospects:
        years = prospect.past.years
        traces.append(
            {
                "type": "bar",
                "name": for_plotly(prospect.label),
                "x": years.index.tolist(),
                "y": (100 * years["change"]).tolist(),
                "marker": {"color": prospect.colour, "opacity": np.where(years["whole"], 1.0, 0.45).tolist()},
                "hovertext": np.where(years["whole"], "", ", in part").tolist(),
                "hovertemplate": "%{x}%{hovertext}: %{y:.1f}%<extra>%{fullData.name}</extra>",
            }
        )
    x = axis("Year", showgrid=False, tickformat="d", dtick=max(len(years) // 6, 1))
    y = axis("Return", "%", zeroline=True, zerolinecolor=MUTED)
    return figure(traces, x, y, height, showlegend=True, barmode="group")
