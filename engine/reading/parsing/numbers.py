"""Read numbers. A column gets one reading of its decimal mark, which never comes from the computer's locale."""

import re
from collections.abc import Sequence

import numpy as np

POINT, COMMA = "decimal-point", "decimal-comma"
_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_SPACES}][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {POINT: _pattern(".", ","), COMMA: _pattern(",", ".")}
_TO_PLAIN = {POINT: str.maketrans("−", "-", "," + _SPACES), COMMA: str.maketrans("−,", "-.", "." + _SPACES)}


def parse_numbers(values: Sequence[object], reading: str = POINT) -> np.ndarray:
    """A float for each value; NaN for one that is not a finite number under this reading."""
    fits, plain = _PATTERNS[reading].fullmatch, _TO_PLAIN[reading]
    numbers = np.array(
        [
            value
            if isinstance(value, float)
            else float(value.translate(plain))
            if isinstance(value, str) and fits(value)
            else np.nan
            for value in values
        ],
        dtype=float,
    )
    numbers[np.isinf(numbers)] = np.nan
    return numbers
