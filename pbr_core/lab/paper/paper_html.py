"""The verdicts as HTML, for the Paper page; and the whole reproduction as one offline page."""

from collections.abc import Sequence
from html import escape
from importlib import resources

from pbr_core.figures import offline
from pbr_core.lab.paper.claims import Claim
from pbr_core.lab.paper.paper_sections import PaperSection, Row
from pbr_core.lab.paper.reproduction import CAVEAT, QUESTION, tally

DASHBOARD = "http://127.0.0.1:8501/"  # where `pbr-lab` usually starts


def style() -> str:
    return f"<style>{resources.files(__package__).joinpath('paper.css').read_text(encoding='utf-8')}</style>"


def claims_html(claims: Sequence[Claim], base: str = "./") -> str:
    """Links open in a new tab, so that the visitor's own scenario is kept."""
    return "".join(_claim(claim, base) for claim in claims)


def _claim(claim: Claim, base: str, lead: str = "") -> str:
    page, link = claim.opens
    anchor = f'<a href="{escape(base + link.removeprefix("./"))}" target="_blank" rel="noopener">Open in {page}</a>'
    nearest = "".join(_claim(near, base, "Nearby: ") for near in claim.nearest)
    return (
        f'<div class="pbr-claim"><p><span class="pbr-verdict" data-verdict="{claim.verdict}">'
        f"{claim.verdict.capitalize()}</span> <b>{lead}{escape(claim.statement)}</b></p>"
        f'<p class="pbr-evidence"><span>{escape(claim.evidence)} {escape(claim.remark)}</span> {anchor}</p>'
        f"{nearest}</div>"
    ).replace(" = ", "&nbsp;=&nbsp;")


def _row(row: Row, title: str) -> str:
    charts = "".join(f"<div>{offline.chart_html(c.figure, c.name, title)}</div>" for c in row.charts)
    return f'<div class="pbr-pair">{charts}</div><p class="pbr-small">{escape(row.caption)}</p>'


def paper_html(sections: Sequence[PaperSection], dashboard: str = DASHBOARD) -> str:
    """Needs no network and no server, but for its links to the `dashboard`."""
    claims = [claim for section in sections for claim in section.claims]
    body = "".join(
        f"<h2>{escape(section.title)}</h2><section>"
        + (f"<div>{''.join(_row(row, section.title) for row in section.rows)}</div>" if section.rows else "")
        + f"<div>{claims_html(section.claims, dashboard)}</div></section>"
        for section in sections
    )
    return (
        '<!doctype html><html lang="en-GB"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f'<title>{escape(QUESTION)}</title>{style()}</head><body class="pbr-paper"><h1>{escape(QUESTION)}</h1>'
        f'<p>{escape(tally(claims))}</p><p class="pbr-small">{escape(CAVEAT)} The links need the dashboard: '
        f"start it with <code>pbr-lab</code>.</p>{body}{offline.scripts_html()}</body></html>"
    )
