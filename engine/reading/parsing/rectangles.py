"""Put back the ICES rectangles that Excel has turned into numbers, as it turns 36E2 into 3600."""

from collections.abc import Sequence

import numpy as np

from engine.geo.grids import ICES_RECTANGLE
from engine.logbook.texts import as_text
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers


def recover_rectangles(values: Sequence[object]) -> dict[int, list[str]]:
    """List, by the position of each number among the values, the rectangles that it can have been.

    A column in which no rectangle is still whole gives nothing.
    """
    if not any(isinstance(value, str) and ICES_RECTANGLE.fullmatch(value) for value in values):
        return {}
    numbers = np.fmin(parse_numbers(values, DECIMAL_POINT), parse_numbers(values, DECIMAL_COMMA))
    return {
        position: _list_rectangles_equal_to(numbers[position])
        for position, value in enumerate(values)
        if np.isfinite(numbers[position]) and not ICES_RECTANGLE.fullmatch(as_text(value))
    }


def _list_rectangles_equal_to(number: float) -> list[str]:
    """List the codes that give this number when they are read as scientific notation: 400 is 40E1 or 04E2."""
    rectangles = []
    for exponent in range(10):
        row = number / 10**exponent
        if row in range(1, 100):
            rectangles.append(f"{row:02.0f}E{exponent}")
    return rectangles
