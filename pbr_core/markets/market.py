"""`Market`: the base of every law of returns, the user's own included."""

import uuid
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.data.plausibility import CLEAR_SIZES, refuse_prices, typical_size
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.mandate import resolve
from pbr_core.markets.known_law import Frontier, KnownLaw, NoLeastRisk
from pbr_core.markets.targets import with_targets
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.inputs import MOST_CELLS, as_returns, why_singular
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import Status
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs, SolverInput
from pbr_core.solvers.tails import portfolio_tails

MOST_DRAWS = 50_000_000  # values in one sample
LAST_SEED = 2**63 - 1
TRUTH_SEED = (2011, 1111, 2091)  # no trial's stream starts from three words, so none shares rows with the truth
PROBE_ROWS = 2000  # enough to show a change in a law's rare events too
PROBED_ROWS = 250  # enough to judge the unit by; among all the rows, a heavy tail passes −100% by chance
EXACT = "exact"


T = TypeVar("T")


class _Fallback(Generic[T]):
    """An attribute that is worked out unless a subclass sets it. A dataclass does not take it for a default."""

    def __init__(self, find: Callable[[Any], T]) -> None:
        self.find = find

    def __get__(self, instance: Any, owner: Any = None) -> T:
        if instance is None:
            raise AttributeError(self.find.__name__)
        return self.find(instance)


class Market(KnownLaw):
    """A law of returns, as fractions per period.

    For a law of your own, subclass this and define `draw(n, rng)`; overriding `sample(n, seed)` serves too. Its
    truth is then one fixed sample of `truth_rows` rows. Set `exact_means` if you know them, and override
    `true_tail` if VaR and CVaR have closed forms.
    """

    lam: float | None = None
    period: str = "period"  # one row, for labels
    is_own_code: ClassVar[bool] = True  # so it runs on one thread
    reading_notes: tuple[str, ...] = ()  # on the file that it was made from
    truth_rows: int = 200_000
    exact_means: Any = None  # in the order of the assets, or by their names
    name: Any = _Fallback(lambda market: type(market).__name__)
    assets: Any = _Fallback(lambda market: market._drawn_assets)

    def draw(self, n: int, rng: np.random.Generator) -> Any:
        """n rows of returns, a column per asset, as an array or a table. Take all randomness from `rng`."""
        if type(self).sample is Market.sample:
            raise PBRError(f"{type(self).__name__} cannot draw samples.", "Give it a method draw(self, n, rng).")
        return self.sample(n, int(rng.integers(2**32)))

    @property
    def fingerprint(self) -> Hashable:
        """For a cache. Nothing tells whether two laws of a user's are equal, so each is its own."""
        return vars(self).setdefault("_token", uuid.uuid4().hex)

    def refresh(self) -> None:
        """Forget the truth if the law has changed since, as it does when a notebook sets a parameter."""
        probe = to_pandas(self.draw(PROBE_ROWS, np.random.default_rng(0)))
        mark = (np.asarray(probe).tobytes(), self.truth_rows, repr(self.exact_means))
        if vars(self).setdefault("_mark", mark) != mark:
            for name in ("_drawn_assets", "truth_sample", "true_means", "true_covariance", "true_moments"):
                vars(self).pop(name, None)
            vars(self)["_mark"] = mark

    @cached_property
    def _drawn_assets(self) -> tuple[Any, ...]:
        drawn = to_pandas(self.draw(PROBE_ROWS, np.random.default_rng(0)))
        if isinstance(drawn, pd.DataFrame):
            return tuple(drawn.columns)
        if np.ndim(drawn) == 2 and len(drawn) != PROBE_ROWS:
            raise PBRError(f"Asked for n rows, {self.name} drew {len(drawn):,}. It must give n rows by assets.")
        return tuple(f"Asset {i + 1}" for i in range(np.shape(drawn)[-1] if np.ndim(drawn) == 2 else 1))

    def draw_trials(self, n: int, seed: int, trials: range) -> Floats:
        """(K, p, n). Each trial has its own stream, so no result depends on how trials are shared out."""
        streams = (np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(trial,))) for trial in trials)
        return np.array([self._checked_draw(n, stream).T for stream in streams], order="C")

    def _checked_draw(self, n: int, rng: np.random.Generator) -> Floats:
        drawn, shape, who = to_pandas(self.draw(n, rng)), (n, len(self.assets)), type(self).__name__
        if isinstance(drawn, pd.DataFrame) and set(drawn.columns) == set(self.assets):
            drawn = drawn[list(self.assets)]
        try:
            returns = np.asarray(drawn, dtype=float)
        except (ValueError, TypeError):
            raise PBRError(f"{who} drew something that is not numbers. It must give a table of returns.") from None
        if returns.shape != shape:
            raise PBRError(f"{who} drew a table of shape {returns.shape}. It must be {shape}: rows by assets.")
        if not np.isfinite(returns).all():
            raise PBRError(f"{who} drew a NaN or an infinity. Every return must be a finite number.")
        return returns

    @cached_property
    def truth_sample(self) -> Floats:
        """(p, rows): the rows that stand for the whole law."""
        rows = min(checks.whole("truth_rows", self.truth_rows, 1), MOST_CELLS // len(self.assets))
        frame = as_returns(
            pd.DataFrame(self._checked_draw(rows, np.random.default_rng(TRUTH_SEED)), columns=self.assets)
        )
        refuse_prices(frame.iloc[:PROBED_ROWS])
        if (typical := typical_size(frame.to_numpy())) > CLEAR_SIZES["period"][1]:
            raise PBRError(
                f"{type(self).__name__} seems to draw returns in percent: as fractions, a typical one would be "
                f"{typical:.0%}.",
                "Divide them by 100.",
            )
        sample = np.ascontiguousarray(frame.to_numpy().T)
        if sample_estimates(sample[None]).geometry.singular[0]:
            raise PBRError(why_singular(frame))
        return sample

    @property
    def truth(self) -> str:
        """What its true figures rest on."""
        sampled = type(self).true_tail is Market.true_tail or type(self).true_optimum is Market.true_optimum
        return f"a fixed sample of {self.truth_sample.shape[1]:,} rows" if sampled else EXACT

    @cached_property
    def true_means(self) -> Floats:
        given = self.exact_means
        if given is None:
            return self.truth_sample.mean(axis=1)
        if isinstance(given, Mapping | pd.Series):
            given = [dict(given).get(asset) for asset in self.assets]
        if np.ndim(given) != 1 or len(given) != len(self.assets):
            raise PBRError(f"exact_means must hold a number for each of the {len(self.assets)} assets.")
        return np.array([checks.number(f"The exact mean of {a}", m) for a, m in zip(self.assets, given, strict=True)])

    @cached_property
    def true_covariance(self) -> Floats:
        return np.cov(self.truth_sample, ddof=0)

    def true_tail(self, weights: Floats, beta: float) -> tuple[Floats, Floats]:
        distinct, places = np.unique(weights.reshape(-1, len(self.assets)), axis=0, return_inverse=True)
        found = portfolio_tails(self.truth_sample[None], distinct[None], beta)
        value_at_risk, cvar = (figure[0, places].reshape(weights.shape[:-1]) for figure in found[:2])
        return value_at_risk, cvar

    def true_optimum(self, mandate: ResolvedMandate) -> Frontier:
        targets = mandate.target_array
        whole = replace(sample_estimates(self.truth_sample[None]), mean=np.asarray(self.true_means)[None])
        programs = Programs("cvar", None if targets is None else targets[None], mandate.beta)
        best = solve_all(SolverInput(whole, mandate.limits), programs)
        if (best.status == Status.UNBOUNDED).any() and targets is None:
            raise NoLeastRisk
        if (status := Status(best.status.max())) != Status.OPTIMAL:
            raise PBRError(f"These rows cannot serve as the truth: {status.cause}.", status.remedy)
        weights = best.weights[0]
        means = weights @ self.true_means if targets is None else targets
        return Frontier(means, self.true_tail(weights, mandate.beta)[1], best.multipliers[0, :, 0], weights)

    def sample(self, n: int, seed: int = 0) -> pd.DataFrame:
        """n rows of returns, one column per asset: the first trial of `simulate` with this seed."""
        self.refresh()
        n = checks.whole("n", n, 1, MOST_DRAWS // len(self.assets))
        seed = checks.whole("seed", seed, 0, LAST_SEED)
        frame = pd.DataFrame(self.draw_trials(n, seed, range(1))[0].T, columns=list(self.assets))
        frame.attrs["period"] = self.period  # it has no dates to show that
        return frame

    def mean(self, w: Any) -> Any:
        """The true mean return of the weights w, or of each row of w."""
        return (self._checked_weights(w) @ self.true_means)[()]

    def cvar(self, w: Any, beta: float = 0.95) -> Any:
        """The true CVaR of the weights w, or of each row of w."""
        return self.true_tail(self._checked_weights(w), checks.level(beta))[1][()]

    def value_at_risk(self, w: Any, beta: float = 0.95) -> Any:
        """The true VaR of the weights w, or of each row of w."""
        return self.true_tail(self._checked_weights(w), checks.level(beta))[0][()]

    def frontier(
        self,
        targets: Any = None,
        beta: float = 0.95,
        *,
        bounds: Any = None,
        groups: Any = None,
        max_leverage: float | None = None,
    ) -> pd.DataFrame:
        """The least true CVaR at each target: columns `target` and `cvar`. Targets are as in `simulate`."""
        self.refresh()
        mandate = resolve(self.assets, beta=beta, bounds=bounds, groups=groups, max_leverage=max_leverage)
        best = self.best_portfolios(with_targets(self, mandate, targets))
        return pd.DataFrame({"target": best.means, "cvar": best.cvar})

    def _checked_weights(self, w: Any) -> Floats:
        self.refresh()
        w = to_pandas(w)
        names = w.index if isinstance(w, pd.Series) else getattr(w, "columns", None)
        if names is not None and set(names) == set(self.assets):
            w = w.loc[list(self.assets)] if isinstance(w, pd.Series) else w[list(self.assets)]
        elif names is not None and not isinstance(names, pd.RangeIndex):
            raise PBRError("The weights name other assets than the market's. Relabel them, or pass an array.")
        try:
            weights = np.asarray(w, dtype=float)
        except (ValueError, TypeError):
            raise PBRError("The weights must be numbers, one per asset.") from None
        if weights.shape[-1:] != (len(self.assets),) or not np.isfinite(weights).all():
            raise PBRError(f"This market needs {len(self.assets)} finite weights, one per asset.")
        return weights

    def __repr__(self) -> str:
        return f"<{self.name} market of {len(self.assets)} assets; its truth is {self.truth}>"


def check_market(m: Any) -> Market:
    if isinstance(m, type) and issubclass(m, Market):
        raise PBRError(f"{m.__name__} is a class.", f"Give an instance of it, such as {m.__name__}().")
    if not isinstance(m, Market):
        raise PBRError(f'The first argument must be a market, such as market("gaussian"), not {checks.shown(m)}.')
    m.refresh()
    return m
