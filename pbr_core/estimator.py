"""`PBRPortfolio`: PBR as a scikit-learn estimator."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from pbr_core.api.request import Request
from pbr_core.api.tuning import tune_frame
from pbr_core.data.row_dates import oldest_first
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import PAPER_R1, make_dials, r1_at
from pbr_core.methods.pbr import Pbr
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import make_task
from pbr_core.methods.tuned import Tuned
from pbr_core.problem import risk
from pbr_core.problem.inputs import as_table
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.wording.fit_words import fit_notes, require_solved

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator as _Base
else:
    try:  # skfolio's validation refuses any estimator that does not descend from its own
        from skfolio.optimization import BaseOptimization as _Base
    except ImportError:
        _Base = BaseEstimator


class PBRPortfolio(_Base):
    """Performance-based regularization, fitted to returns: rows by assets, as fractions per period.

    `t="cv"` chooses both dials with `tune`; given an `r2` as well, it chooses t alone. A number for `t`, or
    for `r1`, fixes the dials as in `solve`. Fitting sets `weights_` (an array), `t_`, `r1_`, `r2_` and `notes_`.
    Another `method`, such as "pbr-plus", has no dials, and leaves those three None.
    """

    # What skfolio looks for on an estimator: no fallback, and errors are raised.
    portfolio_params = fallback = previous_weights = None
    raise_on_failure = True
    t_: float | None
    r1_: float | None
    r2_: float | None

    def __init__(
        self,
        beta: float = 0.95,
        t: float | str | None = "cv",
        r2: float | str | None = "cv",
        *,
        method: str = "pbr",
        r1: float | None = None,
        target: float | None = None,
        validation: str = "k-fold",
        folds: int = 5,
        bounds: Any = None,
        groups: Any = None,
        max_leverage: float | None = None,
        min_return: float | None = None,
        expected: Any = None,
        holding: Any = None,
        max_turnover: float | None = None,
    ) -> None:
        self.beta, self.t, self.r2, self.r1, self.target = beta, t, r2, r1, target
        self.method, self.validation, self.folds = method, validation, folds
        self.bounds, self.groups, self.max_leverage = bounds, groups, max_leverage
        self.min_return, self.expected, self.holding, self.max_turnover = min_return, expected, holding, max_turnover

    def fit(self, X: Any, y: Any = None) -> "PBRPortfolio":
        has_rates = any(rate is not None for rate in (self.target, self.min_return, self.expected))
        # scikit-learn's checks fit on bare arrays of any size. With no rate to compare, weights ignore the unit.
        request = _checked(X, any_unit=not has_rates and not isinstance(to_pandas(X), pd.DataFrame))
        frame = request.history.returns
        mandate = request.mandate(
            self.beta,
            self.target,
            self.bounds,
            self.groups,
            self.max_leverage,
            min_return=self.min_return,
            expected=self.expected,
            holding=self.holding,
            max_turnover=self.max_turnover,
        )
        if isinstance(self.t, str) and self.t != "cv":
            raise PBRError(f't must be "cv" or a number from 0 to 1, not {self.t!r}.')
        method = get_method(self.method)
        if not isinstance(method, Pbr | Tuned):
            fit = require_solved(
                Fit(make_task(oldest_first(frame) if method.weighs_by_age else frame, mandate), method)
            )
            weights, self.notes_ = fit.weights, tuple(fit_notes(fit))
            self.t_ = self.r1_ = self.r2_ = None
        elif isinstance(method, Tuned) or (self.t == "cv" and self.r1 is None):
            tuned = tune_frame(frame, mandate, self.validation, self.folds, self.r2)
            weights, self.t_, self.r1_, self.r2_ = tuned.weights, tuned.t, tuned.r1, tuned.r2
            self.notes_ = tuned.notes
        else:
            t = None if isinstance(self.t, str) else self.t
            r2: Any = 1.0 if self.r2 == "cv" else self.r2
            fit = require_solved(Fit(make_task(frame, mandate), get_method("pbr", make_dials(self.r1, t, r2))))
            weights, self.r2_, self.notes_ = fit.weights, r2, tuple(fit_notes(fit))
            self.t_, self.r1_ = _both_scales(t, self.r1, anchors_of(fit.settled).floor.item())
        validate_data(self, _table(X), skip_check_array=True)
        self.weights_ = request.for_every_asset(weights).to_numpy(copy=True)
        self.notes_ = (*request.history.cautions, *self.notes_)
        return self

    def fit_predict(self, X: Any, y: Any = None) -> Any:
        return self.fit(X).predict(X)

    def predict(self, X: Any) -> Any:
        """The returns on X: an array, or skfolio's `Portfolio` if that is installed."""
        returns = self._returns(X)
        return returns if _Base is BaseEstimator else super().predict(_table(X))

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the CVaR on X, so that greater is better."""
        return -float(risk.cvar(-self._returns(X), self.beta))

    def _returns(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "weights_")
        return validate_data(self, _table(X), reset=False) @ self.weights_


class _WrongType(PBRError, TypeError):
    """scikit-learn expects a TypeError where the library raises a PBRError."""


def _checked(X: Any, any_unit: bool) -> Request:
    """A refusal is in our words, and then in those that scikit-learn's tools look for."""
    try:
        return Request.of(X, any_unit)
    except PBRError as ours:
        try:
            check_array(_table(X), ensure_min_samples=2, ensure_min_features=2)
        except (ValueError, TypeError) as theirs:
            kind = _WrongType if isinstance(theirs, TypeError) else PBRError
            raise kind(f"{ours} As scikit-learn puts it: {str(theirs).splitlines()[0]}") from None
        raise


def _table(X: Any) -> Any:
    X = to_pandas(X)
    return as_table(X) if isinstance(X, pd.DataFrame) else getattr(X, "returns", X)


def _both_scales(t: float | None, r1: float | None, floor: float) -> tuple[float, float]:
    if t is not None:
        return t, r1_at(t, floor)
    r1 = PAPER_R1 if r1 is None else r1
    return (float(np.sqrt((r1 - floor) / (1 - floor))) if r1 > floor else 0.0), r1
