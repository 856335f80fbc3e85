"""Read cells that carry their own unit, such as `415 m`."""

import re
from typing import NamedTuple

import numpy as np

from engine.logbook.units import find_conversion_factor, find_unit_among
from engine.reading.formats.sheet import Cells

_NUMBER_AND_WORD = re.compile(r"(.*[0-9])\s*([^\W\d_]+)\.?")
_LETTER = re.compile(r"[^\W\d_]")


class _Quantity(NamedTuple):
    number: str
    unit: str


def strip_units(cells: Cells, units: tuple[str, ...], stated: str = "") -> tuple[Cells, np.ndarray, str]:
    """Strip any of `units` from the cells.

    Returns the bare numbers, what to multiply each distinct value by, and the unit that they are then in. That unit is
    the `stated` one, or else the commonest in the cells. A cell that cannot be brought to it is left whole, and so is
    not read.
    """
    quantities = _find_quantities(cells, units)
    factors = np.ones(len(cells.values))
    if not quantities:
        return cells, factors, stated

    common_unit = stated
    if not stated:
        counts = cells.count_rows_by_value()
        count_by_unit = dict.fromkeys(units, 0)
        for code, quantity in quantities.items():
            count_by_unit[quantity.unit] += counts[code]
        if 2 * sum(count_by_unit.values()) < counts[~cells.is_blank_by_value()].sum():
            return cells, factors, ""  # a few cells in tonnes do not put the whole column in tonnes
        if np.count_nonzero(list(count_by_unit.values())) > 1:
            factors[:] = np.nan  # among several units, a bare number could be in any
        common_unit = max(count_by_unit, key=count_by_unit.__getitem__)

    values = list(cells.values)
    for code, quantity in quantities.items():
        factor = find_conversion_factor(quantity.unit, common_unit)
        if factor is not None:
            values[code] = quantity.number
            factors[code] = factor
    return Cells(cells.codes, values), factors, common_unit


def _find_quantities(cells: Cells, units: tuple[str, ...]) -> dict[int, _Quantity]:
    """Split, by their codes, the distinct values that are a number followed by one of the units."""
    if not units:
        return {}
    quantities = {}
    for code, value in enumerate(cells.values):
        if not isinstance(value, str) or value[-1:].isdigit():
            continue
        match = _NUMBER_AND_WORD.fullmatch(value)
        if match is None:
            continue
        number, word = match.groups()
        unit = find_unit_among([word.casefold()], units)
        if unit and not _LETTER.search(number):
            quantities[code] = _Quantity(number, unit)
    return quantities
