"""Put back the ICES rectangles that Excel has turned into numbers."""

from collections.abc import Sequence

import numpy as np

from engine.geo.grids import ICES
from engine.logbook.texts import as_text
from engine.reading.parsing.numbers import COMMA, POINT, parse_numbers


def mended_rectangles(values: Sequence[object]) -> dict[int, list[str]]:
    """Excel turns the ICES rectangle 36E2 into 3600. For each such value in a column of them, what it can have been."""
    if not any(isinstance(value, str) and ICES.fullmatch(value) for value in values):
        return {}
    numbers = np.fmin(parse_numbers(values, POINT), parse_numbers(values, COMMA))
    return {
        code: [f"{row:02.0f}E{power}" for power in range(10) if (row := numbers[code] / 10**power) in range(1, 100)]
        for code, value in enumerate(values)
        if np.isfinite(numbers[code]) and not ICES.fullmatch(as_text(value))
    }
