"""Move between a sparse matrix and the dense front of one part (Duff and Reid 1983, the multifrontal method).

A front has the part's inner columns, and then the shared columns that the part touches. The leaves are not in it: with
their diagonal D and their rows B, they are eliminated by subtracting B'D⁻¹B. A leaf meets every column of a smooth but
few of a large factor, so B is split into dense columns and sparse ones.

Given the inverse Z on the front, the leaves' rows of the inverse are -D⁻¹B Z (Takahashi, Fagan and Chin 1973).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.models.linalg.codes import row_chunks
from engine.models.linalg.nested.pattern import Pattern

_MAX_BATCH_SIZE = 2_000_000  # of leaves × columns of the front
_MIN_BATCH_LEAVES = 500
_MIN_DENSE_SHARE = 0.08  # of a batch's leaves, that a column must meet to be held as dense
_MAX_COST_NOT_WORTH_SPLITTING = 3e7
_COST_OF_GATHERING = 2  # one product on its own, against an entry of a whole row
_GATHER_CHUNK_ENTRIES = 1024


class _LeafBatch:
    """A batch is some of a part's leaves, with the places of their entries among the values and in the front."""

    def __init__(self, pattern: Pattern, leaves: slice, position_of_rank: np.ndarray, size: int) -> None:
        self.leaves = leaves
        self._n_leaves = leaves.stop - leaves.start
        self._size = size
        places, rows, ranks = pattern.entries_of(leaves.start, leaves.stop)
        columns = position_of_rank[ranks]
        is_dense_column = np.bincount(columns, minlength=size) >= _MIN_DENSE_SHARE * self._n_leaves
        is_small = self._n_leaves * size**2 < _MAX_COST_NOT_WORTH_SPLITTING
        self._is_split = not is_small and not is_dense_column.all()
        if not self._is_split:
            is_dense_column[:] = True
        self._dense_columns = np.flatnonzero(is_dense_column)

        is_dense = is_dense_column[columns]
        self._dense_places = places[is_dense]
        dense_position = np.cumsum(is_dense_column, dtype=np.int32) - 1
        self._dense_targets = rows[is_dense] * len(self._dense_columns) + dense_position[columns[is_dense]]

        by_row = np.flatnonzero(~is_dense)
        by_row = by_row[np.argsort(rows[by_row], kind="stable")]
        self._sparse_places = places[by_row]
        self._sparse_rows = rows[by_row]
        self._sparse_columns = columns[by_row]
        self._row_starts = np.searchsorted(self._sparse_rows, np.arange(self._n_leaves + 1)).astype(np.int32)

    def eliminate(self, values: np.ndarray, reciprocals: np.ndarray, front: np.ndarray) -> None:
        """Subtract B'D⁻¹B from the front, given the diagonal of D⁻¹."""
        roots = np.sqrt(reciprocals)
        dense = self._dense_part(values, roots)
        if not self._is_split:
            front -= dense.T @ dense
            return
        columns = self._dense_columns
        scattered = self._sparse_part(values, roots)
        transposed = scattered.T.tocsr()
        cross = transposed @ dense
        front[columns] -= cross.T
        cross[columns] = dense.T @ dense
        front[:, columns] -= cross
        product = (transposed @ scattered).tocoo()
        front.ravel()[product.row.astype(np.intp) * self._size + product.col] -= product.data

    def invert(self, values: np.ndarray, reciprocals: np.ndarray, front: np.ndarray, inverse: np.ndarray) -> np.ndarray:
        """Put the leaves' entries into `inverse`, given the inverse on the front, and return their diagonal."""
        dense = self._dense_part(values, -reciprocals)
        if not self._is_split:
            rows = dense @ front
            inverse[self._dense_places] = rows.take(self._dense_targets)
            return reciprocals + np.einsum("ij,ij->i", rows, dense)
        scattered = self._sparse_part(values, -reciprocals)
        on_dense, on_sparse = self._multiply_on_pattern(dense, scattered, front)
        inverse[self._dense_places] = on_dense.take(self._dense_targets)
        inverse[self._sparse_places] = on_sparse
        of_sparse = np.bincount(self._sparse_rows, on_sparse * scattered.data, self._n_leaves)
        return reciprocals + np.einsum("ij,ij->i", on_dense, dense) + of_sparse

    def _multiply_on_pattern(
        self, dense: np.ndarray, scattered: sparse.csr_array, front: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the leaves' rows times a symmetric front, at the dense columns and at the sparse entries."""
        columns = self._dense_columns
        row_lengths = np.diff(self._row_starts)[self._sparse_rows]  # by entry
        if _COST_OF_GATHERING * (row_lengths.sum() + len(row_lengths) * len(columns) / 8) > self._n_leaves * self._size:
            rows = scattered @ front
            rows += dense @ front[columns]
            return rows.take(columns, axis=1), rows[self._sparse_rows, self._sparse_columns]
        of_dense = front.take(columns, axis=1)
        on_dense = scattered @ of_dense + dense @ of_dense[columns]
        on_sparse = np.empty(len(row_lengths))
        for chunk in row_chunks(len(on_sparse), _GATHER_CHUNK_ENTRIES):
            of_leaves = dense.take(self._sparse_rows[chunk], axis=0)
            on_sparse[chunk] = np.einsum("ij,ij->i", of_leaves, of_dense.take(self._sparse_columns[chunk], axis=0))
        # Each sparse entry also meets every other of its leaf.
        partners = scattered[self._sparse_rows]
        own_columns = np.repeat(self._sparse_columns.astype(np.intp), row_lengths)
        partners.data *= front.take(own_columns * self._size + partners.indices)
        return on_dense, on_sparse + partners @ np.ones(self._size)

    def _dense_part(self, values: np.ndarray, row_factors: np.ndarray) -> np.ndarray:
        dense = np.zeros((self._n_leaves, len(self._dense_columns)))
        dense.put(self._dense_targets, values.take(self._dense_places))
        dense *= row_factors[:, None]
        return dense

    def _sparse_part(self, values: np.ndarray, row_factors: np.ndarray) -> sparse.csr_array:
        data = values.take(self._sparse_places) * row_factors.take(self._sparse_rows)
        return sparse.csr_array((data, self._sparse_columns, self._row_starts), shape=(self._n_leaves, self._size))


@dataclass(frozen=True, eq=False)
class Front:
    """A front knows where the entries of one part lie."""

    inner: slice  # ranks
    touched: np.ndarray  # positions in the corner, ascending
    places: np.ndarray  # of the entries in the inner columns' rows, among the values
    targets: np.ndarray  # of the same entries, in the flattened front
    batches: list[_LeafBatch]

    @classmethod
    def from_pattern(cls, pattern: Pattern, part: int) -> "Front":
        order = pattern.order
        first_leaf, end_leaf = order.leaf_edges[part : part + 2].tolist()
        inner = slice(*order.inner_edges[part : part + 2].tolist())
        places, rows, ranks = pattern.entries_of(inner.start, inner.stop)
        is_in_front = np.zeros(len(order.columns), dtype=bool)
        is_in_front[inner] = True
        is_in_front[ranks] = True
        is_in_front[pattern.entries_of(first_leaf, end_leaf)[2]] = True
        position_of_rank = np.cumsum(is_in_front, dtype=np.int32) - 1
        size = int(is_in_front.sum())
        n_at_once = max(_MAX_BATCH_SIZE // max(size, 1), _MIN_BATCH_LEAVES)
        batches = [
            _LeafBatch(pattern, slice(start, min(start + n_at_once, end_leaf)), position_of_rank, size)
            for start in range(first_leaf, end_leaf, n_at_once)
        ]
        return cls(
            inner=inner,
            touched=np.flatnonzero(is_in_front[order.n_nested :]),
            places=places,
            targets=rows * size + position_of_rank[ranks],
            batches=batches,
        )

    @property
    def n_inner(self) -> int:
        return self.inner.stop - self.inner.start

    @property
    def size(self) -> int:
        return self.n_inner + len(self.touched)

    def assemble(self, diagonal: np.ndarray, values: np.ndarray, reciprocals: np.ndarray) -> np.ndarray:
        """Return the front with the leaves eliminated. Only its upper triangle is right.

        The shared columns' block holds what the leaves add to the corner, and none of the corner itself.
        """
        front = np.zeros((self.size, self.size))
        front.put(self.targets, values.take(self.places))
        np.fill_diagonal(front[: self.n_inner, : self.n_inner], diagonal[self.inner])
        for batch in self.batches:
            if reciprocals[batch.leaves].any():
                batch.eliminate(values, reciprocals[batch.leaves], front)
        return front
