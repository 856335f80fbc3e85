"""Eliminate the nested columns part by part, and then factorize what is left of the shared ones.

With H = [[A, C], [C', G]] and A block-diagonal by part, the Schur complement is K = G - C'A⁻¹C, and with R = A⁻¹C

    log|H| = log|A| + log|K|,        H⁻¹ = [[A⁻¹ + R K⁻¹ R', -R K⁻¹], [-K⁻¹ R', K⁻¹]].

A part's rows of R have only the shared columns that it touches, so its entries of H⁻¹ need only that block of K⁻¹. R is
dense where C is sparse, and would be most of the memory: a solve does without it by going through C and A twice,
and the inverse forms it again unless the model is small.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from engine.models.linalg.cholesky import cholesky_with_ridge, independent_cholesky, invert_from_cholesky
from engine.models.linalg.nested.fronts import Front
from engine.models.linalg.nested.pattern import Pattern
from engine.progress import Progress

_MAX_KEPT_COUPLING = 2_000_000  # entries, over all the parts


class Structure(NamedTuple):
    """All the matrices of one design share this."""

    pattern: Pattern
    fronts: Sequence[Front]
    progress: Progress


class _DenseFactor(NamedTuple):
    """This is the Cholesky factor of some columns of a dense block, packed to half its size."""

    columns: np.ndarray  # positions in the block
    packed: np.ndarray

    def lower(self) -> np.ndarray:
        return lapack.dtfttr(len(self.columns), self.packed, uplo="L")[0]

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        solution = np.zeros_like(right_side)
        reduced = right_side[self.columns]
        if reduced.any():
            solution[self.columns] = lapack.dpftrs(len(self.columns), self.packed, reduced, uplo="L")[0]
        return solution


class Elimination:
    """An elimination factorizes the columns of a matrix that are kept. Everything here is in the order of the ranks.

    Given a `tolerance`, it also leaves out the columns that depend on others, and `is_kept` then shows which remain.
    """

    def __init__(
        self,
        structure: Structure,
        diagonal: np.ndarray,
        values: np.ndarray,
        is_kept: np.ndarray,
        tolerance: float | None = None,
    ) -> None:
        pattern = structure.pattern
        order = pattern.order
        self._structure = structure
        self._diagonal = diagonal
        self._values = values
        self._tolerance = tolerance
        self.is_kept = is_kept.copy()
        self._leaf_rows = pattern.nested_rows(values, order.n_leaves)
        self._leaf_columns = self._leaf_rows.T
        self._border = pattern.border(values)
        self._border_transpose = self._border.T

        leaves = np.flatnonzero(is_kept[: order.n_leaves])
        if not (diagonal[leaves] > 0).all():
            raise FloatingPointError("the information matrix is not positive definite")
        self._reciprocals = np.zeros(order.n_leaves)
        self._reciprocals[leaves] = 1 / diagonal[leaves]
        self.log_determinant = float(np.log(diagonal[leaves]).sum())

        shared = slice(order.n_nested, None)
        corner = pattern.corner(values).copy()
        np.fill_diagonal(corner, diagonal[shared])
        self._keeps_coupling = (
            sum(front.n_inner * len(front.touched) for front in structure.fronts) < _MAX_KEPT_COUPLING
        )
        self._whitened: dict[Front, np.ndarray] = {}
        self._factors = [self._eliminate_part(front, corner) for front in structure.fronts]
        self._corner_factor, _ = self._factorize_block(corner, shared)

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        """Return H⁻¹ times a matrix."""
        n_nested = self._structure.pattern.order.n_nested
        on_nested = self._solve_nested(right_side[:n_nested])
        on_shared = self._corner_factor.solve(right_side[n_nested:] - self._border_transpose @ on_nested)
        on_nested -= self._solve_nested(self._border @ on_shared)
        return np.vstack([on_nested, on_shared])

    def invert(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the diagonal of H⁻¹, and its values on the pattern."""
        pattern, fronts, progress = self._structure
        diagonal = np.zeros(len(self._diagonal))
        inverse = np.zeros(pattern.n_values)
        corner = pattern.corner(inverse)
        columns = self._corner_factor.columns
        if len(columns):
            corner[np.ix_(columns, columns)] = invert_from_cholesky(self._corner_factor.lower())
        diagonal[pattern.order.n_nested :] = corner.diagonal()
        for front, factor in zip(fronts, self._factors, strict=True):
            progress.check()
            dense = self._invert_front(front, factor, corner[front.touched][:, front.touched])
            diagonal[front.inner] = dense.diagonal()[: front.n_inner]
            inverse[front.places] = dense.take(front.targets)
            for batch in front.batches:
                progress.check()
                diagonal[batch.leaves] = batch.invert(self._values, self._reciprocals[batch.leaves], dense, inverse)
        return diagonal, inverse

    def _eliminate_part(self, front: Front, corner: np.ndarray) -> _DenseFactor:
        """Factorize a part's inner columns, and subtract its share of C'A⁻¹C from the corner."""
        self._structure.progress.check()
        n_inner = front.n_inner
        dense = front.assemble(self._diagonal, self._values, self._reciprocals)
        factor, lower = self._factorize_block(dense[:n_inner, :n_inner], front.inner)
        update = dense[n_inner:, n_inner:]
        if lower.size and update.size:
            whitened = _whiten(dense[factor.columns, n_inner:], lower)
            update = update - whitened @ whitened.T
            if self._keeps_coupling:
                self._whitened[front] = whitened
        places = front.touched[:, None] * len(corner) + front.touched
        np.add.at(corner.ravel(), places.ravel(), update.ravel())
        return factor

    def _factorize_block(self, block: np.ndarray, ranks: slice) -> tuple[_DenseFactor, np.ndarray]:
        """Factorize the kept columns of a block, given its upper triangle. Return the factor unpacked as well."""
        self._structure.progress.check()
        columns = np.flatnonzero(self.is_kept[ranks])
        if len(columns) < len(block):
            block = block[columns][:, columns]
        scale = self._diagonal[ranks][columns]
        if self._tolerance is None:
            lower = cholesky_with_ridge(block.T, scale)
        else:
            lower, independent = independent_cholesky(block.T, scale, self._tolerance)
            columns = columns[independent]
            self.is_kept[ranks] = np.isin(np.arange(len(self.is_kept[ranks])), columns)
        self.log_determinant += 2 * float(np.log(lower.diagonal()).sum())
        packed = lapack.dtrttf(lower, uplo="L")[0] if len(columns) else np.zeros(0)
        return _DenseFactor(columns, packed), lower

    def _solve_nested(self, right_side: np.ndarray) -> np.ndarray:
        """Return A⁻¹ times a matrix."""
        n_leaves = len(self._reciprocals)
        reciprocals = self._reciprocals[:, None]
        on_leaves = reciprocals * right_side[:n_leaves]
        solution = right_side - self._leaf_columns @ on_leaves
        for front, factor in zip(self._structure.fronts, self._factors, strict=True):
            solution[front.inner] = factor.solve(solution[front.inner])
        solution[:n_leaves] = on_leaves - reciprocals * (self._leaf_rows @ solution)
        return solution

    def _invert_front(self, front: Front, factor: _DenseFactor, of_touched: np.ndarray) -> np.ndarray:
        """Return the block of H⁻¹ at a front's columns, given that at its shared ones."""
        n_inner = front.n_inner
        inverse = np.zeros((front.size, front.size))
        inverse[n_inner:, n_inner:] = of_touched
        kept = factor.columns
        if not len(kept):
            return inverse
        lower = factor.lower()
        of_inner = invert_from_cholesky(lower)
        if of_touched.size:
            whitened = self._whitened.pop(front, None)
            if whitened is None:
                coupling = front.assemble(self._diagonal, self._values, self._reciprocals)[kept, n_inner:]
                whitened = _whiten(coupling, lower)
            multipliers = blas.dtrsm(1.0, lower, whitened, side=1, lower=1, overwrite_b=1).T
            cross = -(multipliers @ of_touched)
            of_inner -= cross @ multipliers.T
            inverse[kept, n_inner:] = cross
            inverse[n_inner:, :n_inner] = inverse[:n_inner, n_inner:].T
        if len(kept) < n_inner:
            inverse[np.ix_(kept, kept)] = of_inner
        else:
            inverse[:n_inner, :n_inner] = of_inner
        return inverse


def _whiten(coupling: np.ndarray, lower: np.ndarray) -> np.ndarray:
    """Return (L⁻¹C)', overwriting C."""
    return blas.dtrsm(1.0, lower, coupling.T, side=1, lower=1, trans_a=1, overwrite_b=1)
