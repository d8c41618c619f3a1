"""The visitor's scenario. It lives in the session, is read from the URL once, and is written back to it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pbr_core.data.history import History
from pbr_core.errors import PBRError
from pbr_core.scenarios import links
from pbr_core.scenarios.data_reference import DataReference
from pbr_core.scenarios.scenario import Scenario, with_history
from pbr_core.studies.cache import Cache

CACHE = Cache(samples_mb=84, anchors_mb=64, clouds_mb=24)
"""Shared by all visitors. Every key holds a hash of the whole market, so only the same data reaches a result."""


def scenario() -> Scenario:
    if "scenario" not in st.session_state:
        try:
            opened = links.from_query(st.query_params.to_dict())
            named = [f"A value in this link gave way to its default: {text}" for text in opened.complaints]
            adopt(replace(opened, complaints=named))
        except PBRError as error:
            adopt(links.Opened(Scenario(), [f"{error} The defaults are shown instead."]))
    return st.session_state["scenario"]


def put(new: Scenario) -> None:
    st.session_state["scenario"] = new


def update(**changes: Any) -> None:
    """For values that a control has already kept in range."""
    put(replace(scenario(), **changes))


def adopt(opened: links.Opened) -> None:
    """Take up a scenario from a link or a file. If its data is missing, the built-in stocks stand in."""
    new, missing = opened.scenario, opened.missing
    held = st.session_state["scenario"].history if "scenario" in st.session_state else None
    if missing is not None and held is not None and held.fingerprint == missing.fingerprint:
        new, missing = replace(new, history=held), None
    st.session_state.update(complaints=opened.complaints, expected=None)
    st.session_state["awaited"] = None if missing is None else (missing, new.model)
    put(replace(new, model=Scenario().model) if missing is not None and new.model == "resampled" else new)


def missing_data() -> DataReference | None:
    awaited = st.session_state.get("awaited")
    return None if awaited is None else awaited[0]


def set_history(history: History | None, example: str | None = None) -> None:
    """Make this data the market of every page; None goes back to the built-in stocks."""
    awaited, expected = st.session_state.get("awaited"), st.session_state.get("expected")
    if history is None or awaited is None:
        put(with_history(scenario(), history, example))
    else:  # the settings came from a link or a file, and were made for this data
        update(history=history, example=example, model=awaited[1])
        expected = awaited[0]
    differs = history is not None and expected is not None and expected.fingerprint != history.fingerprint
    st.session_state.update(awaited=None, expected=expected if differs else None)


def as_shared() -> Scenario:
    """The scenario to put in a link or a file: with the model that it asked for, if its data is still missing."""
    awaited = st.session_state.get("awaited")
    stood_in = awaited is not None and awaited[1] == "resampled" and scenario().history is None
    return replace(scenario(), model="resampled") if stood_in else scenario()


def page_value(name: str, options: list[str]) -> str:
    """A choice that belongs to one page, and is in the URL only there. The first option is the default."""
    key = f"page.{name}"
    if key not in st.session_state:
        given = st.query_params.get(name, options[0])
        if given not in options:
            complaint = f"A value in this link gave way to its default: {name} must be one of {', '.join(options)}."
            st.session_state["complaints"] = [*st.session_state.get("complaints", []), complaint]
        st.session_state[key] = given if given in options else options[0]
    value = st.session_state[key]
    st.session_state.setdefault("page_query", {})[name] = None if value == options[0] else value
    return value


def set_page_value(name: str, value: str) -> None:
    st.session_state[f"page.{name}"] = value


def write_url() -> None:
    own = {name: value for name, value in st.session_state["page_query"].items() if value is not None}
    query = links.to_query(as_shared(), missing_data()) | own
    if query != st.query_params.to_dict():
        st.query_params.from_dict(query)
