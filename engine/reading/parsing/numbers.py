"""Read numbers. A column gets one reading of its decimal mark, which never comes from the computer's locale."""

import re
from collections.abc import Sequence

import numpy as np

DECIMAL_POINT = "decimal-point"
DECIMAL_COMMA = "decimal-comma"

_GROUP_SEPARATORS = " \u00a0\u202f\u2009'’"  # these may stand between thousands under either reading


def _compile_number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_GROUP_SEPARATORS}][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_NUMBER_PATTERNS = {
    DECIMAL_POINT: _compile_number_pattern(decimal=".", thousands=","),
    DECIMAL_COMMA: _compile_number_pattern(decimal=",", thousands="."),
}
_TO_PYTHON_NOTATION = {
    DECIMAL_POINT: str.maketrans("−", "-", "," + _GROUP_SEPARATORS),
    DECIMAL_COMMA: str.maketrans("−,", "-.", "." + _GROUP_SEPARATORS),
}


def parse_numbers(values: Sequence[object], reading: str = DECIMAL_POINT) -> np.ndarray:
    """Return a float for each value, with NaN for one that is not a finite number under this reading."""
    is_number = _NUMBER_PATTERNS[reading].fullmatch
    translation = _TO_PYTHON_NOTATION[reading]
    parsed = []
    for value in values:
        if isinstance(value, float):
            parsed.append(value)
        elif isinstance(value, str) and is_number(value):
            parsed.append(float(value.translate(translation)))
        else:
            parsed.append(np.nan)
    numbers = np.array(parsed, dtype=float)
    numbers[np.isinf(numbers)] = np.nan
    return numbers
