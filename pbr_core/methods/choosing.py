"""The `methods` and `penalty` arguments: ours by name, and the user's own functions, estimators and fixed weights."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from numbers import Real
from typing import Any

import pandas as pd

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.methods.dials import Dials
from pbr_core.methods.method import Method
from pbr_core.methods.outside import FixedMix, FromEstimator, Mandated, Outside, unknown_assets
from pbr_core.methods.own_penalty import UNNAMED, OwnPenalty
from pbr_core.methods.penalties import VARIANCE, Penalty
from pbr_core.methods.registry import all_methods, all_penalties, get_method
from pbr_core.text import listing

# For the user's methods in turn. None is that of a method in the default sets.
COLOURS = ("#7a4fd1", "#c9a400", "#e0559d", "#17a2b8", "#7f9a1d", "#8c564b", "#5f7d95")
OF_PENALTIES = ("#7a4fd1", "#e0559d", "#8c564b", "#c9a400")
MARKERS = ("triangle-up", "pentagon", "cross", "hexagon", "triangle-down")


def make_methods(given: Any, assets: Sequence[Any], dials: Dials) -> tuple[Method, ...]:
    """From a mapping of labels to methods, a list of methods, or one alone."""
    if isinstance(given, Mapping):
        if any(isinstance(value, Real) for value in given.values()):
            raise PBRError('Fixed weights need a label, as in methods={"60/40": {"Stocks": 0.6, "Bonds": 0.4}}.')
        labelled = [(str(label), method) for label, method in given.items()]
    else:
        listed = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
        unique = {method if isinstance(method, str) else place: method for place, method in enumerate(listed)}
        labelled = [(_label(method), method) for method in unique.values()]
    labels = [label for label, _ in labelled]
    if not labels:
        raise PBRError("methods must name at least one method, such as 'empirical'.")
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise PBRError(f"Two methods are both called {checks.shown(repeated[0])}.", "Pass methods={label: method}.")
    methods, colours, markers = list[Method](), cycle(COLOURS), cycle(MARKERS)
    for label, method in labelled:
        if not isinstance(method, str | Method):
            choose = _as_function(label, method, assets)
            kind = Mandated if asks_for_the_mandate(choose) else Outside
            methods.append(kind(choose, name=label, label=label, colour=next(colours), marker=next(markers)))
            continue
        ours = get_method(method, dials) if isinstance(method, str) else method
        if any(earlier.colour == ours.colour for earlier in methods):
            ours = replace(ours, colour=next(colours))
        methods.append(ours if label == ours.name else replace(ours, name=label, label=label, phrase=""))
    return tuple(methods)


def make_penalty(given: Any, name: str = "", colour: str = OF_PENALTIES[0]) -> Penalty:
    """From a name or a function. None is the paper's."""
    if isinstance(given, Penalty | None):
        return given or VARIANCE
    if isinstance(given, str) and given in all_penalties():
        return all_penalties()[given]
    if not callable(given) or isinstance(given, type):
        raise PBRError(
            f"penalty must be one of {', '.join(all_penalties())}, or a function from returns to a matrix; "
            f"not {checks.shown(given)}."
        )
    own_name = getattr(given, "__name__", "")
    return OwnPenalty.of(given, name or (own_name if own_name.isidentifier() else UNNAMED), colour)


def make_penalties(given: Any) -> tuple[Penalty, ...]:
    """From a mapping of labels to penalties, a list of them, or one alone. Each gets a name of its own."""
    if isinstance(given, Mapping):
        labelled = [(str(label), penalty) for label, penalty in given.items()]
    else:
        labelled = [("", each) for each in (given if isinstance(given, list | tuple) else [given])]
    found: dict[str, Penalty] = {}
    for (label, each), colour in zip(labelled, cycle(OF_PENALTIES)):
        penalty = make_penalty(each, label, colour)
        if not label and penalty in found.values():
            continue
        name = label or penalty.name
        name = f"{name} {len(found) + 1}" if name in found else name
        found[name] = penalty if name == penalty.name else replace(penalty, name=name, label=name)
    if not found:
        raise PBRError("penalties must name at least one penalty, such as 'size'.")
    return tuple(found.values())


def asks_for_the_mandate(function: Callable[..., Any]) -> bool:
    try:
        return "mandate" in inspect.signature(function).parameters
    except ValueError:  # a built-in function may have no signature
        return False


def _label(method: Any) -> str:
    if isinstance(method, Method):
        return method.name
    if isinstance(method, Mapping | pd.Series):
        return "fixed weights"
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def _as_function(label: str, method: Any, assets: Sequence[Any]) -> Callable[[pd.DataFrame], Any]:
    if isinstance(method, Mapping | pd.Series):
        strangers = unknown_assets(method, assets)
        if strangers and not isinstance(getattr(method, "index", None), pd.RangeIndex):
            raise PBRError(f"{label} names {strangers}, and the assets are {listing(map(str, assets), 12)}.")
        names = assets if strangers else list(method.keys())  # a Series with no names goes by position
        if len(set(names)) != len(method):
            return lambda returns: method  # refused with its cause in each sample
        return FixedMix(tuple(zip(names, dict(method).values(), strict=True)))
    if isinstance(method, type):
        raise PBRError(f"{label} is a class.", f"Pass an instance, such as {method.__name__}().")
    if hasattr(method, "fit"):
        return FromEstimator(method)
    if callable(method):
        return method
    raise PBRError(
        f"A method must be one of {', '.join(all_methods())}; or a function, an estimator, or a mapping of assets "
        f"to weights; not {checks.shown(method)}."
    )
