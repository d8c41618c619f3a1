"""A download or a printed page holds what the screen shows. In a real browser."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import pbr_core as pbr
from pbr_core.advice.backtest.backtest_charts import BY_METHOD, weights_figure
from pbr_core.advice.backtest.backtest_tables import scored_rows
from pbr_core.data import examples
from pbr_core.figures import offline
from pbr_core.figures.style import to_json
from pbr_core.lab.simulation.error_sources import regret_split
from pbr_core.lab.simulation.frontier_chart import VIEWS, frontier_figure
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.lab.simulation.sample_charts import split_figure
from pbr_core.problem.risk import cvar
from pbr_core.report.document import render
from pbr_core.report.steps import tell
from pbr_core.scenarios.example_client import example_client
from pbr_core.scenarios.logo import read_logo
from pbr_core.scenarios.scenario import Scenario

SCENARIO = Scenario(trials=20, t=0.5)


@pytest.fixture
def show(tab, tmp_path):
    def show_it(content):
        (tmp_path / "page.html").write_bytes(content)
        tab.goto((tmp_path / "page.html").as_uri())
        tab.wait_for_selector(".js-plotly-plot .ytick")

    return show_it


def page_of(figure):
    chart = offline.chart_html(figure, "frontier")
    return f'<meta charset="utf-8"><body style="margin: 16px">{chart}{offline.scripts_html()}'.encode()


def chart_page(view):
    return page_of(frontier_figure(run_setup(SCENARIO.setup), view=view, webgl=False))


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


@pytest.fixture
def csv_of(tab, show):
    show(chart_page("means"))

    def of(figure):
        tab.locator(".pbr-chart").evaluate("(host, json) => PBR.draw(host, json)", to_json(figure))
        return pd.read_csv(saved(tab, tab.get_by_role("button", name="CSV")))

    return of


def test_each_views_csv_holds_the_results_and_no_drawing_position(csv_of):
    experiment = run_setup(SCENARIO.but(known_means=True, trials=10).setup)
    cloud, assets = experiment.clouds["empirical"], experiment.design.market.assets
    points = np.column_stack([cloud.true_cvar.ravel(), cloud.true_mean.ravel()])
    means = points.reshape(10, -1, 2).mean(axis=0)
    for view in VIEWS:
        table = csv_of(frontier_figure(experiment, view=view, column=3, picked=("pbr", (2, 0)), webgl=False))
        own = table[table.Series == ("Empirical, mean of the samples" if view == "means" else "Empirical")].iloc[:, 1:]
        if view == "weights":
            assert own["Asset"].tolist() == list(assets) * 10
            np.testing.assert_allclose(own["Weight (%)"], 100 * cloud.weights[:, 3].ravel(), rtol=1e-5)
            continue
        due = {"means": means, "target": points[3::15], "promise": points[30:45]}.get(view, points)
        found = own.to_numpy()
        np.testing.assert_allclose(found[found[:, 0].argsort()], 100 * due[due[:, 0].argsort()], rtol=1e-5)
        assert "CVaR" in table.columns[1] and "return" in table.columns[2]


def test_the_split_shows_and_saves_a_negative_part(csv_of, tab):
    setup = Scenario(n=50, assets=40, trials=10).setup
    split, experiment = regret_split(setup), run_setup(setup)
    table = csv_of(split_figure(split, [experiment.method(name) for name in split.index]))
    assert list(table.columns) == ["Series", "Regret (points)", "Method"] and split["means"].min() < 0
    totals = table.groupby("Method", sort=False)["Regret (points)"].sum()
    np.testing.assert_allclose(totals, 100 * experiment.summary()["regret"], rtol=1e-5)
    assert all(" = " in label for label in tab.locator(".ytick").all_text_contents())


def test_a_ragged_backtests_figures_follow_from_its_downloads(csv_of):
    returns = examples.load("industries", start="1990", assets=["Utils", "Hlth", "Money"]).returns
    returns = returns.assign(Money=returns["Money"]["2005":], RF=np.linspace(0.004, 0.001, len(returns)))
    done = pbr.backtest(returns, methods={"m": "markowitz", "late": {"Money": 1.0}})
    for name, row in done.summary().iterrows():
        rows = scored_rows(done).dropna(subset=name)
        earned, excess = rows[name], rows[name] - rows["risk-free rate"]
        due = {
            "cvar": cvar(-earned, 0.95),
            "promised_cvar": rows[f"{name}: promised CVaR"].mean(),
            "var_breaches": (-earned > rows[f"{name}: promised VaR"])[rows[f"{name}: promised VaR"].notna()].mean(),
            "growth": (1 + earned).prod() ** (12 / len(earned)) - 1,
            "sharpe": 12**0.5 * excess.mean() / excess.std(),
            "turnover": rows[f"{name}: turnover"].mean(),
        }
        assert row[list(due)].to_dict() == pytest.approx(due)
    for draw, due in ((BY_METHOD["growth"], done.growth), (BY_METHOD["drawdown"], -100 * done.drawdown)):
        table = csv_of(draw(done))
        np.testing.assert_allclose(table[table.Series == "late"].iloc[:, 2], due["late"].dropna(), atol=1e-4)
        assert table.columns[1] == "Date"
    table = csv_of(weights_figure(done, "m")).pivot(index="Date", columns="Asset", values="Weight (%)")
    np.testing.assert_allclose(table[done.weights["m"].columns], 100 * done.weights["m"], atol=1e-4)


def test_a_zoom_stays_while_it_holds_the_clouds(tab, show):
    show(chart_page("clouds"))
    host, kept = tab.locator(".pbr-chart"), []
    host.evaluate("host => { host.pbrView.zoom = { xaxis: [2, 3] } }")
    for model, lam in (("student-t", None), ("mixture", 0.1)):
        other = frontier_figure(run_setup(SCENARIO.but(model=model, lam=lam, trials=10).setup), webgl=False)
        host.evaluate("(host, json) => PBR.draw(host, json)", to_json(other))
        kept.append(tab.get_by_role("button", name="Reset zoom").is_visible())
    assert kept == [True, False]


def test_a_clients_report_fills_about_four_pages_in_any_font(tab, tmp_path):
    logo = read_logo(b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle r="4"/></svg>')
    (tmp_path / "r.html").write_bytes(render(tell(example_client(Scenario(firm="A firm", logo=logo)).scenario)))
    tab.goto((tmp_path / "r.html").as_uri())
    tab.locator("#summary .trace").first.wait_for()
    for spacing, paper in (("-0.04em", "A4"), ("0", "Letter"), ("0.05em", "A4")):
        tab.add_style_tag(content=f"body {{ letter-spacing: {spacing} }}")
        pages = [page.extract_text() for page in PdfReader(io.BytesIO(tab.pdf(format=paper))).pages]
        assert 3 <= len(pages) <= 5 and min(map(len, pages[:-1])) > 900
        assert all(words in "".join(pages[0].split()) for words in (str(date.today().year), "Sumsarerounded"))
