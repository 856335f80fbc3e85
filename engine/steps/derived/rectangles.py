"""Give each record the statistical rectangle that its position lies in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.positions import wrap_longitude
from engine.logbook import Logbook
from engine.logbook.grouping import group_codes
from engine.settings import setting
from engine.steps.step import ADDS, Step


@dataclass(frozen=True)
class Rectangles(Step):
    key = "rectangles"
    title = "Grid cells from positions"
    group = ADDS
    purpose = "Name each record's rectangle after its south-west corner. This replaces any column of rectangles."

    height: float = setting(0.5, "Degrees of latitude", above=0.001, below=90)
    width: float = setting(1.0, "Degrees of longitude", above=0.001, below=180)

    def corners(self, records: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """South and west."""
        south, west = (
            np.floor(np.round(records[role].to_numpy() / size, 9)) * size
            for role, size in (("latitude", self.height), ("longitude", self.width))
        )
        return south, wrap_longitude(west)

    def apply(self, logbook: Logbook) -> Logbook:
        south, west = self.corners(logbook.records[[logbook.resolve(role) for role in ("latitude", "longitude")]])
        known, codes = np.isfinite(south + west), np.full(len(logbook), -1)
        south, west = south[known], west[known]
        codes[known] = group_codes([south, west])
        first = np.unique(codes[known], return_index=True)[1]
        names = [
            f"{abs(y):.8g}{'NS'[y < 0]} {abs(x):.8g}{'EW'[x < 0]}"
            for y, x in zip(south[first].tolist(), west[first].tolist(), strict=True)
        ]
        return logbook.with_columns(rectangle=pd.Categorical.from_codes(codes, pd.Index(names, dtype="str")))

    def summary(self) -> str:
        return f"Rectangles of {self.height:g}° by {self.width:g}°"
