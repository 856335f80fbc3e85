"""Work with positions so that the 180° meridian is no edge."""

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0088
RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}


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


def in_space(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Rows of kilometres from the Earth's centre, in which near places are near wherever they are."""
    east, north = np.radians(longitude), np.radians(latitude)
    return EARTH_RADIUS_KM * np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


def wrap_longitude(longitudes: ArrayLike, keep_180: bool = False) -> np.ndarray:
    """Bring longitudes into the range from -180 to 180. Those that lie within it keep every digit.

    The meridian itself becomes -180, as the western edge of a cell must, unless `keep_180` leaves it as it was written.
    """
    degrees = np.asarray(longitudes, dtype=float)
    wrapped = degrees - 360 * np.floor((degrees + 180) / 360)
    return np.where(degrees == 180, degrees, wrapped) if keep_180 else wrapped
