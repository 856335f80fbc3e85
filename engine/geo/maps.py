"""Maps of where records lie."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.coast import coast_within
from engine.geo.polar import PolarChart
from engine.geo.positions import unwrap, western_edge, wrap_longitude
from engine.report import Figure, Layer, Points, Raster

_DOTS_ACROSS = 130
_MOST_PIXELS = 720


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

    def pixels(self, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The x and y of a raster for squares of this size, and the longitude and latitude of each of its pixels."""
        step = size * np.ceil(max(self.east - self.west, self.north - self.south) / size / _MOST_PIXELS)
        x, y = (
            (np.arange(np.floor(low / step), np.ceil(high / step) + 1) + 0.5) * step
            for low, high in ((self.west, self.east), (self.south, self.north))
        )
        longitude, latitude = np.meshgrid(x, y)
        return x, y, longitude, latitude

    def figure(self, name: str, title: str, layers: Sequence[Layer], caption: str = "") -> Figure:
        box = (self.west, self.east, self.south, self.north)
        return Figure(
            name, title, "Longitude", "Latitude", (*layers, coast_within(*box)), caption, is_map=True, box=box
        )


@dataclass(frozen=True, eq=False)
class Squares:
    """Maps of a value for each of some grid squares. `square` is the one under each pixel, or -1."""

    chart: Chart | PolarChart
    x: np.ndarray
    y: np.ndarray
    square: np.ndarray

    @classmethod
    def of(cls, south: np.ndarray, west: np.ndarray, size: float) -> "Squares":
        """Seen from the pole, if they lie around one."""
        flat = Chart.around(
            pd.DataFrame({"longitude": np.r_[west, west + size], "latitude": np.r_[south, south + size]})
        )
        middle = south + size / 2
        is_polar = flat.east - flat.west > 120 and (middle.min() > 35 or middle.max() < -35)
        chart = PolarChart.around(middle, size) if is_polar else flat
        x, y, longitude, latitude = chart.pixels(size)

        def number(east: np.ndarray, north: np.ndarray) -> np.ndarray:
            return np.floor(north / size) * np.ceil(400 / size) + np.floor(wrap_longitude(east) / size)

        known = pd.Series(np.arange(len(south)), number(west + size / 2, middle))
        found = known[~known.index.duplicated()].reindex(number(longitude, latitude).ravel(), fill_value=-1)
        return cls(chart, x, y, found.to_numpy().reshape(longitude.shape))

    def figure(self, title: str, logs: np.ndarray, scale: np.ndarray, label: str) -> Figure:
        """`scale` has the logs at the two ends of the colours."""
        values, reach = np.append(logs, np.nan).astype(np.float32)[self.square], max(float(np.ptp(scale)) / 2, 0.1)
        raster = Raster(self.x, self.y, values, reach, label, centre=float(scale.mean()), has_middle=False)
        return self.chart.figure("", title, [raster])
