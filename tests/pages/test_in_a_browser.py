"""The dashboard as a visitor meets it."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from benchmarks.harness import PAPERS, serve, settle, slider, visit
from benchmarks.load import shows_its_own_scenario

NAMES = ["<img src=x onerror=alert(1)>", "=1+1", "$a$ **b** %{x}", "![x](http://127.0.0.1:9/x) :red[y]"]
RANGE = "watch.plot()._fullLayout.xaxis.range"


@pytest.fixture
def page(browser, dashboard):
    page, errors = visit(browser, dashboard + PAPERS), []
    page.on("pageerror", lambda error: errors.append(error))
    settle(page)
    yield page
    page.context.close()
    assert not errors


def download(page, button):
    with page.expect_download() as started:
        button.click()
    return Path(started.value.path()).read_bytes()


def test_sliders_move_the_points_in_place_and_keep_the_zoom(page):
    box = page.locator("[data-chart=frontier] .nsewdrag").bounding_box()
    whole = page.evaluate(RANGE)
    page.mouse.move(box["x"] + 50, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 350, steps=4)
    page.mouse.up()
    page.wait_for_function(f"{RANGE}[1] < {whole[1]}")
    zoomed = page.evaluate(RANGE)
    page.evaluate("window.original = watch.plot()")
    for label in ("(r₁)", "(n)"):
        before = page.evaluate("watch.signature()")
        slider(page, label).press("ArrowRight")
        page.wait_for_function("(before) => watch.signature() !== before", arg=before)
        assert shows_its_own_scenario(page)
        assert page.evaluate(RANGE) == zoomed and page.evaluate("watch.plot() === window.original")
    page.get_by_role("button", name="Reset zoom").click()
    page.wait_for_function(f"{RANGE}[1] > {zoomed[1]}")


def test_a_zoom_that_the_clouds_have_left_is_dropped(page):
    page.evaluate("Plotly.relayout(watch.plot(), {'xaxis.range': [1.8, 2.0]}).then(() => null)")
    slider(page, "(λ)").press("End")
    page.wait_for_function(f"{RANGE}[0] > 3")
    assert shows_its_own_scenario(page)


def test_the_cloud_follows_a_drag_before_it_is_released(page):
    before, box = page.evaluate("watch.signature()"), slider(page, "(r₁)").bounding_box()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + box["height"] / 2, steps=5)
    page.wait_for_function("(before) => watch.signature() !== before", arg=before)
    page.mouse.up()
    assert shows_its_own_scenario(page) and "r1=0.9" in page.url


def test_a_click_shows_that_portfolio_and_the_chart_downloads(page):
    x, y, cvar = page.evaluate("""() => {
        const plot = watch.plot(), {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
        const trace = plot._fullData.find((t) => t.meta === "empirical");
        const [bottom, top] = yaxis.range;
        const inside = (i) => trace.x[i] < xaxis.range[1] && trace.y[i] > bottom && trace.y[i] < top;
        const i = [...trace.x.keys()].filter(inside).reduce((a, b) => (trace.x[a] > trace.x[b] ? a : b));
        const [x, y] = [trace.x[i], trace.y[i]];
        return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y), x];
    }""")
    page.mouse.move(x, y, steps=3)
    page.wait_for_selector(".hovertext")
    page.mouse.click(x, y)
    assert f"and {cvar:.2f}%" in page.get_by_text("it promised a return").inner_text()
    tools = page.locator("[data-chart=frontier]")
    table = pd.read_csv(io.BytesIO(download(page, tools.get_by_role("button", name="CSV"))))
    assert np.isclose(table.iloc[:, 1], cvar).any() and len(table) > 4500
    assert download(page, tools.get_by_role("button", name="PNG")).startswith(b"\x89PNG")
    assert b"<image" not in download(page, tools.get_by_role("button", name="SVG"))


def test_an_uploaded_file_gives_long_only_weights_and_clouds_to_its_owner_alone(browser, tab, tmp_path):
    returns = pbr.market(assets=4).sample(600, seed=1).set_axis(NAMES, axis=1)
    returns = (returns - returns.mean() * 0.98).set_axis(pd.bdate_range("1940-01-01", periods=600, name="Date"))
    content = (100 * np.exp(returns.cumsum() / 10)).assign(Note="x" * 2000).to_csv().encode()
    requests = []
    tab.on("request", lambda request: requests.append(request.url))
    with serve(TMPDIR=str(tmp_path)) as server:  # a fresh server, entered by a link to an inner page
        tab.goto(f"{server.url}/data")
        tab.locator("input[type=file]").wait_for(state="attached")
        untouched = tmp_path.stat().st_mtime_ns
        tab.set_input_files("input[type=file]", {"name": "my *prices*.csv", "mimeType": "text/csv", "buffer": content})
        tab.get_by_text("Download CSV").wait_for()
        settle(tab)
        table = pd.read_csv(io.BytesIO(download(tab, tab.get_by_role("button", name="Download CSV"))))
        expected = pbr.solve(
            pbr.read_returns(content).returns, min_return="holding", holding=[0.25] * 4, bounds=(0, None)
        )
        np.testing.assert_allclose(table.weight, expected.weights, atol=1e-9)
        assert list(table.asset) == [NAMES[0], "'=1+1", *NAMES[2:]]
        assert set(NAMES) <= set(tab.locator(".pbr-table th").all_inner_texts())
        assert {"=1+1", NAMES[2]} <= set(tab.locator("[data-chart=holdings] .ytick").all_text_contents())
        assert len(content) > 2**20 and tmp_path.stat().st_mtime_ns == untouched

        tab.get_by_role("link", name="Frontier").click()
        tab.wait_for_selector("[data-chart=frontier] canvas")
        settle(tab)
        assert "resampled" in tab.url and "my *prices*" in tab.inner_text("[data-testid=stMain]")
        stranger = visit(browser, tab.url)
        assert "Until then you see the built-in stocks" in stranger.inner_text("[data-testid=stAlert]")
        stranger.context.close()
        assert all(url.startswith((server.url, "data:", "blob:")) for url in requests)


@pytest.mark.parametrize(
    ("path", "box", "button"),
    [
        ("?trials=10", "Seed", "Save scenario"),
        ("data?v=2&example=industries", "Minimum return", "Download CSV"),
    ],
)
def test_a_download_holds_the_value_that_its_own_click_commits(dashboard, tab, path, box, button):
    tab.goto(f"{dashboard}/{path}")
    tab.get_by_text("Save, open or share").click()
    if box == "Seed":
        tab.get_by_text("More settings").click()
    button = tab.get_by_role("button", name=button)
    button.wait_for()
    settle(tab)
    before = download(tab, button)
    tab.get_by_role("spinbutton", name=box).fill("17")
    at_once = download(tab, button)
    settle(tab)
    assert before != at_once == download(tab, button)


def test_two_quick_clicks_give_two_files_and_move_no_button(dashboard, tab):
    tab.goto(f"{dashboard}/data?v=2&example=stocks")
    csv, excel = (tab.get_by_role("button", name=f"Download {kind}") for kind in ("CSV", "Excel"))
    excel.wait_for()
    settle(tab)
    excel.scroll_into_view_if_needed()
    place, names = excel.bounding_box(), []
    download(tab, csv)
    settle(tab)
    assert excel.bounding_box() == place
    tab.on("download", lambda file: names.append(file.suggested_filename))
    tab.get_by_role("spinbutton", name="Minimum return").fill("17")
    csv.click()
    with tab.expect_download(lambda file: file.suggested_filename == "weights.xlsx"):
        excel.click()
    settle(tab, 1)
    assert sorted(names) == ["weights.csv", "weights.xlsx"]


@pytest.mark.parametrize("width", [1280, 390])
def test_nothing_moves_when_plotly_comes_late(dashboard, tab, width):
    held = []
    tab.set_viewport_size({"width": width, "height": 800})
    tab.route("**/pbr/plotly.js*", lambda request: held.append(request))
    tab.goto(f"{dashboard}/data?v=4&example=industries", wait_until="commit")
    tab.wait_for_selector("[data-chart=frontiers][aria-busy]")  # the last thing that the page puts up
    excel = tab.get_by_role("button", name="Download Excel")
    place = excel.bounding_box()
    tab.wait_for_function("window.pbrPlotly !== undefined")
    tab.unroute("**/pbr/plotly.js*")  # which lets the request go on
    settle(tab)
    assert held and tab.locator("[data-chart=holdings] .ytick").count()
    assert excel.bounding_box() == place


def test_a_saved_scenario_opens_and_a_damaged_one_changes_nothing(page):
    slider(page, "(n)").press("ArrowRight")
    settle(page)
    page.get_by_text("Save, open or share").click()
    saved = download(page, page.get_by_role("button", name="Save scenario"))
    for content, expected in ((saved.replace(b"320", b"630"), "Given 630 days"), (saved[:-9], "Nothing was changed")):
        page.set_input_files("input[type=file]", {"name": "s.json", "mimeType": "application/json", "buffer": content})
        page.get_by_text(expected).wait_for()
        settle(page)
        assert "n=630" in page.url
