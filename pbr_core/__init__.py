"""Performance-based regularization of mean-CVaR portfolios.

The names in `__init__.pyi` are the public interface. Each is imported when first used, so that the command
line and the dashboard start quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
