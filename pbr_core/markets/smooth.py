"""The frontier of a market whose CVaR has a formula but whose optimum has none."""

from collections.abc import Callable

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.markets.known_law import Frontier, KnownLaw, NoLeastRisk
from pbr_core.problem.limits import Limits
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.runtime import stopping
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs, SolverInput

Risk = Callable[[Floats, float], tuple[float, Floats, float]]
"""(w, α) → F, ∂F/∂w and ∂F/∂α, for a convex F whose least value over α is the CVaR of w."""

ENDLESS = 1e4  # a search that strays this many standard deviations has no minimum to find
NEAR_KINK = 1e-2


def smooth_frontier(market: KnownLaw, risk: Risk, mandate: ResolvedMandate, kink: Floats | None = None) -> Frontier:
    """Minimise F by SLSQP, from the true Markowitz portfolio.

    F may have one kink, where kink @ (w, α) = 0. A search that ends near it is repeated on it.
    """
    targets, beta, limits = mandate.target_array, mandate.beta, mandate.limits
    least_variance = Programs("variance", None if targets is None else targets[None])
    starts = solve_all(SolverInput(market.true_moments, limits), least_variance).weights[0]
    if np.isnan(starts).any():
        raise PBRError("A target lies at the very edge of what the limits allow.", "Move it inward.")
    weights, slopes = [], []
    for start, alpha in zip(starts, market.true_tail(starts, beta)[0], strict=True):
        search = _Search(market, risk, start, limits, targets is not None)
        value, w, alpha, slope = search.run(alpha, None)
        if kink is not None and np.abs(kink @ np.r_[w, alpha]).max() < NEAR_KINK * search.unit:
            value, w, alpha, slope = min(
                (value, w, alpha, slope), search.run(alpha, kink), key=lambda r: r[0] - 1e-11 * (r[1] is not w)
            )
        if value == np.inf:
            raise PBRError("The true frontier could not be found.", "Loosen the limits, or change the targets.")
        weights.append(w)
        slopes.append(slope)
    best = np.array(weights)
    means = best @ market.true_means if targets is None else targets
    return Frontier(means, market.true_tail(best, beta)[1], np.array(slopes), best)


class _Search:
    """One target's problem in y = (u, α, sales): w = start + unit·B·(0, u), so that the budget holds."""

    def __init__(self, market: KnownLaw, risk: Risk, start: Floats, limits: Limits | None, has_target: bool) -> None:
        self.risk, self.start, self.limits, self.has_target = risk, start, limits, has_target
        self.unit = float(np.sqrt(start @ market.true_covariance @ start))
        self.mean_per_u1 = float(market.true_moments.geometry.mean_per_u1[0])
        p = len(start)
        self.distances = [] if limits is None else limits.distances()
        self.sales = p * len(self.distances)  # for each distance, how far each weight lies below its centre
        self.to_w = np.hstack([self.unit * market.true_moments.geometry.basis[0, :, 1:], np.zeros((p, 1 + self.sales))])
        self.axes = np.eye(p + self.sales)
        self.to_alpha = self.unit * self.axes[p - 1]

    def objective(self, y: Floats) -> tuple[float, Floats]:
        stopping.check()
        value, by_w, by_alpha = self.risk(self.start + self.to_w @ y, float(self.to_alpha @ y))
        return value / self.unit, (by_w @ self.to_w + by_alpha * self.to_alpha) / self.unit

    def constraints(self, kink: Floats | None) -> list[tuple[str, Floats, Floats]]:
        """Each (type, A, b) says Ay + b = 0 or ≥ 0. The target comes first."""
        rows = [("eq", self.axes[:1], np.zeros(1))] if self.has_target else []
        if kink is not None:
            rows.append(
                ("eq", kink @ np.vstack([self.to_w, self.to_alpha]) / self.unit, kink[:, :-1] @ self.start / self.unit)
            )
        if self.limits is not None:
            matrix, ceilings = self.limits.inequalities()
            rows.append(("ineq", -matrix @ self.to_w, ceilings - matrix @ self.start))
        p = len(self.start)
        for place, (centre, radius) in enumerate(self.distances, 1):  # Σ|w − c| = 1 − Σc + 2Σsales
            sales = self.axes[place * p : (place + 1) * p]
            rows += [("ineq", sales, np.zeros(p)), ("ineq", sales + self.to_w, self.start - centre)]
            rows.append(("ineq", -2 * sales.sum(axis=0)[None], np.array([radius - 1 + centre.sum()])))
        # A hair of slack keeps the search from tripping where the limits leave a single point.
        return [(kind, a, b + 1e-12 * (kind == "ineq")) for kind, a, b in rows if len(b)]

    def run(self, alpha: float, kink: Floats | None) -> tuple[float, Floats, float, float]:
        """F/unit (infinite on failure), w, α and the frontier's slope."""
        from scipy.optimize import minimize

        p = len(self.start)
        first = np.r_[np.zeros(p - 1), alpha / self.unit, *(np.maximum(c - self.start, 0) for c, _ in self.distances)]
        rows = self.constraints(kink)
        found = minimize(
            self.objective,
            first,
            jac=True,
            method="SLSQP",
            constraints=[
                {"type": k, "fun": lambda y, a=a, b=b: a @ y + b, "jac": lambda y, a=a: a} for k, a, b in rows
            ],
            options={"ftol": 1e-14, "maxiter": 500},
        )
        if not np.abs(found.x).max() < ENDLESS and kink is None:
            raise NoLeastRisk
        misses = [np.abs(a @ found.x + b) if kind == "eq" else -(a @ found.x + b) for kind, a, b in rows]
        # Status 8 is a line search that found no lower point: at this tolerance, the minimum.
        good = found.status in (0, 8, 9) and all(miss.max() < 1e-8 for miss in misses)
        slope = float(found.multipliers[0]) / self.mean_per_u1 if self.has_target else 0.0
        return (
            float(found.fun) if good else np.inf,
            self.start + self.to_w @ found.x,
            float(self.to_alpha @ found.x),
            slope,
        )
