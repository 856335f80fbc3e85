"""Find the roles that another column could as well have had, and those that have no column though one could fit.

Throughout, `assigned` gives the header, or the combination of headers, that each role has.
"""

from collections.abc import Mapping

from engine.reading.combination import Combination
from engine.reading.guessing.catch_choice import find_enclosing_sum, is_rate, list_raised_catches, list_species_columns
from engine.reading.guessing.effort_choice import list_gear_time_products
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.ranking import HINTED_SCORE, POSSIBLE_SCORE, ScoredColumn, rank_columns
from engine.reading.guessing.suitability import ELAPSED

_MIN_SURE_SCORE = 0.62  # a column that scores less than this is in doubt even if it has no rival
_MIN_RIVAL_SCORE_RATIO = 0.75  # a column that scores this share of the best one's score could as well have the role
_MAX_OFFERED_COLUMNS = 4
_MAX_OFFERED_PRODUCTS = 2


def list_possible_columns(evidence: Evidence, role: str, assigned: Mapping[str, str]) -> list[str]:
    """List the likeliest few columns for a role that has none."""
    ranked = _rank_available(evidence, role, assigned)
    possible = [candidate.header for candidate in ranked if candidate.score >= POSSIBLE_SCORE]
    return possible[:_MAX_OFFERED_COLUMNS]


def list_other_species_columns(evidence: Evidence, catch: str, species: str) -> list[str] | None:
    """List the other choices for the catch of a species that has columns of its own, or None if there are none."""
    others = [
        header
        for header in list_species_columns(evidence, species)
        if header != catch and not evidence.are_proportional(header, catch)
    ]
    return others[:_MAX_OFFERED_COLUMNS] or None


def list_rivals(evidence: Evidence, role: str, assigned: Mapping[str, str]) -> list[str] | None:
    """List the other plausible choices for a role, or return None if its column is beyond doubt.

    The list is empty for a column that is doubtful although it has no rival.
    """
    chosen = assigned[role]
    parts = Combination.parse(chosen, evidence.headers).headers
    ranked = _rank_available(evidence, role, assigned)
    chosen_score = max((candidate.score for candidate in ranked if candidate.header in parts), default=0)

    rivals = _list_enclosing_combinations(evidence, role, chosen, ranked)
    if len(parts) > 1:
        rivals += [part for part in parts if part != ELAPSED]
    min_score = _compute_min_rival_score(chosen_score)
    strong = [candidate.header for candidate in ranked if candidate.score >= min_score]
    rivals += [
        header for header in strong if header not in parts and _could_change_index(evidence, role, header, chosen)
    ]
    if role == "catch" and "effort" not in assigned:
        # Without an effort, a catch and a rate give different indices.
        hinted = [candidate.header for candidate in ranked if candidate.score >= HINTED_SCORE]
        rivals += [header for header in hinted if is_rate(header) != is_rate(chosen)]

    is_weak = chosen_score < _MIN_SURE_SCORE and not is_rate(chosen) and len(parts) == 1
    if not rivals and not is_weak:
        return None
    return list(dict.fromkeys(rivals))[:_MAX_OFFERED_COLUMNS]


def _rank_available(evidence: Evidence, role: str, assigned: Mapping[str, str]) -> list[ScoredColumn]:
    """Rank the columns that have this role or none."""
    taken: set[str] = set()
    for other_role, expression in assigned.items():
        if other_role != role:
            taken.update(Combination.parse(expression, evidence.headers).headers)
    return [candidate for candidate in rank_columns(evidence, role, assigned) if candidate.header not in taken]


def _list_enclosing_combinations(evidence: Evidence, role: str, chosen: str, ranked: list[ScoredColumn]) -> list[str]:
    """List the sums and products that the chosen column may be only one part of."""
    if role == "effort":
        return list_gear_time_products(evidence, chosen, ranked)[:_MAX_OFFERED_PRODUCTS]
    if role == "catch":
        total = find_enclosing_sum(evidence, chosen, ranked)
        raised = list_raised_catches(evidence, chosen)
        return [total, *raised] if total else raised
    return []


def _compute_min_rival_score(chosen_score: float) -> float:
    """Compute what a rival must score. Against a doubtful choice, any column whose header speaks for it is one."""
    min_score = _MIN_RIVAL_SCORE_RATIO * chosen_score
    if chosen_score >= _MIN_SURE_SCORE:
        return min_score
    return min(HINTED_SCORE, max(min_score, POSSIBLE_SCORE))


def _could_change_index(evidence: Evidence, role: str, header: str, chosen: str) -> bool:
    """Tell whether taking this column in place of the chosen one could change the index."""
    if role == "vessel":
        return not evidence.are_synonyms(header, chosen)
    if role == "catch" and is_rate(header) and not is_rate(chosen):
        return False  # it was worked out from the catch
    return not evidence.are_proportional(header, chosen)
