"""The manual's examples give what it says, and its links lead somewhere."""

import ast
import re

import numpy as np
import pytest

from benchmarks.harness import ROOT
from pbr_core.lab.sweep.grid import read_grid

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        *(f"docs/{name}.md" for name in ["library", "mandate", "method", "tuning", "penalties"]),
        *(f"docs/{name}.md" for name in ["notebook", "risk", "solver"]),
    ],
)
def test_the_python_examples_give_the_results_that_they_state(name):
    """A line that ends in `# → result` is held to that result, to its last decimal."""
    code, names, stated = "\n".join(blocks(name, "python")), {"__name__": __name__}, 0
    for statement in ast.parse(code).body:
        source, line = ast.unparse(statement), code.splitlines()[statement.end_lineno - 1]
        if "# → " not in line:
            exec(source, names)
            continue
        found = eval(source.removeprefix("print"), names)
        for value, text in zip(np.ravel(found), re.split(r", (?=[-\d'])", line.split("# → ")[1]), strict=True):
            assert (repr(str(value)) if isinstance(value, str) else f"{value:.{len(text.split('.')[1])}f}") == text
            stated += 1
    assert stated


def test_the_sweeps_example_is_a_grid():
    assert len(read_grid(blocks("docs/sweep.md", "toml")[0].encode()).settings) == 6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub("[+'?]", "", heading.lower().replace(" ", "-")) for heading in headings]
