"""The truth about a market: what any portfolio really delivers, and which is best."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.problem.estimates import Estimates
from pbr_core.problem.goal import LossLimit, Return
from pbr_core.problem.rates import why_unreachable
from pbr_core.problem.resolved import ResolvedMandate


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


class KnownLaw(ABC):
    """Returns are fractions per period."""

    @property
    @abstractmethod
    def true_means(self) -> Floats:
        """(p,)"""

    @property
    @abstractmethod
    def true_covariance(self) -> Floats:
        """(p, p)"""

    @abstractmethod
    def true_tail(self, weights: Floats, beta: float) -> tuple[Floats, Floats]:
        """The VaR and the CVaR of (…, p) weights."""

    @abstractmethod
    def true_optimum(self, mandate: ResolvedMandate) -> Frontier:
        """The frontier at reachable targets; with none, the one portfolio of least CVaR, or NoLeastRisk."""

    @cached_property
    def true_moments(self) -> Estimates:
        return Estimates.of_moments(self.true_means, self.true_covariance)

    def best_portfolios(self, mandate: ResolvedMandate) -> Frontier:
        """`true_optimum`, after a check that the targets can be met."""
        mandate = self.in_figures(mandate)
        if isinstance(mandate.goal, LossLimit):
            return self._most_return(mandate.at(None), mandate.goal.max_cvar)
        targets = mandate.target_array
        if targets is not None and self.true_moments.geometry.equal_means[0]:
            raise PBRError(
                "All the assets' means are equal, so there is no frontier.", "Drop the return target.", "unmet-goal"
            )
        if targets is not None and mandate.limits is not None:
            low, high = mandate.limits.reach(self.true_means)
            rounding = 1e-9 * np.ptp(self.true_means)
            outside = (targets < low - rounding) | (targets > high + rounding)
            if outside.any():
                raise PBRError(why_unreachable(targets[outside][0], (low, high), mandate.asked.periods))
            mandate = mandate.at(np.clip(targets, low, high))
        return self.true_optimum(mandate)

    def in_figures(self, mandate: ResolvedMandate) -> ResolvedMandate:
        """With the holding's true return or CVaR as its goal, if it keeps either."""
        if mandate.goal.holding is None:
            return mandate
        holding = np.array(mandate.goal.holding)
        if isinstance(mandate.goal, Return):
            return mandate.at(holding @ self.true_means)
        return replace(mandate, goal=LossLimit(max_cvar=float(self.true_tail(holding[None], mandate.beta)[1][0])))

    def _most_return(self, mandate: ResolvedMandate, limit: float) -> Frontier:
        from scipy.optimize import brentq

        least, spread = self.best_portfolios(mandate), float(np.ptp(self.true_means))
        if least.cvar[0] > limit:
            cause = (
                f"A loss limit of {limit:.4%} is out of reach: the least CVaR in this market is {least.cvar[0]:.4%}."
            )
            raise PBRError(cause, "Raise the loss limit.", "unmet-goal")

        def miss(target: float) -> float:
            return float(self.best_portfolios(mandate.at(target)).cvar[0]) - limit

        start = float(least.means[0])
        top = start + (1 - 1e-7) * ((mandate.limits.most(self.true_means) if mandate.limits else np.inf) - start)
        for end in np.unique(np.minimum(start + spread * 4.0 ** np.arange(20), top)):
            if miss(end) > 0:
                return self.best_portfolios(mandate.at(brentq(miss, start, end, xtol=1e-9 * spread)))
        return self.best_portfolios(mandate.at(end))
