"""An uploader that hands its files over once, and keeps no copy. Streamlit's would keep each until the session ends."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from pages.parts.session import binding, state
from pbr_core.scenarios.data_source import File


def uploader(name: str, label: str, take: Callable[[list[File]], None], **options: Any) -> None:
    visit = state.visit()

    def arrived(reported: Any) -> None:
        uploads = [
            each for each in (reported if isinstance(reported, list) else [reported]) if isinstance(each, UploadedFile)
        ]
        files = [(upload.name, upload.getvalue()) for upload in uploads]
        for upload in uploads:
            _release(upload)
        if files:
            visit.uploads += 1
            take(files)

    nothing: Any = [] if options.get("accept_multiple_files") else None
    key, report, _ = binding.reporter(name, nothing, arrived, visit.uploads)
    st.file_uploader(label, key=key, on_change=report, **options)


def _release(upload: UploadedFile) -> None:
    if (context := get_script_run_ctx()) is not None:
        context.uploaded_file_mgr.remove_file(context.session_id, upload.file_id)  # type: ignore[attr-defined]
