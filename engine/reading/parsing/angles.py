"""Read latitudes and longitudes as people write them."""

import re
from collections.abc import Sequence

import numpy as np

from engine.geo.positions import COORDINATE_RANGES
from engine.reading.parsing.numbers import DECIMAL_POINT, parse_numbers

# The letters of English, French, Spanish, Portuguese and Norwegian. O is ouest or oeste, and Ø is øst.
_HEMISPHERE_SIGNS = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "L": 1, "Ø": 1, "W": -1, "O": -1, "V": -1}}
_HEMISPHERE_NAME = re.compile(
    r"n|s|e|w|l|ø|o|v|north|south|east|west|nord|norte|sud|sur|sul|sør|est|este|leste|øst|ouest|oeste|vest", re.I
)
_ARITHMETIC_SIGNS = {"": 1, "+": 1, "-": -1, "−": -1}
_PACKED_FORMS = ("ddmm.mm", "ddmmss", "dd.mm")

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_HEMISPHERE_LETTER = "[NSEWLØOV]?"
_AFTER_DEGREES = r"[°º˚:\s-]+"
_AFTER_MINUTES = r"['′’\u00b4:\s-]+"
_AFTER_LAST_NUMBER = r"[°º˚'′’\u00b4\"″”\s]*"
_ANGLE = re.compile(
    rf"(?P<prefix>[-+−]|{_HEMISPHERE_LETTER})\s*(?P<degrees>{_NUMBER})"
    rf"(?:{_AFTER_DEGREES}(?P<minutes>{_NUMBER})(?:{_AFTER_MINUTES}(?P<seconds>{_NUMBER}))?)?"
    rf"{_AFTER_LAST_NUMBER}(?P<suffix>{_HEMISPHERE_LETTER})",
    re.I,
)


def parse_angles(
    values: Sequence[object], reading: str = DECIMAL_POINT, kind: str = "latitude", form: str = "degrees"
) -> np.ndarray:
    """Return degrees north or east, with NaN for what cannot be read or is out of range.

    Longitudes from 180 to 360 are left so. `form` says what a single number is: degrees, or degrees and minutes packed
    together.
    """
    single_numbers = parse_numbers(values, reading)
    sexagesimal = np.full(len(values), np.nan)
    signs = _ARITHMETIC_SIGNS | _HEMISPHERE_SIGNS[kind]
    for position in np.flatnonzero(np.isnan(single_numbers)).tolist():
        value = values[position]
        match = _ANGLE.fullmatch(value) if isinstance(value, str) else None
        if match is None:
            continue
        sign = signs.get((match["prefix"] + match["suffix"]).upper())
        if sign is None:
            continue
        if match["minutes"]:
            sexagesimal[position] = sign * _add_minutes_and_seconds(match)
        elif _is_marked_as_angle(match):
            single_numbers[position] = sign * _parse_part(match["degrees"])

    degrees = np.where(np.isnan(sexagesimal), _unpack_degrees(single_numbers, form), sexagesimal)
    lowest, highest = COORDINATE_RANGES[kind]
    return np.where((degrees >= lowest) & (degrees <= highest), degrees, np.nan)


def parse_hemisphere(text: str, kind: str) -> float:
    """Return the sign, 1 or -1, of a hemisphere such as `N` or `west`. Any other text gives NaN."""
    if not _HEMISPHERE_NAME.fullmatch(text):
        return np.nan
    return _HEMISPHERE_SIGNS[kind].get(text[0].upper(), np.nan)


def _parse_part(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0


def _add_minutes_and_seconds(angle: re.Match[str]) -> float:
    degrees = _parse_part(angle["degrees"])
    minutes = _parse_part(angle["minutes"])
    seconds = _parse_part(angle["seconds"])
    if minutes < 60 and seconds < 60 and degrees.is_integer():
        return degrees + minutes / 60 + seconds / 3600
    return np.nan


def _is_marked_as_angle(angle: re.Match[str]) -> bool:
    """Tell whether a number has a hemisphere or a degree sign. A bare one must suit the column's decimal mark."""
    return angle["prefix"].isalpha() or not angle[0][-1].isdigit()


def _unpack_degrees(numbers: np.ndarray, form: str) -> np.ndarray:
    """Turn packed angles, such as 6230.5 for 62°30.5′, into decimal degrees."""
    if form not in _PACKED_FORMS:
        return numbers
    if form == "dd.mm":
        numbers = np.round(numbers * 100, 9)  # the rounding removes the error of the multiplication
    packed = np.abs(numbers)
    seconds = np.zeros(len(packed))
    if form == "ddmmss":
        packed, seconds = np.divmod(packed, 100)
    degrees, minutes = np.divmod(packed, 100)
    is_valid = (minutes < 60) & (seconds < 60)
    magnitudes = np.where(is_valid, degrees + minutes / 60 + seconds / 3600, np.nan)
    return np.copysign(magnitudes, numbers)
