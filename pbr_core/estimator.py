"""`PBRPortfolio`: PBR as a scikit-learn estimator."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fit_words import fit_notes
from pbr_core.advice.assessment.fitting import fit_of
from pbr_core.api.solve import idle_dials
from pbr_core.api.tune import tuning_of
from pbr_core.client.case import Case
from pbr_core.client.intake import amended, case_of
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.goals import HOLDING
from pbr_core.mandate.mandate import BY_NAME, Mandate
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.choosing import make_penalty
from pbr_core.methods.dials import PAPER_R1, make_dials, r1_at
from pbr_core.methods.pbr import Pbr
from pbr_core.methods.registry import PLUS, get_method
from pbr_core.methods.tuned import Tuned
from pbr_core.problem import risk
from pbr_core.problem.by_name import CASH, as_pairs
from pbr_core.problem.extension import FEWEST_OWN, completed
from pbr_core.problem.inputs import as_table
from pbr_core.problem.limits import capped

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator as _Base
else:
    try:  # skfolio's validation refuses any estimator that does not descend from its own
        from skfolio.optimization import BaseOptimization as _Base
    except ImportError:
        _Base = BaseEstimator


class PBRPortfolio(_Base):
    """A portfolio fitted to returns: rows by assets, as fractions. It is PBR+ unless a dial or a penalty is given.

    `t="cv"` chooses both of the paper's dials with `tune`; given an `r2`, t alone. A number for `t`, or for `r1`,
    fixes the dials as in `solve`. Fitting sets `weights_` (an array) and `notes_`; and `t_`, `r1_` and `r2_`, which
    are None for a method with no dials. skfolio sets `previous_weights` in a walk forward, in place of `holding`.
    A holding's cash that X has no column for ends in `cash_`, and `predict` credits it no interest.
    """

    fallback, raise_on_failure = None, True  # skfolio looks for these
    t_: float | None
    r1_: float | None
    r2_: float | None

    def __init__(
        self,
        beta: float = 0.95,
        t: float | str | None = None,
        r2: float | str | None = "cv",
        *,
        method: str | None = None,
        r1: float | None = None,
        penalty: Any = None,
        target: float | None = None,
        validation: str = "k-fold",
        folds: int = 5,
        bounds: Any = None,
        groups: Any = None,
        max_leverage: float | None = None,
        max_assets: int | None = None,
        min_position: float | None = None,
        benchmark: Any = None,
        active_bounds: Any = None,
        active_groups: Any = None,
        min_return: float | str | None = None,
        max_cvar: float | str | None = None,
        risk: str = "long-run",
        unsmooth: bool = True,
        prior_years: float | None = None,
        views: Any = None,
        expected: Any = None,
        risk_free: float | None = None,
        holding: Any = None,
        max_turnover: float | None = None,
        previous_weights: Any = None,
        portfolio_params: dict[str, Any] | None = None,
    ) -> None:
        self.beta, self.t, self.r2, self.r1, self.target = beta, t, r2, r1, target
        self.method, self.penalty, self.validation, self.folds = method, penalty, validation, folds
        self.bounds, self.groups, self.max_leverage = bounds, groups, max_leverage
        self.min_return, self.expected, self.holding, self.max_turnover = min_return, expected, holding, max_turnover
        self.max_cvar, self.prior_years, self.views, self.risk_free = max_cvar, prior_years, views, risk_free
        self.max_assets, self.min_position, self.risk, self.unsmooth = max_assets, min_position, risk, unsmooth
        self.benchmark, self.active_bounds, self.active_groups = benchmark, active_bounds, active_groups
        self.previous_weights, self.portfolio_params = previous_weights, portfolio_params

    def fit(self, X: Any, y: Any = None) -> "PBRPortfolio":
        """`y` is a benchmark's return on each row, as for skfolio's `BenchmarkTracker`."""
        if y is not None and self.benchmark is not None:
            raise PBRError("Both y and benchmark say what to be measured against.", "Give one.")
        has_rates = any(
            rate is not None for rate in (self.target, self.min_return, self.max_cvar, self.expected, self.views)
        )
        # scikit-learn's checks fit on bare arrays of any size. With no rate to compare, weights ignore the unit.
        any_unit = not has_rates and not isinstance(to_pandas(X), pd.DataFrame)
        keywords, notes = {name: getattr(self, name) for name in BY_NAME}, []
        if y is not None:
            keywords["benchmark"] = _as_benchmark(y)
        plain = _checked(X, any_unit)
        case, listed = amended(plain, holding=self.holding), plain.universe.listed
        if carried := self.previous_weights is not None and pd.Series(self.previous_weights).any():
            before = self.previous_weights
            before = dict(
                as_pairs("previous_weights", [before] * len(listed) if np.isscalar(before) else before, listed)
            )
            case = amended(
                plain, holding=before | ({CASH: 1 - sum(before.values())} if case.universe.cash_is_added else {})
            )
        cap = Mandate.of(case.universe, max_turnover=self.max_turnover).max_turnover
        if case.held is None and HOLDING in (self.min_return, self.max_cvar):
            case, cap = amended(plain, holding=[1 / len(listed)] * len(listed)), None
            notes.append("With no holding, equal weights stand for it.")
        elif case.held is None and cap is not None:
            cap = None
            notes.append("With no holding, this is a first purchase from cash, and the cap on turnover does not apply.")
        case = amended(case, **keywords | {"max_turnover": cap})
        try:
            weights, own_notes = self._weights(case)
        except PBRError as error:
            if not carried or cap is None or case.held is None:
                raise
            weights, own_notes = self._weights(case.but(max_turnover=None))  # a walk must go on
            weights = weights[list(case.asset_names)]
            weights = pd.Series(capped(None, case.held.weights, cap).toward(weights.to_numpy()), weights.index)
            notes.append(f"{error.cause} So this goes as far toward the mandate as the cap allows.")
        validate_data(self, _table(X), skip_check_array=True)
        self.cash_ = float(weights[CASH]) if case.universe.cash_is_added else 0.0
        self.weights_ = weights.reindex(list(listed), fill_value=0.0).to_numpy(copy=True)
        self.notes_ = (*own_notes, *notes)
        return self

    @property
    def needs_previous_weights(self) -> bool:
        """skfolio then walks in order, and passes them on."""
        for_skfolio = bool(getattr(super(), "needs_previous_weights", False))
        return self.max_turnover is not None or HOLDING in (self.min_return, self.max_cvar) or for_skfolio

    def _weights(self, case: Case) -> tuple[pd.Series, tuple[str, ...]]:
        if isinstance(self.t, str) and self.t != "cv":
            raise PBRError(f't must be "cv" or a number from 0 to 1, not {self.t!r}.')
        has_dials = (self.t, self.r1, self.r2, self.validation, self.folds) != (None, None, "cv", "k-fold", 5)
        method = get_method(self.method or ("pbr" if has_dials or self.penalty is not None else PLUS))
        case = case.but(penalty=make_penalty(self.penalty))
        t = None if isinstance(self.t, str) else self.t
        if isinstance(method, Tuned) or (isinstance(method, Pbr) and t is None and self.r1 is None):
            tuned = tuning_of(case, self.validation, self.folds, self.r2)
            self.t_, self.r1_, self.r2_ = tuned.t, tuned.r1, tuned.r2
            return tuned.weights, tuned.notes
        dials = make_dials(self.r1, t, 1.0 if self.r2 == "cv" else self.r2, case.dials.penalty)
        fit = require_solved(fit_of(case.but(method=method.with_dials(dials)), in_order=False))
        self.t_ = self.r1_ = self.r2_ = None
        if isinstance(method, Pbr):
            floor = anchors_of(fit.settled, dials.penalty).floor.item()
            (self.t_, self.r1_), self.r2_ = _both_scales(t, self.r1, floor), dials.r2
        idle = idle_dials(method, None, None, self.r2 if has_dials else ..., self.penalty)
        return fit.weights, (*case.notes, *fit_notes(fit), *idle)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit_predict(self, X: Any, y: Any = None) -> Any:
        return self.fit(X, y).predict(X)

    def predict(self, X: Any) -> Any:
        """The returns on X: an array, or skfolio's `Portfolio` if that is installed."""
        returns = self._returns(X)
        if _Base is BaseEstimator:
            return returns
        portfolio = super().predict(_as_earned(X))
        portfolio.cvar_beta = (self.portfolio_params or {}).get("cvar_beta", self.beta)
        return portfolio

    def score(self, X: Any, y: Any = None) -> float:
        """Minus the CVaR on X, of the difference from any benchmark, so that greater is better."""
        returns, benchmark = self._returns(X), self.benchmark if y is None else _as_benchmark(y)
        if benchmark is not None:
            any_unit = not isinstance(to_pandas(X), pd.DataFrame)
            case = amended(_checked(X, any_unit), benchmark=benchmark)
            weights = pd.Series(self.weights_, case.universe.listed)[list(case.asset_names)]
            returns = fit_of(case).assess(weights).returns
        return -float(risk.cvar(-returns, self.beta))

    def _returns(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "weights_")
        return validate_data(self, _as_earned(X), reset=False) @ self.weights_


class _WrongType(PBRError, TypeError):
    """scikit-learn expects a TypeError where the library raises a PBRError."""


def _checked(X: Any, any_unit: bool) -> Case:
    """A refusal is in our words, and then in those that scikit-learn's tools look for."""
    try:
        return case_of(X, any_unit=any_unit)
    except PBRError as ours:
        try:
            check_array(_table(X), ensure_min_samples=2, ensure_min_features=2, ensure_all_finite="allow-nan")
        except (ValueError, TypeError) as theirs:
            kind = _WrongType if isinstance(theirs, TypeError) else PBRError
            raise kind(f"{ours} As scikit-learn puts it: {str(theirs).splitlines()[0]}") from None
        raise


def _as_benchmark(y: Any) -> Any:
    return y if isinstance(to_pandas(y), pd.Series | pd.DataFrame) else np.asarray(y)


def _table(X: Any) -> Any:
    X = to_pandas(X)
    return as_table(X) if isinstance(X, pd.DataFrame) else getattr(X, "returns", X)


def _as_earned(X: Any) -> Any:
    """Before a listing, a return is estimated. Any other that is missing is none, as the asset stands still."""
    table = _table(X)
    if not isinstance(table, pd.DataFrame | np.ndarray) or table.ndim != 2 or not np.any(pd.isna(table)):
        return table
    frame = pd.DataFrame(table, dtype=float)
    unlisted = ~frame.notna().cummax() & (frame.count() >= FEWEST_OWN)
    filled = completed(frame.fillna(0.0).mask(unlisted))
    return filled if isinstance(table, pd.DataFrame) else filled.to_numpy()


def _both_scales(t: float | None, r1: float | None, floor: float) -> tuple[float, float]:
    if t is not None:
        return t, r1_at(t, floor)
    r1 = PAPER_R1 if r1 is None else r1
    return (float(np.sqrt((r1 - floor) / (1 - floor))) if r1 > floor else 0.0), r1
