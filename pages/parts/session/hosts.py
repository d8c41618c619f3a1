"""Answer only to names of our own.

There is no log-in. A web page could point a name of its own at this machine (DNS rebinding), or open a WebSocket
from elsewhere, and then drive the dashboard. Streamlit checks only its WebSocket, and looks up this machine's public
address whenever it meets an unknown origin.
"""

import ipaddress
import os
import socket
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from pbr_core.cli.launch import ALLOWED_HOSTS

LOOPBACK = ("localhost", "*.localhost", "127.0.0.1", "::1")
REFUSAL = (
    "PBR Lab does not answer to this name, or to requests from that site. If it is yours, start PBR Lab with "
    f"--allow-host NAME, or list it in {ALLOWED_HOSTS}."
)


def name_in(address: str) -> str:
    """Of a host, a host and port, or a URL. Empty if it is none of them."""
    try:
        return (urlsplit(address if "//" in address else f"//{address}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def _is_number(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def own_names() -> list[str]:
    listed = [*os.environ.get(ALLOWED_HOSTS, "").replace(",", " ").split(), *st.get_option("server.allowedHosts")]
    listed += st.get_option("server.corsAllowedOrigins")
    bound = st.get_option("server.address") or "0.0.0.0"
    if bound in ("0.0.0.0", "::"):
        listed += [socket.gethostname(), f"{socket.gethostname()}.local"]
    return [*LOOPBACK, bound.lower(), *filter(None, map(name_in, listed))]


def is_welcome(host: str, origin: str | None, names: list[str]) -> bool:
    """A number cannot be pointed elsewhere, so any will do as the Host. As another site's Origin it will not."""

    def is_ours(address: str) -> bool:
        return bool(name := name_in(address)) and any(fnmatchcase(name, pattern) for pattern in names)

    open_to_network = not all(name in LOOPBACK for name in names)
    if not (is_ours(host) or (open_to_network and _is_number(name_in(host)))):
        return False
    return origin is None or origin.partition("//")[2] == host or is_ours(origin)


class OwnHostsOnly:
    def __init__(self, app: ASGIApp) -> None:
        self.app, self.names = app, own_names()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self.app
        if scope["type"] != "lifespan":
            headers = Headers(scope=scope)
            if not is_welcome(headers.get("host", ""), headers.get("origin"), self.names):
                app = WebSocketClose(1008) if scope["type"] == "websocket" else PlainTextResponse(REFUSAL, 403)
            scope["headers"] = [pair for pair in scope["headers"] if pair[0] != b"origin"]  # so nothing is looked up
        await app(scope, receive, send)
