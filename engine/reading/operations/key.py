"""Find the columns that tell one fishing operation from another, as against those that describe a part of its catch.

Roles and headers settle most columns. For the rest the effort is the witness: rows that differ in a column of the
catch still share their effort, while those that differ in a column of the operation share it only by chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.logbook.grouping import row_codes
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.reading.guessing.concepts import concepts_of, describes_one_fish, identifies_operations, numbers_gear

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
_GEAR_IN_USE = {"hooks", "traps", "nets", "lines"}
_OF_THE_OPERATION = {
    *("site", "port", "area", "rectangle", "latitude", "longitude", "depth", "environment", "light", "bottom"),
    *("vessel", "vessels", "registration", "licence", "person", "fleet", "flag", "power", "tonnage", "crew", "people"),
    *("gear", "method", "rigging", "trip", "trips", "cruise", "operation", "operations", "target"),
    *("effort", "duration", "hours", "minutes", "days", "swept", "distance", *_GEAR_IN_USE),
    *("date", "year", "season", "month", "day", "week", "time", "hour"),
}
_RARELY = 0.02


@dataclass(frozen=True, eq=False)
class OperationKey:
    """The columns that tell operations apart, and what the rows that they group have in common."""

    columns: list[str]
    codes: np.ndarray  # each row's operation, in order of first appearance
    effort: np.ndarray | None  # with an effort that is written on one row of an operation copied to the others
    effort_agreement: float  # among rows that only the effort could tell apart, the share that have the same
    effort_chance: float  # and among rows that other columns do tell apart
    doubtful: list[str]  # among `columns`, those that might only describe a part of the catch

    @property
    def count(self) -> int:
        return int(self.codes.max(initial=-1)) + 1


class _Neighbours:
    """The pairs of rows that follow one another within the same group."""

    def __init__(self, groups: np.ndarray) -> None:
        order = np.argsort(groups, kind="stable")
        is_pair = groups[order][1:] == groups[order][:-1]
        self.first, self.second = order[:-1][is_pair], order[1:][is_pair]

    def __len__(self) -> int:
        return len(self.first)

    def compare(self, column: pd.Series | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Find the pairs whose values are the same, and those whose values differ. With one blank, neither holds."""
        codes = pd.factorize(column)[0]
        first, second = codes[self.first], codes[self.second]
        return first == second, (first != second) & (first >= 0) & (second >= 0)

    def agreement(self, effort: np.ndarray | None, which: np.ndarray | slice = slice(None)) -> float:
        """Compute the share of the pairs that have the same effort, which is 1 if none has any."""
        if effort is None:
            return 1.0
        first, second = effort[self.first[which]], effort[self.second[which]]
        is_known = np.isfinite(first) & np.isfinite(second)
        return float((first == second)[is_known].mean()) if is_known.any() else 1.0


def find_key(logbook: Logbook, given: Sequence[str] = ()) -> OperationKey:
    """Group the rows by the `given` columns, or else by all that describe the operation."""
    records = logbook.records
    columns = [logbook.resolve(name) for name in given] or _find_sure(logbook)
    groups = _codes(records, columns)
    effort = records["effort"].to_numpy() if "effort" in records else None
    if groups.max(initial=-1) + 1 == len(records):
        return OperationKey(columns, groups, effort, 1.0, 1.0, [])
    doubtful: list[str] = []
    if not given:
        columns += _find_described(logbook, columns, groups)
        groups = _codes(records, columns)
    chance = _chance_of_agreement(records, groups, effort)
    if not given:
        further, doubtful = _find_by_values(logbook, columns, groups, effort, chance)
        columns += further
        groups = _codes(records, columns) if further else groups
    effort = _copied_within(effort, groups)
    agreement = _Neighbours(groups).agreement(effort)
    if effort is not None and not given:
        columns.append("effort")
        groups = row_codes([groups, effort], len(groups))
    return OperationKey(columns, groups, effort, agreement, chance, doubtful)


def _codes(records: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    return row_codes((records[name] for name in columns), len(records))


def _find_sure(logbook: Logbook) -> list[str]:
    """List the roles and the numbers of hauls and trips. Beside a haul's, a unique one is the row's own."""
    records = logbook.records
    roles = [name for name in records if name in ROLES and name not in ("catch", "species", "effort")]
    numbers = [name for name in records if name not in ROLES and identifies_operations(name)]
    recurring = {name: concepts_of(name) for name in numbers if not records[name].is_unique}
    if any("operation" in concepts for concepts in recurring.values()) and "species" in records:
        numbers = list(recurring)
    return [*roles, *numbers]


def _is_of_the_catch(logbook: Logbook, name: str) -> bool:
    concepts = concepts_of(name)
    if name in ("catch", "species", "effort") or describes_one_fish(name) or concepts & _OF_THE_CATCH:
        return True
    if "identifier" in concepts and logbook.records[name].is_unique and "species" in logbook:
        return True
    if "identifier" in concepts or numbers_gear(name):
        # The pots of a string are numbered, and so are the nets of a night. Only the former share their effort.
        return "fish" in concepts or bool(concepts & _GEAR_IN_USE & concepts_of(logbook.header_of("effort")))
    return logbook.is_number(name) and bool(concepts & _AMOUNTS or concepts in ({"tally"}, {"number"}))


def _find_described(logbook: Logbook, known: Sequence[str], groups: np.ndarray) -> list[str]:
    """Find the columns whose headers say that they describe the operation, unless they are written only once in it."""
    neighbours = _Neighbours(groups)
    found = []
    for name, column in logbook.records.items():
        if name not in known and not _is_of_the_catch(logbook, name) and concepts_of(name) & _OF_THE_OPERATION:
            same, differ = neighbours.compare(column)
            is_written_once = (~same & ~differ).mean() > 0.5
            if not same.all() and not is_written_once and not _follows_the_species(logbook.records, name):
                found.append(name)
    return found


def _find_by_values(
    logbook: Logbook, known: Sequence[str], groups: np.ndarray, effort: np.ndarray | None, chance: float
) -> tuple[list[str], list[str]]:
    """Find the further columns that tell operations apart, and those among them of which that is not certain."""
    records = logbook.records
    neighbours = _Neighbours(groups)
    found, doubtful = [], []
    for name, column in records.items() if len(neighbours) else ():
        if name in known or _is_of_the_catch(logbook, name) or concepts_of(name) & _OF_THE_OPERATION:
            continue
        same, differ = neighbours.compare(column)
        if not differ.any() or _follows_the_species(records, name):
            continue
        if (~same).mean() <= _RARELY or _numbers_runs(column, groups, neighbours, same):
            found.append(name)
        elif chance < 0.8 and differ.sum() >= 5:
            if neighbours.agreement(effort, differ) < (1 + chance) / 2:
                found.append(name)
        elif not logbook.is_number(name) and column.nunique() < len(column) / 2 and not _is_mixed(logbook, differ):
            found.append(name)
            doubtful.append(name)
    return found, doubtful


def _is_mixed(logbook: Logbook, differ: np.ndarray) -> bool:
    """Tell whether a column differs so often within one day of one vessel that it must be of the catch."""
    return is_placed(logbook) and bool(differ.mean() > 0.2)


def is_placed(logbook: Logbook) -> bool:
    """Tell whether the logbook numbers its operations, or gives the day and the vessel or the position of each."""
    is_numbered = "trip" in logbook or any(map(identifies_operations, logbook.records))
    return is_numbered or ("date" in logbook and ("vessel" in logbook or "latitude" in logbook))


def _follows_the_species(records: pd.DataFrame, name: str) -> bool:
    """Tell whether each species has one value of a column, as it has one family or one local name."""
    if "species" not in records or records["species"].nunique() < 2:
        return False
    known = records[records["species"].notna()][["species", name]]
    pairs = row_codes([known["species"], known[name]], len(known)).max() + 1
    return bool(pairs <= 1.02 * known["species"].nunique() < len(known) / 2)


def _numbers_runs(column: pd.Series, groups: np.ndarray, neighbours: _Neighbours, same: np.ndarray) -> bool:
    """Tell whether a column has many values, each for one run of rows, as the number of a form has."""
    runs = len(groups) - int(same.sum())
    combinations = row_codes([groups, column], len(groups)).max() + 1
    is_label = column.dtype == "category" or not (column % 1).any()
    return bool(is_label and same.mean() > 0.5 and runs <= 1.02 * combinations and column.nunique() > runs / 2)


def _chance_of_agreement(records: pd.DataFrame, groups: np.ndarray, effort: np.ndarray | None) -> float:
    """Compute how often one operation of a vessel has the same effort as its next."""
    if effort is None:
        return 1.0
    firsts = np.flatnonzero(~pd.Series(groups).duplicated().to_numpy())
    fishers = [records[name].iloc[firsts] for name in ("vessel", "gear") if name in records]
    neighbours = _Neighbours(row_codes(fishers, len(firsts)))
    if len(neighbours) < 10:
        neighbours = _Neighbours(np.zeros(len(firsts), dtype=int))
    return neighbours.agreement(effort[firsts])


def _copied_within(effort: np.ndarray | None, groups: np.ndarray) -> np.ndarray | None:
    if effort is None or (effort > 0).all():
        return effort
    written = pd.Series(np.where(effort == 0, np.nan, effort)).groupby(groups)
    return written.ffill().fillna(written.bfill()).fillna(pd.Series(effort)).to_numpy()


def find_varying(records: pd.DataFrame, codes: np.ndarray, names: Sequence[str]) -> list[str]:
    """List those of the named columns that differ between the rows of a group, the most varied first."""
    neighbours = _Neighbours(codes)
    counts = {name: int(neighbours.compare(records[name])[1].sum()) for name in names}
    return sorted((name for name in names if counts[name] > _RARELY * len(neighbours)), key=lambda name: -counts[name])
