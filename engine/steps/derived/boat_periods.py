"""Split each vessel's history where it changed hands or was rebuilt (Schweder and Volden 1994)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.logbook.grouping import in_date_order
from engine.logbook.units import conversion
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import ADDS, Step
from engine.wording import counted

_SLACK = 1e-9  # in floating point, 18.1 - 15.6 is more than 2.5


def longer_setting(**details: Any) -> Any:
    return setting(2.5, "New boat if longer by (m)", "Than at the start of the boat period", above=0, **details)


def power_change_setting(**details: Any) -> Any:
    return setting(
        20.0, "Or if power changes by (%)", "Either way, from the start of the boat period", above=0, **details
    )


@dataclass(frozen=True)
class BoatPeriods(Step):
    key = "boat-periods"
    title = "Boat periods"
    group = ADDS
    purpose = "Add a column, boat, in which a vessel counts as new once its county, length or engine power has changed."

    longer: float = longer_setting()
    power_change: float = power_change_setting()

    def apply(self, logbook: Logbook) -> Logbook:
        logbook = logbook.without_missing(logbook.resolve("vessel"), logbook.resolve("year"))
        boats = self.boats(logbook, np.zeros(len(logbook), dtype=int))
        vessels = counted(logbook.records["vessel"].nunique(), "vessel")
        message = f"{vessels} make {counted(len(boats.categories), 'boat period')}."
        return logbook.with_columns(boat=boats).noting(Finding("note", "boat-periods", message))

    def boats(self, logbook: Logbook, spans: np.ndarray) -> pd.Categorical:
        """Named like `N-12 (2)`. A vessel starts afresh in each of the `spans`. A blank never starts a new boat."""
        records, blank = logbook.records, np.full(len(logbook), np.nan)
        vessels = records["vessel"].cat.codes.to_numpy().astype(int)
        histories = vessels * (spans.max(initial=0) + 1) + spans
        counties = records["county"].cat.codes.replace(-1, np.nan) if "county" in records else blank
        longer = self.longer * (conversion("m", logbook.units.get("length", "m")) or 1)
        order = in_date_order(records, histories)
        states = np.column_stack([histories, counties, records.get("length", blank), records.get("power", blank)])[
            order
        ]
        states[:, 2:][states[:, 2:] <= 0] = np.nan
        changes = np.flatnonzero(np.append(True, (states[1:] != states[:-1]).any(axis=1)))[: len(states)]
        starts, first = np.zeros(len(records), dtype=bool), [np.nan] * 4
        for position, now in zip(changes.tolist(), states[changes].tolist(), strict=True):
            first = (
                [new if old != old else old for old, new in zip(first, now, strict=True)] if now[0] == first[0] else now
            )
            moved = abs(now[1] - first[1]) > 0
            rebuilt = (
                now[2] - first[2] > longer + _SLACK or abs(now[3] / first[3] - 1) > self.power_change / 100 + _SLACK
            )
            if first is now or moved or rebuilt:
                starts[position], first = True, now
        codes = np.empty(len(records), dtype=int)
        codes[order] = starts.cumsum() - 1
        owners = records["vessel"].iloc[order[starts]].astype(str)
        names = owners + " (" + (owners.groupby(owners).cumcount() + 1).astype(str) + ")"
        return pd.Categorical.from_codes(codes, pd.Index(names, dtype="str").rename(None))

    def summary(self) -> str:
        return f"Boat periods ({self.longer:g} m, {self.power_change:g}%)"
