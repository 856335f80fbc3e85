"""Rank a table's columns for each role, weighing what their headers say against what their cells hold.

A score starts from the header's (see `signs`), where about 1 means that the header names the role. The cells may then
rule the column out, or move its score. The weights are rules of thumb, and a score is not a probability.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.logbook.roles import ROLES_AND_PARTS, UNIT_COLUMNS
from engine.logbook.units import parse_unit_label
from engine.reading.guessing.concepts import (
    find_concepts,
    list_unknown_words,
    may_number_gear,
    names_a_taxon,
    split_header,
)
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.known_names import is_known_name, score_name
from engine.reading.guessing.signs import score_header
from engine.reading.guessing.suitability import POSITION_ROLES, VESSEL_ATTRIBUTES, suits_role
from engine.reading.parsing.columns import ParsedColumn

LIKELY_SCORE = 0.5  # a column that scores this much is given the role
HINTED_SCORE = 0.41  # one that scores this much has a header that speaks for it
POSSIBLE_SCORE = 0.2  # and one that scores this much is offered for it
TAXON_SCORE = 0.48  # the score, as the catch, of a header that only names a fish

# A score is multiplied by the column's relative share of filled cells, raised to one of these powers.
_BLANKS_EXPONENT = 0.4
_BLANKS_EXPONENT_FOR_CATCH = 0.05
_TIED_DECIMALS = 3  # columns whose scores agree this far keep the table's order

_RATE_AS_CATCH_FACTOR = 0.7  # a rate scores less than a plain catch, which says more
_TRIP_TOTAL_FACTOR = 0.45
_IMPLAUSIBLE_FACTOR = 0.3  # for values that are unlike a catch
_CONSTANT_FACTOR = 0.9
_MAX_SHARE_OF_NEGATIVE_CATCHES = 0.25
_MIN_MEAN_OVER_MEDIAN = 1.15  # of values that are skewed as catches are
_CORRELATION_WEIGHT = 0.2  # an effort is likelier the more the catch rises with it
_MAX_UNIT_LABELS = 15
_MAX_FISHING_MODES = 4
_MIN_VESSELS = 5
_MIN_ROWS_PER_VESSEL = 4
_MAX_VESSEL_NAME_LENGTH = 30

_NEUTRAL_CONCEPTS = {"identifier", "number", "name", "total", "tally"}
_ROLES_THAT_SHOULD_VARY = ("vessel", "species", "area", "depth", *POSITION_ROLES)
_COUNTER_WORDS = {"seq", "sequence", "row", "record"}
_YES_OR_NO = {"0", "1", "y", "n", "yes", "no", "t", "f", "true", "false"}
_EFFORT_UNIT_CONCEPTS = {"hours", "hour", "days", "day", "hooks", "operations", "trips"}
_FISHING_MODES = {"boat", "shore", "bank", "pier", "ice", "kayak", "private", "charter"}


@dataclass(frozen=True)
class ScoredColumn:
    """A scored column is one that could have a role. The higher its score, the likelier it is."""

    header: str
    score: float


def rank_columns(evidence: Evidence, role: str, assigned: Mapping[str, str]) -> list[ScoredColumn]:
    """List the columns that could have a role, best first. `assigned` has the headers of the roles known so far."""
    all_scores = {header: _score_column(evidence, header, role, assigned) for header in evidence.headers}
    scores = {header: score for header, score in all_scores.items() if score}
    likely = {header for header, score in scores.items() if score >= LIKELY_SCORE}
    if likely:
        # A blank catch may be a zero, so blanks count for little against it, unless each row names a species.
        blank_may_be_zero = role == "catch" and "species" not in assigned
        exponent = _BLANKS_EXPONENT_FOR_CATCH if blank_may_be_zero else _BLANKS_EXPONENT
        fullest = max(evidence.compute_share_filled(header) for header in likely)
        for header in scores:
            scores[header] *= min(evidence.compute_share_filled(header) / fullest, 1) ** exponent
    if role == "catch" and "species" in assigned:
        # The total of a trip, repeated beside each species, gives way to the catch of the row's own species.
        totals = {header for header in scores if evidence.is_repeated(header, assigned.get("trip", ""))}
        if likely - totals:
            for header in totals:
                scores[header] *= _TRIP_TOTAL_FACTOR
    candidates = [ScoredColumn(header, score) for header, score in scores.items()]
    return sorted(candidates, key=lambda candidate: -round(candidate.score, _TIED_DECIMALS))


def _score_column(evidence: Evidence, header: str, role: str, assigned: Mapping[str, str]) -> float:
    if role == "catch":
        return _score_catch(evidence, header)
    if role == "effort":
        return _score_effort(evidence, header, assigned.get("catch", ""))
    if role in UNIT_COLUMNS.values():
        return _score_unit(evidence, header, role, assigned.get(ROLES_AND_PARTS[role].part_of, ""))

    score = score_header(header, role)
    if not score and role in POSITION_ROLES and score_name(header, role) and "port" not in find_concepts(header):
        score = 0.6  # an abbreviation that only the known names have, such as `START_LT`
    if not score:
        return _score_by_values(evidence, header, role, assigned)
    if not suits_role(evidence.sample(header), role, header) or _is_false_match(evidence, header, role, assigned):
        return 0
    if role in _ROLES_THAT_SHOULD_VARY and len(evidence.list_labels(header)) == 1:
        # A constant gives way to a column that varies, but is still likely enough to have the role.
        return max(_CONSTANT_FACTOR * score, min(score, LIKELY_SCORE))
    return score


def _is_false_match(evidence: Evidence, header: str, role: str, assigned: Mapping[str, str]) -> bool:
    """Tell whether a column only looks as if it had a role."""
    concepts = find_concepts(header)
    if role in VESSEL_ATTRIBUTES:
        if "vessel" in concepts:
            return False
        if "vessel" not in assigned:
            return True
        return "length" in concepts and not evidence.is_steady_by_vessel(header, assigned["vessel"])  # a fish's
    if role == "time":
        return "fishing" in concepts and "start" not in concepts  # `Tow time` is a duration
    if role not in ("vessel", "target"):
        return False
    labels = {label.casefold() for label in evidence.list_labels(header)}
    if role == "target":
        return labels <= _YES_OR_NO  # it marks the rows of the target species
    counts_vessels = "tally" in concepts and "name" not in concepts
    lists_modes = len(labels) <= _MAX_FISHING_MODES and bool(labels & _FISHING_MODES)
    return counts_vessels or lists_modes


def _score_catch(evidence: Evidence, header: str) -> float:
    concepts = find_concepts(header)
    score = max(score_header(header, "catch"), _RATE_AS_CATCH_FACTOR * score_header(header, "rate"))
    if split_header(header) in (("no",), ("nr",)):
        score *= 0.8  # more often a row's number than a count
    names_something_else = not score and bool(concepts - {"part", "fish", "form"})
    if names_something_else and not score_name(header, "catch"):
        return 0
    if not suits_role(evidence.sample(header), "catch", header):
        return 0
    if names_something_else:
        return POSSIBLE_SCORE

    numbers = evidence.finite_numbers(header)
    if not len(numbers):
        return score
    if (numbers < 0).mean() > _MAX_SHARE_OF_NEGATIVE_CATCHES or evidence.is_counter(header):
        return _IMPLAUSIBLE_FACTOR * score
    if names_a_taxon(header):
        score = max(score, TAXON_SCORE)
    if not score:
        return _score_values_as_catch(evidence, header)
    # A weak header with the word "number", over values that repeat, is a registration or a serial number.
    may_be_label = score < 0.6 and "number" in concepts and len(split_header(header)) > 1
    if may_be_label and evidence.is_repeated(header):
        return _IMPLAUSIBLE_FACTOR * score
    return score if numbers.any() else _CONSTANT_FACTOR * score


def _score_effort(evidence: Evidence, header: str, catch: str) -> float:
    concepts = find_concepts(header)
    score = score_header(header, "effort")
    names_something_else = not score and bool(concepts - _NEUTRAL_CONCEPTS - {"time", "hour", "fishing"})
    if names_something_else or concepts & {"identifier", "size"}:
        return 0
    if not suits_role(evidence.sample(header), "effort", header):
        return 0

    numbers = evidence.finite_numbers(header)
    if not len(numbers):
        return score
    share_positive = (numbers > 0).mean()
    if not share_positive or (evidence.is_counter(header) and not is_known_name(header, "effort")):
        return 0
    correlation = evidence.compute_rank_correlation(header, catch) if catch else 0
    if not score:
        # Without a header to go by, it must nearly always be positive, and correlated by over three standard errors.
        is_correlated = correlation > max(0.1, 3 / np.sqrt(len(numbers)))
        if is_correlated and share_positive > 0.9:
            return POSSIBLE_SCORE + _CORRELATION_WEIGHT * correlation
        return 0
    runs_from_one = numbers.min() <= 1 and len(np.unique(numbers)) >= 0.8 * numbers.max()
    if may_number_gear(header) and runs_from_one:
        return 0.4  # such a `Net no.` says which net, but is offered because it might say how many
    if share_positive < 0.5:
        score *= 0.8  # an effort is seldom zero
    return score * (1 + _CORRELATION_WEIGHT * max(correlation, 0))


def _score_unit(evidence: Evidence, header: str, role: str, measure_header: str) -> float:
    """Score a column of units. Unless its header says what they are units of, its cells must."""
    if not measure_header:
        return 0
    labels = evidence.list_labels(header)
    if not 0 < len(labels) <= _MAX_UNIT_LABELS:
        return 0
    if list_unknown_words(header) and len(evidence.finite_numbers(header)):
        return 0  # it may be so many to a unit

    units = ROLES_AND_PARTS[ROLES_AND_PARTS[role].part_of].units
    named_units = [parse_unit_label(label, units) for label in labels]
    concepts = find_concepts(header)
    score = score_header(header, role)
    if "unit" in concepts and concepts <= {"unit", "type", "name", "identifier"}:
        score = 0.7 if any(named_units) else 0  # a plain `Unit` belongs to the measure whose units it holds
    elif not score and all(named_units) and len(set(named_units)) > 1:
        score = 0.55  # just likely, on its cells alone
    elif "unit" not in concepts and not any(find_concepts(label) & _EFFORT_UNIT_CONCEPTS for label in labels):
        return 0

    measure_words = split_header(measure_header)
    if split_header(header)[: len(measure_words)] == measure_words:
        return score * 1.2  # it is named for the measure, as `CatchUnit` is for `Catch`
    if parse_unit_label(measure_words[-1], units):
        return 0  # the header of the measure has the unit already
    return score


def _score_by_values(evidence: Evidence, header: str, role: str, assigned: Mapping[str, str]) -> float:
    """Score a column whose header says nothing. It may be offered for the role, but is never given it."""
    if find_concepts(header) - _NEUTRAL_CONCEPTS:
        return 0
    if role == "month" and _looks_like_months(evidence, header):
        return 0.4
    if role == "vessel" and _looks_like_vessels(evidence, header, assigned):
        return 0.3
    return 0


def _score_values_as_catch(evidence: Evidence, header: str) -> float:
    """Score numbers whose header says nothing. They are offered if they pile up near zero, and have a long tail."""
    numbers = evidence.finite_numbers(header)
    is_skewed = numbers.mean() > _MIN_MEAN_OVER_MEDIAN * np.median(numbers) and len(np.unique(numbers)) > 3
    return 0.3 if is_skewed and not evidence.is_repeated(header) else 0.1


def _looks_like_months(evidence: Evidence, header: str) -> bool:
    """Tell whether nearly all values are the names of months, or numbers that are spread over the year."""
    sample = evidence.sample(header)
    labels = evidence.list_labels(header)
    if not 3 <= len(labels) <= 40:  # each month may be spelled in a few ways
        return False
    months = ParsedColumn.parse(sample, "month")
    if months.compute_share_readable() <= 0.98:
        return False
    if all(label[:1].isalpha() for label in labels):
        return True
    # Small counts of things dwindle towards 12, and months do not.
    rows_by_month = np.bincount(np.nan_to_num(months.likeliest_values[sample.codes]).astype(int), minlength=13)
    has_january = rows_by_month[1] > 0
    has_last_quarter = rows_by_month[10:].sum() > 0.08 * rows_by_month.sum()
    return bool(len(labels) >= 9 and has_january and has_last_quarter)


def _looks_like_vessels(evidence: Evidence, header: str, assigned: Mapping[str, str]) -> bool:
    """Tell whether the values are labels that recur and move about as vessels do."""
    if _COUNTER_WORDS.intersection(split_header(header)):
        return False
    if "identifier" not in find_concepts(header) and len(evidence.finite_numbers(header)):
        return False
    labels = evidence.list_labels(header)
    max_vessels = len(evidence.sample(header).codes) / _MIN_ROWS_PER_VESSEL
    if not _MIN_VESSELS <= len(labels) <= max_vessels or max(map(len, labels)) > _MAX_VESSEL_NAME_LENGTH:
        return False

    # A good part of a fleet fishes on more than one date, and in more than one year.
    for role in ("year", "date"):
        varies = role in assigned and len(evidence.list_labels(assigned[role])) > 1
        if varies and evidence.compute_share_recurring(header, assigned[role]) < 0.25:
            return False
    # If hardly any area has two of the labels, they are regions that the areas lie in.
    if "area" in assigned and len(evidence.list_labels(assigned["area"])) > len(labels):
        return evidence.compute_share_recurring(assigned["area"], header) >= 0.05
    return True
