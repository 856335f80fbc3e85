"""Hold one term's columns of the design matrix as a code for each row and a short table of distinct rows.

A block is X = E B. The indicator matrix E has a single 1 in each row, at that row's code. B has a row for each code:
that of an identity matrix for a factor, or the values of k basis functions in the columns of one group. Then X'WZ for
two blocks is B'(E'WE)B, where the middle matrix is a weighted count of pairs of codes, and nothing of size
rows × columns is ever formed. mgcv's `bam(discrete=TRUE)` works in the same way (Li and Wood 2020).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.models.linalg.codes import compress_keys, row_chunks, weighted_counts

_GATHER_CHUNK_ROWS = 2048  # each gathered row holds k values, so fewer of them fit in the cache


def row_kronecker(matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Return the row-wise Kronecker product: every product of one column from each matrix."""
    product = matrices[0]
    for matrix in matrices[1:]:
        product = (product[:, :, None] * matrix[:, None, :]).reshape(len(product), -1)
    return product


class BlockOutline(NamedTuple):
    """An outline is as much of a block as is known before its curve is evaluated: enough to plan the storage."""

    group_of_row: np.ndarray
    n_groups: int
    k: int
    is_factor: bool


@dataclass(frozen=True, eq=False)
class DesignBlock:
    """A design block is X = E B for one term. A group is a level or a cell, and has k columns of its own."""

    codes: np.ndarray  # one for each row
    n_groups: int
    values: np.ndarray | None = None  # codes × k; None for a factor, whose codes are its groups
    group_of_code: np.ndarray | None = None  # ascending; None for a factor, or when there is one group

    @classmethod
    def from_groups(
        cls, group_of_row: np.ndarray, n_groups: int, curve: tuple[np.ndarray, np.ndarray] | None
    ) -> "DesignBlock":
        """Build a term's block. `curve` is each row's point and the basis at the points, or None for a factor."""
        if curve is None:
            return cls(group_of_row, n_groups)
        point_of_row, values = curve
        if n_groups == 1:
            return cls(point_of_row, 1, values)
        n_points = len(values)
        codes, keys = compress_keys(group_of_row * n_points + point_of_row, n_groups * n_points)
        return cls(codes, n_groups, values=values[keys % n_points], group_of_code=keys // n_points)

    @property
    def is_factor(self) -> bool:
        return self.values is None

    @property
    def n_codes(self) -> int:
        return self.n_groups if self.values is None else len(self.values)

    @property
    def k(self) -> int:
        """Count the columns of one group."""
        return 1 if self.values is None else self.values.shape[1]

    @property
    def width(self) -> int:
        return self.n_groups * self.k

    @cached_property
    def int32_codes(self) -> np.ndarray:
        """Return the codes as scipy's sparse arrays index them, so that all the block's pairs share one copy."""
        return self.codes.astype(np.int32)

    def group_of_row(self) -> np.ndarray:
        if self.is_factor:
            return self.codes
        return np.zeros_like(self.codes) if self.group_of_code is None else self.group_of_code[self.codes]

    def _groups(self) -> Iterator[tuple[np.ndarray, slice, slice]]:
        """Yield each group's part of B, with the codes and the columns at which it lies."""
        assert self.values is not None
        if self.group_of_code is None:
            edges = np.array([0, self.n_codes])
        else:
            edges = np.searchsorted(self.group_of_code, range(self.n_groups + 1))
        for group in range(self.n_groups):
            codes = slice(edges[group], edges[group + 1])
            columns = slice(group * self.k, (group + 1) * self.k)
            yield self.values[codes], codes, columns

    def table_times(self, matrix: np.ndarray) -> np.ndarray:
        """Return B times a vector or a matrix."""
        if self.is_factor:
            return matrix
        return np.concatenate([values @ matrix[columns] for values, _, columns in self._groups()])

    def table_transpose_times(self, matrix: np.ndarray) -> np.ndarray:
        """Return B' times a vector or a matrix."""
        if self.is_factor:
            return matrix
        return np.concatenate([values.T @ matrix[codes] for values, codes, _ in self._groups()])

    def sum_by_code(self, vector: np.ndarray) -> np.ndarray:
        """Return E'v."""
        return weighted_counts(self.codes, vector, self.n_codes)

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """Return X b."""
        return self.table_times(coefficients).take(self.codes)

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        """Return X'v."""
        return self.table_transpose_times(self.sum_by_code(vector))

    def gram(self, weights: np.ndarray) -> np.ndarray:
        """Return X'WX as a dense matrix."""
        if self.is_factor:
            return np.diag(self.sum_by_code(weights))
        gram = np.zeros((self.width, self.width))
        for (_, _, columns), of_group in zip(self._groups(), self.group_grams(weights), strict=True):
            gram[columns, columns] = of_group
        return gram

    def group_grams(self, weights: np.ndarray) -> np.ndarray:
        """Return the k × k block of X'WX for each group of a curve."""
        totals = self.sum_by_code(weights)
        return np.array([_weighted_gram(values, totals[codes]) for values, codes, _ in self._groups()])

    def quadratic_forms(self, matrix: np.ndarray) -> np.ndarray:
        """Return x'Mx for each row x."""
        if self.is_factor:
            return matrix.diagonal().take(self.codes)
        return self.group_quadratic_forms([matrix[columns, columns] for _, _, columns in self._groups()])

    def group_quadratic_forms(self, matrices: Iterable[np.ndarray]) -> np.ndarray:
        """Return x'Mx for each row x of a curve, given the k × k block of M for each group."""
        by_group = [
            np.einsum("ij,ij->i", values @ matrix, values)
            for (values, _, _), matrix in zip(self._groups(), matrices, strict=True)
        ]
        return np.concatenate(by_group).take(self.codes)


class BlockPair:
    """A pair of blocks X and Z gives their joint products, by whichever of three routes is cheapest for their sizes.

    Either the weights are counted into a dense table of code by code or, when that would be large, the rows of one
    block's values are summed straight into the codes of the other. Inside, that other block is on the left.
    """

    def __init__(self, first: DesignBlock, second: DesignBlock) -> None:
        cost_into_first = _cost_of_summing(second, into=first)
        cost_into_second = _cost_of_summing(first, into=second)
        self._uses_table = _cost_of_table(first, second) <= min(cost_into_first, cost_into_second)
        self._is_swapped = first.k < second.k if self._uses_table else cost_into_second < cost_into_first
        left = second if self._is_swapped else first
        right = first if self._is_swapped else second
        self._left = left
        self._right = right

        # A sum must keep the right block's groups apart, since each has columns of its own.
        if self._uses_table or right.group_of_code is None:
            self._left_keys = left.int32_codes
            n_keys = left.n_codes
        else:
            self._left_keys = left.codes * right.n_groups + right.group_of_code[right.codes]
            n_keys = left.n_codes * right.n_groups
        # This is E'WE with an entry for each row. The weights are put in when they are known.
        no_weights = np.broadcast_to(0.0, len(left.codes))
        self._counts = sparse.coo_array(
            (no_weights, (self._left_keys, right.int32_codes)), shape=(n_keys, right.n_codes)
        )

    def cross_product(self, weights: np.ndarray) -> np.ndarray:
        """Return X'WZ."""
        left = self._left
        right = self._right
        self._counts.data = weights
        if self._uses_table:
            by_left_code = right.table_transpose_times(self._counts.toarray().T).T
        else:
            by_left_code = self._counts @ right.values
        product = left.table_transpose_times(by_left_code.reshape(left.n_codes, right.width))
        return product.T if self._is_swapped else product

    def bilinear_forms(self, matrix: np.ndarray) -> np.ndarray:
        """Return x'Mz for each row."""
        left = self._left
        right = self._right
        by_left_code = left.table_times(matrix.T if self._is_swapped else matrix)
        if self._uses_table:
            return right.table_times(by_left_code.T)[right.codes, left.codes]
        assert right.values is not None
        by_left_key = np.ascontiguousarray(by_left_code).reshape(-1, right.k)
        forms = np.empty(len(left.codes))
        for rows in row_chunks(len(forms), _GATHER_CHUNK_ROWS):
            left_rows = by_left_key.take(self._left_keys[rows], axis=0)
            right_rows = right.values.take(right.codes[rows], axis=0)
            forms[rows] = np.einsum("ij,ij->i", left_rows, right_rows)
        return forms


def _weighted_gram(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return B'WB. Unless a weight is negative, that is a matrix times its own transpose, at half the work."""
    if not (weights >= 0).all():
        return values.T @ (weights[:, None] * values)
    scaled = np.sqrt(weights)[:, None] * values
    return scaled.T @ scaled


# The two costs are rough, and only their order matters. Each is a pass over the rows plus a dense product, in which a
# multiplication counts for a sixteenth of a visit to memory.
def _cost_of_table(first: DesignBlock, second: DesignBlock) -> float:
    return 2 * len(first.codes) + first.n_codes * second.n_codes * (1 + min(first.k, second.k) / 16)


def _cost_of_summing(summed: DesignBlock, into: DesignBlock) -> float:
    if summed.is_factor:
        return np.inf
    return len(summed.codes) * (2 + 0.3 * summed.k) + into.n_codes * summed.width * (1 + into.k / 16)
