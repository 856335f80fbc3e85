"""However the rows are partitioned, the nested factorization gives what the dense matrix does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine.models.linalg.aliasing import find_aliasing
from engine.models.linalg.blocks import BlockOutline, DesignBlock
from engine.models.linalg.nested import elimination, fronts
from engine.models.linalg.nested.design import NestedDesign
from engine.models.linalg.nested.partition import partition_by
from engine.progress import Progress
from tests.engine.models.dense import DenseDesign, DenseInverseWithSandwich

ROWS = 400


def random_blocks(random):
    """Factors and curves whose groups are crossed with the parts, nested in them, or nested but for a few rows."""
    part = random.integers(random.choice([1, 3, 6]), size=ROWS)
    groups = [np.zeros(ROWS, np.intp), part]
    for _ in range(random.integers(1, 6)):
        codes = random.integers(random.choice([1, 4, 15]), size=ROWS)
        kind = random.choice(["crossed", "nested", "straddling", "coarser"])
        if kind == "coarser":
            codes = groups[-1] // 3
        elif kind != "crossed":
            strays = random.random(ROWS) < (0.03 if kind == "straddling" else 0)
            codes = codes * 6 + np.where(strays, 0, part)
        groups.append(np.unique(codes, return_inverse=True)[1])
    blocks = []
    for term, codes in enumerate(groups):
        k = random.choice([0, 0, 0, 1, 3]) if term > 1 else 0
        curve = (random.integers(200, size=ROWS), random.normal(size=(200, k))) if k else None
        blocks.append(DesignBlock.from_groups(codes, codes.max() + 1, curve))
    return blocks


def build_both(random, monkeypatch):
    if random.random() < 0.5:  # as if the parts were large
        monkeypatch.setattr(elimination, "_MAX_KEPT_COUPLING", 0)
        monkeypatch.setattr(fronts, "_MAX_COST_NOT_WORTH_SPLITTING", 0)
        monkeypatch.setattr(fronts, "_MIN_DENSE_SHARE", 0.5)
        monkeypatch.setattr(fronts, "_MAX_BATCH_SIZE", 0)
        monkeypatch.setattr(fronts, "_MIN_BATCH_LEAVES", 7)
        monkeypatch.setattr(fronts, "_COST_OF_GATHERING", random.choice([0, 1e9]))
    blocks = random_blocks(random)
    outlines = [BlockOutline(block.group_of_row(), block.n_groups, block.k, block.is_factor) for block in blocks]
    nested = NestedDesign(blocks, partition_by(outlines[1], outlines), ROWS, Progress())
    return nested, DenseDesign(blocks, DenseInverseWithSandwich)


@pytest.mark.parametrize("seed", range(40))
def test_products_and_inverse_match_the_dense_matrix(seed, monkeypatch):
    random = np.random.default_rng(seed)
    designs = build_both(random, monkeypatch)
    width = designs[1].matrix.shape[1]
    weights = random.uniform(0.1, 2, ROWS)
    penalty = random.uniform(1, 2, width)
    vectors = random.normal(size=(width, 3))
    is_kept = random.random(width) < random.choice([0.3, 0.9, 1])
    some = random.permutation(width)[:8]

    def compute(design):
        matrix = design.gram(weights).scaled(0.5).restricted_to(is_kept).plus_diagonal(penalty)
        factorized = matrix.factorize()
        sandwich = factorized.sandwich(penalty)
        exact = [
            design.times(vectors[:, 0]),
            design.transpose_times(weights),
            matrix.diagonal(),
            matrix.times(vectors[:, 0]),
            matrix.submatrix(some),
            factorized.solve(vectors),
            factorized.log_determinant(),
            factorized.inverse.diagonal(),
            factorized.inverse.submatrix(some),
            design.quadratic_forms(factorized.inverse),
        ]
        return exact, [sandwich.diagonal(), design.quadratic_forms(sandwich), sandwich.submatrix(some)]

    (exact, differenced), (expected, expected_differenced) = map(compute, designs)
    for found, wanted in zip(exact, expected, strict=True):
        assert_allclose(found, wanted, atol=1e-9)
    for found, wanted in zip(differenced, expected_differenced, strict=True):
        assert_allclose(found, wanted, atol=2e-5 * np.abs(wanted).max())


@pytest.mark.parametrize("seed", range(40))
def test_the_same_columns_are_aliased(seed, monkeypatch):
    random = np.random.default_rng(seed)
    nested, dense = build_both(random, monkeypatch)
    width = dense.matrix.shape[1]
    is_kept = random.random(width) < random.choice([0.7, 1])
    order = random.permutation(width)
    found, expected = (
        find_aliasing(design.gram(np.ones(ROWS)).restricted_to(is_kept), order) for design in (nested, dense)
    )
    assert_array_equal(np.sort(found.dropped), np.sort(expected.dropped))
    assert_allclose(dense.matrix @ found.null_space, 0, atol=1e-6)


def test_a_dense_block_can_be_added_to_shared_columns_only():
    year = np.arange(ROWS) % 3
    blocks = [DesignBlock(np.arange(ROWS) % 4, 4), DesignBlock(year, 3)]
    outlines = [BlockOutline(block.codes, block.n_groups, 1, True) for block in blocks]
    gram = NestedDesign(blocks, partition_by(outlines[1], outlines), ROWS, Progress()).gram(np.ones(ROWS))
    columns = np.array([2, 0])
    block = np.array([[2.0, -1], [-1, 3]])
    assert_allclose(gram.plus_submatrix(columns, block).submatrix(columns), gram.submatrix(columns) + block)
    with pytest.raises(ValueError, match="nested"):
        gram.plus_submatrix(np.array([4, 5]), block)
