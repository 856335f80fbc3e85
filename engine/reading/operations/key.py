"""Find the columns that tell one fishing operation from another."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.logbook.grouping import codes_by, row_codes
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.spelling import plain_form
from engine.logbook.texts import renamed
from engine.reading.guessing.concepts import concepts_of, identifies_operations
from engine.reading.operations.columns import Judge, Verdict, is_described
from engine.reading.operations.neighbours import Neighbours

_MEASURES = ("catch", "species", "effort")
_SCOPES = ("year", "vessel", "trip")  # within which hauls may be numbered afresh
_PLACING = (*_SCOPES, "month", "day", "date")
_NAMED = ("vessel", "fleet", "gear", "target", "area", "county")


@dataclass(frozen=True, eq=False)
class OperationKey:
    """The columns that tell operations apart, and what the rows that they group have in common."""

    columns: list[str]
    codes: np.ndarray  # each row's operation, from 0
    effort: np.ndarray | None  # with an effort that is written on one row of an operation copied to the others
    effort_agreement: float = 1.0  # among rows that only the effort could tell apart, the share that have the same
    effort_chance: float = 1.0  # and among rows that other columns do tell apart
    doubtful: list[str] = field(default_factory=list)  # among `columns`, those that might only be of the catch
    serial: str = ""  # the column that gives each haul a number of its own, if there is one

    @property
    def count(self) -> int:
        return int(self.codes.max(initial=-1)) + 1


def find_key(logbook: Logbook, given: Sequence[str] = ()) -> OperationKey:
    """Group the rows by the `given` columns, or else by all that describe the operation."""
    records = _with_names_spelled_alike(logbook.records)
    logbook = replace(logbook, records=records)
    effort = records["effort"].to_numpy() if "effort" in records else None
    columns = [logbook.resolve(name) for name in given] or _find_sure(logbook)
    serial = "" if given else _find_serial(records, columns)
    if serial:
        columns = [name for name in columns if name in _PLACING or name not in ROLES]
    groups = codes_by(records, columns) if given else _codes_despite_blanks(records, columns, serial)
    if groups.max(initial=-1) + 1 == len(records):
        return OperationKey(columns, groups, effort, serial=serial)
    neighbours = Neighbours(groups)
    chance = _chance_of_agreement(records, groups, effort)
    doubtful = []
    # Columns whose headers speak of the operation go first, so that the rest are judged within finer groups.
    for are_described in () if given or serial else (True, False):
        names = [n for n in records if n not in (*columns, *_MEASURES) and is_described(n) == are_described]
        judge = Judge(logbook, groups, neighbours, effort, chance)
        verdicts = {name: judge.judge(name) for name in names if len(neighbours)}
        further = [name for name, verdict in verdicts.items() if verdict != Verdict.OF_THE_CATCH]
        doubtful += [name for name in further if verdicts[name] == Verdict.IN_DOUBT]
        if further:
            columns += further
            groups = row_codes([groups, *(records[name] for name in further)], len(groups))
            neighbours = Neighbours(groups)
            chance = _chance_of_agreement(records, groups, effort)
    effort = copy_effort_within(effort, groups)
    agreement = neighbours.agreement(effort)
    if effort is not None and not given:
        columns.append("effort")
        groups = row_codes([groups, effort], len(groups))
    return OperationKey(columns, groups, effort, agreement, chance, doubtful, serial)


def _with_names_spelled_alike(records: pd.DataFrame) -> pd.DataFrame:
    """Give one spelling to names that differ only in case or punctuation, which does not tell operations apart."""
    named = [name for name in _NAMED if name in records and records[name].dtype == "category"]
    return records.assign(**{name: renamed(records[name].array, plain_form) for name in named})


def _codes_despite_blanks(records: pd.DataFrame, columns: Sequence[str], serial: str) -> np.ndarray:
    """Group the rows, where a blank depth or gear does not make another operation of rows that are otherwise alike.

    Beside a haul's own number, the `serial`, neither does a blank in any other number.
    """
    may_be_blank = [name for name in columns if name not in (*_PLACING, serial) and (name in ROLES or serial)]
    gappy = [name for name in may_be_blank if records[name].isna().any()]
    if not gappy or not {"date", "trip", serial} & set(columns):
        return codes_by(records, columns)
    groups = codes_by(records, [name for name in columns if name not in gappy])
    filled = records[gappy].groupby(groups).ffill().groupby(groups).bfill()
    return row_codes([groups, *(filled[name] for name in gappy)], len(groups))


def _find_sure(logbook: Logbook) -> list[str]:
    """List the roles and the numbers of hauls and trips. Beside a haul's, a unique one is the row's own."""
    records = logbook.records
    roles = [name for name in records if name in ROLES and name not in _MEASURES]
    numbers = [name for name in records if name not in ROLES and identifies_operations(name)]
    recurring = [name for name in numbers if not records[name].is_unique]
    if "species" in records and any("operation" in concepts_of(name) for name in recurring):
        numbers = recurring
        roles = [name for name in roles if name not in ("depth", "time")]  # which may be each fish's, and are judged
    return [*roles, *numbers]


def _find_serial(records: pd.DataFrame, columns: Sequence[str]) -> str:
    """Find a number that each haul has to itself, and that does not start again at each day or station."""
    for name in columns:
        if name in ROLES or "operation" not in concepts_of(name) or records[name].isna().mean() > 0.01:
            continue
        scopes = [scope for scope in _SCOPES if scope in records]
        hauls = codes_by(records, [name, *scopes]).max() + 1
        if records[name].nunique() >= max(0.5 * hauls, 20):
            dated = codes_by(records, [name, *(each for each in _PLACING if each in records)]).max() + 1
            if dated <= 1.02 * hauls and ("date" in records or "day" in records or hauls == records[name].nunique()):
                return name
    return ""


def _chance_of_agreement(records: pd.DataFrame, groups: np.ndarray, effort: np.ndarray | None) -> float:
    """Compute how often one operation of a vessel has the same effort as its next."""
    if effort is None:
        return 1.0
    firsts = np.flatnonzero(~pd.Series(groups).duplicated().to_numpy())
    fishers = [records[name].iloc[firsts] for name in ("vessel", "gear") if name in records]
    neighbours = Neighbours(row_codes(fishers, len(firsts)))
    if len(neighbours) < 10:
        neighbours = Neighbours(np.zeros(len(firsts), dtype=int))
    return neighbours.agreement(effort[firsts])


def copy_effort_within(effort: np.ndarray | None, groups: np.ndarray) -> np.ndarray | None:
    """Give each row whose effort is blank or zero that of another row of its group."""
    if effort is None or (effort > 0).all():
        return effort
    written = pd.Series(np.where(effort == 0, np.nan, effort)).groupby(groups)
    return written.ffill().fillna(written.bfill()).fillna(pd.Series(effort)).to_numpy()
