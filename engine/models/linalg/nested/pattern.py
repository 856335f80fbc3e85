"""Lay out the entries of a symmetric matrix that can be other than zero, as one vector of values.

Columns are numbered by their rank in the order of elimination: the leaves by part, the inner columns by part, and the
shared columns. The values are those above the diagonal, in three runs:

    nested × nested, as sparse rows  |  nested × shared (the border), as sparse rows  |  shared × shared, dense.

X'WX and the selected entries of its inverse have the same layout, and keep their diagonals apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.models.linalg.nested.partition import SHARED, Partition


@dataclass(frozen=True, eq=False)
class EliminationOrder:
    """This order puts the columns of the design in the sequence in which they are eliminated."""

    columns: np.ndarray  # by rank
    ranks: np.ndarray  # by column
    leaf_edges: np.ndarray  # the first rank of each part's leaves, and the end of the last
    inner_edges: np.ndarray

    @classmethod
    def from_partition(cls, partition: Partition, k_by_term: Sequence[int]) -> "EliminationOrder":
        n_parts = partition.n_parts
        keys = []
        for term, (part, k) in enumerate(zip(partition.part_of_group, k_by_term, strict=True)):
            first_key = 0 if term == partition.leaf_term else n_parts
            keys.append(np.repeat(np.where(part == SHARED, 2 * n_parts, first_key + part), k))
        key_of_column = np.concatenate(keys)
        columns = np.argsort(key_of_column, kind="stable")
        edges = np.searchsorted(key_of_column[columns], np.arange(2 * n_parts + 1))
        ranks = np.argsort(columns).astype(np.int32)
        return cls(columns=columns, ranks=ranks, leaf_edges=edges[: n_parts + 1], inner_edges=edges[n_parts:])

    @property
    def n_leaves(self) -> int:
        return int(self.leaf_edges[-1])

    @property
    def n_nested(self) -> int:
        return int(self.inner_edges[-1])

    @property
    def n_shared(self) -> int:
        return len(self.columns) - self.n_nested


@dataclass(frozen=True, eq=False)
class Pattern:
    """A pattern is two compressed sparse rows for each nested column, one in each run, and the dense corner."""

    order: EliminationOrder
    row_starts: np.ndarray  # of the rows of the first run, and then of the border
    indices: np.ndarray  # ranks, which in the border count from the first shared column

    @classmethod
    def from_entries(
        cls, order: EliminationOrder, rows: np.ndarray, columns: np.ndarray
    ) -> tuple["Pattern", np.ndarray]:
        """Lay out distinct entries above the diagonal, given by rank. Return also the place of each in the values."""
        n_nested = order.n_nested
        n_entries = len(rows)
        is_in_corner = rows >= n_nested
        is_in_border = columns >= n_nested
        keys = rows + np.int32(n_nested) * is_in_border
        keys[is_in_corner] = 2 * n_nested
        # Compressing a matrix with one entry in each column is a counting sort.
        places = np.arange(n_entries, dtype=np.int32)
        by_key = sparse.csr_array((is_in_border, (keys, places)), shape=(2 * n_nested + 1, n_entries))
        row_starts = by_key.indptr[:-1]
        n_sparse = row_starts[-1]
        sequence = by_key.indices[:n_sparse]
        indices = columns[sequence]
        indices[row_starts[n_nested] :] -= n_nested
        places[sequence] = np.arange(n_sparse, dtype=np.int32)
        places[is_in_corner] = (
            n_sparse + (rows[is_in_corner] - n_nested) * order.n_shared + (columns[is_in_corner] - n_nested)
        )
        return cls(order, row_starts, indices), places

    @property
    def n_values(self) -> int:
        return len(self.indices) + self.order.n_shared**2

    def nested_rows(self, values: np.ndarray, n_rows: int) -> sparse.csr_array:
        """Return the first rows of the upper triangle of the nested columns."""
        return self._sparse_rows(values, 0, n_rows, self.order.n_nested)

    def border(self, values: np.ndarray) -> sparse.csr_array:
        return self._sparse_rows(values, self.order.n_nested, 2 * self.order.n_nested, self.order.n_shared)

    def corner(self, values: np.ndarray) -> np.ndarray:
        """Return a view of the shared columns' block, of which only the part above the diagonal is in use."""
        return values[len(self.indices) :].reshape(self.order.n_shared, self.order.n_shared)

    def entries_of(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """List the entries in a range of nested rows: their places, their rows from `start`, and their columns."""
        places = []
        rows = []
        columns = []
        for offset in (0, self.order.n_nested):
            row_starts = self.row_starts[offset + start : offset + stop + 1]
            places.append(np.arange(row_starts[0], row_starts[-1], dtype=np.int32))
            rows.append(np.repeat(np.arange(stop - start, dtype=np.int32), np.diff(row_starts)))
            columns.append(self.indices[row_starts[0] : row_starts[-1]] + offset)
        return np.concatenate(places), np.concatenate(rows), np.concatenate(columns)

    def submatrix(self, diagonal: np.ndarray, values: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        """Return a dense block of a matrix, with NaN for the entries that are not held."""
        n_nested = self.order.n_nested
        upper = np.full((len(ranks), len(ranks)), np.nan)
        shared = np.flatnonzero(ranks >= n_nested)
        upper[np.ix_(shared, shared)] = self.corner(values)[np.ix_(ranks[shared] - n_nested, ranks[shared] - n_nested)]
        position_of_rank = np.full(len(diagonal), -1)
        position_of_rank[ranks] = np.arange(len(ranks))
        for position in np.flatnonzero(ranks < n_nested):
            places, _, columns = self.entries_of(ranks[position], ranks[position] + 1)
            others = position_of_rank[columns]
            upper[position, others[others >= 0]] = values[places[others >= 0]]
        block = np.where(ranks[:, None] < ranks, upper, upper.T)
        np.fill_diagonal(block, diagonal[ranks])
        return block

    def _sparse_rows(self, values: np.ndarray, start: int, stop: int, width: int) -> sparse.csr_array:
        row_starts = self.row_starts[start : stop + 1]
        run = slice(row_starts[0], row_starts[-1])
        return sparse.csr_array(
            (values[run], self.indices[run], row_starts - row_starts[0]), shape=(stop - start, width)
        )
