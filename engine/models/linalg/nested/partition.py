"""Split the rows into parts, such as years, so that most columns are nested: all their rows lie in one part.

Nested columns of different parts never meet in a row, so each part's can be eliminated on their own. There are three
kinds of column, in the order of their elimination:

- a leaf is a nested level of the factor that has the most such levels, and meets no other leaf;
- an inner column is any other that is nested;
- a shared column has rows in several parts, as a vessel has, or a trip over New Year.

Each small factor is tried as the partition, and so is leaving the rows whole. The cheapest is chosen.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.models.linalg.blocks import BlockOutline
from engine.progress import Progress

SHARED = -1

_MAX_PARTS = 1000
_MAX_TABLE_SIZE = 100_000_000  # of parts × groups

# Costs are rough, and in units of one operation of a product of dense matrices.
COST_OF_DENSE_ENTRY = 200  # to clear, copy and gather it
_COST_OF_SPARSE_ENTRY = 600
_COST_OF_PART = 4e6
_COST_OF_ROW = 1000


@dataclass(frozen=True, eq=False)
class Partition:
    """A partition says in which part each group of each term is nested, and how large that makes the matrices."""

    part_of_group: list[np.ndarray]  # for each term; SHARED for a group that is not nested
    leaf_term: int | None
    n_inner: np.ndarray  # for each part
    n_touched: np.ndarray  # for each part, the shared columns that its rows have
    n_shared: int
    n_entries: float  # about the most that the rows of X'WX for the nested columns can have
    cost: float  # of one factorization

    @property
    def n_parts(self) -> int:
        return len(self.n_inner)


def find_partition(
    outlines: Sequence[BlockOutline], n_rows: int, progress: Progress, others: Iterable[BlockOutline] = ()
) -> Partition:
    """Return the partition that makes a factorization cheapest: by a term, or by one of some other factors."""
    most_parts = min(_MAX_PARTS, _MAX_TABLE_SIZE // max(outline.n_groups for outline in outlines))
    whole = BlockOutline(np.zeros(n_rows, np.intp), n_groups=1, k=1, is_factor=True)
    candidates = [whole, *(outline for outline in (*outlines, *others) if 1 < outline.n_groups <= most_parts)]
    best = None
    for candidate in sorted(candidates, key=lambda outline: outline.n_groups):
        progress.check()
        if best and candidate.n_groups * _COST_OF_PART > best.cost:
            break
        partition = partition_by(candidate, outlines)
        if best is None or partition.cost < best.cost:
            best = partition
    assert best is not None
    return best


def partition_by(parts: BlockOutline, outlines: Sequence[BlockOutline]) -> Partition:
    """Make a part of each group of `parts`."""
    part_of_group = []
    n_present = np.zeros((len(outlines), parts.n_groups))  # groups, by term and part
    n_nested = np.zeros_like(n_present)
    for term, outline in enumerate(outlines):
        occurs = np.zeros((parts.n_groups, outline.n_groups), dtype=bool)
        occurs.ravel()[parts.group_of_row * outline.n_groups + outline.group_of_row] = True
        part_of_pair, group_of_pair = np.nonzero(occurs)
        part = np.full(outline.n_groups, SHARED)
        part[group_of_pair] = part_of_pair
        part[np.bincount(group_of_pair, minlength=outline.n_groups) > 1] = SHARED
        part_of_group.append(part)
        n_present[term] = np.bincount(part_of_pair, minlength=parts.n_groups)
        n_nested[term] = np.bincount(part[part != SHARED], minlength=parts.n_groups)

    k = np.array([outline.k for outline in outlines])
    n_levels = n_nested.sum(axis=1) * [outline.is_factor for outline in outlines]
    leaf_term = int(n_levels.argmax()) if n_levels.any() else None
    n_leaves = np.zeros(parts.n_groups) if leaf_term is None else n_nested[leaf_term]
    if parts.n_groups == 1:  # with no other part to keep apart from, only leaves are worth eliminating early
        for term, part in enumerate(part_of_group):
            if term != leaf_term:
                part[:] = SHARED
                n_nested[term] = 0
    n_inner = k @ n_nested - n_leaves
    n_touched = k @ (n_present - n_nested)
    n_shared = int(k @ [(part == SHARED).sum() for part in part_of_group])

    n_rows = np.bincount(parts.group_of_row, minlength=parts.n_groups)
    entries = _count_entries(n_present, n_rows, k)
    of_leaves = np.zeros(parts.n_groups) if leaf_term is None else entries[leaf_term].sum(axis=0)
    n_entries = (entries * (n_nested > 0)[:, None]).sum()
    cost_of_parts = (
        of_leaves**2 / np.maximum(n_leaves, 1)
        + n_inner**3 / 3
        + n_inner * n_touched * (n_inner + n_touched)
        + COST_OF_DENSE_ENTRY * (n_inner + n_touched) ** 2
        + _COST_OF_PART
        + _COST_OF_ROW * n_rows
    )
    cost_of_corner = n_shared**3 / 3 + COST_OF_DENSE_ENTRY * n_shared**2
    return Partition(
        part_of_group=part_of_group,
        leaf_term=leaf_term,
        n_inner=n_inner,
        n_touched=n_touched,
        n_shared=n_shared,
        n_entries=float(n_entries),
        cost=float(cost_of_parts.sum() + _COST_OF_SPARSE_ENTRY * n_entries + cost_of_corner),
    )


def _count_entries(n_present: np.ndarray, n_rows: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Bound the entries of X'WX, by term, term and part. Those of a pair are put under the term with more groups."""
    n_pairs = np.minimum(n_present[:, None] * n_present[None, :], n_rows)
    rank = n_present.sum(axis=1).argsort().argsort()
    return n_pairs * (np.outer(k, k) * (rank[:, None] > rank[None, :]))[:, :, None]
