"""Score a header for a role, from the concepts in it.

The score is the weight of the strongest sign that the header shows, times a factor for each concept that speaks for or
against the role, less a little for each word that is not understood. About 1 means that the header names the role, and
about 0.5 that it may.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from engine.reading.guessing.concepts import concepts_of, unknown_words
from engine.reading.guessing.known_names import is_known_name, score_name

_FOR_EACH_UNKNOWN_WORD = 0.96
_KNOWN_NAME = 0.98  # the least score of a usual name, such as `Depth` or `LOA`, whatever its concepts
_KNOWN_EFFORT = 0.8  # less, since `Hours` is not a better effort than `Hook count` for being a usual name


@dataclass(frozen=True)
class Sign:
    """A header shows this sign if it has all of `concepts`, and none of `unless`."""

    concepts: str
    weight: float
    unless: str = ""


@dataclass(frozen=True)
class HeaderRule:
    """The signs of one role. Each key of `factors` lists concepts, any of which brings the factor in."""

    signs: tuple[Sign, ...]
    factors: Mapping[str, float] = field(default_factory=dict)
    never: str = ""


_CALENDAR = "date year month week"
_CLOCK = "time hour hours minutes seconds days duration"
_GEAR_IN_USE = "hooks traps nets lines people crew operations trips vessels"
_NOT_FISH = f"{_GEAR_IN_USE} {_CLOCK} day effort operation trip vessel gear site area distance species type sample"
_MEASURED = "length size depth power tonnage weight kilograms distance square money per cpue environment share"
_AMOUNTS_OF_EFFORT = ("people", "person", "crew", "lines", "nets", "traps", "hooks")  # times a time, as in rod-hours
_POSITION = "latitude longitude"
_POSITION_FACTORS = {
    "mean": 1.08,
    "start": 1.05,
    "degrees": 1.03,
    "end": 0.7,
    "extreme target": 0.7,
    "minutes seconds hemisphere": 0.1,
}

RULES = {
    "catch": HeaderRule(
        (
            Sign("catch", 0.9),
            Sign("weight", 0.72, unless="gear vessel rigging nets"),
            Sign("kilograms", 0.62, unless=f"gear vessel rigging {_CLOCK}"),
            Sign("tally fish", 0.7, unless=_NOT_FISH),
            Sign("number fish", 0.7, unless=_NOT_FISH),
            Sign("amount", 0.58, unless=_NOT_FISH),
            Sign("tally", 0.58, unless=_NOT_FISH),
            Sign("number", 0.55, unless=_NOT_FISH),
            Sign("fish", 0.5, unless=_NOT_FISH),
            Sign("total", 0.5, unless=_NOT_FISH),
        ),
        {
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
        never=f"per cpue money share identifier length organ depth environment unit power tonnage {_CALENDAR} "
        f"{_POSITION} time hour",
    ),
    "rate": HeaderRule(
        (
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
        {"weight kilograms": 1.05, "total": 1.05, "discard part": 0.6, "transformed extreme": 0.2},
        never="money identifier length share unit",
    ),
    "effort": HeaderRule(
        (
            *(Sign(f"{amount} {time}", 1.1) for amount in _AMOUNTS_OF_EFFORT for time in ("hours", "hour", "days")),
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
            Sign("trip time", 0.6, unless="start end"),
            Sign("total time", 0.7),
            Sign("minutes", 0.68),
            Sign("seconds", 0.6),
            Sign("operations", 0.6),
            Sign("tally operation", 0.56),
            Sign("trips", 0.56),
            Sign("tally trip", 0.56),
            Sign("distance", 0.55, unless="port site"),
            Sign("fishing length", 0.55, unless="vessel"),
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
        {
            "effective": 1.15,
            "total fishing": 1.08,
            "mean": 0.7,
            "transformed extreme aside clerical": 0.3,
            "start end": 0.2,
        },
        never=f"per cpue money share identifier catch weight kilograms depth environment light unit type rigging "
        f"{_CALENDAR} {_POSITION} trait lot",
    ),
    "date": HeaderRule(
        (Sign("date", 0.9),),
        {"start": 1.06, "fishing operation": 1.08, "end": 0.7, "clerical": 0.1},
    ),
    "year": HeaderRule(
        (Sign("year", 0.9), Sign("season", 0.5)),
        {"end": 0.7},
        never="clerical day days week vessel trait lot type tally per transformed",
    ),
    "month": HeaderRule((Sign("month", 0.9),), {"end": 0.7}, never="clerical day days tally per catch effort"),
    "day": HeaderRule(
        (Sign("day", 0.8),),
        {"end": 0.7},
        never=f"fishing tally number year week trip light per effort catch type length total power {_CLOCK}",
    ),
    "time": HeaderRule(
        (Sign("time", 0.7), Sign("hour", 0.65)),
        {"start": 1.2, "end": 0.3},
        never="duration effort hours minutes seconds days year total area per clerical aside light",
    ),
    "end_time": HeaderRule((Sign("end time", 0.8), Sign("end hour", 0.75)), never="duration"),
    "end_date": HeaderRule((Sign("end date", 0.8),), never="clerical"),
    "vessel": HeaderRule(
        (
            Sign("vessel", 0.9),
            Sign("registration", 0.75),
            Sign("licence", 0.6),
            Sign("person", 0.54, unless="fishing operation"),
        ),
        {"identifier": 1.05, "name": 1.03},
        never=f"{_MEASURED} {_CALENDAR} {_CLOCK} day type flag gear crew port trait lot trip operations "
        "catch effort total",
    ),
    "trip": HeaderRule(
        (Sign("trip", 0.85), Sign("cruise", 0.55)),
        {"identifier": 1.1},
        never=f"{_MEASURED} {_CALENDAR} {_CLOCK} day type catch effort tally total start end target operation",
    ),
    "fleet": HeaderRule(
        (Sign("fleet", 0.9), Sign("flag", 0.6)), {"vessel": 1.1}, never=f"{_MEASURED} port tally valid"
    ),
    "gear": HeaderRule(
        (Sign("gear", 0.9), Sign("method", 0.5, unless="sample catch effort swept area")),
        {"type name": 1.02},
        never=f"{_MEASURED} {_CLOCK} tally number start end rigging effort trait lot",
    ),
    "target": HeaderRule((Sign("target", 0.9),), never=f"{_MEASURED} {_POSITION} catch tally site"),
    "area": HeaderRule(
        (Sign("area", 0.9), Sign("site", 0.55, unless="catch port")),
        {"fishing": 1.05, "end": 0.7},
        never=f"{_MEASURED} {_POSITION} swept time tally valid",
    ),
    "rectangle": HeaderRule((Sign("rectangle", 0.9),), {"end": 0.7}),
    "species": HeaderRule(
        (
            Sign("species", 0.9),
            Sign("scientific name", 0.8, unless="vessel"),
            Sign("fish name", 0.7),
            Sign("fish type", 0.6),
            Sign("scientific", 0.6, unless="area gear vessel flag"),
            Sign("genus", 0.5),
        ),
        {"name": 1.05, "type": 0.7},
        never=f"{_MEASURED} target tally total aside",
    ),
    "genus": HeaderRule((Sign("genus", 0.9),), never="species"),
    "latitude": HeaderRule((Sign("latitude", 0.9),), _POSITION_FACTORS, never="port clerical transformed"),
    "longitude": HeaderRule((Sign("longitude", 0.9),), _POSITION_FACTORS, never="port clerical transformed total fish"),
    "depth": HeaderRule(
        (Sign("depth", 0.9),),
        {"mean": 1.08, "start bottom": 1.05, "end extreme": 0.8, "nets rigging hooks environment": 0.3},
        never="transformed type unit",
    ),
    "length": HeaderRule((Sign("vessel length", 0.9),), never="type"),
    "power": HeaderRule((Sign("power", 0.8),), never=f"effort type name tally day {_CLOCK}"),
    "effort_unit": HeaderRule((Sign("effort unit", 0.9), Sign("effort type", 0.6), Sign("duration unit", 0.8))),
    "catch_unit": HeaderRule((Sign("catch unit", 0.9), Sign("weight unit", 0.8), Sign("amount unit", 0.8))),
}


@lru_cache(maxsize=65_536)
def score_header(header: str, role: str) -> float:
    """Score how strongly a header suggests a role, or the pseudo-role `rate`."""
    score = _apply(RULES[role], header) if role in RULES else 0.0
    if is_known_name(header, role):
        least = {"catch": 0, "effort": _KNOWN_EFFORT}.get(role, _KNOWN_NAME)
        # A name that stands earlier in its list wins a tie.
        return max(score, least) + 0.05 * (score_name(header, role) - 2)
    return score


def _apply(rule: HeaderRule, header: str) -> float:
    concepts = concepts_of(header)
    if not concepts.isdisjoint(rule.never.split()):
        return 0.0
    shown = (
        sign.weight
        for sign in rule.signs
        if concepts.issuperset(sign.concepts.split()) and concepts.isdisjoint(sign.unless.split())
    )
    score = max(shown, default=0.0)
    for listing, factor in rule.factors.items():
        if not concepts.isdisjoint(listing.split()):
            score *= factor
    return score * _FOR_EACH_UNKNOWN_WORD ** len(unknown_words(header))
