"""One problem's mandate in the library's keywords again, for a user's own method."""

import math
from typing import Any

import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.problem.limits import Limits


class Asked(dict[str, Any]):
    """Each keyword is an attribute too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def restated(
    assets: list[Any], beta: float, target: float | None, limits: Limits | None, means: Floats | None
) -> Asked:
    """What is not asked for is None. A missing bound is infinite."""
    p = len(assets)
    limits = limits or Limits((-math.inf,) * p, (math.inf,) * p)
    groups = {}
    for limit in limits.linear:
        terms = {asset: float(term) for asset, term in zip(assets, limit.coefficients(p), strict=True) if term}
        name = f"{limit.name}, active" if limit.name in groups else limit.name
        groups[name] = (list(terms) if set(terms.values()) <= {1} else terms, limit.low, limit.high)
    return Asked(
        beta=beta,
        target=target,
        bounds=tuple(pd.Series(ends, assets) for ends in limits.bounds),
        groups={name: group for name, group in groups.items() if group[0]},
        max_leverage=None if limits.max_leverage == math.inf else limits.max_leverage,
        holding=None if limits.holding is None else pd.Series(limits.holding, assets),
        max_turnover=None if limits.holding is None else limits.max_turnover,
        expected=None if means is None else pd.Series(means, assets),
    )
