"""Judge whether rows that nothing tells apart are the lots of one operation: its fish, grades or baskets."""

from collections.abc import Sequence
from enum import Enum, auto

import pandas as pd

from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.reading.guessing.concepts import describes_one_fish, find_concepts, identifies_operations
from engine.reading.operations.columns import MAX_LOT_LABELS, holds_lot_labels, locates_operations, may_describe_lots
from engine.reading.operations.key import OperationKey
from engine.reading.operations.neighbours import find_varying_columns

MIN_REPEATED_SHARE = 0.15  # of the rows that must follow another of their operation, for that to be the layout
_MIN_REPEATED_SHARE_WITH_SIZES = 0.05  # the same, where the rows differ in size or grade
_MIN_REPEATED_ROWS = 5
_MAX_SETS_PER_DAY = 3  # on average; without a number, so few rows may as well be sets, each with its mean length

# The rows of a group must agree on the effort this much of the way from chance to always, but need not pass the cap.
_MIN_AGREEMENT_BEYOND_CHANCE = 0.4
_MIN_AGREEMENT_CAP = 0.9
_NEAR_PERFECT_AGREEMENT = 0.97
_MAX_INFORMATIVE_CHANCE_AGREEMENT = 0.6

_MAX_HARMLESS_RATIO = 1.1  # between any two periods of the index
_MAX_YEARS_BY_MONTH = 2  # a logbook of so few years may well be analysed by month


class LotCertainty(Enum):
    """Say how certain it is that the rows of a group are the lots of one operation."""

    SURE = auto()
    LIKELY = auto()
    POSSIBLE = auto()


def has_lot_columns(logbook: Logbook, key: OperationKey) -> bool:
    """Tell whether some column that differs within the operations may describe one fish or one lot."""
    return any(may_describe_lots(logbook.records, name) for name in _find_differing_columns(logbook, key))


def assess_lots(logbook: Logbook, key: OperationKey) -> LotCertainty | None:
    """Judge whether the rows that have one key are lots. Return None if each is an operation of its own."""
    repeated_count = len(logbook) - key.operation_count
    beyond_chance = _MIN_AGREEMENT_BEYOND_CHANCE + (1 - _MIN_AGREEMENT_BEYOND_CHANCE) * key.chance_agreement
    if repeated_count < _MIN_REPEATED_ROWS or key.effort_agreement < min(_MIN_AGREEMENT_CAP, beyond_chance):
        return None
    differing = _find_differing_columns(logbook, key)
    size_columns = [name for name in differing if _gives_sizes(logbook, name)]
    if key.serial_column and size_columns:
        return LotCertainty.SURE
    min_repeated_share = _MIN_REPEATED_SHARE_WITH_SIZES if size_columns else MIN_REPEATED_SHARE
    if repeated_count < min_repeated_share * len(logbook):
        return None
    if size_columns and _are_surely_sized_lots(logbook, key, size_columns):
        return LotCertainty.SURE
    if key.serial_column:
        return LotCertainty.LIKELY
    return LotCertainty.POSSIBLE if _may_be_lots(logbook, key, differing) else None


def is_adding_harmless(logbook: Logbook, key: OperationKey) -> bool:
    """Tell whether the index would be much the same whether or not the rows of each group were added up.

    It is if adding divides the effort of every year by about the same number, and a trip column lets a model allow for
    what the rows of a group share.
    """
    records = logbook.records
    if "trip" not in key.columns or not {"year", "effort"} <= set(records.columns):
        return False
    is_first = ~pd.Series(key.codes, records.index).duplicated()
    is_short = records["year"].nunique() <= _MAX_YEARS_BY_MONTH and "month" in records
    periods = [records["year"], records["month"]] if is_short else [records["year"]]
    ratios = records["effort"].groupby(periods).sum() / records["effort"].where(is_first).groupby(periods).sum()
    return bool(ratios.max() <= _MAX_HARMLESS_RATIO * ratios.min())


def _are_surely_sized_lots(logbook: Logbook, key: OperationKey, size_columns: Sequence[str]) -> bool:
    """Tell whether rows that differ in size are surely lots, and not so many sets, each with its mean length."""
    is_numbered = any(name == "trip" or identifies_operations(name) for name in key.columns)
    is_graded = _is_effort_informative(key) and _has_few_labels(logbook, size_columns)
    has_large_groups = len(logbook) > _MAX_SETS_PER_DAY * key.operation_count
    if not (is_numbered or is_graded or has_large_groups):
        return False
    shares_effort = _is_effort_informative(key) and key.effort_agreement >= _NEAR_PERFECT_AGREEMENT
    return locates_operations(logbook) or shares_effort


def _may_be_lots(logbook: Logbook, key: OperationKey, differing: Sequence[str]) -> bool:
    if _is_effort_informative(key) and (
        key.effort_agreement >= _NEAR_PERFECT_AGREEMENT or _has_few_labels(logbook, differing)
    ):
        return True
    numbers_hauls = any(name not in ROLES and identifies_operations(name) for name in key.columns)
    return numbers_hauls or any(may_describe_lots(logbook.records, name) for name in differing)


def _is_effort_informative(key: OperationKey) -> bool:
    """Tell whether different operations differ in effort often enough for a shared effort to be evidence."""
    return key.chance_agreement < _MAX_INFORMATIVE_CHANCE_AGREEMENT


def _has_few_labels(logbook: Logbook, names: Sequence[str]) -> bool:
    return any(logbook.records[name].nunique() <= MAX_LOT_LABELS for name in names)


def _find_differing_columns(logbook: Logbook, key: OperationKey) -> list[str]:
    names = [name for name in logbook.records.columns if name not in (*key.columns, *ROLES)]
    return find_varying_columns(logbook.records, key.codes, names)


def _gives_sizes(logbook: Logbook, name: str) -> bool:
    """Tell whether a column plainly sorts the catch. A sex or an age may be the angler's."""
    is_size_header = describes_one_fish(name) and bool(find_concepts(name) - {"trait"})
    return is_size_header or holds_lot_labels(logbook.records[name])
