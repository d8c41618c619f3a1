"""Getting the user's data in. A file lives in its visitor's session alone, and only in memory."""

import io
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from pages.parts import state
from pbr_core.data import History, examples, read_returns
from pbr_core.errors import PBRError
from pbr_core.text import for_markdown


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
            options = dict(self.options)
            if self.saved.date_range is None and self.saved.periods_per_year:  # no dates to show the period again
                options.setdefault("frequency", self.saved.period)
            history = read_returns(self.saved.returns, kind="returns", unit="fraction", **options)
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
    dropped = set(held.all_assets) - set(source.options.get("assets", held.all_assets))
    joined = state.scenario().history
    if dropped and joined is not None and joined is not held:
        load(current_source().but(assets=[name for name in joined.all_assets if name not in dropped]))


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
        shape = (len(source.files), len(held.all_assets))
        if st.session_state.get("join_for") != shape or "join" not in st.session_state:
            # Files of one asset each, as most sites give them, are meant to be joined.
            st.session_state["join"] = len(source.files) > 1 or len(held.all_assets) < 2
            st.session_state["join_for"] = shape
        names = ", ".join(name for name, _ in source.files)
        st.toggle("Join the next file to this data", key="join", help=f"Otherwise it replaces {for_markdown(names)}.")
    with st.container(horizontal=True, gap="small"):
        with st.popover("Paste"), st.form("paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their header", key="pasted", height=180)
            st.form_submit_button("Read", on_click=_pasted)
        for example in examples.available():
            st.button(example.name, help=for_markdown(example.credit), on_click=_example, args=(example.key,))
