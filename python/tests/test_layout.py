"""Imports run one way."""

import ast
import graphlib
from pathlib import Path

import trp

PACKAGE = Path(trp.__file__).parent

# Each may import those before it. "calls" stands for the other modules at the top of the package.
LAYERS = [
    "_errors",
    "_options",
    "_inputs",
    "_risk_model",
    "_native",
    "_show",
    "calls",
    "__init__",
    "integrations",
    "_command",
    "__main__",
]


def layer(module):
    package = [*module.split("."), "__init__"][1]
    return LAYERS.index(package if package in LAYERS else "calls")


def imports():
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[module] |= {alias.name for alias in node.names} & paths.keys()
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[module] |= {name if name in paths else node.module for name in names} & paths.keys()
    return graph


def test_no_module_imports_a_later_layer():
    graph = imports()
    assert "trp._inputs.panel" in graph["trp._weights"]
    assert not [(module, other) for module in graph for other in graph[module] if layer(other) > layer(module)]


def test_imports_have_no_cycle():
    assert next(graphlib.TopologicalSorter(imports()).static_order())
