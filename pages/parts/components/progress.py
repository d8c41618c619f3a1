"""Long work: its progress, its end when nobody waits for it, and the question before it takes over a minute."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from pages.parts.session import state
from pbr_core.errors import PBRError
from pbr_core.runtime import stopping
from pbr_core.runtime.pace import Pace
from pbr_core.text import about, share

PATIENCE = 0.6  # seconds before work shows its progress
UNASKED = 60.0  # seconds that the rest of some work may take, without a question
UNASKED_PAGE = 120.0  # that a page may work, outside any `Progress`, or in several
WHOLE_PAGE = "This page"
WITH_DATA = "Fewer assets or rows, or another method, would be quicker."
SIMULATED = "Fewer samples, rows, assets or rivals would be quicker."
QUICKER = dict.fromkeys(("data", "trades", "years", "backtest"), WITH_DATA)


class TooLong(stopping.Stopped):
    """Work that waits for the visitor's word."""

    def __init__(self, run: state.LongRun) -> None:
        self.run, self.asked = run, False

    def ask(self, lead: str = "") -> None:
        if self.asked:
            return
        run, page, self.asked = self.run, state.visit().page or "", True
        if run.seconds_left is None:
            said = f"{run.label}: paused after a minute or more, with no way to tell how long the rest would take."
        else:
            lead = lead or f"{run.label}: paused with {share(run.done)} done."
            said = f"{lead} The rest would take {about(run.seconds_left)}."
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"{said} {QUICKER.get(page, SIMULATED)}", width="content")
            st.button("Go on", f"go-on-{run.label}", type="primary", on_click=setattr, args=(run, "allowed", True))
            if page == "present":  # it has no controls
                st.page_link("pages/frontier.py", label="Change the settings →")


@contextmanager
def watched() -> Iterator[None]:
    """Within this, the core's work ends when a control moves, the tab closes or the server stops."""
    runs, began = state.visit().long_runs(), time.monotonic()

    def watch() -> None:
        st.session_state.get("visit")  # Streamlit stops an outdated run when it touches the session
        if time.monotonic() - began > UNASKED_PAGE and not any(run.allowed for run in runs.values()):
            raise TooLong(runs.setdefault(WHOLE_PAGE, state.LongRun(WHOLE_PAGE)))

    with stopping.watched(watch):
        yield


class Progress:
    """Call it with the share done. It shows a bar once work is slow, and raises TooLong if the rest is too long.

    The question is put in the bar's place. If a slot `apart` is given, the caller asks there, and once the visitor
    has agreed the bar goes there too.
    """

    def __init__(self, label: str, apart: Any = None) -> None:
        self.label, self.asks, self.began, self.shown = label, apart is None, time.monotonic(), 0.0
        self.slot, self.pace, self.runs = st.empty(), Pace(self.began), state.visit().long_runs()
        self.slot = apart if apart is not None and label in self.runs else self.slot
        self.bar: Any = None
        self.done: float = 0.0
        self.left = self.runs[label].seconds_left if label in self.runs else None

    @property
    def is_slow(self) -> bool:
        return time.monotonic() - self.began > PATIENCE

    def __call__(self, done: float, so_far: Callable[[], Any] | None = None) -> None:
        stopping.check()
        left, run = self.pace.seconds_left(done, time.monotonic()), self.runs.get(self.label)
        if run is None and left is not None and left > UNASKED:
            run = self.runs[self.label] = state.LongRun(self.label)
        if run is not None and left is not None:
            run.done, run.seconds_left, run.so_far = done, left, so_far
        if run is not None and not run.allowed:
            raise TooLong(run)
        self.done, self.left = done, left if run is None else run.seconds_left
        self._show()

    def _show(self) -> None:
        if not self.is_slow or time.monotonic() - self.shown < 0.25:
            return
        self.shown, run = time.monotonic(), self.runs.get(self.label)
        if run is None and not self.done and self.shown - self.began > UNASKED:
            raise TooLong(self.runs.setdefault(self.label, state.LongRun(self.label)))
        if self.bar is None:
            row = self.slot.container(horizontal=True, vertical_alignment="center")
            self.bar = row.empty()
            if run is not None:
                row.button("Stop", f"stop-{self.label}", on_click=setattr, args=(run, "allowed", False))
        rest = f", {about(self.left)} to go" if self.left is not None and self.left > UNASKED else ""
        self.bar.progress(min(self.done, 1.0), f"{self.label}: {self.done:.0%}{rest}")

    def __enter__(self) -> "Progress":
        run = self.runs.get(self.label)
        if run is not None and not run.allowed:
            self._fail(halt := TooLong(run))
            raise halt
        self.watch = stopping.watched(self._show)  # so the bar appears while the first part is still at work
        self.watch.__enter__()
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, *_: object) -> None:
        self.watch.__exit__(None, None, None)
        if kind is None and (run := self.runs.get(self.label)) is not None:
            run.allowed, run.so_far = True, None  # even if Stop came too late
        if self.bar is not None and (kind is None or issubclass(kind, PBRError | TooLong)):
            self.slot.empty()
        if isinstance(error, TooLong):
            self._fail(error)

    def _fail(self, halt: TooLong) -> None:
        if self.asks:
            with self.slot:
                halt.ask()
