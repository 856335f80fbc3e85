"""The sun and the moon, from a date and a position, by the Astronomical Almanac's formulae of low precision."""

import numpy as np

_HORIZON = np.radians(-0.833)  # the sun's centre as its rim sets, with refraction
_J2000 = np.datetime64("2000-01-01T12:00:00")
# The terms of the moon's longitude: size, phase and speed, in degrees and Julian centuries.
_MOON = (
    (6.29, 135.0, 477198.87),
    (-1.27, 259.3, -413335.36),
    (0.66, 235.7, 890534.22),
    (0.21, 269.9, 954397.74),
    (-0.19, 357.5, 35999.05),
    (-0.11, 186.5, 966404.03),
)


def _days(dates: np.ndarray, hours: np.ndarray | float, longitude: np.ndarray | float) -> np.ndarray:
    """Since the epoch, at these hours of local mean time."""
    return (dates.astype("datetime64[D]") - _J2000) / np.timedelta64(1, "D") + hours / 24 - longitude / 360


def _sun_longitudes(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean and true."""
    mean, anomaly = np.radians(280.460 + 0.9856474 * days), np.radians(357.528 + 0.9856003 * days)
    return mean, mean + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))


def _sun(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its declination, and how far it runs ahead of mean time, in radians."""
    mean, ecliptic = _sun_longitudes(days)
    tilt = np.radians(23.439 - 4e-7 * days)
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    return np.arcsin(np.sin(tilt) * np.sin(ecliptic)), (mean - ascension + np.pi) % (2 * np.pi) - np.pi


def day_length(dates: np.ndarray, latitude: np.ndarray, longitude: np.ndarray | float = 0.0) -> np.ndarray:
    """From sunrise to sunset, as a share of 24 hours: 1 in polar day and 0 in polar night."""
    declination, north = _sun(_days(dates, 12, longitude))[0], np.radians(latitude)
    cosine = (np.sin(_HORIZON) - np.sin(north) * np.sin(declination)) / (np.cos(north) * np.cos(declination))
    return np.arccos(np.clip(cosine, -1, 1)) / np.pi


def sun_height(dates: np.ndarray, hours: np.ndarray, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Degrees above the horizon, at these hours of local mean time."""
    (declination, lead), north = _sun(_days(dates, hours, longitude)), np.radians(latitude)
    angle = np.radians(15 * (hours - 12)) + lead
    return np.degrees(
        np.arcsin(np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(angle))
    )


def moon_phase(dates: np.ndarray, hours: np.ndarray | float = 12, longitude: np.ndarray | float = 0.0) -> np.ndarray:
    """How far the moon is ahead of the sun, in turns: 0 at new moon and 0.5 at full."""
    days = _days(dates, hours, longitude)
    centuries = days / 36_525
    moon = 218.32 + 481267.881 * centuries + sum(a * np.sin(np.radians(b + c * centuries)) for a, b, c in _MOON)
    return (moon - np.degrees(_sun_longitudes(days)[1])) / 360 % 1
