"""The shape of the source: what may import what."""

import ast
import re
import sys
import tomllib
from graphlib import CycleError, TopologicalSorter
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.harness import ROOT

LAYERS = """problem runtime solvers data mandate markets methods theory figures client advice lab.simulation lab.tuning
lab.sweep scenarios lab.asymptotics api lab.paper lab.story report estimator cli""".split()  # noqa: SIM905
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): (
        path,
        ast.parse(path.read_text(encoding="utf-8")),
    )
    for folder in ("pbr_core", "pages")
    for path in sorted((ROOT / folder).rglob("*.py"))
}


def imports(tree):
    """Every (module, name), those inside functions and those for type checkers too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield (whole, "") if whole in TREES else (node.module, alias.name)


GRAPH = {name: {module for module, _ in imports(tree)} for name, (_, tree) in TREES.items() if name != "pbr_core"}


def folder_of(module):
    return TREES[module][0].parent


def depth(module):
    """The small modules at the top of the package come before every layer."""
    return next((i for i, layer in enumerate(LAYERS) if f"{module}.".startswith(f"pbr_core.{layer}.")), -1)


def cycle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]


def foreign_private_names(trees):
    """Names with a leading underscore that are imported, or reached through an object, from another folder."""
    nodes = [(path.parent, node) for path, tree in trees for node in ast.walk(tree)]
    defined = {(folder, node.name) for folder, node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    stored = [(folder, node) for folder, node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
    defined |= {(folder, getattr(node, "id", getattr(node, "attr", ""))) for folder, node in stored}
    used = {(folder, node.attr) for folder, node in nodes if isinstance(node, ast.Attribute)}
    used |= {(folder, node.name) for folder, node in nodes if isinstance(node, ast.alias)}
    ours = {name for _, name in defined if name.startswith("_") and not name.endswith("__")}
    return sorted(name for _, name in used - defined if name in ours)


def test_each_layer_imports_only_from_those_before_it():
    core = {name: found for name, found in GRAPH.items() if name.startswith("pbr_core")}
    upward = [(a, b) for a, found in core.items() for b in found if b.startswith("pbr_core") and depth(b) > depth(a)]
    assert not upward and len(core) > 100


def test_the_core_knows_nothing_of_the_pages():
    users = {
        a
        for a, found in GRAPH.items()
        if a.startswith("pbr_core")
        for b in found
        if b.startswith(("streamlit", "pages"))
    }
    assert users == {"pbr_core.cli.launch"}


def test_no_modules_import_each_other():
    assert cycle_in(GRAPH) is None and cycle_in({"a": {"b"}, "b": {"a"}})


def test_no_sibling_folders_import_each_other():
    graph = {}
    for a, found in GRAPH.items():
        for b in found & set(TREES):
            here, there = folder_of(a), folder_of(b)
            if not (here.is_relative_to(there) or there.is_relative_to(here)):
                graph.setdefault(here, set()).add(there)
    assert cycle_in(graph) is None and len(graph) > 20


def test_no_package_uses_the_private_names_of_another():
    assert foreign_private_names(TREES.values()) == []
    planted = [(ROOT / "a/x.py", ast.parse("def _hidden(): ...")), (ROOT / "b/y.py", ast.parse("x._hidden()"))]
    assert foreign_private_names(planted) == ["_hidden"]


def test_whatever_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [*project["optional-dependencies"]["stocks"], "distributed"]  # which dask[distributed] brings
    declared = {Requirement(line).name for line in project["dependencies"] + optional}
    imported = {module.split(".")[0] for found in GRAPH.values() for module in found}
    foreign, makers = imported - sys.stdlib_module_names - {"pbr_core", "pages"}, packages_distributions()
    assert {name for name in foreign if declared.isdisjoint(map(canonicalize_name, makers[name]))} == set()
    assert "starlette" in foreign
    bounded = {need.name for need in map(Requirement, project["dependencies"]) if "<" in str(need.specifier)}
    assert bounded >= {"streamlit", "starlette", "numba", "llvmlite", "plotly", "cvxpy"}


PRESENTING = {
    name: tree
    for name, (_, tree) in TREES.items()
    if name.startswith(("pages", "pbr_core.report")) or re.search(r"(words|tables|charts?|steps|notes)(\.|$)", name)
    if ".reading." not in name
}


def reaches_into_a_task(tree):
    attributes = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    return "task" in attributes or any(module == "pbr_core.methods.task" for module, _ in imports(tree))


def test_no_words_slides_or_pages_reach_into_a_task():
    assert [name for name, tree in PRESENTING.items() if reaches_into_a_task(tree)] == []
    assert len(PRESENTING) > 70
    assert reaches_into_a_task(ast.parse("fit.task.n"))


SEARCHES = {
    "startswith",
    "endswith",
    "partition",
    "rpartition",
    "removeprefix",
    "removesuffix",
    "find",
    "split",
    "index",
}


def searches_of_prose(tree):
    """The lines that look for words: in an error or a note, or for a phrase or a word beside a space in any text."""

    def is_prose(node):
        texts = [
            each.value for each in ast.walk(node) if isinstance(each, ast.Constant) and isinstance(each.value, str)
        ]
        return any(re.search(r"[a-z] | [A-Za-z]", text) for text in texts)

    def is_said(node):
        return re.fullmatch(r"str\(error\)|(\w+\.)*(note|text|sentence|cause|remedy|message)", ast.unparse(node))

    for node in ast.walk(tree):
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
            is_name = ast.unparse(node.comparators[0]).endswith(("names", "RULES"))
            if (is_prose(node.left) and not is_name) or is_said(node.comparators[0]):
                yield node.lineno
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            is_search = node.func.attr in SEARCHES or ast.unparse(node.func) in ("re.search", "re.match")
            if (
                is_search and any(is_prose(part) or ast.unparse(part) == "str(error)" for part in node.args[:2])
            ) or any(keyword.arg == "like" for keyword in node.keywords):
                yield node.lineno


def test_no_code_searches_prose():
    """The readers search users' files, and so do the flags and the escaping of users' text.

    An older scenario has the order of its files only in its data's name.
    """
    of_input = (
        "pbr_core.data.",
        "pbr_core.cli.flags",
        "pbr_core.text",
        "pbr_core.figures.style",
        "pages.parts.session.hosts",
        "pbr_core.scenarios.data_source",
    )
    found = {name: list(searches_of_prose(tree)) for name, (_, tree) in TREES.items() if not name.startswith(of_input)}
    assert {name: lines for name, lines in found.items() if lines} == {}
    for planted in ('"breaks them" in x', 'x.partition(" To trade")', '"limits" in str(error)', "WORDS in note"):
        assert list(searches_of_prose(ast.parse(planted)))


def test_a_pages_result_is_kept_under_its_own_inputs():
    """A lambda could read a setting that its key lacks."""
    calls = [node for tree in PRESENTING.values() for node in ast.walk(tree) if isinstance(node, ast.Call)]
    kept = [call for call in calls if ast.unparse(call.func) in ("state.kept", "state.known")]
    assert len(kept) > 10
    assert [ast.unparse(call) for call in kept if not isinstance(call.args[1], ast.Name)] == []
    assert {keyword.arg for call in kept for keyword in call.keywords} == {"cache", "progress"}
