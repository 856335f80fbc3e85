"""Assemble the products of a design matrix from those of its blocks, with X'WX as a sparse matrix.

Two blocks meet only in the pairs of their groups that some row has. Their products are summed by pair, and each is
added at its place among the matrix's values.

A factor that another determines, as the date does the month, takes no pass over the rows. It is carried by the finer
one: the products of the carrier are added at the places of each factor that it carries.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from engine.models.linalg.blocks import BlockPair, DesignBlock
from engine.models.linalg.codes import compress_keys, row_chunks, weighted_counts
from engine.models.linalg.interfaces import Design, SelectedInverse
from engine.models.linalg.nested.elimination import Structure
from engine.models.linalg.nested.fronts import Front
from engine.models.linalg.nested.matrix import NestedInverse, NestedMatrix
from engine.models.linalg.nested.partition import Partition
from engine.models.linalg.nested.pattern import EliminationOrder, Pattern
from engine.progress import Progress

_ROWS_TRIED_FIRST = 1000  # most factors show within these that another does not determine them


class _Member(NamedTuple):
    """A member is a term, as its carrier sees it."""

    start: int  # its first column
    n_groups: int
    group_of_carrier: np.ndarray  # for each group of the carrier, its own

    def columns(self, k: int) -> np.ndarray:
        """Return the member's column for each column of the carrier."""
        return (self.start + k * self.group_of_carrier[:, None] + np.arange(k)).ravel()


@dataclass(frozen=True, eq=False)
class _Carrier:
    block: DesignBlock
    members: list[_Member]  # itself first


class _CarrierPair:
    """A pair of carriers gives a flat array of products: k₁ × k₂ for each pair of their groups that occurs."""

    def __init__(self, first: DesignBlock, second: DesignBlock) -> None:
        keys = first.group_of_row() * second.n_groups + second.group_of_row()
        pair_of_row, pairs = compress_keys(keys, first.n_groups * second.n_groups)
        self.first_groups, self.second_groups = np.divmod(pairs, second.n_groups)
        self._n_pairs = len(pairs)
        self._blocks = None
        if second.is_factor:  # and so is the first
            self._pair_of_row = pair_of_row.astype(np.int32)
            return
        by_pair = first
        if second.n_groups > 1 or len(pairs) < first.n_groups:
            curve = None if first.values is None else (first.codes, first.values)
            by_pair = DesignBlock.from_groups(pair_of_row, len(pairs), curve)
        ungrouped = second if second.n_groups == 1 else DesignBlock(second.codes, 1, second.values)
        self._blocks = BlockPair(by_pair, ungrouped)
        self._second_k = second.k

    def products(self, weights: np.ndarray) -> np.ndarray:
        if self._blocks is None:
            return weighted_counts(self._pair_of_row, weights, self._n_pairs)
        return self._blocks.cross_product(weights).ravel()

    def bilinear_forms(self, entries: np.ndarray) -> np.ndarray:
        if self._blocks is None:
            return entries.take(self._pair_of_row)
        return self._blocks.bilinear_forms(entries.reshape(-1, self._second_k))


class _EntryList:
    """This list gathers the distinct entries above the diagonal, and numbers them as they come."""

    def __init__(self, order: EliminationOrder) -> None:
        self._order = order
        self._rows = [np.zeros(0, np.int32)]
        self._columns = [np.zeros(0, np.int32)]
        self._count = 0

    def add(self, first_columns: np.ndarray, second_columns: np.ndarray) -> np.ndarray:
        """Add the entries at these columns of the design, which are broadcast, and return their numbers."""
        first = self._order.ranks[first_columns]
        second = self._order.ranks[second_columns]
        rows = np.minimum(first, second)
        self._rows.append(rows.ravel())
        self._columns.append(np.maximum(first, second).ravel())
        self._count += rows.size
        return np.arange(self._count - rows.size, self._count, dtype=np.int32).reshape(rows.shape)

    def add_pairs(
        self, members: Sequence[_Member], carrier_groups: Sequence[np.ndarray], k: Sequence[int]
    ) -> np.ndarray:
        """Add the entries of two members. Return the number of the one that each product of their carriers goes to."""
        first, second = members
        keys = first.group_of_carrier[carrier_groups[0]] * second.n_groups + second.group_of_carrier[carrier_groups[1]]
        if (keys[1:] > keys[:-1]).all():
            pair_of_product = np.arange(len(keys))
        else:
            pair_of_product, keys = compress_keys(keys, first.n_groups * second.n_groups)
        first_groups, second_groups = np.divmod(keys[:, None, None], second.n_groups)
        first_columns = first.start + k[0] * first_groups + np.arange(k[0])[:, None]
        second_columns = second.start + k[1] * second_groups + np.arange(k[1])
        return self.add(first_columns, second_columns)[pair_of_product].ravel()

    def lay_out(self) -> tuple[Pattern, np.ndarray]:
        """Return the pattern, and the place of each entry by its number. This empties the list."""
        rows = np.concatenate(self._rows)
        self._rows.clear()
        columns = np.concatenate(self._columns)
        self._columns.clear()
        return Pattern.from_entries(self._order, rows, columns)


class NestedDesign(Design):
    """A design of blocks side by side has its columns eliminated as a partition of the rows allows."""

    def __init__(self, blocks: Sequence[DesignBlock], partition: Partition, n_rows: int, progress: Progress) -> None:
        self._n_rows = n_rows
        self._progress = progress
        self._width = sum(block.width for block in blocks)
        self._carriers = _find_carriers(blocks)
        self._columns = [[member.columns(carrier.block.k) for member in carrier.members] for carrier in self._carriers]
        entries = _EntryList(EliminationOrder.from_partition(partition, [block.k for block in blocks]))

        # Each carrier or pair has a list of places for its products, with an array for each pair of members.
        self._own_places = [_add_own_entries(carrier, entries) for carrier in self._carriers]
        self._pairs = []
        self._pair_places = []
        for first, second in combinations(self._carriers, 2):
            progress.check()
            pair = _CarrierPair(first.block, second.block)
            groups = (pair.first_groups, pair.second_groups)
            k = (first.block.k, second.block.k)
            self._pairs.append(pair)
            self._pair_places.append(
                [entries.add_pairs(members, groups, k) for members in product(first.members, second.members)]
            )
            del pair.first_groups, pair.second_groups
        progress.check()
        pattern, place_of_entry = entries.lay_out()
        for all_places in (*self._own_places, *self._pair_places):
            for places in all_places:
                places[:] = place_of_entry[places]
        progress.check()
        fronts = [Front.from_pattern(pattern, part) for part in range(partition.n_parts)]
        self._structure = Structure(pattern, fronts, progress)

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        lookups = [
            (carrier.block.table_times(_sum_at_each(coefficients, columns)), carrier.block.codes)
            for carrier, columns in zip(self._carriers, self._columns, strict=True)
        ]
        result = np.zeros(self._n_rows)
        for rows in row_chunks(self._n_rows):
            for value_of_code, codes in lookups:
                result[rows] += value_of_code.take(codes[rows])
        return result

    def transpose_times(self, vector: np.ndarray) -> np.ndarray:
        result = np.zeros(self._width)
        for carrier, columns in zip(self._carriers, self._columns, strict=True):
            _add_at_each(result, columns, carrier.block.transpose_times(vector))
        return result

    def gram(self, weights: np.ndarray) -> NestedMatrix:
        pattern = self._structure.pattern
        diagonal = np.zeros(self._width)
        values = np.zeros(pattern.n_values)
        for carrier, columns, places in zip(self._carriers, self._columns, self._own_places, strict=True):
            if carrier.block.is_factor:
                on_diagonal = off_diagonal = carrier.block.sum_by_code(weights)
            else:
                grams = carrier.block.group_grams(weights)
                on_diagonal = grams.diagonal(axis1=1, axis2=2).ravel()
                off_diagonal = grams[:, _is_above_diagonal(carrier.block.k)].ravel()
            _add_at_each(diagonal, columns, on_diagonal)
            _add_at_each(values, places, off_diagonal)
        for pair, places in zip(self._pairs, self._pair_places, strict=True):
            self._progress.check()
            _add_at_each(values, places, pair.products(weights))
        return NestedMatrix(self._structure, diagonal[pattern.order.columns], values, np.ones(self._width, dtype=bool))

    def quadratic_forms(self, matrix: SelectedInverse) -> np.ndarray:
        assert isinstance(matrix, NestedInverse)
        diagonal = matrix.diagonal()
        forms = np.zeros(self._n_rows)
        # An entry off the diagonal stands on both sides of it, and so counts twice.
        for carrier, columns, places in zip(self._carriers, self._columns, self._own_places, strict=True):
            block = carrier.block
            on_diagonal = _sum_at_each(diagonal, columns)
            off_diagonal = 2 * _sum_at_each(matrix.values, places)
            if block.is_factor:
                forms += block.times(on_diagonal + off_diagonal)
            else:
                triangles = on_diagonal.reshape(-1, block.k, 1) * np.eye(block.k)
                triangles[:, _is_above_diagonal(block.k)] = off_diagonal.reshape(block.n_groups, -1)
                forms += block.group_quadratic_forms(triangles)
        for pair, places in zip(self._pairs, self._pair_places, strict=True):
            self._progress.check()
            forms += pair.bilinear_forms(2 * _sum_at_each(matrix.values, places))
        return forms


def _find_carriers(blocks: Sequence[DesignBlock]) -> list[_Carrier]:
    """Give each factor to the smallest carrier that determines it, or make it one. Curves come last, and carry none."""
    starts = np.cumsum([0, *(block.width for block in blocks)]).tolist()
    carriers: list[_Carrier] = []
    for term in sorted(range(len(blocks)), key=lambda term: (not blocks[term].is_factor, -blocks[term].n_groups)):
        block = blocks[term]
        for carrier in reversed(carriers if block.is_factor else []):
            group_of_carrier = _find_function(carrier.block, block)
            if group_of_carrier is not None:
                carrier.members.append(_Member(starts[term], block.n_groups, group_of_carrier))
                break
        else:
            carriers.append(_Carrier(block, [_Member(starts[term], block.n_groups, np.arange(block.n_groups))]))
    return carriers


def _find_function(fine: DesignBlock, coarse: DesignBlock) -> np.ndarray | None:
    """Return the level of `coarse` that goes with each level of `fine`, or None unless each has exactly one."""
    levels = np.full(fine.n_groups, -1)
    for rows in (slice(_ROWS_TRIED_FIRST), slice(None)):
        levels[fine.codes[rows]] = coarse.codes[rows]
        if not np.array_equal(levels[fine.codes[rows]], coarse.codes[rows]):
            return None
    return levels if (levels >= 0).all() else None


def _add_own_entries(carrier: _Carrier, entries: _EntryList) -> list[np.ndarray]:
    """Add the entries that a factor's members have with each other, or that a curve has within each of its groups."""
    block = carrier.block
    if block.is_factor:
        groups = np.arange(block.n_groups)
        return [entries.add_pairs(members, (groups, groups), (1, 1)) for members in combinations(carrier.members, 2)]
    columns = carrier.members[0].columns(block.k).reshape(-1, block.k)
    first, second = np.nonzero(_is_above_diagonal(block.k))
    return [entries.add(columns[:, first], columns[:, second]).ravel()]


def _is_above_diagonal(k: int) -> np.ndarray:
    return np.arange(k)[:, None] < np.arange(k)


def _add_at_each(totals: np.ndarray, all_places: Sequence[np.ndarray], addends: np.ndarray) -> None:
    for places in all_places:
        np.add.at(totals, places, addends)


def _sum_at_each(values: np.ndarray, all_places: Sequence[np.ndarray]) -> np.ndarray:
    return sum(map(values.take, all_places), np.zeros(1))
