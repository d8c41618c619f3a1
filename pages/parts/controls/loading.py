"""Getting the user's data in. A file lives in its visitor's session alone, and only in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components.uploads import uploader
from pages.parts.controls import market_controls
from pages.parts.session import binding, state
from pbr_core.client.selection import Selection
from pbr_core.data import examples
from pbr_core.data.reading.lists.assumptions import are_assumptions
from pbr_core.data.row_dates import row_name
from pbr_core.errors import PBRError
from pbr_core.scenarios import example_client
from pbr_core.scenarios.changes import settings_lost
from pbr_core.scenarios.client import continues, has_own_settings, on_the_same_data
from pbr_core.scenarios.data_source import DataSource, File
from pbr_core.scenarios.setting_notes import stale_list_notes
from pbr_core.scenarios.workspace import Workspace
from pbr_core.text import for_markdown, listing


@dataclass(frozen=True)
class Attempt:
    """A source to read, and how. It is kept with its error while the page asks what would settle that."""

    source: DataSource
    selection: Selection = field(default_factory=Selection)
    joins: bool = False  # it adds files to the data in hand
    left_out: frozenset[str] = frozenset()  # assets that the user had dropped before the join
    news: tuple[str, ...] = ()
    error: PBRError | None = None

    def but(self, **changes: Any) -> "Attempt":
        return replace(self, selection=replace(self.selection, **changes))

    def read_as(self, file: str, option: str, value: Any) -> "Attempt":
        return replace(self, selection=self.selection.read_as(file, option, value))

    def outcome(self, workspace: Workspace) -> Workspace:
        new = workspace.loading(self.source, self.selection)
        offered = new.scenario.history.all_assets if new.scenario.history else ()
        if new.scenario.selection.assets or self.left_out.isdisjoint(offered):
            return new
        return workspace.loading(
            self.source, self.but(assets=tuple(a for a in offered if a not in self.left_out)).selection
        )


def in_hand(visit: state.Visit) -> Attempt:
    """The data that is loaded, to be read again in another way."""
    return Attempt(visit.workspace.source or DataSource(), visit.scenario.selection)


def load(visit: state.Visit, attempt: Attempt) -> None:
    """On failure the data already loaded stays, and the page asks for what is needed."""
    before = visit.workspace
    is_new = attempt.source is not before.source and not attempt.joins
    newer = before.with_newer(attempt.source) if is_new and before.awaited is None else None
    try:
        after = newer or attempt.outcome(before)
    except PBRError as error:
        _refuse(visit, attempt, error)
        return
    old, new = before.scenario.history, after.scenario.history
    news = list(attempt.news)
    lost = [] if before.missing else settings_lost(before.scenario, after.scenario)
    if new is not None and attempt.source is not before.source:
        if old is not None and before.scenario.selection.keywords() and not after.scenario.selection.keywords():
            news.append("Your choice of assets, dates and period no longer applies.")
        visit.join = visit.join if attempt.joins else None
        if newer is not None and new.date_range is not None:
            news.insert(0, f"The prices now run to {row_name(new.returns.index[-1])}, from {new.name}.")
            news += stale_list_notes(after.scenario)
        elif old is not None:
            news.insert(0, f"The data is now {new.name}." if attempt.joins else f"{new.name} replaced {old.name}.")
        if is_new and newer is None and _may_be_anothers(visit, after):
            another = replace(after, scenario=on_the_same_data(after.scenario), awaited=None)
            visit.turn_to(another, [*attempt.news, f"The data is now {new.name}."], after if before.missing else before)
            return
    if lost and not news:
        news.append("The data has changed.")
    if news or attempt.source is not before.source:
        visit.replace_all(after, news + lost)
    else:  # the control that made this change can take it back
        visit.workspace, visit.unread = after, None
        visit.say()


def _refuse(visit: state.Visit, attempt: Attempt, error: PBRError) -> None:
    """A table of assumptions is no history, but can be the market."""
    files = list(attempt.source.files)
    if len(files) == 1 and are_assumptions(files[0][1]):
        try:
            return market_controls.take(files)
        except PBRError as fault:
            error = fault
    visit.unread = replace(attempt, error=error.with_traceback(None))
    return visit.say()


def _may_be_anothers(visit: state.Visit, after: Workspace) -> bool:
    """A case's first history is its own, unless it lacks what is held. So is the one that a link waited for."""
    before, new = visit.workspace, after.scenario
    if before.awaited is not None and (after.awaited is None or before.missing):
        return after.awaited is not None and has_own_settings(new) and has_own_settings(before.shared)
    old = before.scenario.history or (visit.data_changes and visit.data_changes[-1].before.scenario.history)
    if not old:
        return bool(new.account.holding) and new.held is None
    return new.history is not None and not continues(old, new.history) and has_own_settings(new)


def _joins(visit: state.Visit) -> bool:
    source, held = visit.workspace.source, visit.scenario.history
    if source is None or not source.files or held is None:
        return False
    # Files of one asset each, as most sites give them, are meant to be joined.
    return (len(source.files) > 1 or len(held.all_assets) < 2) if visit.join is None else visit.join


def _add(visit: state.Visit, files: Sequence[File]) -> None:
    held, old = visit.scenario.history, in_hand(visit)
    joins = _joins(visit)
    source, repeats = (old.source if joins else DataSource()).joined(files)
    news = (f"Left out {listing(repeats)}: the same content is already loaded.",) if repeats else ()
    if not joins or held is None:
        load(visit, Attempt(source, news=news))
    elif len(source.files) == len(old.source.files):
        visit.say(*news)
    else:
        left_out = frozenset(held.all_assets) - set(old.selection.assets or held.all_assets)
        load(visit, Attempt(source, old.but(assets=()).selection, True, left_out, news))


def _pasted(visit: state.Visit) -> None:
    _add(visit, [("Pasted data", st.session_state[state.key("pasted")].encode(errors="replace"))])


def example_buttons() -> None:
    visit = state.visit()
    for example in examples.available():
        attempt = Attempt(DataSource(example=example.key))
        st.button(example.name, help=for_markdown(example.credit), on_click=load, args=(visit, attempt))


def _meet_the_example() -> None:
    visit = state.visit()
    visit.turn_to(example_client.example_client(visit.scenario), [example_client.ABOUT])
    visit.dismiss()
    visit.invented = visit.scenario.without()


def example_client_button() -> None:
    st.button("Try an example client", type="primary", help=example_client.ABOUT, on_click=_meet_the_example)


def ways_to_a_history() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        example_client_button()
        example_buttons()
        st.page_link("pages/data.py", label="Load your own →")


def forget(visit: state.Visit) -> None:
    before, after = visit.scenario, visit.workspace.without_data()
    if before.history is not None:
        visit.results.clear()
        visit.listed = None
        news = f"Every page is back on the built-in stocks, without {before.history.name}."
        visit.replace_all(after, [news, *settings_lost(before, after.scenario)])


def undo_button() -> None:
    """For when the notice of the change is gone."""
    visit = state.visit()
    earlier = visit.data_changes[-1].before.scenario.history if visit.data_changes else None
    if earlier is not None and not (visit.news and visit.can_undo_news):
        st.button("Undo", "undo_data", on_click=visit.undo_data, help=f"Go back to {for_markdown(earlier.name)}.")


def picker() -> None:
    visit = state.visit()
    uploader(
        "files",
        "Prices or returns: CSV, Excel or Parquet",
        partial(_add, visit),
        accept_multiple_files=True,
        help="Several files are joined by date. They stay in memory, and only you can see them. A table of expected "
        "returns, volatilities and correlations becomes the market to simulate.",
    )
    if files := in_hand(visit).source.files:
        st.toggle(
            "Join the next file or paste to this data",
            help=f"Otherwise it replaces {for_markdown(listing(name for name, _ in files))}.",
            **binding.bound("join", _joins(visit), partial(setattr, visit, "join")),
        )
    with st.container(horizontal=True, gap="small"):
        with st.popover("Paste"), st.form("paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their header", key=state.key("pasted"), height=180)
            st.form_submit_button("Read", on_click=_pasted, args=(visit,))
        example_buttons()
