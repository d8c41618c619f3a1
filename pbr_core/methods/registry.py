"""Methods and penalties by name: ours, and those of any file that the command line loaded."""

import importlib
import pkgutil
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from pbr_core import checks
from pbr_core.methods.dials import Dials
from pbr_core.methods.method import Method
from pbr_core.methods.penalties import BUILT_IN, Penalty

PAPER_METHODS = ("empirical", "pbr", "markowitz")
PLUS = "pbr-plus"
LOADED_METHODS: dict[str, Method] = {}
LOADED_PENALTIES: dict[str, Penalty] = {}


def all_methods() -> dict[str, Method]:
    return our_methods() | LOADED_METHODS


def all_penalties() -> dict[str, Penalty]:
    return {penalty.name: penalty for penalty in BUILT_IN} | LOADED_PENALTIES


@cache
def our_methods() -> dict[str, Method]:
    """The paper's three come first, and then PBR+. One that needs a package which is not installed is left out."""
    found = pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}.")
    defined = [getattr(importlib.import_module(module.name), "METHOD", None) for module in found]
    methods = {method.name: method for method in sorted(filter(None, defined), key=lambda method: method.name)}
    return {name: methods[name] for name in (*PAPER_METHODS, PLUS)} | methods


def get_method(name: str, dials: Dials | None = None) -> Method:
    method = all_methods()[checks.choice("method", name, all_methods())]
    return method if dials is None else method.with_dials(dials)


def get_methods(names: Iterable[str], dials: Dials) -> tuple[Method, ...]:
    return tuple(get_method(name, dials) for name in dict.fromkeys(names))
