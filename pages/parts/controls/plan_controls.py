"""The years ahead, and the money that comes and goes in them."""

from functools import partial

import streamlit as st

from pages.parts.components.boxes import money_box, percent_box
from pages.parts.session import binding, state
from pbr_core.client.plans import FEE_RANGE, MOST_YEARS, as_flow
from pbr_core.scenarios.rules import MOST_MONEY

STAGE_YEARS = 10  # from one stage to the next that is added


def show() -> None:
    plan = state.scenario().plan
    st.slider("Years", 1, MOST_YEARS, help="How far to look ahead.", **binding.field("years"))
    firsts = sorted(plan.stages)
    for place, first in enumerate(firsts):
        _stage(place, first, range(firsts[place - 1] + 1, [*firsts, MOST_YEARS + 1][place + 1]))
    with st.container(horizontal=True, gap="small"):
        if firsts[-1] < MOST_YEARS:
            about = "Such as saving for ten years, and then drawing."
            st.button("Add a later stage", type="tertiary", on_click=_add_stage, help=about)
        with st.popover("Fee and more", type="tertiary"):
            percent_box("Fee, % per year", "fee", plan.fee, FEE_RANGE, step=0.25, help="It comes off each year.")
            shown = binding.optional("wanted", plan.wanted, binding.setter("wanted"))
            shown["format"] = "%.15g"
            st.number_input("Chance of ending below", 0.0, MOST_MONEY, step=1e4, placeholder="What you put in", **shown)


def _stage(place: int, first: int, free_years: range) -> None:
    amount, when = state.scenario().plan.stages[first], f", from year {first}" if place else ""
    if place:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="small"):
            shown = binding.bound(f"stage.{place}", first, lambda new: _set(first, new, amount), free_years)
            st.number_input("Then, from year", free_years[0], free_years[-1], width=130, **shown)
            st.button("Remove", f"unstage-{place}", type="tertiary", on_click=_set, args=(first, None, 0.0))
    paid, drawn, write = *st.columns(2, gap="small"), partial(_set, first, first)
    with paid:
        money_box(f"Pay in a year{when}", f"paid.{place}", max(amount, 0.0), write, help="At each year’s end.")
    with drawn:
        about = "At each year’s end. It takes the place of paying in."
        money_box(f"Draw a year{when}", f"drawn.{place}", max(-amount, 0.0), lambda sum: write(0.0 - sum), help=about)


def _set(old: int, first: int | None, amount: float) -> None:
    """With no `first` year, the stage goes."""
    stages = {year: sum for year, sum in state.scenario().plan.stages.items() if year != old}
    years = state.scenario().plan.years
    state.update(flow=as_flow(stages | ({first: amount} if first else {})), years=max(years, first or 1))


def _add_stage() -> None:
    plan = state.scenario().plan
    first = min(max(plan.stages) + STAGE_YEARS, MOST_YEARS)
    years = plan.years if plan.years > first else min(first - 1 + 2 * STAGE_YEARS, MOST_YEARS)
    state.update(flow=as_flow(plan.stages | {first: 0.0}), years=years)
