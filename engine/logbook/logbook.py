"""The Logbook: records in use, records set aside, and where each came from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.geo.positions import RANGES
from engine.logbook.names import distinct_name
from engine.logbook.roles import ROLES, UNRESERVED_ROLES
from engine.logbook.texts import as_texts
from engine.report import Finding
from engine.wording import alternatives, counted

RemovalKind = Literal[
    "fault",  # the records cannot be used as they are, or a cleaning step took them out
    "zero",  # they caught nothing, which is no fault but which the model cannot take
    "setting",  # the analysis keeps to other records
    "merged",  # they are counted in other rows, or only describe those
]
RESERVED_NAMES = ("cpue", "period", "self")  # a model makes the first two, and pandas' `assign` cannot take the last
# What a step may put in a column: the least, the most, and whether it must be whole.
_POSSIBLE = {
    "year": (0, 9999, True),
    "month": (1, 12, True),
    "day": (1, 31, True),
    "time": (0, 24, False),
    "latitude": (*RANGES["latitude"], False),
    "longitude": (*RANGES["longitude"], False),
}


@dataclass(frozen=True, eq=False)
class Removal:
    """Records set aside for one reason, as they stood at that point."""

    reason: str
    records: pd.DataFrame
    kind: RemovalKind = "fault"

    @property
    def is_deliberate(self) -> bool:
        """Nothing is lost by a removal that a setting asks for, or whose records are counted in others."""
        return self.kind in ("setting", "merged")


@dataclass(frozen=True, eq=False)
class Change:
    """The cells of one column that were changed for one reason, indexed as the records are."""

    reason: str
    before: pd.Series
    after: pd.Series


@dataclass(frozen=True, eq=False)
class Members:
    """The records behind a grouped logbook, and for each the index of the row that holds it."""

    records: pd.DataFrame
    rows: np.ndarray


@dataclass(frozen=True, eq=False)
class Logbook:
    """Never changed: every operation gives a new one.

    `records` has a column named for each role, and the other columns under their headers. Numbers are floats, text
    is categorical, `date` is a datetime and `time` is in hours. Its index is the record's position in `origins`,
    which gives the file, sheet and row of every record that was read. Once records are grouped, a row has the index
    of its first member, and setting it aside sets aside all its members.
    """

    records: pd.DataFrame
    origins: pd.DataFrame
    headers: Mapping[str, str]
    units: Mapping[str, str]
    files: pd.DataFrame  # file, sheet, header_row, records, sha256
    unread: pd.DataFrame  # file, sheet, row, column, cell, problem
    removals: tuple[Removal, ...] = ()
    findings: tuple[Finding, ...] = ()
    members: Members | None = None
    changes: tuple[Change, ...] = ()

    def __len__(self) -> int:
        return len(self.records)

    def __contains__(self, column: str) -> bool:
        return column in self.records.columns

    @property
    def count_read(self) -> int:
        return len(self.origins)

    @property
    def count_set_aside(self) -> int:
        return sum(len(removal.records) for removal in self.removals)

    @property
    def count_lost(self) -> int:
        """The records that were set aside other than by choice, which leaves out those that are counted in others."""
        return self.with_removals(are_choices=False).count_set_aside

    @property
    def count_by_choice(self) -> int:
        """The records that were set aside by choice, such as rows that are counted in others."""
        return self.with_removals(are_choices=True).count_set_aside

    def with_removals(self, are_choices: bool) -> "Logbook":
        """Keep only the removals that are choices, such as rows that were added into others, or only the rest."""
        return replace(self, removals=tuple(each for each in self.removals if each.is_deliberate == are_choices))

    @property
    def source_records(self) -> pd.DataFrame:
        """The records in use, as they were before any grouping."""
        return (
            self.records
            if self.members is None
            else self.members.records[np.isin(self.members.rows, self.records.index)]
        )

    @property
    def count_used(self) -> int:
        return len(self.source_records)

    def resolve(self, name: str) -> str:
        """The column that a role or a header stands for."""
        by_header = {header: role for role, header in self.headers.items()}
        names = by_header | {column: column for column in self.records.columns}
        alike = {column for known, column in names.items() if known.casefold() == name.casefold()}
        if name in names or len(alike) == 1:
            column = names.get(name) or alike.pop()
            if column not in self and self.members is not None:
                raise InputError(f'Records that are added up have no single "{name}". Choose another column.')
            return column
        if name in ROLES:
            raise InputError(
                f"The logbook has no {name} column. Say which column it is when importing "
                f"(on the command line, --column {name}=HEADER), or do without it."
            )
        raise InputError(f'The logbook has no column "{name}". {alternatives(name, names)}')

    def header_of(self, column: str) -> str:
        """Give the header that a column has in the file."""
        return self.headers.get(column, column)

    def label(self, column: str, with_unit: bool = False) -> str:
        """A role with the header that it came from, if that says something else; or else with its unit."""
        role, header = ROLES[column].label if column in ROLES else column, self.headers.get(column, "")
        if with_unit and column in self.units:
            return f"{role} ({self.units[column]})"
        return header if header.casefold().startswith(role.casefold()) else f"{role} ({header})" if header else role

    def is_number(self, column: str) -> bool:
        return bool(pd.api.types.is_float_dtype(self.records[column]))

    def set_aside(self, which: np.ndarray | pd.Series, reason: str, kind: RemovalKind = "fault") -> "Logbook":
        """Without the records that `which` marks, which are kept with their reason."""
        marked = np.asarray(which, dtype=bool)
        if not marked.any():
            return self
        members, rows = self.members, self.records[marked]
        removal = Removal(reason, rows if members is None else members.records[np.isin(members.rows, rows.index)], kind)
        return replace(self, records=self.records[~marked], removals=(*self.removals, removal))

    def without_missing(self, *columns: str) -> "Logbook":
        logbook = self
        for column in columns:
            logbook = logbook.set_aside(logbook.records[column].isna(), f"{column} is missing")
        return logbook

    def nothing_left(self) -> InputError:
        worst = max(self.removals, key=lambda removal: (not removal.is_deliberate, len(removal.records)))
        return InputError(
            f"No records are left to fit: in {counted(len(worst.records), 'record')}, {worst.reason}. "
            "Check the roles of the columns, the cleaning steps and the settings."
        )

    def require_ungrouped(self, purpose: str) -> None:
        """A row that stands for several records has lost their days, so counting days from it would be wrong."""
        if self.members is not None:
            raise InputError(
                f"{purpose} needs the single records, but a step has already added them up. Switch that step off."
            )

    def grouped(self, codes: np.ndarray, rows: pd.DataFrame) -> "Logbook":
        """`rows` in place of the records. `codes` gives each record's position among them."""
        first = self.records.index[np.unique(codes, return_index=True)[1]]
        members = self.members or Members(self.records, self.records.index.to_numpy())
        positions = self.records.index.get_indexer(members.rows)
        members = Members(members.records[positions >= 0], first.to_numpy()[codes[positions[positions >= 0]]])
        return replace(self, records=rows.set_axis(first), members=members)

    def with_columns(self, **columns: object) -> "Logbook":
        return replace(self, records=self.records.assign(**columns))

    def changing(self, column: str, values: np.ndarray | pd.Categorical | pd.Series, reason: str) -> "Logbook":
        """With new values in a column. Those that differ are remembered, with the reason."""
        changed = self.with_columns(**{column: values})
        before, after = self.records[column], changed.records[column]
        if isinstance(before.dtype, pd.CategoricalDtype):
            moved = np.append(after.cat.categories.get_indexer(before.cat.categories), -1)[before.cat.codes]
            differs = (moved != after.cat.codes) | (before.isna() != after.isna())
        else:
            differs = (before != after) & (before.notna() | after.notna())
            _refuse_impossible(column, after[differs].dropna())
        return changed.listing(Change(reason, before[differs], after[differs]))

    def listing(self, change: Change) -> "Logbook":
        return replace(self, changes=(*self.changes, change)) if len(change.before) else self

    def numbers(self, name: str) -> pd.Series:
        """The column that a role or a header stands for, which must hold numbers."""
        if not self.is_number(column := self.resolve(name)):
            raise InputError(f'"{name}" does not hold numbers. Choose a column that does.')
        return self.records[column]

    def rates(self) -> pd.Series:
        """Catch per unit of effort; blank where the effort is not above zero."""
        effort = self.records["effort"].where(self.records["effort"] > 0) if "effort" in self else 1
        return (self.numbers("catch") / effort).rename("catch rate")

    def matching(self, name: str, texts: Collection[str]) -> np.ndarray:
        """Which records have one of these values in a column."""
        return np.asarray(as_texts(self.records[self.resolve(name)]).isin(list(texts)))

    def adding(self, name: str, values: object) -> "Logbook":
        """With one more column, which must not hide another. One that is named for a role must suit that role."""
        if name in UNRESERVED_ROLES and name in self and self.header_of(name).casefold() != name:
            return self.without_role(name).adding(name, values)
        if not name or name.casefold() in {taken.casefold() for taken in (*self.records.columns, *RESERVED_NAMES)}:
            raise InputError(f'A new column cannot be named "{name}": the name is blank or taken. Give it another.')
        added = self.with_columns(**{name: values})
        if name in UNRESERVED_ROLES:
            return added
        if not suits_role(name, added.records[name]):
            raise InputError(
                f'A new column cannot be named "{name}": that is the name of a role, which these values do not suit. '
                f'Give it another. To work out the {name} from other columns, use the step "Compute a column".'
            )
        if name in ROLES:
            return replace(added, headers={name: name, **self.headers})
        return added

    def without_role(self, role: str) -> "Logbook":
        """Put a role's column back under its header."""
        header = distinct_name(self.header_of(role), [*ROLES, *self.records.columns])
        headers = {other: text for other, text in self.headers.items() if other != role}
        return replace(self, records=self.records.rename(columns={role: header}), headers=headers)

    def noting(self, *findings: Finding) -> "Logbook":
        return replace(self, findings=(*self.findings, *findings))

    def findings_since(self, earlier: "Logbook") -> list[Finding]:
        """List the findings that were added after an earlier stage. A step may also have dropped some."""
        known = {id(finding) for finding in earlier.findings}
        return [finding for finding in self.findings if id(finding) not in known]

    def set_aside_table(self, start: int = 0) -> pd.DataFrame:
        """File, sheet, row and reason, then the record itself, for the removals from number `start` on."""
        removals = self.removals[start:]
        records = pd.concat([removal.records for removal in removals]) if removals else self.records.iloc[:0]
        reasons = pd.Categorical([removal.reason for removal in removals])
        table = self.origins.iloc[records.index].assign(reason=reasons.repeat([len(r.records) for r in removals]))
        taken = [*table.columns, *records.columns]
        renamed = records.rename(columns={name: distinct_name(name, taken) for name in table.columns})
        return pd.concat([table, renamed], axis=1).reset_index(drop=True)

    def changes_table(self, start: int = 0) -> pd.DataFrame:
        """File, sheet, row, column, was, now and reason, for the changes from number `start` on."""
        tables = [
            self.origins.iloc[change.before.index].assign(
                column=change.before.name, was=as_texts(change.before), now=as_texts(change.after), reason=change.reason
            )
            for change in self.changes[start:]
        ]
        none = pd.DataFrame(columns=[*self.origins.columns, "column", "was", "now", "reason"])
        return pd.concat(tables, ignore_index=True) if tables else none


def suits_role(name: str, values: pd.Series) -> bool:
    """Tell whether a column of this name may hold these values. A name that is no role's may hold any."""
    if name not in ROLES:
        return True
    if ROLES[name].kind == "text":
        return isinstance(values.dtype, pd.CategoricalDtype)
    if ROLES[name].kind == "date":
        return bool(values.dtype.kind == "M")
    return values.dtype == float and find_impossible(name, values).empty


def find_impossible(column: str, values: pd.Series) -> pd.Series:
    """Pick out the values that this column cannot hold, such as a month of 13. A blank is always possible."""
    if column not in _POSSIBLE:
        return values.iloc[:0]
    least, most, is_whole = _POSSIBLE[column]
    known = values.dropna()
    return known[~known.between(least, most) | (is_whole & (known % 1 != 0))]


def describe_possible(column: str) -> str:
    """Put the limits of a column into words, such as `a whole number from 1 to 12`."""
    least, most, is_whole = _POSSIBLE[column]
    return f"a {'whole number' if is_whole else 'number'} from {least} to {most}"


def _refuse_impossible(column: str, values: pd.Series) -> None:
    if len(wrong := find_impossible(column, values)):
        raise InputError(
            f"It would give a {column} of {wrong.iloc[0]:g}, which cannot be. Change the step, or switch it off."
        )
