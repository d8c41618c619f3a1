"""A consultant's assumptions as the market to simulate."""

from dataclasses import replace

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.uploads import uploader
from pages.parts.session import state
from pbr_core.data.reading.lists.assumptions import read_assumptions
from pbr_core.data.reading.sources.source import Source
from pbr_core.errors import PBRError
from pbr_core.markets.catalogue import departure
from pbr_core.scenarios.data_source import File
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import plural


def take(files: list[File]) -> None:
    """Raises PBRError if they cannot be the market."""
    now, found = state.scenario(), read_assumptions(Source(*files[0]))
    if now.history is not None:
        raise PBRError(f"{found.name} is a table of market assumptions.", "To simulate it, choose New client first.")
    targets = now.targets if isinstance(now.targets, str) else "auto"
    model = now.model if now.own_market is None else Scenario().model
    news = f"The pages now simulate the {plural(len(found.assets), 'asset')} of {found.name}."
    new = replace(now, assumptions=found, model=model, targets=targets, picked=None)
    state.visit().change(new, [news, *found.notes])


def _take_or_say_why(files: list[File]) -> None:
    try:
        take(files)
    except PBRError as error:
        state.visit().say(f"{error} Nothing was changed.")


def upload() -> None:
    if state.scenario().history is None:
        about = "A spreadsheet with each asset's yearly return and volatility, and their correlations."
        uploader("assumptions", "Market assumptions: CSV or Excel", _take_or_say_why, help=about)


def in_force() -> None:
    """For a market that is not of the built-in stocks."""
    now = state.scenario()
    text = f"Market: {plural(len(now.asset_names), 'asset')}, from {now.source_in_words}."
    if now.own_market is not None or now.assumptions is None:
        layout.note(text)
        return
    text = " ".join([text, *departure(now.market, now.assumptions)])
    if layout.offer(text, "Back to the built-in stocks", None, "You can undo it."):
        state.visit().change(replace(now, assumptions=None, picked=None), ["The market is the built-in stocks again."])
        st.rerun()
