"""Units: the words that name them, their sizes, and cells that carry their own, such as `415 m`."""

import re
from dataclasses import dataclass

import numpy as np

from engine.logbook.sheet import Cells


@dataclass(frozen=True)
class Unit:
    """Units with the same `base` can be converted. A fishing day is not 24 hours, so days stand alone."""

    words: str
    base: str = ""
    size: float = 1.0


UNITS = {
    "kg": Unit("kg kgs kilo kilos kilogram kilograms", "kg"),
    "t": Unit("t mt ton tons tonne tonnes toneladas tonn", "kg", 1000),
    "lb": Unit("lb lbs pounds libras", "kg", 0.45359237),
    "g": Unit("g grams", "kg", 0.001),
    "number": Unit("n no number numbers count nombre numero antall pieces pcs stk"),
    "hours": Unit("h hr hrs hour hours heures horas timer", "hours"),
    "minutes": Unit("min mins mn minutes minutos minutter", "hours", 1 / 60),
    "days": Unit("day days jours dias dager"),
    "100 hooks": Unit("hhooks", "hooks", 100),
    "hooks": Unit("hooks hamecons anzuelos anzois kroker", "hooks"),
    "sets": Unit("sets hauls tows lances"),
    "m": Unit("m metres meters metros meter", "m"),
    "fathoms": Unit("fm fath fathom fathoms brasses brazas bracas favner", "m", 1.8288),
    "ft": Unit("ft feet fot pieds pies", "m", 0.3048),
    "hp": Unit("hp hk cv", "kW", 0.7457),
    "kW": Unit("kw", "kW"),
}
_WITH_UNIT = re.compile(r"(.*[0-9])\s*([^\W\d_]+)\.?")


def conversion(unit: str, wanted: str) -> float | None:
    """What takes a value in `unit` to one in `wanted`, if anything does."""
    if unit == wanted:
        return 1.0
    old, new = UNITS.get(unit), UNITS.get(wanted)
    return old.size / new.size if old and new and old.base and old.base == new.base else None


def unit_among(words: list[str], units: tuple[str, ...]) -> str:
    return next((unit for unit in units if set(UNITS[unit].words.split()) & set(words)), "")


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
