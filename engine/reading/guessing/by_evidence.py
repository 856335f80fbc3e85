"""Assign roles to the columns that rank highest for them, on the evidence of both headers and cells."""

from collections.abc import Mapping, Sequence

from engine.logbook.roles import PARTS, RATE, ROLES, UNIT_COLUMNS
from engine.reading.combination import PRODUCT, Combination
from engine.reading.guessing.by_names import NameAssigner
from engine.reading.guessing.catch_choice import choose_catch, choose_species_catch, find_enclosing_sum, is_rate
from engine.reading.guessing.concepts import find_concepts, identifies_operations, split_header
from engine.reading.guessing.effort_choice import choose_effort, is_amount_of_gear
from engine.reading.guessing.evidence import Evidence, find_next_header
from engine.reading.guessing.known_names import is_known_name
from engine.reading.guessing.ranking import HINTED_SCORE, LIKELY_SCORE, ScoredColumn, rank_columns
from engine.reading.guessing.suitability import ELAPSED, POSITION_ROLES, SHEET_NAME, VESSEL_ATTRIBUTES, suits_role
from engine.reading.source import Source
from engine.reading.standards import Standard

_MIN_SCORE_BESIDE_A_STANDARD = 0.8  # for a role that the standard's own columns do not give
_MIN_ROWS_PER_SPECIES_CODE = 10
_CONCEPTS_ALLOWED_FOR_SPECIES = {"name", "identifier", "type", "fish", "scientific", "catch"}


class EvidenceAssigner(NameAssigner):
    """Assign the roles that the user has left open, to a standard's columns and then to those that rank highest."""

    def __init__(
        self,
        evidence: Evidence,
        headers: Sequence[str],
        source: Source,
        given: Mapping[str, str],
        standard: Standard | None,
    ) -> None:
        super().__init__(evidence, headers, source, given)
        self._standard = standard

    def assign(self) -> dict[str, str]:
        """Return the header of each role. The order of the steps matters, since each ranking uses the roles so far."""
        self._assign_named_species()
        for role, header in self._find_standard_roles().items():
            if self._is_open(role):
                self._assigned[role] = header
        self._assign_position()
        self._assign_best(
            [role for role in ROLES if role not in ("catch", "effort", *POSITION_ROLES, *VESSEL_ATTRIBUTES)]
        )
        self._assign_best(VESSEL_ATTRIBUTES)
        self._assign_catch()
        self._assign_effort()
        self._take_date_from_time()
        self._assign_by_values()
        if "species" in self._assigned:
            self._assign_best(["genus"])
        self._assign_best(list(UNIT_COLUMNS.values()))
        if self._has_start_time():
            self._assign_best(["end_time", "end_date"])
            self._assign_minutes("time", "time_minutes")
            self._assign_minutes("end_time", "end_time_minutes")
            self._multiply_by_elapsed_time()
        elif "date" in self._assigned and self._is_open("effort") and not self._has_rate():
            self._assign_best(["end_date"])
        self._prefer_a_rate()
        return self._assigned

    def _list_candidates(self, role: str) -> list[ScoredColumn]:
        likely = [candidate for candidate in self._rank_free_columns(role) if candidate.score >= LIKELY_SCORE]
        if role == "year" and self._rank_free_columns("date"):
            # Beside a date, a header such as `Season` is not enough.
            return [
                candidate
                for candidate in likely
                if "year" in find_concepts(candidate.header) or is_known_name(candidate.header, role)
            ]
        if not likely and not self._standard and role in (*PARTS, "date", "year"):
            return super()._list_candidates(role)
        return likely

    def _needs_its_pair(self, header: str) -> bool:
        """Drop a lone coordinate unless another column's values show one. `Longitud` is also Spanish for a length."""
        return not any(self._shows_role(other, role) for other in self._list_free_headers() for role in POSITION_ROLES)

    def _shows_role(self, header: str, role: str) -> bool:
        """Judge a column by its values, unless its header speaks against the role."""
        concepts = find_concepts(header)
        if role == "date":
            # A date of entry or the like will do, unless there are several dates to choose from.
            is_outranked = "clerical" in concepts and len(self._rank_free_columns("date")) > 1
            is_ruled_out = is_outranked or not concepts.isdisjoint(POSITION_ROLES)
        elif role == "year":
            is_ruled_out = "clerical" in concepts
        else:
            is_ruled_out = bool(concepts & {"port", "duration", "end"})
        return not is_ruled_out and super()._shows_role(header, role)

    def _rank_free_columns(self, role: str) -> list[ScoredColumn]:
        free_headers = set(self._list_free_headers())
        ranked = rank_columns(self._evidence, role, self._assigned)
        free = [candidate for candidate in ranked if candidate.header in free_headers]
        if self._standard is None:
            return free
        return [
            candidate
            for candidate in free
            if candidate.score >= _MIN_SCORE_BESIDE_A_STANDARD and not self._standard.ignores(candidate.header)
        ]

    def _find_standard_roles(self) -> Mapping[str, str]:
        """Return the roles that the standard, if there is one, gives to free columns."""
        return self._standard.find_role_headers(self._list_free_headers()) if self._standard else {}

    def _has_rate(self) -> bool:
        """Tell whether the catch is already a rate, by the user's word or else by its header."""
        if unit := self._source.units.get("catch"):
            return unit == RATE
        return is_rate(self._assigned.get("catch", ""))

    def _assign_named_species(self) -> None:
        """Use the species that the user has named to find the column of species, or else the columns of its catch."""
        species = self._source.named_species
        if not species or not self._is_open("species"):
            return
        likely_headers = self._list_likely_species_headers()
        if any("genus" in find_concepts(header) for header in likely_headers):
            return  # the name is split over two columns, so neither holds it
        other_headers = [
            header
            for header in self._list_free_headers()
            if header != SHEET_NAME and find_concepts(header) <= _CONCEPTS_ALLOWED_FOR_SPECIES
        ]
        if species.isdigit():
            # Any column may have that number in it, so one counts only if nothing else could be the species.
            with_code = [header for header in other_headers if self._has_species_code(header, species)]
            other_headers = with_code if len(with_code) == 1 and not likely_headers else []

        for header in (*likely_headers, *other_headers):
            if self._evidence.contains(header, species):
                self._assigned["species"] = header
                return
        if self._is_open("catch") and (catch := choose_species_catch(self._evidence, species)):
            self._assigned["catch"] = catch

    def _list_likely_species_headers(self) -> list[str]:
        """List the free columns whose headers suggest the species, with the standard's first."""
        free_headers = self._list_free_headers()
        ranked = rank_columns(self._evidence, "species", {})
        headers = [candidate.header for candidate in ranked if candidate.header in free_headers]
        if standard_header := self._find_standard_roles().get("species"):
            headers.insert(0, standard_header)
        return headers

    def _has_species_code(self, header: str, code: str) -> bool:
        """Tell whether a column of codes has this one, and few enough others for them to be species."""
        if "identifier" not in find_concepts(header) or not self._evidence.contains(header, code):
            return False
        row_count = len(self._evidence.sample(header).codes)
        return len(self._evidence.list_labels(header)) < row_count / _MIN_ROWS_PER_SPECIES_CODE

    def _assign_catch(self) -> None:
        if not self._is_open("catch"):
            return
        ranked = self._rank_free_columns("catch")
        if catch := choose_catch(ranked):
            self._assigned["catch"] = find_enclosing_sum(self._evidence, catch, ranked) or catch

    def _assign_effort(self) -> None:
        if self._has_rate() or not self._is_open("effort"):
            return
        effort = choose_effort(self._evidence, self._rank_free_columns("effort"))
        if not effort:
            return
        parts = Combination.parse(effort, self._headers).headers
        if set(parts) <= set(self._list_free_headers()):
            self._assigned["effort"] = effort

    def _take_date_from_time(self) -> None:
        """Make a column such as `Time set` or `Start` the date, if it has dates in it and nothing else is the date."""
        if not self._is_open("date"):
            return
        is_time_guessed = "time" in self._assigned and "time" not in self._source.columns
        if is_time_guessed and self._shows_role(self._assigned["time"], "date"):
            self._assigned["date"] = self._assigned.pop("time")
            return
        for header in self._list_free_headers():
            if is_known_name(header, "time") and self._shows_role(header, "date"):
                self._assigned["date"] = header
                return

    def _assign_minutes(self, time_role: str, minutes_role: str) -> None:
        """Find the minutes of a time, where they stand in the column after its hour."""
        hour_header = self._assigned.get(time_role, "")
        if "hour" not in find_concepts(hour_header) or not self._is_open(minutes_role):
            return
        header = find_next_header(hour_header, self._headers)
        names_minutes = "minutes" in find_concepts(header) or split_header(header)[-1:] == ("mm",)
        is_free = header in self._list_free_headers()
        if names_minutes and is_free and suits_role(self._evidence.sample(header), minutes_role, header):
            self._assigned[minutes_role] = header

    def _multiply_by_elapsed_time(self) -> None:
        """Multiply an effort that only counts anglers or nets by the hours from start to end."""
        if "end_time" not in self._assigned or "effort" in self._source.columns:
            return
        effort = self._assigned.get("effort", "")
        if effort in self._headers and is_amount_of_gear(effort):
            self._assigned["effort"] = str(Combination((effort, ELAPSED), PRODUCT))

    def _prefer_a_rate(self) -> None:
        """Take a rate in place of a catch that has no effort, since it says more, unless another table may have one."""
        is_given = "catch" in self._source.columns or "effort" in self._source.columns
        has_effort = any(role in self._assigned for role in ("effort", "end_time", "end_date"))
        if is_given or has_effort or self._has_rate():
            return
        has_species_column = "species" in self._assigned
        may_link_to_effort = has_species_column and any(map(identifies_operations, self._headers))
        is_catch_of_named_species = bool(self._source.named_species) and not has_species_column
        if may_link_to_effort or is_catch_of_named_species:
            return
        for candidate in self._rank_free_columns("catch"):
            if candidate.score >= HINTED_SCORE and is_rate(candidate.header):
                self._assigned["catch"] = candidate.header
                return
