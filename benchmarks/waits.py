"""How long a user waits on real data and on many assets. Prints a Markdown table, in seconds.

python -m benchmarks.waits [CHECKOUT]    with another checkout of the project, such as the last release, beside this one
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import ROOT, chromium, serve, settle, visit
from benchmarks.tuning import table

# It runs in the checkout that is measured, so it uses only what the last release had.
LIBRARY = """
import json, time
from benchmarks.wide import five_factors
import pbr_core as pbr
from benchmarks.direct import Case, by_highs_dual

def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began

wide, middling = five_factors(2500, 500), five_factors(1000, 200)
pbr.solve(middling[:, :10], method="pbr-plus")
every = ["empirical", "pbr", "markowitz", "pbr-tuned", "equal-weights", "pbr-plus"]
walk = lambda: pbr.backtest(middling, methods=every, bounds=(0, None))
print(json.dumps({
    "PBR with short sales, 2,500 × 500": seconds(lambda: pbr.solve(wide, t=0.5)),
    "– HiGHS, on the dual of the empirical problem": seconds(lambda: by_highs_dual(Case(wide, None, 0.95))),
    "PBR+ with short sales, 1,000 × 200": min(seconds(lambda: pbr.solve(middling, method="pbr-plus")) for _ in "123"),
    "The six methods' backtest, 1,000 × 200, long-only": seconds(walk),
}))
"""
MAXIMUM = re.compile("Maximum weight|Most, %")
ANSWER = "document.querySelector('.pbr-answer')?.textContent"
CHART = "document.querySelector('[data-chart=holdings] .pbr-plot')?.data?.[0]"


def until(page: Any, act: Callable[[], Any], condition: str) -> Iterator[float]:
    """Seconds until the condition holds, and until the page has stayed still."""
    began = time.monotonic()
    act()
    page.wait_for_function(condition, polling=20)
    yield time.monotonic() - began
    while True:
        page.wait_for_selector("[data-test-script-state=notRunning]")
        done = time.monotonic()
        page.wait_for_timeout(400)
        if page.locator("[data-test-script-state=notRunning]").count():
            yield done - began
            return


def pages(browser: Any, root: Path) -> dict[str, float]:
    found = {}
    with tempfile.TemporaryDirectory() as empty:
        began = time.monotonic()
        with serve(cwd=root, XDG_CACHE_HOME=empty, PYTHONPATH=str(root)) as server:
            page = visit(browser, server.url)
            found["The first start ever, to the clouds"] = time.monotonic() - began
            settle(page)

            def go(name: str) -> Callable[[], None]:
                return lambda: page.get_by_role("link", name=name, exact=True).click()

            go("Your data")()
            page.get_by_role("button", name="20 US stocks").first.click()
            page.wait_for_function(CHART)
            settle(page, 2)
            changes = []
            for cap in ("14", "12", "10"):
                page.evaluate(f"window.before = JSON.stringify({CHART}.x)")
                box = page.get_by_test_id("stSidebar").get_by_role("spinbutton", name=MAXIMUM).first
                box.fill(cap)
                changes.append([*until(page, partial(box.press, "Enter"), f"JSON.stringify({CHART}?.x) !== before")])
            weights, whole = map(median, zip(*changes, strict=True))
            found |= {"Your data, 20 stocks: a new limit, to the weights": weights, "– to the whole page": whole}
            found["Backtest, on the same"] = next(until(page, go("Backtest"), f"{ANSWER}?.includes('grew')"))
            settle(page)
            found["Present, on the same"] = next(
                until(page, go("Present"), "document.querySelector('.pbr-deck .trace')")
            )
            settle(page)
            verdict = "document.querySelector('.pbr-verdict')"
            found["The Paper page, to its first verdict"] = next(until(page, go("Paper"), verdict))
            page.context.close()
    return found


def main() -> None:
    roots, columns = [ROOT, *map(Path, sys.argv[1:])], []
    for root in roots:
        printed = subprocess.run([sys.executable, "-c", LIBRARY], cwd=root, check=True, capture_output=True).stdout
        with chromium() as browser:
            columns.append(json.loads(printed) | pages(browser, root))
    rows = [[work, *(f"{column[work]:.2g}" for column in columns)] for work in columns[0]]
    table(["Work", "This checkout", *map(str, roots[1:])], rows)


if __name__ == "__main__":
    main()
