"""Two routes beside Streamlit's own: the drawing script, and the chart that follows a dragged dial."""

import secrets
import sys
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version
from weakref import WeakValueDictionary

import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from pages.parts.session import memory
from pbr_core.solvers import warmup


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
    from zlib import crc32

    from pbr_core.figures import offline

    return url(f"draw.js?v={version('plotly')}-{crc32(offline.drawing_script().encode()):x}")


def _script(request: Request) -> Response:
    from pbr_core.figures import offline

    # "identity" keeps the server from compressing 5 MB for each new visitor.
    headers = {"Cache-Control": "max-age=31536000, immutable", "Content-Encoding": "identity"}
    return Response(offline.drawing_script(), media_type="text/javascript", headers=headers)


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


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """The solver gets ready while the browser is still loading."""
    memory.return_freed_memory()
    warmup.start()
    # Starlette would spool any upload above 1 MB to a temporary file. Streamlit caps their size itself.
    MultiPartParser.spool_max_size = sys.maxsize
    yield
