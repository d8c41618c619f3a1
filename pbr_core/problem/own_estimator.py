"""A user's estimator, with its answers checked."""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.problem.estimates import Estimates, Estimator, row_means

_FORM = (
    "From (K, p, n) returns, it must give Estimates of (K, p, any number of) scenarios, (K, p) means, and perhaps a "
    "(K, p, p) covariance."
)


@dataclass(frozen=True)
class OwnEstimator:
    function: Estimator

    def __call__(self, returns: Floats) -> Estimates:
        try:
            found = self.function(returns.copy())
            scenarios, mean = np.ascontiguousarray(found.scenarios, float), np.array(found.mean, float)
            covariance = None if found.stated_covariance is None else np.array(found.stated_covariance, float)
        except Exception as error:  # it is the user's code
            raise PBRError(f"The estimator failed ({type(error).__name__}: {error}).", _FORM) from error
        k, p, _ = returns.shape
        shapes = {"scenarios": (scenarios, (k, p, max(scenarios.size // (k * p), 2))), "means": (mean, (k, p))}
        if covariance is not None:
            shapes["covariances"] = covariance, (k, p, p)
        for name, (part, shape) in shapes.items():
            if part.shape != shape:
                raise PBRError(f"The estimator's {name} have the shape {part.shape}, and not {shape}.", _FORM)
            if not np.isfinite(part).all() and np.isfinite(returns).all():
                raise PBRError(f"The estimator's {name} are not all finite.", _FORM)
        is_own = not np.allclose(mean, row_means(scenarios), 1e-9, 1e-15, equal_nan=True)
        return Estimates(scenarios, mean, covariance, has_own_mean=is_own)
