"""Score a header for a role, from the concepts in it.

The score is the weight of the strongest sign that the header shows, times a factor for each concept that speaks for or
against the role, less a little for each word that is not understood. About 1 means that the header names the role, and
about 0.5 that it may.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from engine.reading.guessing.concepts import find_concepts, list_unknown_words
from engine.reading.guessing.known_names import KNOWN_NAME_BASE_SCORE, is_known_name, score_name

_FACTOR_PER_UNKNOWN_WORD = 0.96
_MIN_SCORE_OF_USUAL_NAME = 0.98  # such as `Depth` or `LOA`, whatever its concepts
_MIN_SCORE_OF_USUAL_NAME_BY_ROLE = {
    "catch": 0.0,
    "effort": 0.8,  # less, since `Hours` is not a better effort than `Hook count` for being a usual name
}
_TIE_BREAK_WEIGHT = 0.05  # a usual name that stands earlier in its list wins a tie


@dataclass(frozen=True)
class Sign:
    """A header shows this sign if it has all of `concepts`, which are separated by spaces, and none of `unless`."""

    concepts: str
    weight: float
    unless: frozenset[str] = frozenset()


@dataclass(frozen=True)
class HeaderRule:
    """A rule gives the signs of one role, and the concepts that strengthen, weaken or rule out any of them.

    Each key of `factors` lists concepts, any of which brings the factor in.
    """

    signs: tuple[Sign, ...]
    factors: Mapping[str, float] = field(default_factory=dict)
    excluded_by: frozenset[str] = frozenset()


def _as_set(concepts: str) -> frozenset[str]:
    return frozenset(concepts.split())


_CALENDAR = _as_set("date year month week")
_CLOCK = _as_set("time hour hours minutes seconds days duration")
_GEAR_IN_USE = _as_set("hooks traps nets lines people crew operations trips vessels")
_NOT_FISH = (
    _GEAR_IN_USE | _CLOCK | _as_set("day effort operation trip vessel gear site area distance species type sample")
)
_MEASURED = _as_set("length size depth power tonnage weight kilograms distance square money per cpue environment share")
# Rod-hours and the like say the most about the effort.
_SIGNS_OF_GEAR_TIMES_TIME = tuple(
    Sign(f"{amount} {time}", 1.1)
    for amount in ("people", "person", "crew", "lines", "nets", "traps", "hooks")
    for time in ("hours", "hour", "days")
)
_POSITION = _as_set("latitude longitude")
_POSITION_FACTORS = {
    "mean": 1.08,
    "start": 1.05,
    "degrees": 1.03,
    "end": 0.7,
    "extreme target": 0.7,
    "minutes seconds hemisphere": 0.1,
}

_RULES = {
    "catch": HeaderRule(
        signs=(
            Sign("catch", 0.9),
            Sign("weight", 0.72, unless=_as_set("gear vessel rigging nets")),
            Sign("kilograms", 0.62, unless=_CLOCK | _as_set("gear vessel rigging")),
            Sign("tally fish", 0.7, unless=_NOT_FISH),
            Sign("number fish", 0.7, unless=_NOT_FISH),
            Sign("amount", 0.58, unless=_NOT_FISH),
            Sign("tally", 0.58, unless=_NOT_FISH),
            Sign("number", 0.55, unless=_NOT_FISH),
            Sign("fish", 0.5, unless=_NOT_FISH),
            Sign("total", 0.5, unless=_NOT_FISH),
        ),
        factors={
            "total": 1.1,
            "retained": 1.08,
            "weight kilograms": 1.05,
            "part": 0.8,
            "discard": 0.5,
            "factor": 0.3,
            "sample": 0.6,
            "mean extreme size": 0.3,
            "transformed clerical aside effort": 0.2,
        },
        excluded_by=_CALENDAR
        | _POSITION
        | _as_set("per cpue money share identifier length organ depth environment unit power tonnage time hour"),
    ),
    "rate": HeaderRule(
        signs=(
            Sign("cpue", 0.9),
            Sign("catch per", 0.85),
            Sign("weight per", 0.75),
            Sign("kilograms per", 0.75),
            Sign("fish per", 0.7),
            Sign("kilograms hours", 0.7),
            Sign("kilograms square", 0.7),
            Sign("tally square", 0.65),
            Sign("tally per", 0.72, unless=_GEAR_IN_USE),
            Sign("number per", 0.72, unless=_GEAR_IN_USE),
        ),
        factors={"weight kilograms": 1.05, "total": 1.05, "discard part": 0.6, "transformed extreme": 0.2},
        excluded_by=_as_set("money identifier length share unit"),
    ),
    "effort": HeaderRule(
        signs=(
            *_SIGNS_OF_GEAR_TIMES_TIME,
            Sign("effort", 1.0),
            Sign("hooks", 0.92),
            Sign("duration", 0.85),
            Sign("fishing time", 0.8),
            Sign("hours", 0.8),
            Sign("swept", 0.8),
            Sign("traps", 0.76),
            Sign("trip length", 0.75),
            Sign("days", 0.72),
            Sign("fishing day", 0.7),
            Sign("fishing hour", 0.7),
            Sign("tally day", 0.7),
            Sign("number day", 0.7),
            Sign("trip day", 0.6),
            Sign("trip time", 0.6, unless=_as_set("start end")),
            Sign("total time", 0.7),
            Sign("minutes", 0.68),
            Sign("seconds", 0.6),
            Sign("operations", 0.6),
            Sign("tally operation", 0.56),
            Sign("trips", 0.56),
            Sign("tally trip", 0.56),
            Sign("distance", 0.55, unless=_as_set("port site")),
            Sign("fishing length", 0.55, unless=_as_set("vessel")),
            Sign("nets", 0.55),
            Sign("people", 0.55),
            Sign("lines", 0.52),
            Sign("square", 0.52),
            Sign("tally gear", 0.52),
            Sign("number gear", 0.5),
            Sign("gear length", 0.5),
            Sign("tally person", 0.52),
            Sign("crew", 0.45),
            Sign("vessels", 0.45),
            Sign("tally vessel", 0.45),
        ),
        factors={
            "effective": 1.15,
            "total fishing": 1.08,
            "mean": 0.7,
            "transformed extreme aside clerical": 0.3,
            "start end": 0.2,
        },
        excluded_by=_CALENDAR
        | _POSITION
        | _as_set(
            "per cpue money share identifier catch weight kilograms depth environment light unit type rigging trait lot"
        ),
    ),
    "date": HeaderRule(
        signs=(Sign("date", 0.9),),
        factors={"start": 1.06, "fishing operation": 1.08, "end": 0.7, "clerical": 0.1},
    ),
    "year": HeaderRule(
        signs=(Sign("year", 0.9), Sign("season", 0.5)),
        factors={"end": 0.7},
        excluded_by=_as_set("clerical day days week vessel trait lot type tally per transformed"),
    ),
    "month": HeaderRule(
        signs=(Sign("month", 0.9),),
        factors={"end": 0.7},
        excluded_by=_as_set("clerical day days tally per catch effort"),
    ),
    "day": HeaderRule(
        signs=(Sign("day", 0.8),),
        factors={"end": 0.7},
        excluded_by=_CLOCK
        | _as_set("fishing tally number year week trip light per effort catch type length total power"),
    ),
    "time": HeaderRule(
        signs=(Sign("time", 0.7), Sign("hour", 0.65)),
        factors={"start": 1.2, "end": 0.3},
        excluded_by=_as_set("duration effort hours minutes seconds days year total area per clerical aside light"),
    ),
    "end_time": HeaderRule(signs=(Sign("end time", 0.8), Sign("end hour", 0.75)), excluded_by=_as_set("duration")),
    "end_date": HeaderRule(signs=(Sign("end date", 0.8),), excluded_by=_as_set("clerical")),
    "vessel": HeaderRule(
        signs=(
            Sign("vessel", 0.9),
            Sign("registration", 0.75),
            Sign("licence", 0.6),
            Sign("person", 0.54, unless=_as_set("fishing operation")),
        ),
        factors={"identifier": 1.05, "name": 1.03},
        excluded_by=_MEASURED
        | _CALENDAR
        | _CLOCK
        | _as_set("day type flag gear crew port trait lot trip operations catch effort total"),
    ),
    "trip": HeaderRule(
        signs=(Sign("trip", 0.85), Sign("cruise", 0.55)),
        factors={"identifier": 1.1},
        excluded_by=_MEASURED
        | _CALENDAR
        | _CLOCK
        | _as_set("day type catch effort tally total start end target operation"),
    ),
    "fleet": HeaderRule(
        signs=(Sign("fleet", 0.9), Sign("flag", 0.6)),
        factors={"vessel": 1.1},
        excluded_by=_MEASURED | _as_set("port tally valid"),
    ),
    "gear": HeaderRule(
        signs=(Sign("gear", 0.9), Sign("method", 0.5, unless=_as_set("sample catch effort swept area"))),
        factors={"type name": 1.02},
        excluded_by=_MEASURED | _CLOCK | _as_set("tally number start end rigging effort trait lot"),
    ),
    "target": HeaderRule(signs=(Sign("target", 0.9),), excluded_by=_MEASURED | _POSITION | _as_set("catch tally site")),
    "area": HeaderRule(
        signs=(Sign("area", 0.9), Sign("site", 0.55, unless=_as_set("catch port"))),
        factors={"fishing": 1.05, "end": 0.7},
        excluded_by=_MEASURED | _POSITION | _as_set("swept time tally valid"),
    ),
    "rectangle": HeaderRule(signs=(Sign("rectangle", 0.9),), factors={"end": 0.7}),
    "species": HeaderRule(
        signs=(
            Sign("species", 0.9),
            Sign("scientific name", 0.8, unless=_as_set("vessel")),
            Sign("fish name", 0.7),
            Sign("fish type", 0.6),
            Sign("scientific", 0.6, unless=_as_set("area gear vessel flag")),
            Sign("genus", 0.5),
        ),
        factors={"name": 1.05, "type": 0.7},
        excluded_by=_MEASURED | _as_set("target tally total aside"),
    ),
    "genus": HeaderRule(signs=(Sign("genus", 0.9),), excluded_by=_as_set("species")),
    "latitude": HeaderRule(
        signs=(Sign("latitude", 0.9),), factors=_POSITION_FACTORS, excluded_by=_as_set("port clerical transformed")
    ),
    "longitude": HeaderRule(
        signs=(Sign("longitude", 0.9),),
        factors=_POSITION_FACTORS,
        excluded_by=_as_set("port clerical transformed total fish"),
    ),
    "depth": HeaderRule(
        signs=(Sign("depth", 0.9),),
        factors={"mean": 1.08, "start bottom": 1.05, "end extreme": 0.8, "nets rigging hooks environment": 0.3},
        excluded_by=_as_set("transformed type unit"),
    ),
    "length": HeaderRule(signs=(Sign("vessel length", 0.9),), excluded_by=_as_set("type")),
    "power": HeaderRule(signs=(Sign("power", 0.8),), excluded_by=_CLOCK | _as_set("effort type name tally day")),
    "effort_unit": HeaderRule(signs=(Sign("effort unit", 0.9), Sign("effort type", 0.6), Sign("duration unit", 0.8))),
    "catch_unit": HeaderRule(signs=(Sign("catch unit", 0.9), Sign("weight unit", 0.8), Sign("amount unit", 0.8))),
}


@lru_cache(maxsize=65_536)
def score_header(header: str, role: str) -> float:
    """Score how strongly a header suggests a role, or the pseudo-role `rate`."""
    score = _apply_rule(_RULES[role], header) if role in _RULES else 0.0
    if not is_known_name(header, role):
        return score
    min_score = _MIN_SCORE_OF_USUAL_NAME_BY_ROLE.get(role, _MIN_SCORE_OF_USUAL_NAME)
    precedence = score_name(header, role) - KNOWN_NAME_BASE_SCORE
    return max(score, min_score) + _TIE_BREAK_WEIGHT * precedence


def _apply_rule(rule: HeaderRule, header: str) -> float:
    concepts = find_concepts(header)
    if not concepts.isdisjoint(rule.excluded_by):
        return 0.0
    weights = [
        sign.weight
        for sign in rule.signs
        if concepts.issuperset(sign.concepts.split()) and concepts.isdisjoint(sign.unless)
    ]
    score = max(weights, default=0.0)
    for listing, factor in rule.factors.items():
        if not concepts.isdisjoint(listing.split()):
            score *= factor
    return score * _FACTOR_PER_UNKNOWN_WORD ** len(list_unknown_words(header))
