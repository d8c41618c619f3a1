"""`solve`: one portfolio from one sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.methods import get_method
from pbr_core.methods.method import BINDS, NO_CHOICE, Dials, Task, make_dials
from pbr_core.problem.inputs import as_returns, unit_notes, why_singular
from pbr_core.problem.limits import Limits, make_limits
from pbr_core.problem.rates import needless_target, periods_of, rate, why_unreachable
from pbr_core.solvers.dispatch import ENGINES, sample_tails
from pbr_core.solvers.programs import Samples, Solutions, Status, is_solved

SAME_RISK = 1e-6  # figures closer than this share of the CVaR differ by the solver's tolerance
WILD_LEVERAGE = 20.0  # a larger Σ|w| earns a note
ONLY_MARKOWITZ = (
    "The empirical problem has no answer on this sample, so this is the Markowitz portfolio (t = 0). "
    "Give more rows, fewer assets, or bounds on the weights."
)


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Weights, and what they promise in their own sample, as fractions per period."""

    weights: pd.Series
    cvar: float
    value_at_risk: float
    mean: float
    r1_floor: float  # the least r₁ that this sample allows; NaN if its empirical problem is unbounded
    status: str  # "optimal" or "below-floor"
    r1_achieved: float  # the portfolio's variance over the empirical portfolio's
    r2_achieved: float  # likewise for its losses beyond its own VaR; NaN if the empirical one has none
    notes: tuple[str, ...]


def solve(
    X: Any,
    target: float | None = None,
    method: str = "pbr",
    beta: float = 0.95,
    r1: float | None = None,
    r2: float | None = 1.0,
    *,
    t: float | None = None,
    engine: str = "fast",
    bounds: Any = None,
    groups: Any = None,
    max_leverage: float | None = None,
) -> Portfolio:
    """The portfolio that `method` chooses from the returns X, rows by assets.

    `target` is the mean return per period, or None for the portfolio of least risk. Give the first dial as
    `r1` (0.92 by default) or as `t`; `r2=None` removes the second bound. Raises PBRError if there is no answer.
    """
    frame = as_returns(X)
    dials, limits = make_dials(r1, t, r2), make_limits(frame.columns, bounds, groups, max_leverage)
    return fit_portfolio(frame, make_task(frame, target, beta, limits, engine), method, dials)


def make_task(frame: pd.DataFrame, target: Any, beta: Any, limits: Limits | None, engine: str = "fast") -> Task:
    """The task of one checked sample and one target."""
    samples = Samples(np.ascontiguousarray(frame.to_numpy().T)[None], limits)
    targets = None if target is None else np.array([[checks.number("target", target, -1e12, 1e12)]])
    if targets is not None and samples.geometry.equal_means[0] and np.allclose(samples.mean, target, 1e-9, 1e-15):
        targets = None  # every portfolio meets it
    engine = checks.choice("engine", engine, ENGINES)
    return Task(samples, targets, checks.level(beta), engine, target_periods=periods_of(target))


def fit_portfolio(frame: pd.DataFrame, task: Task, method: str, dials: Dials) -> Portfolio:
    chosen = get_method(method)
    solutions = chosen.fit(task, dials)
    status = Status(solutions.status[0, 0])
    if status > Status.BELOW_FLOOR:
        raise PBRError(why_unsolved(status, frame, task))
    anchors, tails = task.anchors, sample_tails(task.samples, solutions.weights, task.beta)
    notes = _dial_notes(task, dials, solutions) if chosen.uses_dials else []
    if method == "pbr-tuned" and not is_solved(anchors.empirical.status).all():
        notes.append(ONLY_MARKOWITZ)
    return Portfolio(
        weights=pd.Series(solutions.weights[0, 0], frame.columns, name="weight"),
        cvar=tails.cvar.item(),
        value_at_risk=tails.value_at_risk.item(),
        mean=float(task.samples.mean[0] @ solutions.weights[0, 0]),
        r1_floor=anchors.floor.item(),
        status=status.label,
        r1_achieved=(task.samples.variance(solutions.weights) / anchors.variance).item(),
        r2_achieved=tails.z_variance.item() / (anchors.z_variance.item() or np.nan),
        notes=(*notes, *weight_notes(frame, task, solutions.weights, lambda free: chosen.fit(free, dials))),
    )


def weight_notes(frame: pd.DataFrame, task: Task, weights: Floats, fit: Callable[[Task], Solutions]) -> list[str]:
    """What to know of any method's (1, 1, p) weights. `fit` is that method."""
    return [*unit_notes(frame), *_target_notes(task, weights, fit), *_leverage_notes(weights[0, 0])]


def _target_notes(task: Task, weights: Floats, fit: Callable[[Task], Solutions]) -> list[str]:
    if task.targets is None:
        return []
    both = np.hstack([weights, fit(replace(task, targets=None, engine="fast", known_anchors=None)).weights])
    (mean, free_mean), (cvar, free_cvar) = (
        both[0] @ task.samples.mean[0],
        sample_tails(task.samples, both, task.beta).cvar[0],
    )
    noise = SAME_RISK * abs(cvar)
    if abs(mean - task.targets.item()) > noise:
        return [f"This method ignores the target. Its mean in this sample is {rate(mean, task.target_periods)}."]
    if free_mean > mean + noise and free_cvar < cvar - noise:
        return [needless_target(mean, free_mean, cvar, free_cvar, task.target_periods, "In this sample")]
    return []


def _leverage_notes(weights: Floats) -> list[str]:
    gross = np.abs(weights).sum()
    if gross <= WILD_LEVERAGE:
        return []
    return [
        f"The long and short positions add up to {gross:,.0f} times the capital. Two assets may be nearly "
        "duplicates, the sample too short, or the target too high. Limit the weights or the leverage."
    ]


def _dial_notes(task: Task, dials: Dials, solutions: Solutions) -> list[str]:
    """Say so wherever a dial does less than the user would think."""
    anchors = task.anchors
    if solutions.status[0, 0] == Status.BELOW_FLOOR:
        return [
            f"r₁ = {dials.r1:g} is below this sample's floor of {anchors.floor.item():.4f}, so this is the "
            "Markowitz portfolio. Raise r₁, or use the dial t."
        ]
    if anchors.floor.item() > NO_CHOICE:
        return ["The dials have no effect here: the empirical and Markowitz portfolios are the same."]
    notes = []
    first, second = solutions.multipliers[0, 0, 1:] * np.sqrt(anchors.variance.item())
    if first < BINDS:
        notes.append("The first bound (r₁) does not bind: it changes nothing here.")
    if dials.r2 is not None and anchors.z_variance.item() == 0:
        notes.append(
            "The tail is so short that the empirical portfolio ties all its worst losses. "
            "PBR then minimises the worst loss, and the value of r₂ has no effect."
        )
    elif dials.r2 is not None and second < BINDS:
        notes.append("The second bound (r₂) does not bind: it changes nothing here.")
    return notes


def why_unsolved(status: Status, frame: pd.DataFrame, task: Task) -> str:
    """The cause and the way out, for a task of one sample."""
    (n, p), means, limits = frame.shape, task.samples.mean[0], task.samples.limits
    if status == Status.SINGULAR:
        return why_singular(frame)
    if status == Status.EQUAL_MEANS:
        return (
            f"All the assets' means are equal ({rate(means[0], task.target_periods)}), so no other target can be met. "
            "Drop the target."
        )
    if status == Status.UNBOUNDED:
        return (
            f"The problem is unbounded: in these {n} rows some long-short mix of the {p} assets gains even in "
            "its worst periods, so CVaR falls without end. Give more rows, fewer assets, or bounds on the weights."
        )
    if status == Status.UNREACHABLE and limits is not None and task.targets is not None:
        return why_unreachable(task.targets.item(), limits.reach(means), task.target_periods)
    return (
        "Neither solver could certify an answer to its full accuracy. Move a dial or the target slightly, or add "
        "bounds. If two assets are nearly duplicates, drop one."
    )
