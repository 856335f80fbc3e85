"""Read positions, and work with longitudes so that the 180° meridian is no edge."""

import re
from collections.abc import Sequence

import numpy as np

from engine.logbook.numbers import POINT, parse_numbers

EARTH_RADIUS_KM = 6371.0088
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_ANGLE = re.compile(rf"([-+NSEW]?)\s*{_PART}(?:[°º:\s]+{_PART}(?:['′’:\s]+{_PART})?)?[°º'′’\"″\s]*([NSEW]?)", re.I)


def parse_latitudes(values: Sequence[object], reading: str = POINT) -> np.ndarray:
    degrees = _degrees(values, reading, "NS")
    return np.where(np.abs(degrees) <= 90, degrees, np.nan)


def parse_longitudes(values: Sequence[object], reading: str = POINT) -> np.ndarray:
    """From -180 to 180, also where the file counts from 0 to 360."""
    degrees = _degrees(values, reading, "EW")
    return np.where((degrees >= -180) & (degrees <= 360), np.where(degrees > 180, degrees - 360, degrees), np.nan)


def _degrees(values: Sequence[object], reading: str, hemispheres: str) -> np.ndarray:
    degrees = parse_numbers(values, reading)
    for position in np.flatnonzero(np.isnan(degrees)).tolist():
        match = _ANGLE.fullmatch(str(values[position]))
        if not match or not (match[3] or match[5] or match[1].isalpha() or "°" in match[0]):
            continue
        sign = (match[1] + match[5]).upper()
        whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(2, 3, 4))
        if sign in ("", "+", "-", *hemispheres) and minutes < 60 and seconds < 60:
            degrees[position] = (whole + minutes / 60 + seconds / 3600) * (-1 if sign in ("-", hemispheres[1]) else 1)
    return degrees


def western_edge(longitudes: np.ndarray) -> float:
    """Where to cut the globe so that these longitudes lie together: -180, unless a wider gap lies elsewhere."""
    known = longitudes[np.isfinite(longitudes)]
    if not len(known) or np.ptp(known) <= 180:
        return -180.0
    fished = np.flatnonzero(np.bincount((known + 180).astype(int) % 360, minlength=360)) - 180
    gaps = np.diff(fished, prepend=fished[-1] - 360)
    widest = int(np.argmax(gaps))
    return float(fished[widest] - (gaps[widest] - 1) / 2) if widest else -180.0


def unwrap(longitudes: np.ndarray, edge: float) -> np.ndarray:
    """Longitudes that run eastward from `edge` without a jump, past 180 if need be."""
    return np.where(longitudes < edge, longitudes + 360, longitudes)


def project(longitude: np.ndarray, latitude: np.ndarray, centre: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Kilometres east and north of `centre` (longitude, latitude), by Lambert's equal-area azimuthal projection."""
    east, north, middle = np.radians(longitude - centre[0]), np.radians(latitude), np.radians(centre[1])
    closeness = 1 + np.sin(middle) * np.sin(north) + np.cos(middle) * np.cos(north) * np.cos(east)
    scale = EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(closeness, 1e-9))
    northing = np.cos(middle) * np.sin(north) - np.sin(middle) * np.cos(north) * np.cos(east)
    return scale * np.cos(north) * np.sin(east), scale * northing


def cell_area(latitude: np.ndarray, size: float) -> np.ndarray:
    """Square kilometres in cells of `size` degrees each way, centred on these latitudes."""
    south, north = (np.radians(np.clip(latitude + side * size / 2, -90, 90)) for side in (-1, 1))
    return EARTH_RADIUS_KM**2 * np.radians(size) * (np.sin(north) - np.sin(south))
