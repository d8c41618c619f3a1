"""Headings, messages and tables, the same on every page."""

import html
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from zlib import crc32

import pandas as pd
import streamlit as st

from pages.parts.components.progress import TooLong
from pages.parts.session import state
from pbr_core import own_errors
from pbr_core.errors import PBRError
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.scenarios.setting_notes import limit_notes
from pbr_core.text import for_markdown, with_signs_kept


def title(question: str) -> Any:
    """The page's question. Returns the slot for `answer`, which keeps its old text until the new is ready."""
    st.title(question, anchor=False)
    return st.container(key="answer")


def answer(slot: Any, headline: str, small_print: str = "") -> None:
    below = f'<p class="pbr-note">{html.escape(small_print)}</p>' if small_print else ""
    slot.html(f'<p class="pbr-answer" role="status">{html.escape(headline)}</p>{below}')


def note(text: str) -> None:
    """Small print, taken literally."""
    st.html(f'<p class="pbr-note">{html.escape(text)}</p>')


def notes(texts: Iterable[str]) -> None:
    for text in texts:
        note(text)


def offer(text: str, label: str, on_click: Callable[[], None] | None, about: str) -> bool:
    """Small print, followed by a quiet button."""
    with st.container(key=f"offer-{label}", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html(f'<p class="pbr-note">{html.escape(text)}</p>', width="content")
        return st.button(label, type="tertiary", on_click=on_click, help=about)


def warn(*texts: str) -> None:
    for text in texts:
        st.warning(for_markdown(text))


def table(frame: pd.DataFrame) -> None:
    """A table of text, taken literally, with the columns' name in its corner. Far lighter than `st.dataframe`."""
    with pd.option_context("display.max_colwidth", None):
        cells = frame.rename_axis(index=None).to_html(border=0)
    st.html(f'<div class="pbr-table" tabindex="0">{with_signs_kept(cells)}</div>')


@contextmanager
def guard() -> Iterator[None]:
    """Show a PBRError as its message, or ask about work that is too long; and carry on after the block."""
    try:
        yield
    except TooLong as halt:
        halt.ask()
    except PBRError as error:
        now = state.scenario()
        if error.message.kind == "currency":
            way_out = "Load exchange rates with the history on Your data, or answer under “Currencies” on Trades."
            st.error(for_markdown(f"{error.cause} {way_out}"))
            return
        st.error(for_markdown(error))
        key = crc32("".join(traceback.format_tb(error.__traceback__)).encode())  # two blocks may fail alike
        # The limits may be the cause, and not every page has their controls.
        is_unmet = error.message.kind == "unmet-goal"
        if now.mandate.in_words("limit", now.universe) and (now.mandate.has_own_limits or is_unmet):
            notes(limit_notes(now))
            unlimited = now.mandate.without(*now.mandate.stated("limit"))
            if now.mandate.has_own_limits:  # short sales stay as they were
                unlimited = unlimited.but(bounds=Bounds(no_new_shorts=now.mandate.bounds.no_new_shorts))
            st.button("Remove the limits", f"unlimit-{key}", on_click=state.replace_limits, args=(unlimited,))
        if now.mandate.max_cvar is not None and is_unmet:
            st.button("Drop the loss limit", f"unlimited-{key}", on_click=state.set_goal)
        if now.target is not None and is_unmet:
            st.button("Drop the target", f"untarget-{key}", on_click=state.set_goal)
    except Exception as error:
        if not own_errors.where(error):
            raise
        st.error(for_markdown(own_errors.failure(error)))
