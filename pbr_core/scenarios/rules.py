"""The range and the check of each setting that a link or a file may hold."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.targets import GRID_SIZE
from pbr_core.methods.dials import Dials
from pbr_core.methods.outside import BENCHMARK_STYLES, HOLDING
from pbr_core.methods.registry import PAPER_METHODS, all_methods
from pbr_core.methods.validation import SCHEMES
from pbr_core.problem.expected import SHRUNK
from pbr_core.scenarios.holding_limits import HoldingLimits
from pbr_core.scenarios.selection import Selection

N_RANGE, BETA_RANGE, Q_RANGE = (50, 5000), (0.8, 0.995), (0.0, 0.2)
TRIALS_RANGE, ASSETS_RANGE, SEED_RANGE = (10, 2000), (2, 50), (0, 10**9)
TARGET_RANGE, ANNUAL_RANGE = (-1.0, 10.0), (-365.0, 3650.0)
TOLERANCE_RANGE, RISK_RANGE = (1e-8, 100.0), (0.001, 0.5)
COST_RANGE, RATE_RANGE, EXPECTED_RANGE = (0.0, 0.05), (-0.1, 0.5), (-1.0, 10.0)
MOST_NAMED, MOST_MIXES = 5000, len(BENCHMARK_STYLES) - 1
MIX = "mix:"  # before a mix's label, so that it can have any
CLUSTERING_RANGE = (0.0, 0.99)
LEAST_RATIO = 0.01  # of r₁ and r₂
GRIDS = ("auto", "none", "one")
VIEWS = ("clouds", "lines", "means", "target", "panels", "weights", "promise")
PANELS = ("dial", "automatic", "plus", "sizes", "tolerances")
CHARTS = ("growth", "drawdown", "promise", "breaches", "turnover", "weights")
STEPS = 9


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


def _line(name: str, value: Any) -> str:
    """Of the backtest: a method, the holding, or a mix."""
    if isinstance(value, str) and value.startswith(MIX):
        return checks.text(name, value, 210)
    return checks.choice(name, value, [*all_methods(), HOLDING])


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


def _by_name(what: str, value: Any, rule: Callable[[Any], Any], most: int = MOST_NAMED) -> tuple[tuple[str, Any], ...]:
    """From a JSON object."""
    if not isinstance(value, dict) or len(value) > most:
        raise PBRError(f"{what} must hold at most {most:,} names, each with its value; not {checks.shown(value)}.")
    return tuple((checks.text(f"A name in {what}", name, 200), rule(entry)) for name, entry in value.items())


def _numbers(what: str, low: float, high: float) -> Callable[[Any], Any]:
    return lambda value: _by_name(what, value, lambda entry: checks.number(f"Each of {what}", entry, low, high))


def _risk_free(value: Any) -> float | str:
    """Per year, or an asset's name."""
    return (
        checks.text("risk_free", value, 200)
        if isinstance(value, str)
        else checks.number("risk_free", value, *RATE_RANGE)
    )


RULES: dict[str, Callable[[Any], Any]] = {
    "model": lambda value: checks.choice("model", value, MODELS),
    "lam": _optional(lambda value: checks.number("lam", value)),
    "q": lambda value: checks.number("q", value, *Q_RANGE),
    "clustering": lambda value: checks.number("clustering", value, *CLUSTERING_RANGE),
    "known_means": lambda value: _flag("known_means", value),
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
    "at_least": lambda value: _flag("at_least", value),
    "expected": lambda value: SHRUNK if value == SHRUNK else _numbers("expected", *EXPECTED_RANGE)(value),
    "holding": lambda value: _by_name(
        "holding", value, _optional(partial(checks.number, "Each of holding", low=-1e3, high=1e3))
    ),
    "mixes": lambda value: _by_name("mixes", value, _numbers("a mix", -1e3, 1e3), MOST_MIXES),
    "costs": _numbers("costs", *COST_RANGE),
    "risk_free": _optional(_risk_free),
    "keep_gaps": lambda value: _flag("keep_gaps", value),
    "rivals": _rivals,
    "window": _optional(lambda value: checks.whole("window", value, 4, 10**6)),
    "rebalance": _optional(lambda value: checks.whole("rebalance", value, 1, 10**6)),
    "growing": lambda value: _flag("growing", value),
    "cost": lambda value: checks.number("cost", value, *COST_RANGE),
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
    "against": partial(_line, "against"),
    "whose": partial(_line, "whose"),
    "accuracy": lambda value: checks.number("accuracy", value, 0.001, 0.2),
    "step": lambda value: checks.whole("step", value, 1, STEPS),
    "with_backtest": lambda value: _flag("with_backtest", value),
}
