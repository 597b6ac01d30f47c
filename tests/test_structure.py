"""The rules on the source's structure that import-linter does not hold."""

import ast
import inspect
from collections import Counter
from pathlib import Path

import grimp
import networkx as nx
import pytest

import locmodel

PACKAGES = ("locmodel", "heuristics", "exact")
FILES = [path for name in PACKAGES for path in (Path(__file__).parents[1] / name).rglob("*.py")]


def public_functions():
    for module in (locmodel, locmodel.permutations, locmodel.plots, locmodel.testing):
        for value in (getattr(module, name) for name in module.__all__):
            members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
            for name, member in members:
                is_function = inspect.isfunction(member) or inspect.ismethod(member)
                if is_function and not name.startswith("_"):
                    yield member


def test_no_imports_form_a_circle():
    """Imports inside functions count, and so do those for type checking."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = nx.DiGraph({x: graph.find_modules_directly_imported_by(x) for x in graph.modules})
    assert [part for part in nx.strongly_connected_components(imports) if len(part) > 1] == []


def test_no_folder_has_more_than_18_modules():
    assert {k: n for k, n in Counter(path.parent for path in FILES).items() if n > 18} == {}


def test_a_class_name_is_used_once():
    nodes = (node for path in FILES for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("function", [*public_functions()], ids=lambda x: x.__qualname__)
def test_a_public_function_documents_its_parameters_and_has_an_example(function):
    text = inspect.getdoc(function) or ""
    assert "Examples\n--------\n" in text and ">>> " in text
    headings = [line.partition(" :")[0] for line in text.splitlines() if line[:1] != " "]
    described = {name.strip(" *") for heading in headings for name in heading.split(",")}
    assert inspect.signature(function).parameters.keys() - {"self"} <= described
