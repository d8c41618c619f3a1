"""The Backtest page's controls and smaller panels."""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.boxes import percent_box
from pages.parts.controls import assumptions, loading, money, sidebar
from pages.parts.session import binding, state
from pbr_core.advice.backtest import backtest_words
from pbr_core.advice.backtest.plan import Plan
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.client.plans import DEFAULT_METHODS
from pbr_core.data.row_dates import row_name
from pbr_core.mandate.cash_rate import RATE_RANGE
from pbr_core.methods.registry import all_methods, get_method
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import expected_notes, idle_notes, idle_rate_notes
from pbr_core.text import for_markdown, plural

MOST_ROWS = 10**6  # as in a link


def plan_controls(plan: Plan) -> None:
    periods = f"{plan.period}s"
    if state.scenario().history is None:
        sidebar.model()
        sidebar.lam()
    st.number_input(
        f"{'First window' if plan.growing else 'Window'}, in {periods}",
        4,
        MOST_ROWS,
        step=max(round(plan.span.periods / 12), 1),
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
    money.cost()


def risk_free(tested: Scenario) -> None:
    rate = tested.mandate.risk_free
    names = dict.fromkeys([*tested.asset_names, *([rate] if isinstance(rate, str) else [])])
    options = {"": "That of cash, if any", "fixed": "A fixed rate"} | {
        f"={name}": f"The return of {name}" for name in names
    }
    about = "Sharpe ratios are taken over it, and idle cash earns it. A fixed rate is today's on every page."
    chosen = f"={rate}" if isinstance(rate, str) else "" if rate is None else "fixed"
    st.selectbox("Risk-free rate", help=about, **binding.one_of("risk_free_from", options, chosen, _take_rate_from))
    if isinstance(rate, str):
        about = "Otherwise the methods cannot hold it, unless your holding, a mix or a limit names it."
        st.toggle("It can be held too", help=about, **binding.field("rate_is_asset"))
    elif rate is not None:
        look: dict[str, Any] = {"step": 0.5, "placeholder": "Zero", "help": "It is divided by the periods in a year."}
        percent_box("The rate, % per year", "risk_free", tested.typed_rate, RATE_RANGE, _fix_rate, **look)


def _fix_rate(rate: float | None) -> None:
    assumptions.set_rate(rate or 0.0)


def _take_rate_from(chosen: str) -> None:
    state.update(risk_free=Rate(0.0, yearly=True) if chosen == "fixed" else chosen[1:] or None)


def gaps(tested: Scenario) -> None:
    if tested.history is not None and tested.history.with_gaps is not None:
        about = (
            f"Otherwise only the {plural(len(tested.history.returns), tested.period)} that all assets share are used."
        )
        st.toggle("Assets come and go", help=about, **binding.field("keep_gaps"))


def methods() -> None:
    def choose(names: list[str]) -> None:
        now, kept = state.scenario(), tuple(names) or DEFAULT_METHODS
        gone = [key for key in ("against", "whose") if getattr(now, key) in set(now.replay.backtested) - set(kept)]
        state.update(backtested=kept, **{key: "" if key == "against" else kept[0] for key in gone})

    offered = {name: method.label for name, method in all_methods().items()}
    shown = binding.some_of("backtested", offered, list(state.scenario().replay.backtested), choose)
    st.multiselect(
        "To compare", help="Each adds to the wait, and tuned PBR most. With none, six are compared.", **shown
    )


def source(tested: Scenario, given: Scenario, simulated: bool) -> None:
    history, assets = tested.history, tested.asset_names
    assert history is not None
    about = f"{history.name}: {plural(len(assets), 'asset')}; {tested.limits_in_words}."
    about = " ".join([about, *expected_notes(tested), *idle_notes(tested, in_backtest=True), *idle_rate_notes(given)])
    if not simulated:
        layout.note(f"{about} {history.credit}")
        return
    layout.note(f"{about} For an answer that matters, use a real history:")
    loading.ways_to_a_history()


def method_choice(label: str, key: str, result: TrackRecord, about: str, usual: str) -> str:
    """For the scenario's `against` or `whose`."""
    asked, labels = getattr(state.scenario(), key), {method.name: method.label for method in result.plan.methods}
    chosen = asked if asked in labels else usual
    st.selectbox(label, help=about, width=300, **binding.one_of(key, labels, chosen, binding.setter(key)))
    if asked in (chosen, getattr(Scenario(), key)):
        return chosen
    if asked in all_methods():
        layout.note(f"{get_method(asked).label} is not in this backtest. Add it under “Methods”.")
    else:
        layout.note("The holding or the mix that you chose is not in this backtest. Set it on the Trades page.")
    return chosen


def no_gap(result: TrackRecord, against: str) -> None:
    layout.note(f"{result.plan.method(against).label} held no portfolio to the end, so there is no gap to measure.")
    if len(result.comparable) > 1:
        other = result.plan.method(result.comparable[0])
        st.button(f"Compare with {for_markdown(other.in_prose)}", on_click=lambda: state.update(against=other.name))


def skipped(result: TrackRecord) -> None:
    table = backtest_words.skipped(result)
    if len(table):
        with st.expander(f"{plural(table['date'].nunique(), 'window')} had no answer"):
            shown = table.assign(
                date=table["date"].map(row_name), method=[result.plan.method(name).label for name in table["method"]]
            )
            st.dataframe(shown.drop(columns="status").rename(columns=str.capitalize), hide_index=True)
