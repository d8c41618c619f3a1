"""The one value that a call, the command line, a link and the sidebar all make."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import HISTORY, SHRUNK, ExpectedReturns, Means, PriorYears, Unsmooth
from pbr_core.mandate.cash_rate import CashRate, given_rate
from pbr_core.mandate.goals import ANNUAL_RANGE, HOLDING, LONG_RUN, Level, LimitedRisk, LossLimitTerm, ReturnTerm
from pbr_core.mandate.positions import LeastPosition, MostAssets
from pbr_core.mandate.term import Term, Universe
from pbr_core.mandate.tracking import ActiveBounds, ActiveGroups, Tracked, within_bands
from pbr_core.mandate.trading_terms import Turnover
from pbr_core.mandate.views import StatedViews, Views
from pbr_core.mandate.weight_limits import AssetBounds, Bounds, Groups, Leverage, NamedGroup
from pbr_core.problem.conflicts import refuse_conflicts, refuse_tight_cap
from pbr_core.problem.expected import PRIOR_YEARS, Beliefs
from pbr_core.problem.limits import Limits
from pbr_core.problem.positions import SMALL_CHANGE, Shares, is_money
from pbr_core.problem.rates import Rate
from pbr_core.problem.resolved import ResolvedMandate

TERMS: tuple[Term, ...] = (
    Level(),
    ReturnTerm("target", at_least=False),
    ReturnTerm("min_return", at_least=True),
    LossLimitTerm(),
    LimitedRisk(),
    AssetBounds(),
    Groups(),
    Leverage(),
    MostAssets(),
    LeastPosition(),
    Tracked(),
    ActiveBounds(),
    ActiveGroups(),
    Turnover(),
    ExpectedReturns(),
    PriorYears(),
    Views(),
    CashRate(),
    Unsmooth(),
)
BY_NAME = {term.name: term for term in TERMS}
BY_KEY = {key: term for term in TERMS for key in term.keys}
NOT_SIMULATED = ("max_assets", "min_position", "benchmark", "active_bounds", "active_groups")  # no true frontier
NO_GOAL: dict[str, Any] = {"target": None, "min_return": None, "max_cvar": None}


class Terms(TypedDict, total=False):
    """The keywords that every public function takes, beside `beta` and `target`."""

    min_return: float | str | None
    max_cvar: float | str | None
    risk: str
    bounds: Any
    groups: Any
    max_leverage: float | None
    max_assets: int | None
    min_position: float | None
    benchmark: Any
    active_bounds: Any
    active_groups: Any
    max_turnover: float | None
    expected: Any
    prior_years: float | None
    views: Any
    unsmooth: bool


class RebalanceTerms(Terms, total=False):
    risk_free: Any  # `backtest` takes more forms of it, and so names it itself


class BacktestTerms(Terms, total=False):
    holding: Any  # `rebalance` needs it, and so names it itself


class Keywords(RebalanceTerms, BacktestTerms):
    """All of them."""


@dataclass(frozen=True)
class Mandate:
    """Each field has its class in TERMS."""

    beta: float = 0.95
    target: Rate | None = None
    min_return: Rate | str | None = None
    max_cvar: float | str | None = None
    risk: str = LONG_RUN
    bounds: Bounds = field(default_factory=Bounds)
    groups: tuple[NamedGroup, ...] = ()
    max_leverage: float | None = None
    max_assets: int | None = None
    min_position: float | None = None
    benchmark: Shares | str | None = None
    active_bounds: Bounds = field(default_factory=Bounds)
    active_groups: tuple[NamedGroup, ...] = ()
    max_turnover: float | None = None
    expected: Means | str | None = None
    prior_years: float | None = None
    views: StatedViews | None = None
    risk_free: Rate | str | None = None
    unsmooth: bool = True

    def __post_init__(self) -> None:
        if self.target is not None and self.min_return is not None:
            raise PBRError("Give target, which is met exactly, or min_return, which is met at least; not both.")
        if self.max_cvar is not None and (self.target or self.min_return):
            raise PBRError("max_cvar asks for the most return within it, so no return can be set too.", "Give one.")

    @staticmethod
    def of(universe: Universe, **keywords: Any) -> "Mandate":
        if unknown := keywords.keys() - BY_NAME.keys():
            raise TypeError(f"There is no keyword {min(unknown)!r}. The mandate's are {', '.join(BY_NAME)}.")
        return Mandate(
            **{name: BY_NAME[name].checked(value, universe) for name, value in keywords.items() if value is not None}
        )

    def for_a_call(self, universe: Universe, benchmark: Any = None) -> "Mandate":
        """Refuses what a scenario may hold, since its controls are set one at a time. `benchmark` was set earlier."""
        if self.aim == HOLDING and universe.held is None:
            raise PBRError("The holding's return or risk is asked for, and there is no holding.", "Give that too.")
        if self.has_bands and not isinstance(self.benchmark or benchmark, tuple):
            raise PBRError("Bands around the benchmark need its weights.", "Give those, or plain bounds and groups.")
        if self.expected == HISTORY and self.prior_years:
            raise PBRError(
                "The history's means have no prior, so prior_years would do nothing.", "Give one or the other."
            )
        return self

    def but(self, **changes: Any) -> "Mandate":
        """A new goal takes the place of the old."""
        return replace(self, **(NO_GOAL if any(changes.get(name) is not None for name in NO_GOAL) else {}) | changes)

    def for_advice(self) -> "Mandate":
        """What advice to a client starts from: it keeps their return, and sells nothing short."""
        is_open = self.bounds.low is None and self.max_leverage is None
        bounds = replace(self.bounds, no_new_shorts=self.bounds.no_new_shorts or is_open)
        return replace(self, bounds=bounds, min_return=HOLDING if self.aim is None else self.min_return)

    def stated(self, kind: str | None = None) -> dict[str, Any]:
        """The fields that are set: all, or those of one kind."""
        names = (term.name for term in TERMS if kind in (None, term.kind))
        return {name: getattr(self, name) for name in names if getattr(self, name) != getattr(UNSET, name)}

    def without(self, *names: str) -> "Mandate":
        return replace(self, **{name: getattr(UNSET, name) for name in names})

    @property
    def goal(self) -> Rate | None:
        """The return that is asked for as a figure."""
        return self.target or (self.min_return if isinstance(self.min_return, Rate) else None)

    @property
    def aim(self) -> Rate | float | str | None:
        """Whichever of the goals is set. None is the least risk."""
        return self.target or self.min_return or self.max_cvar

    @property
    def has_bands(self) -> bool:
        return self.active_bounds != Bounds() or bool(self.active_groups)

    @property
    def has_folded_limits(self) -> bool:
        """Those that the pages' sidebars do not show."""
        return bool(self.bounds.assets or self.groups or self.max_assets or self.min_position or self.has_bands)

    @property
    def has_own_limits(self) -> bool:
        """Beyond the one that a history starts with."""
        return self.stated("limit") not in ({}, {"bounds": Bounds(no_new_shorts=True)})

    @property
    def years_of_prior(self) -> float:
        """Zero where the history's means stand: with no goal, or the paper's target, unless asked otherwise."""
        shrinks = self.expected == SHRUNK or self.views or self.min_return or self.max_cvar is not None
        shrinks = shrinks or (isinstance(self.risk_free, Rate) and self.target is None)
        return self.years_of_forecast if shrinks or self.prior_years is not None else 0.0

    @property
    def years_of_forecast(self) -> float:
        """A forecast has a prior whatever the goal."""
        return 0.0 if self.expected == HISTORY else PRIOR_YEARS if self.prior_years is None else self.prior_years

    @property
    def years_in_force(self) -> float:
        """Behind the return that the pages tell the user to expect."""
        return self.years_of_prior if self.target else self.years_of_forecast

    def rates_per_period(self) -> dict[str, Any]:
        """The rates that would mean something else on data of another period."""
        return {
            name: value
            for name, value in self.stated().items()
            if isinstance(value, Rate | Means | StatedViews) and value != value.per_year(1)
        }

    def tied_to_period(self) -> list[str]:
        """Those, and a loss limit, which has no yearly form."""
        return [*self.rates_per_period(), *(["max_cvar"] if isinstance(self.max_cvar, float) else [])]

    def per_year(self, periods: float | None) -> "Mandate":
        """The same, with its rates stated per year if a year's length is known."""
        yearly = replace(self, **{name: value.per_year(periods) for name, value in self.rates_per_period().items()})
        return yearly if yearly.goal is None or ANNUAL_RANGE[0] <= yearly.goal.value <= ANNUAL_RANGE[1] else self

    def resolve(self, universe: Universe, from_holding: bool = True) -> ResolvedMandate:
        """Raises PBRError if no portfolio meets it. A backtest caps turnover itself, and not `from_holding`."""
        p = len(universe.assets)
        held = universe.held
        resolved = ResolvedMandate(limits=Limits((-math.inf,) * p, (math.inf,) * p), recency=universe.recency)
        for name, value in self.stated().items():
            resolved = BY_NAME[name].resolved(value, resolved, universe)
        resolved = self._with_prior(resolved, universe)
        if universe.cash_is_added:
            resolved = self._with_added_cash(resolved, universe.start[-1])
        resolved = within_bands(_once_repaid(resolved, universe.money), universe).without_idle_limits()
        if resolved.limits is not None:
            refuse_conflicts(resolved.limits, list(universe.assets))
        if from_holding and resolved.turnover_cap is not None and held:
            resolved = resolved.starting_from(held.weights)
            if resolved.limits and resolved.limits.broken_by(held.weights):
                refuse_tight_cap(resolved.limits)
        return resolved

    def _with_prior(self, resolved: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        given = given_rate(self.risk_free, universe.periods_per_year)
        beliefs = replace(
            resolved.expected or Beliefs(),
            periods=universe.periods_per_year,
            cash=universe.cash,
            rate=universe.rate if given is None else given,
            cash_is_added=universe.cash_is_added,
        )
        needs_prior = not beliefs.is_own(len(universe.assets)).all()
        expected = replace(beliefs, prior_years=needs_prior * self.years_of_prior)
        return replace(
            resolved,
            expected=expected if expected.prior_years or resolved.expected else None,
            forecast=replace(beliefs, prior_years=needs_prior * self.years_of_forecast),
        )

    def _with_added_cash(self, resolved: ResolvedMandate, held: float) -> ResolvedMandate:
        """It is borrowed no further. And small change is no position: unless a term names it, it is not added to."""
        assert resolved.limits is not None
        (*lows, low), (*highs, _) = resolved.limits.low, resolved.limits.high
        if abs(held) >= SMALL_CHANGE or any(map(is_money, self.named_assets)):
            return resolved.limited(low=(*lows, max(low, min(held, 0.0))))
        capped = resolved.limited(low=(*lows, min(max(low, held), 0.0)), high=(*highs, max(held, 0.0)))
        return replace(capped, has_small_change=True)

    @property
    def mentioned_assets(self) -> list[Any]:
        """Those that any term names."""
        believed = [name for name, _ in self.expected] if isinstance(self.expected, Means) else []
        believed += [name for view in self.views or () for name in view.assets]
        return [
            *self.named_assets,
            *believed,
            *Mandate(bounds=self.active_bounds, groups=self.active_groups).named_assets,
        ]

    @property
    def named_assets(self) -> list[Any]:
        """Those that a limit or the benchmark names."""
        tracked = self.benchmark if isinstance(self.benchmark, tuple) else ()
        members = (name for group in self.groups for name in group.members)
        return [*(name for name, _ in tracked), *(row[0] for row in self.bounds.assets), *members]

    def in_words(self, kind: str, universe: Universe | None = None) -> str:
        """Its terms of one kind. Given a universe, only what is in force there."""
        return "; ".join(
            filter(None, (BY_NAME[name].sentence(value, universe) for name, value in self.stated(kind).items()))
        )

    def limits_in_words(self, universe: Universe | None = None) -> str:
        words = self.in_words("limit", universe)
        if words and self.stated("limit").keys() <= {"max_turnover", "max_assets", "min_position"}:
            return f"short sales allowed; {words}"
        return words or "no limits, so short sales are allowed"

    def settings(self) -> dict[str, Any]:
        """As JSON values, for a link or a file."""
        return {
            key: saved for name, value in self.stated().items() for key, saved in BY_NAME[name].saved(value).items()
        }

    def with_settings(self, settings: Mapping[str, Any]) -> tuple["Mandate", list[str]]:
        """Apply the values that are good, and say what is wrong with each of the others."""
        changes, complaints = {}, []
        goals = [key for key, saved in settings.items() if BY_KEY[key].name in NO_GOAL and saved is not None]
        for key, saved in settings.items():
            term = BY_KEY[key]
            try:
                if key in goals[:-1]:
                    raise PBRError(f"{key} cannot be given beside {goals[-1]}.")
                if saved is not None or key == "beta":
                    changes[term.name] = term.opened(key, saved)
                elif term.name not in changes:
                    changes[term.name] = getattr(UNSET, term.name)
            except PBRError as error:
                complaints.append(str(error))
        return self.but(**changes), complaints


UNSET = Mandate()


def _once_repaid(resolved: ResolvedMandate, money: int | None) -> ResolvedMandate:
    """Where an overdraft must go, the return or the risk to keep is that of the positions without it."""
    held, limits = resolved.goal.holding, resolved.limits
    if held is None or money is None or limits is None or not held[money] < 0 <= limits.low[money]:
        return resolved
    return resolved.aiming(holding=tuple(0.0 if i == money else w / (1 - held[money]) for i, w in enumerate(held)))


def resolve(assets: Sequence[Any], **keywords: Any) -> ResolvedMandate:
    """Straight from the library's keywords."""
    universe = Universe(tuple(assets)).given_holding(keywords.pop("holding", None))
    return Mandate.of(universe, **keywords).resolve(universe)
