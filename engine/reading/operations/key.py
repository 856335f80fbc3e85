"""Find the columns that tell one fishing operation from another."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_columns, factorize_rows
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.spelling import normalize_name
from engine.logbook.texts import rename_levels
from engine.reading.guessing.concepts import find_concepts, identifies_operations
from engine.reading.operations.columns import ColumnClassifier, ColumnLevel, has_operation_header
from engine.reading.operations.neighbours import TYPO_SHARE, NeighbourPairs

MEASURE_ROLES = ("catch", "species", "effort")
_SCOPE_ROLES = ("year", "vessel", "trip")  # within which hauls may be numbered afresh
_LOCATING_ROLES = (*_SCOPE_ROLES, "month", "day", "date")
_NAME_ROLES = ("vessel", "fleet", "gear", "target", "area", "county")

_MAX_BLANK_SERIAL_SHARE = 0.01
_MIN_SERIAL_NUMBERS = 20
_MIN_SERIAL_NUMBERS_PER_HAUL = 0.5
_MIN_PAIRS_WITHIN_VESSELS = 10  # with fewer, the operations of all vessels are compared


@dataclass(frozen=True, eq=False)
class OperationKey:
    """An operation key has the columns that tell operations apart, and what the rows that they group have in common."""

    columns: list[str]
    codes: np.ndarray  # each row's operation, from 0
    effort: np.ndarray | None  # with an effort that is written on one row of an operation copied to the others
    effort_agreement: float = 1.0  # among rows that only the effort could tell apart, the share that have the same
    chance_agreement: float = 1.0  # the same share, among rows that other columns do tell apart
    doubtful_columns: list[str] = field(default_factory=list)  # among `columns`, those that might be of the catch
    serial_column: str = ""  # the column that gives each haul a number of its own, if there is one

    @property
    def operation_count(self) -> int:
        return int(self.codes.max(initial=-1)) + 1

    def list_headers(self, logbook: Logbook) -> tuple[str, ...]:
        """List the key's headers, identifiers first, without roles that are worked out from others or never vary."""
        names = [name for name in self.columns if name in logbook.headers or name not in ROLES]
        varying = [name for name in names if logbook.records[name].nunique(dropna=False) > 1]
        headers = [logbook.header_of(name) for name in varying or names]
        return tuple(sorted(headers, key=lambda header: not identifies_operations(header)))


def find_key(logbook: Logbook, given: Sequence[str] = ()) -> OperationKey:
    """Group the rows by the `given` columns, or else by all that describe the operation, the effort among them."""
    records = _unify_spellings(logbook.records)
    logbook = replace(logbook, records=records)
    effort = records["effort"].to_numpy() if "effort" in records else None
    if given:
        serial_column = ""
        columns = [logbook.resolve(name) for name in given]
        groups = factorize_columns(records, columns)
    else:
        columns = _list_certain_columns(records)
        serial_column = _find_serial_column(records, columns)
        if serial_column:
            columns = [name for name in columns if name in _LOCATING_ROLES or name not in ROLES]
        groups = _group_despite_blanks(records, columns, serial_column)
    if groups.max(initial=-1) + 1 == len(records):
        return OperationKey(columns=columns, codes=groups, effort=effort, serial_column=serial_column)

    grouping = _Grouping(logbook, columns, groups, effort)
    if not given and not serial_column:
        grouping.refine()
    columns = grouping.columns
    codes = grouping.groups
    effort = copy_effort_within(effort, codes)
    if effort is not None and not given:
        columns = [*columns, "effort"]
        codes = factorize_rows([codes, effort], len(codes))
    return OperationKey(
        columns=columns,
        codes=codes,
        effort=effort,
        effort_agreement=grouping.neighbours.compute_agreement(effort),
        chance_agreement=grouping.chance_agreement,
        doubtful_columns=grouping.doubtful_columns,
        serial_column=serial_column,
    )


def copy_effort_within(effort: np.ndarray | None, groups: np.ndarray) -> np.ndarray | None:
    """Give each row whose effort is blank or zero that of another row of its group."""
    if effort is None or (effort > 0).all():
        return effort
    written = pd.Series(np.where(effort == 0, np.nan, effort)).groupby(groups)
    return written.ffill().fillna(written.bfill()).fillna(pd.Series(effort)).to_numpy()


class _Grouping:
    """Hold the groups of rows that some columns do not tell apart, and split them by further columns."""

    def __init__(self, logbook: Logbook, columns: Sequence[str], groups: np.ndarray, effort: np.ndarray | None) -> None:
        self._logbook = logbook
        self._effort = effort
        self.columns = list(columns)
        self.doubtful_columns: list[str] = []
        self._set_groups(groups)

    def refine(self) -> None:
        """Split the groups by every other column that describes the operation, or may do so."""
        names = [name for name in self._logbook.records.columns if name not in (*self.columns, *MEASURE_ROLES)]
        # Columns whose headers speak of the operation go first, so that the rest are judged within finer groups.
        self._split_by([name for name in names if has_operation_header(name)])
        self._split_by([name for name in names if not has_operation_header(name)])

    def _split_by(self, candidates: Sequence[str]) -> None:
        if not len(self.neighbours):
            return
        classifier = ColumnClassifier(
            logbook=self._logbook,
            groups=self.groups,
            neighbours=self.neighbours,
            effort=self._effort,
            chance_agreement=self.chance_agreement,
        )
        levels = {name: classifier.classify(name) for name in candidates}
        accepted = [name for name, level in levels.items() if level is not ColumnLevel.CATCH]
        self.doubtful_columns += [name for name, level in levels.items() if level is ColumnLevel.IN_DOUBT]
        if accepted:
            self.columns += accepted
            accepted_columns = [self._logbook.records[name] for name in accepted]
            self._set_groups(factorize_rows([self.groups, *accepted_columns], len(self.groups)))

    def _set_groups(self, groups: np.ndarray) -> None:
        self.groups = groups
        self.neighbours = NeighbourPairs(groups)
        self.chance_agreement = _estimate_chance_agreement(self._logbook.records, groups, self._effort)


def _unify_spellings(records: pd.DataFrame) -> pd.DataFrame:
    """Give one spelling to names that differ only in case or punctuation, which does not tell operations apart."""
    roles = [role for role in _NAME_ROLES if role in records and records[role].dtype == "category"]
    return records.assign(**{role: rename_levels(records[role].array, normalize_name) for role in roles})


def _list_certain_columns(records: pd.DataFrame) -> list[str]:
    """List the columns that surely describe the operation: the roles, and the numbers of hauls and trips."""
    roles = [name for name in records.columns if name in ROLES and name not in MEASURE_ROLES]
    identifiers = [name for name in records.columns if name not in ROLES and identifies_operations(name)]
    recurring = [name for name in identifiers if not records[name].is_unique]
    if "species" in records and any("operation" in find_concepts(name) for name in recurring):
        # Beside a haul's number, a unique one is the row's own. A depth or a time may be each fish's, and is judged.
        identifiers = recurring
        roles = [name for name in roles if name not in ("depth", "time")]
    return [*roles, *identifiers]


def _find_serial_column(records: pd.DataFrame, columns: Sequence[str]) -> str:
    """Find a number that each haul has to itself, or return an empty string."""
    for name in columns:
        if name not in ROLES and "operation" in find_concepts(name) and _is_serial_number(records, name):
            return name
    return ""


def _is_serial_number(records: pd.DataFrame, name: str) -> bool:
    """Tell whether a haul's number runs on, and does not start again at each day or station."""
    if records[name].isna().mean() > _MAX_BLANK_SERIAL_SHARE:
        return False

    def count_within(roles: Sequence[str]) -> int:
        present = [role for role in roles if role in records]
        return int(factorize_columns(records, [name, *present]).max()) + 1

    number_count = records[name].nunique()
    haul_count = count_within(_SCOPE_ROLES)
    if number_count < max(_MIN_SERIAL_NUMBERS_PER_HAUL * haul_count, _MIN_SERIAL_NUMBERS):
        return False
    if count_within(_LOCATING_ROLES) > (1 + TYPO_SHARE) * haul_count:
        return False
    return "date" in records or "day" in records or haul_count == number_count


def _group_despite_blanks(records: pd.DataFrame, columns: Sequence[str], serial_column: str) -> np.ndarray:
    """Group the rows, where a blank depth or gear does not make another operation of rows that are otherwise alike.

    Beside a haul's serial number, neither does a blank in any other number.
    """
    optional = [name for name in columns if name not in (*_LOCATING_ROLES, serial_column)]
    if not serial_column:
        optional = [name for name in optional if name in ROLES]
    incomplete = [name for name in optional if records[name].isna().any()]
    is_located = any(name in columns for name in ("date", "trip", serial_column))
    if not incomplete or not is_located:
        return factorize_columns(records, columns)
    groups = factorize_columns(records, [name for name in columns if name not in incomplete])
    filled = records[incomplete].groupby(groups).ffill().groupby(groups).bfill()
    return factorize_rows([groups, *(filled[name] for name in incomplete)], len(groups))


def _estimate_chance_agreement(records: pd.DataFrame, groups: np.ndarray, effort: np.ndarray | None) -> float:
    """Estimate how often one operation has the same effort as the next of the same vessel and gear."""
    if effort is None:
        return 1.0
    first_rows = np.flatnonzero(~pd.Series(groups).duplicated().to_numpy())
    vessel_and_gear = [records[role].iloc[first_rows] for role in ("vessel", "gear") if role in records]
    neighbours = NeighbourPairs(factorize_rows(vessel_and_gear, len(first_rows)))
    if len(neighbours) < _MIN_PAIRS_WITHIN_VESSELS:
        neighbours = NeighbourPairs(np.zeros(len(first_rows), dtype=int))
    return neighbours.compute_agreement(effort[first_rows])
