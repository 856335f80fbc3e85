"""Split each vessel's history where it changed hands or was rebuilt (Schweder and Volden 1994)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.logbook.grouping import argsort_by_date
from engine.logbook.texts import make_factor
from engine.logbook.units import find_conversion_factor
from engine.messages import tr
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step, StepGroup

_TOLERANCE = 1e-9  # in floating point, 18.1 - 15.6 is more than 2.5


def length_gain_setting(**details: Any) -> Any:
    """Declare a setting for the gain in length that starts a new boat period."""
    return setting(2.5, "New boat if longer by (m)", "Than at the start of the boat period", above=0, **details)


def power_change_setting(**details: Any) -> Any:
    """Declare a setting for the change in engine power that starts a new boat period."""
    return setting(
        20.0, "Or if power changes by (%)", "Either way, from the start of the boat period", above=0, **details
    )


class _VesselState(NamedTuple):
    """A record says this much about its vessel. What is not known is NaN, for which every comparison is false."""

    history: float  # a code for the vessel and the span of years
    county: float  # a code
    length: float
    power: float

    def fill_blanks(self, later: "_VesselState") -> "_VesselState":
        values = [new if math.isnan(old) else old for old, new in zip(self, later, strict=True)]
        return _VesselState(*values)


@dataclass(frozen=True)
class BoatPeriods(Step):
    """Add the column `boat`, in which a vessel counts as new once its county, length or power has changed.

    A change is measured from the start of the boat period, so that small ones add up. A blank never starts a new one.
    """

    key = "boat-periods"
    title = "Boat periods"
    group = StepGroup.DERIVED
    purpose = "Add a column, boat, in which a vessel counts as new once its county, length or engine power has changed."

    longer: float = length_gain_setting()
    power_change: float = power_change_setting()

    def apply(self, logbook: Logbook) -> Logbook:
        logbook = logbook.without_missing(logbook.resolve("vessel"), logbook.resolve("year"))
        boats = self.assign_boats(logbook, spans=np.zeros(len(logbook), dtype=int))
        message = tr(
            "{vessels:# vessel|# vessels} make {periods:# boat period|# boat periods}.",
            vessels=logbook.records["vessel"].nunique(),
            periods=len(boats.categories),
        )
        return logbook.with_columns(boat=boats).with_findings(Finding("note", "boat-periods", message))

    def assign_boats(self, logbook: Logbook, spans: np.ndarray) -> pd.Categorical:
        """Give each record its boat period, named like `N-12 (2)`.

        `spans` has a code for each record's span of years. A vessel starts afresh in each span.
        """
        records = logbook.records
        vessel_codes = records["vessel"].cat.codes.to_numpy().astype(int)
        histories = vessel_codes * (spans.max(initial=0) + 1) + spans
        order = argsort_by_date(records, histories)
        states = _tabulate_states(records, histories)[order]
        max_length_gain = self.longer * (find_conversion_factor("m", logbook.units.get("length", "m")) or 1)
        is_start = self._mark_starts(states, max_length_gain)

        codes = np.empty(len(records), dtype=int)
        codes[order] = is_start.cumsum() - 1
        vessels = records["vessel"].iloc[order[is_start]].astype(str)
        numbers = vessels.groupby(vessels).cumcount() + 1
        return make_factor(codes, [f"{vessel} ({number})" for vessel, number in zip(vessels, numbers, strict=True)])

    def _mark_starts(self, states: np.ndarray, max_length_gain: float) -> np.ndarray:
        """Mark the rows of `states` that start a boat period. They must be in order of history, and then of date."""
        # Only a row that differs from the one before can start a period, so the loop skips the others.
        differs = np.ones(len(states), dtype=bool)
        differs[1:] = (states[1:] != states[:-1]).any(axis=1)
        is_start = np.zeros(len(states), dtype=bool)
        at_start = _VesselState(history=np.nan, county=np.nan, length=np.nan, power=np.nan)
        for position, row in zip(np.flatnonzero(differs).tolist(), states[differs].tolist(), strict=True):
            state = _VesselState(*row)
            if state.history != at_start.history or self._is_new_boat(at_start, state, max_length_gain):
                is_start[position] = True
                at_start = state
            else:
                at_start = at_start.fill_blanks(state)
        return is_start

    def _is_new_boat(self, at_start: _VesselState, state: _VesselState, max_length_gain: float) -> bool:
        has_moved = abs(state.county - at_start.county) > 0  # unlike !=, this is false for a blank
        is_lengthened = state.length - at_start.length > max_length_gain + _TOLERANCE
        has_new_engine = abs(state.power / at_start.power - 1) > self.power_change / 100 + _TOLERANCE
        return has_moved or is_lengthened or has_new_engine

    def summary(self) -> str:
        return tr("Boat periods ({metres:g} m, {percent:g}%)", metres=self.longer, percent=self.power_change)


def _tabulate_states(records: pd.DataFrame, histories: np.ndarray) -> np.ndarray:
    """Return a row for each record, with the fields of `_VesselState`. A length or a power must be above zero."""
    states = np.full((len(records), len(_VesselState._fields)), np.nan)
    states[:, 0] = histories
    if "county" in records:
        states[:, 1] = records["county"].cat.codes.where(records["county"].notna())
    if "length" in records:
        states[:, 2] = records["length"].where(records["length"] > 0)
    if "power" in records:
        states[:, 3] = records["power"].where(records["power"] > 0)
    return states
