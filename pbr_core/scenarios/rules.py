"""The range and the check of each setting that a link or a file may hold."""

from collections.abc import Callable
from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.targets import GRID_SIZE
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import PAPER_METHODS, all_methods
from pbr_core.methods.validation import SCHEMES
from pbr_core.scenarios.holding_limits import HoldingLimits
from pbr_core.scenarios.selection import Selection

N_RANGE, BETA_RANGE, Q_RANGE = (50, 5000), (0.8, 0.995), (0.0, 0.2)
TRIALS_RANGE, ASSETS_RANGE, SEED_RANGE = (10, 2000), (2, 50), (0, 10**9)
TARGET_RANGE, ANNUAL_RANGE = (-1.0, 10.0), (-365.0, 3650.0)
TOLERANCE_RANGE, RISK_RANGE = (1e-8, 100.0), (0.001, 0.5)
LEAST_RATIO = 0.01  # of r₁ and r₂
GRIDS = ("auto", "none", "one")
VIEWS = ("clouds", "lines", "means", "target", "panels")
PANELS = ("dial", "automatic", "plus", "sizes", "tolerances")
CHARTS = ("growth", "drawdown", "promise", "breaches", "turnover", "weights")
STEPS = 6


def _optional(rule: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else rule(value)


def _targets(value: Any) -> str | tuple[float, float]:
    if value in GRIDS:
        return value
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise PBRError(f"targets must be auto, none, one, or the lowest and highest, not {checks.shown(value)}.")
    low = checks.number("The lowest target", value[0], -1, 1)
    return low, checks.number("The highest target", value[1], low, 1, "(]")


def _rivals(value: Any) -> tuple[str, ...]:
    offered = [name for name in all_methods() if name not in PAPER_METHODS]
    names = value if isinstance(value, list | tuple) else [value]
    return tuple(dict.fromkeys(checks.choice("Each rival", name, offered) for name in names))


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise PBRError(f"{name} must be true or false, not {checks.shown(value)}.")
    return value


def _pinned(value: Any) -> Dials:
    if not isinstance(value, dict) or set(value) not in ({"r1", "r2"}, {"t", "r2"}):
        raise PBRError(f"pinned must hold r1 or t, and r2, not {checks.shown(value)}.")
    first = "t" if "t" in value else "r1"
    number = checks.number(f"The pinned {first}", value[first], 0 if first == "t" else LEAST_RATIO, 1)
    return Dials(**{first: number}, r2=RULES["r2"](value["r2"]))


def _picked(value: Any) -> tuple[str, int]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise PBRError(f"picked must be a method and a point's number, not {checks.shown(value)}.")
    return checks.choice("The picked method", value[0], all_methods()), checks.whole("The picked point", value[1], 0)


RULES: dict[str, Callable[[Any], Any]] = {
    "model": lambda value: checks.choice("model", value, MODELS),
    "lam": _optional(lambda value: checks.number("lam", value)),
    "q": lambda value: checks.number("q", value, *Q_RANGE),
    "assets": lambda value: checks.whole("assets", value, *ASSETS_RANGE),
    "n": lambda value: checks.whole("n", value, *N_RANGE),
    "trials": lambda value: checks.whole("trials", value, *TRIALS_RANGE),
    "seed": lambda value: checks.whole("seed", value, *SEED_RANGE),
    "beta": lambda value: checks.number("beta", value, *BETA_RANGE),
    "r1": lambda value: checks.number("r1", value, LEAST_RATIO, 1),
    "t": _optional(lambda value: checks.number("t", value, 0, 1)),
    "r2": _optional(lambda value: checks.number("r2", value, LEAST_RATIO, 1)),
    "targets": _targets,
    "target": _optional(lambda value: checks.number("target", value, *TARGET_RANGE)),
    "annual_target": _optional(lambda value: checks.number("annual_target", value, *ANNUAL_RANGE)),
    "limits": HoldingLimits.from_json,
    "rivals": _rivals,
    "window": _optional(lambda value: checks.whole("window", value, 4, 10**6)),
    "rebalance": _optional(lambda value: checks.whole("rebalance", value, 1, 10**6)),
    "growing": lambda value: _flag("growing", value),
    "cost": lambda value: checks.number("cost", value, 0, 0.05),
    "backtest_plus": lambda value: _flag("backtest_plus", value),
    "lambda0": lambda value: checks.number("lambda0", value, 0, 10),
    "lambda1": lambda value: checks.number("lambda1", value, 0, 1000),
    "lambda2": lambda value: checks.number("lambda2", value, 0, 1000),
    "currency": lambda value: checks.text("currency", value, 8),
    "size": lambda value: checks.number("size", value, 1, 1e15),
    "title": lambda value: checks.text("title", value, 120),
    "firm": lambda value: checks.text("firm", value, 120),
    "selection": Selection.from_json,
    "view": lambda value: checks.choice("view", value, VIEWS),
    "at": lambda value: checks.whole("at", value, 1, GRID_SIZE),
    "picked": _optional(_picked),
    "log_scale": lambda value: _flag("log_scale", value),
    "panel": lambda value: checks.choice("panel", value, PANELS),
    "pinned": _optional(_pinned),
    "validation": lambda value: checks.choice("validation", value, SCHEMES),
    "mean_tolerance": _optional(lambda value: checks.number("mean_tolerance", value, *TOLERANCE_RANGE)),
    "cvar_tolerance": _optional(lambda value: checks.number("cvar_tolerance", value, *TOLERANCE_RANGE)),
    "tolerance_risk": lambda value: checks.number("tolerance_risk", value, *RISK_RANGE),
    "method": lambda value: checks.choice("method", value, all_methods()),
    "chart": lambda value: checks.choice("chart", value, CHARTS),
    "against": lambda value: checks.choice("against", value, all_methods()),
    "whose": lambda value: checks.choice("whose", value, all_methods()),
    "accuracy": lambda value: checks.number("accuracy", value, 0.001, 0.2),
    "step": lambda value: checks.whole("step", value, 1, STEPS),
    "with_backtest": lambda value: _flag("with_backtest", value),
}
