"""Work with positions on a spherical Earth, so that the 180° meridian is no edge.

Angles are in degrees. The projection is Lambert's azimuthal equal-area. For latitude φ, a centre at latitude φ0 and a
longitude λ east of the centre, on a sphere of radius R:

    k = sqrt(2 / (1 + sin φ0 sin φ + cos φ0 cos φ cos λ))
    x = R k cos φ sin λ
    y = R k (cos φ0 sin φ - sin φ0 cos φ cos λ)

See Snyder (1987), Map Projections: A Working Manual, U.S. Geological Survey Professional Paper 1395, chapter 24.
"""

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0088  # the mean radius
COORDINATE_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}


def find_cut_longitude(longitudes: np.ndarray) -> float:
    """Find where to cut the globe so that these longitudes lie together: -180, unless a wider gap lies elsewhere."""
    known = longitudes[np.isfinite(longitudes)]
    if not len(known) or np.ptp(known) <= 180:
        return -180.0
    counts_by_degree = np.bincount((known + 180).astype(int) % 360, minlength=360)
    occupied = np.flatnonzero(counts_by_degree) - 180
    gaps = np.diff(occupied, prepend=occupied[-1] - 360)
    widest = int(np.argmax(gaps))
    if widest == 0:  # the first gap is the one across the 180° meridian
        return -180.0
    return float(occupied[widest] - (gaps[widest] - 1) / 2)


def unwrap_longitude(longitudes: np.ndarray, edge: float) -> np.ndarray:
    """Make longitudes run eastward from `edge` without a jump, past 180 if need be."""
    return np.where(longitudes < edge, longitudes + 360, longitudes)


def wrap_east_of(longitudes: np.ndarray, west: float) -> np.ndarray:
    """Bring any longitudes into the 360° that start at `west`. Those that lie there already keep every digit."""
    return longitudes - 360 * np.floor((longitudes - west) / 360)


def wrap_longitude(longitudes: ArrayLike, keep_180: bool = False) -> np.ndarray:
    """Bring longitudes into the range from -180 to 180. Those that lie within it keep every digit.

    The meridian itself becomes -180, as the western edge of a cell must, unless `keep_180` leaves it as it was written.
    """
    degrees = np.asarray(longitudes, dtype=float)
    wrapped = wrap_east_of(degrees, -180)
    return np.where(degrees == 180, degrees, wrapped) if keep_180 else wrapped


def project_equal_area(
    longitude: np.ndarray, latitude: np.ndarray, centre: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Project positions to kilometres east and north of `centre`, which is a longitude and a latitude."""
    lam = np.radians(longitude - centre[0])
    phi = np.radians(latitude)
    phi0 = np.radians(centre[1])
    denominator = 1 + np.sin(phi0) * np.sin(phi) + np.cos(phi0) * np.cos(phi) * np.cos(lam)
    scale = EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(denominator, 1e-9))  # the denominator is 0 at the antipode
    x = scale * np.cos(phi) * np.sin(lam)
    y = scale * (np.cos(phi0) * np.sin(phi) - np.sin(phi0) * np.cos(phi) * np.cos(lam))
    return x, y


def compute_cell_area(latitude: np.ndarray, size: float) -> np.ndarray:
    """Compute the square kilometres in cells of `size` degrees each way, centred on these latitudes."""
    south = np.radians(np.clip(latitude - size / 2, -90, 90))
    north = np.radians(np.clip(latitude + size / 2, -90, 90))
    return EARTH_RADIUS_KM**2 * np.radians(size) * (np.sin(north) - np.sin(south))


def to_cartesian(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Return rows of x, y and z in kilometres from the Earth's centre, in which near places are always near."""
    lam = np.radians(longitude)
    phi = np.radians(latitude)
    return EARTH_RADIUS_KM * np.c_[np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]
