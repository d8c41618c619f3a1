"""Two routes beside Streamlit's own: the drawing script, and the chart that follows a dragged dial."""

import gc
import importlib
import json
import secrets
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary
from zlib import crc32

import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from pages.parts.session import memory
from pbr_core.figures.drawing import drawing_script
from pbr_core.solvers import warmup

LOAD_SCRIPT = (Path(__file__).parents[1] / "components" / "load_script.js").read_text(encoding="utf-8")
FIRST_PAGE_SECONDS = 5
_SHORTCUTS = (b"accept-encoding", b"if-none-match", b"if-modified-since")  # with these, a reply is not the plain page


class Preview:
    """One visitor's way to redraw the chart with no rerun. Its address is secret, and dies with the session."""

    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(24)
        self.figure_at: Callable[[float], str] | None = None
        self.revision = 0  # counts the reruns, each of which may change the figures
        self.one_at_a_time = threading.Lock()
        _PREVIEWS[self.token] = self


_PREVIEWS: WeakValueDictionary[str, Preview] = WeakValueDictionary()


def url(path: str) -> str:
    base = st.get_option("server.baseUrlPath").strip("/")
    return f"{'/' * bool(base)}{base}/pbr/{path}"


@cache
def script_url() -> str:
    """It changes with the script, so that browsers may keep the script for good."""
    return url(f"draw.js?v={crc32(drawing_script().encode()):x}")


def _script(request: Request) -> Response:
    # "identity" keeps the server from compressing 5 MB for each new visitor.
    headers = {"Cache-Control": "max-age=31536000, immutable", "Content-Encoding": "identity"}
    return Response(drawing_script(), media_type="text/javascript", headers=headers)


def _preview(request: Request) -> Response:
    preview = _PREVIEWS.get(request.path_params["token"])
    if preview is None or preview.figure_at is None:
        return Response(status_code=404)
    try:
        with preview.one_at_a_time:
            figure = preview.figure_at(float(request.query_params.get("value", "")))
    except ValueError:  # not a number, or a PBRError
        return Response(status_code=422)
    headers = {"Cache-Control": "no-store", "Content-Encoding": "identity"}
    return Response(figure, media_type="application/json", headers=headers)


def routes() -> list[Route]:
    return [Route(url("draw.js"), _script), Route(url("preview/{token}"), _preview)]


class FetchPlotlyFirst(BaseHTTPMiddleware):
    """Streamlit's page asks for the drawing script at once, so the browser reads it while the solver is loading."""

    async def dispatch(self, request: Request, call_next: RequestResponseEndpoint) -> Response:
        if not request.headers.get("accept", "").startswith("text/html"):
            return await call_next(request)
        request.scope["headers"] = [pair for pair in request.scope["headers"] if pair[0] not in _SHORTCUTS]
        reply: Any = await call_next(request)
        if reply.status_code != 200 or not reply.headers.get("content-type", "").startswith("text/html"):
            return reply
        page = b"".join([part async for part in reply.body_iterator])
        script = f"<script>{LOAD_SCRIPT} loadScript({json.dumps(script_url())}).catch(() => {{}});</script></head>"
        kept = {name: value for name, value in reply.headers.items() if name not in ("content-length", "etag")}
        return Response(page.replace(b"</head>", script.encode(), 1), headers=kept)


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """The solver and the first page get ready while the browser is still loading."""
    memory.return_freed_memory()
    script_url()
    threading.Thread(target=_get_ready, daemon=True).start()
    # Starlette would spool any upload above 1 MB to a temporary file. Streamlit caps their size itself.
    MultiPartParser.spool_max_size = sys.maxsize
    yield


def _get_ready() -> None:
    """Imports hold the interpreter, so they are made to hand it over often: the browser is fetching its files."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(usual / 20)
    gc.disable()  # nothing that is imported is garbage
    try:
        warmup.start().join()
        importlib.import_module("pages.parts.panels.frontier_panels")
    finally:
        gc.freeze()
        gc.enable()
        sys.setswitchinterval(usual)
    time.sleep(FIRST_PAGE_SECONDS)
    importlib.import_module("scipy.optimize")  # now, and not when a visitor first changes the model
