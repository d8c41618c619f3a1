"""Getting the user's data in. A file lives in its visitor's session alone, and only in memory."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from pages.parts import layout, state
from pbr_core.data import AmbiguousFile, History, TooLittleHistory, examples, read_returns
from pbr_core.data.options import DECIMALS, KINDS, LAYOUTS, UNITS
from pbr_core.errors import PBRError
from pbr_core.text import for_markdown

SELECTIONS = ("assets", "start", "end", "frequency")
LABELS = {
    "kind": "The numbers are",
    "unit": "Returns are in",
    "dayfirst": "Dates",
    "decimal": "Decimals",
    "layout": "Layout",
    "table": "Table",
    "assets": "Assets",
    "start": "From",
    "end": "To",
    "frequency": "One row is a",
}
ANSWERS = {True: "Day first", False: "Month first", ".": "Decimal point", ",": "Decimal comma"}


@dataclass(frozen=True, eq=False)
class Source:
    """Where a history comes from, kept so that it can be read again with other options."""

    files: tuple[tuple[str, bytes], ...] = ()
    example: str | None = None
    saved: History | None = None  # from a scenario file
    options: dict[str, Any] = field(default_factory=dict)

    def read(self) -> History:
        if self.example is not None:
            return examples.load(self.example, **self.options)
        if self.saved is not None:
            history = read_returns(self.saved.returns, kind="returns", unit="fraction", **self.options)
            return replace(history, name=self.saved.name, credit=self.saved.credit)
        streams = [io.BytesIO(content) for _, content in self.files]
        for stream, (name, _) in zip(streams, self.files, strict=True):
            stream.name = name  # type: ignore[misc]
        return read_returns(streams, **self.options)

    def but(self, **options: Any) -> "Source":
        return replace(self, options={k: v for k, v in (self.options | options).items() if v is not None})


def load(source: Source) -> None:
    """On failure the data already loaded stays, and the page asks for what is needed."""
    try:
        history = source.read()
    except PBRError as error:
        st.session_state["unread"] = (source, error.with_traceback(None))
        return
    st.session_state.update(unread=None, source=(source, history))
    state.set_history(history, None if source.options else source.example)


def current_source() -> Source:
    """Of the scenario's history, which may have come from a link or a scenario file."""
    now, known = state.scenario(), st.session_state.get("source")
    if known is not None and known[1] is now.history:
        return known[0]
    return Source(example=now.example) if now.example else Source(saved=now.history)


def _uploaded(key: str) -> None:
    """The session keeps the files, since the uploader forgets them on a change of page."""
    new = {file.name: file.getvalue() for file in st.session_state[key]}
    _empty_the_uploader()
    source, held = current_source(), state.scenario().history
    if not (source.files and held is not None and st.session_state.get("join")):
        load(Source(tuple(new.items())))
        return
    load(replace(source, files=tuple((dict(source.files) | new).items())).but(assets=None))
    dropped, joined = (
        set(held.all_assets) - set(source.options.get("assets", held.all_assets)),
        state.scenario().history,
    )
    if dropped and joined is not None and joined is not held:
        load(current_source().but(assets=[name for name in joined.all_assets if name not in dropped]))


def for_page(message: object) -> str:
    """The reader names its options as keywords and flags. Here they are controls."""

    def control(found: re.Match[str]) -> str:
        return f"“{LABELS[found[1]]}”" + (f" to {found[2]}" if found[2] else "")

    message = re.sub(rf"\b({'|'.join(LABELS)})=(?:'([\w-]+)')?", control, str(message))
    return re.sub(r" \(--[^)]*\)", "", str(message))


def _pasted() -> None:
    load(Source((("Pasted data", st.session_state["pasted"].encode(errors="replace")),)))
    _empty_the_uploader()


def _example(key: str) -> None:
    load(Source(example=key))
    _empty_the_uploader()


def _empty_the_uploader() -> None:
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1


def forget() -> None:
    st.session_state.update(unread=None, source=None, allocation=None, backtest=None)
    _empty_the_uploader()
    state.set_history(None)


def picker() -> None:
    key = f"files-{st.session_state.get('uploads', 0)}"
    st.file_uploader(
        "Prices or returns: CSV, Excel or Parquet",
        accept_multiple_files=True,
        key=key,
        on_change=_uploaded,
        args=(key,),
        help="Several files are joined by date. They stay in memory, and only you can see them.",
    )
    source, held = current_source(), state.scenario().history
    if source.files and held is not None:
        if (
            st.session_state.get("join_for") != len(source.files) * len(held.all_assets)
            or "join" not in st.session_state
        ):
            # Files of one asset each, as most sites give them, are meant to be joined.
            st.session_state["join"] = len(source.files) > 1 or len(held.all_assets) < 2
            st.session_state["join_for"] = len(source.files) * len(held.all_assets)
        names = ", ".join(name for name, _ in source.files)
        st.toggle("Join the next file to this data", key="join", help=f"Otherwise it replaces {for_markdown(names)}.")
    with st.container(horizontal=True, gap="small"):
        with st.popover("Paste"), st.form("paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their header", key="pasted", height=180)
            st.form_submit_button("Read", on_click=_pasted)
        for example in examples.available():
            st.button(example.name, help=for_markdown(example.credit), on_click=_example, args=(example.key,))


def question() -> None:
    """Why the last attempt failed, and the choices that would settle it."""
    if not st.session_state.get("unread"):
        return
    source, error = st.session_state["unread"]
    kept = "" if state.scenario().history is None else " The data already loaded is unchanged."
    if isinstance(error, AmbiguousFile) and error.choices:
        layout.warn(f"{str(error).split(f' Give {error.option}=')[0]} Which is it?{kept}")
        with st.container(horizontal=True):
            for place, choice in enumerate(error.choices[:12]):
                label = for_markdown(ANSWERS.get(choice) or str(choice).capitalize())
                st.button(label, f"answer-{place}", on_click=load, args=(source.but(**{error.option: choice}),))
        return
    st.error(for_markdown(for_page(error) + kept))
    if isinstance(error, TooLittleHistory) and error.assets:
        chosen = st.multiselect("Assets to keep", error.assets, key="rescued")
        st.button("Read these", disabled=not chosen, on_click=load, args=(source.but(assets=chosen),))
    elif source.files:
        with st.popover("Say how to read it"):
            overrides(source, None, "retry")


def overrides(source: Source, history: History | None, prefix: str) -> None:
    """Each choice that the reader made, and a way to make it otherwise."""
    offered: dict[str, Sequence[Any]] = {
        "kind": KINDS,
        "unit": UNITS,
        "dayfirst": (True, False),
        "decimal": DECIMALS,
        "layout": LAYOUTS,
    }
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
