"""Units: the words that name them, and their sizes."""

from dataclasses import dataclass

from engine.logbook.names import header_words


@dataclass(frozen=True)
class Unit:
    """Units with the same `base` can be converted. A fishing day is not 24 hours, so days stand alone."""

    words: str
    base: str = ""
    size: float = 1.0


_FILLERS = ("weight", "in", "of", "no", "number", "fish")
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


def conversion(unit: str, wanted: str) -> float | None:
    """What takes a value in `unit` to one in `wanted`, if anything does."""
    if unit == wanted:
        return 1.0
    old, new = UNITS.get(unit), UNITS.get(wanted)
    return old.size / new.size if old and new and old.base and old.base == new.base else None


def unit_among(words: list[str], units: tuple[str, ...]) -> str:
    return next((unit for unit in units if set(UNITS[unit].words.split()) & set(words)), "")


def unit_named(label: str, units: tuple[str, ...]) -> str:
    """Find the unit that a label such as `Weight (kg)` or `NO.HOOKS` names. `1000 hooks` and `kW days` name none."""
    words = header_words(label)
    for unit in units:
        own = UNITS[unit].words.split()
        if set(words) & set(own) and all(word in own or word in _FILLERS for word in words):
            return unit
    return ""
