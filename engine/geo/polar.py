"""Draw a map as seen from above a pole, in the polar azimuthal equidistant projection.

With h = 1 for the North Pole and -1 for the South Pole, a position lies r = 90 - h × latitude degrees from the pole, at

    x = r sin(longitude),    y = -h r cos(longitude).

See Snyder (1987), Map Projections: A Working Manual, U.S. Geological Survey Professional Paper 1395, chapter 25.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.geo.coast import load_land_rings
from engine.report import Coast, Figure, Labels, Layer, Line

_PIXELS_ACROSS = 440
_RADIUS_STEP = 5
_PARALLEL_SPACING = 10
_MERIDIANS = np.arange(-120, 181, 60)
_PARALLEL_LABEL_LONGITUDE = -150  # halfway between two meridians
# These two are multiples of the map's radius.
_MERIDIAN_LABEL_DISTANCE = 1.08
_FRAME_DISTANCE = 1.15


@dataclass(frozen=True)
class PolarFrame:
    """A polar map is a disc. Longitude 0 points up from the South Pole, and down from the North Pole."""

    hemisphere: int  # 1 for the northern hemisphere, -1 for the southern
    radius: float  # degrees from the pole to the rim

    @classmethod
    def around(cls, latitudes: np.ndarray, size: float) -> "PolarFrame":
        """Frame squares of this size at these latitudes, which must all lie in one hemisphere."""
        farthest = 90 - np.abs(latitudes).min() + size
        radius = _RADIUS_STEP * np.ceil(farthest / _RADIUS_STEP)
        return cls(int(np.sign(latitudes[0])), float(radius))

    def lay_out_pixels(self, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Lay out a raster, the same for any `size`. Return its x and y, and each pixel's longitude and latitude."""
        axis = np.linspace(-self.radius, self.radius, _PIXELS_ACROSS)
        x, y = np.meshgrid(axis, axis)
        longitude = np.degrees(np.arctan2(x, -self.hemisphere * y))
        latitude = self.hemisphere * (90 - np.hypot(x, y))
        return axis, axis, longitude, latitude

    def figure(self, name: str, title: str, layers: Sequence[Layer]) -> Figure:
        """Make a map of these layers, with the coast and the graticule on top."""
        limit = _FRAME_DISTANCE * self.radius
        return Figure(
            name=name,
            title=title,
            x_label="",
            y_label="",
            layers=(*layers, *self._overlays),
            is_polar=True,
            box=(-limit, limit, -limit, limit),
        )

    @cached_property
    def _overlays(self) -> tuple[Layer, ...]:
        parallel_distances = np.arange(_PARALLEL_SPACING, self.radius, _PARALLEL_SPACING)
        return self._draw_coast(), self._draw_graticule(parallel_distances), self._label_graticule(parallel_distances)

    def _project(self, longitude: np.ndarray, distance: np.ndarray | float) -> np.ndarray:
        """Return rows of x and y for positions that are `distance` degrees from the pole."""
        angle = np.radians(longitude)
        return np.c_[distance * np.sin(angle), -self.hemisphere * distance * np.cos(angle)]

    def _draw_coast(self) -> Coast:
        rings = []
        for whole_ring in load_land_rings():
            ring = whole_ring[whole_ring[:, 1] > -90]  # Antarctica's outline goes by way of the pole
            distance = 90 - self.hemisphere * ring[:, 1]
            if distance.min() < self.radius:
                rings.append(self._clip_to_rim(ring[:, 0], distance))
        return Coast(tuple(rings))

    def _clip_to_rim(self, longitude: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Project a ring. Beyond the rim, it goes straight along that from where it leaves to where it comes back."""
        count = len(longitude)
        inside_or_adjacent = np.flatnonzero(np.convolve(distance < self.radius, np.ones(3), "same"))
        # One lap starts and ends at the first of these, so the vertices are numbered on into a second lap.
        anchors = np.r_[inside_or_adjacent, inside_or_adjacent[0] + count]
        two_laps = np.unwrap(np.tile(longitude, 2), period=360)
        vertices = np.arange(anchors[0], anchors[-1] + 1)
        interpolated = np.interp(vertices, anchors, two_laps[anchors])
        return self._project(interpolated, np.minimum(distance[vertices % count], self.radius))

    def _draw_graticule(self, parallel_distances: np.ndarray) -> Line:
        full_circle = np.arange(0, 361, 3)
        parallels = [self._project(full_circle, distance) for distance in (*parallel_distances, self.radius)]
        meridian_ends = np.array([_PARALLEL_SPACING, self.radius])
        meridians = [self._project(np.full(2, longitude), meridian_ends) for longitude in _MERIDIANS]
        gap = [np.nan, np.nan]
        path = np.vstack([np.vstack([line, gap]) for line in (*parallels, *meridians)])
        return Line(path[:, 0], path[:, 1], colour=None, faint=True, discloses="summaries")

    def _label_graticule(self, parallel_distances: np.ndarray) -> Labels:
        by_meridians = self._project(_MERIDIANS, _MERIDIAN_LABEL_DISTANCE * self.radius)
        by_parallels = self._project(np.full(len(parallel_distances), _PARALLEL_LABEL_LONGITUDE), parallel_distances)
        places = np.vstack([by_meridians, by_parallels])
        north_or_south = "S" if self.hemisphere < 0 else "N"
        texts = [_label_meridian(longitude) for longitude in _MERIDIANS.tolist()]
        texts += [f"{90 - distance:.0f}°{north_or_south}" for distance in parallel_distances]
        return Labels(places[:, 0], places[:, 1], tuple(texts), discloses="summaries")


def _label_meridian(longitude: int) -> str:
    if longitude % 180 == 0:
        return f"{abs(longitude)}°"
    return f"{-longitude}°W" if longitude < 0 else f"{longitude}°E"
