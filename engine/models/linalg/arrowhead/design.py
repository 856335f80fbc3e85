"""Assemble the products of a design matrix from those of its blocks, with X'WX as an arrowhead matrix.

The absorbed factor gives the diagonal. Its pairs with the other blocks give the border, and those blocks, alone and in
pairs, give the corner. A quadratic form x'Mx is a sum over the same parts.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.models.linalg.arrowhead.matrix import ArrowheadMatrix
from engine.models.linalg.blocks import BlockPair, DesignBlock
from engine.models.linalg.codes import row_chunks
from engine.models.linalg.interfaces import Design, SelectedInverse
from engine.progress import Progress

# Blocks are fused only while their joint table stays small, both in itself and beside the number of rows.
_MAX_FUSED_CODES = 4096
_MAX_FUSED_COLUMNS = 160
_MIN_ROWS_PER_FUSED_CODE = 16


class _PlacedBlock(NamedTuple):
    block: DesignBlock
    columns: np.ndarray


class ArrowheadDesign(Design):
    """A design of blocks side by side absorbs the factor at position `absorbed`, or nothing if that is None."""

    def __init__(self, blocks: Sequence[DesignBlock], absorbed: int | None, n_rows: int, progress: Progress) -> None:
        self._n_rows = n_rows
        self._progress = progress
        edges = np.cumsum([0, *(block.width for block in blocks)])
        self._width = int(edges[-1])
        placed = [_PlacedBlock(block, np.arange(edges[i], edges[i + 1])) for i, block in enumerate(blocks)]

        self._absorbed = None if absorbed is None else placed.pop(absorbed)
        retained = _fuse_small_blocks(placed)
        self._blocks = [self._absorbed, *retained] if self._absorbed else retained
        self._absorbed_columns = self._absorbed.columns if self._absorbed else np.zeros(0, np.intp)
        self._retained_columns = np.setdiff1d(np.arange(self._width), self._absorbed_columns)

        # Each block or pair is listed with its place in the corner or the border.
        self._corner_blocks = [(block, np.searchsorted(self._retained_columns, columns)) for block, columns in retained]
        self._corner_pairs = [
            (BlockPair(first, second), np.ix_(first_place, second_place))
            for (first, first_place), (second, second_place) in combinations(self._corner_blocks, 2)
        ]
        self._border_pairs = []
        if self._absorbed:
            factor = self._absorbed.block
            self._border_pairs = [(BlockPair(factor, block), place) for block, place in self._corner_blocks]

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        lookups = [(block.table_times(coefficients[columns]), block.codes) for block, columns in self._blocks]
        product = np.zeros(self._n_rows)
        for rows in row_chunks(self._n_rows):
            for value_of_code, codes in lookups:
                product[rows] += value_of_code.take(codes[rows])
        return product

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        product = np.zeros(self._width)
        for block, columns in self._blocks:
            product[columns] = block.transpose_times(vector)
        return product

    def gram(self, weights: np.ndarray) -> ArrowheadMatrix:
        border, corner = self._zero_border_and_corner()
        for pair, place in self._border_pairs:
            self._progress.check()
            border[:, place] = pair.cross_product(weights)
        for pair, places in self._corner_pairs:
            self._progress.check()
            corner[places] = pair.cross_product(weights)
        corner += corner.T
        for block, place in self._corner_blocks:
            corner[np.ix_(place, place)] = block.gram(weights)
        return ArrowheadMatrix(
            size=self._width,
            absorbed=self._absorbed_columns,
            retained=self._retained_columns,
            absorbed_diagonal=self._absorbed.block.sum_by_code(weights) if self._absorbed else np.zeros(0),
            border=border,
            corner=corner,
        )

    def quadratic_forms(self, matrix: SelectedInverse) -> np.ndarray:
        assert isinstance(matrix, ArrowheadMatrix)
        border, corner = self._padded_border_and_corner(matrix)
        forms = np.zeros(self._n_rows)
        # The entries of a pair stand on both sides of the diagonal, and so count twice.
        for pair, place in self._border_pairs:
            self._progress.check()
            forms += pair.bilinear_forms(2 * border[:, place])
        for pair, places in self._corner_pairs:
            self._progress.check()
            forms += pair.bilinear_forms(2 * corner[places])
        for block, place in self._corner_blocks:
            forms += block.quadratic_forms(corner[np.ix_(place, place)])
        if self._absorbed:
            forms += self._absorbed.block.times(matrix.diagonal()[self._absorbed_columns])
        return forms

    def _zero_border_and_corner(self) -> tuple[np.ndarray, np.ndarray]:
        n_absorbed = len(self._absorbed_columns)
        n_retained = len(self._retained_columns)
        return np.zeros((n_absorbed, n_retained)), np.zeros((n_retained, n_retained))

    def _padded_border_and_corner(self, matrix: ArrowheadMatrix) -> tuple[np.ndarray, np.ndarray]:
        """Return a matrix's border and corner, with zeros for the columns that it leaves out."""
        absorbed = np.searchsorted(self._absorbed_columns, matrix.absorbed)
        retained = np.searchsorted(self._retained_columns, matrix.retained)
        border, corner = self._zero_border_and_corner()
        border[np.ix_(absorbed, retained)] = matrix.border
        corner[np.ix_(retained, retained)] = matrix.corner
        return border, corner


def _fuse_small_blocks(placed: Sequence[_PlacedBlock]) -> list[_PlacedBlock]:
    """Merge small blocks, such as year and month, into one coded by their combination, to save passes over the rows."""
    fused: list[_PlacedBlock] = []
    for current in sorted(placed, key=lambda item: item.block.n_codes):
        if fused and _is_worth_fusing(fused[-1].block, current.block):
            last = fused.pop()
            columns = np.concatenate([last.columns, current.columns])
            fused.append(_PlacedBlock(_fuse(last.block, current.block), columns))
        else:
            fused.append(current)
    return fused


def _is_worth_fusing(first: DesignBlock, second: DesignBlock) -> bool:
    affordable_codes = max(len(second.codes) // _MIN_ROWS_PER_FUSED_CODE, second.n_codes)
    has_few_codes = first.n_codes * second.n_codes <= min(_MAX_FUSED_CODES, affordable_codes)
    return has_few_codes and first.width + second.width <= _MAX_FUSED_COLUMNS


def _fuse(first: DesignBlock, second: DesignBlock) -> DesignBlock:
    first_table = first.table_times(np.eye(first.width))
    second_table = second.table_times(np.eye(second.width))
    values = np.hstack([np.repeat(first_table, second.n_codes, axis=0), np.tile(second_table, (first.n_codes, 1))])
    codes = second.codes if first.n_codes == 1 else first.codes * second.n_codes + second.codes
    return DesignBlock(codes, n_groups=1, values=values)
