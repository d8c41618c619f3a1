"""A scenario: a client's case, with the firm's name and the settings of the lab's experiments."""

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from functools import cached_property
from typing import Any

from pbr_core import checks
from pbr_core.advice.assessment.interest import Interest
from pbr_core.client.case import NOTHING_BESIDE, Case
from pbr_core.client.selection import Selection
from pbr_core.data.assumptions import Assumptions
from pbr_core.data.history import History
from pbr_core.data.periods import PERIODS
from pbr_core.data.reading.lists.currencies import of_listing
from pbr_core.errors import Note, PBRError
from pbr_core.lab.simulation.runs import Setup, check_assets
from pbr_core.mandate.goals import HOLDING as HOLDING_GOAL
from pbr_core.mandate.goals import LONG_RUN, NOW
from pbr_core.mandate.mandate import BY_KEY, NO_GOAL, NOT_SIMULATED, Mandate
from pbr_core.mandate.term import Universe
from pbr_core.markets.catalogue import DEFAULT_Q, MODELS, market
from pbr_core.markets.market import Market
from pbr_core.methods.dials import Dials
from pbr_core.methods.method import Method
from pbr_core.methods.registry import PAPER_METHODS, PLUS, get_methods
from pbr_core.money import Money
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.extension import completed
from pbr_core.problem.positions import is_money
from pbr_core.problem.rates import DAYS, Rate
from pbr_core.problem.risk import cvar
from pbr_core.scenarios.logo import Logo
from pbr_core.scenarios.rules import NAMING, RULES, SETTINGS

WORKING_T = 0.5  # offered where r₁ is below the floor


@dataclass(frozen=True, kw_only=True)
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
    # Years ahead, which Present follows.
    usual_fan: bool = False
    # Backtest.
    chart: str = "growth"
    against: str = ""  # with none, the holding or else the safest rival
    whose: str = PLUS
    # Theory.
    accuracy: float = 0.02
    claim: str | None = None  # of the paper, to test there
    claim_from: float = 0.0  # the λ₁ that a claim on scatter sets out from
    # Present.
    step: int = 1
    with_backtest: bool = True
    appendix: bool = False  # the method's story, in a client's report


@dataclass(frozen=True, kw_only=True)
class Scenario(Case, PageChoices):
    """Until there is a history, the built-in stocks stand in. Build one from outside values with `with_settings`."""

    # All that stays from one client to the next.
    firm: str = ""
    logo: Logo | None = None
    # The market, and the samples from it.
    model: str = "gaussian"
    lam: float | None = None  # None is the model's default
    q: float = DEFAULT_Q
    clustering: float = 0.0
    assets: int = 10  # of the built-in stocks; a history brings its own
    assumptions: Assumptions | None = None  # in place of the built-in stocks
    n: int = 250
    trials: int = 100
    targets: str | tuple[float, float] = "auto"  # the Frontier page's grid: one of GRIDS, or (lowest, highest)
    rivals: tuple[str, ...] = ()  # methods beyond the paper's three
    # The theory's penalties, as for returns in percent.
    lambda0: float = 1.0
    lambda1: float = 0.0
    lambda2: float = 0.0

    def without_target(self) -> "Scenario":
        return self.but(**NO_GOAL)

    def without_page_choices(self) -> "Scenario":
        return replace(self, **vars(PageChoices()))

    @cached_property
    def simulated(self) -> "Scenario":
        """Without the terms that have no true frontier. Only the resampled market has a place for added cash."""
        if self.mandate.risk == NOW:
            return self.but(risk=LONG_RUN).simulated
        if self.mandate.stated().keys() & set(NOT_SIMULATED):
            plain = self.mandate.without(*NOT_SIMULATED, *(NO_GOAL if self.benchmark_in_words else ()))
            return self.but(
                mandate=plain, history=self.history and self.without_index(), beside=NOTHING_BESIDE
            ).simulated
        if self.history is None or self.model == "resampled" or not self.universe.cash_is_added:
            return self
        return self.without_cash()

    def without_index(self) -> History:
        """The history's assets alone."""
        assert self.history is not None
        if self.sample.index is None or self.beside.index is not None:
            return self.history
        return replace(self.rows, returns=self.rows.returns.drop(columns=self.sample.index.name), with_gaps=None)

    @property
    def benchmark_in_words(self) -> str:
        """Empty unless one is in force."""
        return self.mandate.in_words("benchmark", self.universe) if self.mandate.benchmark else ""

    def without_cash(self) -> "Scenario":
        return self.but(holding=tuple((name, share) for name, share in self.account.holding if not is_money(name)))

    @cached_property
    def market(self) -> Market:
        """Raises PBRError if the history cannot make one."""
        if self.history is not None and self.simulated is not self:
            return self.simulated.market
        model = MODELS[self.model]
        if model.own is not None and self.history is not None:
            raise PBRError(f"The market {self.model} has its own assets.", "Choose another model, or forget the data.")
        if model.own is not None:
            return model.own
        source: dict[str, Any] = {"assumptions": self.assumptions} if self.assumptions else {"assets": self.assets}
        source = source if self.history is None else {"history": self.sample}
        return market(self.model, self.lam, q=self.q if model.crashes else None, clustering=self.clustering, **source)

    @property
    def own_market(self) -> Market | None:
        """One from a loaded file, if that is in force."""
        return MODELS[self.model].own if self.history is None else None

    @property
    def has_built_in_stocks(self) -> bool:
        return self.history is None and self.assumptions is None and self.own_market is None

    @property
    def source_in_words(self) -> str:
        """What its market is built on."""
        if self.history is not None:
            return "your data"
        if self.own_market is not None:
            return "your own code"
        return "ten US stocks" if self.assumptions is None else f"the assumptions in {self.assumptions.name}"

    @property
    def period(self) -> str:
        return super().period if self.own_market is None else self.own_market.period

    @property
    def periods_per_year(self) -> float | None:
        if self.own_market is None:
            return super().periods_per_year
        return PERIODS[self.period].per_year if self.period in PERIODS else None

    @cached_property
    def universe(self) -> Universe:
        if self.history is None:
            return Universe(tuple(self.market.assets), self.periods_per_year).holding(self.account.holding)
        return super().universe

    @property
    def symbol(self) -> str:
        """Of its money. Where no currency is given it is the dollar, unless some asset is listed abroad."""
        if self.account.currency is not None:
            return self.account.currency
        names = () if self.history is None else self.history.priced
        return "" if any(of_listing(name) not in ("", "USD") for name in names) else "$"

    @property
    def has_other_currencies(self) -> bool:
        return not self.account.convert or (self.history is not None and self.rows.is_converted)

    @property
    def money(self) -> Money:
        return Money(self.invested, self.symbol)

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

    @property
    def as_in_the_paper(self) -> Mandate:
        """Any return is met exactly, on the sample's own means."""
        plain = self.mandate.without("min_return", "max_cvar", "prior_years", "views", "risk_free")
        return plain.but(target=self.mandate.goal)

    @cached_property
    def setup(self) -> Setup:
        if self.simulated is not self:
            return self.simulated.setup
        check_assets(self.asset_names)
        mandate, limit = self.mandate, self.mandate.max_cvar
        exact, at_limit = (
            replace(each.resolve(self.universe), turnover_cap=None, forecast=None)
            for each in (self.as_in_the_paper, mandate.but(max_cvar=HOLDING_GOAL if limit is None else limit))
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
        if self.mandate.max_cvar is not None and not self.universe.recency.why_not:
            words += ", both now and in the long run" if self.resolved.limits_now else " in the long run"
        words = words if self.held else words.replace("the holding's", "equal weights'")
        return ", ".join(filter(None, (words, self.benchmark_in_words)))

    @property
    def has_one_target(self) -> bool:
        """Whether the Frontier page runs the experiment of the pages that hold one portfolio."""
        return (self.targets == "one" or (self.targets == "none" and self.target is None)) and not self.known_means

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
        return Interest.of(self.beliefs, self.plan.inflation).inflation

    @property
    def methods(self) -> tuple[Method, ...]:
        return get_methods(PAPER_METHODS + self.rivals, self.dials)

    def settings(self) -> dict[str, Any]:
        """What differs from the defaults, as JSON values. The data is not among them."""
        values, defaults = self.values(), Scenario().values()
        changed = {name: values[name] for name in RULES if values[name] != defaults[name]}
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
                complaints.append(Note(str(error), kind=error.message.kind))
        scenario = self.but(mandate=mandate, **good)
        model = MODELS[scenario.model]
        if scenario.lam is not None and model.lam is not None:
            try:
                checks.number(f"lam, in the {scenario.model} market,", scenario.lam, *model.lam_range)
            except PBRError as error:
                complaints.append(str(error))
                scenario = replace(scenario, lam=None)
        return scenario, complaints

    def with_code_as_loaded(self) -> tuple["Scenario", list[str]]:
        """After a change to a loaded file. What it no longer has gives way to the default, and is named."""
        named, defaults = (
            {name: value for name, value in self.settings().items() if name in NAMING},
            Scenario().values(),
        )
        return self.but(**{name: defaults[name] for name in named}).with_settings(named)


def _as_json(name: str, value: Any) -> Any:
    if name == "mixes":
        return {label: dict(weights) for label, weights in value}
    if name in ("costs", "prices", "holding") or (name == "flow" and isinstance(value, tuple)):
        return dict(value)
    if isinstance(value, Dials):
        first: dict[str, Any] = {"r1": value.r1} if value.t is None else {"t": value.t}
        return first | {"r2": value.r2} | ({} if value.penalty.is_the_papers else {"penalty": value.penalty.name})
    return value.to_json() if isinstance(value, Selection | Assumptions) else value
