"""How results show themselves, and what a type checker sees of them."""

import subprocess
import sys

import numpy as np
import plotly.graph_objects as go
import pytest

import pbr_core as pbr
from benchmarks.harness import ROOT

HOSTILE = "<b>$x$</b>"
X = pbr.market(assets=3).sample(200).set_axis([HOSTILE, "B", "C"], axis=1)
MARKET, METHODS = pbr.market(history=X), {HOSTILE: {"B": 1}, "PBR": "pbr", "Empirical": "empirical"}
RESULTS = {
    "solve": lambda: pbr.solve(X),
    "tune": lambda: pbr.tune(X, r2=None),
    "simulate": lambda: pbr.simulate(MARKET, trials=8, methods=METHODS),
    "backtest": lambda: pbr.backtest(X, methods=METHODS),
    "asymptotics": lambda: pbr.asymptotics(MARKET),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_plots_and_shows_users_text_as_text(name):
    result = RESULTS[name]()
    figure = result.plot()
    assert type(figure) is go.Figure and figure.data
    shown = [text for trace in figure.data for text in (trace.name, *trace.y) if isinstance(text, str)]
    assert not any("<b>" in text for text in shown) and "#010203" not in figure.to_json()
    assert HOSTILE in repr(result) and "&lt;b&gt;$x$" in result._repr_html_() and "<b>" not in result._repr_html_()


@pytest.mark.parametrize("view", ["clouds", "lines", "means", "target", "panels"])
def test_every_view_has_every_method(view):
    assert {trace.legendgroup for trace in RESULTS["simulate"]().plot(view).data} == {"population", *METHODS}


@pytest.mark.parametrize("chart", ["growth", "drawdown", "promise", "breaches", "turnover"])
def test_every_chart_of_a_backtest_is_drawn(chart):
    assert len(RESULTS["backtest"]().plot(chart).data) >= 2


def test_plots_hold_the_results_own_numbers():
    p, e, b = (RESULTS[name]() for name in ("solve", "simulate", "backtest"))
    np.testing.assert_allclose(p.plot().data[0].x, 100 * np.sort(p.weights)[::-1], rtol=1e-6)
    np.testing.assert_allclose(b.plot().data[1].y, (1 + b.returns["PBR"]).cumprod(), rtol=1e-6)
    dots = np.concatenate([trace.x for trace in e.plot().data if trace.meta == "PBR"])
    np.testing.assert_allclose(np.sort(dots), 100 * np.sort(e.points.query("method == 'PBR'").true_cvar), rtol=1e-6)


def test_a_type_checker_sees_every_public_name():
    lines = [f"reveal_type(pbr.{name})" for name in pbr.__all__] + ["pbr.solve([]).cvar.upper()", "pbr.slove"]
    command = [sys.executable, "-m", "mypy", "-c", "\n".join(["import pbr_core as pbr", *lines])]
    said = subprocess.run(
        [*command, "--config-file", "", "--ignore-missing-imports"], cwd=ROOT, capture_output=True, text=True
    ).stdout
    assert said.count('Revealed type is "def (') == len(pbr.__all__)
    assert '"float" has no attribute "upper"' in said and 'no attribute "slove"' in said
