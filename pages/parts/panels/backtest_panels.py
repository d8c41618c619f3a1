"""The Backtest page's controls and smaller panels."""

import streamlit as st

from pages.parts.components import layout
from pages.parts.controls import loading, money, sidebar
from pages.parts.session import binding, state
from pbr_core.data.row_dates import row_name
from pbr_core.methods.registry import PLUS, all_methods, get_method
from pbr_core.scenarios.rules import RATE_RANGE
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.backtest.plan import DEFAULT_METHODS, Plan
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.text import for_markdown, plural
from pbr_core.wording import backtest_words
from pbr_core.wording.setting_notes import expected_notes, idle_notes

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
    money.cost()


def risk_free(tested: Scenario) -> None:
    rate = tested.risk_free
    names = dict.fromkeys([*tested.asset_names, *([rate] if isinstance(rate, str) else [])])
    options = {"": "A fixed rate"} | {f"={name}": f"The return of {name}" for name in names}
    st.selectbox(
        "Risk-free rate",
        help="Sharpe ratios are taken over it, and idle cash earns it.",
        **binding.one_of(
            "risk_free_from",
            options,
            f"={rate}" if isinstance(rate, str) else "",
            lambda chosen: state.update(risk_free=chosen[1:] or None),
        ),
    )
    if not isinstance(rate, str):
        st.number_input(
            "The rate, % per year",
            100 * RATE_RANGE[0],
            100 * RATE_RANGE[1],
            step=0.5,
            placeholder="Zero",
            help="It is divided by the periods in a year.",
            **binding.optional(
                "risk_free", binding.in_percent(rate), lambda new: state.update(risk_free=binding.as_fraction(new))
            ),
        )


def gaps(tested: Scenario) -> None:
    if tested.history is not None and tested.history.with_gaps is not None:
        about = (
            f"Otherwise only the {plural(len(tested.history.returns), tested.period)} that all assets share are used."
        )
        st.toggle("Assets come and go", help=about, **binding.field("keep_gaps"))


def rivals(plan: Plan) -> None:
    """Only those that a backtest does not always run. The other pages' choice of the rest is kept."""
    now = state.scenario()
    kept = tuple(name for name in now.rivals if name in DEFAULT_METHODS)
    offered = {name: method.label for name, method in all_methods().items() if name not in DEFAULT_METHODS}

    def choose(names: list[str]) -> None:
        now = state.scenario()
        listed = [name for name in names if name != PLUS or PLUS in now.rivals]
        gone = {key: usual for key, usual in _USUAL.items() if getattr(now, key) in offered.keys() - set(names)}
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
    about = " ".join([about, *expected_notes(tested), *idle_notes(tested, in_backtest=True)])
    if not simulated:
        layout.note(f"{about} {history.credit}")
        return
    layout.note(f"{about} For an answer that matters, use a real history:")
    with st.container(horizontal=True, vertical_alignment="center"):
        loading.example_buttons()
        st.page_link("pages/data.py", label="Load your own →")


def method_choice(label: str, key: str, result: TrackRecord, about: str) -> str:
    """For the scenario's `against` or `whose`."""
    asked, labels = getattr(state.scenario(), key), {method.name: method.label for method in result.plan.methods}
    chosen = asked if asked in labels else _USUAL[key]
    st.selectbox(label, help=about, width=300, **binding.one_of(key, labels, chosen, binding.setter(key)))
    if chosen != asked and asked in all_methods():
        layout.note(f"{get_method(asked).label} is not in this backtest. Add it under “Other methods”.")
    elif chosen != asked:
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
