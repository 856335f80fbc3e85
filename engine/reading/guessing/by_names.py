"""Assign roles by the known names of headers, and a few by the values alone.

Recipes of format 1 leave their roles to this procedure, so its answers must not change.
"""

from collections.abc import Mapping, Sequence

from engine.logbook.names import split_into_words
from engine.logbook.roles import PARTS, ROLES, ROLES_AND_PARTS
from engine.reading.combination import Combination
from engine.reading.guessing.evidence import Evidence, find_next_header
from engine.reading.guessing.known_names import KNOWN_NAMES, score_name
from engine.reading.guessing.ranking import LIKELY_SCORE, ScoredColumn
from engine.reading.guessing.signs import score_header
from engine.reading.guessing.suitability import (
    POSITION_ROLES,
    VALUE_PATTERNS,
    VESSEL_ATTRIBUTES,
    detect_form,
    shows_role,
    suits_role,
)
from engine.reading.parsing.columns import ParsedColumn
from engine.reading.parsing.times import extract_times_of_day
from engine.reading.source import Source


class NameAssigner:
    """Assign the roles that the user has left open, to columns that have a known name and suitable cells.

    A subclass may judge the columns otherwise, by overriding `_list_candidates`, `_needs_its_pair` and `_shows_role`.
    """

    def __init__(self, evidence: Evidence, headers: Sequence[str], source: Source, given: Mapping[str, str]) -> None:
        self._evidence = evidence
        self._headers = headers  # of all the columns, including those that the file does not have
        self._source = source
        self._assigned = dict(given)

    def assign(self) -> dict[str, str]:
        """Return the header of each role, including those that were given."""
        self._assign_position()
        self._assign_best([role for role in ROLES if role not in (*POSITION_ROLES, *VESSEL_ATTRIBUTES)])
        if "vessel" in self._assigned:  # or else a length may be a fish's
            self._assign_best(VESSEL_ATTRIBUTES)
        self._assign_by_values()
        if self._has_start_time():
            self._assign_best(["end_time", "end_date"])
        return self._assigned

    def _list_candidates(self, role: str) -> list[ScoredColumn]:
        """List the columns that may be given a role."""
        candidates = []
        for header in self._evidence.headers:
            score = score_name(header, role)
            if not score:
                continue
            sample = self._evidence.sample(header)
            has_fractional_years = role == "year" and bool(detect_form(sample, role))
            if suits_role(sample, role, header) and not has_fractional_years:
                candidates.append(ScoredColumn(header, score))
        return candidates

    def _needs_its_pair(self, header: str) -> bool:
        """Tell whether a coordinate is dropped if the other has no column. X and Y are degrees only if both can be."""
        return len(header) == 1

    def _shows_role(self, header: str, role: str) -> bool:
        """Tell whether a column may be given a role for its values alone."""
        return shows_role(self._evidence.sample(header), role, header)

    def _is_open(self, role: str) -> bool:
        """Tell whether a role is still to be guessed.

        If the user has said that a role has no column, its parts have none either. Those of the effort are exempt,
        since the effort may then be worked out from them.
        """
        parent_role = ROLES_AND_PARTS[role].part_of
        is_ruled_out = self._source.columns.get(parent_role) == "" and parent_role != "effort"
        return role not in self._source.columns and role not in self._assigned and not is_ruled_out

    def _list_free_headers(self) -> list[str]:
        taken: set[str] = set()
        for expression in self._assigned.values():
            taken.update(Combination.parse(expression, self._headers).headers)
        return [header for header in self._headers if header not in taken]

    def _has_start_time(self) -> bool:
        if "time" in self._assigned:
            return True
        if "date" not in self._assigned:
            return False
        dates = self._evidence.sample(self._assigned["date"])
        return extract_times_of_day(dates.values) is not None

    def _assign_best(self, roles: Sequence[str]) -> None:
        """Match roles and columns greedily, from the highest score down. On a tie the leftmost column wins."""
        open_roles = [role for role in roles if self._is_open(role)]
        matches = [(candidate, role) for role in open_roles for candidate in self._list_candidates(role)]

        def sort_key(match: tuple[ScoredColumn, str]) -> tuple[float, int]:
            candidate, _ = match
            return -candidate.score, self._headers.index(candidate.header)

        for candidate, role in sorted(matches, key=sort_key):
            if self._is_open(role) and candidate.header in self._list_free_headers():
                self._assigned[role] = candidate.header

    def _assign_position(self) -> None:
        self._assign_best(POSITION_ROLES)
        coordinates = [role for role in POSITION_ROLES if role in self._assigned]
        if len(coordinates) == 1:
            role = coordinates[0]
            if role not in self._source.columns and self._needs_its_pair(self._assigned[role]):
                del self._assigned[role]
                return
        for role in coordinates:
            self._assign_angle_parts(role)

    def _assign_angle_parts(self, angle_role: str) -> None:
        """Find the minutes, the seconds and the hemisphere, by their headers or by their standing next in line."""
        previous_header = self._assigned[angle_role]
        degrees = ParsedColumn.parse(self._evidence.sample(previous_header), "number").likeliest_values
        has_decimals = (degrees % 1 > 0).any()
        for role, part in PARTS.items():
            if part.part_of != angle_role or (part.kind == "number" and has_decimals):
                continue
            self._assign_best([role])
            next_header = find_next_header(previous_header, self._headers)
            is_available = self._is_open(role) and next_header in self._list_free_headers()
            if is_available and self._may_be_angle_part(next_header, role):
                self._assigned[role] = next_header
            previous_header = self._assigned.get(role, previous_header)

    def _may_be_angle_part(self, header: str, role: str) -> bool:
        if PARTS[role].kind == "text":
            # `Area` keeps its role, though it holds North and South.
            header_allows = not any(
                score_header(header, other) >= LIKELY_SCORE for other in ROLES if other not in POSITION_ROLES
            )
        else:
            words = set(split_into_words(header))
            header_allows = not words or not words.isdisjoint(KNOWN_NAMES[role].qualifiers.split())
        return header_allows and suits_role(self._evidence.sample(header), role, header)

    def _assign_by_values(self) -> None:
        """Find what gives the year, if nothing does yet, and then the roles whose values have a shape of their own."""
        if not self._has_year():
            self._assign_if_shown("date")
        if not self._has_year():
            self._assign_best(["year_month"])
        if not self._has_year():
            self._assign_if_shown("year")
        for role in VALUE_PATTERNS:
            self._assign_if_shown(role)

    def _has_year(self) -> bool:
        return any(role in self._assigned for role in ("date", "year", "year_month"))

    def _assign_if_shown(self, role: str) -> None:
        """Give a role to the only free column whose values show it. Of several dates, the first is taken."""
        if not self._is_open(role):
            return
        showing = [header for header in self._list_free_headers() if self._shows_role(header, role)]
        if len(showing) == 1 or (showing and role == "date"):
            self._assigned[role] = showing[0]
