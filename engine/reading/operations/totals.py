"""Find the totals that stand among the rows of an operation, which adding up would count again."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_rows
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.messages import tr
from engine.reading.guessing.concepts import find_concepts, list_unknown_words
from engine.reading.operations.neighbours import find_varying_columns
from engine.report import Finding

_MAX_SAMPLED_OPERATIONS = 20_000  # a layout shows in so many as well as in all
_MAX_COMMONEST_CATCH_SHARE = 0.5

# These decide whether a species' total is repeated on its rows. A later row is one after the first of its species.
_MIN_LATER_ROWS = 10
_MIN_LATER_ROW_SHARE = 0.2
_MIN_CONSTANT_GROUP_SHARE = 0.8
_MIN_COPIED_SHARE = 0.95  # of the later rows

# These decide whether an operation's total is repeated for each of its species.
_MIN_MIXED_OPERATIONS = 10
_MIN_CONSTANT_OPERATION_SHARE = 0.9


def count_totals_once(logbook: Logbook, operations: np.ndarray) -> tuple[np.ndarray, list[Finding]]:
    """Return each row's catch. Where a total is repeated on every row of a species, only its first row keeps it."""
    records = logbook.records
    catch = records["catch"].to_numpy()
    if not _is_catch_repeated(records, operations):
        return catch, []
    header = logbook.header_of("catch")
    size_columns = [name for name in records.columns if name not in ROLES and find_concepts(name) & {"length", "size"}]
    # Boxes may be filled to one weight, but the fish of different lengths do not weigh the same.
    if not find_varying_columns(records, operations, size_columns):
        message = tr('"{header}" is the same on all the rows of a haul\'s catch, which are added up.', header=header)
        advice = "If it is their total, it is counted several times. Keep it on one row of each haul in the file."
        return catch, [Finding("warning", "catch-repeated", message, advice)]

    rows = np.flatnonzero(catch > 0)
    _, is_copy = _find_copies(records, operations, rows)
    catch = catch.copy()
    catch[rows[is_copy]] = 0
    message = tr(
        '"{header}" is the same on all the rows of a haul\'s catch, whatever their length, so it is counted once.',
        header=header,
    )
    advice = "If another column has each row's own catch, choose that."
    return catch, [Finding("warning", "catch-repeated", message, advice)]


def check_for_operation_totals(logbook: Logbook, operations: np.ndarray) -> Iterator[Finding]:
    """Warn if all the species of an operation have the same catch, which is then the total of them all."""
    records = logbook.records
    rows = _sample_positive_rows(records, operations)
    distinct_counts = records.iloc[rows][["species", "catch"]].groupby(operations[rows]).nunique()
    mixed = distinct_counts[distinct_counts["species"] > 1]
    if len(mixed) < _MIN_MIXED_OPERATIONS or (mixed["catch"] == 1).mean() <= _MIN_CONSTANT_OPERATION_SHARE:
        return
    if _are_varied(records["catch"].to_numpy()[rows]):
        message = tr(
            '"{header}" is the same for every species of a haul, as if it were their total.',
            header=logbook.header_of("catch"),
        )
        advice = "Then the index is not of one species. Choose the column that has each row's own catch."
        yield Finding("warning", "catch-of-all-species", message, advice, subject="catch")


def find_total_rows(species: pd.Categorical, operations: np.ndarray) -> np.ndarray:
    """Mark the rows of a "species" such as `Total` or `All fish`, in operations that have other rows too."""
    is_total = np.array([_names_total(name) for name in (*species.categories, "")])[species.codes]
    is_real_species = ~is_total & (species.codes >= 0)
    has_real_species = np.bincount(operations, weights=is_real_species)[operations] > 0
    return np.asarray(is_total & has_real_species)


def _is_catch_repeated(records: pd.DataFrame, operations: np.ndarray) -> bool:
    """Tell whether a species often has several rows in an operation, and nearly always the same catch on each."""
    rows = _sample_positive_rows(records, operations)
    groups, is_copy = _find_copies(records, operations, rows)
    group_sizes = np.bincount(groups)
    later_count = len(rows) - len(group_sizes)
    if later_count < max(_MIN_LATER_ROWS, _MIN_LATER_ROW_SHARE * len(rows)):
        return False
    if not _are_varied(records["catch"].to_numpy()[rows][~is_copy]):
        return False
    is_constant = np.bincount(groups, weights=~is_copy)[group_sizes > 1] == 1
    return bool(is_constant.mean() >= _MIN_CONSTANT_GROUP_SHARE and is_copy.sum() >= _MIN_COPIED_SHARE * later_count)


def _sample_positive_rows(records: pd.DataFrame, operations: np.ndarray) -> np.ndarray:
    """Return the positions of the rows that have a catch, in a systematic sample of the operations."""
    step = operations.max() // _MAX_SAMPLED_OPERATIONS + 1
    return np.flatnonzero((records["catch"].to_numpy() > 0) & (operations % step == 0))


def _find_copies(records: pd.DataFrame, operations: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give some rows a code for their operation and species, and mark those that repeat an earlier one's catch."""
    species = [records["species"].iloc[rows]] if "species" in records else []
    groups = factorize_rows([operations[rows], *species], len(rows))
    catch_codes = factorize_rows([groups, records["catch"].iloc[rows]], len(rows))
    return groups, pd.Series(catch_codes).duplicated().to_numpy()


def _are_varied(catches: np.ndarray) -> bool:
    """Tell whether catches are too varied to repeat by chance, as counts of one or two fish do."""
    commonest_share = pd.Series(catches).value_counts(normalize=True).iloc[0]
    return bool(commonest_share < _MAX_COMMONEST_CATCH_SHARE)


def _names_total(name: str) -> bool:
    concepts = find_concepts(name)
    return "total" in concepts and concepts <= {"total", "fish", "species", "catch"} and not list_unknown_words(name)
