"""Guess the key that links two tables, where neither the user nor an exchange format names one.

The search starts from all the columns that the tables share. It drops each that is not needed to tell the parent's
rows apart (backward elimination), and then restores the year or the vessel if numbers start again within those.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_rows
from engine.logbook.logbook import Logbook
from engine.logbook.names import match_header
from engine.logbook.roles import ROLES
from engine.reading.guessing.concepts import find_concepts, identifies_operations, is_identifier
from engine.reading.linking.keys import ColumnPair, JoinKey

_SCOPE_ROLES = ("year", "vessel")  # within which a trip or a haul may be numbered afresh
_LOCATING_ROLES = ("year", "date", "vessel")
_MEASURE_CONCEPTS = {"catch", "weight", "kilograms", "money", "cpue", "remark", "clerical"}
_ENTITY_CONCEPTS = {"trip", "operation", "vessel", "site", "species", "sample", "effort", "cruise"}

_MIN_MATCH_RATE = 0.2  # of the child's rows; with fewer, the tables do not belong together
_MAX_REPEATED_SHARE = 0.5  # of the parent's rows, for a key that has neither an identifier nor a date
_TYPO_SHARE = 0.02  # differences in no more of the rows are put down to slips of the hand
_MAX_NEW_YEAR_SHARE = 0.3  # of the rows whose year may differ from their trip's, because it spans the new year

_MAX_NAMES_COMPARED = 2000
_MIN_NAME_LENGTH = 4  # shorter codes would match by chance
_MIN_COMMON_NAME_SHARE = 0.6

# These bound an identifier that has another header in the child.
_MIN_REFERENCE_MATCH_RATE = 0.8
_MIN_REFERENCE_SCORE = 0.2
_MAX_REFERENCE_DISAGREEMENT = 0.5


def propose_key(child: Logbook, parent: Logbook) -> JoinKey | None:
    """Find the fewest shared columns that tell the parent's rows apart, and match the most of the child's."""
    shared_pairs = _pair_shared_columns(child, parent)
    pairs = [pair for pair in shared_pairs if pair.compute_match_rate() >= _MIN_MATCH_RATE]
    if reference := _find_renamed_identifier(child, parent, pairs):
        pairs.append(reference)
    if any(_is_landing_date(child, parent, pair, pairs) for pair in pairs):
        # A year that comes from that date goes with it, since a trip may span the new year.
        dropped = ("date",) if "year" in child.headers else ("date", "year")
        pairs = [pair for pair in pairs if pair.parent_column not in dropped]
    if not pairs:
        return None

    key = _drop_redundant_pairs(parent, pairs)
    for pair in shared_pairs:
        if pair.parent_column in _SCOPE_ROLES and pair not in key.pairs and _restarts_within(key, pair):
            key = JoinKey.match([*key.pairs, pair])
    is_specific = any(_is_identifier_pair(parent, pair) or pair.parent_column == "date" for pair in key.pairs)
    is_too_coarse = key.is_repeated.mean() > _MAX_REPEATED_SHARE and not is_specific
    return key if key.match_rate >= _MIN_MATCH_RATE and not is_too_coarse else None


def _drop_redundant_pairs(parent: Logbook, pairs: Sequence[ColumnPair]) -> JoinKey:
    """Drop each pair that tells no more parent rows apart: first those that describe, and last those that identify."""

    def rank_importance(pair: ColumnPair) -> tuple[bool, bool, float]:
        return _is_identifier_pair(parent, pair), pair.parent_column in _LOCATING_ROLES, pair.compute_match_rate()

    key_count = _count_parent_keys(pairs)
    kept = list(pairs)
    for pair in sorted(pairs, key=rank_importance):
        others = [other for other in kept if other is not pair]
        if others and _count_parent_keys(others) == key_count:
            kept = others
    return JoinKey.match(kept)


def _count_parent_keys(pairs: Sequence[ColumnPair]) -> int:
    return int(factorize_rows((pair.parent_codes for pair in pairs), len(pairs[0].parent_codes)).max()) + 1


def _is_landing_date(child: Logbook, parent: Logbook, pair: ColumnPair, pairs: Sequence[ColumnPair]) -> bool:
    """Tell whether the child dates a trip's landing, where the parent dates each of its days."""
    if pair.parent_column != "date" or match_header(parent.header_of("date"), [child.header_of(pair.child_column)]):
        return False
    trip_columns = [other.child_codes for other in pairs if _is_identifier_pair(parent, other)]
    if not trip_columns:
        return False
    trips = factorize_rows(trip_columns, len(child))
    dated_trips = factorize_rows([*trip_columns, pair.child_codes], len(child))
    return bool(dated_trips.max() <= (1 + _TYPO_SHARE) * trips.max())


def _compute_disagreement(key: JoinKey, pair: ColumnPair) -> float:
    """Compute the share of the matched rows that differ from their parent row in another shared column."""
    rows = np.flatnonzero(key.parent_rows >= 0)
    parent_codes = pair.parent_codes[key.parent_rows[rows]]
    child_codes = pair.child_codes[rows]
    are_both_filled = (parent_codes >= 0) & (child_codes >= 0)
    if not are_both_filled.any():
        return 0.0
    return float((parent_codes != child_codes)[are_both_filled].mean())


def _restarts_within(key: JoinKey, pair: ColumnPair) -> bool:
    """Tell whether one key stands with several values of a column in the child, as a number that recurs does.

    A landing date differs from a sailing date, and a vessel's name from its number, yet neither makes another trip.
    """
    disagreement = _compute_disagreement(key, pair)
    if disagreement <= _TYPO_SHARE:
        return False
    if pair.parent_column == "year" and disagreement > _MAX_NEW_YEAR_SHARE:
        return True
    rows = np.flatnonzero((key.parent_rows >= 0) & (pair.child_codes >= 0))
    parent_rows = key.parent_rows[rows]
    combination_count = factorize_rows([parent_rows, pair.child_codes[rows]], len(rows)).max() + 1
    return bool(combination_count > (1 + _TYPO_SHARE) * len(np.unique(parent_rows)))


def _pair_shared_columns(child: Logbook, parent: Logbook) -> list[ColumnPair]:
    """Pair the columns that both tables have, except those that cannot be part of a key."""
    # Months that are worked out from different dates, such as those of setting and lifting, need not agree.
    derived_roles = {"month", "time"} - {*parent.headers, *child.headers}
    pairs = []
    for child_column, parent_column in _match_columns(child, parent).items():
        if _is_measure(parent_column) or child_column == "catch" or child_column in derived_roles:
            continue
        if not _is_row_number(child, parent, child_column):
            pairs.append(ColumnPair.encode(child, parent, child_column, parent_column))
    return pairs


def _match_columns(child: Logbook, parent: Logbook) -> dict[str, str]:
    """Map the child's columns to the parent's that have the same header, or else role, or else names in their cells."""
    child_columns = {child.header_of(name): name for name in child.records.columns}
    matches: dict[str, str] = {}
    for parent_column in parent.records.columns:
        header = match_header(parent.header_of(parent_column), list(child_columns))
        if header in child_columns:
            matches.setdefault(child_columns[header], parent_column)
    for role in parent.records.columns:
        if role in ROLES and role in child and role not in matches.values():
            matches.setdefault(role, role)
    for parent_column in parent.records.columns:
        if parent_column in matches.values():
            continue
        for name in child.records.columns:
            if name not in matches and _hold_same_names(child.records[name], parent.records[parent_column]):
                matches[name] = parent_column
                break
    return matches


def _is_measure(column: str) -> bool:
    if column in ROLES:
        return column == "catch"
    concepts = find_concepts(column)
    return bool(concepts & _MEASURE_CONCEPTS) and "identifier" not in concepts


def _hold_same_names(first: pd.Series, second: pd.Series) -> bool:
    """Tell whether two columns of text mostly hold the same names."""
    if first.dtype != "category" or second.dtype != "category":
        return False
    first_names = _collect_names(first)
    second_names = _collect_names(second)
    fewer_count = min(len(first_names), len(second_names))
    return len(first_names & second_names) >= max(2, _MIN_COMMON_NAME_SHARE * fewer_count)


def _collect_names(column: pd.Series) -> set[str]:
    return {name.casefold() for name in column.cat.categories[:_MAX_NAMES_COMPARED] if len(name) >= _MIN_NAME_LENGTH}


def _is_row_number(child: Logbook, parent: Logbook, column: str) -> bool:
    """Tell whether a column is the child's own `id`, or numbers its rows, and so only seems to match the parent's."""
    has_bare_header = find_concepts(child.header_of(column)) <= {"identifier", "number"}
    if column in ROLES or not has_bare_header or not child.records[column].is_unique:
        return False
    if len(child) > len(parent):
        return True
    other_headers = [child.header_of(name) for name in child.records.columns if name != column]
    return any(map(_identifies_entity, other_headers)) and child.records[column].is_monotonic_increasing


def _identifies_entity(header: str) -> bool:
    """Tell whether a header is the identifier of something that it names, such as a trip or a vessel."""
    concepts = find_concepts(header)
    return identifies_operations(header) or ("identifier" in concepts and bool(concepts & _ENTITY_CONCEPTS))


def _is_identifier_pair(parent: Logbook, pair: ColumnPair) -> bool:
    return is_identifier(parent.header_of(pair.parent_column))


def _find_renamed_identifier(child: Logbook, parent: Logbook, pairs: Sequence[ColumnPair]) -> ColumnPair | None:
    """Find an identifier that has another name in the child, as `id` has in `trip_id`, unless the pairs will do."""
    has_identifier = any(_is_identifier_pair(parent, pair) for pair in pairs)
    if has_identifier and not JoinKey.match(pairs).repeated_count:
        return None
    parent_identifiers = _list_identifiers(parent, excluded={pair.parent_column for pair in pairs})
    child_identifiers = _list_identifiers(child, excluded={pair.child_column for pair in pairs})
    candidates = []
    for parent_column in parent_identifiers:
        if not parent.records[parent_column].dropna().is_unique:
            continue
        for child_column in child_identifiers:
            may_refer = _may_refer_to(child.header_of(child_column), parent, parent_column)
            if may_refer and not _is_row_number(child, parent, child_column):
                candidates.append(ColumnPair.encode(child, parent, child_column, parent_column))

    best = max(candidates, key=_score_reference, default=None)
    if best is None or _score_reference(best) < _MIN_REFERENCE_SCORE:
        return None
    key = JoinKey.match([best])
    is_borne_out = all(_compute_disagreement(key, pair) < _MAX_REFERENCE_DISAGREEMENT for pair in pairs)
    return best if is_borne_out else None


def _list_identifiers(logbook: Logbook, excluded: Collection[str]) -> list[str]:
    names = [name for name in logbook.records.columns if name not in (*excluded, "catch", "effort")]
    return [name for name in names if is_identifier(logbook.header_of(name))]


def _score_reference(pair: ColumnPair) -> float:
    """Score how well the child's column refers to the parent's, from 0 to 1.

    Small codes are found among any row numbers, so the child must also use most of the parent's.
    """
    match_rate = pair.compute_match_rate()
    if match_rate < _MIN_REFERENCE_MATCH_RATE:
        return 0.0
    used_share = float(np.isin(pair.parent_codes, pair.child_codes).mean())
    return match_rate * used_share


def _may_refer_to(child_header: str, parent: Logbook, parent_column: str) -> bool:
    """Tell whether a child's header could refer to a parent's identifier: they must not name different things."""
    child_entities = find_concepts(child_header) & _ENTITY_CONCEPTS
    parent_entities = find_concepts(parent.header_of(parent_column)) & _ENTITY_CONCEPTS
    if child_entities and parent_entities:
        return bool(child_entities & parent_entities)
    if "species" in child_entities:
        return "species" in parent
    return True
