"""Arguments that could be taken in two ways, or dropped."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from tests.flaws.samples import D


@pytest.mark.parametrize("bounds", [[(0, 1), (0, 1)], [(0, 0.2), (0.3, 1)], [(0, None), (0, None)]])
def test_two_assets_bounds_that_may_be_scipys_pairs_are_refused(bounds):
    with pytest.raises(pbr.PBRError, match="as in scipy"):
        pbr.solve(D[["A", "B"]], bounds=bounds)


@pytest.mark.parametrize("bounds", [(0, 1), ([0, 0], [1, 1]), ([0, 0], [0.6, 0.7]), ({"A": 0, "B": 0.2}, {"A": 0.3})])
def test_those_that_cannot_be_are_taken(bounds):
    assert pbr.solve(D[["A", "B"]], bounds=bounds).weights.min() >= 0


@pytest.mark.parametrize("members", [{"A": 1.2, "B": 0.8}, pd.Series({"A": 1.2}), pd.Series({"A": 2, "B": 1})])
def test_numbers_beside_a_groups_members_are_its_coefficients(members):
    weights = pbr.solve(D, groups={"beta": (members, 0.9, 0.9)}).weights
    assert sum(weights[name] * number for name, number in members.items()) == pytest.approx(0.9)


def test_a_huge_array_is_refused_before_it_is_copied():
    huge, solve = np.broadcast_to(0.01, (20_000, 2_000)), pbr.solve
    tracemalloc.start()
    with pytest.raises(pbr.PBRError, match="too many"):
        solve(huge)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < huge.nbytes / 100
