"""Ten visitors move sliders at once, each in a browser of their own, while one keeps abandoning a heavy run.

python -m benchmarks.load [SECONDS]
"""

import random
import sys
import time
from statistics import median
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import numpy as np

from benchmarks.harness import chromium, megabytes, serve, settle, slider, visit
from pbr_core.markets.catalogue import MODELS
from pbr_core.scenarios.links import from_query
from pbr_core.studies.simulation.runs import run_scenario
from pbr_core.wording.experiment_words import headline

VISITORS = 10
HEAVY = "n=5000&assets=50&trials=2000&t=0.5"
_PLOTTED = "watch.plot()._fullData.filter((t) => t.meta === 'pbr').flatMap((t) => Array.from(t.x))"


def shows_its_own_scenario(page: Any) -> bool:
    """Whether the points and the sentence are those that the page's own link gives, computed afresh here."""
    settle(page)
    expected = run_scenario(from_query(dict(parse_qsl(urlsplit(page.url).query))).scenario)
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
    if errors or not all(checks):
        raise SystemExit(f"Errors, or mixed-up results: {errors[:3]}")


if __name__ == "__main__":
    main()
