"""The Backtest page's controls and smaller panels."""

import streamlit as st

from pages.parts import controls, layout, state
from pbr_core.data import History, examples
from pbr_core.markets import MODELS
from pbr_core.methods import all_methods, get_method
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.backtest_findings import row_name
from pbr_core.studies.backtest_plan import DEFAULT_METHODS, Plan
from pbr_core.studies.track_record import Backtest
from pbr_core.text import plural

SIMULATED_DAYS = 2520
MOST_ROWS = 10**6  # as in a link


def simulated_history(now: Scenario) -> History:
    """Stands in until the visitor has data."""
    name = f"Ten simulated years of the {MODELS[now.model].label} market"
    return History.from_returns(now.market.sample(SIMULATED_DAYS, now.seed), "day", name=name)


def plan_controls(plan: Plan) -> None:
    periods = f"{plan.period}s"
    if state.scenario().history is None:
        controls.model()
    st.number_input(
        f"{'First window' if plan.growing else 'Window'}, in {periods}",
        4,
        MOST_ROWS,
        step=max(round((plan.periods_per_year or 1) / 12), 1),
        help="How much of the past each portfolio is fitted on.",
        **controls.bound("window", plan.window, lambda rows: state.update(window=rows)),
    )
    st.toggle("Growing window", help="Fit on all of the past, and forget nothing.", **controls.field("growing"))
    st.number_input(
        f"{periods.capitalize()} between rebalancings",
        1,
        MOST_ROWS,
        help="In between, the weights drift with prices.",
        **controls.bound("rebalance", plan.step, lambda rows: state.update(rebalance=rows)),
    )
    st.number_input(
        "Trading cost, %",
        0.0,
        5.0,
        step=0.05,
        help="Charged on the value of every purchase and every sale.",
        **controls.bound("cost", round(100 * plan.cost, 8), lambda cost: state.update(cost=round(cost / 100, 10))),
    )


def rivals() -> None:
    """Only those that a backtest does not always run. The other pages' choice of the rest is kept."""
    chosen = state.scenario().rivals
    kept = tuple(name for name in chosen if name in DEFAULT_METHODS)
    st.multiselect(
        "Other methods",
        [name for name in all_methods() if name not in DEFAULT_METHODS],
        format_func=lambda name: get_method(name).label,
        placeholder="None",
        help="Each tunes itself in every window, as PBR does, so each adds to the wait.",
        **controls.bound(
            "extra", [name for name in chosen if name not in kept], lambda names: state.update(rivals=(*kept, *names))
        ),
    )


def source(tested: Scenario, simulated: bool) -> None:
    history = tested.history
    assert history is not None
    about = f"{history.name}: {plural(history.returns.shape[1], 'asset')}; {tested.limits.describe()}."
    if not simulated:
        layout.note(f"{about} {history.credit}")
        return
    layout.note(f"{about} For an answer that matters, use a real history:")
    with st.container(horizontal=True, vertical_alignment="center"):
        for example in examples.available():
            st.button(
                example.name, on_click=lambda key: state.set_history(examples.load(key), key), args=(example.key,)
            )
        st.page_link("pages/data.py", label="Load your own →")


def method_choice(label: str, key: str, plan: Plan, usual: str, about: str) -> str:
    chosen = st.session_state.get(f"backtest.{key}")
    return st.selectbox(
        label,
        plan.methods,
        format_func=lambda name: get_method(name).label,
        help=about,
        width=300,
        **controls.bound(
            key,
            chosen if chosen in plan.methods else usual,
            lambda name: st.session_state.update({f"backtest.{key}": name}),
        ),
    )


def skipped(result: Backtest) -> None:
    table = result.skipped
    if len(table):
        with st.expander(f"{plural(table['date'].nunique(), 'window')} had no answer"):
            shown = table.assign(
                date=table["date"].map(row_name), method=[get_method(name).label for name in table["method"]]
            )
            st.dataframe(shown.drop(columns="status").rename(columns=str.capitalize), hide_index=True)
