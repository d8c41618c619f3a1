"""A scenario: every setting of the dashboard, and the data that it runs on."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.limits import Limits
from pbr_core.markets import DEFAULT_Q, MODELS, market
from pbr_core.markets.base import Market
from pbr_core.methods import PAPER_METHODS, all_methods
from pbr_core.methods.base import PAPER_R1, Dials
from pbr_core.scenarios.holding_limits import HoldingLimits

if TYPE_CHECKING:
    from pbr_core.data.history import History

N_RANGE, BETA_RANGE, Q_RANGE = (50, 5000), (0.8, 0.995), (0.0, 0.2)
TRIALS_RANGE, ASSETS_RANGE, SEED_RANGE = (10, 2000), (2, 50), (0, 10**9)
LEAST_RATIO = 0.01  # of r₁ and r₂
WORKING_T = 0.5  # offered where r₁ is below the floor


@dataclass(frozen=True)
class Scenario:
    """Links and files leave out what is at its default, so a default here can never change.

    Returns are fractions per period. Build one from outside values with `with_settings`.
    """

    # The market, and the samples from it.
    model: str = "gaussian"
    lam: float | None = None  # None is the model's default
    q: float = DEFAULT_Q
    assets: int = 10  # of the built-in stocks; a history brings its own
    n: int = 250
    trials: int = 100
    seed: int = 0
    # The problem.
    beta: float = 0.95
    r1: float = PAPER_R1
    t: float | None = None  # takes the place of r1 when it is set
    r2: float | None = 1.0
    targets: str | tuple[float, float] = "auto"  # the Frontier page's grid: "auto", "none" or (lowest, highest)
    target: float | None = None  # where a page holds one portfolio; None is the least risk
    limits: HoldingLimits = field(default_factory=HoldingLimits)
    rivals: tuple[str, ...] = ()  # methods beyond the paper's three
    # The backtest. None suits the window and the step to the history's period.
    window: int | None = None
    rebalance: int | None = None
    growing: bool = False
    cost: float = 0.001
    # The theory's penalties, as for returns in percent.
    lambda0: float = 1.0
    lambda1: float = 0.0
    lambda2: float = 0.0
    # The story and the report.
    currency: str = "$"
    size: float = 1e6
    title: str = ""
    firm: str = ""
    # The user's data, and the key of the bundled example if that is what it is.
    history: "History | None" = None
    example: str | None = None

    @cached_property
    def market(self) -> Market:
        """Raises PBRError if the history cannot make one."""
        model = MODELS[self.model]
        source: dict[str, Any] = {"assets": self.assets} if self.history is None else {"history": self.history.returns}
        return market(self.model, self.lam, q=self.q if model.crashes else None, **source)

    @cached_property
    def resolved_limits(self) -> Limits | None:
        """Raises PBRError if they conflict."""
        names = self.market.assets if self.history is None else tuple(self.history.returns.columns)
        return self.limits.only(names).resolve(names)

    @property
    def dials(self) -> Dials:
        return Dials(r1=self.r1, r2=self.r2) if self.t is None else Dials(t=self.t, r2=self.r2)

    @property
    def methods(self) -> tuple[str, ...]:
        return PAPER_METHODS + self.rivals

    @property
    def period(self) -> str:
        """One row of data: "day", "month" and so on."""
        return "day" if self.history is None else self.history.period

    @property
    def periods_per_year(self) -> float | None:
        return 252.0 if self.history is None else self.history.periods_per_year

    def settings(self) -> dict[str, Any]:
        """What differs from the defaults, as JSON values. The data is not among them."""
        default = Scenario()
        changed = {name: getattr(self, name) for name in RULES if getattr(self, name) != getattr(default, name)}
        return {name: value.to_json() if name == "limits" else value for name, value in changed.items()}

    def with_settings(self, settings: dict[str, Any]) -> tuple["Scenario", list[str]]:
        """Apply the values that are good, and say what is wrong with each of the others."""
        good, complaints = {}, []
        for name, value in settings.items():
            try:
                good[name] = RULES[checks.choice("A setting", name, RULES)](value)
            except PBRError as error:
                complaints.append(str(error))
        scenario = replace(self, **good)
        model = MODELS[scenario.model]
        if scenario.lam is not None and model.lam is not None:
            try:
                checks.number(f"lam, in the {scenario.model} market,", scenario.lam, *model.lam_range)
            except PBRError as error:
                complaints.append(str(error))
                scenario = replace(scenario, lam=None)
        return scenario, complaints


def with_history(scenario: Scenario, history: "History | None", example: str | None = None) -> Scenario:
    """Change the data, and with it each setting that would not suit the new data. None is the built-in stocks."""
    changes: dict[str, Any] = {"history": history, "example": example}
    if history is not None and scenario.history is None:
        changes |= {"model": "resampled", "lam": None}
        if scenario.dials == Scenario().dials:
            changes["t"] = WORKING_T  # the paper's r₁ is below the floor of almost any long history
    if history is None:
        changes["limits"] = HoldingLimits()
    if history is None and scenario.model == "resampled":
        changes |= {"model": Scenario().model, "lam": None}
    if (history.period if history else "day") != scenario.period:
        changes |= {"target": None, "window": None, "rebalance": None}
    if not isinstance(scenario.targets, str):
        changes["targets"] = "auto"
    return replace(scenario, **changes)


def _optional(rule: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else rule(value)


def _targets(value: Any) -> str | tuple[float, float]:
    if value in ("auto", "none"):
        return value
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise PBRError(f"targets must be auto, none, or the lowest and highest, not {checks.shown(value)}.")
    low = checks.number("The lowest target", value[0], -1, 1)
    return low, checks.number("The highest target", value[1], low, 1, "(]")


def _rivals(value: Any) -> tuple[str, ...]:
    offered = [name for name in all_methods() if name not in PAPER_METHODS]
    names = value if isinstance(value, list | tuple) else [value]
    return tuple(dict.fromkeys(checks.choice("Each rival", name, offered) for name in names))


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise PBRError(f"growing must be true or false, not {checks.shown(value)}.")
    return value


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
    "target": _optional(lambda value: checks.number("target", value, -1, 10)),
    "limits": HoldingLimits.from_json,
    "rivals": _rivals,
    "window": _optional(lambda value: checks.whole("window", value, 4, 10**6)),
    "rebalance": _optional(lambda value: checks.whole("rebalance", value, 1, 10**6)),
    "growing": _flag,
    "cost": lambda value: checks.number("cost", value, 0, 0.05),
    "lambda0": lambda value: checks.number("lambda0", value, 0, 10),
    "lambda1": lambda value: checks.number("lambda1", value, 0, 1000),
    "lambda2": lambda value: checks.number("lambda2", value, 0, 1000),
    "currency": lambda value: checks.text("currency", value, 8),
    "size": lambda value: checks.number("size", value, 1, 1e15),
    "title": lambda value: checks.text("title", value, 120),
    "firm": lambda value: checks.text("firm", value, 120),
}
"""The check of each setting that a link or a file may hold."""
