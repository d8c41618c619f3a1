"""The CVaR that PBR+ holds within a limit: the sample's, with what the sample hides added back."""

from functools import cached_property

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import row_means
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.premiums import premiums
from pbr_core.problem.risk import cvar, value_at_risk

HELD = 1e-6
MOST_NOISE = 0.2  # of a CVaR: beyond it, a few crashes make the standard error itself a guess


class CvarToExpect:
    """For (K, J, p) weights that were fitted on the task's samples. It is convex in them."""

    def __init__(self, task: Task, robust: Task) -> None:
        self.task, self.robust = task, robust

    def __call__(self, weights: Floats) -> Floats:
        own = self.task.tails(weights).cvar
        luck = (weights @ self._luck[:, :, None])[:, :, 0]
        return own + np.maximum(luck, 0.0) + self._margin * np.maximum(own, 0.0)

    @cached_property
    def _luck(self) -> Floats:
        """(K, p): how far each asset's lead over the others in the sample exceeds what its risk is paid. That eased
        its losses there, and will not again."""
        if self.task.benchmark is not None:
            return row_means(self.task.estimates.scenarios) - self.task.estimates.mean
        beliefs, extension = self.task.mandate.expected or Beliefs(), self.task.extension
        returns = self.task.estimates.scenarios
        gaps = row_means(returns) - premiums(returns, beliefs.periods, beliefs.cash, extension)
        holding = self.task.goal.holding
        gaps -= gaps.mean(axis=1, keepdims=True) if holding is None else (gaps @ holding)[:, None]
        return gaps

    @cached_property
    def _margin(self) -> Floats:
        """(K, 1). Weights on k assets fit about k/2n of their risk away, with a shrunk covariance. And a limit set by a
        CVaR with a relative error of s is overshot by s² on average; as much again, since a few rows understate a
        tail. A limit at the holding's own CVaR shares that error, so it needs no such margin. Where bad
        days come in runs, n counts for less."""
        task = self.task
        typical = markowitz_of(self.robust.like_equal_weights()).weights
        fitted = (~(np.abs(typical) < HELD)).sum(axis=2) / 2
        losses = -task.returns.mean(axis=1, keepdims=True)
        beyond = np.maximum(losses - value_at_risk(losses, task.beta)[..., None], 0.0) / (1 - task.beta)
        rows = task.n / _runs(beyond)
        if task.goal.holding is not None:
            return fitted / rows
        size = np.maximum(cvar(losses, task.beta) - losses.mean(axis=2), np.finfo(float).tiny)
        return fitted / rows + 2 * np.minimum(beyond.std(axis=2) / np.sqrt(rows) / size, MOST_NOISE) ** 2


def _runs(beyond: Floats) -> Floats:
    """(K, 1): how many rows count as one, from the variance of blocks of √n rows. Chance alone can double that."""
    size = int(np.sqrt(beyond.shape[2]))
    blocks = beyond[..., beyond.shape[2] % size :].reshape(len(beyond), 1, -1, size).mean(axis=3)
    return np.maximum(size * blocks.var(axis=2) / np.maximum(beyond.var(axis=2), np.finfo(float).tiny) - 1, 1.0)
