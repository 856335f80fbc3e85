"""Recognize units by the words that name them, and convert between them."""

from dataclasses import dataclass

from engine.logbook.names import split_into_words


@dataclass(frozen=True)
class Unit:
    """A unit can be converted to any other with the same `base`. A fishing day is not 24 hours, so days stand alone."""

    words: str  # those that name it in a header, with spaces between them
    base: str = ""
    size: float = 1.0  # in units of the base


_FILLER_WORDS = ("weight", "in", "of", "no", "number", "fish")
UNITS = {
    "kg": Unit("kg kgs kilo kilos kilogram kilograms kilogramos kilogramm quilos chili", "kg"),
    "t": Unit("t mt ton tons tonne tonnes toneladas tonn tonnellate tonnen", "kg", 1000),
    "lb": Unit("lb lbs pounds libras", "kg", 0.45359237),
    "g": Unit("g grams gram grammes gramos gramas grammi gramm", "kg", 0.001),
    "number": Unit("n no nr number numbers count nombre numero antall pieces pcs stk anzahl stuck ekor"),
    "rate": Unit(""),
    "hours": Unit("h hr hrs hour hours heures horas timer ore stunden jam", "hours"),
    "minutes": Unit("min mins mn minutes minutos minutter minuti minuten menit", "hours", 1 / 60),
    "days": Unit("day days jours dias dager giorni tage hari"),
    "100 hooks": Unit("hhooks", "hooks", 100),
    "hooks": Unit("hooks hamecons anzuelos anzois kroker ami haken", "hooks"),
    "sets": Unit("sets hauls tows lances"),
    "m": Unit("m metres meters metros meter", "m"),
    "fathoms": Unit("fm fath fathom fathoms brasses brazas bracas favner", "m", 1.8288),
    "ft": Unit("ft feet fot pieds pies", "m", 0.3048),
    "hp": Unit("hp hk cv", "kW", 0.7457),
    "kW": Unit("kw", "kW"),
}


def find_conversion_factor(unit: str, wanted: str) -> float | None:
    """Return the factor that takes a value in `unit` to one in `wanted`, or None if there is none."""
    if unit == wanted:
        return 1.0
    old = UNITS.get(unit)
    new = UNITS.get(wanted)
    if old and new and old.base and old.base == new.base:
        return old.size / new.size
    return None


def find_unit_among(words: list[str], units: tuple[str, ...]) -> str:
    """Find the first of `units` that any of these words names, if there is one."""
    for unit in units:
        if set(UNITS[unit].words.split()) & set(words):
            return unit
    return ""


def parse_unit_label(label: str, units: tuple[str, ...]) -> str:
    """Find the unit that a label such as `Weight (kg)` or `NO.HOOKS` names. `1000 hooks` and `kW days` name none."""
    words = set(split_into_words(label))
    for unit in units:
        unit_words = set(UNITS[unit].words.split())
        if words & unit_words and words <= unit_words.union(_FILLER_WORDS):
            return unit
    return ""
