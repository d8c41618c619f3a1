"""Wealth in the years ahead, and calendar years in the past."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbr_core.advice.projection.fan import BAD, Fan
from pbr_core.advice.projection.prospect import Prospect
from pbr_core.advice.projection.year_words import OUTCOMES, USUAL
from pbr_core.figures import style
from pbr_core.figures.style import INK, MUTED, Figure, Trace, axis, faded, figure, headed
from pbr_core.money import Money
from pbr_core.text import for_plotly

RUIN, ROOM_ABOVE = "#d64545", 1.6
LOG_FROM = 15  # the highest line over the lowest, beyond which a plain scale would hide the poor outcomes


def fan_figure(fans: Sequence[tuple[Prospect, Fan]], money: Money, usual: Fan | None, height: int = 400) -> Figure:
    """The first is shaded. The others, and the usual fan of the first, are outlined."""
    (first, fan), *others = fans
    traces: list[Trace] = []
    for low, high, opacity in ((0.05, 0.95, 0.14), (0.25, 0.75, 0.22)):
        below, above = (_line(fan, level, first.label, money, first.colour, 0) for level in (low, high))
        traces += [below, above | {"fill": "tonexty", "fillcolor": faded(first.colour, opacity)}]
    traces.append(_line(fan, 0.5, first.label, money, first.colour, 3))
    for prospect, other in others:
        traces += _outline(other, prospect.label, prospect.colour, "dash", money)
    if usual is not None:
        traces += _outline(usual, USUAL, INK, "dot", money)

    lowest, highest = min(min(trace["y"]) for trace in traces), max(max(trace["y"]) for trace in traces)
    spelling: dict[str, Any] = {"tickprefix": for_plotly(money.symbol), "exponentformat": "B", "fixedrange": True}
    if fan.horizon.draws:  # the question is whether it lasts
        top = ROOM_ABOVE * max(fan.horizon.size, *(each.quantiles[0.5].max() for _, each in fans))
        y = axis("Value", range=[0, min(top, highest)], **spelling)
    elif lowest > 0 and highest > LOG_FROM * lowest:
        y = axis("Value, on a ratio scale", type="log", dtick="D2", minorloglabels="complete", **spelling)
    else:
        y = axis("Value", rangemode="tozero", **spelling)
    years = fan.horizon.years
    x = axis("Years from now", range=[0, years], dtick=1 if years <= 10 else 5, fixedrange=True)
    panels = {}
    if (most := max(each.chance_below(0).iloc[-1] for _, each in fans)) >= BAD:
        traces += [_ruin(each, prospect, is_first=each is fan) for prospect, each in fans]
        panels["yaxis2"] = axis("Has run out", "%", domain=[0, 0.3], range=[0, 110 * most], fixedrange=True)
        x["anchor"], y["domain"] = "y2", [0.38, 1]
    return headed(figure(traces, x, y, height, showlegend=True, **panels), "Years from now", "Value")


def _ruin(fan: Fan, prospect: Prospect, is_first: bool) -> Trace:
    chances, name = [0.0, *(100 * fan.chance_below(0))], for_plotly(f"{prospect.label}: % chance that it has run out")
    look = {"fill": "tozeroy", "fillcolor": faded(RUIN, 0.35)} if is_first else {}
    colour, dash = (RUIN, "") if is_first else (prospect.colour, "dash")
    drawn = style.line(name, list(range(len(chances))), chances, colour, 2, dash, yaxis="y2", showlegend=False, **look)
    return drawn | {"legendgroup": prospect.label, "hovertemplate": f"Year %{{x}}: %{{y:.0f}}%<extra>{name}</extra>"}


def _line(fan: Fan, level: float, label: str, money: Money, colour: str, width: float, dash: str = "") -> Trace:
    values, series = [fan.horizon.size, *fan.quantiles[level]], for_plotly(f"{label}: {OUTCOMES[level]}")
    drawn = style.line(for_plotly(label), list(range(len(values))), values, colour, width, dash, series=series)
    drawn["hovertext"] = [for_plotly(money.amount(value)) for value in values]
    hover = f"Year %{{x}}: %{{hovertext}}<extra>{series}</extra>"
    return drawn | {"legendgroup": label, "showlegend": level == 0.5, "hovertemplate": hover}


def _outline(fan: Fan, label: str, colour: str, dash: str, money: Money) -> list[Trace]:
    widths = {0.05: 1.3, 0.95: 1.3, 0.5: 2.2}
    return [_line(fan, level, label, money, colour, width, dash) for level, width in widths.items()]


def calendar_figure(prospects: Sequence[Prospect]) -> Figure:
    """A year that the history covers in part is paler."""
    traces = []
    for prospect in prospects:
        years = prospect.past.years
        drawn = style.bars(for_plotly(prospect.label), list(years.index), list(100 * years["change"]), prospect.colour)
        drawn["marker"]["opacity"] = np.where(years["whole"], 1.0, 0.45).tolist()
        drawn["hovertext"] = np.where(years["whole"], "", ", in part").tolist()
        traces.append(drawn | {"hovertemplate": "%{x}%{hovertext}: %{y:.1f}%<extra>%{fullData.name}</extra>"})
    x = axis("Year", showgrid=False, tickformat="d", dtick=max(len(years) // 6, 1))
    y = axis("Return", "%", zeroline=True, zerolinecolor=MUTED)
    return figure(traces, x, y, 300, showlegend=True, barmode="group")
