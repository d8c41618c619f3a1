"""`project`: what could these weights bring, and how bad can a year be?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pbr_core import checks
from pbr_core.advice.projection.past import require_a_year
from pbr_core.advice.projection.prospect import Prospect, as_forecast
from pbr_core.api.projection import Projection
from pbr_core.client.case import Case
from pbr_core.client.intake import amended, case_of, positions_in
from pbr_core.client.plans import PATHS
from pbr_core.errors import PBRError
from pbr_core.mandate.mandate import Mandate
from pbr_core.methods.outside import HELD_COLOUR, HOLDING_LABEL
from pbr_core.methods.registry import PLUS, get_method
from pbr_core.problem.estimates import Estimator
from pbr_core.problem.positions import Shares, is_money
from pbr_core.problem.rates import DAYS


def project(
    X: Any,
    weights: Any,
    years: int = 10,
    size: float = 1.0,
    flow: float | Mapping[int, float] = 0.0,
    *,
    fee: float = 0.0,
    holding: Any = None,
    expected: Any = None,
    prior_years: float | None = None,
    views: Any = None,
    risk_free: float | None = None,
    inflation: float | None = None,
    real: bool = True,
    periods_per_year: float | None = None,
    unsmooth: bool = True,
    estimator: Estimator | None = None,
    paths: int = PATHS,
    seed: int = 0,
) -> Projection:
    """A fan of wealth for fixed weights, which allows for error in the history's mean and risk.

    `weights` are given as a holding is, or as the result of `solve`, `outlook` or `rebalance`. `flow` is paid in at the
    end of each year, in the unit of `size`; a negative one is taken out. In stages, {1: 5, 11: -8} pays in 5 from year
    1, and draws 8 from year 11. A `fee` is a share of the money each year. A `holding` is projected on the same paths.
    The means are today's rate plus a premium, as for a goal, and `risk_free`, `expected`, `prior_years` and `views`
    change them as they do there. Sums are in today's money, and payments keep pace with `inflation`, which is per year;
    with `real=False`, each is in the money of its own year.
    Rows with no dates need `periods_per_year`.
    """
    case = case_of(X)
    if periods_per_year is None and getattr(X, "attrs", {}).get("period") == "day":  # a market's sample
        periods_per_year = DAYS
    if periods_per_year is not None:
        per_year = checks.number("periods_per_year", periods_per_year, 1, 400)
        case = case.but(history=replace(case.rows, periods_per_year=per_year))
    plan = {
        "years": years,
        "flow": flow,
        "fee": fee,
        "inflation": inflation,
        "real": real,
        "paths": paths,
        "seed": seed,
    }
    beliefs = {"expected": expected, "prior_years": prior_years, "views": views, "risk_free": risk_free}
    return projection_of(
        case, weights, holding=holding, size=size, unsmooth=unsmooth, estimator=estimator, **plan, **beliefs
    )


def projection_of(case: Case, weights: Any, /, **given: Any) -> Projection:
    """Of these weights as they are, beside the case's holding. With no `size`, it is their value, or the holding's."""
    if weights is None:
        raise PBRError("There are no weights to project.", "Give them as a holding, or give the result of solve.")
    size = given.pop("size", None)
    if (holding := given.pop("holding", None)) is not None:
        case = amended(case, holding=holding, answers=given.pop("answers", None))
    given.pop("unmatched", None)
    ours, held = positions_in(weights, case), case.account.holding
    case = case.holding(ours).but(deposit=0.0)
    if any(is_money(name) for name, _ in held):  # the two share one history, which then needs cash
        case = case.but(holding=held)
    case = amended(case.but(mandate=Mandate(**case.mandate.stated("belief"))), size=size, **given)
    per_year = require_a_year(len(case.sample.returns), case.periods_per_year)
    task = as_forecast(case.task())

    def prospect(shares: Shares, label: str, colour: str) -> Prospect:
        matched = case.universe.match_whole(shares)
        return Prospect(task, matched.weights / matched.weights.sum(), per_year=per_year, label=label, colour=colour)

    notes = []
    if ours.value is not None and size == 1:
        notes.append(f"The fan is of a size of 1. For one in money, give size={ours.value:.2f}.")
    first = prospect(ours.shares, "These weights", get_method(PLUS).colour)
    return Projection(case, first, prospect(held, HOLDING_LABEL, HELD_COLOUR) if held else None, notes)
