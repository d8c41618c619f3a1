import re
from pathlib import Path

import pytest

from pbr_core.figures import plotly_script
from pbr_core.figures.offline import chart_html, scripts_html
from pbr_core.figures.plotly_script import TRACES, quickened

NOT_TRACES = {"line", "log", "rect"}  # shapes and axes have a type too


def bundle(*traces):
    sources = "".join(f'var a{t}=K({{moduleType:"trace",name:"{t}"}});var ${t}=K(a{t});' for t in traces)
    calls = ",".join(f"${trace}()" for trace in traces)
    return f"(wrap(this, () => {{var Plotly={sources}core.register([{calls}]);}}));\n"


def test_only_our_traces_are_set_up():
    script = quickened(bundle("pie", *TRACES, "surface"))
    assert script.startswith("(wrap(this, (function () {var Plotly=")
    assert script.endswith("core.register([$bar(),$contour(),$heatmap(),$scattergl()]);})));")


@pytest.mark.parametrize(
    "script",
    [bundle("pie", *TRACES[1:]), bundle(*TRACES, "pie").replace("var $bar=", "let $bar=")],
    ids=["a trace is missing", "a module is not beside its source"],
)
def test_a_script_in_another_order_keeps_every_trace(script):
    assert "$pie()" in quickened(script)


def test_an_unknown_script_is_left_alone():
    assert quickened("var Plotly = {};\n") == "var Plotly = {};\n"


def test_our_figures_use_just_those_traces():
    sources = "".join(path.read_text(encoding="utf-8") for path in Path(plotly_script.__file__).parent.glob("*.py"))
    assert set(re.findall(r'"type": "(\w+)"', sources)) - NOT_TRACES == {"scatter", *TRACES}


def test_the_browser_draws_each_of_them(browser):
    """Plotly draws a trace that it does not know as a scatter, and says nothing."""
    kinds = ["scatter", *TRACES]
    data = [{"type": kind, "x": [0, 1], "y": [0, 1], "z": [[0, 1], [1, 2]]} for kind in kinds]
    page = browser.new_page()
    page.set_content(chart_html({"data": data, "layout": {"height": 300}}, "all") + scripts_html())
    page.wait_for_selector(".heatmaplayer image", state="attached")
    assert page.evaluate("document.querySelector('.js-plotly-plot')._fullData.map((trace) => trace.type)") == kinds
    page.close()
