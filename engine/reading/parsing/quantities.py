"""Read cells that carry their own unit, such as `415 m`."""

import re

import numpy as np

from engine.logbook.units import conversion, unit_among
from engine.reading.formats.sheet import Cells

_WITH_UNIT = re.compile(r"(.*[0-9])\s*([^\W\d_]+)\.?")


def without_units(cells: Cells, units: tuple[str, ...], stated: str = "") -> tuple[Cells, np.ndarray, str]:
    """The bare numbers, what to multiply each distinct value by, and the unit that they are then in.

    That unit is the `stated` one, or else the commonest in the cells. A cell that cannot be brought to it is left
    whole, and so is not read.
    """
    found: dict[int, tuple[str, str]] = {}
    for code, value in enumerate(cells.values if units else ()):
        if isinstance(value, str) and not value[-1:].isdigit() and (match := _WITH_UNIT.fullmatch(value)):
            unit = unit_among([match[2].casefold()], units)
            found |= {code: (match[1], unit)} if unit and not re.search(r"[^\W\d_]", match[1]) else {}
    factors = np.ones(len(cells.values))
    if not found:
        return cells, factors, stated
    counts, values = cells.counts(), list(cells.values)
    written = {unit: sum(counts[code] for code, (_, own) in found.items() if own == unit) for unit in units}
    wanted = stated or max(written, key=written.__getitem__)
    if not stated and 2 * sum(written.values()) < counts[~cells.blank()].sum():
        return cells, factors, ""  # a few cells in tonnes do not put the whole column in tonnes
    if not stated and np.count_nonzero(list(written.values())) > 1:
        factors[:] = np.nan  # among several units, a bare number could be in any
    for code, (number, unit) in found.items():
        if (factor := conversion(unit, wanted)) is not None:
            values[code], factors[code] = number, factor
    return Cells(cells.codes, values), factors, wanted
