"""Performance-based regularization of mean-CVaR portfolios.

The names in `__all__` are the public interface. Each is imported when first used, so that the command
line and the dashboard start quickly.
"""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "Market",
    "PBRError",
    "PBRPortfolio",
    "asymptotics",
    "backtest",
    "market",
    "outlook",
    "read_returns",
    "rebalance",
    "simulate",
    "solve",
    "tune",
]

if TYPE_CHECKING:
    from pbr_core.api.backtesting import backtest
    from pbr_core.api.looking_ahead import outlook
    from pbr_core.api.predicting import asymptotics
    from pbr_core.api.rebalancing import rebalance
    from pbr_core.api.simulating import simulate
    from pbr_core.api.solving import solve
    from pbr_core.api.tuning import tune
    from pbr_core.data import read_returns
    from pbr_core.errors import PBRError
    from pbr_core.estimator import PBRPortfolio
    from pbr_core.markets.catalogue import market
    from pbr_core.markets.market_base import Market
else:
    _HOMES = {
        "Market": "markets.market_base",
        "PBRError": "errors",
        "PBRPortfolio": "estimator",
        "asymptotics": "api.predicting",
        "backtest": "api.backtesting",
        "market": "markets.catalogue",
        "outlook": "api.looking_ahead",
        "read_returns": "data",
        "rebalance": "api.rebalancing",
        "simulate": "api.simulating",
        "solve": "api.solving",
        "tune": "api.tuning",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
