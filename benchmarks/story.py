"""How fast the story's steps appear, and how long and large the report is: `python -m benchmarks.story`."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.harness import ROOT, chromium, serve
from pbr_core.scenarios.files import save_scenario
from pbr_core.scenarios.links import from_query, link

ROUNDS, PAUSE_MS = 2, 700
INDUSTRIES = {"example": "industries", "model": "resampled", "n": "120", "t": "0.5"}
CASES: dict[str, tuple[dict[str, str], list[str]]] = {
    "Default": ({}, []),
    "Where PBR wins": ({"model": "mixture", "lam": "0.2", "n": "1000", "t": "0.6", "r2": "none"}, []),
    "12 industries, with backtest": (INDUSTRIES, ["--backtest"]),
    "2,000 trials": ({"trials": "2000"}, []),
}
# From the key press to the frame after Plotly has drawn the step's chart. Null if the step has only a table.
WATCH = """() => {
  window.stepTime = new Promise((done) => window.addEventListener("keydown", ({ timeStamp }) => {
    const painted = () => requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp)));
    document.addEventListener("pbr-painted", painted, { once: true });
    setTimeout(() => done(null), 3000);
  }, { once: true, capture: true })); // on the window, to come before the deck, which may draw at once
}"""


def time_steps(browser: Any, address: str) -> tuple[float, list[float]]:
    """Seconds from opening the link to the first chart, and milliseconds for each step that has a chart."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page, began, times = context.new_page(), time.perf_counter(), []
        page.goto(address)
        page.wait_for_selector(".pbr-deck .trace .point", timeout=300_000)
        opened = time.perf_counter() - began
        for key in (["ArrowRight"] * 7 + ["ArrowLeft"] * 7) * ROUNDS:
            page.wait_for_timeout(PAUSE_MS)
            page.evaluate(WATCH)
            page.keyboard.press(key)
            times.append(page.evaluate("window.stepTime"))
    return opened, [taken for taken in times if taken is not None]


def time_report(scenario: bytes, flags: list[str]) -> tuple[float, int]:
    """Seconds for the whole command, with its imports and nothing cached, and the file's bytes."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "scenario.json"), Path(folder, "report.html")
        source.write_bytes(scenario)
        command = [sys.executable, "-m", "pbr_core.cli", "report", str(source), "--out", str(out), *flags]
        began = time.perf_counter()
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
        return time.perf_counter() - began, out.stat().st_size


def main() -> None:
    print("| Scenario | First chart, s | Step, median ms | Step, slowest ms | Report, s | Report, MB |")
    print("|---|---|---|---|---|---|")
    print("| The aim | | 300 | 300 | 10 | 8 |")
    with serve() as server, chromium() as browser:
        with browser.new_page() as page:  # so that no row pays for the server's start
            page.goto(f"{server.url}/present?trials=10&seed=1")
            page.wait_for_selector(".pbr-deck .trace .point", timeout=300_000)
        for name, (query, flags) in CASES.items():
            scenario = from_query(query).scenario
            opened, times = time_steps(browser, f"{server.url}/{link(scenario, 'present')}")
            seconds, size = time_report(save_scenario(scenario), flags)
            steps = f"{statistics.median(times):.0f} | {max(times):.0f}"
            print(f"| {name} | {opened:.1f} | {steps} | {seconds:.1f} | {size / 1e6:.1f} |", flush=True)


if __name__ == "__main__":
    main()
