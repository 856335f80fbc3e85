"""Judge whether a column describes a fishing operation, or only a part of its catch.

The header settles some. For the rest there are two kinds of evidence. Rows that differ in a column of the catch still
share their effort, while those of different operations share it only by chance. And a species recurs in different
operations, but has one row in each.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_columns, factorize_rows
from engine.logbook.logbook import Logbook
from engine.reading.guessing.concepts import (
    describes_one_fish,
    find_concepts,
    identifies_operations,
    may_describe_fish,
    may_number_gear,
)
from engine.reading.operations.neighbours import TYPO_SHARE, NeighbourPairs

MAX_LOT_LABELS = 12  # a column that sorts the catch into grades or the like has no more values

_GEAR_CONCEPTS = {"hooks", "traps", "nets", "lines"}
_LOT_CONCEPTS = {"part", "lot", "retained", "discard"}
_CATCH_CONCEPTS = {
    *("species", "genus", "scientific", "discard", "organ"),
    *("factor", "remark", "cpue", "money", "share", "unit"),
}
_AMOUNT_CONCEPTS = {"catch", "weight", "kilograms", "amount", "per", "fish", "part"}
_FIRM_OPERATION_CONCEPTS = {"site", "area", "latitude", "longitude", "vessel", "person", "gear", "operation", "trip"}
_OPERATION_CONCEPTS = {
    *_FIRM_OPERATION_CONCEPTS,
    *("port", "rectangle", "depth", "environment", "light", "bottom", "aside"),
    *("vessels", "registration", "licence", "fleet", "flag", "power", "tonnage", "crew", "people"),
    *("method", "rigging", "trips", "cruise", "operations", "target"),
    *("effort", "duration", "hours", "minutes", "days", "swept", "distance", *_GEAR_CONCEPTS),
    *("date", "year", "season", "month", "day", "week", "time", "hour"),
}

# The effort is evidence only if different operations often differ in it, and there are enough pairs of rows to judge.
_MAX_INFORMATIVE_CHANCE_AGREEMENT = 0.8
_MIN_DIFFERING_PAIRS = 5
# A column is of the catch if it splits this many groups, and a species recurs in less than this share of them.
_MIN_SPLIT_GROUPS = 10
_MAX_RECURRING_SPECIES_SHARE = 0.05
_MAX_DOUBTFUL_DIFFERING_SHARE = 0.2  # of the pairs; a column that differs in more of them is of the catch
_MIN_SAME_SHARE_IN_RUNS = 0.4  # of the pairs
_MAX_RUNS_PER_LABEL = 1.01


class ColumnLevel(Enum):
    """A column's level is what its values describe."""

    CATCH = auto()
    OPERATION = auto()
    IN_DOUBT = auto()  # and taken to be the operation, since rows that may be different ones must not be merged


def locates_operations(logbook: Logbook) -> bool:
    """Tell whether the logbook numbers its operations, or gives the day and the vessel or the position of each."""
    is_numbered = "trip" in logbook or any(map(identifies_operations, logbook.records.columns))
    return is_numbered or ("date" in logbook and ("vessel" in logbook or "latitude" in logbook))


def has_several_species(records: pd.DataFrame) -> bool:
    """Tell whether there is a column of species that has more than one level."""
    return "species" in records and len(records["species"].cat.categories) > 1


def holds_lot_labels(column: pd.Series) -> bool:
    """Tell whether a column's values are like `Small` and `Large`, or `Retained` and `Discarded`."""
    if column.dtype != "category":
        return False
    labels = column.cat.categories
    if not 2 <= len(labels) <= MAX_LOT_LABELS:
        return False
    lot_labels = [label for label in labels if find_concepts(label) & _LOT_CONCEPTS]
    return len(lot_labels) > len(labels) / 2


def may_describe_lots(records: pd.DataFrame, name: str) -> bool:
    """Tell whether a column may describe one fish or one lot, by its header or by its values."""
    return may_describe_fish(name) or holds_lot_labels(records[name])


def has_operation_header(name: str) -> bool:
    """Tell whether a header has a word that usually describes the operation."""
    return bool(find_concepts(name) & _OPERATION_CONCEPTS)


@dataclass(frozen=True, eq=False)
class ColumnClassifier:
    """Classify columns by how they vary within the groups of rows that the known columns do not tell apart."""

    logbook: Logbook
    groups: np.ndarray
    neighbours: NeighbourPairs
    effort: np.ndarray | None
    chance_agreement: float  # the probability that two different operations have the same effort

    def classify(self, name: str) -> ColumnLevel:
        """Find the level of a column, by the first of several rules that applies."""
        if self._is_named_for_catch(name):
            return ColumnLevel.CATCH
        column = self.logbook.records[name]
        is_same, differs = self.neighbours.compare(column)
        is_written_once = (~is_same & ~differs).sum() > differs.sum()
        if not differs.any() or is_written_once or self._follows_species(name):
            return ColumnLevel.CATCH

        is_effort_informative = (
            self.chance_agreement < _MAX_INFORMATIVE_CHANCE_AGREEMENT and differs.sum() >= _MIN_DIFFERING_PAIRS
        )
        # Parts of one catch always agree on the effort. The threshold lies halfway between that and chance.
        effort_differs_too = self.neighbours.compute_agreement(self.effort, differs) < (1 + self.chance_agreement) / 2
        if differs.mean() <= TYPO_SHARE or (is_effort_informative and effort_differs_too):
            return ColumnLevel.OPERATION
        if has_operation_header(name):
            return self._classify_operation_header(name, differs, is_effort_informative)
        if self._has_runs(column, is_same):
            run_count = len(column) - is_same.sum()
            is_serial_number = column.nunique() > run_count / 2
            return ColumnLevel.OPERATION if is_serial_number else ColumnLevel.IN_DOUBT

        has_few_names = not self.logbook.is_number(name) and column.nunique() < len(column) / 2
        if is_effort_informative or not has_few_names:
            return ColumnLevel.CATCH
        if locates_operations(self.logbook) and differs.mean() > _MAX_DOUBTFUL_DIFFERING_SHARE:
            return ColumnLevel.CATCH
        return ColumnLevel.IN_DOUBT

    def _classify_operation_header(self, name: str, differs: np.ndarray, is_effort_informative: bool) -> ColumnLevel:
        """Classify a column such as `Method` or `Port`, whose rows share their effort though it differs."""
        concepts = find_concepts(name)
        if not locates_operations(self.logbook) or "identifier" in concepts:
            return ColumnLevel.OPERATION
        if not has_several_species(self.logbook.records) or concepts & _FIRM_OPERATION_CONCEPTS:
            return ColumnLevel.OPERATION
        groups = self.groups
        is_split = np.bincount(groups[self.neighbours.first[differs]], minlength=groups.max() + 1) > 0
        repeats_species = pd.Series(factorize_rows([groups, self.logbook.records["species"]], len(groups))).duplicated()
        has_recurring_species = np.bincount(groups, weights=repeats_species)[is_split] > 0
        if has_recurring_species.mean() < _MAX_RECURRING_SPECIES_SHARE and is_split.sum() >= _MIN_SPLIT_GROUPS:
            return ColumnLevel.CATCH
        return ColumnLevel.IN_DOUBT if is_effort_informative else ColumnLevel.OPERATION

    def _is_named_for_catch(self, name: str) -> bool:
        logbook = self.logbook
        concepts = find_concepts(name)
        if describes_one_fish(name) or concepts & _CATCH_CONCEPTS:
            return True
        if not has_operation_header(name) and holds_lot_labels(logbook.records[name]):
            return True
        if "identifier" in concepts and logbook.records[name].is_unique and "species" in logbook:
            return True
        if "identifier" in concepts or may_number_gear(name):
            # The pots of a string are numbered, and so are the nets of a night. Only the former share their effort.
            effort_concepts = find_concepts(logbook.header_of("effort"))
            return "fish" in concepts or bool(concepts & _GEAR_CONCEPTS & effort_concepts)
        is_amount = bool(concepts & _AMOUNT_CONCEPTS) or concepts in ({"tally"}, {"number"})
        return is_amount and logbook.is_number(name)

    def _follows_species(self, name: str) -> bool:
        """Tell whether each species has one value of a column, as it has one family or one local name."""
        if not has_several_species(self.logbook.records):
            return False
        records = self.logbook.records
        with_species = records[["species", name]][records["species"].notna()]
        combination_count = factorize_columns(with_species, ("species", name)).max() + 1
        max_combinations = (1 + TYPO_SHARE) * with_species["species"].nunique()
        return bool(combination_count <= max_combinations < len(with_species) / 2)

    def _has_runs(self, column: pd.Series, is_same: np.ndarray) -> bool:
        """Tell whether each label of a column stands on one run of a group's rows, as the number of a form does."""
        holds_labels = column.dtype == "category" or not (column % 1).any()
        if not holds_labels or is_same.mean() <= _MIN_SAME_SHARE_IN_RUNS:
            return False
        run_count = len(self.groups) - int(is_same.sum())
        label_count = factorize_rows([self.groups, column], len(self.groups)).max() + 1
        return bool(run_count <= _MAX_RUNS_PER_LABEL * label_count)
