"""The roles that a column can play, and the headers that suggest each."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from engine.logbook.names import header_words
from engine.logbook.units import UNITS, unit_among

Kind = Literal["number", "text", "date", "year", "month", "year-month", "day", "time", "latitude", "longitude"]


@dataclass(frozen=True)
class Role:
    """`names` are whole headers, best first; `words` suggest the role as part of a longer header."""

    label: str
    kind: Kind
    names: str
    words: str = ""
    units: tuple[str, ...] = ()
    never: str = ""  # words that rule it out
    forms: tuple[str, ...] = ()  # ways to write it, which a source gives in place of a unit
    part_of: str = ""  # the role that it helps to work out
    marks: str = ""  # for a part: a header needs one of these besides one of `words`, best first


_RATE = "per cpue rate par por price value valeur"
_END = "end stop stopp slutt fin final fim finish virage hauled hauling haul out"
_LATITUDE, _LONGITUDE = "latitude lat latitud breddegrad bredde lt", "longitude lon long lng longitud lengdegrad lg"
_TIME = "time heure hora klokkeslett tid tidspunkt"
ANGLE_FORMS = ("degrees", "ddmm.mm", "ddmmss", "dd.mm")

ROLES = {
    "catch": Role(
        "Catch",
        "number",
        "catch, capture, captures, captura, capturas, fangst, landings, landed, retained, prise, prises, rundvekt, "
        "desembarque, weight, poids, peso, vekt, kg, tonnes, density",
        "catch capture captures captura capturas fangst landings prises",
        ("kg", "t", "lb", "g", "number"),
        _RATE + " date year id code",
    ),
    "effort": Role(
        "Effort",
        "number",
        "effort, esfuerzo, esforco, eff, duration, duree, duracion, duracao, varighet, innsats, hours, hrs, heures, "
        "horas, timer, minutes, hooks, hhooks, days, fishing time, tow time, towing time, trawl time, temps de peche, "
        "tiempo de pesca, tempo de pesca, tauetid, traps, pots, anzuelos, hamecons, anzois",
        "effort esfuerzo esforco duration duree duracion duracao varighet hours hrs heures horas hooks soak skates "
        "traps pots",
        ("hours", "minutes", "days", "100 hooks", "hooks", "sets"),
        _RATE,
    ),
    "date": Role(
        "Date",
        "date",
        "date, fecha, data, dato, datetime, date time, starttidspunkt, startdato, fangstdato, day",
        "date fecha dato data",
    ),
    "year": Role(
        "Year", "year", "year, annee, ano, ar, aar, yr, yy, yyyy, an, anio, fangstar", "year annee", never="built"
    ),
    "month": Role("Month", "month", "month, mois, mes, maned, maaned, mon, mm, mnd", "month mois"),
    "day": Role("Day of month", "day", "day, jour, dia, dag, dd, day of month"),
    "time": Role(
        "Time of day",
        "time",
        "time, heure, hora, klokkeslett, startklokkeslett, starttid, tid, hour, time of day, start, debut, inicio",
        _TIME,
        never="soak fishing tow towing trawl search searching duration min minutes hours days",
        forms=("clock", "hh.mm"),
    ),
    "vessel": Role(
        "Vessel",
        "text",
        "vessel, vessel id, vessel name, vessel code, boat, ship, navire, code navire, bateau, buque, barco, "
        "embarcacion, embarcacao, navio, fartoy, fartoynavn, bat, cfv, cfr, call sign, radiokallesignal, rc",
        "vessel boat navire bateau buque barco embarcacion embarcacao navio fartoy",
        never="length type class size power speed tonnage flag",
    ),
    "fleet": Role(
        "Fleet",
        "text",
        "fleet, flotte, flottille, flota, frota, flate, flag, pavillon, bandera, bandeira, nationalite, nationality",
        "fleet flag",
    ),
    "gear": Role("Gear", "text", "gear, engin, arte, aparejo, aparelho, redskap", "gear engin arte redskap"),
    "area": Role(
        "Area", "text", "area, zone, zona, omrade, sone, region, division, subarea, stratum", "area zone zona"
    ),
    "rectangle": Role(
        "Rectangle",
        "text",
        "rectangle, rect, ices rectangle, statrec, square, rectangulo, retangulo, rute, cwp grid, cwp, grid code",
        "rectangle rect cwp",
    ),
    "species": Role(
        "Species",
        "text",
        "species, espece, especes, especie, especies, art, fangstart, fiskeslag, spp",
        "species espece especie fangstart",
        never="target cible objetivo alvo",
    ),
    "latitude": Role(
        "Latitude", "latitude", "latitude, lat, latitud, breddegrad, latd, latdeg, y", _LATITUDE, forms=ANGLE_FORMS
    ),
    "longitude": Role(
        "Longitude",
        "longitude",
        "longitude, lon, long, lng, longitud, lengdegrad, lond, longd, londeg, longdeg, x",
        _LONGITUDE,
        forms=ANGLE_FORMS,
    ),
    "depth": Role(
        "Depth",
        "number",
        "depth, profondeur, profundidad, profundidade, dybde, dyp, havdybde, fdep, dep, prof",
        "depth profondeur profundidad profundidade dybde havdybde",
        ("m", "fathoms", "ft"),
    ),
    "county": Role("County", "text", "county, fylke"),
    "length": Role(
        "Vessel length",
        "number",
        "vessel length, boat length, loa, storste lengde, length, longueur, eslora, comprimento, lengde",
        "",
        ("m", "ft"),
    ),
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

_MINUTES, _SECONDS, _SIDE = (
    "min mins minutes minutos minutter m",
    "sec secs seconds segundos",
    "hem hemisphere dir ns ew",
)

# Columns that go into another role's value, and are no part of the records themselves.
PARTS = {
    "year_month": Role(
        "Year and month", "year-month", "year month, yearmonth, month, mois, mes, date, fecha, period", part_of="month"
    ),
    "end_date": Role("End date", "date", "stoppdato, sluttdato", "date fecha dato data", part_of="effort", marks=_END),
    "end_time": Role(
        "End time",
        "time",
        "stopptidspunkt, stoppklokkeslett, stopptid, sluttid, end, stop, fin",
        _TIME,
        part_of="effort",
        marks=_END,
    ),
    "latitude_minutes": Role(
        "Minutes of latitude", "number", "latm, latmin", _LATITUDE, part_of="latitude", marks=_MINUTES
    ),
    "latitude_seconds": Role("Seconds of latitude", "number", "latsec", _LATITUDE, part_of="latitude", marks=_SECONDS),
    "north_south": Role("North or south", "text", "n s, ns, hemisphere", _LATITUDE, part_of="latitude", marks=_SIDE),
    "longitude_minutes": Role(
        "Minutes of longitude",
        "number",
        "lonm, longm, lonmin, longmin",
        _LONGITUDE,
        part_of="longitude",
        marks=_MINUTES,
    ),
    "longitude_seconds": Role(
        "Seconds of longitude", "number", "lonsec, longsec", _LONGITUDE, part_of="longitude", marks=_SECONDS
    ),
    "east_west": Role("East or west", "text", "e w, ew, w e, e o", _LONGITUDE, part_of="longitude", marks=_SIDE),
}
ANY_ROLE = ROLES | PARTS

# Words that pick out the column to use among several of its kind, and words that speak against one.
_FOREMOST = {
    *(
        "start",
        "begin",
        "debut",
        "inicio",
        "inicial",
        "shot",
        "filage",
        "mid",
        "avg",
        "average",
        "mean",
        "deg",
        "degrees",
    ),
    *("total", "effective", "retained", "retenue", "retenida", "landed"),
}
_LESSER = {
    "discard",
    "discards",
    "discarded",
    "rejetee",
    "rejets",
    "descarte",
    "descartes",
    "utkast",
    "swept",
    "bycatch",
}
_LATER = set(_END.split()) - {"haul", "hauled", "out"}
_HAUL = (
    "haul hal hauls set setno tow trawl shot operation lance trait coup station stn event trip maree marea viaje tur"
)


def unit_in(header: str, role: str) -> str:
    """The unit that a header states, or nothing."""
    return unit_among(header_words(header), ANY_ROLE[role].units)


def numbers_hauls(header: str) -> bool:
    """Whether a header is like `Haul no.` or `trip_id`."""
    words = set(header_words(header))
    return bool(words & set(_HAUL.split())) and words <= {
        *_HAUL.split(),
        "id",
        "no",
        "n",
        "nr",
        "num",
        "number",
        "numero",
        "de",
    }


@lru_cache(maxsize=65_536)
def header_score(header: str, name: str) -> float:
    """How strongly a header suggests a role: above 2 for a known name, up to 2 for a telling word, else 0."""
    role, words = ANY_ROLE[name], header_words(header)
    units, names = {word for unit in role.units for word in UNITS[unit].words.split()}, role.names.split(", ")
    for phrase in (" ".join(words), " ".join(word for word in words if word not in units)):
        if phrase in names:
            return 3 - names.index(phrase) / len(names)
    if not set(words) & set(role.words.split()) or set(words) & set(role.never.split()):
        return 0
    if role.part_of:
        marks = role.marks.split()
        return max((2 - marks.index(word) / len(marks) for word in words if word in marks), default=0)
    if set(words) & (_LESSER | _LATER):
        return 0.1 / len(words)
    is_foremost = set(words) & _FOREMOST or ("set" in words and role.kind != "number")
    return 1 / len(words) + bool(is_foremost)
