"""Store and factorize symmetric matrices of the form [[D, C], [C', A]], in which D is diagonal.

X'WX has this arrowhead form, D being the block of the largest factor, which is said to be absorbed. Eliminating D
leaves only the small Schur complement K = A - C'D⁻¹C for a Cholesky factorization, so thousands of vessels cost little
more than dozens. With the multipliers R = D⁻¹C, block elimination (Golub and Van Loan, Matrix Computations) gives

    log|H| = log|D| + log|K|,        H⁻¹ = [[D⁻¹ + R K⁻¹ R', -R K⁻¹], [-K⁻¹ R', K⁻¹]].
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from engine.models.linalg.cholesky import cholesky_with_ridge, invert_from_cholesky
from engine.models.linalg.interfaces import InformationMatrix, SandwichFactorization, SelectedInverse


@dataclass(frozen=True, eq=False)
class ArrowheadMatrix(InformationMatrix, SelectedInverse):
    """An arrowhead matrix covers the `absorbed` and `retained` columns, and leaves out any other of the `size`."""

    size: int
    absorbed: np.ndarray  # the columns of D, ascending
    retained: np.ndarray  # the columns of A, ascending
    absorbed_diagonal: np.ndarray  # D
    border: np.ndarray  # C
    corner: np.ndarray  # A

    def diagonal(self) -> np.ndarray:
        return self.merge(self.absorbed_diagonal, self.corner.diagonal())

    def submatrix(self, columns: np.ndarray) -> np.ndarray:
        return self.corner[self._place_in_corner(columns)]

    def times(self, vector: np.ndarray) -> np.ndarray:
        on_absorbed = vector[self.absorbed]
        on_retained = vector[self.retained]
        return self.merge(
            self.absorbed_diagonal * on_absorbed + self.border @ on_retained,
            on_absorbed @ self.border + self.corner @ on_retained,
        )

    def restricted_to(self, is_kept: np.ndarray) -> "ArrowheadMatrix":
        keeps_absorbed = is_kept[self.absorbed]
        keeps_retained = is_kept[self.retained]
        return ArrowheadMatrix(
            size=self.size,
            absorbed=self.absorbed[keeps_absorbed],
            retained=self.retained[keeps_retained],
            absorbed_diagonal=self.absorbed_diagonal[keeps_absorbed],
            border=self.border[keeps_absorbed][:, keeps_retained],
            corner=self.corner[keeps_retained][:, keeps_retained],
        )

    def scaled(self, factor: float) -> "ArrowheadMatrix":
        return replace(
            self,
            absorbed_diagonal=self.absorbed_diagonal * factor,
            border=self.border * factor,
            corner=self.corner * factor,
        )

    def plus_diagonal(self, diagonal: np.ndarray) -> "ArrowheadMatrix":
        return replace(
            self,
            absorbed_diagonal=self.absorbed_diagonal + diagonal[self.absorbed],
            corner=self.corner + np.diag(diagonal[self.retained]),
        )

    def plus_submatrix(self, columns: np.ndarray, submatrix: np.ndarray) -> "ArrowheadMatrix":
        corner = self.corner.copy()
        corner[self._place_in_corner(columns)] += submatrix
        return replace(self, corner=corner)

    def null_space(self, tolerance: float) -> np.ndarray:
        """Find the null space of K by a pivoted Cholesky factorization, and extend it to the absorbed columns."""
        multipliers, complement = self.schur_complement()
        norms = np.sqrt(self.corner.diagonal())
        scale = 1 / np.where(norms > 0, norms, 1)
        upper, pivots, rank, _ = linalg.lapack.dpstrf(complement * np.outer(scale, scale), tol=tolerance)
        if complement.diagonal().max(initial=0) <= 0:
            rank = 0
        independent = pivots[:rank] - 1  # LAPACK counts from 1
        dependent = pivots[rank:] - 1
        on_retained = np.zeros((len(scale), len(dependent)))
        on_retained[independent] = -linalg.solve_triangular(upper[:rank, :rank], upper[:rank, rank:])
        on_retained[dependent] = np.eye(len(dependent))
        on_retained *= scale[:, None]
        return self.merge(-multipliers @ on_retained, on_retained)

    def factorize(self) -> "SchurCholesky":
        return SchurCholesky(self)

    def merge(self, on_absorbed: np.ndarray, on_retained: np.ndarray) -> np.ndarray:
        """Put the two parts of a vector, or of a matrix's rows, in their places among all the columns."""
        merged = np.zeros((self.size, *on_retained.shape[1:]))
        merged[self.absorbed] = on_absorbed
        merged[self.retained] = on_retained
        return merged

    def schur_complement(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the multipliers R = D⁻¹C and the Schur complement K = A - C'D⁻¹C."""
        root = np.sqrt(self.absorbed_diagonal)[:, None]
        whitened = self.border / root
        return whitened / root, self.corner - whitened.T @ whitened

    def _place_in_corner(self, columns: np.ndarray) -> tuple[np.ndarray, ...]:
        if not np.isin(columns, self.retained).all():
            raise ValueError("a dense block cannot include columns that are absorbed or left out")
        positions = np.searchsorted(self.retained, columns)
        return np.ix_(positions, positions)


class SchurCholesky(SandwichFactorization):
    """An arrowhead matrix is factorized by eliminating D and taking the Cholesky factor of the Schur complement."""

    matrix: ArrowheadMatrix

    def __init__(self, matrix: ArrowheadMatrix) -> None:
        self.matrix = matrix
        self._multipliers, complement = matrix.schur_complement()
        # K is scaled as if A had a unit diagonal, so that a ridge means the same for every column.
        self._scale = 1 / np.sqrt(matrix.corner.diagonal())
        complement *= np.outer(self._scale, self._scale)
        self._lower = cholesky_with_ridge(complement, np.ones(len(complement)))

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        matrix = self.matrix
        right_absorbed = right_side[matrix.absorbed]
        reduced = self._scale_rows(right_side[matrix.retained] - self._multipliers.T @ right_absorbed)
        on_retained = self._scale_rows(linalg.cho_solve((self._lower, True), reduced, check_finite=False))
        on_absorbed = (right_absorbed.T / matrix.absorbed_diagonal).T - self._multipliers @ on_retained
        return matrix.merge(on_absorbed, on_retained)

    def log_determinant(self) -> float:
        of_absorbed = np.log(self.matrix.absorbed_diagonal).sum()
        of_complement = 2 * np.log(self._lower.diagonal() / self._scale).sum()
        return float(of_absorbed + of_complement)

    @cached_property
    def inverse(self) -> ArrowheadMatrix:
        """Return the entries of V on the arrowhead. No row x has two absorbed entries, so x'Vx needs no others."""
        corner = invert_from_cholesky(self._lower) * np.outer(self._scale, self._scale)
        border = -self._multipliers @ corner
        diagonal = 1 / self.matrix.absorbed_diagonal - np.einsum("ij,ij->i", border, self._multipliers)
        return replace(self.matrix, absorbed_diagonal=diagonal, border=border, corner=corner)

    def sandwich_diagonal(self, penalty_diagonal: np.ndarray) -> np.ndarray:
        inverse = self.inverse
        absorbed_penalty = penalty_diagonal[inverse.absorbed]
        retained_penalty = penalty_diagonal[inverse.retained]
        penalized = np.flatnonzero(retained_penalty)
        on_absorbed = inverse.border[:, penalized] ** 2 @ retained_penalty[penalized]
        on_retained = inverse.corner[:, penalized] ** 2 @ retained_penalty[penalized]
        if absorbed_penalty.any():
            # The absorbed block of V is not stored. It is the diagonal matrix D⁻¹ plus R K⁻¹ R', which is of low rank.
            reciprocal = 1 / self.matrix.absorbed_diagonal
            with_diagonal = absorbed_penalty * reciprocal * (2 * inverse.absorbed_diagonal - reciprocal)
            middle = self._multipliers.T @ (absorbed_penalty[:, None] * self._multipliers)
            low_rank_alone = np.einsum("ij,ij->i", inverse.border @ middle, inverse.border)
            on_absorbed += with_diagonal + low_rank_alone
            on_retained += absorbed_penalty @ inverse.border**2
        return inverse.merge(on_absorbed, on_retained)

    def sandwich(self, penalty_diagonal: np.ndarray) -> ArrowheadMatrix:
        inverse = self.inverse
        retained_columns = self.solve(penalty_diagonal[:, None] * inverse.merge(inverse.border, inverse.corner))
        return replace(
            inverse,
            absorbed_diagonal=self.sandwich_diagonal(penalty_diagonal)[inverse.absorbed],
            border=retained_columns[inverse.absorbed],
            corner=retained_columns[inverse.retained],
        )

    def _scale_rows(self, array: np.ndarray) -> np.ndarray:
        return (array.T * self._scale).T
