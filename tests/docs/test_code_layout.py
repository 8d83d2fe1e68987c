"""What docs/architecture.md promises of the code, beyond the order of imports that import-linter checks."""

import ast
import graphlib
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def modules():
    files = (file for package in ("gprlib", "tasks", "flows") for file in (ROOT / package).rglob("*.py"))
    return {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(file.read_bytes())
        for file in files
    }


def imports_at_run_time(node, modules):
    """The project's modules that are imported anywhere under a node, even inside functions."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    if isinstance(node, ast.ImportFrom):
        names = (f"{node.module}.{alias.name}" for alias in node.names)
        yield from (name if name in modules else node.module for name in names)
    for child in ast.iter_child_nodes(node):
        yield from imports_at_run_time(child, modules)


def test_no_modules_import_each_other_in_a_circle(modules):
    imported = {name: set(imports_at_run_time(tree, modules)) - {name} for name, tree in modules.items()}
    assert "gprlib.acceptance.engine" in imported["gprlib.pavement.steps.assess_lots"]
    graphlib.TopologicalSorter(imported).prepare()  # raises CycleError, which lists the circle


def test_each_class_name_has_one_meaning(modules):
    homes = defaultdict(list)
    for name, tree in modules.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(name)
    assert {name: found for name, found in homes.items() if len(found) > 1} == {}
