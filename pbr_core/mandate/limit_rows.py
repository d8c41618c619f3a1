"""A mandate's limits on single assets, on groups and on bands, as rows of one list. Editing one loses no other."""

from dataclasses import replace
from typing import Literal, NamedTuple

import pandas as pd

from pbr_core.mandate.mandate import Mandate
from pbr_core.mandate.term import Universe
from pbr_core.mandate.tracking import benchmark_in
from pbr_core.mandate.weight_limits import End, NamedGroup, ends_in_words

Field = Literal["bounds", "groups", "active_bounds", "active_groups"]
FIELDS: tuple[Field, ...] = ("bounds", "groups", "active_bounds", "active_groups")


class LimitRow(NamedTuple):
    field: Field  # of the mandate
    limit: NamedGroup  # a single asset is a group of one

    @property
    def is_band(self) -> bool:
        return self.field.startswith("active")

    def with_ends(self, **ends: End) -> "LimitRow":
        return self._replace(limit=self.limit._replace(**ends))  # type: ignore[arg-type]

    def in_words(self, mandate: Mandate) -> str:
        limit = self.limit
        if self.field == "bounds":
            overall, words = mandate.bounds, f"{limit.name} {ends_in_words(limit.low, limit.high) or 'unlimited'}"
            higher = limit.high is not None and overall.high is not None and limit.high > overall.high
            return f"{words}, in place of {ends_in_words(None, overall.high)} for the others" if higher else words
        return with_row(Mandate(), self).in_words("limit") or f"{limit.name} unlimited"

    def value(self, weights: pd.Series, mandate: Mandate, universe: Universe) -> float | None:
        """What these weights give for it. None for a band with no benchmark's weights to measure it from."""
        if self.is_band:
            tracked = benchmark_in(mandate.benchmark, universe) if mandate.benchmark else None
            if tracked is None or tracked.weights is None:
                return None
            weights = weights - pd.Series(tracked.weights, universe.assets)
        members = weights.reindex(list(self.limit.members), fill_value=0.0).to_numpy()
        return float((members * (self.limit.coefficients or 1.0)).sum())


def rows_of(mandate: Mandate) -> list[LimitRow]:
    return [LimitRow(field, limit) for field in FIELDS for limit in _limits(mandate, field)]


def with_row(mandate: Mandate, row: LimitRow) -> Mandate:
    """In place of any of its name, or else at the end."""
    limits = {limit.name: limit for limit in _limits(mandate, row.field)} | {row.limit.name: row.limit}
    return _with_limits(mandate, row.field, list(limits.values()))


def adding(mandate: Mandate, row: LimitRow) -> Mandate:
    """Likewise; but an end that it leaves open stays as it was."""
    ends = {end: value for end in ("low", "high") if (value := getattr(row.limit, end)) is not None}
    old = next((limit for limit in _limits(mandate, row.field) if limit.name == row.limit.name), row.limit)
    return with_row(mandate, row.with_ends(**{"low": old.low, "high": old.high} | ends))


def without_row(mandate: Mandate, row: LimitRow) -> Mandate:
    rest = [limit for limit in _limits(mandate, row.field) if limit.name != row.limit.name]
    return _with_limits(mandate, row.field, rest)


def _limits(mandate: Mandate, field: Field) -> list[NamedGroup]:
    stated = getattr(mandate, field)
    if field.endswith("groups"):
        return list(stated)
    return [NamedGroup(name, (name,), low, high) for name, low, high in stated.assets]


def _with_limits(mandate: Mandate, field: Field, limits: list[NamedGroup]) -> Mandate:
    if field.endswith("groups"):
        return mandate.but(**{field: tuple(limits)})
    rows = tuple((limit.name, limit.low, limit.high) for limit in limits)
    return mandate.but(**{field: replace(getattr(mandate, field), assets=rows)})
