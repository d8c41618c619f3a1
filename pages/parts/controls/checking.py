"""What was understood of the user's data, and the choice of its assets and dates."""

import datetime as dt
from functools import partial

import streamlit as st

from pages.parts.components import layout
from pages.parts.controls import loading, questions
from pages.parts.controls.questions import LABELS
from pages.parts.session import binding, state
from pbr_core.data import History
from pbr_core.data.periods import PERIODS
from pbr_core.errors import as_note
from pbr_core.text import for_markdown, plural

PREVIEW_ROWS, PREVIEW_COLUMNS = 500, 50


def in_brief() -> str:
    history = state.scenario().sample
    returns = history.returns
    span = f", {returns.index[0]:%d %b %Y} to {returns.index[-1]:%d %b %Y}" if history.date_range else ""
    return f"{plural(returns.shape[1], 'asset')} over {plural(len(returns), history.period)}{span}."


def warnings() -> None:
    """What may change the answer, and so is never folded away."""
    now = state.scenario()
    harmless = [finding.message for finding in now.sample.findings if finding.is_harmless]
    every = dict.fromkeys([*(finding.message for finding in now.sample.findings), *now.doubts])
    if found := [_for_page(text) for text in every if text not in harmless]:
        st.warning("\n\n".join(map(for_markdown, found)))


def _for_page(text: str) -> str:
    return as_note(text).cause if as_note(text).kind == "currency" else questions.for_page(text)


def summary() -> None:
    now = state.scenario()
    history, returns = now.sample, now.sample.returns
    st.markdown(f"**{for_markdown(history.name)}**")
    warned = [finding.message for finding in history.findings if not finding.is_harmless]
    layout.notes([in_brief(), *(_for_page(text) for text in history.notes if text not in warned)])
    if now.smoothing.any() or not now.mandate.unsmooth:
        about = "Appraised prices lag, so their returns look steadier than the investment is."
        st.toggle("Undo smoothing", help=about, **binding.field("unsmooth"))
    if history.credit:
        layout.note(history.credit)
    visit = state.visit()
    if (
        now.history is not None
        and now.history.cut_notes
        and (not now.extend or history.has_gaps or history.stopped != now.history.stopped)
    ):
        about = "Estimate what an asset lacks from the others. Otherwise only the rows that all share are used."
        st.toggle("Extend short histories", help=about, **binding.field("extend"))
    with st.container(horizontal=True):
        costliest = history.costliest_asset
        if costliest in returns.columns and returns.shape[1] > 2 and (history.has_gaps or not now.extend):
            rest = tuple(name for name in returns.columns if name != costliest)
            label = f"Drop {for_markdown(str(costliest))}, which {'lacks' if now.extend else 'costs'} the most history"
            st.button(label, on_click=loading.load, args=(visit, loading.in_hand(visit).but(assets=rest)))
        about = "Every page goes back to the built-in stocks. You can undo it until you reload or leave."
        st.button("Forget this data", on_click=loading.forget, args=(visit,), help=about)
        loading.undo_button()


def selection(history: History) -> None:
    visit = state.visit()
    chosen, everything = visit.scenario.selection, {name: name for name in history.all_assets}

    def choose(**options: object) -> None:
        loading.load(visit, loading.in_hand(visit).but(**options))

    def choose_date(option: str, end: dt.date, date: dt.date) -> None:
        choose(**{option: None if date == end else date.isoformat()})

    kept = [name for name in chosen.assets if name in everything]
    shown = binding.some_of("assets_kept", everything, kept, lambda names: choose(assets=tuple(names)))
    st.multiselect(LABELS["assets"], placeholder=f"All {len(everything)}", help="Leave it empty to keep all.", **shown)
    with st.container(horizontal=True):
        if history.date_range is not None:
            first, last = (date.date() for date in history.date_range)
            for option, end in (("start", first), ("end", last)):
                value = dt.date.fromisoformat(getattr(chosen, option) or end.isoformat())
                value = min(max(value, first), last)  # a longer period narrows the range
                shown = binding.bound(option, value, partial(choose_date, option, end), (first, last))
                st.date_input(LABELS[option], min_value=first, max_value=last, format="YYYY-MM-DD", width=160, **shown)
        periods = {"": "As in the file"} | {period: period for period in PERIODS}
        st.selectbox(
            LABELS["frequency"],
            width=220,
            help="Finer data is compounded to this. Data with no dates is labelled with it.",
            **binding.one_of("frequency", periods, chosen.frequency or "", lambda new: choose(frequency=new or None)),
        )
    if (attempt := loading.in_hand(visit)).source.files:
        questions.overrides(attempt, history, "read")


def preview(history: History) -> None:
    shown = 100 * history.returns.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    part = f" The first {len(shown):,} rows of {shown.shape[1]} assets." if shown.shape != history.returns.shape else ""
    layout.note(f"Simple returns in percent per {history.period}, as they are used. A blank is estimated.{part}")
    if history.date_range is not None:
        shown.index = shown.index.astype(str)
    st.dataframe(shown.round(3), height=240)
