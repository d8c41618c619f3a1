"""Ten visitors move sliders at once, each in a browser of their own, while one keeps abandoning a heavy run.
Then the heaviest links are stopped in each way.

python -m benchmarks.load [SECONDS]
"""

import random
import re
import signal
import sys
import time
from statistics import median
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import psutil

from benchmarks.harness import PAPERS, Server, chromium, megabytes, serve, settle, slider, visit
from pbr_core.lab.simulation.experiment_words import headline
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.markets.catalogue import MODELS
from pbr_core.scenarios.links import from_query

VISITORS = 10
HEAVY = "n=5000&assets=50&trials=2000&t=0.5"
ENDLESS = (
    "assets=50&n=5000&trials=2000&beta=0.8&t=0.5&r2=0.5&rivals=pbr-tuned,l2-cvar,ledoit-wolf,bagged-cvar"
    '&limits={"low":-0.1,"high":0.2,"max_leverage":1.6}'
)
CRASH_FRONTIER = 'model=uneven-crash&assets=50&limits={"low":-0.1,"high":0.2,"max_leverage":1.6}'
STOPS_WITHIN = 2.0  # seconds
_PLOTTED = "watch.plot()._fullData.filter((t) => t.meta === 'pbr').flatMap((t) => Array.from(t.x))"


def shows_its_own_scenario(page: Any) -> bool:
    """A page among ten can look still while a move or a drawing is queued, so it gets a few looks."""
    return any(_agrees(page) for _ in range(5))


def _agrees(page: Any) -> bool:
    """Whether the points and the sentence are those that the page's own link gives, computed afresh here."""
    settle(page)
    expected = run_setup(from_query(dict(parse_qsl(urlsplit(page.url).query))).scenario.setup)
    cvar = np.sort(100 * expected.clouds["pbr"].true_cvar, axis=None)
    cvar, plotted = cvar[~np.isnan(cvar)], np.sort(page.evaluate(_PLOTTED))
    same_points = cvar.shape == plotted.shape and np.allclose(plotted, cvar, rtol=1e-6)
    return bool(same_points) and page.inner_text(".pbr-answer") == headline(expected, "day")


def one_step(page: Any) -> float:
    """Seconds until a step of β has repainted the cloud."""
    slider(page, "(β)").focus()
    page.evaluate("watch.arm()")
    page.keyboard.press("ArrowLeft")
    return page.evaluate("watch.result") / 1000


def seconds_until_idle(pid: int) -> float:
    """Or until it has ended."""
    process, began = psutil.Process(pid), time.monotonic()
    while process.status() != psutil.STATUS_ZOMBIE and process.cpu_percent(0.2) > 25:
        pass
    return time.monotonic() - began


def at_work(browser: Any, server: Server, query: str) -> Any:
    """A page whose run is under way."""
    page = browser.new_context().new_page()
    page.goto(f"{server.url}/?{query}")
    slider(page, "(β)").wait_for()
    page.wait_for_timeout(3000)
    if psutil.Process(server.pid).cpu_percent(0.2) < 50:
        raise SystemExit(f"The run of {query} ended too soon to be stopped.")
    return page


def stops(browser: Any) -> list[float]:
    """Seconds from a slider move to the next run, and from a closed tab or Ctrl-C to an idle server."""
    taken = []
    for name, query in (("The endless link", ENDLESS), ("A crash market's frontier", CRASH_FRONTIER)):
        with serve() as server:
            if query == ENDLESS:  # a slow machine pauses before it has a chart to show
                page = browser.new_context().new_page()
                page.goto(f"{server.url}/?{query}")
                print(page.get_by_text(re.compile("The rest would take|paused after")).inner_text(timeout=120_000))
            else:
                page = visit(browser, server.url + PAPERS)
            settle(page)
            page.context.close()
            page = at_work(browser, server, f"{query}&seed=1")
            slider(page, "(β)").press("ArrowRight")
            began, before = time.monotonic(), page.url
            page.wait_for_function("before => location.href !== before", arg=before)  # the next run writes it
            moved = time.monotonic() - began
            page.wait_for_timeout(1500)
            page.context.close()
            closed = seconds_until_idle(server.pid)
            page = at_work(browser, server, f"{query}&seed=2&lam=1.5")
            began, process = time.monotonic(), psutil.Process(server.pid)
            process.send_signal(signal.SIGINT)
            while process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.02)
            taken += [moved, closed, time.monotonic() - began]
            page.context.close()
        print(
            "{} stops {:.1f} s after a slider, {:.1f} s after its tab closes, {:.1f} s after Ctrl-C.".format(
                name, *taken[-3:]
            )
        )
    return taken


def main() -> None:
    duration, rng = float(sys.argv[1]) if sys.argv[1:] else 300, random.Random(0)
    models = [name for name in MODELS if name != "resampled"]
    with serve() as server, chromium() as browser:
        pages = [visit(browser, f"{server.url}/?seed={i}&model={models[i % len(models)]}") for i in range(VISITORS)]
        errors: list[Any] = []
        for page in pages:
            page.on("pageerror", lambda error: errors.append(error))
        checks: list[bool] = []
        began, memory, moves = time.monotonic(), [], 0
        while time.monotonic() - began < duration:
            for page in pages:  # nobody waits for an answer, so their runs overlap
                slider(page, rng.choice(["(n)", "(β)", "(r₁)", "(r₂)", "(λ)"])).press(
                    rng.choice(["ArrowLeft", "ArrowRight"])
                )
                errors += page.locator("[data-testid=stException]").all_inner_texts()
                moves += 1
            memory.append(megabytes(server.pid))
            checks.append(shows_its_own_scenario(pages[len(checks) % VISITORS]))
        checks += map(shows_its_own_scenario, pages)
        thirds = ", ".join(f"{max(part):.0f}" for part in np.array_split(memory, 3))
        print(f"{moves} moves: {len(errors)} errors; {sum(checks)} of {len(checks)} checks showed the right results.")
        print(f"The server's peak memory in each third of the run: {thirds} MB.")

        for page in pages[1:]:
            page.context.close()
        quiet = median(one_step(pages[0]) for _ in range(3))
        heavy = visit(browser, f"{server.url}/?{HEAVY}")
        beside = median(one_step(pages[0]) for _ in range(3))
        print(f"A step of β takes {quiet:.1f} s alone, and {beside:.1f} s beside a heavy run.")
        print(f"A slider abandons that run, and the next shows its first trials, in {one_step(heavy):.1f} s.")
    with chromium() as browser:
        if max(stops(browser)) > STOPS_WITHIN:
            raise SystemExit("A run went on too long.")
    if errors or not all(checks):
        raise SystemExit(f"Errors, or mixed-up results: {errors[:3]}")


if __name__ == "__main__":
    main()
