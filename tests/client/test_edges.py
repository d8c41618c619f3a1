"""Advice at the very edge of a rule."""

import pytest

import pbr_core as pbr

X = pbr.market(assets=2).sample(300, 1)


@pytest.mark.parametrize(("rows", "beta", "is_thin"), [(100, 0.9, False), (50, 0.8, False), (99, 0.9, True)])
def test_a_tail_of_exactly_ten_rows_is_not_thin(rows, beta, is_thin):
    notes = pbr.outlook(X[:rows], beta=beta, method="markowitz").notes
    assert any("tail holds only" in note for note in notes) == is_thin
