"""Place the sun and the moon for a date and a position, by the Astronomical Almanac's formulae of low precision.

With n days since the epoch J2000.0, and angles in degrees, the sun has

    mean longitude        L = 280.460 + 0.9856474 n
    mean anomaly          g = 357.528 + 0.9856003 n
    ecliptic longitude    λ = L + 1.915 sin g + 0.020 sin 2g
    right ascension       tan α = cos ε tan λ,  where the obliquity is ε = 23.439 - 0.0000004 n
    declination           sin δ = sin ε sin λ

At latitude φ and t hours of local mean time, its hour angle H and its altitude h are

    H = 15 (t - 12) + (L - α),    sin h = sin φ sin δ + cos φ cos δ cos H,

where L - α is the equation of time. Solved for H at the altitude of sunset, this gives half the length of the day.
The moon's ecliptic longitude is its mean longitude plus six periodic terms, and its phase is that less the sun's.
"""

import numpy as np

SUNSET_ALTITUDE = -0.833  # degrees: the sun's centre as its rim sets, with refraction

_J2000 = np.datetime64("2000-01-01T12:00:00")
_DAYS_PER_CENTURY = 36_525
# Each term is amplitude × sin(phase + rate × T), in degrees, with T in Julian centuries.
_MOON_LONGITUDE_TERMS = (
    (6.29, 135.0, 477198.87),
    (-1.27, 259.3, -413335.36),
    (0.66, 235.7, 890534.22),
    (0.21, 269.9, 954397.74),
    (-0.19, 357.5, 35999.05),
    (-0.11, 186.5, 966404.03),
)


def compute_day_length(dates: np.ndarray, latitude: np.ndarray, longitude: np.ndarray | float = 0.0) -> np.ndarray:
    """Compute the time from sunrise to sunset, as a share of 24 hours: 1 in polar day and 0 in polar night."""
    declination, _ = _locate_sun(_count_days_since_epoch(dates, 12, longitude))
    phi = np.radians(latitude)
    sin_altitude = np.sin(np.radians(SUNSET_ALTITUDE))
    cos_hour_angle = (sin_altitude - np.sin(phi) * np.sin(declination)) / (np.cos(phi) * np.cos(declination))
    return np.arccos(np.clip(cos_hour_angle, -1, 1)) / np.pi


def compute_sun_altitude(
    dates: np.ndarray, hours: np.ndarray, latitude: np.ndarray, longitude: np.ndarray
) -> np.ndarray:
    """Compute the sun's degrees above the horizon, at these hours of local mean time."""
    declination, equation_of_time = _locate_sun(_count_days_since_epoch(dates, hours, longitude))
    phi = np.radians(latitude)
    hour_angle = np.radians(15 * (hours - 12)) + equation_of_time
    sin_altitude = np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.cos(hour_angle)
    return np.degrees(np.arcsin(sin_altitude))


def compute_moon_phase(
    dates: np.ndarray, hours: np.ndarray | float = 12, longitude: np.ndarray | float = 0.0
) -> np.ndarray:
    """Compute how far the moon is ahead of the sun, in turns: 0 at new moon and 0.5 at full."""
    days = _count_days_since_epoch(dates, hours, longitude)
    centuries = days / _DAYS_PER_CENTURY
    periodic_terms = sum(
        amplitude * np.sin(np.radians(phase + rate * centuries)) for amplitude, phase, rate in _MOON_LONGITUDE_TERMS
    )
    moon_longitude = 218.32 + 481267.881 * centuries + periodic_terms
    _, sun_longitude = _compute_sun_longitudes(days)
    return (moon_longitude - np.degrees(sun_longitude)) / 360 % 1


def _count_days_since_epoch(dates: np.ndarray, hours: np.ndarray | float, longitude: np.ndarray | float) -> np.ndarray:
    """Count the days from J2000.0 to these hours of local mean time."""
    at_midnight = (dates.astype("datetime64[D]") - _J2000) / np.timedelta64(1, "D")
    return at_midnight + hours / 24 - longitude / 360


def _compute_sun_longitudes(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sun's mean longitude and its ecliptic longitude, in radians."""
    mean_longitude = np.radians(280.460 + 0.9856474 * days)
    mean_anomaly = np.radians(357.528 + 0.9856003 * days)
    equation_of_centre = np.radians(1.915 * np.sin(mean_anomaly) + 0.020 * np.sin(2 * mean_anomaly))
    return mean_longitude, mean_longitude + equation_of_centre


def _locate_sun(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sun's declination and the equation of time, in radians."""
    mean_longitude, ecliptic_longitude = _compute_sun_longitudes(days)
    obliquity = np.radians(23.439 - 4e-7 * days)
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic_longitude), np.cos(ecliptic_longitude))
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic_longitude))
    equation_of_time = (mean_longitude - right_ascension + np.pi) % (2 * np.pi) - np.pi
    return declination, equation_of_time
