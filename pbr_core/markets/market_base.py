"""What every market can do: draw samples, and tell the exact truth about any portfolio."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.problem.geometry import Geometry, whiten
from pbr_core.problem.limits import Limits, make_limits
from pbr_core.problem.rates import why_unreachable

MOST_DRAWS = 50_000_000  # values in one sample
MOST_TARGETS = 200
LAST_SEED = 2**63 - 1
_STRIDE = 0x9E3779B97F4A7C15F39CC0605CEDC835  # 2¹²⁸/φ: the step between streams that numpy's `jumped` takes


@dataclass(frozen=True, eq=False)
class Frontier:
    """The best portfolios under the true law, one per target."""

    means: Floats  # (J,) the targets
    cvar: Floats  # (J,)
    slope: Floats  # (J,) dCVaR/dR; zero for the portfolio of least risk
    weights: Floats  # (J, p)

    def regret(self, mean: Floats, cvar: Floats) -> Floats:
        """How far (…, J) portfolios lie to the right of the frontier's tangent at their targets."""
        return (cvar - self.cvar) - self.slope * (mean - self.means)


class NoLeastRisk(PBRError):
    def __init__(self) -> None:
        super().__init__(
            "In this market CVaR falls without end as the portfolio is levered up, so no portfolio has the "
            "least. Set a return target, raise beta, or limit the weights."
        )


class Market(ABC):
    """A law of returns, as fractions per period."""

    name: str
    lam: float | None
    assets: tuple[Any, ...]
    _expected: Floats  # (p,) the true mean
    _covariance: Floats  # (p, p) the true covariance
    _noise_width: int  # standard normals per row

    @abstractmethod
    def _from_noise(self, noise: Floats) -> Floats:
        """(K, p, n) returns from (K, width, n) standard normals, so that λ moves samples and does not redraw them."""

    @abstractmethod
    def _tail(self, weights: Floats, beta: float) -> tuple[Floats, Floats]:
        """The true VaR and CVaR of (…, p) weights."""

    @abstractmethod
    def _optimum(self, targets: Floats | None, beta: float, limits: Limits | None) -> Frontier:
        """The frontier at reachable targets; for None, the one portfolio of least CVaR, or NoLeastRisk."""

    @abstractmethod
    def _parameters(self) -> tuple[Any, ...]:
        """Numbers and arrays that, with the name, fix the law."""

    @cached_property
    def _key(self) -> str:
        """Equal for equal laws. A cached result can be reached only by someone who holds the whole market."""
        digest = hashlib.sha256(repr((self.name, self.assets)).encode(errors="replace"))
        for part in self._parameters():
            digest.update(np.ascontiguousarray(part, dtype=float).tobytes())
        return digest.hexdigest()

    @cached_property
    def _geometry(self) -> Geometry:
        return whiten(self._expected[None], self._covariance[None])

    def _draw(self, n: int, seed: int, trials: range) -> Floats:
        """(K, p, n). Each trial has its own stream, and a longer sample extends a shorter one."""
        noise = np.empty((len(trials), n, self._noise_width))
        bits = np.random.PCG64DXSM(seed)
        origin, generator = bits.state, np.random.Generator(bits)
        for place, trial in enumerate(trials):
            bits.state = origin
            bits.advance(trial * _STRIDE % 2**128)
            generator.standard_normal(out=noise[place])
        return np.ascontiguousarray(self._from_noise(noise.transpose(0, 2, 1)))

    def _best(self, targets: Floats | None, beta: float, limits: Limits | None) -> Frontier:
        """`_optimum`, after a check that the targets can be met."""
        if targets is None:
            return self._optimum(None, beta, limits)
        if self._geometry.equal_means[0]:
            raise PBRError("All the assets' means are equal, so there is no frontier. Drop the return target.")
        if limits is not None:
            low, high = limits.reach(self._expected)
            rounding = 1e-9 * np.ptp(self._expected)
            outside = (targets < low - rounding) | (targets > high + rounding)
            if outside.any():
                raise PBRError(why_unreachable(targets[outside][0], (low, high)))
            targets = np.clip(targets, low, high)
        return self._optimum(targets, beta, limits)

    def sample(self, n: int, seed: int = 0) -> pd.DataFrame:
        """n rows of returns, one column per asset: the first trial of `simulate` with this seed."""
        n = checks.whole("n", n, 1, MOST_DRAWS // len(self.assets))
        seed = checks.whole("seed", seed, 0, LAST_SEED)
        return pd.DataFrame(self._draw(n, seed, range(1))[0].T, columns=list(self.assets))

    def mean(self, w: Any) -> Any:
        """The true mean return of the weights w, or of each row of w."""
        return (self._weights(w) @ self._expected)[()]

    def cvar(self, w: Any, beta: float = 0.95) -> Any:
        """The true CVaR of the weights w, or of each row of w."""
        return self._tail(self._weights(w), checks.level(beta))[1][()]

    def value_at_risk(self, w: Any, beta: float = 0.95) -> Any:
        """The true VaR of the weights w, or of each row of w."""
        return self._tail(self._weights(w), checks.level(beta))[0][()]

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
        from pbr_core.markets.targets import resolve_targets

        beta, limits = checks.level(beta), make_limits(self.assets, bounds, groups, max_leverage)
        best = self._best(resolve_targets(self, targets, beta, limits), beta, limits)
        return pd.DataFrame({"target": best.means, "cvar": best.cvar})

    def _weights(self, w: Any) -> Floats:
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
        return f"<{self.name} market of {len(self.assets)} assets, lam={self.lam}>"
