"""Python files that the command line loads: their penalties, methods and markets join ours, by name.

Nothing else ever runs a user's code. A link, an upload or a scenario can only name what is loaded already.
"""

import hashlib
import inspect
import runpy
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import own_errors
from pbr_core.errors import PBRError
from pbr_core.markets.catalogue import LOADED_MODELS, OUR_MODELS, MarketKind, market
from pbr_core.markets.market import Market
from pbr_core.methods.choosing import OF_PENALTIES, asks_for_the_mandate, make_methods, make_penalty
from pbr_core.methods.dials import make_dials
from pbr_core.methods.method import Method
from pbr_core.methods.penalties import BUILT_IN
from pbr_core.methods.registry import LOADED_METHODS, LOADED_PENALTIES, our_methods

MODULE = "pbr_lab_loaded"  # what such a file is called while it runs
TRIAL_ROWS = 250
KINDS = ("penalty", "method", "market")


@dataclass
class Loaded:
    paths: tuple[Path, ...] = ()
    revision: str = ""  # a hash of their contents, as they were last run
    problems: list[str] = field(default_factory=list)
    lock: threading.Lock = field(default_factory=threading.Lock)


LOADED = Loaded()


def load(paths: Sequence[Path]) -> Loaded:
    for path in paths:
        if not path.is_file() or path.suffix != ".py":
            raise PBRError(f"--load needs a Python file, and {path} is none.", "Check its path.")
    LOADED.paths = tuple(dict.fromkeys(path.resolve() for path in paths))
    return refreshed()


def refreshed() -> Loaded:
    """The files are run again if they have changed. What fails is taken out of the menus, and named in `problems`."""
    with LOADED.lock:
        contents = [path.read_bytes() if path.is_file() else None for path in LOADED.paths]
        revision = hashlib.sha256(repr(contents).encode()).hexdigest()[:16] if contents else ""
        if revision != LOADED.revision:
            LOADED.problems = _register(LOADED.paths)
            LOADED.revision = revision
    return LOADED


def _register(paths: Sequence[Path]) -> list[str]:
    found: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
    ours = {"penalty": [each.name for each in BUILT_IN], "method": list(our_methods()), "market": list(OUR_MODELS)}
    problems: list[str] = []
    for path in paths:
        for kind, name, value in _offered(path, problems):
            if name in ours[kind] or name in found[kind]:
                problems.append(f"There is already a {kind} called {name}. Rename the one in {path.name}.")
            else:
                found[kind][name] = value
    coloured = zip(found["penalty"].items(), cycle(OF_PENALTIES))
    methods = make_methods(found["method"], (), make_dials()) if found["method"] else ()
    _fill(LOADED_PENALTIES, {name: make_penalty(value, name, colour) for (name, value), colour in coloured})
    _fill(LOADED_METHODS, {method.name: method for method in methods})
    about = "A market of your own."
    _fill(LOADED_MODELS, {name: MarketKind(name, about, Market, own=law) for name, law in found["market"].items()})
    return problems


def _fill(menu: dict[str, Any], entries: dict[str, Any]) -> None:
    """In this order, so that a name which stays is never missing for another visitor."""
    menu.update(entries)
    for name in menu.keys() - entries.keys():
        del menu[name]


def _offered(path: Path, problems: list[str]) -> Iterator[tuple[str, str, Any]]:
    """The kind, name and value of all that it defines, but for names that start with an underscore."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it
    try:
        defined = {name: value for name, value in runpy.run_path(str(path), run_name=MODULE).items() if name[0] != "_"}
        laws = dict(_markets_in(defined))
        samples = [law.sample(TRIAL_ROWS) for law in (market(), *laws.values())]
    except (Exception, SystemExit) as error:  # it is the user's code
        problems.append(f"{path.name} could not be loaded ({own_errors.described(error)}). Correct it.")
        return
    known, offered = len(problems), [("market", name, law) for name, law in laws.items()]
    for name, value in defined.items():
        try:
            offered += [(kind, name, value) for kind in [_kind_of(name, value, samples)] if kind]
        except Exception as error:
            problems.append(
                f"{name} failed on a sample of returns ({own_errors.described(error)}). Correct it. If it needs other "
                "assets, put “penalty” or “method” in its name; if it is a helper, start its name with an underscore."
            )
    if not offered and len(problems) == known:
        problems.append(
            f"{path.name} has no penalty, method or market. A penalty is a function from returns to a matrix."
        )
    yield from offered


def _markets_in(defined: dict[str, Any]) -> Iterator[tuple[str, Market]]:
    """Each instance; and each class of the file's that has none, and needs no arguments."""
    instances = {name: value for name, value in defined.items() if isinstance(value, Market)}
    yield from instances.items()
    for name, value in defined.items():
        is_unused = isinstance(value, type) and not any(isinstance(law, value) for law in instances.values())
        if is_unused and issubclass(value, Market) and value.__module__ == MODULE and _takes(value):
            yield name, value()


def _kind_of(name: str, value: Any, samples: list[pd.DataFrame]) -> str:
    """By its name, or else by what it gives for the first sample that it can take. Empty if it is neither."""
    if isinstance(value, type | Market):
        return ""
    if isinstance(value, Method) or callable(getattr(value, "fit", None)):
        return "method"
    if not callable(value) or getattr(getattr(value, "func", value), "__module__", "") != MODULE:
        return ""
    if asks_for_the_mandate(value):
        return "method"
    if not _takes(value, samples[0]):
        return ""
    if named := [kind for kind in KINDS[:2] if kind in name.lower()]:
        return named[0]
    for sample in samples[:-1]:
        try:
            return _kind_giving(value(sample.copy()), sample)
        except Exception:
            continue
    return _kind_giving(value(samples[-1].copy()), samples[-1])


def _kind_giving(answer: Any, sample: pd.DataFrame) -> str:
    """Any matrix but a table of returns is a penalty, so that one of the wrong shape gets its error."""
    if answer is None:
        raise ValueError("it returned None")
    if isinstance(answer, Mapping) or hasattr(answer, "weights") or hasattr(answer, "fit"):
        return "method"
    shape = np.shape(answer)
    return "" if shape[:1] == (len(sample),) else {1: "method", 2: "penalty"}.get(len(shape), "")


def _takes(function: Any, *arguments: Any) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except (TypeError, ValueError):
        return False
    return True
