"""Starting the dashboard on other ports, paths and machines."""

import argparse
import asyncio
import socket
import sys
import threading

import pytest
from streamlit import config
from streamlit.web import cli

import run
from benchmarks.harness import visit
from pbr_core.cli import launch
from pbr_core.solvers.active_set import storage


def test_the_launcher_keeps_to_streamlits_own_variables(monkeypatch):
    with socket.create_server(("127.0.0.2", 0)) as probe:
        port = probe.getsockname()[1]
    for name, value in {
        "STREAMLIT_SERVER_PORT": str(port),
        "STREAMLIT_SERVER_ADDRESS": "127.0.0.2",
        launch.ALLOWED_HOSTS: "",
    }.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(cli, "main", lambda: None)
    monkeypatch.setattr(sys, "argv", [])
    launch.run(argparse.Namespace(host=None, port=None, no_browser=True, allow_host=[], load=[]))
    assert sys.argv[-2:] == ["--server.address=127.0.0.2", f"--server.port={port}"]


def test_the_browser_opens_on_the_base_path(monkeypatch):
    opened = []
    monkeypatch.setattr(launch.webbrowser, "open", opened.append)
    monkeypatch.setattr(config, "get_option", lambda name: "/lab")
    with socket.create_server(("127.0.0.1", 0)) as server:
        launch._open_when_ready(*server.getsockname())
    assert opened[0].endswith("/lab/")


def test_another_processor_has_another_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    ours = storage.cache_folder.__wrapped__()
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert storage.cache_folder.__wrapped__() != ours


@pytest.mark.parametrize(
    ("system", "machine", "python", "refused"),
    [
        ("linux", "x86_64", (3, 14), False),
        ("darwin", "x86_64", (3, 13), False),
        ("darwin", "x86_64", (3, 14), True),
        ("win32", "ARM64", (3, 12), True),
        ("linux", "x86_64", (3, 15), True),
    ],
)
def test_a_platform_with_no_wheels_is_refused(system, machine, python, refused):
    assert bool(run.why_unsupported(system, machine, python)) == refused


@pytest.fixture
def behind_a_proxy(dashboard):
    """The dashboard under /lab/, by a proxy that strips that prefix, and knows no other path."""

    async def pipe(source, sink):
        while chunk := await source.read(65536):
            sink.write(chunk)
            await sink.drain()
        sink.close()

    async def serve(reader, writer):
        verb, path, rest = (await reader.read(65536) or b"  ").split(b" ", 2)
        if not path.startswith(b"/lab/"):
            return writer.close()
        back, forward = await asyncio.open_connection("127.0.0.1", int(dashboard.rpartition(":")[2]))
        forward.write(b" ".join([verb, path[4:], rest.replace(b"keep-alive", b"close")]))
        return await asyncio.gather(pipe(reader, forward), pipe(back, writer), return_exceptions=True)

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    proxy = asyncio.run_coroutine_threadsafe(asyncio.start_server(serve, "127.0.0.1", 0), loop).result()
    yield f"http://127.0.0.1:{proxy.sockets[0].getsockname()[1]}/lab/"
    loop.call_soon_threadsafe(proxy.close)


def test_charts_are_drawn_behind_a_proxy_that_strips_a_prefix(browser, behind_a_proxy):
    page = visit(browser, f"{behind_a_proxy}?v=3&trials=10")
    assert "/lab/pbr/plotly.js" in page.evaluate("document.querySelector('script[src*=\"plotly.js\"]').src")
    page.context.close()
