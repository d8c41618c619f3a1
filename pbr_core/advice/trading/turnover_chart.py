"""CVaR against turnover, with a slider for the cap."""

import math
from collections.abc import Callable

import pandas as pd

from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.saving import SAVING_LEVEL
from pbr_core.advice.trading.turnover_curve import cap_of
from pbr_core.figures import style
from pbr_core.figures.style import Figure, Trace, axis, faded, figure, in_percent, method_trace
from pbr_core.methods.method import Method
from pbr_core.methods.outside import BENCHMARK_STYLES, HOLDING_LABEL
from pbr_core.text import as_typed

_HOVER = "Turnover %{x:.1f}%<br>CVaR %{y:.3f}%<extra>%{fullData.name}</extra>"


def curve_figure(curve: pd.DataFrame, proposal: Proposal, caption: Callable[[pd.Series], str] | None = None) -> Figure:
    """With a `caption` for each row, it has a slider, which reports the cap that it is left on."""
    method, held, curve = proposal.fit.method, proposal.before.cvar, curve.dropna(subset="turnover")
    drawn, chosen = curve.sort_values("turnover"), int(curve["proposed"].to_numpy().argmax())
    colour, marker = BENCHMARK_STYLES[0]
    mark = {"color": colour, "symbol": marker, "size": 15, "line": {"color": style.PAPER, "width": 1}}
    holding = style.dots(HOLDING_LABEL, [0], [100 * held], mark, hovertemplate=_HOVER, cliponaxis=False)
    ring = style.dots(
        "The proposal", **_place(curve.iloc[chosen]), marker=style.ring(18), hoverinfo="skip", cliponaxis=False
    )
    traces = [_band(drawn.dropna(), method), *_lines(drawn, method), holding, ring]
    x = axis("Turnover: bought plus sold", "%", rangemode="tozero", fixedrange=True)
    result = figure(traces, x, axis(f"CVaR per {proposal.book.span.period}", "%", fixedrange=True), 390)
    if caption is None or len(curve) < 2 or not method.meets_limits:
        return result
    frames = []
    for _, row in curve.iterrows():
        cap = row["max_turnover"] if row["max_turnover"] < math.inf else math.ceil(100 * row["turnover"] + 1) / 100
        is_default = row["proposed"] and cap_of(proposal) == math.inf
        value = "As advised" if is_default else "All the way" if row["max_turnover"] == math.inf else as_typed(cap)
        frame = {"value": value, "caption": caption(row), "traces": {len(traces) - 1: _place(row)}}
        frames.append(frame | {"report": {"cap": None if is_default else cap}})
    return style.with_dial(result, "Cap on turnover", frames, chosen)


def _place(row: pd.Series) -> Trace:
    return {"x": [100 * row["turnover"]], "y": [100 * row["promised_cvar" if math.isnan(row["cvar"]) else "cvar"]]}


def _lines(curve: pd.DataFrame, method: Method) -> list[Trace]:
    x, dashed = in_percent(curve["turnover"]), {"color": method.colour, "width": 1.5, "dash": "dash"}
    promised = method_trace(method, mode="lines", x=x, y=in_percent(curve["promised_cvar"]), line=dashed)
    expected = method_trace(method, x=x, y=in_percent(curve["cvar"]))
    return [
        trace | {"name": name, "legendgroup": name, "hovertemplate": _HOVER}
        for name, trace in (("Promised", promised), ("To expect", expected))
    ]


def _band(curve: pd.DataFrame, method: Method) -> Trace:
    held = curve["cvar"] + curve["gain"]
    name, ends = f"{SAVING_LEVEL:.0%} interval", (held - curve["gain_low"], held - curve["gain_high"])
    series = [end for end in style.ends_of(name)[::-1] for _ in curve.index]
    return style.band(name, (curve["turnover"],) * 2, ends, faded(method.colour, 0.14), series=series, legendrank=2000)
