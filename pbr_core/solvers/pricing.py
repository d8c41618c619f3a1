"""One sample of many assets: the problem on a few of them, and what its answer says of the rest."""

from dataclasses import replace

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.estimates import Estimates, returns_of
from pbr_core.problem.limits import Conflict
from pbr_core.problem.risk import value_at_risk
from pbr_core.solvers.active_set.tolerances import COARSE_MULTIPLIERS
from pbr_core.solvers.fast import Priced
from pbr_core.solvers.programs import ON_THE_BOUND, Programs, SolverInput

FEWEST_FREE = 3  # for the budget, the target and one more
WORTH_FREEING = 1e-9  # the least gain from moving the whole portfolio into an asset, in its standard deviations


class Universe:
    """Sample k of the input. A pinned asset has one weight in all the J programs that are solved together."""

    def __init__(self, given: SolverInput, k: int) -> None:
        whole = given.estimates
        assert given.limits is not None
        self.limits, self.returns, self.mean = given.limits, whole.scenarios[k], whole.mean[k]
        (self.p, self.n), self.is_relative = self.returns.shape, whole.is_relative
        self.stated = None if whole.stated_covariance is None else whole.covariance[k]
        self.cash = whole.variances[k] == 0
        self.ridge = whole.variances[k] * whole.ridge / (1 + whole.ridge)
        self.sd = np.sqrt(np.where(self.cash, whole.variances[k].mean(), whole.variances[k]))
        self.distances = self.limits.distances()
        self.rests = np.vstack([self.limits.bounds, *(centre for centre, _ in self.distances)])

    def places(self, free: Bools, *, with_target: bool) -> Ints:
        """The free assets; cash, lest they be singular; and with a target the extreme means, lest theirs be equal."""
        free = free | self.cash
        if with_target:
            free[[self.mean.argmin(), self.mean.argmax()]] = True
        free[:FEWEST_FREE] |= free.sum() < FEWEST_FREE
        return np.flatnonzero(free)

    def snapped(self, weights: Floats) -> Floats:
        for rest in self.rests:
            weights = np.where(np.abs(weights - rest) < ON_THE_BOUND, rest, weights)
        return weights

    def moving(self, weights: Floats) -> Bools:
        """The assets that do not share one rest in all the (J, p) weights. Zero serves as one."""
        at_rest = (weights[0] == self.rests).any(axis=0) | (weights[0] == 0)
        return ~at_rest | (weights != weights[0]).any(axis=0)

    def returns_of(self, weights: Floats) -> Floats:
        return returns_of(weights, self.returns)

    def slopes(self, weights: Floats, lambda1: Floats, prices: Floats | float = 0.0) -> Floats:
        """(J, p): the gradient of λ₁wᵀΣ̂w + Σ priceᵢ·lossᵢ, in one pass over the returns."""
        pull = 2 * lambda1[:, None] * weights * ~self.cash
        if self.stated is not None:
            return returns_of(pull, self.stated) - (prices @ self.returns.T if np.ndim(prices) else 0.0)
        gains = self.returns_of(pull)
        gains -= gains.mean(axis=1, keepdims=True)
        return (gains / (self.n - 1) - prices) @ self.returns.T + pull * self.ridge

    def risks(self, weights: Floats, beta: float | None = None) -> Floats:
        """(p,) roughly what each asset adds to a portfolio's variance, or with β to its CVaR."""
        if beta is None:
            return self.slopes(weights[None], np.ones(1))[0]
        losses = -self.returns_of(weights[None])
        return self.slopes(weights[None], np.zeros(1), (losses >= value_at_risk(losses, beta)).astype(float))[0]

    def first_guess(self, last: Floats | None) -> tuple[Floats, Floats]:
        """A portfolio within the bounds, and `risks` there: the last, the holding, or the calmest assets filled up."""
        low, high = self.limits.bounds
        start = self.limits.holding if last is None else last
        if start is not None:
            weights = np.clip(start, low, high)
            return weights, self.risks(weights)
        weights, risks = np.clip(0.0, low, high), self.risks(np.full(self.p, 1 / self.p))
        order = np.argsort(risks, kind="stable")
        room = np.minimum(high - weights, 1.0)[order]
        full = order[np.cumsum(room) < 0.7 * (1 - weights.sum())]
        weights[full] = high[full]
        return weights, risks

    def corner(self, programs: Programs) -> Floats | None:
        """A portfolio that meets the limits, and one program's target and cap; or None if there is none."""
        limits = self.limits
        if programs.turnover_cap is not None:
            limits = limits.with_cap(programs.turnover_cap[0, 0])
        if programs.targets is not None:
            limits = limits.earning(self.mean, programs.targets[0, 0], programs.targets[0, 0])
        try:
            weights = limits.corner()
        except Conflict:
            return None
        return self.snapped(weights) if np.isfinite(weights).all() else self.first_guess(None)[0]

    def part(self, free: Ints, weights: Floats, *, with_scenarios: bool) -> tuple[SolverInput, Floats]:
        """The problem in y, for the portfolios `base` + y with y on the free assets; and `base`.

        `base` pins the others at their weights, and sums to 0. So Σy = 1, and it is the usual problem, in which each
        free asset's return has that of `base` added.
        """
        base = weights.copy()
        base[free] = 0.0
        base[free] = -base.sum() / len(free)
        scenarios = self.returns[free]
        if base.any() and self.n:
            scenarios += self.returns_of(base[None])
        few = Estimates(scenarios[None], self.mean[None, free], is_relative=self.is_relative)
        if self.stated is not None:
            across = returns_of(base[None], self.stated)[0]
            few = few.with_covariance((self.stated[np.ix_(free, free)] + _shift(across[free], across @ base))[None])
        elif self.ridge.any():
            across = self.ridge * base
            few = few.with_covariance(few.covariance + np.diag(self.ridge[free]) + _shift(across[free], across @ base))
        if not with_scenarios and not few.sample_covariance:
            few = replace(few, scenarios=np.empty((1, len(free), 0)))
        return SolverInput(few, self.limits, (free, base)), base

    def gains(self, part: SolverInput, programs: Programs, weights: Floats, found: Priced) -> Floats:
        """(J, 2, p): how fast the Lagrangian falls as each pinned asset rises, and as it falls, beyond rounding."""
        assert part.part is not None
        free, rows, n = part.part[0], part.limit_rows, part.estimates.scenarios.shape[2]
        prices, lambda1 = np.nan_to_num(found.prices[0]), np.nan_to_num(found.lambda1[0])
        of_limits, sums = prices[:, n:], self.limits.sums[0]
        slopes = self.slopes(weights, lambda1, prices[:, :n] if programs.objective == "cvar" else 0.0)
        slopes -= np.reshape(programs.lambda0, (-1, 1)) * self.mean
        # The free assets are in balance, which gives the multipliers of the budget and the target.
        spread = (self.mean - self.mean[free].mean()) / (np.ptp(self.mean) or 1.0)
        equalities = np.array([np.ones(self.p), spread][: 1 if programs.targets is None else 2])
        balance, basis = slopes[:, free] + of_limits @ rows.matrix, equalities[:, free]
        slopes += of_limits[:, : len(sums)] @ sums - (balance @ basis.T / np.square(basis).sum(axis=1)) @ equalities
        up, down = -slopes, slopes
        for (centre, _), row in zip(self.distances, rows.distances, strict=True):
            up = up - of_limits[:, row, None] * np.where(weights >= centre, 1.0, -1.0)
            down = down - of_limits[:, row, None] * np.where(weights <= centre, 1.0, -1.0)
        sd = np.sqrt(part.estimates.variance(found.solutions.weights)[0].clip(0))
        size = np.abs(of_limits).sum(axis=1) + 2 * lambda1 * sd**2
        rounding = (WORTH_FREEING * (np.maximum(sd, 1e-6 * self.sd.min()) + size / COARSE_MULTIPLIERS))[:, None]
        gains = self.within_bounds(weights, up - np.nan_to_num(rounding), down - np.nan_to_num(rounding))
        gains[:, :, free] = -np.inf
        return gains

    def within_bounds(self, weights: Floats, up: Floats, down: Floats) -> Floats:
        """(J, 2, p) gains, with −∞ for a move that a bound forbids."""
        low, high = self.limits.bounds
        return np.stack([np.where(weights < high, up, -np.inf), np.where(weights > low, down, -np.inf)], axis=1)


def _shift(across: Floats, own: float) -> Floats:
    """What the covariances gain when a series is added to every asset, given its covariance with each and itself."""
    return across[:, None] + across + own
