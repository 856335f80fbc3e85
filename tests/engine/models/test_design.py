"""However the design matrix is stored, its products are those of the dense matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.models.families.tweedie import log_series
from engine.models.linalg.arrowhead.design import ArrowheadDesign
from engine.models.linalg.blocks import DesignBlock
from engine.progress import Progress

SHAPES = st.lists(
    st.tuples(st.sampled_from([1, 3, 12, 60]), st.sampled_from([0, 1, 4]), st.sampled_from([2, 40, 700])),
    min_size=1,
    max_size=4,
)


def build(shapes, random, rows=700):
    """`shapes` has, for each block, its groups, its functions (none for a factor) and its points."""
    blocks = []
    dense = []
    for groups, functions, points in shapes:
        group = random.integers(groups, size=rows)
        point = random.integers(points, size=rows)
        values = random.normal(size=(points, functions)) if functions else None
        blocks.append(DesignBlock.from_groups(group, groups, None if values is None else (point, values)))
        row_values = np.ones((rows, 1)) if values is None else values[point]
        dense.append((np.eye(groups)[group][:, :, None] * row_values[:, None, :]).reshape(rows, -1))
    absorbed = next((term for term, block in enumerate(blocks) if block.is_factor and block.width == 60), None)
    return ArrowheadDesign(blocks, absorbed, rows, Progress()), np.hstack(dense)


@given(SHAPES)
def test_products_match_the_dense_matrix(shapes):
    random = np.random.default_rng(0)
    design, dense = build(shapes, random)
    b = random.normal(size=dense.shape[1])
    weights = random.uniform(0.1, 2, len(dense))
    penalty = random.uniform(1, 2, dense.shape[1])
    assert_allclose(design.times(b), dense @ b, atol=1e-10)
    assert_allclose(design.transpose_times(weights), weights @ dense, atol=1e-10)

    hessian = dense.T @ (weights[:, None] * dense) + np.diag(penalty)
    inverse = np.linalg.inv(hessian)
    factorized = design.gram(weights).plus_diagonal(penalty).factorize()
    assert_allclose(factorized.solve(b), inverse @ b, atol=1e-9)
    assert_allclose(factorized.log_determinant(), np.linalg.slogdet(hessian)[1])
    assert_allclose(design.quadratic_forms(factorized.inverse), ((dense @ inverse) * dense).sum(axis=1), atol=1e-9)
    assert_allclose(factorized.sandwich_diagonal(penalty), (inverse**2) @ penalty, atol=1e-9)


def test_a_dense_block_cannot_be_added_to_the_absorbed_factor():
    design, _ = build([(60, 0, 2), (3, 0, 2)], np.random.default_rng(0))
    with pytest.raises(ValueError, match="absorbed"):
        design.gram(np.ones(700)).plus_submatrix(np.arange(60), np.ones((60, 60)))


def test_the_tweedie_series_is_finite_where_a_plain_sum_overflows():
    assert np.isfinite(log_series(np.log([1e-6, 1.0, 5000, 1e9]), 1.0, 1.01)).all()
    many = np.linspace(-5, 9, 6000)
    assert_allclose(log_series(many, 2.0, 1.4)[::10], log_series(many[::10], 2.0, 1.4), atol=1e-8)
