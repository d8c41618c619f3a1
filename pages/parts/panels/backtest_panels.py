"""The Backtest page's controls and smaller panels."""

import streamlit as st

from pages.parts.components import layout
from pages.parts.controls import loading, sidebar
from pages.parts.session import binding, state
from pbr_core.methods.registry import PLUS, all_methods, get_method
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.backtest.plan import DEFAULT_METHODS, Plan
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.text import plural
from pbr_core.wording import backtest_words
from pbr_core.wording.backtest_words import row_name

MOST_ROWS = 10**6  # as in a link
_USUAL = {"against": "empirical", "whose": "pbr-tuned"}  # these two are in every backtest


def plan_controls(plan: Plan) -> None:
    periods = f"{plan.period}s"
    if state.scenario().history is None:
        sidebar.model()
        sidebar.lam()
    st.number_input(
        f"{'First window' if plan.growing else 'Window'}, in {periods}",
        4,
        MOST_ROWS,
        step=max(round((plan.periods_per_year or 1) / 12), 1),
        help="How much of the past each portfolio is fitted on.",
        **binding.bound("window", plan.window, binding.setter("window")),
    )
    st.toggle("Growing window", help="Fit on all of the past, and forget nothing.", **binding.field("growing"))
    st.number_input(
        f"{periods.capitalize()} between rebalancings",
        1,
        MOST_ROWS,
        help="In between, the weights drift with prices.",
        **binding.bound("rebalance", plan.step, binding.setter("rebalance")),
    )
    st.number_input(
        "Trading cost, %",
        0.0,
        5.0,
        step=0.05,
        format="%g",
        help="Charged on the value of every purchase and every sale.",
        **binding.bound("cost", binding.in_percent(plan.cost), lambda new: state.update(cost=binding.as_fraction(new))),
    )


def rivals(plan: Plan) -> None:
    """Only those that a backtest does not always run. The other pages' choice of the rest is kept."""
    now = state.scenario()
    kept = tuple(name for name in now.rivals if name in DEFAULT_METHODS)
    offered = {name: method.label for name, method in all_methods().items() if name not in DEFAULT_METHODS}

    def choose(names: list[str]) -> None:
        now = state.scenario()
        listed = [name for name in names if name != PLUS or PLUS in now.rivals]
        gone = {key: usual for key, usual in _USUAL.items() if getattr(now, key) not in (*DEFAULT_METHODS, *names)}
        state.update(rivals=(*kept, *listed), backtest_plus=PLUS in names, **gone)

    st.multiselect(
        "Other methods",
        placeholder="None",
        help="Each is refitted in every window, so each adds to the wait.",
        **binding.some_of("extra", offered, [name for name in plan.names if name in offered], choose),
    )


def source(tested: Scenario, simulated: bool) -> None:
    history, assets = tested.history, tested.asset_names
    assert history is not None
    about = f"{history.name}: {plural(len(assets), 'asset')}; {tested.limits.describe(assets)}."
    about = " ".join([about, *tested.limits.idle_notes(assets)])
    if not simulated:
        layout.note(f"{about} {history.credit}")
        return
    layout.note(f"{about} For an answer that matters, use a real history:")
    with st.container(horizontal=True, vertical_alignment="center"):
        loading.example_buttons()
        st.page_link("pages/data.py", label="Load your own →")


def method_choice(label: str, key: str, plan: Plan, about: str) -> str:
    """For the scenario's `against` or `whose`."""
    asked, labels = getattr(state.scenario(), key), {method.name: method.label for method in plan.methods}
    chosen = asked if asked in labels else _USUAL[key]
    st.selectbox(label, help=about, width=300, **binding.one_of(key, labels, chosen, binding.setter(key)))
    if chosen != asked:
        layout.note(f"{get_method(asked).label} is not in this backtest. Add it under “Other methods”.")
    return chosen


def skipped(result: TrackRecord) -> None:
    table = backtest_words.skipped(result)
    if len(table):
        with st.expander(f"{plural(table['date'].nunique(), 'window')} had no answer"):
            shown = table.assign(
                date=table["date"].map(row_name), method=[get_method(name).label for name in table["method"]]
            )
            st.dataframe(shown.drop(columns="status").rename(columns=str.capitalize), hide_index=True)
