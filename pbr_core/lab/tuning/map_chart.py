"""The heat map of regret over both dials."""

from typing import Any

import numpy as np

from pbr_core.figures import style
from pbr_core.figures.style import INK, MUTED, POPULATION, Figure, Trace, axis, figure, headed
from pbr_core.lab.simulation.experiment_words import points
from pbr_core.lab.tuning.dial_map import R2_ROWS, DialScan
from pbr_core.lab.tuning.tuning_words import dials_in_words
from pbr_core.methods.dials import Dials, on_scale
from pbr_core.methods.penalties import Penalty
from pbr_core.text import share

SHADES = [[0, "rgba(111,105,196,0.04)"], [1, "rgba(111,105,196,0.7)"]]  # the page shows through, light or dark
NO_REGRET = 1e-10
YOURS = "#dc3f2c"
T_TITLE = "Trust in the sample (t)"


def r1_title(penalty: Penalty) -> str:
    return "Return-noise limit (r₁)" if penalty.is_the_papers else "Penalty limit (r₁)"


def map_figure(found: DialScan, yours: Dials, pinned: Dials | None = None, period: str = "day") -> Figure:
    """A cell's customdata is its place in `found.settings`."""
    scale, table = "r1" if found.settings[0].t is None else "t", found.table
    columns = np.unique(table[scale])
    step = columns[-1] - columns[-2]
    penalty = found.settings[0].penalty
    places = np.array([[found.settings.index(on_scale(scale, x, r2, penalty)) for x in columns] for r2 in R2_ROWS])
    regret, below = table["regret"].to_numpy()[places], table["below_floor"].to_numpy()[places[0]]
    plain = regret[0, -1]  # with neither bound, PBR is the empirical portfolio
    heat = {
        "type": "heatmap",
        "name": f"Regret, points per {period}",
        "meta": "map",
        "x": columns,
        "y": ["none" if r2 is None else f"{r2:.2f}" for r2 in R2_ROWS],
        "z": (100 * regret).round(6),
        "customdata": places,
        "hovertext": [[_about(found, place) for place in row] for row in places],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "text": [[f"{value / plain:z.0%}" if plain > NO_REGRET else "–" for value in row] for row in regret],
        "texttemplate": "%{text}",
        "textfont": {"color": INK},
        "colorscale": SHADES,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    shapes = [
        {
            "type": "rect",
            **{"x0": columns[i] - 0.46 * step, "x1": columns[i] + 0.46 * step, "y0": j - 0.46, "y1": j + 0.46},
            "line": {"color": POPULATION, "width": 2},
        }
        for j, i in np.argwhere(table["near_best"].to_numpy()[places])
    ]
    keys = [_key("As good as the best", "square-open", POPULATION)]
    notes = []
    for name, dials, sign, symbol, colour, shift in (
        ("Best", found.settings[found.best], "★", "star", POPULATION, -0.29),
        ("Pinned", pinned, "○", "circle-open", INK, 0.29),
        ("Yours", yours, "◆", "diamond", YOURS, 0.29),
    ):
        first = getattr(dials, scale, None)
        if dials is not None and first is not None and dials.penalty == penalty:
            x, off = max(first, columns[0] - 0.35 * step), first < columns[0] - step / 2
            size = 15 if name == "Best" else 22
            font = {"color": colour, "size": size}
            notes.append(
                {"x": x, "y": _row(dials.r2) + shift, "text": "◀" if off else sign, "font": font, "showarrow": False}
            )
            keys.append(_key(name + (" (off the map)" if off else ""), symbol, colour))
    ticks = [f"{x:.4g}" for x in columns]
    title, always_fit = T_TITLE, max(map(len, ticks)) <= len("0.95")
    if scale == "r1":
        ticks = [
            f"{x}<br><span style='font-size:11px;color:{MUTED}'>{b:.0%}</span>"
            for x, b in zip(ticks, below, strict=True)
        ]
        title = f"{r1_title(penalty)}, and samples below the floor"
    still: dict[str, Any] = {"fixedrange": True, "showgrid": False}
    across, angles = [columns[0] - step / 2, columns[-1] + step / 2], [0] if always_fit else [0, 90]
    x = axis(title, tickvals=columns, ticktext=ticks, autotickangles=angles, range=across, **still)
    y = axis("CVaR-noise limit (r₂)", type="category", range=[len(R2_ROWS) - 0.5, -0.5], **still)
    drawn = figure([heat, *keys], x, y, 440, shapes=shapes, annotations=notes, showlegend=True)
    return headed(drawn, "r₁" if scale == "r1" else "t", "r₂", f"Regret (points per {period})")


def _row(r2: float | None) -> int:
    """The nearest row of the map."""
    return 0 if r2 is None else 1 + int(np.abs(np.array(R2_ROWS[1:], float) - r2).argmin())


def _about(found: DialScan, place: int) -> str:
    cell = found.table.iloc[place]
    lines = [
        dials_in_words(found.settings[place]),
        f"Regret {points(cell['regret'])} ± {points(cell['regret_se'])} points",
    ]
    if cell["below_floor"]:
        lines.append(f"Below the floor on {share(cell['below_floor'])} of samples")
    return "<br>".join(lines)


def _key(name: str, symbol: str, colour: str) -> Trace:
    """An entry in the legend, for a mark that is not a trace."""
    marker = {"symbol": symbol, "color": colour, "size": 11, "line": {"width": 2 * symbol.endswith("open")}}
    return style.dots(name, [None], [None], marker, meta="decoration")
