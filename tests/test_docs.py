"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from benchmarks.harness import ROOT
from pbr_core.studies.grid import read_grid

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("name", ["README.md", "docs/library.md", "docs/method.md"])
def test_the_python_examples_run(name):
    names = {}
    exec("\n".join(blocks(name, "python")), names)
    assert "pbr" in names


def test_the_sweeps_example_is_a_grid():
    assert len(read_grid(blocks("docs/sweep.md", "toml")[0].encode()).settings) == 6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
