"""A scenario: every setting of the dashboard, and the data that it runs on."""

from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from decimal import ROUND_CEILING, Context
from functools import cached_property
from typing import Any

import numpy as np

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.data.account_cash import with_cash
from pbr_core.data.history import History
from pbr_core.data.index_column import with_index
from pbr_core.data.ragged import with_every_row
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.mandate.cash_rate import given_rate
from pbr_core.mandate.goals import HOLDING as HOLDING_GOAL
from pbr_core.mandate.mandate import BY_KEY, BY_NAME, NO_GOAL, NOT_SIMULATED, UNSET, Mandate
from pbr_core.mandate.term import Universe
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.markets.catalogue import DEFAULT_Q, MODELS, market
from pbr_core.methods.dials import PAPER_R1, Dials
from pbr_core.methods.method import Method
from pbr_core.methods.outside import HOLDING, HOLDING_LABEL, Outside, mix_of
from pbr_core.methods.registry import PAPER_METHODS, PLUS, get_methods
from pbr_core.methods.task import Task, make_task
from pbr_core.problem.by_name import Named, places_of
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.extension import completed
from pbr_core.problem.positions import Matched, Positions, is_money
from pbr_core.problem.rates import DAYS, Rate
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import cvar
from pbr_core.scenarios.rules import MIX, RULES, SETTINGS
from pbr_core.scenarios.selection import Selection
from pbr_core.studies.backtest.plan import DEFAULT_METHODS
from pbr_core.studies.projection.fan import Horizon
from pbr_core.studies.projection.interest import Interest
from pbr_core.studies.simulation.runs import Setup, check_assets
from pbr_core.studies.trading.book import USUAL_SIZE, Book, make_book

WORKING_T = 0.5  # offered where r₁ is below the floor


@dataclass(frozen=True)
class PageChoices:
    """What is chosen on one page, and changes nothing on the others."""

    # Frontier.
    view: str = "clouds"
    at: int = 8  # the target of the view "target", from 1
    picked: tuple[str, int] | None = None  # a method, and trial × targets + target
    log_scale: bool = False
    known_means: bool = False
    # Tune. A tolerance of None is the one that the typical empirical portfolio meets.
    panel: str = "dial"
    pinned: Dials | None = None
    validation: str = "k-fold"
    mean_tolerance: float | None = None
    cvar_tolerance: float | None = None
    tolerance_risk: float = 0.05
    # Your data.
    method: str = PLUS
    # Years ahead, which Present follows.
    years: int = 10
    flow: float = 0.0  # money paid in each year
    wanted: float | None = None  # the sum to end above. None is what was put in
    inflation: float | None = None  # a year. None is the usual
    real: bool = True  # sums are in today's money
    usual_fan: bool = False
    # Backtest.
    chart: str = "growth"
    against: str = "empirical"
    whose: str = PLUS
    # Theory.
    accuracy: float = 0.02
    claim: str | None = None  # of the paper, to test there
    claim_from: float = 0.0  # the λ₁ that a claim on scatter sets out from
    # Present.
    step: int = 1
    with_backtest: bool = True


@dataclass(frozen=True)
class Scenario(PageChoices):
    """Links and files leave out what is at its default, so a default here changes only with a migration.

    Returns are fractions per period. Build one from outside values with `with_settings`.
    """

    # The market, and the samples from it.
    model: str = "gaussian"
    lam: float | None = None  # None is the model's default
    q: float = DEFAULT_Q
    clustering: float = 0.0
    assets: int = 10  # of the built-in stocks; a history brings its own
    n: int = 250
    trials: int = 100
    seed: int = 0
    # The problem.
    r1: float = PAPER_R1
    t: float | None = None  # takes the place of r1 when it is set
    r2: float | None = 1.0
    targets: str | tuple[float, float] = "auto"  # the Frontier page's grid: one of GRIDS, or (lowest, highest)
    mandate: Mandate = UNSET  # its goal is for the pages that hold one portfolio. Clouds meet a minimum exactly
    rivals: tuple[str, ...] = ()  # methods beyond the paper's three
    mixes: tuple[tuple[str, Named], ...] = ()  # to compare with: a label, and weights
    # The backtest. None suits the window and the step to the history's period.
    window: int | None = None
    rebalance: int | None = None
    growing: bool = False
    cost: float = 0.001
    costs: Named = ()  # of trading single assets, in place of `cost`
    backtested: tuple[str, ...] = DEFAULT_METHODS
    keep_gaps: bool = True  # assets come and go, and no row is dropped for them
    rate_is_asset: bool = False  # the asset that `risk_free` names can be held too
    # The theory's penalties, as for returns in percent.
    lambda0: float = 1.0
    lambda1: float = 0.0
    lambda2: float = 0.0
    # The holding's list: the price of one share where it gives that, their date, and whether parts can be traded.
    prices: Named = ()
    priced_at: str = ""
    converted: bool = False  # from another currency
    fractional: bool = False
    # The story and the report.
    currency: str = "$"
    size: float = USUAL_SIZE
    size_is_own: bool = False  # the account's, even if it equals the example's
    title: str = ""
    firm: str = ""
    # The user's data, and the key of the bundled example if that is what it is.
    history: History | None = None
    extend: bool = True  # a late listing's past is estimated. Otherwise portfolios use the rows that all assets share
    example: str | None = None
    selection: Selection = field(default_factory=Selection)

    def values(self) -> dict[str, Any]:
        """Its own fields, and its mandate's."""
        own = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "mandate"}
        return own | vars(self.mandate)

    def but(self, **changes: Any) -> "Scenario":
        """With other `values`."""
        terms = {name: changes.pop(name) for name in BY_NAME if name in changes}
        changes.setdefault("mandate", self.mandate.but(**terms))
        return replace(self, **changes)

    def without_target(self) -> "Scenario":
        return self.but(**NO_GOAL)

    def without_page_choices(self) -> "Scenario":
        return replace(self, **vars(PageChoices()))

    @cached_property
    def sample(self) -> History:
        """The history as a portfolio uses it, with the holding's cash. NaN is a return to be estimated."""
        rows, name = self._rows, self.mandate.benchmark
        if (
            isinstance(name, str)
            and name in rows.returns.columns
            and rows.returns.shape[1] > 2
            and not rows.returns[name].hasnans
        ):
            rows = with_index(rows, name)
        return with_cash(rows, self.mandate.holding, given_rate(self.mandate.risk_free, rows.periods_per_year))

    @cached_property
    def _rows(self) -> History:
        assert self.history is not None
        if self.history.with_gaps is None:
            return self.history
        return with_every_row(self.history) if self.extend else replace(self.history, with_gaps=None)

    def task(self) -> Task:
        """Of the history. Raises PBRError if that makes no portfolio."""
        return make_task(as_history(self.sample).returns, self.resolved)

    @cached_property
    def simulated(self) -> "Scenario":
        """Without the terms that have no true frontier. Only the resampled market has a place for added cash."""
        if self.mandate.stated().keys() & set(NOT_SIMULATED):
            plain = self.mandate.without(*NOT_SIMULATED, *(NO_GOAL if self.benchmark_in_words else ()))
            return self.but(mandate=plain, history=self.history and self.without_index()).simulated
        if self.history is None or self.model == "resampled" or not self.universe.cash_is_added:
            return self
        return self.without_cash()

    def without_index(self) -> History:
        """The history's assets alone."""
        assert self.history is not None
        if self.sample.index is None:
            return self.history
        return replace(self._rows, returns=self._rows.returns.drop(columns=self.sample.index.name), with_gaps=None)

    @property
    def benchmark_in_words(self) -> str:
        """Empty unless one is in force."""
        return self.mandate.in_words("benchmark", self.universe) if self.mandate.benchmark else ""

    def without_cash(self) -> "Scenario":
        return self.but(holding=tuple((name, share) for name, share in self.mandate.holding if not is_money(name)))

    @cached_property
    def market(self) -> BuiltInMarket:
        """Raises PBRError if the history cannot make one."""
        if self.history is not None and self.simulated is not self:
            return self.simulated.market
        model = MODELS[self.model]
        source: dict[str, Any] = {"assets": self.assets} if self.history is None else {"history": self.sample}
        return market(self.model, self.lam, q=self.q if model.crashes else None, clustering=self.clustering, **source)

    @property
    def asset_names(self) -> tuple[str, ...]:
        return self.market.assets if self.history is None else tuple(self.sample.returns.columns)

    @cached_property
    def universe(self) -> Universe:
        return Universe(self.asset_names, self.periods_per_year) if self.history is None else Universe.of(self.sample)

    @property
    def beta(self) -> float:
        return self.mandate.beta

    @property
    def target(self) -> float | None:
        """The return asked for, per period. One per year is not in force while a year's length is unknown."""
        return self.mandate.goal.per_period(self.periods_per_year) if self.mandate.goal else None

    @property
    def limits_in_words(self) -> str:
        return self.mandate.limits_in_words(self.universe)

    @cached_property
    def resolved(self) -> ResolvedMandate:
        """Raises PBRError if the limits conflict."""
        return self.mandate.resolve(self.universe)

    @cached_property
    def setup(self) -> Setup:
        if self.simulated is not self:
            return self.simulated.setup
        check_assets(self.asset_names)
        mandate, limit = self.mandate, self.mandate.max_cvar
        paper = mandate.without("min_return", "max_cvar", "prior_years", "views", "risk_free").but(target=mandate.goal)
        exact, at_limit = (
            replace(each.resolve(self.universe), turnover_cap=None, forecast=None)
            for each in (paper, mandate.but(max_cvar=HOLDING_GOAL if limit is None else limit))
        )
        sampling = self.market, self.n, self.trials, self.seed
        return Setup(*sampling, exact, self.targets, self.dials, self.rivals, self.known_means, at_limit)

    @property
    def usual_loss_limit(self) -> float:
        """The CVaR of the holding, or else of equal weights, rounded up to two figures."""
        returns = self.market.sample(self.n, self.seed) if self.history is None else completed(self.sample.returns)
        loss = float(cvar(-(returns.mean(axis=1) if self.held is None else returns @ self.held.weights), self.beta))
        return float(Context(2, ROUND_CEILING).create_decimal(loss))

    @property
    def goal_in_words(self) -> str:
        words = self.mandate.in_words("goal", self.universe) if self.resolved.has_goal else "least risk"
        words = words if self.held else words.replace("the holding's", "equal weights'")
        return ", ".join(filter(None, (words, self.benchmark_in_words)))

    @property
    def has_one_target(self) -> bool:
        """Whether the Frontier page runs the experiment of the pages that hold one portfolio."""
        return (self.targets == "one" or (self.targets == "none" and self.target is None)) and not self.known_means

    @cached_property
    def held(self) -> Matched | None:
        return self.mandate.held(self.universe)

    @property
    def asset_costs(self) -> Floats:
        costs = dict(zip(places_of(dict(self.costs), self.asset_names), dict(self.costs).values(), strict=True))
        return np.array([costs.get(place, self.cost) for place in range(len(self.asset_names))])

    def book(self, held: Matched) -> Book:
        positions = Positions(
            self.mandate.holding,
            prices=self.prices,
            priced_at=self.priced_at,
            currency=self.currency,
            converted=self.converted,
        )
        return make_book(
            self.sample, positions, held, self.asset_costs, self.size, self.fractional, is_real=self.size_is_own
        )

    @property
    def invested(self) -> float:
        """The money that the figures are for: the size, less any positions that are left alone."""
        return self.size * (self.held.part if self.held else 1)

    @property
    def horizon(self) -> Horizon:
        return Horizon(self.years, self.invested, self.flow, seed=self.seed, inflation=self.inflation, real=self.real)

    def holding_settings(self, positions: Positions) -> dict[str, Any]:
        """Those that a list of positions settles."""
        return {
            "holding": {name: share and float(f"{share:.14g}") for name, share in positions.shares},
            "size": float(f"{positions.value or self.size:.14g}"),
            "size_is_own": positions.value is not None,
            "prices": dict(positions.prices),
            "priced_at": positions.priced_at,
            "converted": positions.converted,
            "currency": positions.currency or self.currency,
        }

    def holding_of(self, positions: Positions) -> "Scenario":
        """Raises PBRError unless the data has some of them."""
        new, complaints = self.with_settings(self.holding_settings(positions))
        if complaints:
            raise PBRError(complaints[0])
        if positions.shares:
            new.universe.match(new.mandate.holding)
        return new

    @property
    def benchmarks(self) -> tuple[Outside, ...]:
        """The holding, and each mix of which the data has every asset."""
        assets = self.asset_names
        found = [] if self.held is None else [mix_of(self.held.weights, assets, HOLDING, HOLDING_LABEL, 0)]
        for place, (label, weights) in enumerate(self.mixes, 1):
            with suppress(PBRError):
                found.append(mix_of(self.universe.match_whole(weights).weights, assets, MIX + label, label, place))
        return tuple(found)

    @property
    def risk_free_in_force(self) -> Rate | str | None:
        rate = self.mandate.risk_free
        if isinstance(rate, str):
            return rate if rate in self.asset_names else None
        per_period = given_rate(rate, self.periods_per_year)
        return None if per_period is None else rate if per_period else Rate(0.0)

    @property
    def typed_rate(self) -> float | None:
        """On cash, per year."""
        return self.mandate.risk_free.value if isinstance(self.mandate.risk_free, Rate) else None

    @property
    def beliefs(self) -> Beliefs:
        """Those of a forecast, whether or not the limits can be met."""
        return Mandate(**self.mandate.stated("belief")).resolve(self.universe).forecast or Beliefs()

    @property
    def rate_in_force(self) -> float:
        """On cash, per year: as it was typed, or else to a hundredth of a point."""
        found = round(self.beliefs.todays_rate * (self.periods_per_year or DAYS), 4)
        return found if self.typed_rate is None else self.typed_rate

    @property
    def inflation_in_force(self) -> float:
        return Interest.of(self.beliefs, self.inflation).inflation

    @property
    def dials(self) -> Dials:
        return Dials(r1=self.r1, r2=self.r2) if self.t is None else Dials(t=self.t, r2=self.r2)

    @property
    def methods(self) -> tuple[Method, ...]:
        return get_methods(PAPER_METHODS + self.rivals, self.dials)

    @property
    def period(self) -> str:
        """One row of data: "day", "month" and so on."""
        return "day" if self.history is None else self.history.period

    @property
    def periods_per_year(self) -> float | None:
        return 252.0 if self.history is None else self.sample.periods_per_year

    def settings(self) -> dict[str, Any]:
        """What differs from the defaults, as JSON values. The data is not among them."""
        default = Scenario()
        changed = {name: getattr(self, name) for name in RULES if getattr(self, name) != getattr(default, name)}
        return self.mandate.settings() | {name: _as_json(name, value) for name, value in changed.items()}

    def with_settings(self, settings: dict[str, Any]) -> tuple["Scenario", list[str]]:
        """Apply the values that are good, and say what is wrong with each of the others."""
        mandate, complaints = self.mandate.with_settings({key: settings[key] for key in settings if key in BY_KEY})
        good = {}
        for name, value in settings.items():
            try:
                if checks.choice("A setting", name, SETTINGS) in RULES:
                    good[name] = RULES[name](name, value)
            except PBRError as error:
                complaints.append(str(error))
        scenario = replace(self, mandate=mandate, **good)
        model = MODELS[scenario.model]
        if scenario.lam is not None and model.lam is not None:
            try:
                checks.number(f"lam, in the {scenario.model} market,", scenario.lam, *model.lam_range)
            except PBRError as error:
                complaints.append(str(error))
                scenario = replace(scenario, lam=None)
        return scenario, complaints


def _as_json(name: str, value: Any) -> Any:
    if name == "mixes":
        return {label: dict(weights) for label, weights in value}
    if name in ("costs", "prices"):
        return dict(value)
    if isinstance(value, Dials):
        return {"r1": value.r1, "r2": value.r2} if value.t is None else {"t": value.t, "r2": value.r2}
    return value.to_json() if isinstance(value, Selection) else value
