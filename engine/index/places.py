"""The fishing ground's own frame of reference, in which no meridian is an edge."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.positions import project, unwrap, western_edge

PROJECTED = frozenset({"easting", "northing"})
POSITION = frozenset({"longitude", "latitude"})


@dataclass(frozen=True)
class Places:
    """`projects` is false where the logbook brings its own easting and northing, or the model needs none."""

    edge: float
    centre: tuple[float, float]
    projects: bool

    @classmethod
    def of(cls, records: pd.DataFrame, projects: bool) -> "Places":
        def middle(values: np.ndarray) -> float:
            known = values[np.isfinite(values)]
            return float(known.min() + known.max()) / 2 if len(known) else 0.0

        longitudes = records["longitude"].to_numpy()
        edge = western_edge(longitudes)
        latitudes = records["latitude"].to_numpy() if "latitude" in records else np.zeros(0)
        return cls(edge, (middle(unwrap(longitudes, edge)), middle(latitudes)), projects)

    def complete(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With longitudes that run on past 180 where need be, and with `easting` and `northing` in km."""
        if "longitude" in frame:
            frame = frame.assign(longitude=unwrap(frame["longitude"].to_numpy(), self.edge))
        if not (self.projects and set(frame.columns) >= POSITION):
            return frame
        easting, northing = project(frame["longitude"].to_numpy(), frame["latitude"].to_numpy(), self.centre)
        return frame.assign(easting=easting, northing=northing)
