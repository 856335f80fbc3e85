"""Choose the catch, which may be the sum of several columns, and list the other plausible choices."""

from collections.abc import Sequence

import numpy as np

from engine.logbook.names import split_into_words
from engine.logbook.roles import find_unit_in_header
from engine.reading.combination import PRODUCT, Combination
from engine.reading.guessing.concepts import find_concepts, list_unknown_words, names_a_taxon, split_header
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.known_names import score_name
from engine.reading.guessing.ranking import LIKELY_SCORE, TAXON_SCORE, ScoredColumn
from engine.reading.guessing.signs import score_header

_MIN_TIED_SCORE_RATIO = 0.95
_MAX_TIED_SPECIES = 2  # with more, the table has a column for each species and none of them is the catch
_MIN_TAXON_SCORE = 0.9 * TAXON_SCORE  # this allows for some blanks
_MIN_SUBJECT_LENGTH = 3
_MAX_SUMMED_COLUMNS = 8
_TOTAL_TOLERANCE = 0.02  # relative, since the parts may have been rounded
_MIN_SHARE_ADDING_UP = 0.9
_NOT_A_CATCH = {
    "money", "per", "cpue", "share", "length", "mean", "identifier", "effort", "transformed", "discard", "clerical",
    "sample", "organ",
}  # fmt: skip


def is_rate(header: str) -> bool:
    """Tell whether a header names a catch that has already been divided by its effort."""
    return score_header(header, "rate") >= LIKELY_SCORE


def choose_catch(ranked: Sequence[ScoredColumn]) -> str:
    """Take the best candidate, unless it is merely the first of many species that have a column each.

    Failing that, take one with a known name, or the column of the only species. Returns "" if there is none.
    """
    known_names = [candidate.header for candidate in ranked if score_name(candidate.header, "catch")]
    if ranked and ranked[0].score >= LIKELY_SCORE:
        best = ranked[0]
        tied = [candidate.header for candidate in ranked if candidate.score >= _MIN_TIED_SCORE_RATIO * best.score]
        if best.header in known_names or _count_subjects(tied) <= _MAX_TIED_SPECIES:
            return best.header
    if known_names:
        return known_names[0]
    taxa = [
        candidate.header
        for candidate in ranked
        if names_a_taxon(candidate.header) and candidate.score >= _MIN_TAXON_SCORE
    ]
    return taxa[0] if _count_subjects(taxa) == 1 else ""


def list_species_columns(evidence: Evidence, species: str) -> list[str]:
    """List the columns of catches whose headers name a species, with the plainest first and weights before numbers."""
    species_words = split_into_words(species)
    if not species_words:
        return []

    def is_catch_of_species(header: str) -> bool:
        names_species = set(species_words) <= set(split_header(header)) or split_into_words(header) == species_words
        return names_species and not find_concepts(header) & _NOT_A_CATCH and len(evidence.finite_numbers(header)) > 0

    def sort_key(header: str) -> tuple[bool, bool]:
        has_other_words = bool(set(list_unknown_words(header)) - set(species_words))
        is_count = find_unit_in_header(header, "catch") == "number"
        return has_other_words, is_count

    return sorted(filter(is_catch_of_species, evidence.headers), key=sort_key)


def choose_species_catch(evidence: Evidence, species: str) -> str:
    """Take the plainest column of a species, and add any that are its like, as `skj_free` and `skj_raft` are."""
    columns = list_species_columns(evidence, species)
    if not columns:
        return ""
    parts = [header for header in columns if _are_parts_of_one_catch(evidence, header, columns[0])]
    return str(_sum_parts(evidence, parts))


def find_enclosing_sum(evidence: Evidence, catch: str, ranked: Sequence[ScoredColumn]) -> str:
    """Find a sum that the catch may be only one part of, as `tuna_free_t` is of itself and `tuna_raft_t`."""
    if catch not in evidence.headers or is_rate(catch):
        return ""
    is_numbered = any(word.isdigit() and len(word) == 1 for word in split_header(catch))
    may_be_part = is_numbered or bool(_find_subject(catch)) or "part" in find_concepts(catch)
    if not may_be_part:
        return ""
    candidates = {candidate.header for candidate in ranked}
    common_concepts = find_concepts(catch) - {"part"}
    parts = [
        header
        for header in evidence.headers
        if header in candidates
        and find_concepts(header) - {"part"} == common_concepts
        and _are_parts_of_one_catch(evidence, header, catch)
    ]
    total = _sum_parts(evidence, parts)
    return str(total) if 1 < len(total.headers) <= _MAX_SUMMED_COLUMNS else ""


def list_raised_catches(evidence: Evidence, catch: str) -> list[str]:
    """List the products of a catch and a raising factor, which may take a sample to the whole."""
    if catch not in evidence.headers:
        return []
    factors = [
        header
        for header in evidence.headers
        if "factor" in find_concepts(header) and header != catch and not evidence.is_constant(header)
    ]
    return [str(Combination((catch, factor), PRODUCT)) for factor in factors]


def _are_parts_of_one_catch(evidence: Evidence, header: str, other: str) -> bool:
    """Tell whether two headers have the same form, and are not one catch that has been measured in two ways."""
    if header == other:
        return True
    return (
        find_unit_in_header(header, "catch") == find_unit_in_header(other, "catch")
        and len(split_header(header)) == len(split_header(other))
        and _find_subject(header) == _find_subject(other)
        and "form" not in find_concepts(header) | find_concepts(other)
        and not evidence.are_proportional(header, other)
    )


def _find_subject(header: str) -> str:
    """Find the word that says what a column is the catch of, which is the first one that means nothing else."""
    for word in list_unknown_words(header):
        if len(word) >= _MIN_SUBJECT_LENGTH:
            return word
    return ""


def _count_subjects(headers: Sequence[str]) -> int:
    return len({_find_subject(header) for header in headers})


def _sum_parts(evidence: Evidence, headers: Sequence[str]) -> Combination:
    """Add up the columns, unless one of them is their total already."""
    columns = np.nan_to_num([evidence.numbers(header) for header in headers])
    for header, column in zip(headers, columns, strict=True):
        if "total" in find_concepts(header) or _is_sum_of_the_others(column, columns):
            return Combination((header,))
    return Combination(tuple(headers))


def _is_sum_of_the_others(column: np.ndarray, columns: np.ndarray) -> bool:
    """Tell whether one of three or more columns is their total, in which case it is half the sum of them all."""
    if len(columns) < 3 or not column.any():
        return False
    adds_up = np.isclose(2 * column, columns.sum(axis=0), rtol=_TOTAL_TOLERANCE)
    return bool(adds_up.mean() > _MIN_SHARE_ADDING_UP)
