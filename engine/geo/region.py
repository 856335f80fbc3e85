"""Describe an area of sea, which is typed as limits or drawn as corners."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.geo.polygons import Edges
from engine.geo.positions import wrap_east_of, wrap_longitude
from engine.messages import join_sentences, tr
from engine.settings import setting

_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)\s*"
_LIMITS = re.compile(f"{_NUMBER}to{_NUMBER},{_NUMBER}to{_NUMBER}")
_CORNER = re.compile(f"{_NUMBER},{_NUMBER}")
_USAGE = (
    'Give latitudes and then longitudes from west to east, like "69 to 80, 3 to 45"; '
    'or three or more corners, like "68,13; 68.5,16; 67.5,15". South and west are negative.'
)


def region_setting(label: str, **details: Any) -> Any:
    """Declare a setting that holds a region as text."""
    return setting("", label, _USAGE, picks="region", blank="such as 69 to 80, 3 to 45", **details)


@dataclass(frozen=True, eq=False)
class Region:
    """A region is a polygon, whose `corners` are rows of longitude and latitude.

    The longitudes run on past 180 where it crosses that meridian.
    """

    corners: np.ndarray

    @classmethod
    def parse(cls, text: str) -> "Region":
        """Read limits such as `69 to 80, 3 to 45`, or corners such as `68,13; 68.5,16; 67.5,15`."""
        if not text:
            raise InputError(join_sentences("No area is given.", _USAGE))
        corners = _parse_limits(text)
        if corners is None:
            corners = _parse_corners(text)
        if corners is None:
            raise InputError(join_sentences(tr('The area "{area}" cannot be read.', area=text), _USAGE))
        if np.abs(corners[:, 1]).max() > 90:
            raise InputError(join_sentences(tr('The area "{area}" has a latitude beyond 90.', area=text), _USAGE))
        return cls(corners)

    def __str__(self) -> str:
        corners = self.corners.tolist()
        return "; ".join(f"{latitude:.3f},{wrap_longitude(longitude):.3f}" for longitude, latitude in corners)

    def contains(self, records: pd.DataFrame) -> np.ndarray:
        """Mark the records that have a position inside. Southern and western edges are inside, as with grid cells."""
        longitude = wrap_east_of(records["longitude"].to_numpy(), west=self.corners[:, 0].min())
        edges = Edges.between(self.corners, np.roll(self.corners, 1, axis=0))
        return edges.contain(longitude, records["latitude"].to_numpy())


def _parse_limits(text: str) -> np.ndarray | None:
    limits = _LIMITS.fullmatch(text)
    if not limits:
        return None
    south, north, west, east = map(float, limits.groups())
    if east < west:
        east += 360
    return np.array([[west, south], [east, south], [east, north], [west, north]])


def _parse_corners(text: str) -> np.ndarray | None:
    matches = [_CORNER.fullmatch(corner) for corner in text.strip("; ").split(";")]
    if len(matches) < 3 or not all(matches):
        return None
    corners = np.array([[float(match[2]), float(match[1])] for match in matches if match])
    corners[:, 0] = np.unwrap(corners[:, 0], period=360)
    return corners
