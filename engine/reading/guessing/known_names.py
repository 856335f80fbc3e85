"""Recognize a role by a header that is one of its usual names, or has one of its telling words.

Recipes of format 1 leave their roles to these lists, and so do side tables and grids. Changing a list would change the
results of saved work, so new words belong in `vocabulary`.
"""

from dataclasses import dataclass
from functools import lru_cache

from engine.logbook.names import split_into_words
from engine.logbook.roles import ROLES_AND_PARTS

KNOWN_NAME_BASE_SCORE = 2  # a usual name scores more than this, and no other header does


@dataclass(frozen=True)
class KnownNames:
    """A header can name a role as a whole, or by one of its words."""

    whole: str  # whole headers, separated by commas, best first
    words: str = ""  # words that suggest the role as part of a longer header
    excluded_by: str = ""  # words that rule it out
    qualifiers: str = ""  # for a part of a role, a header needs one of these as well, best first


_END = "end stop stopp slutt fin final fim finish virage hauled hauling haul out"
_LATITUDE = "latitude lat latitud breddegrad bredde lt"
_LONGITUDE = "longitude lon long lng longitud lengdegrad lg"
_TIME = "time heure hora klokkeslett tid tidspunkt"
_MINUTES = "min mins minutes minutos minutter m"
_SECONDS = "sec secs seconds segundos"
_HEMISPHERE = "hem hemisphere dir ns ew"

KNOWN_NAMES = {
    "catch": KnownNames(
        "catch, capture, captures, captura, capturas, fangst, landings, landed, retained, prise, prises, "
        "rundvekt, desembarque, weight, poids, peso, vekt, kg, tonnes, density",
        words="catch capture captures captura capturas fangst landings prises",
        excluded_by="per cpue rate par por price value valeur date year id code",
    ),
    "effort": KnownNames(
        "effort, esfuerzo, esforco, eff, duration, duree, duracion, duracao, varighet, innsats, hours, hrs, "
        "heures, horas, timer, minutes, hooks, hhooks, days, fishing time, tow time, towing time, trawl time,"
        " temps de peche, tiempo de pesca, tempo de pesca, tauetid, traps, pots, anzuelos, hamecons, anzois",
        words="effort esfuerzo esforco duration duree duracion duracao varighet hours hrs heures horas hooks soak "
        "skates traps pots",
        excluded_by="per cpue rate par por price value valeur",
    ),
    "date": KnownNames(
        "date, fecha, data, dato, datetime, date time, starttidspunkt, startdato, fangstdato, day",
        words="date fecha dato data",
    ),
    "year": KnownNames(
        "year, annee, ano, ar, aar, yr, yy, yyyy, an, anio, fangstar", words="year annee", excluded_by="built"
    ),
    "month": KnownNames("month, mois, mes, maned, maaned, mon, mm, mnd", words="month mois"),
    "day": KnownNames("day, jour, dia, dag, dd, day of month"),
    "time": KnownNames(
        "time, heure, hora, klokkeslett, startklokkeslett, starttid, tid, hour, time of day, start, debut, inicio",
        words=_TIME,
        excluded_by="soak fishing tow towing trawl search searching duration min minutes hours days",
    ),
    "vessel": KnownNames(
        "vessel, vessel id, vessel name, vessel code, boat, ship, navire, code navire, bateau, buque, barco, "
        "embarcacion, embarcacao, navio, fartoy, fartoynavn, bat, cfv, cfr, call sign, radiokallesignal, rc",
        words="vessel boat navire bateau buque barco embarcacion embarcacao navio fartoy",
        excluded_by="length type class size power speed tonnage flag",
    ),
    "fleet": KnownNames(
        "fleet, flotte, flottille, flota, frota, flate, flag, pavillon, bandera, bandeira, nationalite, nationality",
        words="fleet flag",
    ),
    "gear": KnownNames("gear, engin, arte, aparejo, aparelho, redskap", words="gear engin arte redskap"),
    "area": KnownNames("area, zone, zona, omrade, sone, region, division, subarea, stratum", words="area zone zona"),
    "rectangle": KnownNames(
        "rectangle, rect, ices rectangle, statrec, square, rectangulo, retangulo, rute, cwp grid, cwp, grid code",
        words="rectangle rect cwp",
    ),
    "species": KnownNames(
        "species, espece, especes, especie, especies, art, fangstart, fiskeslag, spp",
        words="species espece especie fangstart",
        excluded_by="target cible objetivo alvo",
    ),
    "latitude": KnownNames("latitude, lat, latitud, breddegrad, latd, latdeg, y", words=_LATITUDE),
    "longitude": KnownNames(
        "longitude, lon, long, lng, longitud, lengdegrad, lond, longd, londeg, longdeg, x", words=_LONGITUDE
    ),
    "depth": KnownNames(
        "depth, profondeur, profundidad, profundidade, dybde, dyp, havdybde, fdep, dep, prof",
        words="depth profondeur profundidad profundidade dybde havdybde",
    ),
    "county": KnownNames("county, fylke"),
    "length": KnownNames(
        "vessel length, boat length, loa, storste lengde, length, longueur, eslora, comprimento, lengde"
    ),
    "power": KnownNames("power, engine power, vessel power, puissance, potencia, motorkraft, hp, kw"),
    "expedition": KnownNames("expedition"),
    "catchers": KnownNames("catchers"),
    "year_month": KnownNames("year month, yearmonth, month, mois, mes, date, fecha, period"),
    "end_date": KnownNames("stoppdato, sluttdato", words="date fecha dato data", qualifiers=_END),
    "end_time": KnownNames(
        "stopptidspunkt, stoppklokkeslett, stopptid, sluttid, end, stop, fin", words=_TIME, qualifiers=_END
    ),
    "latitude_minutes": KnownNames("latm, latmin", words=_LATITUDE, qualifiers=_MINUTES),
    "latitude_seconds": KnownNames("latsec", words=_LATITUDE, qualifiers=_SECONDS),
    "north_south": KnownNames("n s, ns, hemisphere", words=_LATITUDE, qualifiers=_HEMISPHERE),
    "longitude_minutes": KnownNames("lonm, longm, lonmin, longmin", words=_LONGITUDE, qualifiers=_MINUTES),
    "longitude_seconds": KnownNames("lonsec, longsec", words=_LONGITUDE, qualifiers=_SECONDS),
    "east_west": KnownNames("e w, ew, w e, e o", words=_LONGITUDE, qualifiers=_HEMISPHERE),
}

_UNIT_WORDS = {
    "catch": "kg kgs kilo kilos kilogram kilograms t mt ton tons tonne tonnes toneladas tonn lb lbs pounds libras g "
    "grams n no number numbers count nombre numero antall pieces pcs stk",
    "effort": "h hr hrs hour hours heures horas timer min mins mn minutes minutos minutter day days jours dias dager "
    "hhooks hooks hamecons anzuelos anzois kroker sets hauls tows lances",
    "depth": "m metres meters metros meter fm fath fathom fathoms brasses brazas bracas favner ft feet fot pieds pies",
    "length": "m metres meters metros meter ft feet fot pieds pies",
    "power": "hp hk cv kw",
}

# Words that pick out the column to use among several of its kind, and words that speak against one.
_FAVOURED_WORDS = (
    "start begin debut inicio inicial shot filage mid avg average mean deg degrees "
    "total effective retained retenue retenida landed"
)
_DISFAVOURED_WORDS = (
    "discard discards discarded rejetee rejets descarte descartes utkast swept bycatch "
    "end stop stopp slutt fin final fim finish virage hauling"
)


def is_known_name(header: str, role: str) -> bool:
    """Tell whether the whole header, apart from a unit, is one of the role's usual names."""
    return score_name(header, role) > KNOWN_NAME_BASE_SCORE


@lru_cache(maxsize=65_536)
def score_name(header: str, role: str) -> float:
    """Score a header for a role: above 2 for a usual name, up to 2 for a telling word, and otherwise 0."""
    if role not in KNOWN_NAMES:
        return 0
    words = split_into_words(header)
    return _score_as_whole_name(words, role) or _score_by_words(words, role)


def _score_as_whole_name(words: list[str], role: str) -> float:
    """Score a usual name from 3 down towards 2, by its place in the role's list. Any other header scores 0."""
    whole_names = KNOWN_NAMES[role].whole.split(", ")
    unit_words = _UNIT_WORDS.get(role, "").split()
    words_without_unit = [word for word in words if word not in unit_words]
    for phrase in (" ".join(words), " ".join(words_without_unit)):
        if phrase in whole_names:
            return KNOWN_NAME_BASE_SCORE + 1 - whole_names.index(phrase) / len(whole_names)
    return 0


def _score_by_words(words: list[str], role: str) -> float:
    """Score a header that has a telling word in it. The fewer other words it has, the higher it scores."""
    names = KNOWN_NAMES[role]

    def has_any(listing: str) -> bool:
        return not set(words).isdisjoint(listing.split())

    if not has_any(names.words) or has_any(names.excluded_by):
        return 0
    if ROLES_AND_PARTS[role].part_of:
        qualifiers = names.qualifiers.split()
        scores = [2 - qualifiers.index(word) / len(qualifiers) for word in words if word in qualifiers]
        return max(scores, default=0)
    if has_any(_DISFAVOURED_WORDS):
        return 0.1 / len(words)
    is_favoured = has_any(_FAVOURED_WORDS) or ("set" in words and ROLES_AND_PARTS[role].kind != "number")
    if is_favoured:
        return 1 / len(words) + 1
    return 1 / len(words)
