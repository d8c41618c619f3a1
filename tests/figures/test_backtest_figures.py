import base64

import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.advice.backtest.backtest_charts import (
    MOST_DATES,
    drawdown_figure,
    growth_figure,
    promise_figure,
    weights_figure,
)
from pbr_core.data import History
from pbr_core.problem.rates import Rate

X = pbr.market(assets=2).sample(4000, 1).set_axis(["<b>A</b>", "B"], axis=1)
RESULT = pbr.backtest(X, 100, 500, methods="equal-weights")


def values(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), "<f4")


def test_thinning_keeps_the_last_value_and_the_deepest_fall():
    growth, fall = growth_figure(RESULT)["data"][0], drawdown_figure(RESULT)["data"][0]
    assert len(growth["x"]) == len(values(growth["y"])) <= MOST_DATES
    assert (growth["x"][-1], values(growth["y"])[-1]) == pytest.approx((3999, (1 + RESULT.returns).prod().item()))
    assert values(fall["y"]).min() == pytest.approx(-100 * RESULT.summary()["max_drawdown"].item())


def test_a_method_that_never_invested_is_labelled_with_a_dash():
    result = pbr.backtest(
        History.from_returns(X, "day"),
        100,
        2000,
        target=Rate(126, yearly=True),
        bounds=(0, 1),
        methods=["pbr", "equal-weights"],
    )
    assert promise_figure(result)["data"][1]["texttemplate"] == ["Realised –", "Realised %{x:.2f}%"]


def test_a_callers_edit_of_the_summary_changes_no_later_result():
    result = pbr.backtest(X, 100, 2000, methods="equal-weights", benchmark={"B": 1})
    drawn, first = promise_figure(result), result.summary().to_dict()
    table, errors = result.summary(), result.tracking_error()
    table.iloc[:, 0], table["mine"], errors.iloc[0] = 9.0, 1, 9.0
    assert result.summary().to_dict() == first and promise_figure(result) == drawn


def test_an_assets_name_stays_text():
    assert "<" not in weights_figure(RESULT, "equal-weights")["data"][0]["y"][0]
