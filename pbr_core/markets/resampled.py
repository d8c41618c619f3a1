"""The market whose law is a history: its rows, drawn with replacement."""

from typing import Any

import numpy as np
from scipy import special

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.markets.market_base import Frontier, Market, NoLeastRisk
from pbr_core.markets.moments import Moments
from pbr_core.problem.limits import Limits
from pbr_core.solvers.dispatch import portfolio_tails, solve_all
from pbr_core.solvers.programs import Programs, Samples, Status


class Resampled(Market):
    name = "resampled"
    lam = None
    _noise_width = 1

    def __init__(self, moments: Moments, history: Floats) -> None:
        self.assets, self._expected = moments.assets, moments.mean
        self._covariance = moments.covariance * (1 - 1 / len(history))
        self._history = np.ascontiguousarray(history.T)  # (p, rows)

    def _parameters(self) -> tuple[Any, ...]:
        return (self._history,)

    def _from_noise(self, noise: Floats) -> Floats:
        rows = self._history.shape[1]
        picks = np.minimum((special.ndtr(noise[:, 0]) * rows).astype(np.int64), rows - 1)
        return self._history[:, picks].transpose(1, 0, 2)

    def _tail(self, weights: Floats, beta: float) -> tuple[Floats, Floats]:
        found = portfolio_tails(self._history[None], weights.reshape(1, -1, len(self.assets)), beta)
        return found.value_at_risk.reshape(weights.shape[:-1]), found.cvar.reshape(weights.shape[:-1])

    def _optimum(self, targets: Floats | None, beta: float, limits: Limits | None) -> Frontier:
        whole = Samples(self._history[None], limits)
        best = solve_all(whole, Programs("cvar", None if targets is None else targets[None], beta))
        if (best.status == Status.UNBOUNDED).any() and targets is None:
            raise NoLeastRisk
        if (best.status != Status.OPTIMAL).any():
            raise PBRError(
                "This history is too short to serve as the truth: some mix of its assets gains even in its "
                "worst periods. Use more rows or fewer assets, or limit the weights."
            )
        weights = best.weights[0]
        means = weights @ self._expected if targets is None else targets
        return Frontier(means, self._tail(weights, beta)[1], best.multipliers[0, :, 0], weights)
