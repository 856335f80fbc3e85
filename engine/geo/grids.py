"""Read positions that stand for grid cells: ICES rectangles, CWP codes, and the corners of cells.

An ICES statistical rectangle such as 37F3 is half a degree high and one degree wide. Its first two digits count rows
from 36°N, its letter names a band of longitude, and its last digit counts degrees eastward within that band.

A code of the Coordinating Working Party on Fishery Statistics (CWP) such as 5206066 has one digit for the size of the
cell, one for the quadrant of the globe, and then the latitude and longitude of the corner nearest to 0°N 0°E.

The size of a cell is always its height and its width, in degrees.
"""

import re

import numpy as np

from engine.geo.positions import wrap_longitude

ICES_RECTANGLE = re.compile(r"(0[1-9]|[1-9][0-9]) ?(A(?=[0-3])|[B-HJ-M])([0-9])", re.I)
_ICES_WEST_EDGES = {"A": -44} | dict(zip("BCDEFGHJKLM", range(-40, 70, 10), strict=True))

_CWP = re.compile(r"([1-9])([1-4])(?:([0-9]{2})([0-9]{3})|([0-9]{2})00([0-9]{3})00)")  # some add minutes
_CWP_SIZES = {"5": (1.0, 1.0), "6": (5.0, 5.0)}
_CWP_SIGNS = {"1": (1, 1), "2": (-1, 1), "3": (-1, -1), "4": (1, -1)}  # of latitude and longitude, by quadrant

_GRID_STEPS = (20, 10, 5, 2, 1, 0.5)
# With fewer positions, or fewer crossings of grid lines, round numbers may be chance.
_MIN_GRID_POSITIONS = 20
_MIN_GRID_CROSSINGS = 6


def find_cwp_size(code: str, stated_size: tuple[float, float] | None) -> tuple[float, float] | None:
    """Return the size of a CWP cell. Organizations disagree on those other than 1° and 5°, which must be stated."""
    return _CWP_SIZES.get(code[0], stated_size)


def is_cwp(code: str) -> bool:
    return bool(_CWP.fullmatch(code))


def find_cell_centre(code: str, stated_size: tuple[float, float] | None = None) -> tuple[float, float]:
    """Return the latitude and longitude of a cell's centre, or NaN for text that is no grid code."""
    if ices := ICES_RECTANGLE.fullmatch(code):
        row, band, column = ices.groups()
        return 35.75 + int(row) / 2, _ICES_WEST_EDGES[band.upper()] + int(column) + 0.5
    cwp = _CWP.fullmatch(code)
    if cwp and (size := find_cwp_size(code, stated_size)):
        height, width = size
        latitude = int(cwp[3] or cwp[5]) + height / 2
        longitude = int(cwp[4] or cwp[6]) + width / 2
        if latitude < 90 and longitude < 180:
            latitude_sign, longitude_sign = _CWP_SIGNS[cwp[2]]
            return latitude * latitude_sign, longitude * longitude_sign
    return np.nan, np.nan


def infer_cell_size(latitude: np.ndarray, longitude: np.ndarray) -> tuple[float, float] | None:
    """Infer the size of the cells, if every position lies where the lines of a grid cross."""
    is_known = np.isfinite(latitude + longitude)
    if is_known.sum() < _MIN_GRID_POSITIONS:
        return None
    finest = min(_GRID_STEPS)
    if (latitude[is_known] % finest).any() or (longitude[is_known] % finest).any():
        return None
    parallels = np.unique(latitude[is_known])
    meridians = np.unique(longitude[is_known])
    if len(parallels) * len(meridians) < _MIN_GRID_CROSSINGS:
        return None

    height = _find_coarsest_step(parallels)
    width = _find_coarsest_step(meridians)
    if not (_are_grid_lines(parallels, height) and _are_grid_lines(meridians, width)):
        return None
    # A single line says little about the spacing, so the cells are taken to be no larger that way than the other.
    if len(parallels) == 1:
        height = min(height, width)
    if len(meridians) == 1:
        width = min(height, width)
    return height, width


def _find_coarsest_step(degrees: np.ndarray) -> float:
    return max(step for step in _GRID_STEPS if not (degrees % step).any())


def _are_grid_lines(degrees: np.ndarray, step: float) -> bool:
    """Tell lines from centres: 2.5, 7.5, ... are multiples of a half, but no two of them are a half apart."""
    return len(degrees) < 2 or np.diff(degrees).min() == step


def move_to_cell_centres(
    latitude: np.ndarray, longitude: np.ndarray, corner: str, size: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Move positions from a corner of their cells to the centre: the south-western one, or that nearest to zero.

    `0S` and `0W` are kept as minus zero, which tells on which side of the line their cells lie.
    """
    height, width = size
    if corner == "nearest-zero":
        latitude = latitude + np.copysign(height / 2, latitude)
        longitude = longitude + np.copysign(width / 2, longitude)
    else:
        latitude = latitude + height / 2
        longitude = longitude + width / 2
    return np.clip(latitude, -90, 90), wrap_longitude(longitude, keep_180=True)
