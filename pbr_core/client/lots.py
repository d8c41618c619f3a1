"""An account's positions lot by lot: where each is held, and what closing it would gain."""

from dataclasses import dataclass, replace

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.client.case import Case
from pbr_core.problem.positions import places_held


@dataclass(frozen=True, eq=False)
class Lots:
    """Each array runs over the lots."""

    account: Ints
    asset: Ints
    share: Floats  # of the whole. A short position is negative
    gain: Floats  # that is taxed, in each unit of its value

    @staticmethod
    def whole(weights: Floats) -> "Lots":
        """One for each position, in one account, with no gain."""
        held = np.flatnonzero(weights)
        return Lots(np.zeros(len(held), int), held, weights[held], np.zeros(len(held)))

    def joined(self, other: "Lots") -> "Lots":
        """Those that bear the least tax come first."""
        parts = [np.r_[ours, theirs] for ours, theirs in zip(vars(self).values(), vars(other).values(), strict=True)]
        kept = np.flatnonzero(parts[2])
        order = kept[np.argsort(parts[3][kept], kind="stable")]
        return Lots(*(part[order] for part in parts))

    def summed(self, values: Floats, shape: tuple[int, int]) -> Floats:
        """By account and asset."""
        sums = np.zeros(shape)
        np.add.at(sums, (self.account, self.asset), values)
        return sums

    def closed_by(self, changes: Floats) -> Floats:
        """How much of each lot is closed, given the changes by account and asset."""
        left, closed = changes.copy(), np.zeros(len(self.share))
        for i, (account, asset, share) in enumerate(zip(self.account, self.asset, self.share, strict=True)):
            closed[i] = min(max(-np.sign(share) * left[account, asset], 0.0), abs(share))
            left[account, asset] += np.sign(share) * closed[i]
        return closed

    def after(self, changes: Floats) -> "Lots":
        closed = np.sign(self.share) * self.closed_by(changes)
        opened = changes + self.summed(closed, changes.shape)
        accounts, assets = np.nonzero(np.abs(opened) > 1e-12)
        new = Lots(accounts, assets, opened[accounts, assets], np.zeros(len(assets)))
        return replace(self, share=self.share - closed).joined(new)


def lots_of(case: Case, weights: Floats) -> Lots:
    """The list's rows, scaled to these weights. A taxed lot with no cost, among others with one, is all gain."""
    account, money = case.account, case.universe.money
    lines = [line for line in account.listed.lines if line.value]
    places = places_held([line.name for line in lines], case.asset_names, money)
    lines = [line for line, place in zip(lines, places, strict=True) if place is not None]
    assets = np.array([place for place in places if place is not None], int)
    values = np.array([line.value for line in lines], float)
    costs = np.array([line.cost or 0.0 for line in lines], float)
    names, main = account.names, account.main
    accounts = np.array([names.index(line.account or main) for line in lines], int)
    is_taxed = np.isin(names, account.taxed)[accounts] & (assets != money)
    gains = is_taxed * np.sign(values) * (1 - np.abs(costs / values))
    totals = np.bincount(assets, values, len(weights))
    shares = values * np.divide(weights, totals, np.zeros(len(weights)), where=totals != 0)[assets]
    return Lots(accounts, assets, shares, gains).joined(Lots.whole(weights * (totals == 0)))
