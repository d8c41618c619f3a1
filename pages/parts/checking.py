"""What was understood of the user's data, and the choice of its assets and dates."""

import streamlit as st

from pages.parts import controls, layout, loading, questions
from pages.parts.questions import LABELS
from pbr_core.data import History
from pbr_core.data.periods import PERIODS
from pbr_core.text import for_markdown, plural

PREVIEW_ROWS, PREVIEW_COLUMNS = 500, 50


def summary(history: History) -> None:
    returns = history.returns
    span = f", {returns.index[0]:%d %b %Y} to {returns.index[-1]:%d %b %Y}" if history.date_range else ""
    st.markdown(f"**{for_markdown(history.name)}**")
    layout.note(f"{plural(returns.shape[1], 'asset')} over {plural(len(returns), history.period)}{span}.")
    found = [finding.message for finding in history.findings]
    for text in history.notes:
        if text not in found:
            layout.note(questions.for_page(text))
    if found:
        st.warning("\n\n".join(map(for_markdown, found)))
    if history.credit:
        layout.note(history.credit)
    with st.container(horizontal=True):
        costliest = history.costliest_asset
        if costliest is not None and returns.shape[1] > 2:
            rest = [name for name in returns.columns if name != costliest]
            label = f"Drop {for_markdown(costliest)}, which costs the most history"
            st.button(label, on_click=loading.load, args=(loading.current_source().but(assets=rest),))
        st.button("Forget this data", on_click=loading.forget, help="Every page goes back to the built-in stocks.")


def selection(history: History) -> None:
    source, everything = loading.current_source(), list(history.all_assets)

    def choose(**options: object) -> None:
        loading.load(source.but(**options))

    shown = controls.bound("assets_kept", source.options.get("assets", []), lambda names: choose(assets=names or None))
    st.multiselect(
        LABELS["assets"], everything, placeholder=f"All {len(everything)}", help="Leave it empty to keep all.", **shown
    )
    with st.container(horizontal=True):
        if history.date_range is not None:
            first, last = (date.date() for date in history.date_range)
            for option, end in (("start", first), ("end", last)):
                shown = controls.bound(
                    f"{option}.{first}.{last}",
                    min(max(source.options.get(option, end), first), last),  # a longer period narrows the range
                    lambda date, option=option, end=end: choose(**{option: None if date == end else date}),  # type: ignore[misc]
                )
                st.date_input(LABELS[option], min_value=first, max_value=last, format="YYYY-MM-DD", width=160, **shown)
        st.selectbox(
            LABELS["frequency"],
            ["auto", *PERIODS],
            format_func=lambda period: "As in the file" if period == "auto" else period,
            width=220,
            help="Finer data is compounded to this. Data with no dates is labelled with it.",
            **controls.bound(
                "frequency",
                source.options.get("frequency", "auto"),
                lambda period: choose(frequency=None if period == "auto" else period),
            ),
        )
    if source.files:
        questions.overrides(source, history, "read")


def preview(history: History) -> None:
    shown = 100 * history.returns.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    part = f" The first {len(shown):,} rows of {shown.shape[1]} assets." if shown.shape != history.returns.shape else ""
    layout.note(f"Simple returns in percent per {history.period}, as they are used.{part}")
    if history.date_range is not None:
        shown.index = shown.index.astype(str)
    st.dataframe(shown.round(3), height=240)
