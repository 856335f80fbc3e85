"""Deal with positions that cannot be right."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.geo.land import far_from_the_rest, inland, telling_distance
from engine.geo.maps import Chart
from engine.logbook import Logbook
from engine.report import Figure
from engine.settings import setting
from engine.steps.step import Step


@dataclass(frozen=True)
class BadPositions(Step):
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

    def _faults(self, logbook: Logbook) -> dict[str, np.ndarray]:
        longitude, latitude = (logbook.numbers(role).to_numpy() for role in ("longitude", "latitude"))
        none = np.zeros(len(logbook), dtype=bool)
        on_land = none if self.inland is None else inland(longitude, latitude, self.inland)
        far = far_from_the_rest(np.where(on_land, np.nan, longitude), latitude, self.far) if self.far else none
        return {"the position is on land": on_land, "the position is far from the rest": far}

    def apply(self, logbook: Logbook) -> Logbook:
        index = logbook.records.index
        for reason, marked in self._faults(logbook).items():
            if self.action == "drop":
                logbook = logbook.set_aside(pd.Series(marked, index)[logbook.records.index], reason)
                continue
            for role in ("latitude", "longitude"):
                logbook = logbook.changing(role, logbook.records[role].mask(marked), reason)
        return logbook

    def figure(self, logbook: Logbook) -> Figure | None:
        records, (on_land, far) = logbook.records, self._faults(logbook).values()
        if records[["latitude", "longitude"]].dropna().empty:
            return None
        chart, groups = Chart.around(records), {"Kept": ~(on_land | far), "On land": on_land, "Far off": far}
        dots = [chart.dots(records[rows], name, colour) for colour, (name, rows) in enumerate(groups.items())]
        return chart.figure("positions", "Where the records lie", [layer for layer in dots if len(layer.x)])

    @classmethod
    def suggest(cls, logbook: Logbook) -> Iterator[tuple[Self, str]]:
        longitude, latitude = logbook.records.reindex(columns=["longitude", "latitude"]).dropna().to_numpy().T
        if len(latitude) < 20:
            return
        # The middle of a coastal grid cell may be on land, and a lake fishery is all on land.
        cell = np.diff(np.unique(latitude)).min() if np.ptp(latitude) else 0
        margin = max(5.0, round(111 * cell))
        is_marine = inland(longitude, latitude, margin).mean() < 0.2
        step = cls(inland=margin if is_marine else None, far=telling_distance(longitude, latitude))
        yield step, "Some positions lie on land, or far from all the others."

    def summary(self) -> str:
        limits = {"on land": self.inland is not None, f"{self.far or 0:g} km from the rest": self.far}
        verb = "Drop" if self.action == "drop" else "Blank"
        return f"{verb} positions {' or '.join(words for words, is_on in limits.items() if is_on) or '(no check yet)'}"
