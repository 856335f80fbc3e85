"""An area of sea, typed as limits or drawn as corners."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.geo.positions import wrap_longitude
from engine.settings import setting

_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)\s*"
_LIMITS = re.compile(f"{_NUMBER}to{_NUMBER},{_NUMBER}to{_NUMBER}")
_CORNER = re.compile(f"{_NUMBER},{_NUMBER}")
_USAGE = (
    'Give latitudes and then longitudes from west to east, like "69 to 80, 3 to 45"; '
    'or three or more corners, like "68,13; 68.5,16; 67.5,15". South and west are negative.'
)


def region_setting(label: str, **details: Any) -> Any:
    return setting("", label, _USAGE, picks="region", blank="such as 69 to 80, 3 to 45", **details)


@dataclass(frozen=True, eq=False)
class Region:
    """`corners` are rows of longitude and latitude. Longitudes run on past 180 where it crosses that meridian."""

    corners: np.ndarray

    @classmethod
    def parse(cls, text: str) -> "Region":
        points = [_CORNER.fullmatch(corner) for corner in text.strip("; ").split(";")]
        if limits := _LIMITS.fullmatch(text):
            south, north, west, east = map(float, limits.groups())
            east += 360 * (east < west)
            corners = np.array([[west, south], [east, south], [east, north], [west, north]])
        elif len(points) >= 3 and all(points):
            corners = np.array([[float(point[2]), float(point[1])] for point in points if point])
            corners[:, 0] = np.unwrap(corners[:, 0], period=360)
        else:
            raise InputError(f'The area "{text}" cannot be read. {_USAGE}' if text else f"No area is given. {_USAGE}")
        if np.abs(corners[:, 1]).max() > 90:
            raise InputError(f'The area "{text}" has a latitude beyond 90. {_USAGE}')
        return cls(corners)

    def __str__(self) -> str:
        return "; ".join(f"{north:.3f},{wrap_longitude(east):.3f}" for east, north in self.corners.tolist())

    def contains(self, records: pd.DataFrame) -> np.ndarray:
        """False for a record without a position. Southern and western edges are inside, as with grid cells."""
        west = self.corners[:, 0].min()
        x, y = records["longitude"].to_numpy(), records["latitude"].to_numpy()
        x = x - 360 * np.floor((x - west) / 360)
        inside = np.zeros(len(x), dtype=bool)
        for (x0, y0), (x1, y1) in zip(self.corners, np.roll(self.corners, 1, axis=0), strict=True):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return inside
