"""The source keeps to the conventions in docs/development.md that ruff and mypy cannot check."""

import ast
import re
import string
from collections import defaultdict

import pytest

from tests.support.folders import ROOT

SOURCES = sorted(path for package in ("engine", "gui") for path in (ROOT / package).rglob("*.py"))
# These write R, XML or style sheets, in which words between spaces are not prose. The first is the grammar of `tr`.
CODE_WRITERS = (
    "engine/wording.py",
    "engine/methods/regression/script/",
    "engine/export/workbook/rows.py",
    "engine/export/document.py",
    "gui/theme.py",
)
ERRORS_FOR_PROGRAMMERS = {"ValueError", "TypeError", "KeyError", "AttributeError", "RuntimeError", "FloatingPointError"}
MOST_POSITIONS = 6
WORD_BESIDE_SPACE = re.compile(r"(?:^| )[A-Za-z]{2,}[.,:;?]? | [A-Za-z]{2,}[.,:;?]?$")
CODE = re.compile(r"[<>~\\=|]|px\b")


def name_called(node):
    if not isinstance(node, ast.Call):
        return ""
    return getattr(node.func, "id", None) or getattr(node.func, "attr", "")


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def has_prose(*nodes):
    texts = [node.value for node in nodes if is_text(node)]
    return any(WORD_BESIDE_SPACE.search(text) for text in texts) and not any(CODE.search(text) for text in texts)


def sentences_joined_from_pieces(tree):
    calls = [node for node in ast.walk(tree) if name_called(node) in ERRORS_FOR_PROGRAMMERS]
    exempt = {inner for call in calls for inner in ast.walk(call)}
    for node in ast.walk(tree):
        if node in exempt:
            continue
        pieces = []
        if isinstance(node, ast.JoinedStr):
            pieces = node.values
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Mod):
            pieces = [node.left, node.right]
        elif isinstance(node, ast.AugAssign) or (isinstance(node, ast.Attribute) and node.attr == "format"):
            pieces = [node.value]
        if has_prose(*pieces):
            yield node


def templates_that_do_not_match_their_values(tree):
    for node in ast.walk(tree):
        if name_called(node) != "tr":
            continue
        if not is_text(node.args[0]):
            yield node
            continue
        named = {name for _, name, _, _ in string.Formatter().parse(node.args[0].value) if name is not None}
        if named != {keyword.arg for keyword in node.keywords}:
            yield node


def assignments_of_several_values(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple):
            is_packed = isinstance(node.value, ast.Tuple)
            if is_packed and not {*map(ast.unparse, node.value.elts)} & {*map(ast.unparse, node.targets[0].elts)}:
                yield node


def calls_with_too_many_positions(tree):
    """Layouts and the like take any number of things of one kind, so only constructors are counted."""
    for node in ast.walk(tree):
        name = name_called(node).lstrip("_")
        if (name[:1].isupper() or name == "cls") and len(node.args) > MOST_POSITIONS:
            yield node


def faults(find, paths=SOURCES):
    return [
        f"{path.relative_to(ROOT).as_posix()}:{node.lineno}"
        for path in paths
        for node in find(ast.parse(path.read_text(encoding="utf-8")))
    ]


def test_sentences_are_whole_templates():
    paths = [path for path in SOURCES if not path.relative_to(ROOT).as_posix().startswith(CODE_WRITERS)]
    assert faults(sentences_joined_from_pieces, paths) == []


@pytest.mark.parametrize(
    "find", [templates_that_do_not_match_their_values, assignments_of_several_values, calls_with_too_many_positions]
)
def test_the_source_has_none_of(find):
    assert faults(find) == []


@pytest.mark.parametrize(
    ("find", "code"),
    [
        (sentences_joined_from_pieces, 'f"{count} records were read."'),
        (sentences_joined_from_pieces, 'opening + " and the rest."'),
        (templates_that_do_not_match_their_values, 'tr("{count} records", number=3)'),
        (templates_that_do_not_match_their_values, "tr(template, count=3)"),
        (assignments_of_several_values, "mean, count = 0.0, 3"),
        (calls_with_too_many_positions, "Model(1, 2, 3, 4, 5, 6, 7)"),
    ],
)
def test_each_convention_notices_a_breach(find, code):
    assert len(list(find(ast.parse(code)))) == 1


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path in SOURCES:
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.name)
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
