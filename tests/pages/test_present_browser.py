"""The story and its report, in a real browser."""

import base64
import re

import numpy as np
from PIL import Image
from playwright.sync_api import expect

TITLES = [
    "a bad day costs",
    "promise",
    "really delivers",
    "might have been",
    "Turn the dial",
    "PBR+ saves",
    "loss limit",
    "live with",
    "market",
    "history",
    "Go back in time",
]
OVERFLOW = """() => {
  const main = document.querySelector("[data-testid=stMain]"), frame = document.querySelector(".pbr-frame");
  return Math.max(main.scrollHeight - main.clientHeight, frame.scrollHeight - frame.clientHeight) <= 2;
}"""
expect.set_options(timeout=60_000)


def cloud(page, step):
    """The risks of the PBR dots that Plotly holds."""
    x = page.locator(f"{step} .pbr-plot").evaluate("plot => plot.data[1].x.bdata")
    return np.frombuffer(base64.b64decode(x), "<f4")


def drag(page, slider, share):
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * share, box["y"] + box["height"] / 2, steps=4)
    page.mouse.up()


def test_walk_the_story_download_the_report_and_drag_its_dial_offline(tab, dashboard, browser, tmp_path):
    tab.set_viewport_size({"width": 1280, "height": 720})
    tab.goto(f"{dashboard}/?v=2&trials=30&t=0.5")
    tab.get_by_role("link", name="Present").click()
    sentences = []
    for number, title in enumerate(TITLES, 1):
        expect(tab.locator(".pbr-deck h1")).to_contain_text(title)
        tab.wait_for_selector(".pbr-deck .trace .point, .pbr-deck td")
        tab.wait_for_function(OVERFLOW)
        if number > 1:
            expect(tab).to_have_url(re.compile(f"step={number}"))
        if number == 5:  # after a drag, the arrow still turns the page
            drag(tab, tab.get_by_role("slider"), 1)
            expect(tab.locator(".pbr-deck output")).to_have_text("100% caution")
        sentences.append(tab.locator(".pbr-sentence").text_content())
        tab.keyboard.press(["ArrowDown", "Space", "ArrowRight"][number % 3])

    Image.new("RGB", (60, 20), "teal").save(tmp_path / "logo.png")
    tab.get_by_role("button", name="Settings").click()
    firm = tab.get_by_role("textbox", name="Firm")
    firm.fill("<b>A & B</b>")
    firm.press("ArrowLeft")  # moves the caret, not the story
    firm.press("Enter")
    expect(tab.locator(".pbr-kicker")).to_have_text("Step 11 of 11 · Real history · <b>A & B</b>")
    tab.locator("input[type=file]").set_input_files(tmp_path / "logo.png")
    expect(tab.get_by_role("button", name="Remove the logo")).to_be_visible()
    tab.keyboard.press("Escape")
    tab.keyboard.press("ArrowLeft")
    tab.keyboard.press("Space")  # turns the page, though Settings has the focus
    expect(tab.locator(".pbr-kicker")).to_contain_text("Step 11 of 11")
    expect(firm).to_be_hidden()
    tab.get_by_role("button", name="Settings").click()
    tab.get_by_role("textbox", name="Title").fill("Typed at the last moment")
    tab.get_by_role("button", name="Make the report").click()
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download the report").click()
    download.value.save_as(tmp_path / "report.html")

    with browser.new_context(offline=True) as context:
        report, requests, errors = context.new_page(), [], []
        report.on("request", lambda request: requests.append(request.url))
        report.on("pageerror", lambda error: errors.append(error))
        report.on("console", lambda message: message.type == "error" and errors.append(message.text))
        report.goto((tmp_path / "report.html").as_uri())
        expect(report.locator(".js-plotly-plot")).to_have_count(11)
        assert report.title() == "Typed at the last moment"
        assert report.locator(".sentence").all_text_contents() == sentences
        expect(report.locator(".firm span")).to_have_text("<b>A & B</b>")
        assert report.locator(".firm img").evaluate("image => image.naturalWidth") == 60

        slider, spreads = report.get_by_role("slider", name="Caution"), []
        for share, value in ((0, "Off"), (1, "100% caution")):
            drag(report, slider, share)
            expect(report.locator("#step-5 output")).to_have_text(value)
            report.locator("#step-5 .pbr-chart").evaluate("host => PBR.redraw(host)")
            spreads.append(cloud(report, "#step-5").std())
        assert spreads[1] < 0.95 * spreads[0]

        for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
            with report.expect_download() as download:
                report.locator("#step-5").get_by_role("button", name=kind).click()
            assert download.value.path().read_bytes().startswith(start)
        assert not errors
        assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [report.url]
