"""Maps of where records lie."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.logbook.coast import coast_within
from engine.logbook.positions import unwrap, western_edge
from engine.report import Figure, Layer, Points

_DOTS_ACROSS = 130


@dataclass(frozen=True)
class Chart:
    """A frame that holds some records with a margin. `east` lies past 180 if they cross that meridian."""

    west: float
    east: float
    south: float
    north: float
    edge: float

    @classmethod
    def around(cls, records: pd.DataFrame) -> "Chart":
        """At least one record must have a position."""
        edge = western_edge(records["longitude"].to_numpy())
        x, y = unwrap(records["longitude"].to_numpy(), edge), records["latitude"].to_numpy()
        wide, high = (max(0.08 * (np.nanmax(v) - np.nanmin(v)), 0.3) for v in (x, y))
        return cls(
            np.nanmin(x) - wide, np.nanmax(x) + wide, max(np.nanmin(y) - high, -90), min(np.nanmax(y) + high, 90), edge
        )

    def positions(self, records: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        placed = records[["longitude", "latitude"]].dropna()
        return unwrap(placed["longitude"].to_numpy(), self.edge), placed["latitude"].to_numpy()

    def dots(self, records: pd.DataFrame, label: str = "", colour: int | None = 0) -> Points:
        """Of records that would be drawn on top of each other, one."""
        x, y = self.positions(records)
        across, up = (
            np.rint((v - low) / (high - low) * _DOTS_ACROSS)
            for v, low, high in ((x, self.west, self.east), (y, self.south, self.north))
        )
        kept = np.unique(across * 4 * _DOTS_ACROSS + up, return_index=True)[1]
        return Points(x[kept], y[kept], label=label, colour=colour)

    def figure(self, name: str, title: str, layers: Sequence[Layer], caption: str = "") -> Figure:
        box = (self.west, self.east, self.south, self.north)
        return Figure(
            name, title, "Longitude", "Latitude", (*layers, coast_within(*box)), caption, is_map=True, box=box
        )
