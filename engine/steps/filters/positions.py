"""Deal with positions that cannot be right."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.geo.land import choose_isolation_distance, mark_inland, mark_isolated
from engine.geo.maps import MapFrame
from engine.logbook import Logbook
from engine.messages import tr
from engine.report import Figure
from engine.settings import setting
from engine.steps.step import Step

_KM_PER_DEGREE = 111
_MIN_INLAND_KM = 5.0
_MIN_POSITIONS = 20  # for a suggestion
_MAX_INLAND_SHARE = 0.2  # with more of its positions inland, a fishery is taken to be in fresh water


@dataclass(frozen=True)
class BadPositions(Step):
    """Set aside the records whose position is on land or far from the rest, or blank their positions."""

    key = "positions"
    title = "Positions on land or far off"
    purpose = (
        "Find positions on land, and small groups of them far from all the others. The coastline is coarse, and has "
        "no lakes or rivers."
    )

    inland: float | None = setting(5.0, "On land by more than (km)", above=-1, blank="do not check")
    far: float | None = setting(None, "From the rest by more than (km)", above=9, below=12_000, blank="do not check")
    action: str = setting(
        "drop", "Such a record", choices={"drop": "Is set aside", "blank": "Is kept, without a position"}
    )

    def apply(self, logbook: Logbook) -> Logbook:
        index = logbook.records.index
        is_inland, is_isolated = self._find_faults(logbook)
        faults = (("the position is on land", is_inland), ("the position is far from the rest", is_isolated))
        for reason, is_faulty in faults:
            if self.action == "drop":
                logbook = logbook.set_aside(pd.Series(is_faulty, index)[logbook.records.index], reason)
            else:
                for role in ("latitude", "longitude"):
                    logbook = logbook.change_values(role, logbook.records[role].mask(is_faulty), reason)
        return logbook

    def _find_faults(self, logbook: Logbook) -> tuple[np.ndarray, np.ndarray]:
        """Mark the records that are on land, and of the others those that are far from the rest."""
        longitude = logbook.numbers("longitude").to_numpy()
        latitude = logbook.numbers("latitude").to_numpy()
        is_inland = np.zeros(len(logbook), dtype=bool)
        is_isolated = np.zeros(len(logbook), dtype=bool)
        if self.inland is not None:
            is_inland = mark_inland(longitude, latitude, self.inland)
        if self.far:
            is_isolated = mark_isolated(np.where(is_inland, np.nan, longitude), latitude, self.far)
        return is_inland, is_isolated

    def figure(self, logbook: Logbook) -> Figure | None:
        records = logbook.records
        is_inland, is_isolated = self._find_faults(logbook)
        if records[["latitude", "longitude"]].dropna().empty:
            return None
        chart = MapFrame.around(records)
        layers = [
            chart.draw_dots(records[~(is_inland | is_isolated)], "Kept", colour=0),
            chart.draw_dots(records[is_inland], "On land", colour=1),
            chart.draw_dots(records[is_isolated], "Far off", colour=2),
        ]
        return chart.figure("positions", "Where the records lie", [layer for layer in layers if len(layer.x)])

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        if "longitude" not in logbook or "latitude" not in logbook:
            return
        longitude, latitude = logbook.records[["longitude", "latitude"]].dropna().to_numpy().T
        if len(latitude) < _MIN_POSITIONS:
            return
        # The middle of a coastal grid cell may be on land, and a lake fishery is all on land.
        cell_degrees = np.diff(np.unique(latitude)).min() if np.ptp(latitude) else 0
        margin_km = max(_MIN_INLAND_KM, round(_KM_PER_DEGREE * cell_degrees))
        is_marine = mark_inland(longitude, latitude, margin_km).mean() < _MAX_INLAND_SHARE
        step = cls(inland=margin_km if is_marine else None, far=choose_isolation_distance(longitude, latitude))
        yield step, "Some positions lie on land, or far from all the others."

    def summary(self) -> str:
        drops = self.action == "drop"
        if self.inland is not None and self.far:
            if drops:
                return tr("Drop positions on land or {km:g} km from the rest", km=self.far)
            return tr("Blank positions on land or {km:g} km from the rest", km=self.far)
        if self.far:
            if drops:
                return tr("Drop positions {km:g} km from the rest", km=self.far)
            return tr("Blank positions {km:g} km from the rest", km=self.far)
        if self.inland is not None:
            return "Drop positions on land" if drops else "Blank positions on land"
        return "Drop positions (no check yet)" if drops else "Blank positions (no check yet)"
