"""Add columns from another table, such as a monthly climate series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.logbook import Change, suits_role
from engine.logbook.names import find_header
from engine.logbook.roles import unit_in
from engine.logbook.spelling import plain_form
from engine.logbook.texts import as_levels, as_texts
from engine.reading.guessing.known_names import is_known_name
from engine.reading.side_table import SideTable
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import ADDS, Step
from engine.wording import counted, listed

KEYS = ("year", "month", "vessel", "fleet", "gear", "area", "rectangle")
_OF_VESSELS = ("length", "power", "county")  # a register's columns that take on their roles
_LINK = "open both tables together (in the import wizard, or as two files on the command line)"


def look_up(table: SideTable, records: pd.DataFrame) -> pd.DataFrame:
    """The table's values for each record, by all the keys that both have; blank where it has no such row."""
    keys = _shared_keys(table, records)
    return _taken(table.frame[table.values], _matching_rows(table, records, keys), records)


def _shared_keys(table: SideTable, records: pd.DataFrame) -> dict[str, str]:
    if not (keys := {key: key for key in table.roles if key in records}):
        raise InputError(
            f"{table.place} has nothing to match records by. Give it a column for the {listed(KEYS, last='or')}."
        )
    return keys


def _matching_rows(table: SideTable, records: pd.DataFrame, keys: Mapping[str, str]) -> np.ndarray:
    """For each record its row of the table, or -1. `keys` has the table's column for each of the records'.

    Names that differ only in case, accents or punctuation match, unless the table itself has both.
    """
    table.require_distinct(list(keys.values()))
    wanted, known = [], []
    for ours, theirs in keys.items():
        own, listed_names = as_texts(records[ours]), as_texts(table.frame[theirs])
        forms = pd.Series(listed_names.categories, [plain_form(name) for name in listed_names.categories])
        alike, exact = forms[~forms.index.duplicated(keep=False)].to_dict(), set(forms)
        names = [name if name in exact else alike.get(plain_form(name)) for name in own.categories]
        wanted.append(np.append(listed_names.categories.get_indexer(names), -1)[own.codes])
        known.append(np.where(listed_names.codes < 0, -2 - np.arange(len(listed_names)), listed_names.codes))
    return pd.MultiIndex.from_arrays(known).get_indexer(pd.MultiIndex.from_arrays(wanted))


def _check_keys(table: SideTable, headers: list[str]) -> None:
    """Refuse keys that cannot be read, or that would give a record several rows of the table."""
    for fault in table.unread[table.unread["column"].isin(headers)].itertuples():
        raise InputError(
            f'{table.place}, row {fault.row}, column "{fault.column}": "{fault.cell}" is {fault.problem}. Correct it.'
        )
    is_repeat = table.frame.duplicated(headers).to_numpy()
    if is_repeat.any():
        raise InputError(
            f"{table.place}, row {table.rows[is_repeat.argmax()]} has the same {listed(headers)} as an earlier row "
            f"({counted(is_repeat.sum(), 'such row')}), so joining it would multiply the records. If that is a slip, "
            f"keep one of them. If it has a row for each species or catch of a trip, {_LINK}, which links them."
        )


def _check_unmatched_rows(table: SideTable, logbook: Logbook, keys: Mapping[str, str]) -> Iterator[Finding]:
    """Warn of trips that have no record, since a table of catches leaves out those that caught nothing.

    A table that is matched by roles, such as a register or a climate series, is expected to have rows to spare.
    """
    if keys.keys() <= ROLES.keys() - {"trip"}:
        return
    frames = [logbook.source_records, *(removal.records for removal in logbook.removals)]
    is_matched = np.zeros(len(table.frame), dtype=bool)
    for records in (frame for frame in frames if keys.keys() <= set(frame)):
        rows = _matching_rows(table, records, keys)
        is_matched[rows[rows >= 0]] = True
    if count := int((~is_matched).sum()):
        yield Finding(
            "warning",
            "join-rows-unmatched",
            f"{counted(count, 'row')} of {table.place} {'matches' if count == 1 else 'match'} no record, the first "
            f"being row {table.rows[is_matched.argmin()]}. If these are trips that caught nothing, the index lacks "
            "their zeros.",
            f"To count them as zeros, remove this step and {_LINK}, which links them.",
        )


def _list_unread_cells(table: SideTable, logbook: Logbook) -> Logbook:
    """Add the table's unread cells to the logbook's, with a note for each column, as the reading does."""
    if table.unread.empty:
        return logbook
    findings = []
    for header, cells in table.unread.groupby("column", sort=False):
        first = cells.iloc[0]
        message = (
            f'{table.place}, row {first["row"]}, column "{header}": "{first["cell"]}" is {first["problem"]}. '
            f"It counts as missing ({counted(len(cells), 'such cell')})."
        )
        findings.append(Finding("note", "cells-not-read", message, "That matters only if the column is used."))
    return replace(logbook, unread=pd.concat([logbook.unread, table.unread], ignore_index=True)).noting(*findings)


def _taken(frame: pd.DataFrame, rows: np.ndarray, records: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index(drop=True).reindex(rows).set_axis(records.index)


def phase_of(values: np.ndarray, threshold: float) -> pd.Categorical:
    """-1 at minus the threshold or less, 1 at the threshold or more, else 0."""
    codes = np.where(np.isnan(values), -1, 1 + (values >= threshold) - 1 * (values <= -threshold))
    return pd.Categorical.from_codes(codes, ["-1", "0", "1"])


@dataclass(frozen=True)
class Join(Step):
    key = "join"
    title = "Join a table"
    group = ADDS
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
        stem = Path(self.file).name.partition(".")[0] or "value"
        table = SideTable.read(self.file, () if self.column else KEYS, stem, is_strict=False)
        if self.column:
            column = logbook.resolve(self.column)
            keys = {column: find_header(self.header or logbook.headers.get(column, column), table.values, table.place)}
        else:
            keys = _shared_keys(table, logbook.records)
        _check_keys(table, list(keys.values()))
        rows = _matching_rows(table, logbook.records, keys)
        unmatched_rows = list(_check_unmatched_rows(table, logbook, keys))
        added = [name for name in table.values if name not in keys.values()]
        taken = _taken(table.frame[added], rows, logbook.records)
        is_lacking = (rows < 0) | (taken.isna().all(axis=1).to_numpy() & bool(added))
        for name, values in taken.items():
            role = next((role for role in _OF_VESSELS if is_known_name(name, role) and role not in logbook), "")
            if role and "vessel" in keys and (values.dtype == float) == (ROLES[role].kind == "number"):
                units = {role: unit} if (unit := unit_in(name, role)) else {}
                logbook = replace(logbook, headers={**logbook.headers, role: name}, units={**logbook.units, **units})
                name = role
            if name in ROLES and ROLES[name].kind == "text" and values.dtype == float:
                values = pd.Series(as_levels(values), values.index)
            is_free = name.casefold() not in map(str.casefold, logbook.records) and suits_role(name, values)
            logbook = logbook.adding(name if is_free else f"{name}_joined", values)
            if self.threshold and values.dtype == float:
                logbook = logbook.adding(f"{name}_phase", phase_of(values.to_numpy(), self.threshold))
        logbook = _list_unread_cells(table, table.recorded_in(logbook)).noting(*unmatched_rows)
        message = f"{listed(added)} joined from {table.place}, by {listed(keys)}."
        if not is_lacking.any():
            return logbook.noting(Finding("note", "joined", message))
        lacking = logbook.records.loc[is_lacking, list(keys)]
        texts = [pd.Series(as_texts(lacking[key]), lacking.index).astype("str").fillna("(blank)") for key in keys]
        names = texts[0].str.cat(texts[1:], sep=" ") if len(texts) > 1 else texts[0]
        message += f" {counted(len(lacking), 'record')} got no value: it has none for {listed(names.unique())}."
        unmatched = Change(f"no value in {table.place}", names.rename(listed(keys)), names.rename(listed(keys)))
        return logbook.listing(unmatched).noting(Finding("warning", "joined", message, "Add them to the table."))

    def summary(self) -> str:
        return f"Join {Path(self.file).name}" if self.file else "Join a table (none chosen yet)"
