"""Keep the records in use, the records that were set aside or changed, and where each came from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.logbook.limits import refuse_impossible, suits_role
from engine.logbook.names import make_distinct_name
from engine.logbook.roles import RESERVED_NAMES, ROLES, UNRESERVED_ROLES
from engine.logbook.texts import as_texts
from engine.messages import join_sentences, tr
from engine.report import Finding
from engine.wording import alternatives

RemovalKind = Literal[
    "fault",  # the records cannot be used as they are, or a cleaning step took them out
    "zero",  # they caught nothing, which is no fault but which the model cannot take
    "setting",  # the analysis keeps to other records
    "merged",  # they are counted in other rows, or only describe those
]
ColumnValues = np.ndarray | pd.Series | ExtensionArray | float


@dataclass(frozen=True, eq=False)
class Removal:
    """A removal holds the records that were set aside for one reason, as they stood at that point."""

    reason: str
    records: pd.DataFrame
    kind: RemovalKind = "fault"

    @property
    def is_deliberate(self) -> bool:
        """Tell whether nothing is lost, because a setting asks for it or the records are counted in others."""
        return self.kind in ("setting", "merged")


@dataclass(frozen=True, eq=False)
class Change:
    """A change holds the cells of one column that were changed for one reason, indexed as the records are."""

    reason: str
    before: pd.Series
    after: pd.Series


@dataclass(frozen=True, eq=False)
class Members:
    """The members of a grouped logbook are the single records behind its rows."""

    records: pd.DataFrame
    rows: np.ndarray  # for each record, the index of the row that holds it

    def select(self, rows: pd.Index) -> pd.DataFrame:
        """Return the records that are held by the rows with this index."""
        return self.records[np.isin(self.rows, rows)]


@dataclass(frozen=True, eq=False)
class Logbook:
    """A logbook is a table of records with its history. It is never changed: every operation gives a new one.

    `records` has a column named for each role, and the other columns under their headers. Numbers are floats, text
    is categorical, `date` is a datetime and `time` is in hours. Its index is the record's position in `origins`,
    which gives the file, sheet and row of every record that was read. Once records are grouped, a row has the index
    of its first member, and setting it aside sets aside all its members.
    """

    records: pd.DataFrame
    origins: pd.DataFrame
    headers: Mapping[str, str]  # by role
    units: Mapping[str, str]  # by column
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
    def source_records(self) -> pd.DataFrame:
        """Return the records in use, as they were before any grouping."""
        return self.records if self.members is None else self.members.select(self.records.index)

    @property
    def count_read(self) -> int:
        return len(self.origins)

    @property
    def count_used(self) -> int:
        return len(self.source_records)

    @property
    def count_set_aside(self) -> int:
        return sum(len(removal.records) for removal in self.removals)

    @property
    def count_lost(self) -> int:
        """Count the records that were set aside other than deliberately."""
        return self.with_removals(deliberate=False).count_set_aside

    @property
    def count_deliberate(self) -> int:
        """Count the records that were set aside deliberately, such as rows that are counted in others."""
        return self.with_removals(deliberate=True).count_set_aside

    def resolve(self, name: str) -> str:
        """Find the column that a role or a header stands for, in any case if only one fits, or raise InputError."""
        columns_by_name = {header: role for role, header in self.headers.items()}
        columns_by_name |= {column: column for column in self.records.columns}
        alike = {column for known, column in columns_by_name.items() if known.casefold() == name.casefold()}
        if name in columns_by_name:
            column = columns_by_name[name]
        elif len(alike) == 1:
            column = alike.pop()
        else:
            raise _explain_unknown_column(name, columns_by_name)
        if column not in self and self.members is not None:
            raise InputError(tr('Records that are added up have no single "{name}". Choose another column.', name=name))
        return column

    def header_of(self, column: str) -> str:
        """Return the header that a column has in the file."""
        return self.headers.get(column, column)

    def label(self, column: str, with_unit: bool = False) -> str:
        """Name a column for the reader: its role, with its unit if wanted, or else with a header that says more."""
        label = ROLES[column].label if column in ROLES else column
        if with_unit and column in self.units:
            return f"{label} ({self.units[column]})"
        header = self.headers.get(column, "")
        if header.casefold().startswith(label.casefold()):
            return header
        return f"{label} ({header})" if header else label

    def is_number(self, column: str) -> bool:
        return bool(pd.api.types.is_float_dtype(self.records[column]))

    def numbers(self, name: str) -> pd.Series:
        """Return the column that a role or a header stands for, which must hold numbers."""
        column = self.resolve(name)
        if not self.is_number(column):
            raise InputError(tr('"{name}" does not hold numbers. Choose a column that does.', name=name))
        return self.records[column]

    def rates(self) -> pd.Series:
        """Compute the catch per unit of effort, which is blank where the effort is not above zero."""
        effort = self.records["effort"].where(self.records["effort"] > 0) if "effort" in self else 1
        return (self.numbers("catch") / effort).rename("catch rate")

    def mark_matching(self, name: str, texts: Collection[str]) -> np.ndarray:
        """Mark the records whose value in a column, written as text, is one of these."""
        column = self.records[self.resolve(name)]
        return np.asarray(as_texts(column).isin(list(texts)))

    def set_aside(self, which: np.ndarray | pd.Series, reason: str, kind: RemovalKind = "fault") -> "Logbook":
        """Take the records that `which` marks out of use, and keep them with their reason."""
        is_marked = np.asarray(which, dtype=bool)
        if not is_marked.any():
            return self
        removed = self.records[is_marked]
        if self.members is not None:
            removed = self.members.select(removed.index)
        removals = (*self.removals, Removal(reason, removed, kind))
        return replace(self, records=self.records[~is_marked], removals=removals)

    def without_missing(self, *columns: str) -> "Logbook":
        """Set aside the records that have a blank in any of these columns."""
        logbook = self
        for column in columns:
            logbook = logbook.set_aside(logbook.records[column].isna(), tr("{column} is missing", column=column))
        return logbook

    def with_removals(self, deliberate: bool) -> "Logbook":
        """Keep only the deliberate removals, such as of rows that were added into others, or only the rest."""
        removals = tuple(removal for removal in self.removals if removal.is_deliberate == deliberate)
        return replace(self, removals=removals)

    def explain_nothing_left(self) -> InputError:
        """Make the error for a logbook that has no records left, which names the chief reason."""
        chief = max(self.removals, key=lambda removal: (not removal.is_deliberate, len(removal.records)))
        return InputError(
            tr(
                "No records are left to fit: in {count:# record|# records}, {reason}. "
                "Check the roles of the columns, the cleaning steps and the settings.",
                count=len(chief.records),
                reason=chief.reason,
            )
        )

    def group_into(self, codes: np.ndarray, rows: pd.DataFrame) -> "Logbook":
        """Put `rows` in place of the records, which become their members. `codes` gives each record's row."""
        _, first_positions = np.unique(codes, return_index=True)
        row_index = self.records.index[first_positions]
        # If the records are groups already, it is their members that move to the new rows.
        members = self.members or Members(self.records, self.records.index.to_numpy())
        positions = self.records.index.get_indexer(pd.Index(members.rows))
        is_in_use = positions >= 0
        new_rows = row_index.to_numpy()[codes[positions[is_in_use]]]
        return replace(self, records=rows.set_axis(row_index), members=Members(members.records[is_in_use], new_rows))

    def require_ungrouped(self, purpose: str) -> None:
        """Refuse a grouped logbook: its rows have lost their days, so counting days from them would be wrong."""
        if self.members is not None:
            raise InputError(
                tr(
                    "{purpose} needs the single records, but a step has already added them up. Switch that step off.",
                    purpose=purpose,
                )
            )

    def with_columns(self, **columns: ColumnValues) -> "Logbook":
        """Add or replace columns, without any check, and without recording a change."""
        return replace(self, records=self.records.assign(**columns))

    def add_column(self, name: str, values: ColumnValues) -> "Logbook":
        """Add a column, which must not hide another. One that is named for a role must suit that role."""
        if name in UNRESERVED_ROLES and name in self and self.header_of(name).casefold() != name:
            return self.without_role(name).add_column(name, values)
        taken = {column.casefold() for column in (*self.records.columns, *RESERVED_NAMES)}
        if not name or name.casefold() in taken:
            raise InputError(
                tr('A new column cannot be named "{name}": the name is blank or taken. Give it another.', name=name)
            )
        added = self.with_columns(**{name: values})
        if name not in ROLES or name in UNRESERVED_ROLES:
            return added
        if not suits_role(name, added.records[name]):
            raise InputError(
                tr(
                    'A new column cannot be named "{role}": that is the name of a role, which these values do not '
                    "suit. Give it another. To work out the {role} from other columns, use the step "
                    '"Compute a column".',
                    role=name,
                )
            )
        return replace(added, headers={name: name, **self.headers})

    def without_role(self, role: str) -> "Logbook":
        """Put a role's column back under its header."""
        header = make_distinct_name(self.header_of(role), [*ROLES, *self.records.columns])
        headers = {other: text for other, text in self.headers.items() if other != role}
        return replace(self, records=self.records.rename(columns={role: header}), headers=headers)

    def change_values(self, column: str, values: ColumnValues, reason: str) -> "Logbook":
        """Put new values in a column, and record those that differ with the reason."""
        changed = self.with_columns(**{column: values})
        before = self.records[column]
        after = changed.records[column]
        if is_factor(before):
            new_code_of_level = np.append(after.cat.categories.get_indexer(before.cat.categories), -1)
            differs = (after.cat.codes != new_code_of_level[before.cat.codes]) | (before.isna() != after.isna())
        else:
            differs = (before != after) & (before.notna() | after.notna())
            refuse_impossible(column, after[differs].dropna())
        return changed.with_change(Change(reason, before[differs], after[differs]))

    def with_change(self, change: Change) -> "Logbook":
        """Record a change, unless it has no cells."""
        return replace(self, changes=(*self.changes, change)) if len(change.before) else self

    def with_findings(self, *findings: Finding) -> "Logbook":
        """Add findings to those that the logbook has."""
        return replace(self, findings=(*self.findings, *findings))

    def findings_since(self, earlier: "Logbook") -> list[Finding]:
        """List the findings that were added after an earlier stage. A step may also have dropped some."""
        known = {id(finding) for finding in earlier.findings}
        return [finding for finding in self.findings if id(finding) not in known]

    def set_aside_table(self, start: int = 0) -> pd.DataFrame:
        """Tabulate file, sheet, row and reason, then the record itself, for the removals from number `start` on."""
        removals = self.removals[start:]
        records = pd.concat([removal.records for removal in removals]) if removals else self.records.iloc[:0]
        reasons = pd.Categorical([str(removal.reason) for removal in removals])
        counts = [len(removal.records) for removal in removals]
        table = self.origins.iloc[records.index].assign(reason=reasons.repeat(counts))
        taken = [*table.columns, *records.columns]
        renamed = records.rename(columns={name: make_distinct_name(name, taken) for name in table.columns})
        return pd.concat([table, renamed], axis=1).reset_index(drop=True)

    def changes_table(self, start: int = 0) -> pd.DataFrame:
        """Tabulate file, sheet, row, column, was, now and reason, for the changes from number `start` on."""
        tables = [
            self.origins.iloc[change.before.index].assign(
                column=str(change.before.name),
                was=as_texts(change.before),
                now=as_texts(change.after),
                reason=str(change.reason),
            )
            for change in self.changes[start:]
        ]
        if not tables:
            return pd.DataFrame(columns=[*self.origins.columns, "column", "was", "now", "reason"])
        return pd.concat(tables, ignore_index=True)


def _explain_unknown_column(name: str, known_names: Collection[str]) -> InputError:
    if name in ROLES:
        return InputError(
            tr(
                "The logbook has no {role} column. Say which column it is when importing{option:command line}, "
                "or do without it.",
                role=name,
                option=f"--column {name}=HEADER",
            )
        )
    cause = tr('The logbook has no column "{name}".', name=name)
    return InputError(join_sentences(cause, alternatives(name, known_names)))
