"""The predicted scatter against the penalty on variance: the paper's third figure."""

from typing import Any

import pandas as pd

from pbr_core.figures import style
from pbr_core.figures.style import MUTED, Figure, axis, figure, in_percent, packed, upright

WIDE = 10  # curves that span more than this factor get a log scale, or the highest flattens the rest
_REWARD_LINES = (  # none of them a method's colour
    ("#d98a1f", "solid"),
    ("#c65fa8", "dash"),
    ("#7a68e0", "dashdot"),
    ("#1fa3b8", "longdash"),
    ("#9a7b4f", "dot"),
)
_CURVES = {
    "sd_mean": "Scatter of true return",
    "sd_cvar": "Scatter of true CVaR",
    "sd_cvar_first_order": "Scatter of true CVaR",
    "return_given_up": "Return given up",
}


def penalty_figure(
    curves: pd.DataFrame, name: str, unit: str, lambda1: float | None = None, height: int = 300
) -> Figure:
    """One column of `penalty_curves` against λ₁, for each λ₀. `lambda1` is marked if it is on the axis."""
    traces, hover = [], "%{y:.3g}% at λ₁ = %{x:.3g}<extra>%{fullData.name}</extra>"
    for (reward, rows), (colour, dash) in zip(curves.groupby("lambda0", sort=False), _REWARD_LINES, strict=False):
        place = packed(rows["lambda1"]), in_percent(rows[name])
        traces.append(style.line(f"λ₀ = {reward:g}", *place, colour, 2.2, dash, hovertemplate=hover))
    ticks = [0.01, 0.1, 1, 10, 100, 1000]
    labels: dict[str, Any] = {"tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks], "tickangle": 0}
    x = axis("Penalty on variance (λ₁)", type="log", range=[-2, 3], **labels)
    y = axis(f"{_CURVES[name]} {unit}", "%", rangemode="tozero", exponentformat="none")
    if name in ("sd_mean", "sd_cvar") and curves[name].max() > WIDE * curves[name].min() > 0:
        stops = [step * 10.0**power for power in range(-4, 4) for step in (1, 3)]
        y |= {"type": "log", "tickvals": stops, "ticktext": [f"{stop:g}%" for stop in stops]}
    result = figure(traces, x, y | {"ticklabelstandoff": 4}, height, showlegend=True)
    result["layout"]["legend"] |= {"itemsizing": "trace", "font": {"size": 12}}
    result["layout"]["margin"]["r"] = 20
    if lambda1 is not None and lambda1 >= ticks[0]:
        result["layout"]["shapes"] = [upright(lambda1, "", MUTED)[0]]
    return result
