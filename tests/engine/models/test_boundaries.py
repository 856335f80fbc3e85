"""What can be replaced stays replaceable, because nothing reaches into it."""

import ast

import pytest

from engine.models import Model
from tests.support.folders import ROOT

MODELS = ROOT / "engine" / "models"
ARROWHEAD = MODELS / "linalg" / "arrowhead"
NESTED = MODELS / "linalg" / "nested"
SOLVER = "_solver"
ARROWHEAD_FIELDS = {"absorbed", "retained", "absorbed_diagonal", "border", "corner"}
NESTED_FIELDS = {"ranked_diagonal", "structure", "pattern", "fronts"}


def parse_sources(folder, excluding):
    paths = [path for path in sorted(folder.rglob("*.py")) if not path.is_relative_to(excluding)]
    assert paths
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def attributes_in(tree):
    return {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}


def imports_from(folder, tree):
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    return any(f"linalg.{folder.name}" in ast.unparse(node) for node in imports)


def test_only_the_models_read_the_solver_s_state():
    assert SOLVER in Model.__annotations__
    sources = parse_sources(ROOT / "engine", excluding=MODELS)
    assert [path for path, tree in sources.items() if SOLVER in attributes_in(tree)] == []


@pytest.mark.parametrize("folder", [ARROWHEAD, NESTED], ids=lambda folder: folder.name)
def test_the_factorization_is_chosen_in_one_place(folder):
    sources = parse_sources(ROOT / "engine", excluding=folder)
    assert [path for path, tree in sources.items() if imports_from(folder, tree)] == ["engine/models/linalg/backend.py"]


def test_nothing_else_reads_the_fields_of_a_factorization():
    sources = parse_sources(MODELS, excluding=ARROWHEAD)
    for path, tree in sources.items():
        assert (ROOT / path).is_relative_to(NESTED) or not attributes_in(tree) & (ARROWHEAD_FIELDS | NESTED_FIELDS), (
            path
        )
