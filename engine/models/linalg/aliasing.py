"""Find the columns that other columns determine, and the directions in which the data say nothing."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from engine.models.linalg.arrowhead import ArrowheadMatrix

_TOLERANCE = 1e-11  # on the share of a column's sum of squares that the others leave unexplained
_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Aliasing:
    """`null[:, j]` changes no fitted value. Among the dropped columns it involves `dropped[j]` alone."""

    dropped: np.ndarray
    null: np.ndarray

    def shifts(self, gradients: np.ndarray) -> np.ndarray:
        """How each quantity, given by its gradient, moves along each null direction; 0 all along if it is estimable."""
        size = (np.abs(gradients) @ np.abs(self.null)).max(axis=0, initial=0)
        shifts = gradients @ self.null / np.where(size > 0, size, 1)
        return np.where(np.abs(shifts) > _NOISE, shifts, 0)


def find_aliasing(gram: ArrowheadMatrix, order: np.ndarray) -> Aliasing:
    """Of columns that determine each other, drop the one that comes last in `order`. `gram` is X'X."""
    lengths = np.sqrt(gram.whole_diagonal())
    ratio, reduced = gram.eliminated()
    scale = 1 / np.where(lengths[gram.head] > 0, lengths[gram.head], 1)
    root, pivots, rank, _ = linalg.lapack.dpstrf(reduced * np.outer(scale, scale), tol=_TOLERANCE)
    if reduced.diagonal().max(initial=0) <= 0:
        rank = 0
    on_head = np.zeros((len(scale), len(scale) - rank))
    on_head[pivots[:rank] - 1] = -linalg.solve_triangular(root[:rank, :rank], root[:rank, rank:])
    on_head[pivots[rank:] - 1] = np.eye(len(scale) - rank)
    on_head *= scale[:, None]
    units = np.where(lengths > 0, lengths, 1)[:, None]
    null = gram.join(-ratio @ on_head, on_head) * units

    # Gauss-Jordan elimination from the last column backwards.
    null /= np.abs(null).max(axis=0, initial=0)
    dropped = np.full(null.shape[1], -1)
    for column in order[::-1][np.abs(null[order[::-1]]).max(axis=1, initial=0) > _NOISE]:
        candidates = np.where(dropped < 0, np.abs(null[column]), 0)
        if candidates.max() > 10 * _NOISE:
            best = int(candidates.argmax())
            touched = np.flatnonzero(null[:, best])
            factors = np.where(np.arange(len(dropped)) == best, 0, null[column] / null[column, best])
            null[touched] -= np.outer(null[touched, best], factors)
            dropped[best] = column
    null[np.abs(null) < _NOISE * np.abs(null).max(axis=0, initial=0)] = 0
    return Aliasing(dropped, null / units)
