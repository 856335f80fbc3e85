"""Offer a sparse matrix and its elimination as the `interfaces` ask, by the columns of the design.

V S V is minus the derivative of (H + εS)⁻¹ by ε, so its selected entries come from a second factorization:

    V S V ≈ (1 + ε) (V - (H + εS)⁻¹) / ε.

The relative error is below ε, and the factor 1 + ε removes it for a term that S shrinks to nothing.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.models.linalg.codes import unit_vectors, vector_chunks
from engine.models.linalg.interfaces import InformationMatrix, SandwichFactorization, SelectedInverse
from engine.models.linalg.nested.elimination import Elimination, Structure

_DIFFERENCE_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class NestedMatrix(InformationMatrix):
    """A nested matrix holds the values of every column, and marks those that are not left out."""

    structure: Structure
    ranked_diagonal: np.ndarray
    values: np.ndarray
    is_kept: np.ndarray  # by rank

    is_costly = True

    def diagonal(self) -> np.ndarray:
        return (self.ranked_diagonal * self.is_kept)[self._ranks]

    def submatrix(self, columns: np.ndarray) -> np.ndarray:
        ranks = self._ranks[columns]
        block = self.structure.pattern.submatrix(self.ranked_diagonal, self.values, ranks)
        return np.nan_to_num(block) * np.outer(self.is_kept[ranks], self.is_kept[ranks])

    def times(self, vector: np.ndarray) -> np.ndarray:
        return self._times_by_rank(vector[self._columns, None])[self._ranks, 0]

    def restricted_to(self, is_kept: np.ndarray) -> "NestedMatrix":
        return replace(self, is_kept=self.is_kept & is_kept[self._columns])

    def scaled(self, factor: float) -> "NestedMatrix":
        return replace(self, ranked_diagonal=self.ranked_diagonal * factor, values=self.values * factor)

    def plus_diagonal(self, diagonal: np.ndarray) -> "NestedMatrix":
        return replace(self, ranked_diagonal=self.ranked_diagonal + diagonal[self._columns])

    def plus_submatrix(self, columns: np.ndarray, submatrix: np.ndarray) -> "NestedMatrix":
        pattern = self.structure.pattern
        ranks = self._ranks[columns]
        positions = ranks - pattern.order.n_nested
        if (positions < 0).any():
            raise ValueError("a dense block cannot include columns that are nested")
        diagonal = self.ranked_diagonal.copy()
        diagonal[ranks] += submatrix.diagonal()
        values = self.values.copy()
        pattern.corner(values)[np.ix_(positions, positions)] += submatrix * (ranks[:, None] < ranks)
        return replace(self, ranked_diagonal=diagonal, values=values)

    def null_space(self, tolerance: float) -> np.ndarray:
        """Find the dependent columns while eliminating, and express each by the others."""
        elimination = Elimination(self.structure, self.ranked_diagonal, self.values, self.is_kept, tolerance)
        dependent = np.flatnonzero(self.is_kept & ~elimination.is_kept)
        null_space = np.zeros((len(self.is_kept), len(dependent)))
        for chunk in vector_chunks(len(dependent), len(self.is_kept)):
            self.structure.progress.check()
            units = unit_vectors(dependent[chunk], len(self.is_kept))
            null_space[self._columns, chunk] = units - elimination.solve(self._times_by_rank(units))
        return null_space

    def factorize(self) -> "NestedCholesky":
        return NestedCholesky(self)

    @property
    def _ranks(self) -> np.ndarray:
        return self.structure.pattern.order.ranks

    @property
    def _columns(self) -> np.ndarray:
        return self.structure.pattern.order.columns

    def _times_by_rank(self, matrix: np.ndarray) -> np.ndarray:
        pattern = self.structure.pattern
        n_nested = pattern.order.n_nested
        matrix = matrix * self.is_kept[:, None]
        on_nested = matrix[:n_nested]
        on_shared = matrix[n_nested:]
        nested = pattern.nested_rows(self.values, n_nested)
        border = pattern.border(self.values)
        corner = pattern.corner(self.values)
        product = self.ranked_diagonal[:, None] * matrix
        product[:n_nested] += nested @ on_nested + nested.T @ on_nested + border @ on_shared
        product[n_nested:] += border.T @ on_nested + corner @ on_shared + corner.T @ on_shared
        return product * self.is_kept[:, None]


@dataclass(frozen=True, eq=False)
class NestedInverse(SelectedInverse):
    """These are the entries on the pattern of V, or of V S V if there is a `penalty_diagonal`."""

    factorization: "NestedCholesky"
    ranked_diagonal: np.ndarray
    values: np.ndarray
    penalty_diagonal: np.ndarray | None = None

    def diagonal(self) -> np.ndarray:
        return self.ranked_diagonal[self.factorization.matrix.structure.pattern.order.ranks]

    def submatrix(self, columns: np.ndarray) -> np.ndarray:
        """Read the block if all of it is on the pattern, and otherwise solve for it."""
        pattern = self.factorization.matrix.structure.pattern
        block = pattern.submatrix(self.ranked_diagonal, self.values, pattern.order.ranks[columns])
        if not np.isnan(block).any():
            return block
        size = len(self.ranked_diagonal)
        for chunk in vector_chunks(len(columns), size):
            solved = self.factorization.solve(unit_vectors(columns[chunk], size))
            if self.penalty_diagonal is not None:
                solved = self.factorization.solve(self.penalty_diagonal[:, None] * solved)
            block[:, chunk] = solved[columns]
        return block


class NestedCholesky(SandwichFactorization):
    """A nested matrix is factorized by eliminating each part's columns, and then the shared ones."""

    matrix: NestedMatrix

    def __init__(self, matrix: NestedMatrix) -> None:
        self.matrix = matrix
        self._elimination = Elimination(matrix.structure, matrix.ranked_diagonal, matrix.values, matrix.is_kept)

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        structure = self.matrix.structure
        columns = structure.pattern.order.columns
        vectors = right_side[:, None] if right_side.ndim == 1 else right_side
        solution = np.empty(vectors.shape)
        for chunk in vector_chunks(vectors.shape[1], len(columns)):
            structure.progress.check()
            solution[columns, chunk] = self._elimination.solve(vectors[columns, chunk])
        return solution.reshape(right_side.shape)

    def log_determinant(self) -> float:
        return self._elimination.log_determinant

    @property
    def inverse(self) -> NestedInverse:
        # Only the entries are cached: a cycle of references would keep them in memory long after their use.
        return NestedInverse(self, *self._inverse_entries)

    @cached_property
    def _inverse_entries(self) -> tuple[np.ndarray, np.ndarray]:
        return self._elimination.invert()

    def sandwich_diagonal(self, penalty_diagonal: np.ndarray) -> np.ndarray:
        return self.sandwich(penalty_diagonal).diagonal()

    def sandwich(self, penalty_diagonal: np.ndarray) -> NestedInverse:
        entries = self.matrix.plus_diagonal(_DIFFERENCE_STEP * penalty_diagonal).factorize()._inverse_entries
        for shifted, present in zip(entries, self._inverse_entries, strict=True):
            shifted -= present
            shifted *= -(1 + _DIFFERENCE_STEP) / _DIFFERENCE_STEP
        return NestedInverse(self, *entries, penalty_diagonal)
