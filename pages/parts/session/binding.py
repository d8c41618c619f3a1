"""Widgets that show what is in force, and report what the user makes of it.

A widget has a value in the browser and one on the server, and messages between them cross. So a value is never
sent to a living widget. It is the widget's default, and a widget that shows any other is replaced by a new one.
"""

import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.parts.session import state

Write = Callable[[Any], None]
Arguments = dict[str, Any]


@dataclass
class _Binding:
    key: str  # never used twice, so that no value left in the browser can come back
    shown: Any  # the last that the widget was given, or reported
    shape: Any
    write: Write

    def take_report(self) -> None:
        reported = st.session_state.get(self.key, self.shown)
        if reported != self.shown:
            self.write(reported)
            self.shown = reported


def _bindings() -> dict[str, _Binding]:
    return st.session_state.setdefault("bindings", {})


def catch_up(new_page: bool) -> None:
    """Streamlit drops a callback that the next message interrupts. The value is still there, so take it now."""
    for binding in list(_bindings().values()):
        binding.take_report()
    if new_page:
        _bindings().clear()


def _same(shown: Any, value: Any) -> bool:
    if isinstance(shown, float) and isinstance(value, float):
        return math.isclose(shown, value, rel_tol=1e-12)  # a percentage has been to a fraction and back
    return bool(shown == value)


def _bind(name: str, value: Any, write: Write, shape: Any = None) -> Arguments:
    bindings = _bindings()
    binding = bindings.get(name)
    if binding is None or binding.shape != shape or not _same(binding.shown, value):
        binding = bindings[name] = _Binding(f"w.{name}.{secrets.token_hex(4)}", value, shape, write)
    binding.write = write
    return {"key": binding.key, "on_change": binding.take_report}


def bound(name: str, value: Any, write: Write, shape: Any = None) -> Arguments:
    """For a widget that takes `value=`. Give as `shape` whatever else makes it another widget, such as its range."""
    return _bind(name, value, write, shape) | {"value": value}


def optional(name: str, value: float | None, write: Write, shape: Any = None) -> Arguments:
    """For a number box that can be emptied. Its default must be None, so its value has to be sent, on every run."""
    arguments = _bind(name, value, write, shape)
    st.session_state[arguments["key"]] = _bindings()[name].shown
    return arguments | {"value": None, "format": "%g"}


def one_of(name: str, options: dict[Any, str], value: Any, write: Write) -> Arguments:
    """For a select box or radio buttons. `options` has the label of each."""
    return _choice(name, options, value, write) | {"index": list(options).index(value)}


def some_of(name: str, options: dict[Any, str], value: Any, write: Write) -> Arguments:
    """For a multiselect, pills or a segmented control."""
    return _choice(name, options, value, write) | {"default": value}


def _choice(name: str, options: dict[Any, str], value: Any, write: Write) -> Arguments:
    return _bind(name, value, write, options) | {"options": list(options), "format_func": options.__getitem__}


def reporter(name: str, nothing: Any, write: Write, shape: Any = None) -> tuple[str, Callable[[], None], Any]:
    """For an uploader or a component, which is given no value: its key, its callback and its last report."""
    last = _bindings().get(name)
    shown = last.shown if last is not None and last.shape == shape else nothing
    arguments = _bind(name, shown, write, shape)
    return arguments["key"], arguments["on_change"], shown


def setter(name: str) -> Write:
    """Writes one field of the scenario."""
    return lambda value: state.update(**{name: value})


def field(name: str) -> Arguments:
    """`bound` to one field of the scenario."""
    return bound(name, state.scenario().values()[name], setter(name))


def stops(usual: Sequence[float], value: float) -> list[float]:
    """A link may hold a value between a slider's stops."""
    return sorted({*usual, value})


def in_percent(fraction: float | None) -> float | None:
    return None if fraction is None else float(f"{100 * fraction:.14g}")


def as_fraction(percentage: float | None) -> float | None:
    return None if percentage is None else float(f"{percentage / 100:.14g}")
