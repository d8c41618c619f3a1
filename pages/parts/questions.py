"""The reader's options as controls: what a file leaves open, and how to overrule what was guessed."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from pages.parts import layout, state
from pages.parts.loading import Source, load
from pbr_core.data import AmbiguousFile, History, TooLittleHistory
from pbr_core.data.messages import Option, worded
from pbr_core.data.options import CHOICES
from pbr_core.errors import PBRError
from pbr_core.text import for_markdown

SELECTIONS = ("assets", "start", "end", "frequency")
LABELS = {
    "kind": "Kind of numbers",
    "unit": "Unit of returns",
    "dayfirst": "Dates",
    "decimal": "Decimals",
    "layout": "Layout",
    "table": "Table",
    "assets": "Assets",
    "start": "From",
    "end": "To",
    "frequency": "Period",
}
ANSWERS = {True: "Day first", False: "Month first", ".": "Decimal point", ",": "Decimal comma"}


def for_page(said: str | PBRError) -> str:
    """A note or an error of the reader's, with each option called by the label of its control."""

    def control(option: Option) -> str:
        values = " or ".join(f"“{ANSWERS.get(value, value)}”" for value in option.values)
        return f"“{LABELS[option.name]}”" + (f" to {values}" if values else "")

    return worded(said, control)


def question() -> None:
    """Why the last attempt failed, and the choices that would settle it."""
    if not st.session_state.get("unread"):
        return
    source, error = st.session_state["unread"]
    kept = "" if state.scenario().history is None else " The data already loaded is unchanged."
    if isinstance(error, AmbiguousFile):
        which = "If not, which are they?" if error.assets else "Which is it?"
        layout.warn(f"{for_page(error.problem)} {which}{kept}")
        with st.container(horizontal=True):
            for place, choice in enumerate(error.choices):
                label = ANSWERS.get(choice) or str(choice).capitalize()
                st.button(label, f"answer-{place}", on_click=load, args=(source.but(**{error.option: choice}),))
    else:
        st.error(for_markdown(for_page(error) + kept))
    if isinstance(error, AmbiguousFile | TooLittleHistory) and error.assets:
        chosen = st.multiselect(LABELS["assets"], error.assets, key="rescued")
        st.button("Read these", disabled=not chosen, on_click=load, args=(source.but(assets=chosen),))
    elif source.files and not isinstance(error, AmbiguousFile):
        with st.popover("Say how to read it"):
            overrides(source, None, "retry")


def overrides(source: Source, history: History | None, prefix: str) -> None:
    """Each choice that the reader made, and a way to make it otherwise."""
    offered: dict[str, Sequence[Any]] = {name: values for name, values in CHOICES.items() if name not in SELECTIONS}
    if history is not None and len(history.choices.tables) > 1:
        offered["table"] = history.choices.tables
    with st.container(horizontal=True):
        for option, choices in offered.items():
            found = getattr(history.choices, option) if history and option not in source.options else None
            automatic = "Automatic" if found is None else f"Automatic: {ANSWERS.get(found, found)}"
            names = [automatic, *(str(ANSWERS.get(choice, choice)) for choice in choices)]
            values, key = [None, *choices], f"{prefix}-{option}"
            st.session_state[key] = names[values.index(source.options.get(option))]
            st.selectbox(
                LABELS[option],
                names,
                key=key,
                width=220,
                on_change=_override,
                args=(source, option, key, dict(zip(names, values, strict=True))),
            )


def _override(source: Source, option: str, key: str, values: dict[str, Any]) -> None:
    reshaped = dict.fromkeys(SELECTIONS) if option in ("table", "layout", "dayfirst") else {}
    load(source.but(**{option: values[st.session_state[key]]}, **reshaped))
