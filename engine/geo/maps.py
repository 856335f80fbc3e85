"""Draw maps of where records lie, with longitude and latitude as the axes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.geo.coast import clip_coast
from engine.geo.polar import PolarFrame
from engine.geo.positions import find_cut_longitude, unwrap_longitude, wrap_longitude
from engine.report import Figure, Layer, Points, Raster

_DOTS_ACROSS = 130
_MAX_PIXELS_ACROSS = 720
_MARGIN_SHARE = 0.08
_MIN_MARGIN_DEGREES = 0.3
_MIN_COLOUR_REACH = 0.1  # in logs, so that a map of nearly equal values does not look varied
# Squares are seen from a pole if they span more longitude than this, and all lie beyond this latitude.
_MIN_POLAR_SPAN = 120
_MIN_POLAR_LATITUDE = 35


@dataclass(frozen=True)
class MapFrame:
    """The frame of a map holds some records with a margin. `east` lies past 180 if they cross that meridian."""

    west: float
    east: float
    south: float
    north: float
    cut_longitude: float  # the meridian at which the globe is cut; longitudes west of it are drawn 360° further east

    @classmethod
    def around(cls, records: pd.DataFrame) -> "MapFrame":
        """Frame the records, of which at least one must have a position."""
        longitude = records["longitude"].to_numpy()
        edge = find_cut_longitude(longitude)
        west, east = _find_padded_range(unwrap_longitude(longitude, edge))
        south, north = _find_padded_range(records["latitude"].to_numpy())
        return cls(west=west, east=east, south=max(south, -90), north=min(north, 90), cut_longitude=edge)

    def project(self, records: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return the x and y on this map of the records that have a position."""
        placed = records[["longitude", "latitude"]].dropna()
        return unwrap_longitude(placed["longitude"].to_numpy(), self.cut_longitude), placed["latitude"].to_numpy()

    def draw_dots(self, records: pd.DataFrame, label: str = "", colour: int | None = 0) -> Points:
        """Draw the records as points, with only one for those that would lie on top of each other."""
        x, y = self.project(records)
        column = np.rint((x - self.west) / (self.east - self.west) * _DOTS_ACROSS)
        row = np.rint((y - self.south) / (self.north - self.south) * _DOTS_ACROSS)
        spot = column * 4 * _DOTS_ACROSS + row  # the factor leaves room for rows outside the frame
        _, kept = np.unique(spot, return_index=True)
        return Points(x[kept], y[kept], label=label, colour=colour)

    def lay_out_pixels(self, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Lay out a raster for squares of this size. Return its x and y, and each pixel's longitude and latitude."""
        extent = max(self.east - self.west, self.north - self.south)
        step = size * np.ceil(extent / size / _MAX_PIXELS_ACROSS)
        x = _space_pixel_centres(self.west, self.east, step)
        y = _space_pixel_centres(self.south, self.north, step)
        longitude, latitude = np.meshgrid(x, y)
        return x, y, longitude, latitude

    def figure(self, name: str, title: str, layers: Sequence[Layer], caption: str = "") -> Figure:
        """Make a map of these layers, with the coast on top."""
        box = (self.west, self.east, self.south, self.north)
        return Figure(
            name=name,
            title=title,
            x_label="Longitude",
            y_label="Latitude",
            layers=(*layers, clip_coast(*box)),
            caption=caption,
            is_map=True,
            box=box,
        )


@dataclass(frozen=True, eq=False)
class SquareRaster:
    """A raster is laid over some grid squares once, and then maps any value that they have."""

    chart: MapFrame | PolarFrame
    x: np.ndarray
    y: np.ndarray
    square_of_pixel: np.ndarray  # for each pixel the position of the square under it, or -1

    @classmethod
    def from_corners(cls, south: np.ndarray, west: np.ndarray, size: float) -> "SquareRaster":
        """Lay out the squares that have these south-western corners."""
        chart = _choose_chart(south, west, size)
        x, y, longitude, latitude = chart.lay_out_pixels(size)
        square_numbers = _number_squares(west + size / 2, south + size / 2, size)
        positions = pd.Series(np.arange(len(south)), index=square_numbers)
        positions = positions[~positions.index.duplicated()]
        under_pixels = positions.reindex(_number_squares(longitude, latitude, size).ravel(), fill_value=-1)
        return cls(chart, x, y, under_pixels.to_numpy().reshape(longitude.shape))

    def figure(self, title: str, logs: np.ndarray, scale: np.ndarray, label: str) -> Figure:
        """Map the log of a value for each square. `scale` has the logs at the two ends of the colours."""
        values = np.append(logs, np.nan).astype(np.float32)[self.square_of_pixel]
        reach = max(float(np.ptp(scale)) / 2, _MIN_COLOUR_REACH)
        raster = Raster(self.x, self.y, values, reach=reach, label=label, centre=float(scale.mean()), has_middle=False)
        return self.chart.figure("", title, [raster])


def _find_padded_range(degrees: np.ndarray) -> tuple[float, float]:
    lowest = np.nanmin(degrees)
    highest = np.nanmax(degrees)
    margin = max(_MARGIN_SHARE * (highest - lowest), _MIN_MARGIN_DEGREES)
    return lowest - margin, highest + margin


def _space_pixel_centres(low: float, high: float, step: float) -> np.ndarray:
    return (np.arange(np.floor(low / step), np.ceil(high / step) + 1) + 0.5) * step


def _choose_chart(south: np.ndarray, west: np.ndarray, size: float) -> MapFrame | PolarFrame:
    """Frame some squares, as seen from the pole if they lie around one."""
    corners = pd.DataFrame({"longitude": np.r_[west, west + size], "latitude": np.r_[south, south + size]})
    flat = MapFrame.around(corners)
    latitudes = south + size / 2
    is_wide = flat.east - flat.west > _MIN_POLAR_SPAN
    if is_wide and (latitudes.min() > _MIN_POLAR_LATITUDE or latitudes.max() < -_MIN_POLAR_LATITUDE):
        return PolarFrame.around(latitudes, size)
    return flat


def _number_squares(longitude: np.ndarray, latitude: np.ndarray, size: float) -> np.ndarray:
    """Give each position a number that only those in the same square share."""
    row_length = np.ceil(400 / size)  # more than there are squares in 360°
    return np.floor(latitude / size) * row_length + np.floor(wrap_longitude(longitude) / size)
