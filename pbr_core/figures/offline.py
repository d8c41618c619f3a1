"""The pieces of an HTML page that draws figures with no server and no network."""

import html

from pbr_core.figures.drawing import drawing_script, drawing_style, plotly_script
from pbr_core.figures.style import Figure, to_json

_DRAW_ALL = """
for (const source of document.querySelectorAll("script[data-figure]")) {
  const options = {name: source.dataset.figure, label: source.dataset.label};
  PBR.draw(source.previousElementSibling, source.textContent, options);
}
const redrawAll = () => document.querySelectorAll(".pbr-chart").forEach(PBR.redraw);
for (const query of ["print", "(prefers-color-scheme: dark)"]) matchMedia(query).addEventListener("change", redrawAll);
"""


def chart_html(figure: Figure, name: str, label: str = "") -> str:
    """One chart. `name` names its downloads, and `label` describes it to a screen reader."""
    attributes = f'data-figure="{html.escape(name)}" data-label="{html.escape(label or name)}"'
    return f'<div></div><script type="application/json" {attributes}>{to_json(figure)}</script>'


def scripts_html() -> str:
    """Goes once, after the last chart."""
    scripts = "".join(f"<script>{script}</script>" for script in (plotly_script(), drawing_script(), _DRAW_ALL))
    return f"<style>{drawing_style()}</style>{scripts}"
