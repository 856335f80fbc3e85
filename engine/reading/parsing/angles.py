"""Read latitudes and longitudes as people write them."""

import re
from collections.abc import Sequence

import numpy as np

from engine.geo.positions import RANGES
from engine.reading.parsing.numbers import POINT, parse_numbers

# The letters of English, French, Spanish, Portuguese and Norwegian. O is ouest or oeste, and Ø is øst.
SIDES = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "L": 1, "Ø": 1, "W": -1, "O": -1, "V": -1}}
_PART, _LETTER = r"([0-9]+(?:[.,][0-9]+)?)", "[NSEWLØOV]?"
_DEGREE, _MINUTE = r"[°º˚:\s-]", r"['′’\u00b4:\s-]"
_ANGLE = re.compile(
    rf"([-+−]|{_LETTER})\s*{_PART}(?:{_DEGREE}+{_PART}(?:{_MINUTE}+{_PART})?)?[°º˚'′’\u00b4\"″”\s]*({_LETTER})", re.I
)


def parse_angles(
    values: Sequence[object], reading: str = POINT, kind: str = "latitude", form: str = "degrees"
) -> np.ndarray:
    """Degrees north or east. Longitudes from 180 to 360 are left so. `form` says what a bare number is."""
    numbers, spelled = parse_numbers(values, reading), np.full(len(values), np.nan)
    signs = {"": 1, "+": 1, "-": -1, "−": -1, **SIDES[kind]}
    for position in np.flatnonzero(np.isnan(numbers)).tolist():
        match = _ANGLE.fullmatch(value) if isinstance(value := values[position], str) else None
        sign = signs.get((match[1] + match[5]).upper()) if match else None
        if match is None or sign is None:
            continue
        whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(2, 3, 4))
        if not match[3]:
            is_marked = match[5] or match[1].isalpha() or not match[0][-1].isdigit()
            numbers[position] = sign * whole if is_marked else np.nan
        elif minutes < 60 and seconds < 60 and whole.is_integer():
            spelled[position] = sign * (whole + minutes / 60 + seconds / 3600)
    degrees = np.where(np.isnan(spelled), _unpacked(numbers, form), spelled)
    lowest, highest = RANGES[kind]
    return np.where((degrees >= lowest) & (degrees <= highest), degrees, np.nan)


def _unpacked(numbers: np.ndarray, form: str) -> np.ndarray:
    if form not in ("ddmm.mm", "ddmmss", "dd.mm"):
        return numbers
    packed = np.abs(np.round(numbers * 100, 9) if form == "dd.mm" else numbers)
    packed, seconds = np.divmod(packed, 100) if form == "ddmmss" else (packed, np.zeros(len(packed)))
    whole, minutes = np.divmod(packed, 100)
    return np.copysign(
        np.where((minutes < 60) & (seconds < 60), whole + minutes / 60 + seconds / 3600, np.nan), numbers
    )


def side_of(text: str, kind: str) -> float:
    """1 or -1 for `N`, `west` and the like, else NaN."""
    names = r"n|s|e|w|l|ø|o|v|north|south|east|west|nord|norte|sud|sur|sul|sør|est|este|leste|øst|ouest|oeste|vest"
    return SIDES[kind].get(text[:1].upper(), np.nan) if re.fullmatch(names, text, re.I) else np.nan
