"""Give each record the statistical rectangle that its position lies in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.positions import wrap_longitude
from engine.logbook import Logbook
from engine.logbook.grouping import factorize_sorted
from engine.logbook.texts import make_factor
from engine.messages import tr
from engine.settings import setting
from engine.steps.step import Step, StepGroup


@dataclass(frozen=True)
class Rectangles(Step):
    """Put each position in a cell of a regular grid, which is named after its south-western corner."""

    key = "rectangles"
    title = "Grid cells from positions"
    group = StepGroup.DERIVED
    purpose = "Name each record's rectangle after its south-west corner. This replaces any column of rectangles."

    height: float = setting(0.5, "Degrees of latitude", above=0.001, below=90)
    width: float = setting(1.0, "Degrees of longitude", above=0.001, below=180)

    def find_corners(self, records: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return the southern and the western edge of each record's cell."""
        south = _round_down(records["latitude"].to_numpy(), self.height)
        west = _round_down(records["longitude"].to_numpy(), self.width)
        return south, wrap_longitude(west)

    def apply(self, logbook: Logbook) -> Logbook:
        position_columns = [logbook.resolve(role) for role in ("latitude", "longitude")]
        south, west = self.find_corners(logbook.records[position_columns])
        is_known = np.isfinite(south + west)
        south = south[is_known]
        west = west[is_known]
        codes = np.full(len(logbook), -1)
        codes[is_known] = factorize_sorted([south, west])
        _, first_in_cell = np.unique(codes[is_known], return_index=True)
        names = [_name_corner(south[first], west[first]) for first in first_in_cell]
        return logbook.with_columns(rectangle=make_factor(codes, names))

    def summary(self) -> str:
        return tr("Rectangles of {height:g}° by {width:g}°", height=self.height, width=self.width)


def _round_down(degrees: np.ndarray, step: float) -> np.ndarray:
    """Round down to a multiple of `step`, despite the error by which 0.3 / 0.1 falls just short of 3."""
    return np.floor(np.round(degrees / step, 9)) * step


def _name_corner(latitude: float, longitude: float) -> str:
    north_or_south = "S" if latitude < 0 else "N"
    east_or_west = "W" if longitude < 0 else "E"
    return f"{abs(latitude):.8g}{north_or_south} {abs(longitude):.8g}{east_or_west}"
