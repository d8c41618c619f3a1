"""The Present page's discreet tools: the story's settings, and the report to leave behind."""

import streamlit as st

from pages.parts.components import layout, refusals
from pages.parts.components.progress import Progress
from pages.parts.components.uploads import uploader
from pages.parts.controls import assumptions, money, plan_controls, sidebar
from pages.parts.panels import results
from pages.parts.panels.client_panels import file_name
from pages.parts.session import binding, state
from pbr_core.errors import PBRError
from pbr_core.lab.story.findings import with_followed
from pbr_core.report.document import default_title, render
from pbr_core.report.steps import Story, WholeStory, reports_the_method
from pbr_core.scenarios.logo import read_logo
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import for_markdown


def wants_report() -> bool:
    return bool(st.session_state.get("report_shown"))


def tools(story: Story) -> None:
    # Only the browser knows whether it is open: a late answer from the server would shut it on what is being typed.
    with st.popover("Settings", type="tertiary"):
        _settings(story.scenario)
        _logo()
        _backtest(with_followed(story.scenario))
    st.button("Make the report", type="tertiary", on_click=_show_report, args=(True,))
    if wants_report() and not reports_the_method(story.scenario):
        _report(Story(story.scenario, story.brief, story.proposal))
    elif wants_report() and isinstance(story, WholeStory):
        _report(story)


def _show_report(shown: bool = False) -> None:
    st.session_state["report_shown"] = shown


# A button that made the file on demand would race the rerun of a setting just typed, and fail or give the old one.
@st.dialog("The report", on_dismiss=_show_report)
def _report(story: Story) -> None:
    is_wanted = story.scenario.with_backtest and isinstance(story, WholeStory)
    backtest = results.known_backtest(with_followed(story.scenario)) if is_wanted else None
    with st.spinner("Making the report…"):
        content = render(story, backtest, state.CACHE)
    parts = ["a one-page summary", "the proposal" if story.proposal else "the story"]
    if isinstance(story, WholeStory) and story.proposal:
        parts.append("the method’s story")
    if backtest:
        parts.append("the backtest")
    st.text(
        f"One file of {len(content) / 1e6:.1f} MB, with {', '.join(parts)} and the assumptions. It opens in a browser "
        "with no network, and prints to A4 or Letter. Its title, firm, logo and appendix are under Settings."
    )
    name = file_name(story.scenario.but(title=""), "report", "html")
    st.download_button("Download the report", content, name, "text/html", on_click="ignore", type="primary")


def _settings(now: Scenario) -> None:
    sidebar.method()
    if now.method == "empirical":
        layout.note("The method’s story measures against that one, so it follows PBR+.")
    money.size()
    if now.history is not None:
        plan_controls.show()
        assumptions.years_ahead()
        st.toggle("Compare with the usual forecast", **binding.field("usual_fan"))
    st.text_input(
        "Title", max_chars=120, placeholder=default_title(now), help="Heads the report.", **binding.field("title")
    )
    st.text_input("Firm", max_chars=120, help="Shown on each step and in the report.", **binding.field("firm"))


def _logo() -> None:
    """It is kept apart from the uploader, which forgets its file when the settings close."""
    if state.scenario().logo is not None:
        st.button("Remove the logo from the report", on_click=lambda: state.update(logo=None))
        return
    take = refusals.guarded("logo", lambda files: state.update(logo=read_logo(files[0][1])))
    uploader("logo", "Logo for the report", take, max_upload_size=1, help="PNG, JPEG, GIF, WebP or SVG.")
    refusals.show("logo")


def _backtest(now: Scenario) -> None:
    if now.history is None:
        layout.note("Load a history on the Your data page to tell the story of your own assets.")
        return
    about = "How the method was tested against others. Its portfolios and sums are not the client’s."
    st.checkbox("Add the method’s story to the report", help=about, **binding.field("appendix"))
    if not now.appendix:
        return
    if results.known_backtest(now) is not None:
        shown = binding.field("with_backtest")
        st.checkbox("Include the full backtest in the report", help="As on the Backtest page.", **shown)
    elif st.button("Run the backtest of all methods for the report"):
        try:
            with Progress("Backtest") as progress:
                results.backtest(now, progress)
        except PBRError as error:
            st.error(for_markdown(error))
        else:
            state.update(with_backtest=True)
            st.rerun()
