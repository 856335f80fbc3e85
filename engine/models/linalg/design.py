"""The design matrix X, as the four products that fitting needs: X b, X' v, X' W X and the diagonal of X M X'."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from engine.models.linalg.arrowhead import ArrowheadMatrix
from engine.models.linalg.blocks import BlockPair, DesignBlock, pieces
from engine.progress import Progress

_FUSED_CODES = 4096
_FUSED_COLUMNS = 160


def largest_factor(widths: Sequence[int], is_factor: Sequence[bool]) -> int | None:
    """Which block to eliminate, if any is worth it."""
    factors = [position for position, flag in enumerate(is_factor) if flag and widths[position] > 40]
    return max(factors, key=widths.__getitem__, default=None)


class Design:
    def __init__(self, blocks: Sequence[DesignBlock], rows: int, progress: Progress) -> None:
        self.rows, self._progress = rows, progress
        edges = np.cumsum([0, *(block.width for block in blocks)])
        self.width = int(edges[-1])
        placed = [(block, np.arange(edges[i], edges[i + 1])) for i, block in enumerate(blocks)]
        largest = largest_factor([block.width for block in blocks], [block.values is None for block in blocks])
        self._shaft = [placed.pop(largest)] if largest is not None else []
        self._head = _fused(placed)
        self._shaft_columns = self._shaft[0][1] if self._shaft else np.zeros(0, np.intp)
        self._head_columns = np.setdiff1d(np.arange(self.width), self._shaft_columns)
        # Each block of the head with its place in the corner, and each pair with the places of both.
        self._own = [(block, np.searchsorted(self._head_columns, columns)) for block, columns in self._head]
        self._borders = [(BlockPair(shaft, block), at) for shaft, _ in self._shaft for block, at in self._own]
        self._pairs = [(BlockPair(a, b), np.ix_(at_a, at_b)) for (a, at_a), (b, at_b) in combinations(self._own, 2)]

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        tables = [(block.expand(coefficients[columns]), block.codes) for block, columns in (*self._shaft, *self._head)]
        total = np.zeros(self.rows)
        for rows in pieces(self.rows):
            for values, codes in tables:
                total[rows] += values.take(codes[rows])
        return total

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        product = np.zeros(self.width)
        for block, columns in (*self._shaft, *self._head):
            product[columns] = block.transpose_times(vector)
        return product

    def gram(self, weights: np.ndarray) -> ArrowheadMatrix:
        shaft, head = self._shaft_columns, self._head_columns
        border, corner = np.zeros((len(shaft), len(head))), np.zeros((len(head), len(head)))
        for pair, at in self._borders:
            self._progress.check()
            border[:, at] = pair.cross(weights)
        for pair, both in self._pairs:
            self._progress.check()
            corner[both] = pair.cross(weights)
        corner += corner.T
        for block, at in self._own:
            corner[np.ix_(at, at)] = block.gram(weights)
        diagonal = self._shaft[0][0].totals(weights) if self._shaft else np.zeros(0)
        return ArrowheadMatrix(self.width, shaft, head, diagonal, border, corner)

    def forms(self, matrix: ArrowheadMatrix) -> np.ndarray:
        """x' M x for each row x. M may leave columns out."""
        shaft, head = (
            np.searchsorted(self._shaft_columns, matrix.shaft),
            np.searchsorted(self._head_columns, matrix.head),
        )
        size = len(self._head_columns)
        border, corner = np.zeros((len(self._shaft_columns), size)), np.zeros((size, size))
        border[np.ix_(shaft, head)], corner[np.ix_(head, head)] = matrix.border, matrix.corner
        total = np.zeros(self.rows)
        for pair, part in (
            *((p, border[:, at]) for p, at in self._borders),
            *((p, corner[at]) for p, at in self._pairs),
        ):
            self._progress.check()
            total += pair.forms(2 * part)
        for block, at in self._own:
            total += block.forms(corner[np.ix_(at, at)])
        for block, columns in self._shaft:
            total += block.times(matrix.whole_diagonal()[columns])
        return total


def _fused(placed: list[tuple[DesignBlock, np.ndarray]]) -> list[tuple[DesignBlock, np.ndarray]]:
    """Merge small blocks, such as year and month, into one coded by their combination: fewer passes over the rows."""
    merged: list[tuple[DesignBlock, np.ndarray]] = []
    for block, columns in sorted(placed, key=lambda item: item[0].size):
        last, last_columns = merged[-1] if merged else (block, columns)
        few_codes = last.size * block.size <= min(_FUSED_CODES, max(len(block.codes) // 16, block.size))
        if merged and few_codes and last.width + block.width <= _FUSED_COLUMNS:
            left, right = (part.expand(np.eye(part.width)) for part in (last, block))
            values = np.hstack([np.repeat(left, block.size, axis=0), np.tile(right, (last.size, 1))])
            codes = block.codes if last.size == 1 else last.codes * block.size + block.codes
            merged[-1] = DesignBlock(codes, 1, values), np.concatenate([last_columns, columns])
        else:
            merged.append((block, columns))
    return merged
