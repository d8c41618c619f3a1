"""A fraction, typed as a percentage."""

from typing import Any

import streamlit as st

from pages.parts.session import binding

ANY = (0.0, 1e6)


def percent_box(
    label: str, name: str, fraction: float | None, ends: tuple[float, float], write: Any = None, **options: Any
) -> None:
    """`write` gets the new fraction; by default it sets the field `name`. A box with a `placeholder` can be emptied."""
    bind, write = binding.optional if "placeholder" in options else binding.bound, write or binding.setter(name)
    options |= bind(name, binding.in_percent(fraction), lambda new: write(binding.as_fraction(new)), label)
    options["format"] = "%g"
    st.number_input(label, 100 * ends[0], 100 * ends[1], **options)
