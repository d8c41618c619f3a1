"""A dashboard and a browser on this machine, for the benchmarks, the tests and the README's pictures."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PAPERS = "/?v=4"  # the address of the paper's experiment: 100 samples at 15 targets
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
SOFTWARE_WEBGL = ["--enable-unsafe-swiftshader"]


class Server(NamedTuple):
    url: str
    pid: int


def find_chromium() -> str | None:
    names = (os.environ.get("PBR_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[*QUIET, *SOFTWARE_WEBGL, *flags])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def serve(command: Sequence[str] = (), cwd: Path = ROOT, **environment: str) -> Iterator[Server]:
    """Run `command` with a free port as its last word; by default, this checkout's dashboard."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = command or [sys.executable, "-m", "pbr_core.cli", "--no-browser", "--port"]
    process = subprocess.Popen([*command, str(port)], cwd=cwd, env=os.environ | environment, stdout=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 90
        while not _is_listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The dashboard did not start.")
            time.sleep(0.05)
        yield Server(f"http://127.0.0.1:{port}", process.pid)
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def visit(browser: Any, url: str, **options: Any) -> Any:
    """A new visitor's page, once its main chart is drawn. `watch.js` is loaded in it."""
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options})
    context.set_default_timeout(120_000)
    context.add_init_script(path=Path(__file__).with_name("watch.js"))
    page = context.new_page()
    page.goto(url)
    page.wait_for_function("watch.signature()")
    return page


def settle(page: Any, pause: float = 0.5) -> None:
    """Wait until the page has nothing more to run or to draw. It can be idle for a moment between two runs."""
    idle = "[data-test-script-state=notRunning]:not(:has([data-chart][aria-busy]))"
    page.wait_for_timeout(1000 * pause)
    while True:
        page.wait_for_function("window.pbrDialAhead === undefined")
        page.wait_for_selector(idle)
        page.wait_for_timeout(1000 * pause)
        if page.locator(idle).count():
            return


def slider(page: Any, label: str) -> Any:
    return page.get_by_role("slider", name=label)


def megabytes(pid: int) -> float:
    import psutil

    return psutil.Process(pid).memory_info().rss / 1e6
