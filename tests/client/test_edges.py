"""Advice at the very edge of a rule."""

import pytest

import pbr_core as pbr

X = pbr.market(assets=2).sample(300, 1)


@pytest.mark.parametrize(("rows", "beta", "is_thin"), [(100, 0.9, False), (50, 0.8, False), (99, 0.9, True)])
def test_a_tail_of_exactly_ten_rows_is_not_thin(rows, beta, is_thin):
    notes = pbr.outlook(X[:rows], beta=beta, method="markowitz").notes
    assert any("tail holds only" in note for note in notes) == is_thin


@pytest.mark.parametrize("row", [100, 101])
def test_a_method_ruined_before_another_invests_is_scored_from_the_first_row(row):
    def geared(returns):
        return [3, -2]

    def late(returns):
        if returns.index[-1] < 100:
            raise ValueError("Not yet.")
        return [0.5, 0.5]

    crashed = X.copy()
    crashed.iloc[row] = [-0.5, 0.0]
    result = pbr.backtest(crashed, 100, 50, methods=[geared, late])
    assert result.starts == {"geared": 0, "late": 50}
    assert result.summary().loc["geared", ["growth", "max_drawdown"]].tolist() == [-1, 1]
