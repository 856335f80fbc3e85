"""Give the fishing ground its own frame of reference, in which no meridian is an edge."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.geo.positions import find_cut_longitude, project_equal_area, unwrap_longitude

PROJECTED = frozenset({"easting", "northing"})
POSITION = frozenset({"longitude", "latitude"})


@dataclass(frozen=True)
class SpatialFrame:
    """The frame of reference turns longitude and latitude into the coordinates that a model is fitted on."""

    edge: float  # the longitude at which the ground starts in the west
    centre: tuple[float, float]  # the longitude and latitude about which positions are projected
    projects: bool  # false where the logbook brings its own easting and northing, or the model needs none

    @classmethod
    def from_records(cls, records: pd.DataFrame, projects: bool) -> "SpatialFrame":
        """Centre the frame of reference on the records' positions."""
        longitudes = records["longitude"].to_numpy()
        latitudes = records["latitude"].to_numpy() if "latitude" in records else np.zeros(0)
        edge = find_cut_longitude(longitudes)
        centre = (_midrange(unwrap_longitude(longitudes, edge)), _midrange(latitudes))
        return cls(edge=edge, centre=centre, projects=projects)

    def add_coordinates_unwrapped(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Complete rows whose longitudes already run on past 180, and must be left as they are."""
        return replace(self, edge=-np.inf).add_coordinates(frame)

    def add_coordinates(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Let longitudes run on past 180 where need be, and add `easting` and `northing` in km."""
        if "longitude" in frame:
            frame = frame.assign(longitude=unwrap_longitude(frame["longitude"].to_numpy(), self.edge))
        if not (self.projects and set(frame.columns) >= POSITION):
            return frame
        easting, northing = project_equal_area(frame["longitude"].to_numpy(), frame["latitude"].to_numpy(), self.centre)
        return frame.assign(easting=easting, northing=northing)


def _midrange(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.min() + known.max()) / 2 if len(known) else 0.0
