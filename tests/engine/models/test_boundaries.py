"""What can be replaced stays replaceable, because nothing reaches into it."""

import ast

from engine.models import Model
from tests.support.folders import ROOT

MODELS = ROOT / "engine" / "models"
ARROWHEAD = MODELS / "linalg" / "arrowhead"
SOLVER = "_solver"
ARROWHEAD_FIELDS = {"absorbed", "retained", "absorbed_diagonal", "border", "corner"}


def parse_sources(folder, excluding):
    paths = [path for path in sorted(folder.rglob("*.py")) if not path.is_relative_to(excluding)]
    assert paths
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def attributes_in(tree):
    return {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}


def imports_arrowhead(tree):
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    return any("arrowhead" in ast.unparse(node) for node in imports)


def test_only_the_models_read_the_solver_s_state():
    assert SOLVER in Model.__annotations__
    sources = parse_sources(ROOT / "engine", excluding=MODELS)
    assert [path for path, tree in sources.items() if SOLVER in attributes_in(tree)] == []


def test_the_arrowhead_is_chosen_in_one_place():
    sources = parse_sources(ROOT / "engine", excluding=ARROWHEAD)
    assert [path for path, tree in sources.items() if imports_arrowhead(tree)] == ["engine/models/linalg/backend.py"]


def test_nothing_else_reads_the_arrowhead_s_fields():
    sources = parse_sources(MODELS, excluding=ARROWHEAD)
    assert [path for path, tree in sources.items() if attributes_in(tree) & ARROWHEAD_FIELDS] == []
