"""Tell from a column's header what kind of thing it holds.

The concepts are those by which `engine.reading.guessing` finds roles, with a few more that no role needs.
"""

from typing import Literal

from engine.logbook.names import split_into_words
from engine.reading.guessing.concepts import (
    describes_one_fish,
    find_concepts,
    list_unknown_words,
    names_a_taxon,
    split_header,
)
from engine.reading.operations import SPECIES_CATCH_PREFIX

OtherKind = Literal["fishing", "outcome", "species", "label", "unknown"]

_MORE_WORDS = {
    "practice": "bait baits baited appat appats cebo carnada isca esca koder agn umpan lightstick lightsticks sticks "
    "cyalume hbf hpb basket baskets float floats flotteurs flotadores boyas branchline branchlines leader mainline "
    "snood snoods msz targeting tactic strategy rigging tickler groundrope footrope headline codend dredge drague "
    "longline gillnet seine fad fads dcp rumpon school association motorisation motorization propulsion outboard sonar "
    "plotter gps radar sounder echosounder sondeur ecosonda sonda helicopter spotter technology equipment ted brd "
    "excluder program programme programa plan guide guided charter mode experience daynight diel nuit noche noite "
    "notte nacht natt malam loa hull nlength met dhar lhar maillage",
    "soak": "soak soaked soaking immersion remojo calado",
    "speed": "speed knots kn kts vitesse velocidad velocidade velocita geschwindigkeit fart kecepatan",
    "sky": "moon lunar lune luna lua mond sunrise sunset cur surcur botcur vent viento vento houle oleaje turbidity "
    "visibility rain rainfall beaufort state oni enso soi nao",
    "result": "boxes crates cases bins bags sacks bushels caisses cajas caixas casse kisten kasser cartons trays totes "
    "success successful positive empty remaining returned occupied damaged depredation bites strikes fullness dominant "
    "earnings pay wage wages bonus tax levy fee royalty ice glace hielo gelo processing sorting utilisation "
    "utilization buyer dealer market full fill filled lost eaten rate estimate estimated hail",
    "bycatch": "bycatch other others autres otros otras outros outras altri andere andre lain",
    "paper": "page form folio sheet logsheet ticket invoice receipt batch file source clerk entered operator "
    "recorder scribe version line row record serial seq sequence logbook uid uuid",
    "annual": "doy yday julian",
}
_MORE_CONCEPTS = {concept: frozenset(words.split()) for concept, words in _MORE_WORDS.items()}


def _as_set(concepts: str) -> frozenset[str]:
    return frozenset(concepts.split())


_BARE_LABELS = _as_set("id no nr x y easting northing")
_AMOUNTS = _as_set("catch weight kilograms amount")
_RESULTS = _as_set("money cpue result organ lot trait part")
_GEAR = _as_set("gear rigging hooks traps nets lines")
_FISHING = _GEAR | _as_set("practice soak target method power tonnage crew people person port licence fleet flag")
_CALENDAR = _as_set("date year month week season annual")
_PLACES = _as_set("area rectangle site")
_DURATIONS = _as_set("duration hours minutes")
_OTHER_EFFORTS = _as_set("effort operations trips vessels days distance swept square")
_NAMED_BY_CODES = _PLACES | _as_set("identifier type name target gear method person port licence fleet flag")
_MEASURES = _as_set("length size power tonnage depth distance environment weight kilograms duration hours minutes")


def concepts_of(header: str) -> frozenset[str]:
    """Find the concepts in a header, those of this module among them."""
    words = {*split_header(header), *split_into_words(header)}
    more = {concept for concept, known in _MORE_CONCEPTS.items() if not words.isdisjoint(known)}
    return find_concepts(header) | more


def says_code(header: str) -> bool:
    """Tell whether whole numbers under this header would be codes, however many they are."""
    concepts = concepts_of(header)
    if _is_code(concepts):
        return True
    return bool(concepts & _NAMED_BY_CODES) and not concepts & (_MEASURES | {"tally", "rigging", "practice", "trait"})


def says_measure(header: str) -> bool:
    """Tell whether a header is that of a measurement, which may well be rounded to whole numbers."""
    return bool(concepts_of(header) & _MEASURES)


def says_environment(header: str) -> bool:
    """Tell whether a header is about the sea, the weather or the sky."""
    return bool(concepts_of(header) & {"environment", "sky"})


def says_place(header: str) -> bool:
    """Tell whether a header is that of an area or a site, and not of a port."""
    concepts = concepts_of(header)
    return bool(concepts & _PLACES) and not concepts & (_FISHING | _OTHER_EFFORTS | _AMOUNTS - {"catch"})


def classify_header(header: str, catch_header: str, is_number: bool) -> OtherKind:
    """Say what a header suggests. A header that may be read two ways is never taken for `fishing`."""
    if header.startswith(SPECIES_CATCH_PREFIX):
        return "species"
    if header in catch_header.split(" + "):
        return "outcome"
    concepts = concepts_of(header)
    if "port" in concepts and not concepts & {"weight", "kilograms", "amount"}:
        concepts -= {"catch", "retained"}  # as in `landing port`
    if _is_label(concepts) or " ".join(split_into_words(header)) in _BARE_LABELS:
        return "label"
    if is_number and (kind := _classify_amount(header, catch_header, concepts)):
        return kind
    if _describes_the_catch(concepts) or describes_one_fish(header):
        return "outcome"
    if says_environment(header):
        return "unknown"
    if _describes_the_fishing(concepts, is_number):
        return "fishing"
    if concepts & {"time", "hour", "day"} and not concepts & (_OTHER_EFFORTS | {"length", "fishing", "tally"}):
        return "label"
    is_numbering = is_number or bool(concepts & {"identifier", "number", "paper"})
    return "label" if is_numbering and _numbers_things(concepts) else "unknown"


def _is_code(concepts: frozenset[str]) -> bool:
    return bool(concepts & {"identifier", "type"})


def _is_label(concepts: frozenset[str]) -> bool:
    if concepts & {"remark", "latitude", "longitude", "hemisphere"} and not concepts & {"environment", "sky"}:
        return not concepts & _GEAR
    if concepts & (_FISHING | _AMOUNTS - {"catch"} | _RESULTS | {"vessel", "environment", "sky"}):
        return "date" in concepts
    return bool(concepts & (_CALENDAR | {"clerical"}))


def _classify_amount(header: str, catch_header: str, concepts: frozenset[str]) -> OtherKind | None:
    """Tell the catch in another form from the catch of another species. Return None if it is no amount of fish."""
    if concepts & {"money", "cpue"}:
        return "outcome"
    if says_code(header) and not concepts & {"weight", "kilograms"} and ("catch" not in concepts or _is_code(concepts)):
        return None
    is_of_equipment = bool(concepts & {"vessel", "rigging", "gear", "tonnage", "power", "practice", "aside"})
    if is_of_equipment and "catch" not in concepts and not names_a_taxon(header):
        return None
    is_count = bool(concepts & {"tally", "number", "total", "fish"}) and concepts <= _as_set(
        "tally number total fish species sample part form mean per bycatch discard"
    )
    if not (concepts & _AMOUNTS or is_count or names_a_taxon(header) or names_a_taxon(header.removesuffix("s"))):
        return None
    if "bycatch" in concepts:
        return "species"
    if concepts & {"discard", "per", "share", "mean", "length", "size", "result"}:
        return "outcome"
    own_words = {word for word in list_unknown_words(header) if len(word) > 2} - set(split_header(catch_header))
    if is_count and not names_a_taxon(header) and own_words and not concepts & {"fish", "total"}:
        is_species_code = all(len(word) == 3 for word in own_words)
        return "species" if is_species_code else None  # of `n_lamps`, only the values can tell
    return "species" if own_words else "outcome"


def _describes_the_catch(concepts: frozenset[str]) -> bool:
    if concepts & {"money", "cpue", "organ", "result"} or ("discard" in concepts and "bycatch" not in concepts):
        return True
    if concepts & (_FISHING | {"vessel", "environment", "sky", "trip", "operation", "fishing", "day"}):
        return "fish" in concepts and not concepts & {"target", "practice", "method", "gear", "port"}
    return bool(concepts & (_RESULTS | {"species", "factor"})) or {"mean", "size"} <= concepts


def _describes_the_fishing(concepts: frozenset[str], is_number: bool) -> bool:
    if {"distance", "port"} <= concepts:
        return False
    if concepts & {"share", "valid", "bycatch"} or ("aside" in concepts and not concepts & {"practice", "fishing"}):
        return False
    if "flag" in concepts and not concepts & _FISHING - {"flag"}:
        return not is_number and not concepts & (_AMOUNTS | {"paper", "sample"})  # a flag may mark anything
    if "paper" in concepts and concepts & {"number", "identifier"}:
        return False
    if concepts & _FISHING or concepts & {"light", "speed"}:
        return not ("identifier" in concepts and "type" not in concepts and concepts & {"nets", "traps", "lines"})
    if {"fishing", "size"} <= concepts or {"fishing", "depth"} <= concepts:
        return True
    if "vessel" in concepts:
        return bool(concepts & {"length", "size", "type", "kilograms", "weight", "trait", "year"})
    if concepts & {"operation", "trip", "fishing"} and "type" in concepts:
        return True
    return is_number and bool(concepts & _DURATIONS) and not concepts & {"trip", "start", "end"}


def _numbers_things(concepts: frozenset[str]) -> bool:
    """Tell whether a header is like `Haul no.`, `Page` or `ID`. A bare `code` may stand for anything."""
    things = {"operation", "trip", "cruise", "vessel", "registration", "paper", "nets", "traps", "lines"}
    if concepts & things:
        return concepts <= things | {"identifier", "number", "name", "fishing", "start", "form"}
    return False
