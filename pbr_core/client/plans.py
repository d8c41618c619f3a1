"""What a client asks about: the years ahead, and a replay of the past."""

from dataclasses import dataclass

from pbr_core.methods.method import Method
from pbr_core.methods.registry import PAPER_METHODS, PLUS
from pbr_core.problem.by_name import Named

PATHS, MOST_YEARS = 10_000, 30
INFLATION_RANGE = (-0.1, 1.0)
DEFAULT_METHODS: tuple[str, ...] = (*PAPER_METHODS, "pbr-tuned", "equal-weights", PLUS)
USUAL_PLANS = {"week": (156, 4), "month": (120, 3), "quarter": (60, 1), "year": (30, 1)}  # window, step
DAILY_PLAN = (250, 21)


@dataclass(frozen=True)
class SpendingPlan:
    years: int = 10
    flow: float = 0.0  # paid in at the end of each year; taken out, if negative
    wanted: float | None = None  # the sum to end above. None is what was put in
    inflation: float | None = None  # a year. None is the usual, given the rate on cash
    real: bool = True  # sums and payments are in today's money. Otherwise each is in that of its own year
    paths: int = PATHS


@dataclass(frozen=True)
class Replay:
    """The backtest. None suits the window and the step to the history's period."""

    window: int | None = None
    rebalance: int | None = None
    growing: bool = False
    backtested: tuple[str | Method, ...] = DEFAULT_METHODS
    mixes: tuple[tuple[str, Named], ...] = ()  # to compare with: a label, and weights
    keep_gaps: bool = True  # assets come and go, and no row is dropped for them
    rate_is_asset: bool = False  # the asset that `risk_free` names can be held too
