"""Ways to choose weights from a sample. Any module here that defines `METHOD` is one of them."""

import importlib
import pkgutil
from functools import cache

from pbr_core import checks
from pbr_core.methods.method import Method

PAPER_METHODS = ("empirical", "pbr", "markowitz")


@cache
def all_methods() -> dict[str, Method]:
    """Every method by name, the paper's three first."""
    modules = [importlib.import_module(found.name) for found in pkgutil.walk_packages(__path__, f"{__name__}.")]
    methods = {module.METHOD.name: module.METHOD for module in modules if hasattr(module, "METHOD")}
    return {name: methods[name] for name in PAPER_METHODS} | methods


def get_method(name: str) -> Method:
    return all_methods()[checks.choice("method", name, all_methods())]
