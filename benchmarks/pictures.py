"""Make the README's screenshots and its animation of the dial, from the running dashboard.

python -m benchmarks.pictures
"""

import io

from PIL import Image

from benchmarks.harness import ROOT, chromium, serve, settle, visit

FOLDER = ROOT / "docs" / "images"
STOPS = (1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with serve() as server, chromium() as browser:
        page = visit(browser, server.url)
        settle(page, 1)
        page.screenshot(path=FOLDER / "frontier.png")

        page.get_by_role("link", name="Your data", exact=True).click()
        page.get_by_role("button", name="Try an example client").click()
        page.wait_for_selector("[data-chart=holdings] .trace")
        page.get_by_role("link", name="Years ahead", exact=True).click()
        page.get_by_text("Chance that the money runs out").first.wait_for()
        settle(page, 2)
        page.screenshot(path=FOLDER / "years.png")

        query = "v=4&model=mixture&lam=0.2&targets=none&trials=500&t=1&view=panels"
        page, frames = visit(browser, f"{server.url}/?{query}"), []
        for t in STOPS:
            box = page.locator(".pbr-dial [type=text]")
            box.fill(str(t))
            box.press("Enter")
            box.blur()
            settle(page)
            shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1440, "height": 740})
            frames.append(Image.open(io.BytesIO(shot)).convert("RGB").resize((1008, 518), Image.Resampling.LANCZOS))
    palette = frames[-1].quantize(256, Image.Quantize.FASTOCTREE)  # one for all, or the colours would flicker
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    pauses = [1200, *[350] * (len(STOPS) - 2), 1800]
    frames[0].save(FOLDER / "dial.gif", save_all=True, append_images=frames[1:], duration=pauses, loop=0)


if __name__ == "__main__":
    main()
