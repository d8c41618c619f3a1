"""Warn of unsaved work as a tab closes or reloads, and end its session. One that only lost its connection is kept."""

import json

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.parts.session import server


def script() -> str:
    context = get_script_run_ctx()
    beacon = json.dumps([server.url("leave"), context.session_id if context else ""])
    return f"""<script>
    onbeforeunload = (event) => void (document.querySelector(".pbr-unsaved") && event.preventDefault());
    onpagehide = (event) => event.persisted || navigator.sendBeacon(...{beacon});
    </script>"""


async def _leave(request: Request) -> Response:
    """A session's id is a secret that only its own tab knows."""
    runtime.get_instance().close_session((await request.body()).decode(errors="replace"))
    return Response(status_code=204)


def route() -> Route:
    return Route(server.route_to("leave"), _leave, methods=["POST"])
