"""Do the paper's claims hold?"""

from urllib.parse import urljoin

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.session import paper_run
from pbr_core.lab.paper import paper_html
from pbr_core.lab.paper.claims import FAILS
from pbr_core.lab.paper.reproduction import CAVEAT, QUESTION, tally
from pbr_core.text import listing

st.html(paper_html.style())
answer = layout.title(QUESTION).empty()
layout.note(CAVEAT)
with st.sidebar:
    layout.note("This page always runs the paper's own settings. Your scenario is kept for the other pages.")

done = []
for section in paper_run.sections(answer):
    done.append(section)
    st.space("xsmall")
    st.subheader(section.title, anchor=section.key)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        for row in section.rows:
            for column, shown in zip(st.columns(len(row.charts)), row.charts, strict=True):
                with column:
                    chart(shown.figure, shown.name, f"{section.title}: {shown.name}", minor=len(done) > 2)
            if row.caption:
                layout.note(row.caption)
    (right if section.rows else left).html(paper_html.claims_html(section.claims))

failing = [f"“{section.title}”" for section in done if any(claim.verdict == FAILS for claim in section.claims)]
where = f" The failures are under {listing(failing)}." if failing else ""
layout.answer(answer, tally([claim for section in done for claim in section.claims]) + where)
here = urljoin(st.context.url or paper_html.DASHBOARD, ".")
with st.sidebar:
    st.markdown("\n".join(f"- [{section.title}](#{section.key})" for section in done))
    st.download_button(
        "Download this page", lambda: paper_html.paper_html(done, here), "paper.html", "text/html", on_click="ignore"
    )
