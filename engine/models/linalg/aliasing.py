"""Find the aliased columns of a design matrix, and test which quantities are estimable.

A column is aliased if other columns determine it. Each such column adds a direction n with X n = 0, in which the data
say nothing. A linear function g'b of the coefficients is estimable if and only if g'n = 0 for every n (Searle 1971,
Linear Models).
"""

from dataclasses import dataclass

import numpy as np

from engine.models.linalg.interfaces import InformationMatrix

_RANK_TOLERANCE = 1e-11  # on the share of a column's sum of squares that the others leave unexplained
_ROUNDING_NOISE = 1e-7  # relative to the largest entry of a null vector
_MIN_PIVOT = 10 * _ROUNDING_NOISE


@dataclass(frozen=True, eq=False)
class Aliasing:
    """Column j of `null_space` changes no fitted value. Among the dropped columns it involves `dropped[j]` alone."""

    dropped: np.ndarray
    null_space: np.ndarray

    def shifts(self, gradients: np.ndarray) -> np.ndarray:
        """Return how each quantity, given by its gradient, moves along each null vector. Estimable ones give zeros."""
        magnitude = (np.abs(gradients) @ np.abs(self.null_space)).max(axis=0, initial=0)
        shifts = gradients @ self.null_space / np.where(magnitude > 0, magnitude, 1)
        return np.where(np.abs(shifts) > _ROUNDING_NOISE, shifts, 0)


def find_aliasing(gram: InformationMatrix, order: np.ndarray) -> Aliasing:
    """Find the aliasing in X'X. Of columns that determine each other, drop the one that comes last in `order`."""
    # The null vectors are compared as if every column of X had unit length.
    norms = np.sqrt(gram.diagonal())
    units = np.where(norms > 0, norms, 1)[:, None]
    null_space = gram.null_space(_RANK_TOLERANCE) * units
    null_space /= np.abs(null_space).max(axis=0, initial=0)
    dropped = _reduce_to_echelon_form(null_space, order[::-1])
    is_noise = np.abs(null_space) < _ROUNDING_NOISE * np.abs(null_space).max(axis=0, initial=0)
    null_space[is_noise] = 0
    return Aliasing(dropped, null_space / units)


def _reduce_to_echelon_form(null_space: np.ndarray, pivot_order: np.ndarray) -> np.ndarray:
    """Apply Gauss-Jordan elimination to the null vectors in place, and return the column of X that each pivots on."""
    pivots = np.full(null_space.shape[1], -1)
    is_involved = np.abs(null_space[pivot_order]).max(axis=1, initial=0) > _ROUNDING_NOISE
    for column in pivot_order[is_involved]:
        candidates = np.where(pivots < 0, np.abs(null_space[column]), 0)
        if candidates.max() > _MIN_PIVOT:
            vector = int(candidates.argmax())
            multiples = null_space[column] / null_space[column, vector]
            multiples[vector] = 0
            nonzero = np.flatnonzero(null_space[:, vector])
            null_space[nonzero] -= np.outer(null_space[nonzero, vector], multiples)
            pivots[vector] = column
    return pivots
