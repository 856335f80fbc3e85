"""Rank a table's columns for each role, weighing what their headers say against what their cells hold."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.logbook.roles import ANY_ROLE, UNIT_COLUMNS
from engine.logbook.units import unit_named
from engine.reading.guessing.concepts import concepts_of, names_a_taxon, numbers_gear, split_header, unknown_words
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.known_names import is_known_name, score_name
from engine.reading.guessing.signs import score_header
from engine.reading.guessing.suitability import POSITION, suits
from engine.reading.parsing.columns import Candidates

LIKELY = 0.5  # a column that scores this much is given the role
HINTED = 0.41  # one that scores this much has a header that speaks for it
POSSIBLE = 0.2  # and one that scores this much is offered for it
TAXON = 0.48  # the score, as the catch, of a header that only names a fish
_RATE_AS_CATCH = 0.7  # a rate scores less than a plain catch, which says more
_SAYS_NOTHING = {"identifier", "number", "name", "total", "tally"}
_COUNTING_UP = {"seq", "sequence", "row", "record"}
_YES_OR_NO = {"0", "1", "y", "n", "yes", "no", "t", "f", "true", "false"}
_UNITS_OF_EFFORT = {"hours", "hour", "days", "day", "hooks", "operations", "trips"}
_MODES = {"boat", "shore", "bank", "pier", "ice", "kayak", "private", "charter"}


@dataclass(frozen=True)
class Candidate:
    """A column that could have a role."""

    header: str
    score: float


def rank_columns(evidence: Evidence, role: str, taken: Mapping[str, str]) -> list[Candidate]:
    """List the columns that could have a role, best first. `taken` has the headers of the roles known so far."""
    scores = {header: score for header in evidence.headers if (score := _score(evidence, header, role, taken))}
    likely = [header for header in scores if scores[header] >= LIKELY]
    if fullest := max(map(evidence.share_filled, likely), default=0):
        # A blank catch may be a zero, so blanks count for little against it, unless each row names a species.
        power = 0.05 if role == "catch" and "species" not in taken else 0.4
        scores = {h: score * min(evidence.share_filled(h) / fullest, 1) ** power for h, score in scores.items()}
    if role == "catch" and "species" in taken:
        # The total of a trip, repeated beside each species, gives way to the catch of the row's own species.
        totals = {header for header in scores if evidence.is_repeated(header, taken.get("trip", ""))}
        if set(likely) - totals:
            scores = {header: 0.45 * score if header in totals else score for header, score in scores.items()}
    candidates = (Candidate(header, score) for header, score in scores.items())
    return sorted(candidates, key=lambda candidate: -round(candidate.score, 3))


def _score(evidence: Evidence, header: str, role: str, taken: Mapping[str, str]) -> float:
    score = score_header(header, role)
    if role == "catch":
        return _score_catch(evidence, header, score)
    if role == "effort":
        return _score_effort(evidence, header, score, taken.get("catch", ""))
    if role in UNIT_COLUMNS.values():
        return _score_unit(evidence, header, score, role, taken.get(ANY_ROLE[role].part_of, ""))
    if not score and role in POSITION and score_name(header, role) and "port" not in concepts_of(header):
        score = 0.6  # such as `START_LT`
    if not score:
        if concepts_of(header) - _SAYS_NOTHING or role not in ("month", "vessel"):
            return 0
        return _score_as_months(evidence, header) if role == "month" else _score_as_vessels(evidence, header, taken)
    if not suits(evidence.sample(header), role, header) or _is_belied(evidence, header, role, taken):
        return 0
    is_uniform = role in ("vessel", "species", "area", "depth", *POSITION) and len(evidence.names_in(header)) == 1
    return max(0.9 * score, min(score, LIKELY)) if is_uniform else score


def _is_belied(evidence: Evidence, header: str, role: str, taken: Mapping[str, str]) -> bool:
    """Tell whether a column only looks as if it had a role."""
    concepts = concepts_of(header)
    if role in ("length", "power"):
        if "vessel" in concepts:
            return False
        if "vessel" not in taken:
            return True
        return "length" in concepts and not evidence.describes(header, taken["vessel"])  # it may be a fish's
    if role == "time":
        return "fishing" in concepts and "start" not in concepts  # `Tow time` is a duration
    if role not in ("vessel", "target"):
        return False
    names = {name.casefold() for name in evidence.names_in(header)}
    if role == "target":
        return names <= _YES_OR_NO  # it marks the rows of the target species
    return concepts & {"tally", "name"} == {"tally"} or (len(names) <= 4 and bool(names & _MODES))


def _score_catch(evidence: Evidence, header: str, score: float) -> float:
    score = max(score, _RATE_AS_CATCH * score_header(header, "rate"))
    if split_header(header) in (("no",), ("nr",)):
        score *= 0.8  # more often a row's number than a count
    if not score and concepts_of(header) - {"part", "fish", "form"}:
        return POSSIBLE if score_name(header, "catch") and suits(evidence.sample(header), "catch", header) else 0
    if not suits(evidence.sample(header), "catch", header):
        return 0
    numbers = evidence.numbers(header)
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return score
    if (known < 0).mean() > 0.25 or evidence.is_counter(header):
        return 0.3 * score
    if names_a_taxon(header):
        score = max(score, TAXON)
    if not score:
        # Catches pile up near zero, and have a long tail.
        is_skewed = known.mean() > 1.15 * np.median(known) and len(np.unique(known)) > 3
        return 0.3 if is_skewed and not evidence.is_repeated(header) else 0.1
    if (
        score < 0.6
        and "number" in concepts_of(header)
        and len(split_header(header)) > 1
        and evidence.is_repeated(header)
    ):
        return 0.3 * score  # a registration or a serial number
    return score if known.any() else 0.9 * score


def _score_effort(evidence: Evidence, header: str, score: float, catch: str) -> float:
    concepts = concepts_of(header)
    if (not score and concepts - _SAYS_NOTHING - {"time", "hour", "fishing"}) or "identifier" in concepts:
        return 0
    if "size" in concepts or not suits(evidence.sample(header), "effort", header):
        return 0
    numbers = evidence.numbers(header)
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return score
    if not (known > 0).any() or (evidence.is_counter(header) and not is_known_name(header, "effort")):
        return 0
    correlation = evidence.correlation(header, catch) if catch else 0
    if not score:
        is_beyond_chance = correlation > max(0.1, 3 / np.sqrt(len(known)))
        return POSSIBLE + 0.2 * correlation if is_beyond_chance and (known > 0).mean() > 0.9 else 0
    if numbers_gear(header) and known.min() <= 1 and len(np.unique(known)) >= 0.8 * known.max():
        return 0.4  # `Net no.` that runs from 1 says which net, though it might say how many
    if (known > 0).mean() < 0.5:
        score *= 0.8
    return score * (1 + 0.2 * max(correlation, 0))


def _score_unit(evidence: Evidence, header: str, score: float, role: str, measured: str) -> float:
    """Score a column of units. Unless its header says what they are units of, its cells must."""
    if not measured or not 0 < len(labels := evidence.names_in(header)) <= 15:
        return 0
    if unknown_words(header) and np.isfinite(evidence.numbers(header)).any():
        return 0  # it may be so many to a unit
    units = ANY_ROLE[ANY_ROLE[role].part_of].units
    named = [unit_named(label, units) for label in labels]
    concepts = concepts_of(header)
    if "unit" in concepts and concepts <= {"unit", "type", "name", "identifier"}:
        score = 0.7 if any(named) else 0
    elif not score and all(named) and len(set(named)) > 1:
        score = 0.55
    elif "unit" not in concepts and not any(concepts_of(label) & _UNITS_OF_EFFORT for label in labels):
        return 0
    words = split_header(measured)
    is_its_own = split_header(header)[: len(words)] == words
    if not is_its_own and words and unit_named(words[-1], units):
        return 0  # the header of the measure has the unit already
    return score * (1.2 if is_its_own else 1)


def _score_as_months(evidence: Evidence, header: str) -> float:
    """Score a column whose header says nothing, by whether its values could be months."""
    sample, names = evidence.sample(header), evidence.names_in(header)
    if not 3 <= len(names) <= 40 or (months := Candidates.parse(sample, "month")).share_read() <= 0.98:
        return 0
    counts = np.bincount(np.nan_to_num(months.likeliest[sample.codes]).astype(int), minlength=13)
    # Small counts of things dwindle towards 12, and months do not.
    is_spread = len(names) >= 9 and counts[10:].sum() > 0.08 * counts.sum() and counts[1] > 0
    return 0.4 if is_spread or all(name[:1].isalpha() for name in names) else 0


def _score_as_vessels(evidence: Evidence, header: str, taken: Mapping[str, str]) -> float:
    """Score a column whose header says nothing, by whether its values recur and move about as vessels do."""
    if _COUNTING_UP.intersection(split_header(header)):
        return 0
    names = evidence.names_in(header)
    is_label = "identifier" in concepts_of(header) or np.isnan(evidence.numbers(header)).all()
    if not is_label or not 5 <= len(names) <= len(evidence.sample(header).codes) / 4 or max(map(len, names)) > 30:
        return 0
    for role in ("year", "date"):
        is_varied = role in taken and len(evidence.names_in(taken[role])) > 1
        if is_varied and evidence.share_recurring(header, taken[role]) < 0.25:
            return 0
    is_of_the_area = "area" in taken and len(evidence.names_in(taken["area"])) > len(names)
    return 0 if is_of_the_area and evidence.share_recurring(taken["area"], header) < 0.05 else 0.3
