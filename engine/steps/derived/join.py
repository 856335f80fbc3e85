"""Add columns from another table, such as a monthly climate series."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.logbook.limits import suits_role
from engine.logbook.names import find_header
from engine.logbook.roles import find_unit_in_header
from engine.logbook.texts import as_levels, make_factor
from engine.messages import tr
from engine.reading.guessing.known_names import is_known_name
from engine.reading.side_table import SideTable
from engine.settings import setting
from engine.steps.derived.join_checks import check_keys, check_unmatched_rows, note_join, note_unread_cells
from engine.steps.derived.join_matching import KEY_ROLES, find_shared_keys, match_rows, take_rows
from engine.steps.step import Step, StepGroup

_VESSEL_ROLES = ("length", "power", "county")  # a register's columns take on these roles


def look_up(table: SideTable, records: pd.DataFrame) -> pd.DataFrame:
    """Return the table's values for each record, by all the keys that both have. They are blank where no row fits."""
    rows = match_rows(table, records, find_shared_keys(table, records))
    return take_rows(table.frame[table.value_columns], rows, records.index)


def classify_phase(values: np.ndarray, threshold: float) -> pd.Categorical:
    """Classify values as -1 at minus the threshold or less, as 1 at the threshold or more, and otherwise as 0."""
    phases = (values >= threshold).astype(int) - (values <= -threshold).astype(int)
    return make_factor(np.where(np.isnan(values), -1, phases + 1), ["-1", "0", "1"])


@dataclass(frozen=True)
class Join(Step):
    """Add the columns of another table, which has at most one row for each record."""

    key = "join"
    title = "Join a table"
    group = StepGroup.DERIVED
    purpose = (
        "Add the columns of a vessel register or a climate series, matched by whichever of year, month, vessel, "
        "fleet, gear, area and rectangle it has. NOAA's layout, a row for each year with twelve values, is understood."
    )

    file: str = setting("", "Table", picks="file")
    column: str = setting("", "Match by", picks="column", blank="the roles that both have")
    header: str = setting("", "Its header in the table", blank="the same")
    threshold: float | None = setting(
        None,
        "Also as -1, 0, 1 beyond",
        "Adds a column of phases, such as La Niña, neutral and El Niño",
        above=0,
        blank="no",
    )

    def apply(self, logbook: Logbook) -> Logbook:
        if not self.file:
            return logbook
        table = self._read_table()
        keys = self._choose_keys(table, logbook)
        check_keys(table, list(keys.values()))
        rows = match_rows(table, logbook.records, keys)
        unmatched_row_findings = list(check_unmatched_rows(table, logbook, keys))

        added = [header for header in table.value_columns if header not in keys.values()]
        joined = take_rows(table.frame[added], rows, logbook.records.index)
        lacks_value = joined.isna().all(axis=1).to_numpy() if added else rows < 0
        for header in added:
            logbook = self._add_column(logbook, header, joined[header], is_register="vessel" in keys)

        logbook = note_unread_cells(table, table.add_to_files(logbook))
        logbook = logbook.with_findings(*unmatched_row_findings)
        return note_join(table, logbook, keys=list(keys), added=added, lacks_value=lacks_value)

    def _read_table(self) -> SideTable:
        roles = () if self.column else KEY_ROLES
        series_name = Path(self.file).name.partition(".")[0] or "value"  # for a layout that has no header
        return SideTable.read(self.file, roles, series_name, is_strict=False)

    def _choose_keys(self, table: SideTable, logbook: Logbook) -> dict[str, str]:
        if not self.column:
            return find_shared_keys(table, logbook.records)
        column = logbook.resolve(self.column)
        header = self.header or logbook.header_of(column)
        return {column: find_header(header, table.value_columns, table.place)}

    def _add_column(self, logbook: Logbook, header: str, values: pd.Series, is_register: bool) -> Logbook:
        """Add one column of the table under a name that is free, with its phases if those are wanted."""
        name = header
        if is_register and (role := _find_vessel_role(logbook, header, values)):
            logbook = _declare_role(logbook, role, header)
            name = role
        if name in ROLES and ROLES[name].kind == "text" and values.dtype == float:
            values = pd.Series(as_levels(values), values.index)
        is_taken = name.casefold() in map(str.casefold, logbook.records.columns)
        if is_taken or not suits_role(name, values):
            logbook = logbook.add_column(f"{name}_joined", values)
        else:
            logbook = logbook.add_column(name, values)
        if self.threshold and values.dtype == float:
            logbook = logbook.add_column(f"{name}_phase", classify_phase(values.to_numpy(), self.threshold))
        return logbook

    def summary(self) -> str:
        if not self.file:
            return "Join a table (none chosen yet)"
        return tr("Join {file}", file=Path(self.file).name)


def _find_vessel_role(logbook: Logbook, header: str, values: pd.Series) -> str | None:
    """Find the role that a register's column is named for, if the logbook lacks it and the values are of its kind."""
    for role in _VESSEL_ROLES:
        if is_known_name(header, role) and role not in logbook:
            holds_numbers = values.dtype == float
            needs_numbers = ROLES[role].kind == "number"
            return role if holds_numbers == needs_numbers else None
    return None


def _declare_role(logbook: Logbook, role: str, header: str) -> Logbook:
    """Record the header of a role's column, and any unit that it states."""
    units = dict(logbook.units)
    if unit := find_unit_in_header(header, role):
        units[role] = unit
    return replace(logbook, headers={**logbook.headers, role: header}, units=units)
