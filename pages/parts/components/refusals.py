"""Why a control's change was not made. A callback cannot draw, so the reason waits for the control's next run."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.session import state
from pbr_core.errors import PBRError


def guarded(name: str, change: Callable[..., None]) -> Callable[..., None]:
    """A callback for a `change` that may raise PBRError."""

    def attempt(*given: Any) -> None:
        try:
            change(*given)
        except PBRError as error:
            st.session_state[f"refused.{name}"] = str(error)
            state.visit().say()

    return attempt


def show(name: str) -> None:
    if why := st.session_state.pop(f"refused.{name}", ""):
        layout.warn(f"{why} Nothing was changed.")
