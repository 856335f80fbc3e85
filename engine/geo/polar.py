"""A map seen from above a pole, on which distance from the pole is in degrees."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.geo.coast import land_rings
from engine.report import Coast, Figure, Labels, Layer, Line

_PIXELS = 440


@dataclass(frozen=True)
class PolarChart:
    """Longitude 0 points up from the South Pole, and down from the North Pole."""

    side: int  # 1 for north, -1 for south
    reach: float

    @classmethod
    def around(cls, latitudes: np.ndarray, size: float) -> "PolarChart":
        return cls(int(np.sign(latitudes[0])), float(5 * np.ceil((90 - np.abs(latitudes).min() + size) / 5)))

    def _place(self, longitude: np.ndarray, distance: np.ndarray | float) -> np.ndarray:
        angle = np.radians(longitude)
        return np.c_[distance * np.sin(angle), -self.side * distance * np.cos(angle)]

    def pixels(self, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        steps = np.linspace(-self.reach, self.reach, _PIXELS)
        x, y = np.meshgrid(steps, steps)
        return steps, steps, np.degrees(np.arctan2(x, -self.side * y)), self.side * (90 - np.hypot(x, y))

    @cached_property
    def _surroundings(self) -> tuple[Layer, ...]:
        rings = []
        for ring in land_rings():
            ring = ring[ring[:, 1] > -90]  # Antarctica's outline goes by way of the pole
            if (distance := 90 - self.side * ring[:, 1]).min() < self.reach:
                # Beyond the rim, a coast goes straight along it from where it leaves to where it comes back.
                near = np.flatnonzero(np.convolve(distance < self.reach, np.ones(3), "same"))
                own = np.r_[near, near[0] + len(ring)]
                longitude = np.unwrap(np.tile(ring[:, 0], 2), period=360)
                every = np.arange(own[0], own[-1] + 1)
                along = np.interp(every, own, longitude[own])
                rings.append(self._place(along, np.minimum(distance[every % len(ring)], self.reach)))
        parallels, meridians = np.arange(10, self.reach, 10), np.arange(-120, 181, 60)
        lines = [self._place(np.arange(0, 361, 3), distance) for distance in (*parallels, self.reach)]
        lines += [self._place(np.full(2, meridian), np.array([10, self.reach])) for meridian in meridians]
        path = np.vstack([np.vstack([line, [np.nan, np.nan]]) for line in lines])
        at = np.vstack(
            [self._place(meridians, 1.08 * self.reach), self._place(np.full(len(parallels), -150), parallels)]
        )
        texts = [f"{abs(east)}°{'' if east % 180 == 0 else 'EW'[east < 0]}" for east in meridians.tolist()]
        texts += [f"{90 - distance:.0f}°{'NS'[self.side < 0]}" for distance in parallels]
        graticule = Line(path[:, 0], path[:, 1], colour=None, faint=True)
        return Coast(tuple(rings)), graticule, Labels(at[:, 0], at[:, 1], tuple(texts))

    def figure(self, name: str, title: str, layers: Sequence[Layer]) -> Figure:
        edge = 1.15 * self.reach
        return Figure(
            name, title, "", "", (*layers, *self._surroundings), is_polar=True, box=(-edge, edge, -edge, edge)
        )
