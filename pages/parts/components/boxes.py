"""Boxes for a percentage, and for a sum of money."""

from typing import Any

import streamlit as st

from pages.parts.session import binding
from pbr_core.scenarios.rules import MOST_MONEY

ANY = (0.0, 1e6)


def percent_box(
    label: str, name: str, fraction: float | None, ends: tuple[float, float], write: Any = None, **options: Any
) -> None:
    """`write` gets the new fraction; by default it sets the field `name`. A box with a `placeholder` can be emptied."""
    bind, write = binding.optional if "placeholder" in options else binding.bound, write or binding.setter(name)
    options |= bind(name, binding.in_percent(fraction), lambda new: write(binding.as_fraction(new)), label)
    options["format"] = "%g"
    st.number_input(label, 100 * ends[0], 100 * ends[1], **options)


def money_box(label: str, name: str, amount: float, write: binding.Write, **options: Any) -> None:
    """For a sum that is never negative."""
    shown = binding.bound(name, amount + 0.0, write, label)
    st.number_input(label, 0.0, max(MOST_MONEY, amount), step=1e3, format="%.15g", **options, **shown)
