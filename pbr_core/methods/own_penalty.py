"""A user's penalty: a function from a table of returns to a matrix, with its answers checked."""

import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import own_errors
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.methods.penalties import Penalty
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import Estimates
from pbr_core.runtime import stopping
from pbr_core.text import listing, plural

UNNAMED = "yours"
ROUNDING = 1e-8  # of the largest entry: a smaller lack of symmetry, or negative eigenvalue, is no fault
_FORM = "It must give a matrix with a row and a column for each asset, as returns.cov() does."


@dataclass(frozen=True, repr=False)
class OwnPenalty(Penalty):
    """Its `matrices` takes one sample, as a DataFrame."""

    matrices: Callable[[Any], Any]
    is_own_code = True

    @staticmethod
    def of(function: Callable[[pd.DataFrame], Any], name: str, colour: str) -> "OwnPenalty":
        about = (inspect.getdoc(function) if inspect.isfunction(function) else None) or "A penalty of your own."
        hashable = function if isinstance(function, Hashable) else partial(function)
        return OwnPenalty(hashable, name, name, about.partition("\n")[0], colour)

    def on(self, task: Task) -> Floats:
        return task.with_covariance(partial(self._of_each, task)).estimates.covariance

    def _of_each(self, task: Task, estimates: Estimates) -> Floats:
        found = []
        for k, scenarios in enumerate(estimates.scenarios):
            stopping.check()
            dates = task.frame(k).index if task.dates is not None and scenarios.shape[1] == task.n else None
            found.append(self._matrix(pd.DataFrame(scenarios.T, dates, task.assets, copy=True)))
        matrices = np.array(found)
        largest, mirrored = np.abs(matrices).max(axis=(1, 2)), matrices.transpose(0, 2, 1)
        if (np.abs(matrices - mirrored).max(axis=(1, 2)) > ROUNDING * largest).any():
            raise self._refusal("gave a matrix that is not symmetric", "For a matrix Q, return (Q + Q.T) / 2.")
        matrices = (matrices + mirrored) / 2
        if ((least := np.linalg.eigvalsh(matrices)[:, 0]) < -ROUNDING * largest).any():
            fault = f"gave a matrix that is not positive semi-definite: it has an eigenvalue of {least.min():.3g}"
            raise self._refusal(fault, "No mix may have a negative penalty. Any A.T @ A will do.")
        return matrices

    def _matrix(self, returns: pd.DataFrame) -> Floats:
        assets = returns.columns
        try:
            given = to_pandas(self.matrices(returns))
            given = np.array(given) if isinstance(given, list | tuple) else given
        except Exception as error:  # it is the user's code
            raise self._refusal(f"failed ({own_errors.described(error)})", "Correct it.") from error
        if isinstance(given, pd.DataFrame):
            given = self._in_order(given, assets)
        matrix = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
        if matrix.dtype.kind not in "fiub":
            raise self._refusal("returned None" if given is None else "gave something that is not real numbers")
        if matrix.shape != (len(assets),) * 2:
            shape = " × ".join(map(str, matrix.shape)) if matrix.ndim > 1 else plural(matrix.size, "number")
            raise self._refusal(f"gave {shape}, where {len(assets)} assets need {len(assets)} × {len(assets)}")
        if not np.isfinite(matrix).all():
            raise self._refusal(
                "gave a NaN or an infinity", "Check it for a division by the variance of cash, which is 0."
            )
        return matrix.astype(float)

    def _in_order(self, table: pd.DataFrame, assets: pd.Index) -> Any:
        """Labels are matched by name, and may include other assets."""
        for axis, labels in enumerate(table.axes):
            if labels.equals(assets) or isinstance(labels, pd.RangeIndex):
                continue
            if labels.has_duplicates or not assets.isin(labels).all():
                lacking = listing(map(str, assets[~assets.isin(labels)])) or "each asset just once"
                raise self._refusal(f"gave a table whose {('rows', 'columns')[axis]} do not name {lacking}")
            table = table.reindex(assets, axis=axis)
        return table.infer_objects().to_numpy()

    def _refusal(self, fault: str, remedy: str = _FORM) -> PBRError:
        return PBRError(f"{'Your penalty' if self.name == UNNAMED else f'The penalty {self.name}'} {fault}.", remedy)
