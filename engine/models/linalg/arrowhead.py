"""Symmetric matrices shaped like an arrow, [[D, C], [C', A]] with D diagonal.

X'WX has this shape, D being the block of the largest factor. Eliminating D leaves only the small matrix
A - C' D⁻¹ C to factorize, so thousands of vessels cost little more than dozens.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg


@dataclass(frozen=True, eq=False)
class ArrowheadMatrix:
    """Vectors always have all `size` entries; those in neither `shaft` nor `head` are ignored, and come back as 0."""

    size: int
    shaft: np.ndarray  # the positions that D covers
    head: np.ndarray  # the positions that A covers
    diagonal: np.ndarray
    border: np.ndarray
    corner: np.ndarray

    def only(self, keep: np.ndarray) -> "ArrowheadMatrix":
        shaft, head = keep[self.shaft], keep[self.head]
        border, corner = self.border[shaft][:, head], self.corner[head][:, head]
        return ArrowheadMatrix(self.size, self.shaft[shaft], self.head[head], self.diagonal[shaft], border, corner)

    def plus(self, diagonal: np.ndarray) -> "ArrowheadMatrix":
        return replace(
            self, diagonal=self.diagonal + diagonal[self.shaft], corner=self.corner + np.diag(diagonal[self.head])
        )

    def scaled(self, factor: float) -> "ArrowheadMatrix":
        return replace(self, diagonal=self.diagonal * factor, border=self.border * factor, corner=self.corner * factor)

    def join(self, on_shaft: np.ndarray, on_head: np.ndarray) -> np.ndarray:
        whole = np.zeros((self.size, *on_head.shape[1:]))
        whole[self.shaft], whole[self.head] = on_shaft, on_head
        return whole

    def whole_diagonal(self) -> np.ndarray:
        return self.join(self.diagonal, self.corner.diagonal())

    def times(self, vector: np.ndarray) -> np.ndarray:
        shaft, head = vector[self.shaft], vector[self.head]
        return self.join(self.diagonal * shaft + self.border @ head, shaft @ self.border + self.corner @ head)

    def within_head(self, positions: np.ndarray) -> np.ndarray:
        """The dense submatrix at positions that all lie in the head."""
        at = np.searchsorted(self.head, positions)
        return self.corner[np.ix_(at, at)]

    def eliminated(self) -> tuple[np.ndarray, np.ndarray]:
        """D⁻¹ C, and A - C' D⁻¹ C."""
        root = np.sqrt(self.diagonal)[:, None]
        halved = self.border / root
        return halved / root, self.corner - halved.T @ halved


class SchurCholesky:
    """A positive definite Arrow H, ready to solve with. V stands for its inverse."""

    def __init__(self, matrix: ArrowheadMatrix) -> None:
        self.matrix = matrix
        self._ratio, reduced = matrix.eliminated()
        self._scale = 1 / np.sqrt(matrix.corner.diagonal())
        reduced *= np.outer(self._scale, self._scale)
        # Weights that have all but vanished can make a matrix of full rank look indefinite.
        for ridge in (0, 1e-13, 1e-10, 1e-7, 1e-4):
            self._root, failed = linalg.lapack.dpotrf(reduced + ridge * np.eye(len(reduced)), lower=True)
            if not failed:
                return
        raise FloatingPointError("the information matrix is not positive definite")

    def solve(self, right: np.ndarray) -> np.ndarray:
        """V times a vector or matrix."""
        matrix = self.matrix
        shaft, head = right[matrix.shaft], right[matrix.head]
        reduced = ((head - self._ratio.T @ shaft).T * self._scale).T
        on_head = (linalg.cho_solve((self._root, True), reduced, check_finite=False).T * self._scale).T
        return matrix.join((shaft.T / matrix.diagonal).T - self._ratio @ on_head, on_head)

    def log_determinant(self) -> float:
        return float(np.log(self.matrix.diagonal).sum() + 2 * np.log(self._root.diagonal() / self._scale).sum())

    @cached_property
    def inverse(self) -> ArrowheadMatrix:
        """The entries of V that lie on the arrow. No row of X has two entries on the shaft, so x' V x needs no more."""
        lower = np.tril(linalg.lapack.dpotri(self._root, lower=True)[0]) if len(self._root) else self._root
        corner = (lower + np.tril(lower, -1).T) * np.outer(self._scale, self._scale)
        border = -self._ratio @ corner
        diagonal = 1 / self.matrix.diagonal - np.einsum("ij,ij->i", border, self._ratio)
        return replace(self.matrix, diagonal=diagonal, border=border, corner=corner)

    def sandwich_diagonal(self, filling: np.ndarray) -> np.ndarray:
        """The diagonal of V S V, for the diagonal matrix S = `filling`."""
        inverse = self.inverse
        shaft, head = filling[inverse.shaft], filling[inverse.head]
        used = np.flatnonzero(head)
        on_shaft, on_head = inverse.border[:, used] ** 2 @ head[used], inverse.corner[:, used] ** 2 @ head[used]
        if shaft.any():
            # On the shaft, V is the diagonal matrix D⁻¹ plus one of low rank.
            own = 1 / self.matrix.diagonal
            low_rank = inverse.border @ (self._ratio.T @ (shaft[:, None] * self._ratio))
            on_shaft += shaft * own * (2 * inverse.diagonal - own) + np.einsum("ij,ij->i", low_rank, inverse.border)
            on_head += shaft @ inverse.border**2
        return inverse.join(on_shaft, on_head)

    def sandwich(self, filling: np.ndarray) -> ArrowheadMatrix:
        """The entries of V S V that lie on the arrow."""
        inverse = self.inverse
        columns = self.solve(filling[:, None] * inverse.join(inverse.border, inverse.corner))
        diagonal = self.sandwich_diagonal(filling)[inverse.shaft]
        return replace(inverse, diagonal=diagonal, border=columns[inverse.shaft], corner=columns[inverse.head])
