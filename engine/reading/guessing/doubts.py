"""Find the roles that another column could as well have had, and those that have no column though one could fit."""

from collections.abc import Mapping, Sequence

from engine.reading.combination import Combination
from engine.reading.guessing.evidence import Evidence
from engine.reading.guessing.measures import (
    RIVAL,
    columns_of_species,
    is_rate,
    products_around,
    raisings_of,
    sum_around,
)
from engine.reading.guessing.ranking import HINTED, POSSIBLE, Candidate, rank_columns
from engine.reading.guessing.suitability import ELAPSED

SURE = 0.62  # a column that scores less than this is in doubt even if it has no rival
_MOST_OFFERED = 4


def rank_free(evidence: Evidence, role: str, headers: Mapping[str, str]) -> list[Candidate]:
    """Rank the columns that have this role or none."""
    others = [text for other, text in headers.items() if other != role]
    taken = {header for text in others for header in Combination.parse(text, evidence.headers).headers}
    return [each for each in rank_columns(evidence, role, headers) if each.header not in taken]


def list_possible(evidence: Evidence, role: str, headers: Mapping[str, str]) -> list[str]:
    """List the likeliest few columns for a role that has none."""
    return [each.header for each in rank_free(evidence, role, headers) if each.score >= POSSIBLE][:_MOST_OFFERED]


def list_completions(evidence: Evidence, role: str, headers: Mapping[str, str]) -> list[str]:
    """List the sums and products that the role's column may be only one part of."""
    ranked = rank_free(evidence, role, headers)
    if role == "catch":
        return list(filter(None, [sum_around(evidence, headers[role], ranked), *raisings_of(evidence, headers[role])]))
    return products_around(evidence, headers[role], ranked)[:2] if role == "effort" else []


def list_others_of_species(evidence: Evidence, catch: str, species: str) -> list[str] | None:
    """List the other choices for the catch of a species that has columns of its own, or give None if there are none."""
    others = [
        header for header in columns_of_species(evidence, species) if not evidence.are_proportional(header, catch)
    ]
    return [header for header in others if header != catch][:_MOST_OFFERED] or None


def list_rivals(evidence: Evidence, role: str, headers: Mapping[str, str]) -> list[str] | None:
    """List the other plausible choices for a role, or give None if its column is beyond doubt."""
    chosen = headers[role]
    ranked = rank_free(evidence, role, headers)
    parts = Combination.parse(chosen, evidence.headers).headers
    score = max((each.score for each in ranked if each.header in parts), default=0)
    rivals = list_completions(evidence, role, headers)
    if len(parts) > 1:
        rivals += [part for part in parts if part != ELAPSED]
    least = RIVAL * score if score >= SURE else min(HINTED, max(RIVAL * score, POSSIBLE))
    rivals += [
        each.header
        for each in ranked
        if each.score >= least and each.header not in parts and _differs(evidence, role, each.header, parts, chosen)
    ]
    if role == "catch" and "effort" not in headers:
        rivals += [each.header for each in ranked if each.score >= HINTED and is_rate(each.header) != is_rate(chosen)]
    rivals = list(dict.fromkeys(rivals))
    return rivals[:_MOST_OFFERED] if rivals or (score < SURE and not is_rate(chosen) and len(parts) == 1) else None


def _differs(evidence: Evidence, role: str, header: str, parts: Sequence[str], chosen: str) -> bool:
    """Tell whether taking this column instead could change the index."""
    if role == "vessel":
        return not evidence.are_synonyms(header, chosen)
    if role == "catch" and is_rate(header) and not is_rate(chosen):
        return False  # it was worked out from the catch
    return not evidence.are_proportional(header, chosen)
