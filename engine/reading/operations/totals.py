"""Find the totals that stand among the rows of an operation, which adding up would count again."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.logbook.grouping import row_codes
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.reading.guessing.concepts import concepts_of, unknown_words
from engine.reading.operations.neighbours import find_varying
from engine.report import Finding

_JUDGED = 20_000  # operations; a layout shows in so many as well as in all


def count_totals_once(logbook: Logbook, operations: np.ndarray) -> tuple[np.ndarray, list[Finding]]:
    """Give each row's catch. Where a total is repeated on every row of a species, only its first row keeps it."""
    records = logbook.records
    catch = records["catch"].to_numpy()
    rows = _rows_to_judge(records, operations)
    lots, is_copy = _find_copies(records, operations, rows)
    sizes = np.bincount(lots)
    if len(rows) - len(sizes) < max(10, 0.2 * len(rows)) or not _is_varied(catch[rows][~is_copy]):
        return catch, []
    if (np.bincount(lots, ~is_copy)[sizes > 1] == 1).mean() < 0.8 or is_copy.sum() < 0.95 * (len(rows) - len(sizes)):
        return catch, []
    fact = f'"{logbook.header_of("catch")}" is the same on all the rows of a haul\'s catch'
    sizes_of_fish = [name for name in records if concepts_of(name) & {"length", "size"} and name not in ROLES]
    if not find_varying(records, operations, sizes_of_fish):
        # Boxes may be filled to one weight, but the fish of different lengths do not weigh the same.
        advice = "If it is their total, it is counted several times. Keep it on one row of each haul in the file."
        return catch, [Finding("warning", "catch-repeated", f"{fact}, which are added up.", advice)]
    rows = np.flatnonzero(catch > 0)
    catch = catch.copy()
    catch[rows[_find_copies(records, operations, rows)[1]]] = 0
    message = f"{fact}, whatever their length, so it is counted once."
    advice = "If another column has each row's own catch, choose that."
    return catch, [Finding("warning", "catch-repeated", message, advice)]


def check_for_totals(logbook: Logbook, operations: np.ndarray) -> Iterator[Finding]:
    """Warn if all the species of an operation have the same catch, which is then the total of them all."""
    records = logbook.records
    rows = _rows_to_judge(records, operations)
    counts = records.iloc[rows][["species", "catch"]].groupby(operations[rows]).nunique()
    mixed = counts[counts["species"] > 1]
    if len(mixed) >= 10 and (mixed["catch"] == 1).mean() > 0.9 and _is_varied(records["catch"].to_numpy()[rows]):
        message = f'"{logbook.header_of("catch")}" is the same for every species of a haul, as if it were their total.'
        advice = "Then the index is not of one species. Choose the column that has each row's own catch."
        yield Finding("warning", "catch-of-all-species", message, advice, subject="catch")


def _rows_to_judge(records: pd.DataFrame, operations: np.ndarray) -> np.ndarray:
    step = operations.max() // _JUDGED + 1
    return np.flatnonzero((records["catch"].to_numpy() > 0) & (operations % step == 0))


def _find_copies(records: pd.DataFrame, operations: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give some rows a code for their operation and species, and mark those that repeat an earlier one's catch."""
    species = [records["species"].iloc[rows]] if "species" in records else []
    lots = row_codes([operations[rows], *species], len(rows))
    return lots, pd.Series(row_codes([lots, records["catch"].iloc[rows]], len(rows))).duplicated().to_numpy()


def _is_varied(catches: np.ndarray) -> bool:
    """Tell whether catches are too varied to repeat by chance, as counts of one or two fish do."""
    return bool(pd.Series(catches).value_counts(normalize=True).iloc[0] < 0.5)


def find_sums(species: pd.Categorical, operations: np.ndarray) -> np.ndarray:
    """Find the rows of a "species" such as `Total` or `All fish`, in operations that have other rows too."""
    is_sum = np.array([_names_a_sum(name) for name in (*species.categories, "")])[species.codes]
    return np.asarray(is_sum & (np.bincount(operations, ~is_sum & (species.codes >= 0))[operations] > 0))


def _names_a_sum(name: str) -> bool:
    concepts = concepts_of(name)
    return "total" in concepts and concepts <= {"total", "fish", "species", "catch"} and not unknown_words(name)
