"""The report: one HTML file that needs no server and no network."""

from datetime import date
from functools import cache

import jinja2
from markupsafe import Markup, escape

from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.errors import as_note
from pbr_core.figures import offline
from pbr_core.figures.style import Figure
from pbr_core.report import appendix
from pbr_core.report.steps import Story, WholeStory
from pbr_core.report.summary import first_page
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import with_signs_kept

HEIGHTS = {"proposal": 270, "crises": 225, "years-ahead": 280, "cost": 150}  # of charts, by step: less than on a slide


def default_title(scenario: Scenario) -> str:
    if scenario.history is None:
        return "Can an optimiser’s promise be trusted?"
    return f"A proposal for {scenario.client.strip() or 'your portfolio'}"


def render(story: Story, backtest: TrackRecord | None = None, cache: Cache = NO_CACHE) -> bytes:
    """As UTF-8. The title, the firm's name, the logo and the backtest's yardstick are the scenario's."""
    scenario = story.scenario
    sections = [] if backtest is None else [appendix.backtest(story, backtest)]
    if isinstance(story, WholeStory):
        tested = sections or [appendix.replay(story)]
        sections = [appendix.weights(story), *tested, *appendix.scorecards(story, cache)]
    titled = " · ".join(filter(str.strip, (scenario.title, scenario.client)))
    page = _template().render(
        title=titled if scenario.title.strip() else default_title(scenario),
        firm=scenario.firm.strip(),
        logo=scenario.logo,
        today=f"{date.today().day} {date.today():%B %Y}",
        steps=story.steps,
        proposed=len(story.proposal),
        summary=first_page(story),
        sections=sections,
        assumptions=appendix.assumptions(story),
        chart=_chart,
        scripts=Markup(offline.scripts_html()),
    )
    return page.encode(errors="replace")


def _chart(figure: Figure, name: str, label: str) -> Markup:
    figure = figure | {"layout": figure["layout"] | ({"height": HEIGHTS[name]} if name in HEIGHTS else {})}
    return Markup(offline.chart_html(figure, name, label))


@cache
def _template() -> jinja2.Template:
    """Everything is escaped, except what this module marks."""
    loader = jinja2.PackageLoader(__package__, "template")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["for_readers"] = lambda text: as_note(text).cause
    environment.filters["with_signs_kept"] = lambda cell: Markup(with_signs_kept(str(escape(cell))))
    return environment.get_template("report.html")
