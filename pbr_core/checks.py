"""Checks of single values at the edge of the library."""

import math
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any

import numpy as np

from pbr_core.errors import PBRError


def shown(value: Any) -> str:
    """A value as an error message quotes it: short, whatever it is."""
    text = f"{value:g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf, ends: str = "[]") -> float:
    """A finite number from low to high. `ends` says which ends are included, as in "(]"."""
    value = float(value) if isinstance(value, np.floating) else value
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e300:  # type: ignore[operator]
        raise PBRError(f"{name} must be a finite number, not {shown(value)}.")
    x = float(value)
    if x < low or x > high or (x == low and ends[0] == "(") or (x == high and ends[1] == ")"):
        sides = []
        if low > -math.inf:
            sides.append(f"{'above' if ends[0] == '(' else 'at least'} {low:,.10g}")
        if high < math.inf:
            sides.append(f"{'below' if ends[1] == ')' else 'at most'} {high:,.10g}")
        raise PBRError(f"{name} must be {' and '.join(sides)}, not {x:,.10g}.")
    return x


def whole(name: str, value: Any, low: float, high: float = math.inf) -> int:
    """A whole number from low to high, both included."""
    if not number(name, value, low, high).is_integer():
        raise PBRError(f"{name} must be a whole number, not {shown(value)}.")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise PBRError(f"{name} must be one of {', '.join(options)}; not {shown(value)}.")
    return value


def offered(name: str, value: Any, options: Collection[str]) -> str:
    """A `choice` among things that a user's file can add to."""
    try:
        return choice(name, value, options)
    except PBRError as error:
        if not (isinstance(value, str) and value.isidentifier()):
            raise
        remedy = "If it is your own, start pbr-lab with --load and its file."
        raise PBRError(f"{error} Nothing of that name is loaded.", remedy, "not-loaded") from None


def level(beta: Any) -> float:
    """The CVaR level β."""
    return number("beta (the CVaR level, such as 0.95)", beta, 0.5, 1.0, "()")


def text(name: str, value: Any, longest: int) -> str:
    """A string that can be written out as UTF-8."""
    if not isinstance(value, str) or len(value) > longest:
        raise PBRError(f"{name} must be text of at most {longest} characters, not {shown(value)}.")
    return value.encode(errors="replace").decode()


def by_name(what: str, value: Any, rule: Callable[[Any], Any], most: int = 5000) -> tuple[tuple[str, Any], ...]:
    """A JSON object, with `rule` applied to each of its values."""
    if not isinstance(value, dict) or len(value) > most:
        raise PBRError(f"{what} must hold at most {most:,} names, each with its value; not {shown(value)}.")
    return tuple((text(f"A name in {what}", name, 200), rule(entry)) for name, entry in value.items())


def sequence(name: str, value: Any, longest: int) -> list[Any]:
    if not isinstance(value, list | tuple) or len(value) > longest:
        raise PBRError(f"{name} must be a list of at most {longest:,} entries, not {shown(value)}.")
    return list(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool) and (getattr(value, "dtype", None) != "bool" or value.ndim):
        raise PBRError(f"{name} must be True or False, not {shown(value)}.")
    return bool(value)
