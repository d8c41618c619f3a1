"""Performance-based regularization of mean-CVaR portfolios.

The names in `__all__` are the public interface. Each is imported when first used, so that the command
line and the dashboard start quickly.
"""

import importlib
from typing import Any

_HOMES = {
    "PBRError": "errors",
    "PBRPortfolio": "estimator",
    "asymptotics": "theory.asymptotics",
    "backtest": "studies.backtest.walk_forward",
    "market": "markets",
    "read_returns": "data",
    "simulate": "api.simulating",
    "solve": "api.solving",
    "tune": "api.tuning",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
