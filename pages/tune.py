"""Which penalty, and which r₁ and r₂, should I use?"""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.progress import Progress
from pages.parts.controls import market_controls, sidebar
from pages.parts.panels import penalty_panel, tune_panels
from pages.parts.session import state
from pbr_core.lab.simulation.runs import better_without_target
from pbr_core.lab.tuning import tuning_words
from pbr_core.lab.tuning.comparison import compare
from pbr_core.lab.tuning.dial_map import dial_map, floors_of
from pbr_core.lab.tuning.map_chart import map_figure
from pbr_core.problem.inputs import is_wide
from pbr_core.scenarios.setting_notes import low_target_notes
from pbr_core.text import plural

PANELS = {
    "dial": ("Along the dial", tune_panels.along_the_dial),
    "penalties": ("Other penalties", penalty_panel.show),
    "automatic": ("Let the data choose", tune_panels.automatic),
    "plus": ("PBR+, with no dials", tune_panels.plus),
    "sizes": ("With more data", tune_panels.by_size),
    "trust": ("Trust in past returns", tune_panels.trust),
    "tolerances": ("From tolerances", tune_panels.tolerances),
}

now = state.scenario()
with st.sidebar:
    dials = sidebar.experiment()
    sidebar.target(for_clouds=True)
    sidebar.folded(sidebar.penalty, sidebar.samples, sidebar.rivals, market_controls.upload)

answer = layout.title("Which penalty, and which r₁ and r₂, should I use?")

floors, pinned = None, now.pinned
try:
    floors = floors_of(now.setup, state.CACHE)
finally:
    dials.finish(floors)


def map_and_panels() -> None:
    left, right = st.columns([2.3, 1], gap="medium")
    chart_slot = left.container()
    with left, Progress("Mapping the dials") as progress:
        found = dial_map(now.setup, state.CACHE, progress)
        comparison = compare(now.setup, found, pinned, state.CACHE, progress)
    layout.answer(answer, tuning_words.comparison_headline(comparison, now.period))

    def take(point: dict[str, Any]) -> None:
        if point.get("meta") == "map" and point.get("custom") in range(len(found.settings)):
            tune_panels.use(found.settings[int(point["custom"])])

    with chart_slot:
        chart(
            map_figure(found, now.dials, pinned, now.period),
            "dial-map",
            "Regret at each setting of both dials",
            on_click=take,
        )
    with left:
        aim = "for the portfolio of least risk" if now.target is None else "at your return target"
        layout.warn(*low_target_notes(found.design, better_without_target(now.setup, found.design, state.CACHE)))
        layout.note(
            "Click a cell to set the dials. Each shows the regret that is left, as a share of the plain optimiser’s "
            f"(top right). Regret is the loss on a bad {now.period} beyond the best possible, {aim}, averaged over "
            f"{plural(int(found.compared.sum()), 'sample')}. A sample’s floor is the least r₁ that it can meet. The "
            "best cell is picked in hindsight, so it looks a little better than it is."
        )
        tune_panels.beside_frontier(now)
    with right:
        tune_panels.other_market(now)
        tune_panels.your_setting(now, comparison)

    st.space("small")
    sidebar.choice_of("panel", "Look closer", {name: label for name, (label, _) in PANELS.items()})
    PANELS[now.panel][1](now)


if is_wide(now.n, len(now.asset_names)):
    size = f"{plural(now.n, now.period)} of {len(now.asset_names)} assets"
    layout.answer(answer, f"None will do: {size} are too few for PBR at any setting. PBR+ needs no dials, and no more.")
    tune_panels.plus(now)
else:
    map_and_panels()
