"""The reader's options as controls: what a file leaves open, and how to overrule what was guessed."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.controls.loading import Attempt, load
from pages.parts.session import binding, state
from pbr_core.client.selection import FILE_OPTIONS, Selection
from pbr_core.data import AmbiguousFile, Choices, History, TooLittleHistory
from pbr_core.data.reading.messages import Option, worded
from pbr_core.data.reading.options import CHOICES, ENCODINGS, SPLITS
from pbr_core.errors import PBRError
from pbr_core.text import for_markdown, listing

LABELS = {
    "kind": "Kind of numbers",
    "unit": "Unit of returns",
    "dayfirst": "Dates",
    "decimal": "Decimals",
    "layout": "Layout",
    "table": "Table",
    "encoding": "Encoding",
    "column": "Column",
    "splits": "Splits",
    "assets": "Assets",
    "start": "From",
    "end": "To",
    "frequency": "Period",
}
ANSWERS = {
    True: "Day first",
    False: "Month first",
    ".": "Decimal point",
    ",": "Decimal comma",
    "adjust": "Split: adjust the prices",
    "keep": "True move: keep it",
}


def for_page(said: str | PBRError) -> str:
    """A note or an error of the reader's, with each option called by the label of its control."""

    def control(option: Option) -> str:
        values = " or ".join(f"“{ANSWERS.get(value, value)}”" for value in option.values)
        return f"“{LABELS[option.name]}”" + (f" to {values}" if values else "")

    return worded(said, control)


def question() -> None:
    """Why the last attempt failed, and the choices that would settle it."""
    visit = state.visit()
    if visit.unread is None:
        return
    attempt, error = visit.unread, visit.unread.error
    kept = "" if visit.scenario.history is None else " The data already loaded is unchanged."
    if isinstance(error, AmbiguousFile):
        which = "If not, which are they?" if error.assets and len(error.choices) > 1 else "Which is it?"
        if len(error.choices) == 1:
            which = "If the numbers are right after all, say what they are."
        layout.warn(f"{for_page(error.cause)} {which}{kept}")
        unsettled = [name for name, _ in attempt.source.files if error.option not in attempt.selection.reading(name)]
        to_all = len(unsettled) > 1 and st.checkbox("The same for any other file that leaves this open")
        with st.container(horizontal=True):
            for place, choice in enumerate(error.choices):
                label = ANSWERS.get(choice) or for_markdown(
                    choice if error.option == "column" else str(choice).capitalize()
                )
                st.button(label, f"answer-{place}", on_click=_answer, args=(visit, error.option, choice, to_all))
        if error.splits:
            some = st.multiselect("Or choose those that are splits", error.splits, key="some_splits")
            answered = attempt.read_as(error.file or "", "splits", tuple(some))
            st.button("Adjust only these", disabled=not some, on_click=load, args=(visit, answered))
    else:
        st.error(for_markdown(for_page(error) + kept))
    if isinstance(error, AmbiguousFile | TooLittleHistory) and error.assets:
        chosen = st.multiselect(LABELS["assets"], error.assets, key="rescued")
        st.button("Read these", disabled=not chosen, on_click=load, args=(visit, attempt.but(assets=tuple(chosen))))
    elif attempt.source.files and not isinstance(error, AmbiguousFile):
        with st.popover("Say how to read it"):
            overrides(attempt, None, "retry")
    st.button("Discard this file", type="tertiary", on_click=setattr, args=(visit, "unread", None))


def _answer(visit: state.Visit, option: str, choice: Any, to_all: bool) -> None:
    answered: set[str] = set()
    while visit.unread is not None:
        attempt, error = visit.unread, visit.unread.error
        asks = isinstance(error, AmbiguousFile) and error.option == option and choice in error.choices
        if not asks or error.file in answered or (answered and not to_all):
            return
        answered.add(error.file)
        load(visit, attempt.read_as(error.file, option, choice))


def overrides(attempt: Attempt, history: History | None, prefix: str) -> None:
    """Each choice that the reader made of one file, and a way to make it otherwise."""
    visit, names = state.visit(), [name for name, _ in attempt.source.files]
    file = attempt.error.file if attempt.error is not None and attempt.error.file in names else names[-1]
    if len(names) > 1:
        about = "Each file is read in its own way."
        file = st.selectbox(
            "How to read", names, names.index(file), key=f"{prefix}-file-{hash((*names, file))}", help=about
        )
    made = history.choices_by_file.get(file, Choices()) if history else Choices()
    settled = attempt.selection.reading(file)
    encodings = ENCODINGS if history is None or made.encoding is not None else ()
    offered = CHOICES | {"table": made.tables, "encoding": encodings, "column": made.columns}
    has_splits = history is not None and any(finding.kind == "split" for finding in history.findings)
    offered["splits"] = SPLITS if has_splits or "splits" in settled else ()
    with st.container(horizontal=True):
        for option in FILE_OPTIONS:
            choices = offered[option]
            if len(choices) < 2 and option not in settled:
                continue
            found = None if option in settled else getattr(made, option)
            labels: dict[Any, str] = {"": "Automatic" if found is None else f"Automatic: {ANSWERS.get(found, found)}"}
            labels |= {
                choice: listing(choice) if isinstance(choice, tuple) else str(ANSWERS.get(choice, choice))
                for choice in (*choices, settled.get(option))
                if choice is not None
            }
            write = partial(_override, visit, attempt, file, option)
            shown = binding.one_of(f"{prefix}-{option}-{names.index(file)}", labels, settled.get(option, ""), write)
            st.selectbox(LABELS[option], width=220, **shown)


def _override(visit: state.Visit, attempt: Attempt, file: str, option: str, value: Any) -> None:
    attempt = attempt.read_as(file, option, None if value == "" else value)
    gives_other_data = option in ("table", "layout", "dayfirst", "encoding", "column")
    if gives_other_data and attempt.selection.keywords():
        with suppress(PBRError):
            attempt.outcome(visit.workspace)
            return load(visit, attempt)
        news = "Read this way, the data does not fit the assets, dates and period that you chose, so all of it is used."
        attempt = replace(attempt, selection=Selection(readings=attempt.selection.readings), news=(news,))
    return load(visit, attempt)
