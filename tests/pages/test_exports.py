"""A download or a printed page holds what the screen shows. In a real browser."""

import pandas as pd
import pytest

from pbr_core.figures import offline
from pbr_core.figures.frontier_chart import frontier_figure
from pbr_core.scenarios.scenario import Scenario
from pbr_core.story.document import render
from pbr_core.story.steps import tell
from pbr_core.studies.simulation.runs import run_setup

SCENARIO = Scenario(trials=20, t=0.5)


@pytest.fixture
def show(tab, tmp_path):
    def show_it(content):
        (tmp_path / "page.html").write_bytes(content)
        tab.goto((tmp_path / "page.html").as_uri())
        tab.wait_for_selector(".js-plotly-plot .xtick")

    return show_it


def chart_page(view):
    chart = offline.chart_html(frontier_figure(run_setup(SCENARIO.setup), view=view, webgl=False), "frontier")
    return f'<meta charset="utf-8"><body style="margin: 16px">{chart}{offline.scripts_html()}'.encode()


def saved(tab, button):
    with tab.expect_download() as download:
        button.click()
    return download.value.path()


def test_downloads_leave_out_a_hidden_series_and_the_csv_marks_the_means(tab, show):
    show(chart_page("clouds"))
    tab.locator(".legend .traces", has_text="Markowitz").locator(".legendtoggle").click()
    tab.wait_for_function("document.querySelector('.pbr-chart').pbrView.hidden.size === 1")
    tab.locator(".pbr-chart").evaluate("host => PBR.redraw(host)")
    table = pd.read_csv(saved(tab, tab.get_by_role("button", name="CSV")))
    counts = table.Series.value_counts()
    assert (counts["PBR"], counts["PBR, mean of the samples"]) == (20 * 15, 15)
    assert not table.Series.str.contains("Markowitz").any()
    picture = saved(tab, tab.get_by_role("button", name="SVG")).read_text(encoding="utf-8")
    assert "Empirical" in picture and "Markowitz" not in picture


def test_a_dragged_dial_shows_its_value_in_print_and_in_downloads(tab, show):
    show(render(tell(SCENARIO)))
    step = tab.locator("#step-5")
    step.get_by_role("slider").fill("16")
    assert set(pd.read_csv(saved(tab, step.get_by_role("button", name="CSV"))).Caution) == {"80% caution"}
    assert "80% caution. Not our setting" in saved(tab, step.get_by_role("button", name="SVG")).read_text("utf-8")
    tab.emulate_media(media="print")
    assert "80% caution Not our setting (50%)." in " ".join(step.inner_text().split())


def test_on_a_phone_the_caption_of_one_target_fits_its_chart(tab, show):
    tab.set_viewport_size({"width": 390, "height": 844})
    show(chart_page("target"))
    caption, area = (tab.locator(part).first.bounding_box() for part in (".annotation-text", ".nsewdrag"))
    assert area["x"] <= caption["x"] and "Target: 0.065% a day" in tab.locator(".annotation-text").first.text_content()
