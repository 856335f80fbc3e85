"""Positions that stand for grid cells: ICES rectangles, CWP codes, and the corners of cells."""

import re

import numpy as np

from engine.geo.positions import wrap_longitude

ICES = re.compile(r"(0[1-9]|[1-9][0-9]) ?(A(?=[0-3])|[B-HJ-M])([0-9])", re.I)
_CWP = re.compile(r"([1-9])([1-4])(?:([0-9]{2})([0-9]{3})|([0-9]{2})00([0-9]{3})00)")  # some add minutes
_WEST_EDGES = {"A": -44} | dict(zip("BCDEFGHJKLM", range(-40, 70, 10), strict=True))
_CWP_SIZES = {"5": (1.0, 1.0), "6": (5.0, 5.0)}
_STEPS = (20, 10, 5, 2, 1, 0.5)


def cwp_size(code: str, stated: tuple[float, float] | None) -> tuple[float, float] | None:
    """Organizations disagree on the sizes other than 1° and 5°."""
    return _CWP_SIZES.get(code[0], stated)


def is_cwp(code: str) -> bool:
    return bool(_CWP.fullmatch(code))


def centre_of(code: str, stated: tuple[float, float] | None = None) -> tuple[float, float]:
    """Latitude and longitude; NaN for what is no grid code."""
    if ices := ICES.fullmatch(code):
        return 35.75 + int(ices[1]) / 2, _WEST_EDGES[ices[2].upper()] + int(ices[3]) + 0.5
    if (cwp := _CWP.fullmatch(code)) and (size := cwp_size(code, stated)):
        north, east = int(cwp[3] or cwp[5]) + size[0] / 2, int(cwp[4] or cwp[6]) + size[1] / 2
        if north < 90 and east < 180:
            return north * (1 if cwp[2] in "14" else -1), east * (1 if cwp[2] in "12" else -1)
    return np.nan, np.nan


def grid_step(latitude: np.ndarray, longitude: np.ndarray) -> tuple[float, float] | None:
    """The height and width of the cells, if every position lies where the lines of a grid cross."""
    known = np.isfinite(latitude + longitude)
    if known.sum() < 20 or (latitude[known] % 0.5).any() or (longitude[known] % 0.5).any():
        return None
    north, east = np.unique(latitude[known]), np.unique(longitude[known])
    if len(north) * len(east) < 6:
        return None
    steps = [next(step for step in _STEPS if not (values % step).any()) for values in (north, east)]
    # 2.5, 7.5, ... are multiples of a half, but no two are a half apart: they are centres.
    are_lines = all(len(v) < 2 or np.diff(v).min() == step for v, step in zip((north, east), steps, strict=True))
    height, width = (min(steps) if len(v) < 2 else step for v, step in zip((north, east), steps, strict=True))
    return (height, width) if are_lines else None


def centred(
    latitude: np.ndarray, longitude: np.ndarray, corner: str, size: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """`0S` and `0W` are kept as minus zero, which tells on which side of the line their cells lie."""
    north, east = (np.copysign(1, values) if corner == "nearest-zero" else 1 for values in (latitude, longitude))
    return np.clip(latitude + north * size[0] / 2, -90, 90), wrap_longitude(
        longitude + east * size[1] / 2, keep_180=True
    )
