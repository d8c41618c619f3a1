"""Two routes beside Streamlit's own: Plotly's script, and the chart that follows a dragged dial."""

import gzip
import secrets
import sys
import threading
from collections.abc import Callable
from functools import cache
from weakref import WeakValueDictionary
from zlib import crc32

import streamlit as st
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from pbr_core.figures.drawing import plotly_script


class Preview:
    """One visitor's way to redraw the chart with no rerun. Its address is secret, and dies with the session."""

    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(24)
        self.figure_at: Callable[[float], str] | None = None
        self.revision = 0  # counts the reruns, each of which may change the figures
        self.one_at_a_time = threading.Lock()
        _PREVIEWS[self.token] = self


_PREVIEWS: WeakValueDictionary[str, Preview] = WeakValueDictionary()


def route_to(path: str) -> str:
    base = st.get_option("server.baseUrlPath").strip("/")
    return f"/{base}/pbr/{path}" if base else f"/pbr/{path}"


def url(path: str) -> str:
    """Relative to any page, so that it holds behind a proxy that adds a prefix of its own."""
    return f"pbr/{path}"


@cache
def plotly_url() -> str:
    """It changes with the script, so that browsers may keep the script for good."""
    return url(f"plotly.js?v={crc32(plotly_script().encode()):x}")


@cache
def _compressed_script() -> bytes:
    return gzip.compress(plotly_script().encode(), 6)


def _script(request: Request) -> Response:
    headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(plotly_script(), media_type="text/javascript", headers=headers)
    return Response(_compressed_script(), media_type="text/javascript", headers=headers | {"Content-Encoding": "gzip"})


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
    return [Route(route_to("plotly.js"), _script), Route(route_to("preview/{token}"), _preview)]


def prepare() -> None:
    threading.Thread(target=_compressed_script, daemon=True).start()
    # Starlette would spool any upload above 1 MB to a temporary file. Streamlit caps their size itself.
    MultiPartParser.spool_max_size = sys.maxsize
