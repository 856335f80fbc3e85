"""One term's columns of the design matrix, held as a code for each row and a short table of distinct rows.

A block is X = S B. S has a single 1 in each row, at that row's code. B has a row for each code: that of an identity
matrix for a factor, or k values in the columns of one group. Then X'WX for two blocks is B'(S'WS)B, where the
middle matrix is a weighted count of pairs of codes, and nothing of size rows x columns is ever formed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from engine.models.basis.factors import compress

_GATHER_ROWS = 2048


def pieces(rows: int, size: int = 16_384) -> Iterator[slice]:
    """Rows a few at a time: few enough for temporary arrays to stay in the processor's cache."""
    return (slice(start, start + size) for start in range(0, rows, size))


def weighted_counts(codes: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    totals = np.zeros(size)
    for rows in pieces(len(codes), max(16 * size, 65_536)):
        totals += np.bincount(codes[rows], weights[rows], size)
    return totals


def row_products(matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Row by row, every product of one column from each matrix."""
    return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), matrices)


@dataclass(frozen=True, eq=False)
class DesignBlock:
    codes: np.ndarray
    groups: int
    values: np.ndarray | None = None  # None for a factor, whose codes are its groups
    group_of: np.ndarray | None = None  # for each code, ascending; None when there is one group

    @classmethod
    def of(cls, groups: np.ndarray, count: int, curve: tuple[np.ndarray, np.ndarray] | None) -> "DesignBlock":
        """From each row's group and, if the term has a curve, each row's point and the values at the points."""
        if curve is None:
            return cls(groups, count)
        points, values = curve
        if count == 1:
            return cls(points, 1, values)
        codes, pairs = compress(groups * len(values) + points, count * len(values))
        return cls(codes, count, values[pairs % len(values)], pairs // len(values))

    @property
    def size(self) -> int:
        """The number of codes."""
        return self.groups if self.values is None else len(self.values)

    @property
    def k(self) -> int:
        return 1 if self.values is None else self.values.shape[1]

    @property
    def width(self) -> int:
        return self.groups * self.k

    @cached_property
    def short_codes(self) -> np.ndarray:
        return self.codes.astype(np.int32)

    def _slices(self) -> Iterator[tuple[np.ndarray, slice, slice]]:
        """For each group: its values, its codes and its columns."""
        assert self.values is not None
        edges = [0, self.size] if self.group_of is None else np.searchsorted(self.group_of, range(self.groups + 1))
        for group in range(self.groups):
            codes = slice(edges[group], edges[group + 1])
            yield self.values[codes], codes, slice(group * self.k, (group + 1) * self.k)

    def expand(self, matrix: np.ndarray) -> np.ndarray:
        """B times a vector or matrix."""
        if self.values is None:
            return matrix
        return np.concatenate([values @ matrix[columns] for values, _, columns in self._slices()])

    def collapse(self, matrix: np.ndarray) -> np.ndarray:
        """B' times a vector or matrix."""
        if self.values is None:
            return matrix
        return np.concatenate([values.T @ matrix[codes] for values, codes, _ in self._slices()])

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        return self.expand(coefficients).take(self.codes)

    def totals(self, vector: np.ndarray) -> np.ndarray:
        """S' times a vector."""
        return weighted_counts(self.codes, vector, self.size)

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        return self.collapse(self.totals(vector))

    def gram(self, weights: np.ndarray) -> np.ndarray:
        totals = self.totals(weights)
        if self.values is None:
            return np.diag(totals)
        gram = np.zeros((self.width, self.width))
        for values, codes, columns in self._slices():
            gram[columns, columns] = values.T @ (totals[codes, None] * values)
        return gram

    def forms(self, matrix: np.ndarray) -> np.ndarray:
        """x' M x for each row x."""
        if self.values is None:
            return matrix.diagonal().take(self.codes)
        parts = [np.einsum("ij,ij->i", values @ matrix[c, c], values) for values, _, c in self._slices()]
        return np.concatenate(parts).take(self.codes)


class BlockPair:
    """The products that involve two blocks, by whichever of three routes is cheapest for their sizes.

    Either the weights are counted into a dense table of code by code, or, when that would be large, the rows of one
    block's values are summed straight into the codes of the other.
    """

    def __init__(self, first: DesignBlock, second: DesignBlock) -> None:
        rows = len(first.codes)

        def summing(into: DesignBlock, summed: DesignBlock) -> float:
            if summed.values is None:
                return np.inf
            return rows * (2 + 0.3 * summed.k) + into.size * summed.width * (1 + into.k / 16)

        tabling = 2 * rows + first.size * second.size * (1 + min(first.k, second.k) / 16)
        costs = [tabling, summing(first, second), summing(second, first)]
        self._tabled = tabling == min(costs)
        self._swapped = first.k < second.k if self._tabled else costs[2] < costs[1]
        a, b = self._a, self._b = (second, first) if self._swapped else (first, second)
        keys, height = a.short_codes, a.size
        if not self._tabled and b.group_of is not None:
            keys, height = a.codes * b.groups + b.group_of[b.codes], a.size * b.groups
        self._keys = keys
        self._links = sparse.coo_array((np.broadcast_to(0.0, rows), (keys, b.short_codes)), shape=(height, b.size))

    def cross(self, weights: np.ndarray) -> np.ndarray:
        """X' W Z for the first block X and the second Z."""
        a, b = self._a, self._b
        self._links.data = weights
        summed = b.collapse(self._links.toarray().T).T if self._tabled else self._links @ b.values
        cross = a.collapse(summed.reshape(a.size, b.width))
        return cross.T if self._swapped else cross

    def forms(self, matrix: np.ndarray) -> np.ndarray:
        """x' M z for each row."""
        a, b = self._a, self._b
        halfway = a.expand(matrix.T if self._swapped else matrix)
        if self._tabled:
            return b.expand(halfway.T)[b.codes, a.codes]
        assert b.values is not None
        halfway = np.ascontiguousarray(halfway).reshape(-1, b.k)
        forms = np.empty(len(a.codes))
        for rows in pieces(len(forms), _GATHER_ROWS):
            forms[rows] = np.einsum("ij,ij->i", halfway.take(self._keys[rows], 0), b.values.take(b.codes[rows], 0))
        return forms
