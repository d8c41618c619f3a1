"""PBR Lab: `streamlit run app.py`."""

import importlib
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.middleware import Middleware

from pages.parts.session import hosts, leaving, server
from pbr_core.solvers import warmup


def main() -> None:
    from pages.parts import shell

    shell.show()


def _get_ready() -> None:
    warmup.start()
    warmup.imported.wait()
    importlib.import_module("pages.parts.panels.frontier_panels")


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """The solver and the first page get ready while the browser is still loading."""
    server.prepare()
    threading.Thread(target=_get_ready, daemon=True).start()
    yield


# Declaring the app lets a link to an inner page work on a fresh server, and adds our own routes.
routes = [*server.routes(), leaving.route()]
app = st.App(main, routes=routes, middleware=[Middleware(hosts.OwnHostsOnly)], lifespan=lifespan)

if __name__ == "__main__":
    main()
