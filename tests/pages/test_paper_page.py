"""The reproduction, on fewer trials: its verdicts, the page, and `pbr-lab paper`."""

import html
import json
import re
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from pages.parts.session import paper_run
from pbr_core.cli import main
from pbr_core.lab.paper import paper_sections
from pbr_core.lab.paper import reproduction as study
from pbr_core.lab.paper.theory_claims import named_claim
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios.links import from_query


@pytest.fixture(scope="module")
def sections():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(study, "TRIALS", 60)
        done = list(paper_sections.sections())
        patch.setattr(paper_sections, "sections", lambda: iter(done))
        paper_run._started.clear()
        yield done
    paper_run._started.clear()


@pytest.fixture
def claims(sections):
    return {claim.key: claim for section in sections for claim in section.claims}


def test_the_elliptical_claims_and_the_theorems_hold(claims):
    keys = [
        f"{model}-{pair}"
        for model in ("gaussian", "elliptical")
        for pair in ("pbr-beats-empirical", "markowitz-beats-pbr")
    ]
    for key in (*keys, "empirical-scatter", "mean-scatter-falls", "theorem-1"):
        assert claims[key].verdict == "holds", key


@pytest.mark.parametrize("key", ["mixture-pbr-best", "mixture-markowitz-no-better", "cvar-scatter-falls"])
def test_a_claim_that_fails_as_printed_holds_nearby(claims, key):
    assert claims[key].verdict == "fails"
    assert claims[key].nearest[0].verdict == "holds"


def test_a_link_opens_the_very_run_behind_its_verdict(claims):
    near = claims["mixture-pbr-best"].nearest[0]
    opened = from_query(dict(parse_qsl(urlsplit(near.opens[1]).query)))
    assert not opened.complaints
    assert run_setup(opened.scenario.setup).difference("pbr", "markowitz") == near.estimate


def test_a_verdict_on_the_penalties_links_to_the_page_that_takes_them(claims):
    verdict = claims["cvar-scatter-falls"]
    assert verdict.opens[0] == "Theory" and verdict.to_json()["link"].startswith("./theory?")
    assert from_query(dict(parse_qsl(urlsplit(verdict.opens[1]).query))).scenario.lambda1 > 0


def test_the_page_shows_every_figure_and_verdict(open_page, claims):
    app = open_page("paper")
    text = html.unescape(" ".join(element.proto.body for element in app.get("html"))).replace("\xa0", " ")
    assert len(app.get("bidi_component")) == 1 + 3 * 2 + 1 + 4 + 2
    assert "unpublished" in text and f"Of {len(claims)} claims" in text
    assert all(claim.evidence in text and claim.opens[1] in text for claim in claims.values())


def test_the_command_writes_the_page_the_verdicts_and_the_data(claims, tmp_path, capsys):
    out = tmp_path / "new" / "folder"
    assert main(["paper", "--out", str(out), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert sorted(printed["files"]) == sorted(path.name for path in out.iterdir())
    assert printed["claims"] == json.loads((out / "verdicts.json").read_bytes())["claims"]
    points = pd.read_csv(out / "gaussian-methods.csv").groupby("method").regret.mean()
    assert points["markowitz"] - points["pbr"] == pytest.approx(claims["gaussian-markowitz-beats-pbr"].estimate.value)
    markup = re.sub(r"(<script[^>]*>).*?</script>", r"\1", (out / "paper.html").read_text("utf-8"), flags=re.S)
    assert markup.count("data-figure=") == 14 and " src=" not in markup

    assert main(["paper", "--out", str(out)]) == 0
    assert "fails       r₁ = 0.5 can be met." in capsys.readouterr().out


def test_the_offline_page_draws_with_no_network(sections, tab, tmp_path):
    assert main(["paper", "--out", str(tmp_path)]) == 0
    tab.context.set_offline(True)
    tab.goto((tmp_path / "paper.html").as_uri())
    tab.wait_for_function("document.querySelectorAll('.js-plotly-plot').length === 14")
    assert tab.locator(".pbr-verdict").count() > 18


def test_a_file_in_the_folders_place_is_refused(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["paper", "--out", str(tmp_path / "taken")]) == 2
    assert "Give --out a folder" in capsys.readouterr().err


def test_every_link_to_theory_shows_its_own_claim(claims):
    linked = [each for claim in claims.values() for each in (claim, *claim.nearest) if each.opens[0] == "Theory"]
    assert {"theorem-1", "bars-converge", "return-bars-better", "lemma-1"} < {claim.key for claim in linked}
    cache = Cache()
    for claim in linked:
        opened = from_query(dict(parse_qsl(urlsplit(claim.opens[1]).query)))
        assert not opened.complaints and named_claim(opened.scenario, cache).evidence == claim.evidence
