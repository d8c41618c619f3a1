"""A benchmark, and bands around its weights."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.mandate.term import Term, Universe
from pbr_core.mandate.weight_limits import AssetBounds, Bounds, Groups, NamedGroup, end_in_words, ends_in_words
from pbr_core.problem.benchmark import Benchmark
from pbr_core.problem.by_name import as_pairs, places_of
from pbr_core.problem.positions import Positions, Shares, make_positions, saved_shares
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.text import as_typed, listing, plural

MOST_NAMED = 4


class Tracked(Term):
    """Weights by name; or the name of an index, whose returns `data.index_column` has set beside the assets'."""

    name, kind = "benchmark", "benchmark"

    def checked(self, given: Any, universe: Universe) -> Shares | str:
        if universe.index is not None:
            return universe.index.name
        if not isinstance(given, Positions):
            given = make_positions(as_pairs("The benchmark", given, universe.listed))
        places = places_of(dict(given.shares), universe.assets)
        if lacking := [name for (name, _), place in zip(given.shares, places, strict=True) if place is None]:
            raise PBRError(f"The data lacks the benchmark's {listing(lacking)}.", "Add them, or give its returns.")
        return given.shares

    def saved(self, value: Shares | str) -> dict[str, Any]:
        return {self.name: value if isinstance(value, str) else dict(value)}

    def opened(self, key: str, saved: Any) -> Shares | str | None:
        if isinstance(saved, str):
            return checks.text(key, saved, 200)
        return saved_shares(key, saved) or None

    def resolved(self, value: Shares | str, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return replace(so_far, benchmark=benchmark_in(value, universe))

    def sentence(self, value: Shares | str, universe: Universe | None) -> str:
        if universe is not None and benchmark_in(value, universe) is None:
            return ""
        if isinstance(value, str):
            return f"against {value}"
        if len(value) > MOST_NAMED:
            return f"against a benchmark of {plural(len(value), 'asset')}"
        return f"against {listing(f'{as_typed(round(share or 0, 4))} {name}' for name, share in value)}"


def benchmark_in(value: Shares | str, universe: Universe) -> Benchmark | None:
    """None if the data lacks any of it."""
    if isinstance(value, str):
        return None if universe.index is None else Benchmark(returns=universe.index.returns)
    places, weights = places_of(dict(value), universe.assets), np.zeros(len(universe.assets))
    if None in places:
        return None
    np.add.at(weights, np.array(places), [share or 0.0 for _, share in value])
    return Benchmark(tuple((weights / weights.sum()).tolist())) if weights.sum() > 0 else None


class ActiveBounds(AssetBounds):
    """On each weight less the benchmark's. The plain bounds hold too."""

    name = "active_bounds"

    def checked(self, given: Any, universe: Universe) -> Bounds:
        if isinstance(given, Real):
            given = -checks.number(self.name, given, 0), given
        return super().checked(given, universe)

    def resolved(self, value: Bounds, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        if so_far.benchmark is None or so_far.benchmark.weights is None:
            return so_far
        own = {name: ends for name, *ends in value.assets}
        bands = np.array([own.get(name, (None, None)) for name in universe.assets], float)
        low, high = np.where(np.isnan(bands), np.array([value.low, value.high], float), bands).T
        low, high = np.fmax(low, -math.inf), np.fmin(high, math.inf)  # NaN is no end
        return replace(
            so_far, benchmark=so_far.benchmark.with_bands(low=tuple(low.tolist()), high=tuple(high.tolist()))
        )

    def sentence(self, value: Bounds, universe: Universe | None) -> str:
        rows = [("each asset", value.low, value.high), *value.assets]
        return "; ".join(
            f"{name} {band_in_words(low, high)}" for name, low, high in rows if (low, high) != (None, None)
        )


class ActiveGroups(Groups):
    """On each group's sum less the benchmark's."""

    name = "active_groups"

    def checked(self, given: Any, universe: Universe) -> tuple[NamedGroup, ...]:
        if not isinstance(given, Mapping | tuple):
            raise PBRError("active_groups must look like {name: (assets, low, high)}.")
        return super().checked(given, universe)

    def resolved(self, value: tuple[NamedGroup, ...], so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        if so_far.benchmark is None or so_far.benchmark.weights is None:
            return so_far
        return replace(so_far, benchmark=so_far.benchmark.with_bands(linear=tuple(self.linear_limits(value, universe))))

    def sentence(self, value: tuple[NamedGroup, ...], universe: Universe | None) -> str:
        return "; ".join(f"{each.name} {band_in_words(each.low, each.high, not each.coefficients)}" for each in value)


def band_in_words(low: float | None, high: float | None, in_percent: bool = True) -> str:
    if high is not None and low == -high:
        return f"within {end_in_words(high, in_percent)} of the benchmark"
    return f"{ends_in_words(low, high, in_percent)} more than the benchmark"


def within_bands(mandate: ResolvedMandate, universe: Universe) -> ResolvedMandate:
    """Once the plain limits are all known."""
    if mandate.benchmark is None or mandate.benchmark.bands is None or mandate.limits is None:
        return mandate
    benchmark, (least, most) = replace(mandate.benchmark, plain=mandate.limits), mandate.limits.bounds
    assert benchmark.bands is not None and benchmark.weights is not None
    low, high = benchmark.bands.bounds + benchmark.weights
    for i in np.flatnonzero((low > most) | (high < least))[:1]:
        band, bound = ((low[i], None), (None, most[i])) if low[i] > most[i] else ((None, high[i]), (least[i], None))
        raise PBRError(
            f"The band around the benchmark needs {universe.assets[i]} to be {ends_in_words(*band)}, and its bound "
            f"is {ends_in_words(*bound)}.",
            "Widen the band, or loosen the bound.",
        )
    return replace(mandate, benchmark=benchmark, limits=benchmark.banded(mandate.limits))
