"""The range and the check of each setting that a link or a file may hold. The mandate checks its own."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pbr_core import checks
from pbr_core.client.account import TAX_RANGE
from pbr_core.client.case import MIX
from pbr_core.client.plans import FEE_RANGE, INFLATION_RANGE, MOST_YEARS, as_flow
from pbr_core.client.selection import Selection
from pbr_core.data.assumptions import Assumptions
from pbr_core.errors import PBRError
from pbr_core.mandate.mandate import BY_KEY
from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.targets import GRID_SIZE
from pbr_core.methods.choosing import make_penalty
from pbr_core.methods.dials import LEAST_RATIO, Dials, on_scale
from pbr_core.methods.outside import BENCHMARK_STYLES, HOLDING
from pbr_core.methods.penalties import VARIANCE
from pbr_core.methods.registry import PAPER_METHODS, all_methods, all_penalties
from pbr_core.methods.validation import SCHEMES
from pbr_core.problem.positions import saved_shares

N_RANGE, Q_RANGE = (50, 5000), (0.0, 0.2)
TRIALS_RANGE, ASSETS_RANGE, SEED_RANGE = (10, 2000), (2, 50), (0, 10**9)
TOLERANCE_RANGE, RISK_RANGE = (1e-8, 100.0), (0.001, 0.5)
CLAIMS = ("lemma-1", "theorem-1", "bars-converge", "return-bars-better", "mean", "cvar")
COST_RANGE = (0.0, 0.05)
MOST_MONEY = 1e15
MOST_MIXES = len(BENCHMARK_STYLES) - 1
CLUSTERING_RANGE = (0.0, 0.99)
GRIDS = ("auto", "none", "one", "limit")
VIEWS = ("clouds", "lines", "means", "target", "panels", "weights", "promise")
PANELS = ("dial", "penalties", "automatic", "plus", "sizes", "trust", "tolerances")
CHARTS = ("growth", "drawdown", "promise", "breaches", "turnover", "weights")
STEPS = 16

Rule = Callable[[str, Any], Any]  # from a setting's name and value to the checked value


def _with(check: Callable[..., Any], *range_or_options: Any) -> Rule:
    return lambda name, value: check(name, value, *range_or_options)


def _optional(rule: Rule) -> Rule:
    return lambda name, value: None if value is None else rule(name, value)


def _targets(name: str, value: Any) -> str | tuple[float, float]:
    if value in GRIDS:
        return value
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise PBRError(f"targets must be auto, none, one, limit, or the lowest and highest, not {checks.shown(value)}.")
    low = checks.number("The lowest target", value[0], -1, 1)
    return low, checks.number("The highest target", value[1], low, 1, "(]")


def _rivals(name: str, value: Any) -> tuple[str, ...]:
    offered = [method for method in all_methods() if method not in PAPER_METHODS]
    names = value if isinstance(value, list | tuple) else [value]
    return tuple(dict.fromkeys(checks.offered("Each rival", each, offered) for each in names))


def _backtested(name: str, value: Any) -> tuple[str, ...]:
    if not (names := checks.sequence("backtested", value, 100)):
        raise PBRError("backtested must name at least one method.")
    return tuple(dict.fromkeys(checks.offered("Each backtested method", each, all_methods()) for each in names))


def _line(name: str, value: Any) -> str:
    """Of the backtest: a method, the holding, or a mix."""
    if isinstance(value, str) and value.startswith(MIX):
        return checks.text(name, value, 210)
    return checks.offered(name, value, [*all_methods(), HOLDING])


def _pinned(name: str, value: Any) -> Dials:
    if not isinstance(value, dict) or set(value) - {"penalty"} not in ({"r1", "r2"}, {"t", "r2"}):
        raise PBRError(f"pinned must hold r1 or t, and r2, not {checks.shown(value)}.")
    first = "t" if "t" in value else "r1"
    number = checks.number(f"The pinned {first}", value[first], 0 if first == "t" else LEAST_RATIO, 1)
    penalty = make_penalty(RULES["penalty"]("The pinned penalty", value.get("penalty", VARIANCE.name)))
    return on_scale(first, number, RULES["r2"]("The pinned r2", value["r2"]), penalty)


def _picked(name: str, value: Any) -> tuple[str, int]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise PBRError(f"picked must be a method and a point's number, not {checks.shown(value)}.")
    return checks.offered("The picked method", value[0], all_methods()), checks.whole("The picked point", value[1], 0)


def _numbers(name: str, value: Any, ends: tuple[float, float]) -> Any:
    return checks.by_name(name, value, lambda entry: checks.number(f"Each of {name}", entry, *ends))


RULES: dict[str, Rule] = {
    "model": _with(checks.offered, MODELS),
    "lam": _optional(checks.number),
    "q": _with(checks.number, *Q_RANGE),
    "clustering": _with(checks.number, *CLUSTERING_RANGE),
    "known_means": checks.flag,
    "assets": _with(checks.whole, *ASSETS_RANGE),
    "n": _with(checks.whole, *N_RANGE),
    "trials": _with(checks.whole, *TRIALS_RANGE),
    "seed": _with(checks.whole, *SEED_RANGE),
    "r1": _with(checks.number, LEAST_RATIO, 1),
    "t": _optional(_with(checks.number, 0, 1)),
    "r2": _optional(_with(checks.number, LEAST_RATIO, 1)),
    "penalty": lambda name, value: checks.offered(name, value, all_penalties()),
    "assumptions": _optional(lambda _, value: Assumptions.from_json(value)),
    "targets": _targets,
    "mixes": _with(checks.by_name, partial(_numbers, "a mix", ends=(-1e3, 1e3)), MOST_MIXES),
    "holding": saved_shares,
    "horizon": _optional(_with(checks.whole, 1, 10**6)),
    "client": _with(checks.text, 120),
    "costs": _with(_numbers, COST_RANGE),
    "prices": _with(_numbers, (1e-12, 1e15)),
    "priced_at": _with(checks.text, 40),
    "converted": checks.flag,
    "fractional": checks.flag,
    "tax_rate": _with(checks.number, *TAX_RANGE),
    "untaxed": _optional(
        lambda name, value: tuple(checks.text(name, x, 1000) for x in checks.sequence(name, value, 1000))
    ),
    "deposit": _with(checks.number, -MOST_MONEY, MOST_MONEY),
    "deposit_account": _optional(_with(checks.text, 1000)),
    "buy_only": checks.flag,
    "convert": checks.flag,
    "rate_is_asset": checks.flag,
    "keep_gaps": checks.flag,
    "extend": checks.flag,
    "rivals": _rivals,
    "window": _optional(_with(checks.whole, 4, 10**6)),
    "rebalance": _optional(_with(checks.whole, 1, 10**6)),
    "growing": checks.flag,
    "cost": _with(checks.number, *COST_RANGE),
    "backtested": _backtested,
    "lambda0": _with(checks.number, 0, 10),
    "lambda1": _with(checks.number, 0, 1000),
    "lambda2": _with(checks.number, 0, 1000),
    "currency": _with(checks.text, 8),
    "size": _with(checks.number, 1, MOST_MONEY),
    "size_is_own": checks.flag,
    "title": _with(checks.text, 120),
    "firm": _with(checks.text, 120),
    "selection": lambda _, value: Selection.from_json(value),
    "view": _with(checks.choice, VIEWS),
    "at": _with(checks.whole, 1, GRID_SIZE),
    "picked": _optional(_picked),
    "log_scale": checks.flag,
    "panel": _with(checks.choice, PANELS),
    "pinned": _optional(_pinned),
    "validation": _with(checks.choice, SCHEMES),
    "mean_tolerance": _optional(_with(checks.number, *TOLERANCE_RANGE)),
    "cvar_tolerance": _optional(_with(checks.number, *TOLERANCE_RANGE)),
    "tolerance_risk": _with(checks.number, *RISK_RANGE),
    "method": lambda name, value: checks.offered(name, value, all_methods()),
    "years": _with(checks.whole, 1, MOST_YEARS),
    "flow": lambda _, value: as_flow(value),
    "fee": _with(checks.number, *FEE_RANGE),
    "wanted": _optional(_with(checks.number, 0, MOST_MONEY)),
    "inflation": _optional(_with(checks.number, *INFLATION_RANGE)),
    "real": checks.flag,
    "usual_fan": checks.flag,
    "chart": _with(checks.choice, CHARTS),
    "against": _line,
    "whose": _line,
    "accuracy": _with(checks.number, 0.001, 0.2),
    "claim": _optional(_with(checks.choice, CLAIMS)),
    "claim_from": _with(checks.number, 0, 1000),
    "step": _with(checks.whole, 1, STEPS),
    "with_backtest": checks.flag,
    "appendix": checks.flag,
}
# Those that may name a user's own code.
NAMING = ("model", "penalty", "method", "rivals", "backtested", "against", "whose", "picked", "pinned")
SETTINGS = (*RULES, *BY_KEY)
