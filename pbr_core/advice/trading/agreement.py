"""How many resamples of the history would make each trade too."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.uncertainty import bootstrap_weights
from pbr_core.advice.trading.accounts import NO_TRADE
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.arrays import Floats
from pbr_core.runtime.threads import Progress

FIRM = 0.9  # the share of resamples in which a trade's direction must hold


@dataclass(frozen=True, eq=False)
class Agreement:
    shares: Floats  # (p,) of the resamples, those that trade the asset the same way; NaN if it is not traded
    resamples: int
    unsolved: int  # these count as disagreeing


def agreement_of(proposal: Proposal, seed: int, progress: Progress | None = None) -> Agreement:
    fit, holding = proposal.fit, proposal.book.holding
    draws = fit.cache.anchors.result(bootstrap_weights, fit, seed, progress=progress)
    changes = proposal.unrounded.weights - proposal.book.start
    shares = ((draws - holding) * np.sign(changes) >= NO_TRADE).mean(axis=0)
    return Agreement(np.where(np.abs(changes) < NO_TRADE, np.nan, shares), len(draws), int(np.isnan(draws[:, 0]).sum()))


def trade_list(proposal: Proposal, agreement: Agreement) -> pd.DataFrame:
    """A row per asset, before any rounding. A purchase is positive."""
    book, changes = proposal.book, proposal.unrounded.weights - proposal.book.start
    changes[np.abs(changes) < NO_TRADE] = 0.0
    columns = {
        "holding": book.start,
        "weight": proposal.unrounded.weights,
        "trade": changes,
        "money": changes * book.size,
        **({} if np.isnan(book.prices).all() else {"shares": changes * book.size / book.prices}),
        "cost": np.abs(changes) * book.costs * book.size,
        "agreement": agreement.shares,
        "firm": agreement.shares >= FIRM,
    }
    return pd.DataFrame(columns, proposal.fit.weights.index).rename_axis("asset")
