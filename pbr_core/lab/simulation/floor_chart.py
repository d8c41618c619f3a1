"""The feasibility meter: where the samples' floors lie, against r₁."""

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.figures import style
from pbr_core.figures.style import Figure, axis, faded, figure, packed, upright
from pbr_core.methods.registry import get_method

BINS = 24


def floor_figure(floors: Floats, r1: float | None, height: int = 150) -> Figure:
    """Solid bars can meet r₁, and hollow ones cannot. With r1=None, as under the dial t, all can."""
    floors = floors[np.isfinite(floors)]
    low = min(float(floors.min(initial=1.0)), 0.999)
    edges, colour = np.linspace(low, 1, BINS + 1), get_method("pbr").colour
    missed = floors > (np.inf if r1 is None else r1)
    traces, centres = [], packed((edges[1:] + edges[:-1]) / 2)
    for name, where, fill in (("r₁ can be met", ~missed, 0.75), ("r₁ is below the floor", missed, 0.0)):
        drawn = style.bars(name, centres, packed(np.histogram(floors[where], edges)[0]), faded(colour, fill))
        drawn["marker"]["line"] = {"color": colour, "width": 0.8}
        traces.append(drawn | {"hovertemplate": "%{y} with a floor near %{x:.3f}<extra>%{fullData.name}</extra>"})
    margin, title = 0.04 * (1 - low), "Floor: the least r₁ that a sample allows"
    x = axis(title, range=[low - margin, 1 + margin], fixedrange=True, showgrid=False)
    top = 1.3 * max(np.histogram(floors, edges)[0].max(), 1)
    y = axis("Portfolios", visible=False, fixedrange=True, range=[0, top])
    result = figure(traces, x, y, height, barmode="stack", bargap=0.15, showlegend=False)
    if r1 is not None:
        label = f"r₁ = {r1:g}" if r1 >= low - margin else f"← r₁ = {r1:g}"
        line, note = upright(max(r1, low - margin), label, dash="solid", side="left" if r1 > (1 + low) / 2 else "right")
        result["layout"] |= {"shapes": [line] if r1 >= low - margin else [], "annotations": [note]}
    return result
