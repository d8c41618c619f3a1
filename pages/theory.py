"""How does the error shrink with more data and more penalty?"""

from dataclasses import replace

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.components.progress import Progress
from pages.parts.controls import sidebar
from pages.parts.panels import theory_panels
from pages.parts.session import state
from pbr_core.data.export import to_csv
from pbr_core.lab.asymptotics import theory_charts as figures
from pbr_core.lab.asymptotics import theory_words as findings
from pbr_core.lab.asymptotics.penalty_chart import penalty_figure
from pbr_core.lab.asymptotics.scatter import PENALTIES, SIZES, Scatter, frontier_across, penalty_curves, run_scatter
from pbr_core.lab.simulation.cloud_charts import Box
from pbr_core.lab.simulation.runs import check_assets
from pbr_core.markets.known_law import Frontier
from pbr_core.theory.asymptotics import predict
from pbr_core.theory.dualized import Penalties
from pbr_core.theory.laws import NoTheory, with_density
from pbr_core.theory.worth import learning_curves

now = state.scenario().without_cash()
with st.sidebar:
    theory_panels.penalty("lambda1")
    sidebar.model()
    sidebar.n()
    sidebar.beta()
    sidebar.folded(theory_panels.other_penalties, sidebar.lam, sidebar.samples)

answer = layout.title("How does the error shrink with more data and more penalty?")
check_assets(now.asset_names)
if now.market.is_own_code:
    raise NoTheory("The theory has formulas for the built-in markets alone.", "Choose one in the sidebar.")
market, chosen = with_density(replace(now, clustering=0.0).market), findings.penalties_in(now)
# The two ends of the penalty's range set the axes, which so hold still while λ₁ or λ₂ moves.
with_ends = (Penalties(chosen.lambda0), chosen, Penalties(chosen.lambda0, PENALTIES[-1]))
FREE, CHOSEN, ENDS = 0, 1, (0, 2)
notices = st.container()
theory_panels.claim()
left, right = st.columns([2.1, 1], gap="medium")


def simulate(n: int, settings: tuple[Penalties, ...]) -> Scatter:
    with Progress(f"Solving samples of {n:,} {now.period}s") as progress:
        return run_scatter(market, now.beta, n, settings, now.trials, now.seed, state.CACHE, progress)


def axes(scatter: Scatter, columns: tuple[int, ...]) -> tuple[Frontier | None, Box]:
    box = figures.cloud_box(scatter, columns)
    return frontier_across(market, now.beta, box[1], state.CACHE), box


with left:
    slot, scatter = st.container(), simulate(now.n, with_ends)
    with slot:
        drawn = figures.cloud_figure(scatter, CHOSEN, *axes(scatter, ENDS), unpenalized=FREE, period=now.period)
        chart(drawn, "theory", "Simulated portfolios under the theory's ellipses")
        unfair = (
            " Grey has no penalty and settles on another return, so only part of its wider spread is the "
            "penalty's gain. The calculator counts that part alone."
        )
        layout.note(
            "Each point is what one sample's portfolio really delivers. The theory's ellipses should hold 50% "
            "(solid) and 90% (dotted) of them. Crosses reach half a standard deviation each way."
            + (unfair if chosen.penalized else "")
        )

try:
    limit = predict(market, now.beta, chosen)
except NoTheory as error:
    layout.answer(answer, f"The theory does not apply here. {error}")
else:
    curves = learning_curves(market, now.beta, chosen)
    layout.answer(answer, findings.headline(now, limit, curves))
    with right.container():
        theory_panels.calculator(limit, curves, now.period)
with right:
    st.subheader("Does simulation agree?", anchor=False)
    layout.table(findings.comparison(scatter, CHOSEN))
with notices:
    if not now.dials.penalty.is_the_papers:
        layout.warn(f"The theory is of the paper’s penalty alone, so it says nothing of “{now.dials.penalty.label}”.")
    layout.warn(*findings.stand_ins(now))

st.subheader("Where the approximation fails", anchor=False)
with st.container():
    layout.notes(findings.shortfalls(now, scatter, CHOSEN))
    layout.note(
        f"The theory is for large n, independent {now.period}s and weights with no limits. Its λs are quoted "
        "for returns in percent."
    )

st.subheader("With more data", anchor=False)
layout.note("The same settings at the paper's four sizes, on one scale.")
shared = None
for column, n in zip(st.columns(len(SIZES)), SIZES, strict=True):
    with column:
        slot, sized = st.container(), simulate(n, (chosen,))
        shared = shared or axes(sized, (0,))
        with slot:
            drawn = figures.as_panel(figures.cloud_figure(sized, 0, *shared, height=260), n, now.period)
            chart(drawn, f"theory-{n}", f"The same chart at n = {n}", minor=True)

st.subheader("With more penalty", anchor=False)
layout.note(
    f"The theory at n = {now.n:,} and λ₂ = {now.lambda2:g}. A penalty can steady the portfolio, but pulls it "
    "towards the least variance: the return given up is that bias, which no amount of data removes. A line is "
    "missing where the theory does not apply."
)
rewards = tuple(dict.fromkeys((0.0, 1.0, 4.0, chosen.lambda0)))
slot = st.container()
with Progress("Working out the curves") as progress:
    table = penalty_curves(market, now.beta, now.n, rewards, chosen.lambda2, PENALTIES, state.CACHE, progress)
for column, name in zip(slot.columns(3), ("sd_mean", "sd_cvar", "return_given_up"), strict=True):
    with column:
        drawn = penalty_figure(table, name, f"per {now.period}", chosen.lambda1)
        chart(drawn, name, f"{drawn['layout']['yaxis']['title']['text']}, against λ₁", minor=True)
download("Download these curves", lambda: to_csv(table), "curves.csv")
