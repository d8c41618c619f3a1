"""The built-in markets, and `market`, which builds one by name."""

from collections import ChainMap
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.data.assumptions import Assumptions
from pbr_core.data.reading.lists.assumptions import read_assumptions
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.markets.crash import Mixture, UnevenCrash
from pbr_core.markets.elliptical import GammaScaled, Gaussian, Student
from pbr_core.markets.market import Market
from pbr_core.markets.moments import Moments, checked_moments, stock_moments
from pbr_core.markets.resampled import Resampled
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.extension import completed
from pbr_core.problem.inputs import MOST_ASSETS, is_wide, why_singular
from pbr_core.problem.rates import DAYS
from pbr_core.text import percent

DEFAULT_Q = 0.05


@dataclass(frozen=True)
class MarketKind:
    """A kind of market, and what λ means in it."""

    label: str
    about: str
    law: type[Any]
    lam_label: str = ""
    lam_about: str = ""
    lam: float | None = None  # the default
    lam_range: tuple[float, float] = (0.0, 0.0)  # of the slider
    own: Market | None = None  # from a file that the command line loaded. It has its own assets

    @property
    def crashes(self) -> bool:
        return issubclass(self.law, Mixture)


_RATE = ("Crash rate", "Smaller means deeper: a crash costs a further 1/λ percentage points on average.")
OUR_MODELS = {
    "gaussian": MarketKind(
        "Gaussian", "Bell-shaped returns with thin tails.", Gaussian,
        "Volatility scale", "Multiplies every asset's volatility.", 1.0, (0.25, 3.0),
    ),
    "elliptical": MarketKind(
        "Elliptical", "Calm and stormy days, so fat tails on both sides.", GammaScaled,
        "Average volatility scale", "The mean of the random factor on each day's volatility.", 1.5, (0.25, 3.0),
    ),
    "mixture": MarketKind(
        "Mixture with crashes", "Now and then, every asset crashes together.", Mixture, *_RATE, 1.0, (0.1, 5.0)
    ),
    "student-t": MarketKind(
        "Student t", "Fat tails on both sides, at the same volatility.", Student,
        "Degrees of freedom", "Fewer means fatter tails.", 5.0, (2.5, 30.0),
    ),
    "uneven-crash": MarketKind(
        "Uneven crashes", "Crashes hit three assets in ten hard.", UnevenCrash, *_RATE, 0.5, (0.1, 5.0)
    ),
    "resampled": MarketKind("Your history, resampled", "Rows of your own data, drawn at random.", Resampled),
}  # fmt: skip
LOADED_MODELS: dict[str, MarketKind] = {}
MODELS = ChainMap(LOADED_MODELS, OUR_MODELS)


def market(
    name: str = "gaussian",
    lam: float | None = None,
    *,
    mean: Any = None,
    covariance: Any = None,
    q: float | None = None,
    assets: int | None = None,
    history: Any = None,
    assumptions: Any = None,
    clustering: float = 0.0,
) -> BuiltInMarket:
    """A law of returns with a known truth.

    Its moments are `mean` and `covariance`, or those of the returns in `history`, or those of `assumptions`: a table
    or a file of yearly returns, volatilities and correlations. Otherwise they are those of `assets` built-in stocks
    (ten by default). `q` is the chance of a crash. "resampled" needs `history`.
    `clustering`, from 0 to below 1, makes bad days come in runs. It is the autocorrelation of the draws behind the
    scale or the crash; for a history, the chance that a row is followed by the next. The long-run law is unchanged.
    """
    model = OUR_MODELS[checks.choice("The model", name, OUR_MODELS)]
    if q is not None and not model.crashes:
        raise PBRError(f"The {name} market has no crashes, so q does not apply.", "Use mixture or uneven-crash.")
    if sum(each is not None for each in (mean if covariance is None else covariance, assets, history, assumptions)) > 1:
        raise PBRError("Give one source of moments: mean and covariance, or history, or assumptions, or assets.")
    mean, covariance = to_pandas(mean), to_pandas(covariance)
    period = "day" if mean is None and covariance is None and history is None else getattr(history, "period", None)
    if history is not None:
        history = completed(as_history(history).returns)
        moments = _history_moments(history, model)
    elif assumptions is not None:
        assumptions = assumptions if isinstance(assumptions, Assumptions) else read_assumptions(assumptions)
        moments = checked_moments(
            pd.Series(assumptions.means, assumptions.assets) / DAYS, assumptions.covariance / DAYS
        )
    elif mean is None and covariance is None:
        moments = stock_moments(10 if assets is None else checks.whole("assets", assets, 2, MOST_ASSETS))
    else:
        built_in = stock_moments(10)
        if mean is None and np.shape(np.asarray(covariance, dtype=object)) != built_in.covariance.shape:
            raise PBRError("This covariance is not 10 × 10, as that of the built-in stocks is.", "Give the mean too.")
        moments = checked_moments(
            pd.Series(built_in.mean, getattr(covariance, "columns", built_in.assets)) if mean is None else mean,
            built_in.covariance if covariance is None else covariance,
        )
    if model.law is Resampled:
        if history is None:
            raise PBRError("The resampled market needs a history of returns.", "Pass history=, or load your data.")
        arguments: list[Any] = [history.to_numpy()]
    else:
        lam, least = model.lam if lam is None else lam, 2 if model.law is Student else 1e-6
        arguments = [checks.number(f"lam ({model.lam_label.lower()})", lam, least, 1e6, "(]")]
        arguments += [checks.number("q", DEFAULT_Q if q is None else q, 0, 1, "[)")] if model.crashes else []
    law = model.law(moments if assumptions is None else _keeping(moments, model, arguments), *arguments)
    law.clustering = checks.number("clustering", clustering, 0, 1, "[)")
    law.period = period if isinstance(period, str) else "period"
    law.reading_notes = () if assumptions is None else (*assumptions.notes, *departure(law, assumptions))
    return law


def _keeping(assumed: Moments, model: MarketKind, arguments: list[Any]) -> Moments:
    """What to build the law on, so that its means are those assumed; and without crashes, at the usual λ, its risks."""
    if model.crashes:
        return replace(assumed, mean=2 * assumed.mean - model.law(assumed, *arguments).true_means)
    usual = model.law(assumed, model.lam).true_covariance
    return replace(assumed, covariance=assumed.covariance * assumed.covariance[0, 0] / usual[0, 0])


def departure(law: Market, assumptions: Assumptions) -> list[str]:
    """A note, where crashes or λ have moved the volatilities."""
    found, assumed = np.sqrt(DAYS * np.diag(law.true_covariance)), np.array(assumptions.volatilities)
    if np.allclose(found, assumed):
        return []
    most = np.abs(np.log(found / assumed)).argmax()
    return [
        f"This model keeps the table's expected returns, and not its risks: {assumptions.assets[most]} has a "
        f"volatility of {percent(found[most], 1)}, against the table's {percent(assumed[most], 1)}."
    ]


def _history_moments(history: pd.DataFrame, model: MarketKind) -> Moments:
    if is_wide(*history.shape):
        raise PBRError(
            f"{len(history)} rows are too few for {history.shape[1]} assets to serve as a market to simulate.",
            "Give more rows than assets, or choose fewer assets. A portfolio or a backtest needs no market.",
        )
    sample = sample_estimates(history.to_numpy().T[None])
    if sample.geometry.singular[0]:
        raise PBRError(why_singular(history))
    if (cash := sample.geometry.cash[0]).any() and model.law is not Resampled:
        raise PBRError(
            f"{history.columns[cash.argmax()]} never changes, and the {model.label} market has no place for cash.",
            "Use the resampled market, or leave that asset out.",
        )
    return Moments(tuple(history.columns), history.mean().to_numpy(), history.cov().to_numpy() * np.outer(~cash, ~cash))
