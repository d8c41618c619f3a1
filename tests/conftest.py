"""Shared fixtures: pages through AppTest, and the real dashboard in a real browser."""

import html
import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.harness import chromium, find_chromium, serve

ROOT = Path(__file__).parent.parent
LONGEST_UNASKED = 30_000.0  # seconds
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def open_page(monkeypatch):
    """open_page("tune", n=500) opens that link. `scenario=` starts from a Scenario, with those settings.

    The app also has `visit`, `control(name)` for a bound widget, `result(name)`, `press(label)`, `charts()` by name,
    and `words()`.
    """
    from streamlit.components.v2.component_manager import BidiComponentManager
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.testing.v1 import AppTest

    from pages.parts.session.state import Visit
    from pbr_core.scenarios.links import Opened
    from pbr_core.scenarios.workspace import Workspace

    class App(AppTest):
        @property
        def visit(self):
            return self.session_state["visit"]

        def control(self, name):
            key = self.session_state["bindings"][name].key
            return next(element for element in self._tree if getattr(element, "key", None) == key)

        def result(self, name):
            return self.visit.results[name][1]

        def press(self, label):
            next(button for button in self.button if button.label.startswith(label)).click().run()
            assert not self.exception, self.exception

        def charts(self):
            mounted = (json.loads(element.proto.json) for element in self.get("bidi_component"))
            return {data["name"]: json.loads(data["figure"]) for data in mounted if "figure" in data}

        def words(self):
            notes = [html.unescape(element.proto.body) for element in self.get("html")]
            alerts = [alert.value.replace("\\", "") for alert in (*self.info, *self.warning, *self.error)]
            return " ".join([*notes, *alerts])

    # On a busy machine any run is slow, so only a test of the pause itself may meet it.
    for patience in ("UNASKED", "UNASKED_PAGE"):
        monkeypatch.setattr(f"pages.parts.components.progress.{patience}", LONGEST_UNASKED)
    # As under st.App: an inner page is reached through app.py, and not as a script of the pages folder.
    monkeypatch.setattr(PagesManager, "is_pages_directory_enabled", property(lambda self: False))
    # Each new app would search every installed package for components. Ours are all declared in the code.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda self, **options: None)

    def open_it(page="frontier", scenario=None, **query):
        app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=1800)
        app.__class__ = App
        app.query_params.update({name: str(value) for name, value in query.items()})
        if scenario is not None:
            app.session_state["visit"] = Visit(Workspace().opening(Opened(scenario.but(**query), [])))
        if page != "frontier":
            app.switch_page(f"pages/{page}.py")
        app.run()
        assert not app.exception, app.exception
        return app

    return open_it


@pytest.fixture
def few_refits(monkeypatch):
    """For tests of a slow method that do not look at its intervals."""
    monkeypatch.setattr("pbr_core.advice.assessment.uncertainty.RESAMPLES", (4, 4))
    monkeypatch.setattr("pbr_core.advice.assessment.refits.WORK", 0)


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        if os.environ.get("CI"):
            pytest.fail("CI must have a browser.")
        pytest.skip("NO BROWSER: the real-browser tests did not run. Install chromium, or set PBR_CHROMIUM.")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def dashboard(browser):
    """The address of a running dashboard."""
    with serve() as server:
        yield server.url


@pytest.fixture
def tab(browser):
    """A fresh visitor. A script error in the page fails the test."""
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    context.set_default_timeout(60_000)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    context.close()
    assert not errors
