"""The linear algebra of a model done the plain way, with a dense design matrix and numpy's own routines."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from engine.models.linalg.interfaces import (
    Design,
    Factorization,
    InformationMatrix,
    SandwichFactorization,
    SelectedInverse,
)


@dataclass(frozen=True, eq=False)
class DenseMatrix(InformationMatrix, SelectedInverse):
    values: np.ndarray
    is_kept: np.ndarray
    factorization: type

    @property
    def kept(self):
        return np.ix_(self.is_kept, self.is_kept)

    def with_values(self, values):
        return replace(self, values=values * np.outer(self.is_kept, self.is_kept))

    def diagonal(self):
        return self.values.diagonal()

    def submatrix(self, columns):
        return self.values[np.ix_(columns, columns)]

    def times(self, vector):
        return self.values @ vector

    def restricted_to(self, is_kept):
        return replace(self, is_kept=self.is_kept & is_kept).with_values(self.values)

    def scaled(self, factor):
        return self.with_values(self.values * factor)

    def plus_diagonal(self, diagonal):
        return self.with_values(self.values + np.diag(diagonal))

    def plus_submatrix(self, columns, submatrix):
        values = self.values.copy()
        values[np.ix_(columns, columns)] += submatrix
        return self.with_values(values)

    def null_space(self, tolerance):
        vectors = linalg.null_space(self.values[self.kept], rcond=tolerance)
        null_space = np.zeros((len(self.values), vectors.shape[1]))
        null_space[self.is_kept] = vectors
        return null_space

    def factorize(self):
        return self.factorization(self)


class DenseInverse(Factorization):
    """This offers no V S V, as a sparse factorization would not."""

    def __init__(self, matrix):
        self.matrix = matrix
        self.values = np.zeros_like(matrix.values)
        self.values[matrix.kept] = np.linalg.inv(matrix.values[matrix.kept])

    def solve(self, right_side):
        return self.values @ right_side

    def log_determinant(self):
        return np.linalg.slogdet(self.matrix.values[self.matrix.kept]).logabsdet

    @property
    def inverse(self):
        return self.matrix.with_values(self.values)


class DenseInverseWithSandwich(DenseInverse, SandwichFactorization):
    def sandwich(self, penalty_diagonal):
        return self.matrix.with_values(self.values @ np.diag(penalty_diagonal) @ self.values)

    def sandwich_diagonal(self, penalty_diagonal):
        return self.sandwich(penalty_diagonal).diagonal()


class DenseDesign(Design):
    def __init__(self, blocks, factorization):
        self.matrix = np.hstack([block.table_times(np.eye(block.width))[block.codes] for block in blocks])
        self.factorization = factorization

    def times(self, coefficients):
        return self.matrix @ coefficients

    def transpose_times(self, vector):
        return vector @ self.matrix

    def gram(self, weights):
        values = self.matrix.T @ (weights[:, None] * self.matrix)
        return DenseMatrix(values, np.ones(len(values), dtype=bool), self.factorization)

    def quadratic_forms(self, matrix):
        return ((self.matrix @ matrix.values) * self.matrix).sum(axis=1)


def use_dense_algebra(monkeypatch, factorization):
    monkeypatch.setattr("engine.models.layout.build_design", lambda blocks, *_: DenseDesign(blocks, factorization))
