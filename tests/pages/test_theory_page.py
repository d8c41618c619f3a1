from itertools import product
from pathlib import Path

import pytest

import pbr_core as pbr
from pbr_core.data import History
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.markets.catalogue import MODELS
from pbr_core.scenarios.scenario import Scenario


def text_of(app):
    assert not app.exception and not app.error, (app.exception, [error.value for error in app.error])
    parts = [element.proto.body for element in app.get("html")] + [warning.value for warning in app.warning]
    return " ".join(parts).replace("\\", "")


def test_the_headline_gives_the_reference_scatter(open_page):
    # 0.3892/√1000 for the return, and 0.590/√1000 for the CVaR, whose first-order scatter is nil here.
    app = open_page("theory", assets=5, n=1000, lambda0=0, trials=20)
    assert "varies by 0.012% a day, and its loss on a bad day by 0.019%" in text_of(app)
    assert len(app.charts()) == 8


def test_each_penalty_moves_the_cloud_and_not_the_axes(open_page):
    app = open_page("theory", trials=20)
    before = app.charts()["theory"]
    for name in ("lambda1", "lambda2"):
        app.session_state["more"] = True
        app.run()
        app.control(name).set_value(2.0).run()
        after = app.charts()["theory"]
        assert after["data"] != before["data"]
        assert [after["layout"][axis] for axis in ("xaxis", "yaxis")] == [
            before["layout"][axis] for axis in ("xaxis", "yaxis")
        ]
        before = after
    assert "The penalties are worth" in text_of(app)


def test_the_calculator_says_when_a_bias_is_too_large(open_page):
    app = open_page("theory", model="mixture", lam=0.2, lambda1=100, n=5000, trials=10)
    assert "The penalties do harm" in text_of(app)
    app.control("accuracy").set_value(0.001).run()
    assert "PBR never gets this close" in text_of(app)


@pytest.mark.parametrize(("model", "end"), list(product([name for name in MODELS if name != "resampled"], (0, 1))))
def test_every_market_draws_at_both_ends_of_the_controls(open_page, model, end):
    ends = {"n": (50, 5000), "beta": (0.995, 0.8), "lambda0": (10, 0), "lambda1": (0, 1000), "lambda2": (0, 1000)}
    query = {name: pair[end] for name, pair in ends.items()}
    app = open_page("theory", model=model, lam=MODELS[model].lam_range[end], trials=10, **query)
    assert 'role="status"' in text_of(app)
    assert len(app.charts()) == 8


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"model": "student-t", "lam": 3, "lambda1": 1}, "does not apply here. With 4 degrees"),
        ({"lam": 0.25, "lambda0": 10}, "levering up always pays"),
        ({"assets": 50, "n": 50}, "10 of 10 samples have no best portfolio"),
        ({"assets": 2, "n": 50}, "to choose 2 weights from"),
    ],
)
def test_it_says_where_the_approximation_fails(open_page, query, words):
    assert words in text_of(open_page("theory", trials=10, **query))


def test_a_resampled_history_gets_a_labelled_fit_and_limits_are_named(open_page, tmp_path: Path):
    returns = pbr.market("mixture", assets=4).sample(120)
    returns.index = [f"{2000 + i // 12}-{i % 12 + 1:02}-28" for i in range(120)]
    returns.to_csv(tmp_path / "returns.csv", index_label="Date")
    history = pbr.read_returns(tmp_path / "returns.csv")
    scenario = Scenario().but(model="resampled", history=history, bounds=Bounds(0.0), trials=10)
    text = text_of(open_page("theory", scenario))
    assert "Gaussian fit" in text and "ignores yours" in text and "one sample of 250 months" in text


@pytest.mark.parametrize("page", ["theory", "frontier"])
def test_the_scatter_of_a_calm_market_does_not_read_as_nothing(open_page, page):
    calm = History.from_returns(pbr.market(assets=3).sample(400, seed=1) / 500, "day")
    text = text_of(open_page(page, Scenario(history=calm, model="resampled", trials=20)))
    assert "Scatter" in text and ">0.000%<" not in text
