"""Choose how a model's matrices are stored and factorized. The rest of the package knows only `interfaces`.

The arrowhead serves a model with one large factor. Where several make it dear, a partition of the rows is sought under
which the nested factorization is cheaper.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from engine.models.linalg.arrowhead.design import ArrowheadDesign
from engine.models.linalg.blocks import BlockOutline, DesignBlock
from engine.models.linalg.interfaces import Design
from engine.models.linalg.nested.design import NestedDesign
from engine.models.linalg.nested.partition import COST_OF_DENSE_ENTRY, Partition, find_partition
from engine.progress import Progress

_MAX_LEVELS_NOT_WORTH_ABSORBING = 40
_MAX_CHEAP_COST = 1e8  # a few milliseconds
_ARROWHEAD_PASSES = 3  # each of its entries is copied this many times as often as one of a front

# A fit holds about this many numbers at once for each entry of a kind.
_CORNER_COPIES = 12
_BORDER_COPIES = 10
_NESTED_CORNER_COPIES = 7
_FRONT_COPIES = 5  # of the largest
_INNER_COPIES = 1  # two factors, each packed to half
_SPARSE_COPIES = 4


@dataclass(frozen=True, eq=False)
class StoragePlan:
    """A plan has a partition for the nested factorization, or else any factor that the arrowhead absorbs."""

    absorbed_term: int | None
    partition: Partition | None
    dense_widths: list[int]  # for each term, its columns that are held in dense matrices
    largest_dense_size: int  # the columns of the largest of those matrices
    n_numbers: float  # about the most that the matrices of a fit hold at once


def plan_storage(
    outlines: Sequence[BlockOutline], n_rows: int, progress: Progress, others: Iterable[BlockOutline] = ()
) -> StoragePlan:
    """Choose the storage under which a factorization costs least. `others` may partition the rows, but are no terms."""
    absorbed = _choose_absorbed_factor(outlines)
    widths = [outline.n_groups * outline.k for outline in outlines]
    dense_widths = [0 if term == absorbed else width for term, width in enumerate(widths)]
    n_dense = sum(dense_widths)
    n_absorbed = sum(widths) - n_dense
    cost = (n_absorbed + n_dense / 3) * n_dense**2 + _ARROWHEAD_PASSES * COST_OF_DENSE_ENTRY * sum(widths) * n_dense
    if cost > _MAX_CHEAP_COST:
        partition = find_partition(outlines, n_rows, progress, others)
        if partition.cost < cost:
            return _plan_nested_storage(partition, widths)
    return StoragePlan(
        absorbed_term=absorbed,
        partition=None,
        dense_widths=dense_widths,
        largest_dense_size=n_dense,
        n_numbers=_CORNER_COPIES * n_dense**2 + _BORDER_COPIES * n_absorbed * n_dense,
    )


def build_design(blocks: Sequence[DesignBlock], plan: StoragePlan, n_rows: int, progress: Progress) -> Design:
    """Put the terms' blocks side by side as one design matrix.

    Absorbed and nested levels must stay apart, so a penalty that ties them together is refused.
    """
    if plan.partition:
        return NestedDesign(blocks, plan.partition, n_rows, progress)
    return ArrowheadDesign(blocks, plan.absorbed_term, n_rows, progress)


def _choose_absorbed_factor(outlines: Sequence[BlockOutline]) -> int | None:
    """Return the position of the factor with the most levels, if it has enough to be worth eliminating first."""
    candidates = [
        position
        for position, outline in enumerate(outlines)
        if outline.is_factor and outline.n_groups > _MAX_LEVELS_NOT_WORTH_ABSORBING
    ]
    return max(candidates, key=lambda position: outlines[position].n_groups, default=None)


def _plan_nested_storage(partition: Partition, widths: Sequence[int]) -> StoragePlan:
    largest_front = int((partition.n_inner + partition.n_touched).max())
    return StoragePlan(
        absorbed_term=None,
        partition=partition,
        dense_widths=[0 if term == partition.leaf_term else width for term, width in enumerate(widths)],
        largest_dense_size=max(largest_front, partition.n_shared),
        n_numbers=_NESTED_CORNER_COPIES * partition.n_shared**2
        + _FRONT_COPIES * largest_front**2
        + _INNER_COPIES * float((partition.n_inner**2).sum())
        + _SPARSE_COPIES * partition.n_entries,
    )
