"""PBR Lab: `streamlit run app.py`."""

import streamlit as st
from starlette.middleware import Middleware

from pages.parts.session import hosts, leaving, server

PAGES = {
    "frontier": "Frontier",
    "tune": "Tune",
    "data": "Your data",
    "trades": "Trades",
    "backtest": "Backtest",
    "theory": "Theory",
    "paper": "Paper",
    "present": "Present",
}


def main() -> None:
    from pages.parts import shell

    pages = [st.Page(f"pages/{name}.py", title=title, default=name == "frontier") for name, title in PAGES.items()]
    shell.show(st.navigation(pages, position="top"))


# Declaring the app lets a link to an inner page work on a fresh server, and adds our own routes.
app = st.App(
    main,
    routes=[*server.routes(), leaving.route()],
    middleware=[Middleware(hosts.OwnHostsOnly), Middleware(server.FetchPlotlyFirst)],
    lifespan=server.lifespan,
)

if __name__ == "__main__":
    main()
