"""The Frontier page in a real browser, beside a bare Streamlit page: starts, sliders, a drag, and memory.

python -m benchmarks.dashboard
"""

import random
import sys
import tempfile
import time
from statistics import median
from typing import Any

from benchmarks.harness import PAPERS, ROOT, chromium, megabytes, serve, settle, slider, visit

BARE = [sys.executable, "-m", "streamlit", "run", "benchmarks/bare_page.py", "--server.port"]
STARTS, STEPS, DRAGS, MOVES = 7, 4, 7, 200
SLIDERS = {  # every step goes to a value that has not been computed before
    "r₁": ("(r₁)", "ArrowRight"),
    "r₂": ("(r₂)", "ArrowLeft"),
    "n": ("(n)", "ArrowRight"),
    "β": ("(β)", "ArrowLeft"),
    "λ": ("(λ)", "ArrowRight"),
}


def timed_key(page: Any, key: str) -> float:
    """Milliseconds from the key press to the painted frame."""
    page.evaluate("watch.arm()")
    page.keyboard.press(key)
    taken = page.evaluate("watch.result")
    settle(page)
    return taken


def steps(page: Any, label: str, key: str) -> list[float]:
    slider(page, label).focus()
    return [timed_key(page, key) for _ in range(STEPS)]


def model_steps(page: Any) -> list[float]:
    taken = []
    for name in ("Elliptical", "Mixture", "Student", "Uneven"):
        page.get_by_role("combobox", name="Market model").fill(name)
        page.get_by_role("option", name=name).wait_for()
        page.keyboard.press("ArrowDown")
        settle(page, 0.2)
        taken.append(timed_key(page, "Enter"))
    return taken


def starts(browser: Any) -> None:
    """Later starts alternate with the bare page's, since the machine's speed drifts."""
    with tempfile.TemporaryDirectory() as empty:

        def start(command: list[str]) -> float:
            began = time.monotonic()
            with serve(command, XDG_CACHE_HOME=empty) as server:
                page = visit(browser, server.url + PAPERS)
                taken = time.monotonic() - began
                page.context.close()
            return taken

        print(f"From the command to the clouds. The first start ever: {start([]):.1f} s", flush=True)
        pairs = [(start([]), start(BARE)) for _ in range(STARTS)]
    ours, bare = map(median, zip(*pairs, strict=True))
    print(f"A later start: {ours:.1f} s; the bare page: {bare:.1f} s; ratio {median(a / b for a, b in pairs):.2f}")


def drags(browser: Any, url: str) -> None:
    """In pairs, since the machine's speed drifts; and each on new samples, so that no cloud is in the cache."""
    rates = []
    for seed in range(1, DRAGS + 1):
        page = visit(browser, f"{url}/?seed={seed}")
        settle(page)
        dragged = page.evaluate("watch.drag(5)")
        settle(page)
        rates.append((dragged, page.evaluate("watch.redraw(5)")))
        page.context.close()
    dragged, alone = map(median, zip(*rates, strict=True))
    shares = [ours / theirs for ours, theirs in rates]
    print(f"\nRepaints a second: a drag of r₁, {dragged:.1f}; Plotly alone, {alone:.1f}.")
    print(f"The median of {DRAGS} pairs is {median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%}).")


def main() -> None:
    with chromium() as browser:
        starts(browser)
        with serve() as server, serve(BARE, ROOT) as bare:
            baseline, taken = [], {}
            for name in (*SLIDERS, "model"):
                for url in (bare.url, server.url + PAPERS):  # in turn, so that both meet the machine's moods
                    page = visit(browser, url)
                    settle(page, 1)
                    if url == bare.url:
                        baseline += steps(page, "Shift", "ArrowRight")
                    else:
                        taken[name] = model_steps(page) if name == "model" else steps(page, *SLIDERS[name])
                    page.context.close()
            print("\n| From a key press to the painted cloud | Median | Against the bare page |\n|---|--:|--:|")
            for name, times in {"bare page": baseline, **taken}.items():
                print(f"| {name} | {median(times):.0f} ms | {median(times) / median(baseline):.2f}× |")

            drags(browser, server.url)

            page = visit(browser, server.url + PAPERS)
            rng, peak = random.Random(0), 0.0
            for _ in range(MOVES):
                slider(page, rng.choice(list(SLIDERS.values()))[0]).focus()
                for key in [rng.choice(["ArrowLeft", "ArrowRight"])] * rng.randint(1, 4):
                    page.keyboard.press(key)
                settle(page, 0.05)
                peak = max(peak, megabytes(server.pid))
            print(
                f"After {MOVES} slider moves the server holds {megabytes(server.pid):.0f} MB (at most {peak:.0f} MB)."
            )


if __name__ == "__main__":
    main()
