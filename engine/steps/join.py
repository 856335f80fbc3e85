"""Add columns from another table, such as a monthly climate series."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.side_table import SideTable
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step
from engine.wording import counted, listed

KEYS = ("year", "month", "vessel", "fleet", "gear", "area", "rectangle")


def look_up(table: SideTable, records: pd.DataFrame) -> pd.DataFrame:
    """The table's values for each record, by all the keys that both have; blank where it has no such row."""
    keys = [key for key in table.roles if key in records]
    if not keys:
        raise InputError(
            f"{table.place} has nothing to match records by. Give it a column for the {listed(KEYS, last='or')}."
        )
    table.require_distinct(keys)
    rows = table.frame.dropna(subset=keys)
    wanted, known = (pd.MultiIndex.from_frame(frame[keys].astype(object)) for frame in (records, rows))
    return rows[table.values].reset_index(drop=True).reindex(known.get_indexer(wanted)).set_axis(records.index)


def phase_of(values: np.ndarray, threshold: float) -> pd.Categorical:
    """-1 at minus the threshold or less, 1 at the threshold or more, else 0."""
    codes = np.where(np.isnan(values), -1, 1 + (values >= threshold) - 1 * (values <= -threshold))
    return pd.Categorical.from_codes(codes, ["-1", "0", "1"])


@dataclass(frozen=True)
class Join(Step):
    key = "join"
    title = "Join a table"
    purpose = (
        "Add the columns of a table, matched by whichever of year, month, vessel, fleet, gear, area and rectangle "
        "it has. NOAA's layout, a row for each year with twelve values, is understood."
    )

    file: str = setting("", "Table", picks="file")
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
        table = SideTable.read(self.file, KEYS, value=Path(self.file).name.partition(".")[0] or "value")
        found = look_up(table, logbook.records)
        for name, values in found.items():
            logbook = logbook.adding(name, values)
            if self.threshold and values.dtype == float:
                logbook = logbook.adding(f"{name}_phase", phase_of(values.to_numpy(), self.threshold))
        lacking = int(found.isna().any(axis=1).sum())
        message = f"{listed(found.columns)} joined from {table.place}." + (
            f" {counted(lacking, 'record')} got no value." if lacking else ""
        )
        return table.recorded_in(logbook).noting(Finding("warning" if lacking else "note", "joined", message))

    def summary(self) -> str:
        return f"Join {Path(self.file).name}" if self.file else "Join a table (none chosen yet)"
