"""`project`: what could these weights bring, and how bad can a year be?"""

from dataclasses import replace
from typing import Any

from pbr_core import checks
from pbr_core.api.projection import Projection, checked_horizon
from pbr_core.api.request import Request, refuse_yearly_rates
from pbr_core.api.result import Result
from pbr_core.data.row_dates import oldest_first
from pbr_core.errors import PBRError
from pbr_core.mandate.mandate import Mandate
from pbr_core.methods.outside import HOLDING_LABEL
from pbr_core.methods.registry import PLUS, get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.positions import Positions
from pbr_core.problem.rates import DAYS
from pbr_core.studies.projection.advice import HELD_COLOUR
from pbr_core.studies.projection.fan import PATHS
from pbr_core.studies.projection.prospect import Prospect, as_forecast, require_a_year


def project(
    X: Any,
    weights: Any,
    years: int = 10,
    size: float = 1.0,
    flow: float = 0.0,
    *,
    holding: Any = None,
    expected: Any = None,
    prior_years: float | None = None,
    views: Any = None,
    risk_free: float | None = None,
    inflation: float | None = None,
    real: bool = True,
    periods_per_year: float | None = None,
    paths: int = PATHS,
    seed: int = 0,
) -> Projection:
    """A fan of wealth for fixed weights, which allows for error in the history's mean and risk.

    `weights` are given as a holding is, or as the result of `solve`, `outlook` or `rebalance`. `flow` is paid in at the
    end of each year, in the unit of `size`; a negative one is taken out. A `holding` is projected on the same paths.
    The means are today's rate plus a premium, as for a goal, and `risk_free`, `expected`, `prior_years` and `views`
    change them as they do there. Sums are in today's money, and payments keep pace with `inflation`, which is per year;
    with `real=False`, each is in the money of its own year.
    Rows with no dates need `periods_per_year`.
    """
    horizon = checked_horizon(years, size, flow, paths, seed, inflation, real)
    if periods_per_year is None and getattr(X, "attrs", {}).get("period") == "day":  # a market's sample
        periods_per_year = DAYS
    request = _with_period(Request.of(X), periods_per_year)
    ours, held = (None if given is None else _positions(given, request) for given in (weights, holding))
    if ours is None:
        raise PBRError("There are no weights to project.", "Give them as a holding, or give the result of solve.")
    request = request.holding(ours, risk_free).holding(held, risk_free)
    history, universe = request.history, request.universe
    per_year = require_a_year(len(history.returns), history.periods_per_year)

    beliefs = Mandate.of(universe, expected=expected, prior_years=prior_years, views=views, risk_free=risk_free)
    refuse_yearly_rates(beliefs.for_a_call(), history)
    task = as_forecast(make_task(oldest_first(history.returns), beliefs.resolve(universe)))

    def prospect(positions: Positions, label: str, colour: str) -> Prospect:
        matched = universe.match_whole(positions.shares)
        return Prospect(task, matched.weights / matched.weights.sum(), per_year, label, colour)

    notes = [*history.cautions, *ours.notes]
    if ours.value is not None and size == 1:
        notes.append(f"The fan is of a size of 1. For one in money, give size={ours.value:.2f}.")
    first = prospect(ours, "These weights", get_method(PLUS).colour)
    beside = None if held is None else prospect(held, HOLDING_LABEL, HELD_COLOUR)
    return Projection(first, horizon, beside, ours.currency, notes)


def _with_period(request: Request, per_year: float | None) -> Request:
    if per_year is None:
        return request
    history = replace(request.history, periods_per_year=checks.number("periods_per_year", per_year, 1, 400))
    return Request(history, replace(request.universe, periods_per_year=history.periods_per_year))


def _positions(given: Any, request: Request) -> Positions:
    if isinstance(given, Positions):
        return given
    if isinstance(given, Result):
        given = getattr(given, "weights", given)
    return request.positions(given)
