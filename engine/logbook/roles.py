"""The roles that a column can play, the headers that suggest each, and the units that it may be in."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

Kind = Literal["number", "text", "date", "year", "month", "day", "time", "latitude", "longitude"]


@dataclass(frozen=True)
class Role:
    """`names` are whole headers, best first; `words` suggest the role as part of a longer header."""

    label: str
    kind: Kind
    names: str
    words: str = ""
    units: tuple[str, ...] = ()


ROLES = {
    "catch": Role(
        "Catch",
        "number",
        "catch, total catch, capture, captures, captura, capturas, fangst, landings, landed, retained, rundvekt, "
        "weight, poids, peso, vekt, kg, tonnes, density",
        "catch capture captures captura capturas fangst landings",
        ("kg", "t", "lb", "number"),
    ),
    "effort": Role(
        "Effort",
        "number",
        "effort, esfuerzo, esforco, eff, duration, duree, duracion, duracao, varighet, innsats, hours, hrs, heures, "
        "horas, timer, minutes, hooks, hhooks, days, fishing time, tow time, soak time, traps, pots",
        "effort esfuerzo esforco duration duree duracion duracao varighet hours hrs heures horas hooks",
        ("hours", "minutes", "days", "hooks", "sets"),
    ),
    "date": Role("Date", "date", "date, fecha, data, dato, datetime, starttidspunkt, day", "date fecha dato"),
    "year": Role("Year", "year", "year, annee, ano, ar, aar, yr, yy, yyyy, an, fangstar", "year annee"),
    "month": Role("Month", "month", "month, mois, mes, maned, mon, mm", "month mois"),
    "day": Role("Day of month", "day", "day, jour, dia, dag, dd"),
    "time": Role(
        "Time of day", "time", "time, start time, time start, heure, hora, klokkeslett, tid, hour, set time", "time"
    ),
    "vessel": Role(
        "Vessel",
        "text",
        "vessel, vessel id, vessel name, vessel code, boat, ship, navire, code navire, bateau, buque, barco, "
        "embarcacion, embarcacao, navio, fartoy, cfv, cfr, call sign, rc",
        "vessel boat navire bateau buque barco embarcacion embarcacao navio fartoy",
    ),
    "fleet": Role(
        "Fleet",
        "text",
        "fleet, flotte, flottille, flota, frota, flate, flag, pavillon, nationalite, nationality",
        "fleet flag",
    ),
    "gear": Role("Gear", "text", "gear, engin, arte, aparejo, redskap", "gear engin redskap"),
    "area": Role("Area", "text", "area, zone, zona, omrade, sone, region, division, subarea, stratum", "area zone"),
    "rectangle": Role("Rectangle", "text", "rectangle, rect, ices rectangle, square, rectangulo, rute", "rectangle"),
    "species": Role("Species", "text", "species, espece, especie, art, spp", "species espece especie"),
    "latitude": Role("Latitude", "latitude", "latitude, lat, latitud, breddegrad, y", "latitude lat latitud"),
    "longitude": Role(
        "Longitude", "longitude", "longitude, lon, long, lng, longitud, lengdegrad, x", "longitude lon long lng"
    ),
    "depth": Role(
        "Depth",
        "number",
        "depth, profondeur, profundidad, profundidade, dybde, dyp, fdep, dep",
        "depth profondeur profundidad profundidade dybde",
        ("m", "fathoms", "ft"),
    ),
    "county": Role("County", "text", "county, fylke"),
    "length": Role("Vessel length", "number", "length, vessel length, loa, longueur, eslora, lengde", "", ("m", "ft")),
    "power": Role(
        "Engine power",
        "number",
        "power, engine power, vessel power, puissance, potencia, motorkraft, hp, kw",
        "",
        ("hp", "kW"),
    ),
    "expedition": Role("Expedition", "text", "expedition"),
    "catchers": Role("Catchers", "number", "catchers"),
}

_UNIT_WORDS = {
    "kg": "kg kgs kilo kilos",
    "t": "t mt ton tons tonne tonnes toneladas tonn",
    "lb": "lb lbs pounds",
    "number": "n no number numbers count nombre numero antall pieces",
    "hours": "h hr hrs hour hours heures horas timer",
    "minutes": "min mins minutes minutos minutter",
    "days": "day days jours dias dager",
    "hooks": "hooks",
    "sets": "sets hauls tows",
    "m": "m metres meters",
    "fathoms": "fm fathom fathoms",
    "ft": "ft feet",
    "hp": "hp hk cv",
    "kW": "kw",
}


def header_words(header: str) -> list[str]:
    """`Durée_pêche (h)` and `DureePeche h` both give `duree`, `peche`, `h`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header).casefold().replace("ø", "o").replace("æ", "ae")
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", unaccented)


def unit_in(header: str, role: str) -> str:
    """The unit that a header states, or nothing."""
    words = header_words(header)
    return next((unit for unit in ROLES[role].units if set(_UNIT_WORDS[unit].split()) & set(words)), "")


def header_score(header: str, role: str) -> float:
    """How strongly a header suggests a role: above 2 for a known name, up to 1 for a telling word, else 0."""
    words = header_words(header)
    units = {word for unit in ROLES[role].units for word in _UNIT_WORDS[unit].split()}
    names = ROLES[role].names.split(", ")
    for phrase in (" ".join(words), " ".join(word for word in words if word not in units)):
        if phrase in names:
            return 3 - names.index(phrase) / len(names)
    is_rate = role in ("catch", "effort") and {"per", "cpue", "rate", "par", "por"} & set(words)
    if set(words) & set(ROLES[role].words.split()) and not is_rate:
        is_lesser = {"discard", "discards", "discarded", "rejetee", "swept", "end", "stop"} & set(words)
        return (0.1 if is_lesser else 1) / len(words)
    return 0
