"""The stress test's random problems."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.data import examples
from pbr_core.mandate.mandate import resolve
from pbr_core.problem.estimates import FEW_ASSETS
from pbr_core.problem.limits import Limits, WeightedSum, capped
from pbr_core.problem.risk import cvar

KINDS = (
    "plain",
    "ill-conditioned",
    "heavy-tailed",
    "rounded",
    "repeated rows",
    "nearly singular",
    "crashes",
    "real windows",
    "cash-like",
)


@cache
def _histories() -> list[Floats]:
    return [examples.load(example.key).returns.to_numpy() for example in examples.available()]


def real_window(rng: np.random.Generator) -> Floats:
    history = _histories()[rng.integers(len(_histories()))]
    p = int(rng.integers(2, history.shape[1] + 1))
    n = max(int(rng.choice([24, 36, 60, 120, 250, 500])), p + 2)
    first = rng.integers(len(history) - n)
    return history[first : first + n, rng.permutation(history.shape[1])[:p]]


def random_returns(rng: np.random.Generator, kind: str, wide: bool = False) -> Floats:
    """A wide sample has too many assets to solve for all at once, and one in three has fewer rows than assets."""
    if kind == "real windows" and not wide:
        return real_window(rng)
    p = int(rng.choice([2, 3, 4, 5, 7, 10, 15, 25]))
    n = max(int(math.exp(rng.uniform(math.log(15), math.log(400)))), p + 2)
    if wide:
        p = FEW_ASSETS + int(rng.integers(1, 60))
        n = int(p * rng.uniform(0.25, 2.5))
    returns = rng.standard_normal((n, p)) + rng.standard_normal((n, 1)) * rng.uniform(0, 1.5, p)
    if kind == "ill-conditioned":
        returns *= 10 ** rng.uniform(-2.5, 0, p)
    elif kind == "heavy-tailed":
        returns /= np.sqrt(rng.chisquare(rng.uniform(1.5, 4), (n, rng.choice([1, p]))))
    elif kind == "repeated rows":
        returns = returns[rng.integers(max(n // 3, min(p + 2, n)), size=n)]
    elif kind == "nearly singular":
        returns[:, -1] = returns[:, 0] + 10 ** rng.uniform(-4, -2) * rng.standard_normal(n)
    elif kind == "crashes":
        returns -= (rng.random((n, 1)) < 0.05) * rng.exponential(8, (n, 1)) * (rng.random(p) < 0.6)
    returns += rng.normal(0.05, 0.05, p) * returns.std(axis=0)
    if kind == "cash-like":  # cash itself, or bills whose rate drifts, and is quoted to a few digits
        drift = np.cumsum(rng.standard_normal(n)) * 10 ** rng.uniform(-4, -2.5)
        returns[:, rng.integers(p)] = 0.02 + [0 * drift, drift, drift, drift.round(3)][rng.integers(4)]
    return (returns.round() if kind == "rounded" else returns) * rng.choice([1e-5, 1e-2, 1.0, 10.0])


def random_limits(rng: np.random.Generator, p: int, share: float = 0.4) -> Limits | None:
    """That share of problems has limits on its weights, and a quarter a cap on turnover."""
    assets, half = range(p), list(range(p // 2))
    options: list[dict] = [
        {"bounds": (0, None)},
        {"bounds": (0, rng.choice([1, 1.5, 3]) / p)},
        {"max_leverage": rng.choice([1, 1.2, 2])},
        {"bounds": (-0.2, 0.8), "groups": {"half": (half, 0.3, 0.5)}, "max_leverage": 1.5},
    ]
    if p > FEW_ASSETS:
        options.append({"bounds": (0, 1), "groups": {"half": (half, 0.3, 0.5), "last": ([p - 1], 0.1, None)}})
    limits = resolve(assets, **options[rng.integers(len(options))]).limits if rng.random() < share else None
    if rng.random() < 0.25:
        holding = rng.dirichlet(np.ones(p)) * (np.arange(p) < rng.integers(1, 2 * p))
        return capped(limits, holding / holding.sum(), float(rng.choice([0.0, 0.02, 0.2, 0.2, 0.5, 1.5])))
    return limits


def random_mandate(rng: np.random.Generator, returns: Floats) -> tuple[dict[str, Any], Floats, Limits]:
    """The library's keywords; and, worked out apart from it, the returns that they measure and their limits."""
    p = returns.shape[1]
    mix, betas = rng.dirichlet(np.full(p, 5.0)), 0.5 + rng.random(size=(p,))
    exposure = WeightedSum("beta", float(betas @ mix) - 0.05, float(betas @ mix) + 0.05, tuple(betas))
    keywords: dict[str, Any] = {"bounds": (0, None), "prior_years": 0}
    keywords["groups"] = {"beta": (dict(enumerate(betas)), exposure.low, exposure.high)}
    limits = Limits((0.0,) * p, (math.inf,) * p, (exposure,))
    if rng.random() < 0.4:
        keywords |= {"benchmark": dict(enumerate(mix)), "active_bounds": 0.1}
        limits = replace(limits, low=tuple(np.maximum(mix - 0.1, 0)), high=tuple(mix + 0.1))
        returns = returns - (returns @ mix)[:, None]
    elif rng.random() < 0.3 and p > 3:
        positions: dict[str, Any] = {"max_assets": int(rng.integers(2, p)), "min_position": rng.choice([0.01, 0.1])}
        keywords, limits = keywords | positions, replace(limits, **positions)
    if rng.random() < 0.6:
        keywords["max_cvar"] = max(float(cvar(-returns @ mix, 0.95)), 0.002) * rng.uniform(0.7, 1.2)
    else:
        keywords["min_return"] = float(returns.mean(axis=0) @ mix)
    return keywords, returns, limits
