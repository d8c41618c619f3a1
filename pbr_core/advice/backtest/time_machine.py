"""Each date of a backtest: what was held and said then, from earlier rows alone, and what followed."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbr_core.advice.backtest.track_record import FEWEST_TO_JUDGE, TrackRecord
from pbr_core.arrays import Floats
from pbr_core.problem.risk import cvar

PLAIN = "empirical"


@dataclass(frozen=True, eq=False)
class Journey:
    """One method's, by date."""

    weights: Floats
    usual: Floats  # the CVaR that it stated for the long run
    now: Floats  # and for today. The plain optimiser states none
    said: Floats  # the one that is set against what came
    came: Floats  # the CVaR of those weights over the rows that followed
    earned: Floats  # their return over those rows, before costs


@dataclass(frozen=True, eq=False)
class TimeMachine:
    record: TrackRecord
    dates: pd.Index  # of each window's last row
    ahead: int  # the rows that follow each
    journeys: dict[str, Journey]  # ours, and then the plain optimiser's if it ran
    stormiest: int  # the date after which the average asset did worst

    @property
    def says_now(self) -> bool:
        """Whether it is today's risk of ours that is judged."""
        ours = next(iter(self.journeys.values()))
        return ours.said is ours.now


def time_machine(record: TrackRecord, ours: str) -> TimeMachine | None:
    """None if no date is followed by enough rows to have a CVaR. Dates on which ours held nothing are left out."""
    windows, beta, plan = record.windows, record.beta, record.plan
    ahead = math.ceil(round(FEWEST_TO_JUDGE / (1 - beta), 9))
    places = np.flatnonzero((windows.ends + ahead <= record.task.n) & np.isfinite(record.records[ours].promised_cvar))
    if not len(places) or record.task.dates is None:
        return None
    ends, returns = windows.ends[places], np.nan_to_num(record.task.returns[0])
    rows = ends[:, None] + np.arange(ahead)
    behind = 0.0 if windows.benchmark is None else windows.benchmark[rows]

    def journey(name: str) -> Journey:
        own = record.records[name]
        weights, usual, now = own.holding.weights[places], own.promised_cvar[places], own.cvar_now[ends - plan.window]
        if name != ours:
            now = np.full_like(now, np.nan)
        later = np.array([held @ returns[:, each] for held, each in zip(weights, rows, strict=True)])
        is_soon = ahead <= plan.span.periods / 2 and np.isfinite(now).all()  # today's risk does not last longer
        came, earned = cvar(behind - later, beta), np.prod(1 + later, axis=1) - 1
        return Journey(weights, usual, now, now if is_soon else usual, came, earned)

    journeys = {name: journey(name) for name in dict.fromkeys((ours, PLAIN)) if name in record.records}
    stormiest = int(cvar(-returns.mean(axis=0)[rows], beta).argmax())
    return TimeMachine(record, record.task.dates[ends - 1], ahead, journeys, stormiest)
