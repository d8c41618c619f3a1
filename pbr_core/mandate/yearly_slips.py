"""Rates that were given per period, and look like a year's."""

from pbr_core.data import History
from pbr_core.data.plausibility import refuse_yearly_interest, refuse_yearly_return
from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import HISTORY, Means
from pbr_core.mandate.mandate import Mandate
from pbr_core.mandate.term import Universe
from pbr_core.mandate.views import StatedViews
from pbr_core.problem.rates import why_unreachable


def refuse_yearly_rates(mandate: Mandate, history: History) -> None:
    frame, period = history.returns, history.period
    for name, value in mandate.rates_per_period().items():
        past = frame.mean()
        if isinstance(value, Means):
            for asset, mean in value:
                refuse_yearly_return(f"The expected return of {asset}", mean.value, past.get(asset, 0), frame, period)
        elif isinstance(value, StatedViews):
            for view in value:
                refuse_yearly_return(f"The view on {view.assets[0]}", view.mean.value, past.abs().max(), frame, period)
        elif name == "risk_free":
            refuse_yearly_interest(name, value.value, frame, period)
        elif value.value > 0 or name == "target":
            try:
                refuse_yearly_return(name, value.value, past.abs().max(), frame, period)
            except PBRError as doubt:
                limits = mandate.resolve(Universe.of(history), from_holding=False).limits
                if limits is None or mandate.expected not in (None, HISTORY) or mandate.years_of_prior:
                    raise
                low, high = reach = limits.reach(past.fillna(0.0).to_numpy())
                beyond = (
                    "" if low <= value.value <= high else why_unreachable(value.value, reach, None, name != "target")
                )
                raise PBRError(f"{doubt.cause} {beyond}".strip(), doubt.remedy) from None
