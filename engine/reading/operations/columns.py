"""Judge whether a column describes a fishing operation, or only a part of its catch.

The header settles some. For the rest there are two witnesses. Rows that differ in a column of the catch still share
their effort, while those of different operations share it only by chance. And a species recurs in different
operations, but has one row in each.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from engine.logbook.grouping import codes_by, row_codes
from engine.logbook.logbook import Logbook
from engine.reading.guessing.concepts import (
    concepts_of,
    describes_one_fish,
    identifies_operations,
    may_describe_fish,
    numbers_gear,
)
from engine.reading.operations.neighbours import RARELY, Neighbours

_GEAR_IN_USE = {"hooks", "traps", "nets", "lines"}
_OF_THE_CATCH = {
    "factor",
    "species",
    "genus",
    "scientific",
    "discard",
    "organ",
    "remark",
    "cpue",
    "money",
    "share",
    "unit",
}
_AMOUNTS = {"catch", "weight", "kilograms", "amount", "per", "fish", "part"}
_FIRMLY_OF_THE_OPERATION = {"site", "area", "latitude", "longitude", "vessel", "person", "gear", "operation", "trip"}
_OF_THE_OPERATION = {
    *_FIRMLY_OF_THE_OPERATION,
    *("port", "rectangle", "depth", "environment", "light", "bottom", "aside"),
    *("vessels", "registration", "licence", "fleet", "flag", "power", "tonnage", "crew", "people"),
    *("method", "rigging", "trips", "cruise", "operations", "target"),
    *("effort", "duration", "hours", "minutes", "days", "swept", "distance", *_GEAR_IN_USE),
    *("date", "year", "season", "month", "day", "week", "time", "hour"),
}


class Verdict(Enum):
    OF_THE_CATCH = auto()
    OF_THE_OPERATION = auto()
    IN_DOUBT = auto()  # and taken to be of the operation, since rows that may be different ones must not be merged


def is_placed(logbook: Logbook) -> bool:
    """Tell whether the logbook numbers its operations, or gives the day and the vessel or the position of each."""
    is_numbered = "trip" in logbook or any(map(identifies_operations, logbook.records))
    return is_numbered or ("date" in logbook and ("vessel" in logbook or "latitude" in logbook))


def holds_lots(column: pd.Series) -> bool:
    """Tell whether a column's values are like `Small` and `Large`, or `Retained` and `Discarded`."""
    if column.dtype != "category" or not 2 <= len(labels := column.cat.categories) <= 12:
        return False
    return sum(bool(concepts_of(label) & {"part", "lot", "retained", "discard"}) for label in labels) > len(labels) / 2


def may_describe_lots(column: pd.Series) -> bool:
    """Tell whether a column may describe one fish or one lot, by its header or by its values."""
    return may_describe_fish(column.name) or holds_lots(column)


def is_described(name: str) -> bool:
    """Tell whether a header has a word that is usually of the operation."""
    return bool(concepts_of(name) & _OF_THE_OPERATION)


@dataclass(frozen=True, eq=False)
class Judge:
    """Judges columns by how they vary within groups of rows that the known columns do not tell apart."""

    logbook: Logbook
    groups: np.ndarray
    neighbours: Neighbours
    effort: np.ndarray | None
    chance: float  # that two different operations have the same effort

    def judge(self, name: str) -> Verdict:
        column = self.logbook.records[name]
        if self._is_named_for_the_catch(name):
            return Verdict.OF_THE_CATCH
        same, differ = self.neighbours.compare(column)
        is_written_once = (~same & ~differ).sum() > differ.sum()
        if not differ.any() or is_written_once or self._follows_the_species(name):
            return Verdict.OF_THE_CATCH
        is_telling = self.chance < 0.8 and differ.sum() >= 5
        agreement = self.neighbours.agreement(self.effort, differ)
        if differ.mean() <= RARELY or (is_telling and agreement < (1 + self.chance) / 2):
            return Verdict.OF_THE_OPERATION
        if is_described(name):
            return self._judge_described(name, differ, is_witnessed=is_telling)
        if self._has_runs(column, same):
            is_a_serial = column.nunique() > (len(column) - same.sum()) / 2
            return Verdict.OF_THE_OPERATION if is_a_serial else Verdict.IN_DOUBT
        has_few_names = not self.logbook.is_number(name) and column.nunique() < len(column) / 2
        if is_telling or not has_few_names or (is_placed(self.logbook) and differ.mean() > 0.2):
            return Verdict.OF_THE_CATCH
        return Verdict.IN_DOUBT

    def _judge_described(self, name: str, differ: np.ndarray, is_witnessed: bool) -> Verdict:
        """Judge a column such as `Method` or `Port`, whose rows share their effort though it differs."""
        concepts = concepts_of(name)
        if not is_placed(self.logbook) or "identifier" in concepts:
            return Verdict.OF_THE_OPERATION
        if not self._has_several_species() or concepts & _FIRMLY_OF_THE_OPERATION:
            return Verdict.OF_THE_OPERATION
        is_split = np.bincount(self.groups[self.neighbours.first[differ]], minlength=self.groups.max() + 1) > 0
        is_again = pd.Series(row_codes([self.groups, self.logbook.records["species"]], len(self.groups))).duplicated()
        if (np.bincount(self.groups, is_again)[is_split] > 0).mean() < 0.05 and is_split.sum() >= 10:
            return Verdict.OF_THE_CATCH
        return Verdict.IN_DOUBT if is_witnessed else Verdict.OF_THE_OPERATION

    def _is_named_for_the_catch(self, name: str) -> bool:
        logbook, concepts = self.logbook, concepts_of(name)
        if describes_one_fish(name) or concepts & _OF_THE_CATCH or self._holds_lots(name):
            return True
        if "identifier" in concepts and logbook.records[name].is_unique and "species" in logbook:
            return True
        if "identifier" in concepts or numbers_gear(name):
            # The pots of a string are numbered, and so are the nets of a night. Only the former share their effort.
            return "fish" in concepts or bool(concepts & _GEAR_IN_USE & concepts_of(logbook.header_of("effort")))
        return logbook.is_number(name) and bool(concepts & _AMOUNTS or concepts in ({"tally"}, {"number"}))

    def _holds_lots(self, name: str) -> bool:
        return not is_described(name) and holds_lots(self.logbook.records[name])

    def _has_several_species(self) -> bool:
        return "species" in self.logbook and len(self.logbook.records["species"].cat.categories) > 1

    def _follows_the_species(self, name: str) -> bool:
        """Tell whether each species has one value of a column, as it has one family or one local name."""
        if not self._has_several_species():
            return False
        records = self.logbook.records
        known = records[["species", name]][records["species"].notna()]
        pairs = codes_by(known, ("species", name)).max() + 1
        return bool(pairs <= 1.02 * known["species"].nunique() < len(known) / 2)

    def _has_runs(self, column: pd.Series, same: np.ndarray) -> bool:
        """Tell whether each label of a column stands on one run of a group's rows, as the number of a form does."""
        runs = len(self.groups) - int(same.sum())
        combinations = row_codes([self.groups, column], len(self.groups)).max() + 1
        is_label = column.dtype == "category" or not (column % 1).any()
        return bool(is_label and same.mean() > 0.4 and runs <= 1.01 * combinations)
