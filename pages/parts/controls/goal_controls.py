"""What to aim for: chosen or typed in the sidebar, or dragged under the weights."""

from typing import Any

import streamlit as st

from pages.parts.components.boxes import percent_box
from pages.parts.controls import sidebar
from pages.parts.session import binding, state
from pbr_core.advice.assessment.fitting import Fit, fit_of
from pbr_core.advice.assessment.goal_scale import goal_scale
from pbr_core.figures.style import Figure
from pbr_core.figures.weight_charts import with_goal_slider
from pbr_core.mandate.goals import ANNUAL_RANGE, CVAR_RANGE, HOLDING, LONG_RUN, NOW
from pbr_core.mandate.mandate import NO_GOAL
from pbr_core.methods.registry import PLUS
from pbr_core.problem.estimates import FEW_ASSETS
from pbr_core.problem.rates import Rate, rate
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import goal_kind, goal_labels


def choice() -> None:
    now = state.scenario()

    def choose(kind: str) -> None:
        goals = {"keep-return": {"min_return": HOLDING}, "keep-risk": {"max_cvar": HOLDING}, "return": NO_GOAL}
        state.set_goal(**goals.get(kind) or {"max_cvar": state.scenario().usual_loss_limit})

    about = "Keeping the return lowers the risk without giving the return away. The least risk may mean all cash."
    st.selectbox("Goal", help=about, **binding.one_of("goal", goal_labels(now), goal_kind(now), choose))
    if goal_kind(now) == "return":
        sidebar.target()
    elif isinstance(limit := now.mandate.max_cvar, float):
        about = f"The average loss that you can bear over the worst {100 * (1 - now.beta):.3g}% (the CVaR)."
        percent_box(f"Loss limit, % per {now.period}", "max_cvar", limit, CVAR_RANGE, step=0.1, help=about)
    if now.mandate.max_cvar is not None and now.history is not None and not now.universe.recency.why_not:
        about = "Otherwise the limit is on the long-run risk. In a storm, today’s can be several times that."
        shown = binding.bound("risk", now.mandate.risk == NOW, lambda on: state.update(risk=NOW if on else LONG_RUN))
        st.toggle("Limit today’s risk too", help=about, **shown)


def with_slider(drawn: Figure, now: Scenario, fit: Fit) -> Figure:
    """The weights at every stop go to the browser, so that a drag waits for nothing."""
    if not fit.method.meets_target or len(fit.weights) > FEW_ASSETS:
        return drawn
    years = now.mandate.years_of_prior if now.mandate.target else now.mandate.prior_years
    keeping = state.kept("keeping", fit_of, now.but(min_return=HOLDING, prior_years=years).for_a_fit())
    stops = state.kept("goal_scale", goal_scale, keeping)
    if len(stops) < 2:
        return drawn
    own, per_year = float(keeping.means @ fit.weights), now.periods_per_year
    start = min(range(len(stops)), key=lambda place: abs(stops[place].mean - own)) if fit.mandate.has_goal else 0
    shown: list[Any] = []
    for place, stop in enumerate(stops):
        label = rate(own if place == start else stop.mean, per_year) if place else "Least risk"
        keeps = stop.keeps and not now.mandate.target
        shown.append((label, stop.weights, HOLDING if keeps else stop.mean * (per_year or 1) if place else None))
    return with_goal_slider(drawn, fit.weights.to_numpy(), shown, start)


def take(report: dict[str, Any]) -> None:
    goal = report.get("goal", False)
    if goal is None or goal == HOLDING:
        state.set_goal(min_return=goal)
    else:
        take_return(goal, figures=4)


def take_return(mean: Any, figures: int) -> None:
    """One that a chart reports, per year where a year is known."""
    now = state.scenario()
    if type(mean) in (int, float) and ANNUAL_RANGE[0] <= mean <= ANNUAL_RANGE[1]:
        asked = Rate(float(f"{mean:.{figures}g}"), yearly=bool(now.periods_per_year))
        state.set_goal(**{"target" if now.mandate.target else "min_return": asked})


def limit_switch() -> None:
    """For the Frontier page. PBR+ joins the clouds, since it alone allows for breaking the limit."""

    def switch(on: bool) -> None:
        rivals = state.scenario().rivals
        rivals = (*rivals, PLUS) if on and PLUS not in rivals else rivals
        visit = state.visit()
        if on:
            visit.before_limit = visit.scenario.targets
            visit.own_range = visit.own_range if isinstance(visit.before_limit, str) else visit.before_limit
        state.update(targets="limit" if on else visit.before_limit, picked=None, rivals=rivals)

    about = "The most return within your loss limit; with none, within the CVaR of your holding or of equal weights."
    st.toggle("Limit the loss", help=about, **binding.bound("limit", state.scenario().targets == "limit", switch))
