"""The reproduction of the paper. It is the same for everyone, so it runs once, and outlives any rerun."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

import streamlit as st

from pbr_core.lab.paper import paper_sections
from pbr_core.lab.paper.reproduction import PARTS


@st.cache_resource(show_spinner=False)
def _started() -> list[Future[paper_sections.PaperSection]]:
    futures: list[Future[paper_sections.PaperSection]] = [Future() for _ in range(PARTS)]

    def work() -> None:
        try:
            for future, section in zip(futures, paper_sections.sections(), strict=True):
                future.set_result(section)
        except Exception as error:  # handed to the page, which raises it
            next(future for future in futures if not future.done()).set_exception(error)

    threading.Thread(target=work, name="pbr-paper", daemon=True).start()
    return futures


def sections(waiting: Any) -> Iterator[paper_sections.PaperSection]:
    """Each as it becomes ready, with a bar in the slot `waiting` until the last one is."""
    for number, future in enumerate(_started()):
        while not future.done():
            waiting.progress(number / PARTS, f"Running the paper again: part {number + 1} of {PARTS}")
            time.sleep(0.2)
        if future.exception() is not None:
            _started.clear()  # so that the next visit tries again
        yield future.result()
