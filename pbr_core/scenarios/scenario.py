"""A scenario: every setting of the dashboard, and the data that it runs on."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.markets.catalogue import DEFAULT_Q, MODELS, market
from pbr_core.methods.dials import PAPER_R1, Dials
from pbr_core.methods.method import Method
from pbr_core.methods.outside import HOLDING, HOLDING_LABEL, Outside, mix_of
from pbr_core.methods.registry import PAPER_METHODS, PLUS, get_methods
from pbr_core.problem.by_name import Named, places_of
from pbr_core.problem.expected import Expected
from pbr_core.problem.mandate import Mandate, with_cap
from pbr_core.problem.positions import Matched, Shares, match, refuse_unmatched
from pbr_core.problem.rates import Yearly
from pbr_core.scenarios.holding_limits import HoldingLimits
from pbr_core.scenarios.rules import MIX, RULES
from pbr_core.scenarios.selection import Selection

if TYPE_CHECKING:
    from pbr_core.data.history import History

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
    # Trades.
    costs: Named = ()  # of trading single assets, in place of `cost`
    # Backtest.
    chart: str = "growth"
    against: str = "empirical"
    whose: str = PLUS
    # Theory.
    accuracy: float = 0.02
    # Present.
    step: int = 1
    with_backtest: bool = True


@dataclass(frozen=True)
class Scenario(PageChoices):
    """Links and files leave out what is at its default, so a default here changes only with a new format.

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
    beta: float = 0.95
    r1: float = PAPER_R1
    t: float | None = None  # takes the place of r1 when it is set
    r2: float | None = 1.0
    targets: str | tuple[float, float] = "auto"  # the Frontier page's grid: one of GRIDS, or (lowest, highest)
    target: float | None = None  # where a page holds one portfolio; None is the least risk
    annual_target: float | None = None  # as typed. It sets `target`, which is None while a year's length is unknown
    limits: HoldingLimits = field(default_factory=HoldingLimits)
    at_least: bool = True  # the target is a minimum, for a portfolio from the history. Clouds meet it exactly
    expected: Named | str = ()  # returns per year by asset, in place of the sample's means; or "shrunk"
    rivals: tuple[str, ...] = ()  # methods beyond the paper's three
    # What the user holds, and compares with.
    holding: Shares = ()  # of `size`
    mixes: tuple[tuple[str, Named], ...] = ()  # a label, and weights
    # The backtest. None suits the window and the step to the history's period.
    window: int | None = None
    rebalance: int | None = None
    growing: bool = False
    cost: float = 0.001
    backtest_plus: bool = True  # PBR+ is in it, even if it is not among the rivals
    keep_gaps: bool = True  # assets come and go, and no row is dropped for them
    risk_free: float | str | None = None  # per year, or the name of an asset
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
    selection: Selection = field(default_factory=Selection)

    def __post_init__(self) -> None:
        if self.annual_target is not None and self.periods_per_year:
            object.__setattr__(self, "target", Yearly(self.annual_target, self.periods_per_year))
        elif self.annual_target is not None or isinstance(self.target, Yearly):
            object.__setattr__(self, "target", None)

    def without_target(self) -> "Scenario":
        return replace(self, target=None, annual_target=None)

    def without_page_choices(self) -> "Scenario":
        return replace(self, **vars(PageChoices()))

    @cached_property
    def market(self) -> BuiltInMarket:
        """Raises PBRError if the history cannot make one."""
        model = MODELS[self.model]
        source: dict[str, Any] = {"assets": self.assets} if self.history is None else {"history": self.history}
        return market(self.model, self.lam, q=self.q if model.crashes else None, clustering=self.clustering, **source)

    @property
    def asset_names(self) -> tuple[str, ...]:
        return self.market.assets if self.history is None else tuple(self.history.returns.columns)

    @cached_property
    def mandate(self) -> Mandate:
        """For simulations: at the one `target`, met exactly. Raises PBRError if the limits conflict."""
        return replace(self.own_mandate(), at_least=False)

    def own_mandate(self, from_holding: bool = True) -> Mandate:
        """For a portfolio from the history. A backtest caps turnover itself, from the weights that it holds."""
        limits = self.limits.only(self.asset_names).resolve(self.asset_names)
        if from_holding and self.held is not None:
            limits = with_cap(limits, self.held.weights, self.limits.max_turnover)
        at_least = self.at_least and self.target is not None
        return Mandate(self.beta, limits, at_least=at_least, expected=self.expected_in_force).at(self.target)

    @cached_property
    def held(self) -> Matched | None:
        """The holding, if the data has any of its assets."""
        with suppress(PBRError):
            return (
                match(self.holding, self.asset_names, self.history.stopped if self.history else ())
                if self.holding
                else None
            )
        return None

    @property
    def benchmarks(self) -> tuple[Outside, ...]:
        """The holding, and each mix of which the data has every asset."""
        assets = self.asset_names
        found = [] if self.held is None else [mix_of(self.held.weights, assets, HOLDING, HOLDING_LABEL, 0)]
        for place, (label, weights) in enumerate(self.mixes, 1):
            with suppress(PBRError):
                found.append(mix_of(refuse_unmatched(weights, assets).weights, assets, MIX + label, label, place))
        return tuple(found)

    def by_asset(self, named: Named) -> list[float | None]:
        """Names that the data lacks are passed over; `setting_notes` says so."""
        given = dict(zip(places_of(dict(named), self.asset_names), dict(named).values(), strict=True))
        return [given.get(place) for place in range(len(self.asset_names))]

    @property
    def expected_in_force(self) -> Expected:
        if isinstance(self.expected, str):
            return self.expected
        if not self.expected or not (year := self.periods_per_year):
            return None
        means = tuple(None if mean is None else mean / year for mean in self.by_asset(self.expected))
        return means if any(mean is not None for mean in means) else None

    @property
    def risk_free_in_force(self) -> float | str | None:
        """Per period, or an asset's name."""
        if isinstance(self.risk_free, str):
            return self.risk_free if self.risk_free in self.asset_names else None
        return (
            None
            if self.risk_free is None or not self.periods_per_year
            else Yearly(self.risk_free, self.periods_per_year)
        )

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
        return 252.0 if self.history is None else self.history.periods_per_year

    def settings(self) -> dict[str, Any]:
        """What differs from the defaults, as JSON values. The data is not among them."""
        default = Scenario()
        changed = {name: getattr(self, name) for name in RULES if getattr(self, name) != getattr(default, name)}
        if self.annual_target is not None:
            changed.pop("target", None)
        return {name: _as_json(name, value) for name, value in changed.items()}

    def with_settings(self, settings: dict[str, Any]) -> tuple["Scenario", list[str]]:
        """Apply the values that are good, and say what is wrong with each of the others."""
        good, complaints = {}, []
        for name, value in settings.items():
            try:
                good[name] = RULES[checks.choice("A setting", name, RULES)](value)
            except PBRError as error:
                complaints.append(str(error))
        if good.get("target") is not None and good.get("annual_target") is not None:
            complaints.append("target cannot be given beside annual_target.")
        scenario = replace(self, **good)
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
    if name in ("expected", "holding", "costs") and not isinstance(value, str):
        return dict(value)
    if isinstance(value, Dials):
        return {"r1": value.r1, "r2": value.r2} if value.t is None else {"t": value.t, "r2": value.r2}
    return value.to_json() if isinstance(value, HoldingLimits | Selection) else value
